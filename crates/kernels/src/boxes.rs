//! A sixteen-way tree of bounding boxes over points in the order given.
//!
//! A box at level l bounds an aligned run of 16ˡ⁺¹ points. Building takes one pass and moves
//! nothing, and searches report points in increasing order. Any order gives right answers; in
//! [`spatial_order`](crate::spatial_order) the runs are the cells of a kd-tree, and searches are fast.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::points::Points;
use crate::simd::{load, max, min};
use crate::support::{Group, Support, WIDTH, vector};

const BITS: usize = WIDTH.ilog2() as usize;
/// Enough for 2³² points.
const MAX_LEVELS: usize = 7;

/// The extent along one feature of sixteen sibling boxes. Absent ones lie at infinity.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Extents {
    low: Group,
    high: Group,
}

#[derive(Debug)]
pub(crate) struct Boxes {
    /// By level from the leaves up, then group of siblings, then feature. The top has one group.
    levels: Vec<Vec<Extents>>,
    /// By feature, the points after the last full leaf, padded with infinity.
    last_leaf: Vec<Group>,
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
        let first = points.len() / WIDTH * WIDTH;
        let last_leaf = (0..dimension)
            .map(|feature| load(points.feature(feature), first))
            .collect();
        Self { levels, last_leaf }
    }
}

/// Reports, in increasing order, the points from `from` on that lie in the support about `centre`.
pub(crate) struct Search<'a, Report> {
    pub(crate) boxes: &'a Boxes,
    pub(crate) points: &'a Points<'a>,
    pub(crate) support: &'a Support,
    pub(crate) centre: &'a [f64],
    pub(crate) from: usize,
    pub(crate) report: Report,
}

impl<Report: FnMut(Found)> WithSimd for Search<'_, Report> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let top = self.boxes.levels.len() - 1;
        let (mut stack, mut level) = ([Pending::default(); MAX_LEVELS], top);
        stack[level] = self.open(simd, level, 0);
        while level <= top {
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
                let run = first.max(self.from)..self.points.len().min(first + span);
                (self.report)(Found::All(run));
            } else if level > 0 {
                level -= 1;
                stack[level] = self.open(simd, level, child);
            } else {
                let mask = self.test_leaf(simd, first);
                (self.report)(Found::Some { first, mask });
            }
        }
    }
}

impl<Report> Search<'_, Report> {
    #[inline(always)]
    fn test_leaf<S: Simd>(&self, simd: S, first: usize) -> u32 {
        let inside = self.support.contains(
            simd,
            #[inline(always)]
            |feature, part| {
                let leaf = match self.points.feature(feature)[first..].first_chunk() {
                    Some(full) => full,
                    None => &self.boxes.last_leaf[feature],
                };
                simd.sub_f64s(
                    vector::<S>(leaf, part),
                    simd.splat_f64s(self.centre[feature]),
                )
            },
        );
        inside & lanes_from(self.from, first)
    }

    /// Tests a group of boxes by their nearest and their farthest corners.
    #[inline(always)]
    fn open<S: Simd>(&self, simd: S, level: usize, group: usize) -> Pending {
        let dimension = self.centre.len();
        let extents = &self.boxes.levels[level][group * dimension..][..dimension];
        let touching = self.support.contains(
            simd,
            #[inline(always)]
            |feature, part| {
                let [low, high] = extents[feature].offsets(simd, part, self.centre[feature]);
                simd.max_f64s(
                    simd.max_f64s(low, simd.neg_f64s(high)),
                    simd.splat_f64s(0.0),
                )
            },
        );
        let enclosed = self.support.contains(
            simd,
            #[inline(always)]
            |feature, part| {
                let [low, high] = extents[feature].offsets(simd, part, self.centre[feature]);
                simd.max_f64s(simd.neg_f64s(low), high)
            },
        );
        let wanted = lanes_from(self.from >> (BITS * (level + 1)), group * WIDTH);
        Pending {
            group,
            touching: touching & wanted,
            enclosed,
        }
    }
}

impl Extents {
    /// The low and the high faces, measured from `origin`.
    #[inline(always)]
    fn offsets<S: Simd>(&self, simd: S, part: usize, origin: f64) -> [S::f64s; 2] {
        let origin = simd.splat_f64s(origin);
        [
            simd.sub_f64s(vector::<S>(&self.low, part), origin),
            simd.sub_f64s(vector::<S>(&self.high, part), origin),
        ]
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
