//! k-means++ seeding (Arthur and Vassilvitskii 2007) and a few of Lloyd's steps.
#![allow(
    clippy::needless_range_loop,
    reason = "lanes of several arrays move together"
)]

use std::collections::HashSet;

use faer::{Mat, MatRef};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use crate::Error;
use crate::points::Points;
use crate::simd::{load, min, vectorised};

const LLOYD_STEPS: usize = 5;
/// The sample holds this many points for each centre, and at least [`LEAST_SAMPLE`].
const POINTS_PER_CENTRE: usize = 10;
const LEAST_SAMPLE: usize = 4096;
/// Points measured against a centre at once.
const LANES: usize = 32;
type Lanes = [f64; LANES];

/// Up to `count` distinct cluster centres for the rows of `x`, one to a row: inducing points for
/// [`Fic`](crate::Fic). There are fewer only if there are fewer distinct points.
///
/// It clusters a random sample of about 10 · `count` distinct points, by Euclidean distance, in
/// O(nD + `count`² D). The same seed gives the same centres.
///
/// # Errors
/// If there are no features or a coordinate is not finite.
pub fn k_means(x: MatRef<'_, f64>, count: usize, seed: u64) -> Result<Mat<f64>, Error> {
    let points = Points::new("point", x)?;
    let dimension = points.dimension();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let size = count.saturating_mul(POINTS_PER_CENTRE).max(LEAST_SAMPLE);
    let sample = points.select(&distinct_sample(&points, size, &mut random));
    let mut centres: Vec<f64>;
    if count == 0 || count >= sample.len() {
        centres = (0..count.min(sample.len()))
            .flat_map(|row| sample.point(row))
            .collect();
    } else {
        let blocks = blocks(&sample);
        centres = seed_centres(&sample, &blocks, count, &mut random);
        for _ in 0..LLOYD_STEPS {
            let moved = lloyd_step(&sample, &blocks, &centres);
            let mut seen = HashSet::new();
            // Rounding can merge the means of clusters that are an ulp apart.
            if !moved
                .chunks(dimension)
                .all(|centre| seen.insert(identity(centre.iter().copied())))
            {
                break;
            }
            centres = moved;
        }
    }
    Ok(Mat::from_fn(
        centres.len() / dimension,
        dimension,
        |i, feature| centres[i * dimension + feature],
    ))
}

/// Equal for equal points; adding zero turns −0 into 0.
fn identity(point: impl Iterator<Item = f64>) -> Vec<u64> {
    point.map(|value| (value + 0.0).to_bits()).collect()
}

/// Draws rows without replacement until `size` distinct points are found or none is left.
fn distinct_sample(points: &Points<'_>, size: usize, random: &mut Xoshiro256PlusPlus) -> Vec<u32> {
    let mut left: Vec<u32> = (0..points.len() as u32).collect();
    let (mut sample, mut seen) = (Vec::new(), HashSet::new());
    while sample.len() < size && !left.is_empty() {
        let row = left.swap_remove(random.random_range(0..left.len()));
        if seen.insert(identity(points.point(row as usize))) {
            sample.push(row);
        }
    }
    sample
}

/// The coordinates by block of points, then feature.
fn blocks(points: &Points<'_>) -> Vec<Lanes> {
    let block =
        |first| (0..points.dimension()).map(move |feature| load(points.feature(feature), first));
    (0..points.len()).step_by(LANES).flat_map(block).collect()
}

#[inline(always)]
fn squared_distances(block: &[Lanes], centre: &[f64]) -> Lanes {
    let mut squared = [0.0; LANES];
    for (values, &at) in block.iter().zip(centre) {
        for i in 0..LANES {
            squared[i] = (values[i] - at).mul_add(values[i] - at, squared[i]);
        }
    }
    squared
}

/// Draws each centre with odds in proportion to its squared distance from those before.
fn seed_centres(
    sample: &Points<'_>,
    blocks: &[Lanes],
    count: usize,
    random: &mut Xoshiro256PlusPlus,
) -> Vec<f64> {
    let dimension = sample.dimension();
    // Odds are zero for the padding and for points already drawn, and positive for all others.
    let mut odds = vec![[0.0; LANES]; blocks.len() / dimension];
    odds.as_flattened_mut()[..sample.len()].fill(1e300);
    let mut centres = Vec::with_capacity(count * dimension);
    let mut row = 0;
    for drawn in 0..count {
        centres.extend(sample.point(row));
        odds.as_flattened_mut()[row] = 0.0;
        let centre = &centres[drawn * dimension..];
        let lane_totals = vectorised!({
            let mut totals = [0.0; LANES];
            for (odds, block) in odds.iter_mut().zip(blocks.chunks_exact(dimension)) {
                let squared = squared_distances(block, centre);
                for i in 0..LANES {
                    odds[i] = min(odds[i], squared[i] + f64::MIN_POSITIVE);
                    totals[i] += odds[i];
                }
            }
            totals
        });
        let lane = draw(lane_totals.iter().copied(), random);
        row = draw(odds.iter().map(|odds| odds[lane]), random) * LANES + lane;
    }
    centres
}

/// An index drawn with the given odds, and never one whose odds are zero.
fn draw(odds: impl Iterator<Item = f64> + Clone, random: &mut Xoshiro256PlusPlus) -> usize {
    let mut left = random.random::<f64>() * odds.clone().sum::<f64>();
    let mut drawn = 0;
    for (index, odds) in odds.enumerate().filter(|&(_, odds)| odds > 0.0) {
        (drawn, left) = (index, left - odds);
        if left < 0.0 {
            break;
        }
    }
    drawn
}

/// The mean of the points nearest each centre. A centre with none stays where it is.
fn lloyd_step(sample: &Points<'_>, blocks: &[Lanes], centres: &[f64]) -> Vec<f64> {
    let dimension = sample.dimension();
    let owners: Vec<_> = blocks
        .par_chunks(dimension)
        .map(|block| nearest_centres(block, centres))
        .collect();
    let (mut means, mut sizes) = (centres.to_vec(), vec![0.0; centres.len() / dimension]);
    for (row, &owner) in owners.as_flattened()[..sample.len()].iter().enumerate() {
        sizes[owner] += 1.0;
        for (mean, value) in means[owner * dimension..].iter_mut().zip(sample.point(row)) {
            *mean += (value - *mean) / sizes[owner];
        }
    }
    means
}

fn nearest_centres(block: &[Lanes], centres: &[f64]) -> [usize; LANES] {
    vectorised!({
        let (mut nearest, mut least) = ([0; LANES], [f64::INFINITY; LANES]);
        for (index, centre) in centres.chunks_exact(block.len()).enumerate() {
            let squared = squared_distances(block, centre);
            for i in 0..LANES {
                nearest[i] = if squared[i] < least[i] {
                    index
                } else {
                    nearest[i]
                };
                least[i] = min(squared[i], least[i]);
            }
        }
        nearest
    })
}
