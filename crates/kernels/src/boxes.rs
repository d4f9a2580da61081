//! A sixteen-way tree of bounding boxes over points in the order given.
//!
//! A box at level l bounds an aligned run of 16ˡ⁺¹ points. Building takes one pass and moves
//! nothing, and searches report points in increasing order. Any order gives right answers; in
//! [`spatial_order`](crate::spatial_order) the runs are the cells of a kd-tree, and searches are fast.
#![allow(
    clippy::needless_range_loop,
    reason = "lanes of several arrays move together"
)]

use std::ops::Range;

use rayon::prelude::*;

use crate::points::Points;
use crate::simd::{load, max, min, vectorised};
use crate::support::{Group, Support, WIDTH};

const BITS: usize = WIDTH.ilog2() as usize;
/// Enough for 2³² points.
const MAX_LEVELS: usize = 7;

/// The extent along one feature of sixteen sibling boxes. Absent ones lie at infinity.
#[derive(Debug, Clone, Copy)]
struct Extents {
    low: Group,
    high: Group,
}

#[derive(Debug)]
pub(crate) struct Boxes {
    /// By level from the leaves up, then group of siblings, then feature. The top has one group.
    levels: Vec<Vec<Extents>>,
}

/// Points found by a search.
pub(crate) enum Found {
    /// A whole run.
    All(Range<usize>),
    /// Point `first + i` for each set bit i, of which there may be none.
    Some { first: usize, mask: u32 },
}

impl Found {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::All(run) => run.len(),
            Self::Some { mask, .. } => mask.count_ones() as usize,
        }
    }

    #[inline(always)]
    pub(crate) fn append_to(self, rows: &mut Vec<u32>) {
        match self {
            Self::All(run) => rows.extend(run.start as u32..run.end as u32),
            Self::Some { first, mut mask } => rows.extend((0..mask.count_ones()).map(|_| {
                let row = first as u32 + mask.trailing_zeros();
                mask &= mask.wrapping_sub(1);
                row
            })),
        }
    }
}

/// Siblings that a search has still to visit.
#[derive(Clone, Copy, Default)]
struct Pending {
    group: usize,
    touching: u32,
    enclosed: u32,
}

impl Boxes {
    pub(crate) fn new(points: &Points<'_>) -> Self {
        let dimension = points.dimension();
        let mut count = points.len().div_ceil(WIDTH);
        let mut levels = vec![level(count, dimension, |leaf, feature| {
            let values = &points.feature(feature)[leaf * WIDTH..];
            let values = &values[..values.len().min(WIDTH)];
            (reduce(values, min), reduce(values, max))
        })];
        while count > WIDTH {
            let below = &levels[levels.len() - 1];
            let above = level(count.div_ceil(WIDTH), dimension, |group, feature| {
                let Extents { low, high } = &below[group * dimension + feature];
                let present = WIDTH.min(count - group * WIDTH);
                (reduce(&low[..present], min), reduce(&high[..present], max))
            });
            levels.push(above);
            count = count.div_ceil(WIDTH);
        }
        Self { levels }
    }

    /// Reports, in increasing order, the points from `from` on that lie in the support about `centre`.
    #[inline(always)]
    pub(crate) fn search(
        &self,
        points: &Points<'_>,
        support: &Support,
        centre: &[f64],
        from: usize,
        mut report: impl FnMut(Found),
    ) {
        vectorised!({
            let mut level = self.levels.len() - 1;
            let mut stack = [Pending::default(); MAX_LEVELS];
            stack[level] = self.open(level, 0, support, centre, from);
            while level < self.levels.len() {
                let pending = &mut stack[level];
                if pending.touching == 0 {
                    level += 1;
                    continue;
                }
                let slot = pending.touching.trailing_zeros();
                pending.touching &= pending.touching - 1;
                let child = pending.group * WIDTH + slot as usize;
                let span = WIDTH << (BITS * level);
                let first = child * span;
                if pending.enclosed >> slot & 1 == 1 {
                    report(Found::All(first.max(from)..points.len().min(first + span)));
                } else if level > 0 {
                    level -= 1;
                    stack[level] = self.open(level, child, support, centre, from);
                } else {
                    let inside = support.contains(
                        #[inline(always)]
                        |feature| {
                            let mut offsets: Group = load(points.feature(feature), first);
                            for offset in &mut offsets {
                                *offset -= centre[feature];
                            }
                            offsets
                        },
                    );
                    report(Found::Some {
                        first,
                        mask: inside & lanes_from(from, first),
                    });
                }
            }
        });
    }

    #[inline(always)]
    fn open(
        &self,
        level: usize,
        group: usize,
        support: &Support,
        centre: &[f64],
        from: usize,
    ) -> Pending {
        let extents = &self.levels[level][group * centre.len()..][..centre.len()];
        let touching = support.contains(
            #[inline(always)]
            |feature| {
                let (Extents { low, high }, at) = (&extents[feature], centre[feature]);
                let mut nearest = [0.0; WIDTH];
                for i in 0..WIDTH {
                    nearest[i] = max(max(low[i] - at, at - high[i]), 0.0);
                }
                nearest
            },
        );
        let enclosed = support.contains(
            #[inline(always)]
            |feature| {
                let (Extents { low, high }, at) = (&extents[feature], centre[feature]);
                let mut farthest = [0.0; WIDTH];
                for i in 0..WIDTH {
                    farthest[i] = max(at - low[i], high[i] - at);
                }
                farthest
            },
        );
        let wanted = lanes_from(from >> (BITS * (level + 1)), group * WIDTH);
        Pending {
            group,
            touching: touching & wanted,
            enclosed,
        }
    }
}

/// The lanes i with `first + i ≥ from`.
#[inline(always)]
fn lanes_from(from: usize, first: usize) -> u32 {
    u32::MAX << from.saturating_sub(first).min(WIDTH)
}

/// Groups `count` boxes, given the least and greatest coordinate of each (box, feature).
fn level(
    count: usize,
    dimension: usize,
    bounds: impl Fn(usize, usize) -> (f64, f64) + Sync,
) -> Vec<Extents> {
    let slots = (0..count.div_ceil(WIDTH).max(1) * dimension).into_par_iter();
    let extents = slots.with_min_len(256).map(|slot| {
        let (first, feature) = (slot / dimension * WIDTH, slot % dimension);
        let (mut low, mut high) = ([f64::INFINITY; WIDTH], [f64::INFINITY; WIDTH]);
        for i in 0..WIDTH.min(count - first) {
            (low[i], high[i]) = bounds(first + i, feature);
        }
        Extents { low, high }
    });
    extents.collect()
}

/// Combines up to sixteen values; a full group by halves, which vectorises.
#[inline(always)]
fn reduce(values: &[f64], combine: impl Fn(f64, f64) -> f64) -> f64 {
    let Some(&(mut group)) = values.first_chunk::<WIDTH>() else {
        return values.iter().copied().fold(values[0], combine);
    };
    for half in [8, 4, 2, 1] {
        for i in 0..half {
            group[i] = combine(group[i], group[i + half]);
        }
    }
    group[0]
}
