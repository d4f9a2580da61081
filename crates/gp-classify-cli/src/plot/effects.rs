//! The effects of columns on the latent value, side by side on one scale.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axes::chart;
use super::colours::{BAND, INK, NEGATIVE, POSITIVE};
use super::{Area, Axis, Drawn, FONT, Figure, Format, IntoDrawn, SIZE, printable};

const ROW_HEIGHT: u32 = 380;
/// The room beside a curve for the missing value.
const GAP_WIDTH: u32 = 56;

/// A normal distribution.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub mean: f64,
    pub deviation: f64,
}

#[derive(Debug)]
pub struct NamedEstimate {
    pub name: String,
    pub estimate: Estimate,
}

/// One column's effect.
#[derive(Debug)]
pub struct EffectPanel {
    pub caption: String,
    pub shape: EffectShape,
}

#[derive(Debug)]
pub enum EffectShape {
    Curve(EffectCurve),
    Levels(Vec<NamedEstimate>),
}

#[derive(Debug)]
pub struct EffectCurve {
    pub x: Axis,
    /// At even steps from one end of the axis to the other.
    pub steps: Vec<Estimate>,
    /// Where training values lie.
    pub rug: Vec<f64>,
    pub gap: Option<NamedEstimate>,
}

#[derive(Debug)]
pub struct Effects(pub Vec<EffectPanel>);

impl Estimate {
    /// The central 95 %.
    fn interval(self) -> [f64; 2] {
        [-1.96, 1.96].map(|z| self.mean + z * self.deviation)
    }
}

impl EffectPanel {
    fn estimates(&self) -> impl Iterator<Item = Estimate> {
        let (curve, points) = match &self.shape {
            EffectShape::Curve(curve) => (&curve.steps[..], curve.gap.as_slice()),
            EffectShape::Levels(levels) => (&[][..], &levels[..]),
        };
        let points = points.iter().map(|point| point.estimate);
        curve.iter().copied().chain(points)
    }
}

impl Effects {
    fn across(&self) -> usize {
        match self.0.len() {
            4 => 2,
            count => count.clamp(1, 3),
        }
    }

    fn down(&self) -> usize {
        self.0.len().div_ceil(self.across())
    }
}

impl Figure for Effects {
    fn height(&self) -> u32 {
        SIZE.1.max(40 + ROW_HEIGHT * self.down() as u32)
    }

    fn draw<B: DrawingBackend>(&self, area: &Area<B>, _: Format) -> Drawn {
        let estimates = self.0.iter().flat_map(EffectPanel::estimates);
        let ends = estimates.flat_map(Estimate::interval).chain([0.0]);
        let effect = Axis::covering("effect", ends, 0.07);
        let areas = area.split_evenly((self.down(), self.across()));
        for (panel, area) in self.0.iter().zip(&areas) {
            let caption = printable(&panel.caption, 108 / self.across());
            match &panel.shape {
                EffectShape::Curve(curve) => draw_curve(area, &caption, curve, &effect)?,
                EffectShape::Levels(levels) => draw_levels(area, &caption, levels, &effect)?,
            }
        }
        Ok(())
    }
}

fn draw_curve<B: DrawingBackend>(
    area: &Area<B>,
    caption: &str,
    curve: &EffectCurve,
    effect: &Axis,
) -> Drawn {
    let EffectCurve { x, steps, rug, gap } = curve;
    let rest = area.margin(0, 0, 0, if gap.is_some() { GAP_WIDTH } else { 0 });
    let mut chart = chart(&rest, caption, x, effect)?;
    let place = |step: usize| x.at(step as f64 / (steps.len().max(2) - 1) as f64);
    let along = |height: fn(Estimate) -> f64| {
        let steps = steps.iter().enumerate();
        steps.map(move |(step, &own)| (place(step), height(own)))
    };
    let upper = along(|own| own.interval()[1]).rev();
    let outline = Vec::from_iter(along(|own| own.interval()[0]).chain(upper));
    let band = Polygon::new(outline, BAND.filled());
    chart.draw_series([band]).drawn()?;
    let zero = PathElement::new([(x.at(0.0), 0.0), (x.at(1.0), 0.0)], INK);
    let mean = Vec::from_iter(along(|own| own.mean));
    let mean = PathElement::new(mean, NEGATIVE.stroke_width(2));
    let mark = |&at: &f64| PathElement::new([(at, effect.at(0.0)), (at, effect.at(0.03))], INK);
    let lines = rug.iter().map(mark).chain([zero, mean]);
    chart.draw_series(lines).drawn()?;

    let Some(gap) = gap else {
        return Ok(());
    };
    let (left, top) = area.get_base_pixel();
    let beside = |height| {
        let (edge, y) = chart.backend_coord(&(x.at(1.0), height));
        (edge - left + 42, y - top)
    };
    let ends = gap.estimate.interval().map(beside);
    let bar = PathElement::new(ends, POSITIVE.stroke_width(2));
    area.draw(&bar).drawn()?;
    let dot = Circle::new(beside(gap.estimate.mean), 4, POSITIVE.filled());
    area.draw(&dot).drawn()?;
    let style = TextStyle::from((FONT, 17)).pos(Pos::new(HPos::Center, VPos::Top));
    let below = beside(effect.at(-0.035));
    area.draw_text(&gap.name, &style, below).drawn()
}

/// The first level is at the top.
fn draw_levels<B: DrawingBackend>(
    area: &Area<B>,
    caption: &str,
    levels: &[NamedEstimate],
    effect: &Axis,
) -> Drawn {
    let names = Axis::naming(levels.iter().rev().map(|level| level.name.as_str()));
    let mut chart = chart(area, caption, effect, &names)?;
    let zero = PathElement::new([(0.0, names.at(0.0)), (0.0, names.at(1.0))], INK);
    let placed = || {
        levels
            .iter()
            .rev()
            .map(|level| level.estimate)
            .zip((0..).map(f64::from))
    };
    let bars = placed()
        .map(|(own, y)| PathElement::new(own.interval().map(|x| (x, y)), NEGATIVE.stroke_width(2)));
    chart.draw_series([zero].into_iter().chain(bars)).drawn()?;
    let dots = placed().map(|(own, y)| Circle::new((own.mean, y), 4, NEGATIVE.filled()));
    chart.draw_series(dots).drawn().map(drop)
}
