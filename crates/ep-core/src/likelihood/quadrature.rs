//! Tilted moments from a log density alone: find the modes, lay panels out from them, integrate.

use std::fmt;

use super::normal_cdf::LOG_SQRT_TAU;
use super::panels::{Panel, integrate};
use super::peaks::{Peak, climb, scan};
use super::{Likelihood, Normal, Tilted, UNDEFINED, is_proper, untilted};

/// How far below its highest mode the log of the tilted density no longer counts.
const NEGLIGIBLE: f64 = 45.0;
const TOLERANCE: f64 = 1e-11;
/// The scan for modes covers ten cavity standard deviations each way.
const SCAN_STEP: f64 = 0.5;
const SCAN_POINTS: i32 = 20;

/// Any likelihood, given as the function `(site, f) → log p(y | f)`.
///
/// The integration is adaptive and starts from the modes of the tilted density, so the likelihood
/// may be far narrower than the cavity or far out in its tail, may have jumps, and may be −∞ on
/// part of the line. The moments are accurate to about 10⁻⁹, or to the rounding error of the log
/// density if that is more. A site takes several hundred calls, and a few thousand with a jump.
///
/// The likelihood need not be log-concave. If it has several peaks, those that leave no trace on a
/// grid of half the cavity's standard deviation may be missed; the same goes for a short interval
/// outside which it is −∞. The moments are NaN if no mass is found, or if the log density is NaN
/// or +∞ where the mass lies.
///
/// ```
/// use ep_core::likelihood::{Likelihood, Normal, Quadrature};
///
/// // All that is known is that f is positive.
/// let positive = Quadrature::new(1, |_site, f| if f > 0.0 { 0.0 } else { f64::NEG_INFINITY });
/// let tilted = positive.tilted(0, Normal { mean: 0.0, variance: 4.0 });
/// assert!((tilted.log_normalizer.exp() - 0.5).abs() < 1e-9);
/// ```
#[derive(Clone)]
pub struct Quadrature<F> {
    site_count: usize,
    log_density: F,
}

impl<F: Fn(usize, f64) -> f64 + Sync> Quadrature<F> {
    /// `log_density` is called with sites below `site_count`. It should include its normalising
    /// constant if the evidence is to be compared between likelihoods.
    pub fn new(site_count: usize, log_density: F) -> Self {
        Self {
            site_count,
            log_density,
        }
    }
}

impl<F> fmt::Debug for Quadrature<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quadrature")
            .field("site_count", &self.site_count)
            .finish_non_exhaustive()
    }
}

impl<F: Fn(usize, f64) -> f64 + Sync> Likelihood for Quadrature<F> {
    fn site_count(&self) -> usize {
        self.site_count
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        if site >= self.site_count || !is_proper(cavity) {
            return UNDEFINED;
        }
        let integrand = Integrand::new(|f| (self.log_density)(site, f), cavity);
        integrand.moments(&integrand.all_modes())
    }
}

/// The moments under a log-concave likelihood, whose tilted density has one mode. `start` is a
/// point where the log density is finite, and `constant` is added to the log density.
pub(super) fn log_concave(
    log_density: impl Fn(f64) -> f64,
    constant: f64,
    start: f64,
    cavity: Normal,
) -> Tilted {
    let integrand = Integrand::new(log_density, cavity);
    let height = |x| integrand.height(x);
    let start = start - cavity.mean;
    let start = if height(start) > height(0.0) {
        start
    } else {
        0.0
    };
    let mode = climb(&height, start, integrand.deviation, f64::MAX);
    let mut tilted = integrand.moments(&[mode]);
    tilted.log_normalizer += constant;
    tilted
}

/// A likelihood times a cavity. Positions are offsets from the cavity's mean.
struct Integrand<F> {
    log_density: F,
    cavity: Normal,
    deviation: f64,
}

impl<F: Fn(f64) -> f64> Integrand<F> {
    fn new(log_density: F, cavity: Normal) -> Self {
        Self {
            log_density,
            cavity,
            deviation: cavity.variance.sqrt(),
        }
    }

    /// The search strays where a log density may overflow to NaN, and reads that as no mass.
    fn likelihood(&self, x: f64) -> f64 {
        (self.log_density)(self.cavity.mean + x).max(f64::NEG_INFINITY)
    }

