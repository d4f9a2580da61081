//! Adaptive Clenshaw–Curtis integration of a weight and its first two moments.
//!
//! The rule includes the ends of each panel, so a wall cannot hide between the last node and the
//! edge, as it can with a Gauss rule.

use std::f64::consts::PI;
use std::sync::LazyLock;

const ORDER: usize = 32;
/// Bounds the work on a weight that is noisy or has many jumps.
const MOST_SPLITS: usize = 400;

/// A node on [−1, 1].
struct Node {
    at: f64,
    weight: f64,
    /// The weight less that in the rule of half the order.
    excess: f64,
}

static RULE: LazyLock<[Node; ORDER + 1]> = LazyLock::new(|| {
    std::array::from_fn(|k| Node {
        at: (PI * k as f64 / ORDER as f64).cos(),
        weight: rule_weight(ORDER, k),
        excess: rule_weight(ORDER, k)
            - if k % 2 == 0 {
                rule_weight(ORDER / 2, k / 2)
            } else {
                0.0
            },
    })
});

/// The weight of node cos(πk / order), from ∫ T₂ⱼ = 2 / (1 − 4j²).
fn rule_weight(order: usize, k: usize) -> f64 {
    let halved_at_ends = |i: usize| if i.is_multiple_of(order) { 0.5 } else { 1.0 };
    let term = |degree: usize| {
        let cosine = (PI * (degree * k) as f64 / order as f64).cos();
        halved_at_ends(degree) * cosine / (1.0 - (degree * degree) as f64)
    };
    halved_at_ends(k) * 4.0 / order as f64 * (0..=order).step_by(2).map(term).sum::<f64>()
}

/// An interval with ∫ xᵏ weight(x) dx for k = 0, 1, 2.
pub(super) struct Panel {
    from: f64,
    to: f64,
    moments: [f64; 3],
    errors: [f64; 3],
}

impl Panel {
    pub fn new(weight: &impl Fn(f64) -> f64, from: f64, to: f64) -> Self {
        let (middle, radius) = (0.5 * (from + to), 0.5 * (to - from));
        let (mut moments, mut errors) = ([0.0; 3], [0.0; 3]);
        for node in RULE.iter() {
            let x = middle + radius * node.at;
            let value = radius * weight(x);
            for (k, term) in [value, value * x, value * x * x].into_iter().enumerate() {
                moments[k] += node.weight * term;
                errors[k] += node.excess * term;
            }
        }
        Self {
            from,
            to,
            moments,
            errors,
        }
    }
}

/// Halves the worst panel until none has a relative error estimate above `tolerance`, and returns
/// the three moments. The estimate is that of the half-order rule, so it errs far on the safe side
/// where the weight is smooth.
pub(super) fn integrate(
    weight: &impl Fn(f64) -> f64,
    panels: &mut Vec<Panel>,
    tolerance: f64,
) -> [f64; 3] {
    let mut splits = 0;
    loop {
        let totals = [0, 1, 2].map(|k| panels.iter().map(|panel| panel.moments[k]).sum::<f64>());
        let scales = [totals[0], totals[0].sqrt() * totals[2].sqrt(), totals[2]].map(f64::recip);
        let error = |panel: &Panel| {
            (0..3)
                .map(|k| panel.errors[k].abs() * scales[k])
                .sum::<f64>()
        };
        let worst = panels
            .iter()
            .map(error)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match worst {
            Some((index, error)) if error > tolerance && splits < MOST_SPLITS => {
                let Panel { from, to, .. } = panels[index];
                let middle = 0.5 * (from + to);
                panels[index] = Panel::new(weight, from, middle);
                panels.push(Panel::new(weight, middle, to));
                splits += 1;
            }
            _ => return totals,
        }
    }
}

/// ∫ weight(x) g(x) dx for each of `N` functions g, on panels that resolve the weight.
pub(super) fn weighted_sums<const N: usize>(
    weight: &impl Fn(f64) -> f64,
    panels: &[Panel],
    functions: impl Fn(f64) -> [f64; N],
) -> [f64; N] {
    let mut sums = [0.0; N];
    if N == 0 {
        return sums;
    }
    for Panel { from, to, .. } in panels {
        let (middle, radius) = (0.5 * (from + to), 0.5 * (to - from));
        for node in RULE.iter() {
            let x = middle + radius * node.at;
            let mass = radius * node.weight * weight(x);
            for (sum, value) in sums.iter_mut().zip(functions(x)) {
                *sum += mass * value;
            }
        }
    }
    sums
}
