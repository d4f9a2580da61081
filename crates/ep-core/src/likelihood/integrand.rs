//! Tilted moments from a log density alone: find the modes, lay panels out from them, integrate.

use super::normal_cdf::LOG_SQRT_TAU;
use super::panels::{Panel, integrate, weighted_sums};
use super::peaks::{Peak, climb, scan};
use super::{Normal, Tilted, UNDEFINED, untilted};

/// How far below its highest mode the log of the tilted density no longer counts.
const NEGLIGIBLE: f64 = 45.0;
const TOLERANCE: f64 = 1e-11;
/// The scan for modes covers ten cavity standard deviations each way.
const SCAN_STEP: f64 = 0.5;
const SCAN_POINTS: i32 = 20;

/// A power of a likelihood, times a cavity. Positions are offsets from the cavity's mean.
pub(super) struct Integrand<F> {
    /// log p(y | f) is `shape(f) + constant`.
    shape: F,
    constant: f64,
    power: f64,
    cavity: Normal,
    deviation: f64,
    modes: Vec<Peak>,
    /// How far below the highest mode the panels reach.
    depth: f64,
}

/// The tilted moments, and the tilted means of `N` further functions.
struct Integrals<const N: usize> {
    tilted: Tilted,
    means: [f64; N],
}

impl<F: Fn(f64) -> f64> Integrand<F> {
    /// It has no mass until one of the `with_` methods gives it modes.
    pub fn new(shape: F, constant: f64, cavity: Normal, power: f64) -> Self {
        Self {
            shape,
            constant,
            power,
            cavity,
            deviation: cavity.variance.sqrt(),
            modes: Vec::new(),
            depth: NEGLIGIBLE,
        }
    }

    pub fn tilted(&self) -> Tilted {
        self.integrals(|_| [])
            .map_or(UNDEFINED, |found| found.tilted)
    }

    /// The derivatives of log Ẑ, given those of log p(y | f), which must be as smooth as it is.
    pub fn gradient<const N: usize>(&self, scores: impl Fn(f64) -> [f64; N]) -> [f64; N] {
        let means = self
            .integrals(scores)
            .map_or([f64::NAN; N], |found| found.means);
        means.map(|mean| self.power * mean)
    }

    /// The search strays where a log density may overflow to NaN, and reads that as no mass.
    fn likelihood(&self, x: f64) -> f64 {
        (self.power * (self.shape)(self.cavity.mean + x)).max(f64::NEG_INFINITY)
    }

    /// The log of the tilted density, up to a constant.
    pub fn height(&self, x: f64) -> f64 {
        (self.likelihood(x) - 0.5 * (x / self.deviation).powi(2)).max(f64::NEG_INFINITY)
    }

    /// The mode that lies uphill of x.
    pub fn mode_from(&self, x: f64, step: f64) -> Peak {
        climb(&|x| self.height(x), x, step, f64::MAX)
    }

    /// The one mode under a log-concave likelihood, whose log density is finite at f = `start`.
    pub fn only_mode(&self, start: f64) -> Peak {
        let start = start - self.cavity.mean;
        let is_higher = self.height(start) > self.height(0.0);
        self.mode_from(if is_higher { start } else { 0.0 }, self.deviation)
    }

    pub fn with_only_mode(self, start: f64) -> Self {
        let modes = vec![self.only_mode(start)];
        Self { modes, ..self }
    }

    /// The two may coincide. Beside a narrow mode, a low plateau as wide as the cavity adds to the
    /// second moment with the cube of its width, so the panels reach that much deeper.
    pub fn with_two_modes(self, modes: [Peak; 2]) -> Self {
        let ratio = self.deviation / modes[0].width.min(modes[1].width);
        Self {
            modes: modes.to_vec(),
            depth: NEGLIGIBLE + 3.0 * ratio.clamp(1.0, f64::EPSILON.recip()).ln(),
            ..self
        }
    }

    /// Modes lie near the cavity's mean or near a peak of the likelihood, so both are searched.
    pub fn with_scanned_modes(self) -> Self {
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
        Self { modes, ..self }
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

    fn integrals<const N: usize>(
        &self,
        functions: impl Fn(f64) -> [f64; N],
    ) -> Option<Integrals<N>> {
        let modes = &self.modes;
        let highest = modes.iter().max_by(|a, b| a.height.total_cmp(&b.height));
        let top = highest.filter(|top| top.height.is_finite())?;
        let Normal { mean, variance } = self.cavity;
        let constant = self.power * self.constant;
        if mean + self.deviation == mean && top.at.abs() <= self.deviation {
            return Some(Integrals {
                tilted: untilted(self.cavity, self.likelihood(0.0) + constant),
                means: functions(mean),
            });
        }
        let floor = (top.height - self.depth).min(top.height.next_down());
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
        let log_density = |f| self.power * (self.shape)(f);
        let centre = mean + top.at;
        let (level, curvature) = (log_density(centre), 0.5 / variance);
        let weight =
            |x: f64| (log_density(centre + x) - level - curvature * x * (x + 2.0 * top.at)).exp();
        // Every mode is an edge, so a panel that is low at both ends is low throughout.
        let mut panels = edges
            .windows(2)
            .filter(|ends| ends[0] < ends[1] && ends.iter().any(|&x| self.height(x) >= floor))
            .map(|ends| Panel::new(&weight, ends[0] - top.at, ends[1] - top.at))
            .collect();
        let tolerance = TOLERANCE + f64::EPSILON * (level.abs() + top.height.abs());
        let [mass, first, second] = integrate(&weight, &mut panels, tolerance);
        let shift = first / mass;
        let tilted = Tilted {
            log_normalizer: top.height + (mass / self.deviation).ln() - LOG_SQRT_TAU + constant,
            mean: centre + shift,
            variance: second / mass - shift * shift,
        };
        (tilted.variance > 0.0).then(|| Integrals {
            tilted,
            means: weighted_sums(&weight, &panels, |x| functions(centre + x)).map(|sum| sum / mass),
        })
    }
}
