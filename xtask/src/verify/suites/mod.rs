//! The suites, from the lowest crate to the highest.

mod assembly;
mod classifier;
mod edited;
mod edits;
mod factor;
mod gpstuff;
mod inference;
mod likelihoods;
mod results;

use super::runner::Cases::{Exactly, OneIn, Times};
use super::runner::Suite;

#[rustfmt::skip]
pub const SUITES: &[Suite] = &[
    Suite { name: "factor",           cases: Times(5),   sizes: 2..=90,      check: factor::small },
    Suite { name: "factor-large",     cases: OneIn(10),  sizes: 880..=1200,  check: factor::large },
    Suite { name: "edits",            cases: Times(5),   sizes: 2..=60,      check: edits::interleaved },
    Suite { name: "edits-wide",       cases: OneIn(20),  sizes: 150..=260,   check: edits::wide },
    Suite { name: "edits-long",       cases: OneIn(40),  sizes: 25..=36,     check: edits::long },
    Suite { name: "kernels",          cases: Times(3),   sizes: 1..=120,     check: assembly::check },
    Suite { name: "kernels-large",    cases: OneIn(20),  sizes: 700..=1200,  check: assembly::check },
    Suite { name: "likelihoods",      cases: Times(50),  sizes: 1..=100_000, check: likelihoods::check },
    Suite { name: "ep",               cases: Times(1),   sizes: 1..=50,      check: inference::distinct },
    Suite { name: "ep-repeats",       cases: Times(1),   sizes: 1..=12,      check: inference::repeated },
    Suite { name: "ep-large",         cases: OneIn(20),  sizes: 520..=600,   check: inference::large },
    Suite { name: "classifier",       cases: Times(1),   sizes: 3..=25,      check: classifier::fixed },
    Suite { name: "classifier-learnt", cases: OneIn(5),  sizes: 15..=40,     check: classifier::learnt },
    Suite { name: "gpstuff",          cases: Exactly(12), sizes: 0..=0,      check: gpstuff::check },
];
