//! A kernel's values and derivatives on a block of pairs of points, one pair to a SIMD lane.
//!
//! A block is given by its coordinate differences, an array for each feature. They are scaled only
//! after subtraction, which keeps data with a large offset accurate.
#![allow(
    clippy::needless_range_loop,
    reason = "lanes of several arrays move together"
)]

use faer::MatRef;

use crate::error::{Error, require_size};
use crate::points::Points;
use crate::profile::{Profile, Samples};
use crate::simd::{flush, vectorised};
use crate::{Factor, Kernel};

/// Pairs in a block: enough independent vectors to hide latency.
pub(crate) const LANES: usize = 64;
pub(crate) type Lanes = [f64; LANES];
/// A sum kept as one vector of partial sums.
type Partial = [f64; 8];

/// Zeroed arrays of lanes that start on a cache line, so that no vector straddles two.
pub(crate) fn aligned_lanes(storage: &mut Vec<f64>, count: usize) -> &mut [Lanes] {
    const LINE: usize = 64;
    *storage = vec![0.0; count * LANES + LINE / size_of::<f64>()];
    let skip = storage.as_ptr().addr().wrapping_neg() % LINE / size_of::<f64>();
    &mut storage[skip..].as_chunks_mut().0[..count]
}

/// A kernel checked against, and prepared for, points of one dimension.
#[derive(Debug)]
pub(crate) struct Evaluator {
    terms: Vec<PreparedTerm>,
    parameter_count: usize,
}

#[derive(Debug)]
struct PreparedTerm {
    magnitude: f64,
    factors: Vec<PreparedFactor>,
}

#[derive(Debug)]
struct PreparedFactor {
    profile: Profile,
    /// Features with their 1/ℓ².
    axes: Vec<(usize, f64)>,
    is_isotropic: bool,
}

impl PreparedFactor {
    fn new(factor: &Factor, features: usize) -> Result<Self, Error> {
        let axes = factor.axes(features)?;
        Ok(Self {
            profile: Profile::new(factor.family(), factor.dimension().unwrap_or(axes.len())),
            axes,
            is_isotropic: factor.length_scales().len() == 1,
        })
    }

    #[inline(always)]
    fn evaluate<const N: usize>(&self, differences: &[[f64; N]]) -> Samples<N> {
        let mut squared = [0.0; N];
        for &(feature, weight) in &self.axes {
            let difference = &differences[feature];
            for i in 0..N {
                squared[i] = (difference[i] * difference[i]).mul_add(weight, squared[i]);
            }
        }
        self.profile.evaluate(&squared)
    }
}

impl Evaluator {
    pub(crate) fn new(kernel: &Kernel, features: usize) -> Result<Self, Error> {
        let (mut terms, mut parameter_count) = (Vec::new(), 0);
        for term in kernel.terms() {
            let factors = term
                .factors()
                .iter()
                .map(|factor| PreparedFactor::new(factor, features));
            terms.push(PreparedTerm {
                magnitude: term.magnitude(),
                factors: factors.collect::<Result<_, _>>()?,
            });
            parameter_count += term.parameters().count();
        }
        Ok(Self {
            terms,
            parameter_count,
        })
    }

    pub(crate) fn parameter_count(&self) -> usize {
        self.parameter_count
    }

    /// The covariance of each pair.
    pub(crate) fn values<const N: usize>(&self, differences: &[[f64; N]]) -> [f64; N] {
        vectorised!({
            let mut sum = [0.0; N];
            for term in &self.terms {
                let mut product = [1.0; N];
                for factor in &term.factors {
                    multiply(&mut product, &factor.evaluate(differences).values);
                }
                for i in 0..N {
                    sum[i] += term.magnitude * product[i];
                }
            }
            sum
        })
    }
}

#[inline(always)]
fn multiply<const N: usize>(product: &mut [f64; N], correlations: &[f64; N]) {
    for i in 0..N {
        product[i] = flush(product[i] * correlations[i]);
    }
}

/// Running sums of weight · ∂k/∂(log parameter) over blocks of pairs.
pub(crate) struct GradientSums<'a> {
    evaluator: &'a Evaluator,
    sums: Vec<Partial>,
    /// The factors of the current term on the current block.
    samples: Vec<Samples<LANES>>,
}

impl<'a> GradientSums<'a> {
    pub(crate) fn new(evaluator: &'a Evaluator) -> Self {
        Self {
            evaluator,
            sums: vec![Partial::default(); evaluator.parameter_count],
            samples: Vec::new(),
        }
    }

    /// Adds a block. `by_difference` is empty, or gains weight · ∂k/∂(difference) in every lane.
    pub(crate) fn add(
        &mut self,
        differences: &[Lanes],
        weights: &Lanes,
        by_difference: &mut [Lanes],
    ) {
        vectorised!({
            let mut parameter = 0;
            for term in &self.evaluator.terms {
                self.samples.clear();
                let mut product = [1.0; LANES];
                for factor in &term.factors {
                    let samples = factor.evaluate(differences);
                    multiply(&mut product, &samples.values);
                    self.samples.push(samples);
                }
                accumulate(&mut self.sums[parameter], term.magnitude, weights, &product);
                parameter += 1;
                for (index, factor) in term.factors.iter().enumerate() {
                    let mut slopes = self.samples[index].slopes;
                    for other in (0..term.factors.len()).filter(|&other| other != index) {
                        multiply(&mut slopes, &self.samples[other].values);
                    }
                    for i in 0..LANES {
                        slopes[i] *= weights[i] * term.magnitude;
                    }
                    for &(feature, metric) in &factor.axes {
                        let (difference, mut pulls) = (&differences[feature], [0.0; LANES]);
                        for i in 0..LANES {
                            pulls[i] = slopes[i] * difference[i];
                        }
                        accumulate(&mut self.sums[parameter], metric, &pulls, difference);
                        parameter += usize::from(!factor.is_isotropic);
                        if let Some(sums) = by_difference.get_mut(feature) {
                            for i in 0..LANES {
                                sums[i] -= metric * pulls[i];
                            }
                        }
                    }
                    parameter += usize::from(factor.is_isotropic);
                }
            }
        });
    }

    pub(crate) fn totals(&self) -> Vec<f64> {
        self.sums.iter().map(|sum| sum.iter().sum()).collect()
    }
}

/// sum += scale · aᵀb.
#[inline(always)]
fn accumulate(sum: &mut Partial, scale: f64, a: &Lanes, b: &Lanes) {
    let mut dot = Partial::default();
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        for i in 0..8 {
            dot[i] = a[i].mul_add(b[i], dot[i]);
        }
    }
    for i in 0..8 {
        sum[i] = scale.mul_add(dot[i], sum[i]);
    }
}

impl Kernel {
    /// The covariance of two points. For many, [`covariance`](Self::covariance) is far faster.
    ///
    /// # Errors
    /// If a coordinate is not finite, or the points' dimensions do not suit the kernel or each other.
    pub fn value(&self, a: &[f64], b: &[f64]) -> Result<f64, Error> {
        require_size("features of the second point", a.len(), b.len())?;
        let both = [a, b].concat();
        Points::new("point", MatRef::from_row_major_slice(&both, 2, a.len()))?;
        let differences: Vec<_> = a.iter().zip(b).map(|(a, b)| [a - b]).collect();
        Ok(Evaluator::new(self, a.len())?.values(&differences)[0])
    }
}
