//! Where a compact kernel is not zero, tested for sixteen points or boxes at once.
#![allow(
    clippy::needless_range_loop,
    reason = "lanes of several arrays move together"
)]

use crate::{Error, Kernel};

/// Points or boxes tested at once.
pub(crate) const WIDTH: usize = 16;
pub(crate) type Group = [f64; WIDTH];

/// A union, over terms, of the intersection of the ellipsoids r < 1 of a term's compact factors.
#[derive(Debug)]
pub(crate) struct Support {
    /// 1/ℓ² by term, factor and feature.
    metrics: Vec<Vec<Vec<f64>>>,
}

impl Support {
    /// `None` unless the kernel is compact. Every factor is checked against the dimension.
    pub(crate) fn new(kernel: &Kernel, features: usize) -> Result<Option<Self>, Error> {
        let mut metrics = Vec::new();
        for term in kernel.terms() {
            let mut ellipsoids = Vec::new();
            for factor in term.factors() {
                let metric = factor.metric(features)?;
                ellipsoids.extend(factor.family().is_compact().then_some(metric));
            }
            metrics.push(ellipsoids);
        }
        Ok(kernel.is_compact().then_some(Self { metrics }))
    }

    /// The reciprocal of the support's reach along a feature.
    pub(crate) fn inverse_reach(&self, feature: usize) -> f64 {
        let tightest = |term: &Vec<Vec<f64>>| {
            term.iter()
                .map(|metric| metric[feature])
                .fold(0.0, f64::max)
        };
        self.metrics
            .iter()
            .map(tightest)
            .fold(f64::INFINITY, f64::min)
            .sqrt()
    }

    /// A bit for each lane whose offsets, given feature by feature, lie inside.
    ///
    /// Rounding is monotone, so smaller offsets never fall outside when larger ones are inside:
    /// the answer for a box's nearest or farthest corner holds exactly for the points in it.
    #[inline(always)]
    pub(crate) fn contains(&self, offsets: impl Fn(usize) -> Group) -> u32 {
        let mut in_any = 0;
        for term in &self.metrics {
            let mut in_all = u32::MAX;
            for metric in term {
                let mut squared = [0.0; WIDTH];
                for (feature, &weight) in metric.iter().enumerate() {
                    let offsets = offsets(feature);
                    for i in 0..WIDTH {
                        squared[i] = (offsets[i] * offsets[i]).mul_add(weight, squared[i]);
                    }
                }
                let mut inside = 0;
                for i in 0..WIDTH {
                    inside |= u32::from(squared[i] < 1.0) << i;
                }
                in_all &= inside;
            }
            in_any |= in_all;
        }
        in_any
    }
}
