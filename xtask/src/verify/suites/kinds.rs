//! The kinds of term that a case meets. One counts only if it bears on the case's points.

use std::collections::HashMap;

use crate::verify::case::Case;
use crate::verify::dense::calibration::Calibration;
use crate::verify::dense::effect::{Basis, Effect, Rare};
use crate::verify::dense::matrix::Matrix;
use crate::verify::dense::prior::{Prior, Process, is_compact, is_global};
use crate::verify::dense::problem::Problem;
use crate::verify::dense::view::{Axis, Form, Reading};

const BENT: &str = "a bent axis";
const WARPED: &str = "a warped axis";
const MIXED: &str = "mixed axes";
const GAP_AXIS: &str = "an axis for gaps";
const TABLE_AXIS: &str = "an axis for levels";
const LINEAR: &str = "a linear effect";
const SMOOTH: &str = "a smooth effect";
const GAP_EFFECT: &str = "a gap effect";
const COMMON_LEVELS: &str = "levels in a basis";
const SHARED_LEVELS: &str = "rare levels in blocks";
const INDEPENDENT_LEVELS: &str = "independent rare levels";
const UNSEEN_LEVELS: &str = "unseen levels";
const CURVE_TREND: &str = "a curve in the trend";
const TABLE_TREND: &str = "a table in the trend";
const FIELD: &str = "a field beside another process";
const FIC: &str = "inducing inputs without blocks";
const BLOCKS: &str = "blocks";
const LARGE_BLOCKS: &str = "blocks of 24 or more, alone";
const BLOCKS_BESIDE_COMPACT: &str = "blocks beside a compact term";
const COMPACT_BLOCKS: &str = "blocks of a compact kernel";
const CROWD: &str = "inputs outside every block";
const GATE: &str = "inputs that a gate keeps out of the blocks";
const CALIBRATION: &str = "calibrated classes";
pub const FILLED_GAPS: &str = "filled gaps";

/// The size from which `ep-core` treats a block as one dense product.
const LARGE_BLOCK: usize = 24;

pub const OF_NAMED: &[&str] = &[
    FIC,
    BLOCKS,
    LARGE_BLOCKS,
    BLOCKS_BESIDE_COMPACT,
    COMPACT_BLOCKS,
    FILLED_GAPS,
];
/// What the options and the data call for, however the search is tuned.
#[rustfmt::skip]
pub const OF_AUTOMATIC: &[&str] = &[
    BENT, GAP_AXIS, TABLE_AXIS, LINEAR, SMOOTH, GAP_EFFECT, COMMON_LEVELS, SHARED_LEVELS,
    UNSEEN_LEVELS, FIELD, FIC, BLOCKS, CALIBRATION,
];
#[rustfmt::skip]
pub const OF_WRITTEN: &[&str] = &[
    BENT, WARPED, MIXED, GAP_AXIS, TABLE_AXIS, LINEAR, SMOOTH, GAP_EFFECT, COMMON_LEVELS,
    SHARED_LEVELS, INDEPENDENT_LEVELS, UNSEEN_LEVELS, CURVE_TREND, TABLE_TREND, FIELD, FIC, BLOCKS,
    BLOCKS_BESIDE_COMPACT, CROWD, GATE, CALIBRATION,
];

pub fn meet_kinds(case: &mut Case, problem: &Problem<Prior>, calibration: Option<&Calibration>) {
    let (prior, x) = (&problem.covariance, &problem.inputs);
    case.meet(CALIBRATION, calibration.is_some());
    for Reading { form, .. } in prior.trend.iter().filter(|reading| varies(reading, x)) {
        case.meet(CURVE_TREND, matches!(form, Form::Curve { .. }));
        case.meet(TABLE_TREND, matches!(form, Form::Table { .. }));
    }
    for effect in prior
        .effects
        .iter()
        .filter(|effect| varies(&effect.reading, x))
    {
        meet_effect(case, effect, x, &problem.new);
    }
    for process in &prior.processes {
        meet_view(case, process, x);
        meet_blocks(case, process, prior, x);
        let is_field = process.view.is_some() && process.terms.0.iter().all(is_compact);
        case.meet(FIELD, is_field && prior.processes.len() > 1);
    }
}

fn varies(reading: &Reading, x: &Matrix) -> bool {
    x.iter().any(|point| reading.of(point) != reading.of(&x[0]))
}

fn meet_effect(case: &mut Case, effect: &Effect, x: &Matrix, new: &Matrix) {
    let levels = match (&effect.basis, &effect.reading.form) {
        (_, Form::Gap) => return case.meet(GAP_EFFECT, true),
        (Basis::Linear, form) => return case.meet(LINEAR, matches!(form, Form::Number { .. })),
        (Basis::Smooth(_), _) => return case.meet(SMOOTH, true),
        (Basis::Group(levels), _) => levels,
    };
    for level in new.iter().map(|point| effect.reading.of(point)) {
        let rows = x
            .iter()
            .filter(|point| effect.reading.of(point) == level)
            .count();
        let kind = match effect.rare {
            _ if rows == 0 => UNSEEN_LEVELS,
            _ if levels.contains(&level) => COMMON_LEVELS,
            Rare::Shared => SHARED_LEVELS,
            Rare::Independent => INDEPENDENT_LEVELS,
        };
        case.meet(kind, rows != 1);
    }
}

fn meet_view(case: &mut Case, process: &Process, x: &Matrix) {
    let Some(view) = &process.view else { return };
    case.meet(
        MIXED,
        view.mixing.iter().flatten().any(|&entry| entry != 0.0),
    );
    for Axis {
        reading, slopes, ..
    } in view.axes.iter().filter(|axis| varies(&axis.reading, x))
    {
        case.meet(WARPED, slopes.iter().any(|&slope| slope != slopes[0]));
        case.meet(
            BENT,
            matches!(reading.form, Form::Number { bend: Some(_), .. }),
        );
        case.meet(GAP_AXIS, matches!(reading.form, Form::Gap));
        case.meet(TABLE_AXIS, matches!(reading.form, Form::Table { .. }));
    }
}

fn meet_blocks(case: &mut Case, process: &Process, prior: &Prior, x: &Matrix) {
    case.meet(FIC, process.projected && process.partition.is_none());
    let mut sizes = HashMap::new();
    (process.blocks(x).into_iter()).for_each(|block| *sizes.entry(block).or_insert(0) += 1);
    let crowded = sizes.remove(&None);
    if sizes.len() < 2 {
        return;
    }
    let has_compact =
        (prior.processes.iter()).any(|other| other.split().1.0.iter().any(is_compact));
    case.meet(BLOCKS, true);
    case.meet(
        GATE,
        process
            .gate
            .iter()
            .any(|gate| x.iter().any(|point| !gate.admits(point))),
    );
    case.meet(CROWD, crowded.is_some());
    case.meet(BLOCKS_BESIDE_COMPACT, has_compact);
    case.meet(COMPACT_BLOCKS, !process.terms.0.iter().any(is_global));
    case.meet(
        LARGE_BLOCKS,
        !has_compact && sizes.values().any(|&size| size >= LARGE_BLOCK),
    );
}
