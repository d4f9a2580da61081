//! The paper's three figures, as the contents of PNG files.

use kernels::Family;
use plotters::style::BLACK;

use super::chart::{Axis, COLOURS, Line, Panel, Stroke, render};
use super::dimension::{DIMENSIONS, Estimate, FAMILIES, Sweep};
use super::model::Model;
use super::scaling::{Measurement, Study};
use super::{Outcome, Plan};

/// Figure 1: each compact kernel with length-scale 3, beside the squared exponential with 1.
pub fn kernels() -> Outcome<Vec<u8>> {
    const SUPPORT: f64 = 3.0;
    let curve = |family: Family, length_scale: f64, dimension| {
        let distances = (0..=60).map(|k| SUPPORT * f64::from(k) / 60.0);
        distances
            .map(|d| (d, family.correlation(d / length_scale, dimension)))
            .collect()
    };
    let panels = FAMILIES.map(|family| {
        let compact = [1, 5, 10]
            .into_iter()
            .zip(COLOURS)
            .map(|(dimension, colour)| Line {
                name: format!("pp, D = {dimension}"),
                colour,
                stroke: Stroke::Solid,
                has_markers: false,
                points: curve(family, SUPPORT, dimension),
            });
        let global = Line {
            name: "se".to_owned(),
            colour: BLACK,
            stroke: Stroke::Dashed,
            has_markers: false,
            points: curve(Family::SquaredExponential, 1.0, 1),
        };
        Panel {
            title: family.to_string(),
            x: Axis::linear("Distance", [SUPPORT]),
            y: Axis::linear("Correlation", [1.0]),
            lines: compact.chain([global]).collect(),
        }
    });
    render(&panels, FAMILIES.len())
}

/// Figure 2: length-scale and fill against D.
pub fn dimension(sweeps: &[Sweep]) -> Outcome<Vec<u8>> {
    let dimensions = DIMENSIONS.map(|dimension| dimension as f64);
    let row = |label, of: fn(&Estimate) -> f64| {
        FAMILIES.iter().zip(sweeps).map(move |(family, sweep)| {
            let line = |name: &str, probability, colour, stroke| Line {
                name: name.to_owned(),
                colour,
                stroke,
                has_markers: false,
                points: dimensions
                    .into_iter()
                    .zip(sweep.quantiles(probability, of))
                    .collect(),
            };
            Panel {
                title: family.to_string(),
                x: Axis::linear("Dimension D of the kernel", dimensions),
                y: Axis::linear(
                    label,
                    sweeps.iter().flat_map(|sweep| sweep.quantiles(0.975, of)),
                ),
                lines: vec![
                    line("2.5 % quantile", 0.025, COLOURS[0], Stroke::Dotted),
                    line("97.5 % quantile", 0.975, COLOURS[0], Stroke::Dashed),
                    line("Median", 0.5, COLOURS[1], Stroke::Solid),
                ],
            }
        })
    };
    let length_scales = row("Length-scale at the mode", |estimate| estimate.length_scale);
    let fills = row("Fill of K (%)", |estimate| 100.0 * estimate.fill_k);
    render(
        &length_scales.chain(fills).collect::<Vec<_>>(),
        FAMILIES.len(),
    )
}

/// Figure 3: time and error against the number of training points.
pub fn scaling(plan: &Plan, studies: &[Study]) -> Outcome<Vec<u8>> {
    let sizes: Vec<f64> = plan.sizes.iter().map(|&size| size as f64).collect();
    let panel = |study: &Study, y, of: fn(&Measurement) -> f64| {
        let lines = Model::ALL.map(|model| {
            let (name, stroke) = match model {
                Model::Se => (model.name().to_owned(), Stroke::Dashed),
                Model::Pp3 => (model.name().to_owned(), Stroke::Solid),
                Model::Fic => (
                    format!("FIC, {} inducing inputs", plan.simulated_inducing),
                    Stroke::Dotted,
                ),
            };
            let values = study
                .by_size
                .iter()
                .map(|by_model| of(&by_model[model as usize]));
            Line {
                name,
                colour: COLOURS[model as usize],
                stroke,
                has_markers: true,
                points: sizes.iter().copied().zip(values).collect(),
            }
        });
        Panel {
            title: format!("{}-D data", study.dimension),
            x: Axis::logarithmic("Training points", sizes.clone()),
            y,
            lines: lines.into(),
        }
    };
    let all = || studies.iter().flat_map(|study| &study.by_size).flatten();
    let seconds = |measurement: &Measurement| measurement.cold_run.seconds;
    let error = |measurement: &Measurement| 100.0 * measurement.error;
    let time_axis = Axis::decades("One run of EP (s)", all().map(seconds));
    let error_axis = Axis::linear("Test error (%)", all().map(error));
    let times = studies.iter().map(|s| panel(s, time_axis.clone(), seconds));
    let errors = studies.iter().map(|s| panel(s, error_axis.clone(), error));
    render(&times.chain(errors).collect::<Vec<_>>(), studies.len())
}
