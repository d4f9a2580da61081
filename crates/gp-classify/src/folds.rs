//! Deals rows into folds: one at a time, in groups, or in blocks of space.

use std::collections::HashMap;
use std::hash::Hash;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use crate::error::{require_positive, require_size};
use crate::train::Plan;
use crate::{Dataset, Error};

/// What stays whole in one fold of a cross-validation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Folding<'a> {
    /// A row.
    Rows,
    /// The rows that have the same number here.
    Groups(&'a [usize]),
    /// The rows in one cell of a grid of this side, laid on the model's coordinates: its
    /// longitude and latitude, where the side is in kilometres; else its named coordinates, or
    /// the columns of its formula's first kernel on several, or on one; else all the features, if they are at most three.
    Blocks(f64),
}

/// The fold of each of the data's rows, if it is among `rows`. Every class is in at least two.
pub(crate) fn deal(
    plan: &Plan<'_>,
    data: &Dataset<'_>,
    rows: &[usize],
    folds: usize,
    folding: Folding<'_>,
) -> Result<Vec<usize>, Error> {
    if !(2..=rows.len()).contains(&folds) {
        return Err(Error::BadOption {
            option: "the number of folds",
            requirement: "from 2 to the number of rows",
            value: folds as f64,
        });
    }
    let mut units = match folding {
        Folding::Rows => Vec::new(),
        Folding::Groups(groups) => {
            require_size("number of rows in groups", data.labels.len(), groups.len())?;
            gathered(rows, |row| groups[row])
        }
        Folding::Blocks(side) => {
            require_positive("the side of a block", side)?;
            let grid = plan.grid(data, rows, side)?;
            gathered(rows, |row| grid.cell(data.features.row(row)))
        }
    };
    if folding != Folding::Rows && units.len() < folds {
        return Err(Error::TooFewGroups {
            groups: units.len(),
            folds,
        });
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(plan.preferences.seed);
    let mut fold_of = vec![0; data.labels.len()];
    if folding == Folding::Rows {
        let mut rows = rows.to_vec();
        rows.shuffle(&mut random);
        rows.sort_by_key(|&row| data.labels[row]);
        (rows.iter().enumerate()).for_each(|(k, &row)| fold_of[row] = k % folds);
    } else {
        units.shuffle(&mut random);
        balance(data, units, folds, &mut fold_of);
    }
    for (class, label) in data.classes.iter().cloned().enumerate() {
        let own = rows.iter().filter(|&&row| data.labels[row] == class);
        let mut own = own.map(|&row| fold_of[row]);
        if own
            .next()
            .is_some_and(|first| own.all(|fold| fold == first))
        {
            return Err(match folding {
                Folding::Rows => Error::RareClass { label },
                _ => Error::ConfinedClass { label },
            });
        }
    }
    Ok(fold_of)
}

/// The rows of each key, in the order in which the keys appear.
fn gathered<K: Hash + Eq>(rows: &[usize], key: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
    let (mut index, mut units) = (HashMap::new(), Vec::<Vec<usize>>::new());
    for &row in rows {
        let unit = *index.entry(key(row)).or_insert(units.len());
        units.resize_with(index.len(), Vec::new);
        units[unit].push(row);
    }
    units
}

/// The larger units first, each goes to the fold that has least of the classes that it holds.
fn balance(data: &Dataset<'_>, mut units: Vec<Vec<usize>>, folds: usize, fold_of: &mut [usize]) {
    let by_class = |rows: &mut dyn Iterator<Item = &usize>| {
        let mut weights = vec![0.0; data.classes.len()];
        rows.for_each(|&row| weights[data.labels[row]] += data.weights[row]);
        weights
    };
    let totals = by_class(&mut units.iter().flatten());
    // Units of about one size stay shuffled, so that the seed matters.
    units.sort_by_key(|rows| std::cmp::Reverse(rows.len().ilog2()));
    let mut held = vec![vec![0.0; totals.len()]; folds];
    for rows in units {
        let mut shares = by_class(&mut rows.iter());
        (shares.iter_mut().zip(&totals))
            .for_each(|(own, total)| *own /= total.max(f64::MIN_POSITIVE));
        let load = |fold: usize| {
            (
                dense_tiles::dot(&held[fold], &shares),
                held[fold].iter().sum::<f64>(),
            )
        };
        let loads = (0..folds).map(|fold| (load(fold), fold));
        let lightest = loads.reduce(|best, own| if own < best { own } else { best });
        let fold = lightest.map_or(0, |(_, fold)| fold);
        dense_tiles::axpy(&mut held[fold], 1.0, &shares);
        rows.iter().for_each(|&row| fold_of[row] = fold);
    }
}
