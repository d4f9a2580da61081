//! Where a compact kernel is not zero, tested for sixteen points or boxes at once.

use pulp::Simd;

use crate::{Error, Kernel};

/// Points or boxes tested at once.
pub(crate) const WIDTH: usize = 16;
pub(crate) type Group = [f64; WIDTH];

/// 2ⁱ in lane i: summing some of these gives a bit mask on any instruction set.
const LANE_BITS: Group = {
    let (mut bits, mut lane) = ([0.0; WIDTH], 0);
    while lane < WIDTH {
        bits[lane] = (1 << lane) as f64;
        lane += 1;
    }
    bits
};

/// One of the SIMD vectors that make up a group.
#[inline(always)]
pub(crate) fn vector<S: Simd>(group: &Group, part: usize) -> S::f64s {
    S::as_simd_f64s(group).0[part]
}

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
                let mut metric = vec![0.0; features];
                for (feature, weight) in factor.axes(features)? {
                    metric[feature] = weight;
                }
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

    /// A bit for each lane whose offsets, given by (feature, [`vector`]), lie inside.
    ///
    /// Rounding is monotone, so smaller offsets never fall outside when larger ones are inside:
    /// the answer for a box's nearest or farthest corner holds exactly for the points in it.
    #[inline(always)]
    pub(crate) fn contains<S: Simd>(
        &self,
        simd: S,
        offsets: impl Fn(usize, usize) -> S::f64s,
    ) -> u32 {
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        let mut in_any = 0;
        for term in &self.metrics {
            let mut in_all = u32::MAX;
            for metric in term {
                let mut squared = [zero; WIDTH];
                let squared = &mut squared[..WIDTH / S::F64_LANES];
                for (feature, &weight) in metric.iter().enumerate() {
                    let weight = simd.splat_f64s(weight);
                    for (part, sum) in squared.iter_mut().enumerate() {
                        let offset = offsets(feature, part);
                        *sum = simd.mul_add_f64s(simd.mul_f64s(offset, offset), weight, *sum);
                    }
                }
                let mut bits = zero;
                for (part, &squared) in squared.iter().enumerate() {
                    let inside = simd.less_than_f64s(squared, one);
                    bits = simd.add_f64s(
                        bits,
                        simd.select_f64s(inside, vector::<S>(&LANE_BITS, part), zero),
                    );
                }
                // Adding 2⁵² leaves an integer in the low bits.
                in_all &= (simd.reduce_sum_f64s(bits) + (1_u64 << 52) as f64).to_bits() as u32;
            }
            in_any |= in_all;
        }
        in_any
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Family;

    fn mask<S: Simd>(simd: S) -> u32 {
        let kernel = Kernel::new(Family::Pp0, 1.0, &[5.0]).unwrap();
        let offsets: [Group; 2] = [std::array::from_fn(|i| i as f64 - 9.0), [3.5; WIDTH]];
        let support = Support::new(&kernel, 2).unwrap().unwrap();
        support.contains(simd, |feature, part| vector::<S>(&offsets[feature], part))
    }

    #[test]
    fn narrower_instruction_sets_give_the_right_mask() {
        // Offsets −3 to 3 are inside, in lanes 6 to 12.
        let expected = 0b111_1111 << 6;
        assert_eq!(mask(pulp::Scalar::new()), expected);
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V3::try_new() {
            assert_eq!(mask(simd), expected);
        }
    }
}
