//! A class's probability and the latent function along one feature.

use plotters::prelude::*;

use super::axes::{chart, legend};
use super::colours::{BAND, INK, NEGATIVE};
use super::{Area, Axis, Drawn, Figure, Format, IntoDrawn, Scatter, halves};

/// Values at even steps from one end of the axis to the other.
#[derive(Debug)]
pub struct Curve {
    pub x: Axis,
    pub probability: Vec<f64>,
    /// Above zero where the positive class is the most probable.
    pub lead: Vec<f64>,
    pub latent_mean: Vec<f64>,
    pub latent_deviation: Vec<f64>,
    pub training: Scatter,
}

impl Figure for Curve {
    fn draw<B: DrawingBackend>(&self, area: &Area<B>, _: Format) -> Drawn {
        let [left, right] = &halves(area);
        let place = |step: f64| self.x.at(step / (self.probability.len().max(2) - 1) as f64);
        let along = |values: &[f64]| -> Vec<_> {
            values
                .iter()
                .enumerate()
                .map(|(step, &value)| (place(step as f64), value))
                .collect()
        };
        let key = |colour: RGBColor, width| {
            move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(width))
        };

        let probabilities = Axis::covering("probability", [0.0, 1.0], 0.04);
        let caption = format!("Probability of {}", self.training.positive);
        let mut classes = chart(left, &caption, &self.x, &probabilities)?;
        self.training.draw(&mut classes)?;
        classes
            .draw_series([PathElement::new(
                along(&self.probability),
                INK.stroke_width(2),
            )])
            .drawn()?;
        let changes = self
            .lead
            .windows(2)
            .enumerate()
            .filter(|(_, pair)| (pair[0] > 0.0) != (pair[1] > 0.0));
        let boundaries = changes.map(|(step, pair)| {
            let x = place(step as f64 + pair[0] / (pair[0] - pair[1]));
            PathElement::new([(x, 0.0), (x, 1.0)], INK)
        });
        classes
            .draw_series(boundaries)
            .drawn()?
            .label("boundary")
            .legend(key(INK, 1));
        legend(&mut classes, SeriesLabelPosition::MiddleRight)?;

        let bound = |deviations: f64| -> Vec<_> {
            self.latent_mean
                .iter()
                .zip(&self.latent_deviation)
                .map(|(mean, deviation)| mean + deviations * deviation)
                .collect()
        };
        let (lower, upper) = (bound(-2.0), bound(2.0));
        let values = Axis::covering("latent value", lower.iter().chain(&upper).copied(), 0.15);
        let mut latent = chart(right, "Uncertainty: the latent function", &self.x, &values)?;
        let outline: Vec<_> = along(&lower)
            .into_iter()
            .chain(along(&upper).into_iter().rev())
            .collect();
        let band = latent
            .draw_series([Polygon::new(outline, BAND.filled())])
            .drawn()?;
        band.label("± 2 standard deviations").legend(key(BAND, 9));
        let mean = latent
            .draw_series([PathElement::new(
                along(&self.latent_mean),
                NEGATIVE.stroke_width(2),
            )])
            .drawn()?;
        mean.label("mean").legend(key(NEGATIVE, 2));
        legend(&mut latent, SeriesLabelPosition::UpperRight)
    }
}
