//! A random effect of one feature. Its basis is low rank; a group's other levels are sparse.

use std::collections::{HashMap, HashSet};

use faer::MatRef;
use kernels::Basis;
use serde::{Deserialize, Serialize};

use super::{Blocks, Form, Reading};
use crate::data::level;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effect {
    pub reading: Reading,
    pub basis: Basis,
    pub variance: f64,
    pub rare: Rare,
    #[serde(default)]
    pub learnt: Variance,
}

/// How an effect's variance is learnt.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Variance {
    /// By one factor with those of the other effects, as an earlier stage found their ratios.
    #[default]
    Together,
    Own,
    /// Not at all: the effect is a coefficient, which its prior should hardly shrink.
    Fixed,
}

/// What the rows of a level outside a group's basis have in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rare {
    /// Its effect, as a block of the sparse part.
    Shared,
    /// Nothing: each has the variance alone.
    Independent,
}

/// The levels outside a group's basis that some points have, each with a block.
#[derive(Debug, Clone)]
pub(crate) struct RareLevels {
    block_of: HashMap<u64, usize>,
    pub blocks: Blocks,
}

impl Effect {
    /// For each row, its level if that is outside the basis. Only a group has such levels.
    pub fn rare_levels(&self, x: MatRef<'_, f64>) -> Vec<Option<u64>> {
        let Basis::Group(levels) = &self.basis else {
            return Vec::new();
        };
        let rare = |level: f64| {
            let place = levels.binary_search_by(|known| known.total_cmp(&level));
            place.is_err().then_some(level.to_bits())
        };
        self.reading.of(x).map(rare).collect()
    }

    pub fn shared_levels(&self, x: MatRef<'_, f64>) -> Option<RareLevels> {
        let (mut block_of, mut members) = (HashMap::new(), Vec::<Vec<usize>>::new());
        let levels = (self.rare == Rare::Shared).then(|| self.rare_levels(x))?;
        for (row, level) in levels.into_iter().enumerate() {
            let Some(level) = level else { continue };
            let block = *block_of.entry(level).or_insert(members.len());
            members.resize_with(block_of.len(), Vec::new);
            members[block].push(row);
        }
        (!members.is_empty()).then(|| RareLevels {
            block_of,
            blocks: Blocks::new(x.nrows(), members),
        })
    }
}

impl RareLevels {
    /// Other points, of these `levels`, in the same blocks.
    pub fn seat(&self, levels: &[Option<u64>]) -> Blocks {
        let mut members = vec![Vec::new(); self.blocks.members.len()];
        for (row, level) in levels.iter().enumerate() {
            if let Some(&block) = level.and_then(|level| self.block_of.get(&level)) {
                members[block].push(row);
            }
        }
        Blocks::new(levels.len(), members)
    }
}

/// The effects, with a coefficient for each level of `new` that the `old` inputs lack, in the features
/// whose levels have coefficients.
pub(crate) fn with_new_levels(
    effects: &[Effect],
    old: MatRef<'_, f64>,
    new: MatRef<'_, f64>,
) -> Vec<Effect> {
    let is_level = |own: &Effect| {
        own.learnt == Variance::Fixed && matches!(own.reading.form, Form::Table { .. })
    };
    let alike = |a: &Effect, b: &Effect| {
        is_level(a) && is_level(b) && a.reading.feature == b.reading.feature
    };
    let mut all = Vec::new();
    for run in effects.chunk_by(alike) {
        all.extend_from_slice(run);
        let Some(first) = run.first().filter(|own| is_level(own)) else {
            continue;
        };
        let levels = |x: MatRef<'_, f64>| {
            Vec::from_iter(x.col(first.reading.feature).iter().map(|&own| level(own)))
        };
        let mut seen = HashSet::<_>::from_iter(levels(old).into_iter().map(f64::to_bits));
        let mut fresh = levels(new);
        fresh.retain(|own| seen.insert(own.to_bits()));
        fresh.sort_by(f64::total_cmp);
        all.extend(fresh.into_iter().map(|own| Effect {
            reading: first.reading.with_form(Form::indicator(own)),
            ..first.clone()
        }));
    }
    all
}
