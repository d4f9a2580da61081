//! A class's probability, its boundary and the uncertainty over two features.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axes::{Chart, beside_bar};
use super::colours::{DIVERGING, INK, NEGATIVE, POSITIVE, SEQUENTIAL};
use super::field::paint;
use super::{Area, Axis, Drawn, FONT, Field, Figure, Format, IntoDrawn, Plane, halves, printable};

const KEY_HEIGHT: u32 = 26;

/// A training row as it is drawn.
#[derive(Debug, Clone, Copy)]
pub struct TrainingPoint {
    pub x: f64,
    pub y: f64,
    pub is_positive: bool,
}

/// The training rows, and the names of their two sides.
#[derive(Debug)]
pub struct Scatter {
    pub points: Vec<TrainingPoint>,
    pub positive: String,
    pub negative: String,
}

/// Fields over the whole of both axes.
#[derive(Debug)]
pub struct Map {
    pub plane: Plane,
    pub probability: Field,
    /// Above zero where the positive class is the most probable.
    pub lead: Field,
    pub latent_deviation: Field,
    pub training: Scatter,
}

impl Figure for Map {
    fn draw<B: DrawingBackend>(&self, area: &Area<B>, format: Format) -> Drawn {
        let [left, right] = &halves(area);
        let (left, right) = (self.above_key(left)?, right.margin(0, KEY_HEIGHT, 0, 0));
        let left = beside_bar(&left, DIVERGING, &Axis::covering("", [0.0, 1.0], 0.0))?;
        let caption = format!("Probability of {}", self.training.positive);
        let left = self.plane.panel(&left, &caption)?;
        let mut classes = self.plane.chart(&left)?;
        paint(&classes, format, |x, y| {
            DIVERGING.colour(self.probability.interpolate(x, y))
        })?;
        self.training.draw(&mut classes)?;
        self.draw_boundary(&mut classes)?;

        let deviations = Axis::covering("", self.latent_deviation.values().chain([0.0]), 0.0);
        let right = beside_bar(&right, SEQUENTIAL, &deviations)?;
        let right = self
            .plane
            .panel(&right, "Uncertainty: latent standard deviation")?;
        let mut doubt = self.plane.chart(&right)?;
        paint(&doubt, format, |x, y| {
            SEQUENTIAL.colour(deviations.share(self.latent_deviation.interpolate(x, y)))
        })?;
        self.draw_boundary(&mut doubt)
    }
}

impl Map {
    fn draw_boundary<'a, B: DrawingBackend + 'a>(&self, chart: &mut Chart<'a, B>) -> Drawn {
        let segments = self.lead.zero_contour().into_iter().map(|ends| {
            PathElement::new(
                ends.map(|[x, y]| (self.plane.x.at(x), self.plane.y.at(y))),
                INK,
            )
        });
        chart.draw_series(segments).drawn().map(drop)
    }

    /// Draws the key along the bottom of `area`, where it hides no data, and returns the rest.
    fn above_key<B: DrawingBackend>(&self, area: &Area<B>) -> Drawn<Area<B>> {
        let (rest, key) = area.split_vertically(area.dim_in_pixel().1 - KEY_HEIGHT);
        let (places, y) = ([80, 265, 450], 8);
        key.draw(&Circle::new((places[0], y), 3, POSITIVE.filled()))
            .drawn()?;
        key.draw(&Cross::new((places[1], y), 3, NEGATIVE)).drawn()?;
        key.draw(&PathElement::new(
            [(places[2] - 12, y), (places[2] + 4, y)],
            INK,
        ))
        .drawn()?;
        let style = TextStyle::from((FONT, 18)).pos(Pos::new(HPos::Left, VPos::Center));
        let names = [&self.training.positive, &self.training.negative, "boundary"];
        for (x, name) in places.into_iter().zip(names) {
            key.draw_text(&printable(name, 22), &style, (x + 12, y))
                .drawn()?;
        }
        Ok(rest)
    }
}

impl Scatter {
    /// The classes differ in shape as well as colour.
    pub(super) fn draw<'a, B: DrawingBackend + 'a>(&self, chart: &mut Chart<'a, B>) -> Drawn {
        let size = if self.points.len() > 500 { 2 } else { 3 };
        let class = |wanted| {
            let points = self
                .points
                .iter()
                .filter(move |at| at.is_positive == wanted);
            points.map(|point| (point.x, point.y))
        };
        let dots = chart
            .draw_series(class(true).map(|at| Circle::new(at, size, POSITIVE.filled())))
            .drawn()?;
        dots.label(printable(&self.positive, 30))
            .legend(|(x, y)| Circle::new((x + 9, y), 3, POSITIVE.filled()));
        let crosses = chart
            .draw_series(class(false).map(|at| Cross::new(at, size, NEGATIVE)))
            .drawn()?;
        crosses
            .label(printable(&self.negative, 30))
            .legend(|(x, y)| Cross::new((x + 9, y), 3, NEGATIVE));
        Ok(())
    }
}
