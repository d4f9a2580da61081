//! Lets the rarer levels of a group share their effects, as blocks of the sparse part.
//!
//! Blocks that cross other blocks, or a field, fill the factor. So they are taken only where the
//! linked inputs stay few.

use kernels::Basis;

use super::setting::Setting;
use crate::inference::Footprint;
use crate::model::{Covariance, Effect, Rare, SparsePart};
use crate::search::columns::{Column, LARGEST_BLOCK};

/// The sets of inputs that blocks link, as a forest.
#[derive(Clone)]
struct Links(Vec<usize>);

impl Links {
    fn root(&mut self, mut input: usize) -> usize {
        while self.0[input] != input {
            self.0[input] = self.0[self.0[input]];
            input = self.0[input];
        }
        input
    }

    fn join(&mut self, blocks: &[Vec<usize>]) {
        for pair in blocks.iter().flat_map(|members| members.windows(2)) {
            let [a, b] = [pair[0], pair[1]].map(|input| self.root(input));
            self.0[a] = b;
        }
    }

    /// The sum of a power of the sets' sizes.
    fn total(&mut self, power: i32) -> f64 {
        let mut sizes = vec![0.0_f64; self.0.len()];
        (0..sizes.len()).for_each(|input| sizes[self.root(input)] += 1.0);
        sizes.iter().map(|size| size.powi(power)).sum()
    }
}

/// The groups that have levels outside their basis and leave them independent.
pub(super) fn unshared<'a>(
    covariance: &Covariance,
    columns: &'a [Column],
) -> impl Iterator<Item = (usize, &'a Column)> {
    covariance
        .effects
        .iter()
        .enumerate()
        .filter_map(|(k, effect)| {
            let column = columns
                .iter()
                .find(|column| column.source.feature == effect.reading.feature)?;
            let is_partial =
                matches!(&effect.basis, Basis::Group(levels) if levels.len() < column.levels.len());
            (is_partial && effect.rare == Rare::Independent).then_some((k, column))
        })
}

pub(super) fn share(setting: &Setting<'_>, columns: &[Column], covariance: &mut Covariance) {
    let (x, n) = (setting.inputs.points(), setting.inputs.len());
    let waiting = Vec::from_iter(unshared(covariance, columns));
    let mut links = Links((0..n).collect());
    for process in covariance.processes.iter().filter(|_| !waiting.is_empty()) {
        let blocks = process
            .viewed(x)
            .and_then(|points| process.blocks(x, points.as_ref()));
        links.join(&blocks.unwrap_or_default());
    }
    if covariance.field().is_some() || covariance.sparse_part() == SparsePart::Dense {
        links.0.fill(0);
    }
    for (k, column) in waiting {
        let large = column
            .levels
            .iter()
            .filter(|level| level.count > LARGEST_BLOCK)
            .count();
        let shared = Effect {
            basis: column.commonest_group(large.min(covariance.effects[k].basis.rank())),
            rare: Rare::Shared,
            ..covariance.effects[k].clone()
        };
        let mut linked = links.clone();
        shared
            .shared_levels(x)
            .iter()
            .for_each(|rare| linked.join(&rare.blocks.members));
        let square = linked.total(2) as usize;
        let footprint = Footprint {
            entries: square / 2 + n,
            factor_values: square,
            ..Footprint::low_rank(n, x.ncols(), covariance.rank())
        };
        if linked.total(3) / 3.0 <= setting.most_flops() && footprint.bytes() <= setting.room.limit
        {
            (covariance.effects[k], links) = (shared, linked);
        }
    }
}
