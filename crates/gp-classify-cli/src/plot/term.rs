//! One term of the latent function over two features.

use plotters::prelude::*;

use super::axes::beside_bar;
use super::colours::{DIVERGING, SEQUENTIAL};
use super::field::paint;
use super::{Area, Axis, Drawn, Field, Figure, Format, Plane, halves};

#[derive(Debug)]
pub struct TermMap {
    pub plane: Plane,
    pub mean: Field,
    pub deviation: Field,
}

impl Figure for TermMap {
    fn draw<B: DrawingBackend>(&self, area: &Area<B>, format: Format) -> Drawn {
        let means = self.mean.values().flat_map(|mean| [mean, -mean]);
        let panels = [
            (
                "Posterior mean",
                &self.mean,
                DIVERGING,
                Axis::covering("", means, 0.0),
            ),
            (
                "Standard deviation",
                &self.deviation,
                SEQUENTIAL,
                Axis::covering("", self.deviation.values().chain([0.0]), 0.0),
            ),
        ];
        for (half, (caption, field, scale, values)) in halves(area).iter().zip(panels) {
            let rest = beside_bar(half, scale, &values)?;
            let panel = self.plane.panel(&rest, caption)?;
            paint(&self.plane.chart(&panel)?, format, |x, y| {
                scale.colour(values.share(field.interpolate(x, y)))
            })?;
        }
        Ok(())
    }
}