    /// The log of the tilted density, up to a constant.
    fn height(&self, x: f64) -> f64 {
        (self.likelihood(x) - 0.5 * (x / self.deviation).powi(2)).max(f64::NEG_INFINITY)
    }

    /// Modes lie near the cavity's mean or near a peak of the likelihood, so both are searched.
    fn all_modes(&self) -> Vec<Peak> {
        let (height, likelihood) = (|x| self.height(x), |x| self.likelihood(x));
        let step = SCAN_STEP * self.deviation;
        let mut modes = scan(&height, step, SCAN_POINTS, f64::MAX);
        for peak in scan(&likelihood, step, SCAN_POINTS, 1e9 * step) {
            modes.push(climb(&height, peak.at, peak.width.min(step), f64::MAX));
        }
        if modes.is_empty() {
            // Look for the support at every scale, about the cavity's mean and about f = 0.
            let distances = (-160..=400).map(|k| (0.25 * f64::from(k)).exp2());
            let probes =
                distances.flat_map(|d| [d, -d, d - self.cavity.mean, -d - self.cavity.mean]);
            let best = probes
                .map(|x| (x, height(x)))
                .max_by(|a, b| a.1.total_cmp(&b.1));
            modes.extend(best.map(|(x, _)| climb(&height, x, step, f64::MAX)));
        }
        modes
    }

    /// Panel edges that spread geometrically from a mode until the height is below `floor`.
    fn add_edges(&self, mode: Peak, floor: f64, edges: &mut Vec<f64>) {
        edges.push(mode.at);
        for side in [-1.0, 1.0] {
            let mut distance = mode.width.max(f64::MIN_POSITIVE);
            while distance.is_finite() {
                let edge = mode.at + side * distance;
                let height = self.height(edge);
                if height < mode.height - 1.0 || height < floor {
                    edges.push(edge);
                }
                if height < floor {
                    break;
                }
                distance *= 2.0;
            }
        }
    }

    fn moments(&self, modes: &[Peak]) -> Tilted {
        let highest = modes.iter().max_by(|a, b| a.height.total_cmp(&b.height));
        let Some(&top) = highest.filter(|top| top.height.is_finite()) else {
            return UNDEFINED;
        };
        let Normal { mean, variance } = self.cavity;
        if mean + self.deviation == mean && top.at.abs() <= self.deviation {
            return untilted(self.cavity, self.likelihood(0.0));
        }
        let floor = (top.height - NEGLIGIBLE).min(top.height.next_down());
        let mut edges = Vec::with_capacity(16);
        for (k, &mode) in modes.iter().enumerate() {
            let found_before =
                |other: &Peak| (other.at - mode.at).abs() <= other.width.min(mode.width);
            if mode.height >= floor && !modes[..k].iter().any(found_before) {
                self.add_edges(mode, floor, &mut edges);
            }
        }
        edges.sort_by(f64::total_cmp);

        // Relative to the highest mode, neither the exponent nor the variance cancels.
        let centre = mean + top.at;
        let (level, curvature) = ((self.log_density)(centre), 0.5 / variance);
        let weight = |x: f64| {
            ((self.log_density)(centre + x) - level - curvature * x * (x + 2.0 * top.at)).exp()
        };
        // Every mode is an edge, so a panel that is low at both ends is low throughout.
        let panels = edges
            .windows(2)
            .filter(|ends| ends[0] < ends[1] && ends.iter().any(|&x| self.height(x) >= floor))
            .map(|ends| Panel::new(&weight, ends[0] - top.at, ends[1] - top.at))
            .collect();
        let tolerance = TOLERANCE + f64::EPSILON * (level.abs() + top.height.abs());
        let [mass, first, second] = integrate(&weight, panels, tolerance);
        let shift = first / mass;
        let tilted = Tilted {
            log_normalizer: top.height + (mass / self.deviation).ln() - LOG_SQRT_TAU,
            mean: centre + shift,
            variance: second / mass - shift * shift,
        };
        if tilted.variance > 0.0 {
            tilted
        } else {
            UNDEFINED
        }
    }
}
