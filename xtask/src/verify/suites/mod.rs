//! The suites, from the lowest crate to the highest.

mod answers;
mod assembly;
mod classifier;
mod edited;
mod edits;
mod factor;
mod formulas;
mod fractional;
mod gpstuff;
mod inference;
mod joint;
mod kinds;
mod labelled;
mod likelihoods;
mod market;
mod parts;
mod records;
mod results;
mod saved;
mod searched;
mod singular;
mod survey;
mod table;
mod terms;
mod tiles;
mod version2;
mod weights;
mod written;

use super::runner::Cases::{Exactly, OneIn, Times};
use super::runner::Suite;

#[rustfmt::skip]
pub const SUITES: &[Suite] = &[
    Suite { name: "factor",           cases: Times(5),   sizes: 2..=90,      check: factor::small,         kinds: &[] },
    Suite { name: "factor-large",     cases: OneIn(10),  sizes: 880..=1200,  check: factor::large,         kinds: &[] },
    Suite { name: "factor-crossed",   cases: OneIn(5),   sizes: 250..=400,   check: factor::crossed,       kinds: &[] },
    Suite { name: "singular",         cases: Times(5),   sizes: 2..=70,      check: singular::check,       kinds: &[] },
    Suite { name: "matrix-market",    cases: Times(3),   sizes: 1..=12,      check: market::check,         kinds: &[] },
    Suite { name: "edits",            cases: Times(5),   sizes: 2..=60,      check: edits::interleaved,    kinds: &[] },
    Suite { name: "edits-wide",       cases: OneIn(20),  sizes: 150..=260,   check: edits::wide,           kinds: &[] },
    Suite { name: "edits-long",       cases: OneIn(40),  sizes: 25..=36,     check: edits::long,           kinds: &[] },
    Suite { name: "kernels",          cases: Times(3),   sizes: 1..=120,     check: assembly::check,       kinds: &[] },
    Suite { name: "kernels-large",    cases: OneIn(20),  sizes: 700..=1200,  check: assembly::check,       kinds: &[] },
    Suite { name: "likelihoods",      cases: Times(50),  sizes: 1..=100_000, check: likelihoods::check,    kinds: &[] },
    Suite { name: "powers",           cases: Times(20),  sizes: 1..=1000,    check: likelihoods::powers,   kinds: &[] },
    Suite { name: "powers-robust",    cases: Times(20),  sizes: 0..=0,       check: likelihoods::robust,   kinds: &[] },
    Suite { name: "weights",          cases: Times(1),   sizes: 1..=10,      check: weights::check,        kinds: &[] },
    Suite { name: "ep",               cases: Times(1),   sizes: 1..=50,      check: inference::distinct,   kinds: &[] },
    Suite { name: "ep-repeats",       cases: Times(1),   sizes: 1..=12,      check: inference::repeated,   kinds: &[] },
    Suite { name: "ep-large",         cases: OneIn(20),  sizes: 520..=600,   check: inference::large,      kinds: &[] },
    Suite { name: "latent-learnt",    cases: OneIn(5),   sizes: 15..=30,     check: searched::check,       kinds: &[] },
    Suite { name: "tiles",            cases: Times(1),   sizes: 1200..=1600, check: tiles::check,          kinds: tiles::KINDS },
    Suite { name: "tiles-narrow",     cases: OneIn(14),  sizes: 1200..=1600, check: tiles::narrow,         kinds: &[] },
    Suite { name: "ep-joint",         cases: Times(1),   sizes: 1..=30,      check: joint::log_concave,    kinds: &[] },
    Suite { name: "ep-fractional",    cases: Times(1),   sizes: 1..=20,      check: fractional::log_concave, kinds: &[] },
    Suite { name: "ep-signed",        cases: Times(1),   sizes: 1..=30,      check: fractional::signed,    kinds: fractional::KINDS },
    Suite { name: "classifier",       cases: Times(1),   sizes: 3..=25,      check: classifier::fixed,     kinds: &[] },
    Suite { name: "classifier-learnt", cases: OneIn(5),  sizes: 15..=40,     check: classifier::learnt,    kinds: &[] },
    Suite { name: "terms-named",      cases: OneIn(4),   sizes: 50..=70,     check: terms::named,          kinds: kinds::OF_NAMED },
    Suite { name: "terms-automatic",  cases: OneIn(10),  sizes: 120..=150,   check: terms::automatic,      kinds: kinds::OF_AUTOMATIC },
    Suite { name: "terms-written",    cases: OneIn(2),   sizes: 20..=40,     check: written::check,        kinds: kinds::OF_WRITTEN },
    Suite { name: "formulas",         cases: OneIn(3),   sizes: 30..=45,     check: formulas::check,       kinds: formulas::KINDS },
    Suite { name: "version-2",        cases: Exactly(version2::FILES.len()), sizes: 0..=0, check: version2::check, kinds: &[] },
    Suite { name: "gpstuff",          cases: Exactly(12), sizes: 0..=0,      check: gpstuff::check,        kinds: &[] },
];
