//! EP among the observations of one latent value, solved by Newton's method.
//!
//! In natural parameters the posterior is q = prior + Σ cₖ sₖ, where the cₖ copies of observation
//! k share the site sₖ. The fixed point has rₖ = Tₖ(q − sₖ) − q = 0, where Tₖ maps a cavity to its
//! tilted moments. With Hₖ the derivative of Tₖ, a Newton step is
//!
//! ```text
//! (I + Σ cₖ (Hₖ⁻¹ − I)) Δq = Σ cₖ Hₖ⁻¹ rₖ        Δsₖ = Δq + Hₖ⁻¹ (rₖ − Δq)
//! ```
//!
//! Where that fails, the fixed point is followed from counts of one up to the true counts.

use super::natural::{Map, Natural};
use super::{Normal, Tilted, is_proper};

/// A Newton step this short, in posterior standard deviations, leaves about its square as error.
const LAST_STEP: f64 = 2e-6;
/// The tolerance on the way to the true counts.
const ROUGH: f64 = 1e-2;
/// The largest share of a precision that one step may take away.
const MOST_LOSS: f64 = 0.7;
const PLAIN_STEPS: usize = 4;
/// The least eigenvalue that Newton's matrix may have far from the fixed point.
const FLOOR: f64 = 1.0;
const NEWTON_STEPS: usize = 50;
const SWEEPS: usize = 500;
const STAGES: usize = 200;

/// The identical copies of one observation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Copies {
    pub inner_site: usize,
    pub full_count: f64,
    /// The number of copies in play.
    count: f64,
    site: Natural,
    /// `count · site` at the last fixed point reached.
    checkpoint: Natural,
    cavity: Natural,
    /// r, then Δs, in the posterior's standard coordinates.
    change: Natural,
    /// H⁻¹ in the same coordinates.
    response: Map,
}

impl Copies {
    #[inline]
    pub fn new(inner_site: usize, count: u64) -> Self {
        Self {
            inner_site,
            full_count: count as f64,
            count: 1.0,
            site: Natural::default(),
            checkpoint: Natural::default(),
            cavity: Natural::default(),
            change: Natural::default(),
            response: Map::IDENTITY,
        }
    }

    /// The cavity of one copy, once [`LocalEp::solve`] has succeeded.
    pub fn cavity(&self) -> Normal {
        self.cavity.normal()
    }
}

/// The coordinates (f − mean) / deviation, in which the posterior is standard normal.
#[derive(Clone, Copy)]
struct Frame {
    mean: f64,
    deviation: f64,
    inverse_deviation: f64,
}

impl Frame {
    #[inline]
    fn new(posterior: Natural) -> Self {
        let Normal { mean, variance } = posterior.normal();
        let inverse_deviation = posterior.precision.sqrt();
        Self {
            mean,
            deviation: variance * inverse_deviation,
            inverse_deviation,
        }
    }

    /// Tilted moments less the posterior, in these coordinates.
    #[inline]
    fn residual(self, tilted: Tilted) -> Natural {
        let ratio = self.deviation / tilted.variance;
        Natural::new(
            (tilted.mean - self.mean) * ratio,
            self.deviation * ratio - 1.0,
        )
    }

    /// A factor given in these coordinates, as a factor in f.
    #[inline]
    fn to_latent(self, x: Natural) -> Natural {
        let precision = x.precision * self.inverse_deviation * self.inverse_deviation;
        Natural::new(
            x.shift * self.inverse_deviation + self.mean * precision,
            precision,
        )
    }
}

pub(super) struct LocalEp<'a, T> {
    /// The tilted moments of one copy, given its inner site and its cavity.
    tilt: T,
    prior: Natural,
    copies: &'a mut [Copies],
}

impl<'a, T: Fn(usize, Normal) -> Tilted> LocalEp<'a, T> {
    pub fn new(tilt: T, prior: Normal, copies: &'a mut [Copies]) -> Self {
        let prior = Natural::from_moments(prior.mean, prior.variance);
        Self {
            tilt,
            prior,
            copies,
        }
    }

    /// The posterior's moments and EP's log evidence at the fixed point.
    pub fn solve(&mut self) -> Option<Tilted> {
        self.sweep(1.0)?;
        self.save();
        self.restart(f64::INFINITY);
        if self
            .approach()
            .and_then(|()| self.newton(LAST_STEP))
            .is_none()
        {
            self.follow_counts()?;
        }
        Some(self.finish())
    }

    /// Returns the posterior. Cavities are summed from both ends, because q − sₖ cancels when one
    /// observation outweighs all else.
    fn update_cavities(&mut self) -> Natural {
        let mut after = Natural::default();
        for c in self.copies.iter_mut().rev() {
            c.cavity = after + c.site * (c.count - 1.0);
            after = after + c.site * c.count;
        }
        let mut before = self.prior;
        for c in self.copies.iter_mut() {
            c.cavity = c.cavity + before;
            before = before + c.site * c.count;
        }
        before
    }

    fn save(&mut self) {
        for c in self.copies.iter_mut() {
            c.checkpoint = c.site * c.count;
        }
    }

    /// Returns to the saved posterior, shared among at most `cap` copies of each observation.
    fn restart(&mut self, cap: f64) {
        for c in self.copies.iter_mut() {
            c.count = c.full_count.min(cap);
            c.site = c.checkpoint * c.count.recip();
        }
    }

    /// Observations that disagree narrow the posterior by more than Newton's linear model can
    /// follow, while plain EP takes that in its stride.
    fn approach(&mut self) -> Option<()> {
        if self.copies.len() > 1 {
            for _ in 0..PLAIN_STEPS {
                let frame = Frame::new(self.update_cavities());
                if self.advance(frame, None)?.precision < 3.0 {
                    break;
                }
            }
        }
        Some(())
    }

    /// One sweep of sequential EP over single copies. Returns how far it moved the posterior.
    fn sweep(&mut self, damping: f64) -> Option<f64> {
        self.update_cavities();
        let (mut moved, mut distance) = (Natural::default(), 0.0);
        for c in self.copies.iter_mut() {
            let cavity = c.cavity + moved;
            if !is_proper(cavity.normal()) {
                continue;
            }
            let tilted = (self.tilt)(c.inner_site, cavity.normal());
            distance += Frame::new(cavity + c.site).residual(tilted).norm();
            let target = Natural::from_moments(tilted.mean, tilted.variance) - cavity;
            let change = (target - c.site) * damping;
            c.site = c.site + change;
            moved = moved + change;
        }
        distance.is_finite().then_some(distance)
    }

    /// Continuation in the counts, in strides that adapt to Newton's success.
    #[cold]
    fn follow_counts(&mut self) -> Option<()> {
        self.restart(1.0);
        for sweep in 0..SWEEPS {
            if self.sweep(if sweep < SWEEPS / 5 { 1.0 } else { 0.5 })? < 1e-4 {
                break;
            }
        }
        self.save();
        let largest = self.copies.iter().map(|c| c.full_count).fold(1.0, f64::max);
        let (mut reached, mut stride) = (1.0, 4.0_f64);
        for _ in 0..STAGES {
            let cap = largest.min(reached * stride);
            self.restart(cap);
            if cap == largest && self.newton(LAST_STEP).is_some() {
                return Some(());
            } else if cap < largest && self.newton(ROUGH).is_some() {
                self.save();
                (reached, stride) = (cap, stride.powf(1.5));
            } else {
                stride = (cap / reached).sqrt();
                if stride < 1.001 {
                    break;
                }
            }
        }
        None
    }

    /// Evaluates each rₖ and, given the size of a forward difference, each Hₖ⁻¹. Without one it
    /// takes Hₖ = I, which makes the step that of plain parallel EP.
    fn linearize(&mut self, frame: Frame, difference: Option<f64>) -> Option<()> {
        for c in self.copies.iter_mut() {
            if !is_proper(c.cavity.normal()) {
                return None;
            }
            let residual = |x: Natural| frame.residual((self.tilt)(c.inner_site, x.normal()));
            c.change = residual(c.cavity);
            c.response = difference.map_or(Map::IDENTITY, |h| {
                let column =
                    |unit| (residual(c.cavity + frame.to_latent(unit * h)) - c.change) * h.recip();
                Map([column(Map::IDENTITY.0[0]), column(Map::IDENTITY.0[1])]).inverse()
            });
        }
        Some(())
    }

    /// Turns each rₖ into Δsₖ, and returns Δq.
    fn newton_step(&mut self) -> Natural {
        let (mut matrix, mut right) = (Map::IDENTITY, Natural::default());
        for c in self.copies.iter() {
            matrix = matrix.plus(c.count, c.response.plus(-1.0, Map::IDENTITY));
            right = right + c.response.apply(c.change) * c.count;
        }
        // Far from the fixed point an eigenvalue may be near zero or below. Raising it turns the
        // step towards that of damped EP.
        let raise = matrix.shortfall(FLOOR * right.norm().min(1.0));
        let step = matrix.plus(raise, Map::IDENTITY).inverse().apply(right);
        let damping = (1.0 + raise).recip();
        for c in self.copies.iter_mut() {
            c.change = (step + c.response.apply(c.change - step)) * damping;
        }
        step
    }

    /// Moves the sites, but not so far that the posterior or a cavity loses most of its precision.
    /// Returns the size of the whole step, shift and precision apart.
    fn advance(&mut self, frame: Frame, difference: Option<f64>) -> Option<Natural> {
        self.linearize(frame, difference)?;
        let step = self.newton_step();
        let (mut size, mut loss) = (step.abs(), -step.precision);
        for c in self.copies.iter() {
            size = size + c.change.abs();
            let lost = frame.to_latent(c.change - step).precision;
            if lost > loss.max(0.0) * c.cavity.precision {
                loss = lost / c.cavity.precision;
            }
        }
        let length = if loss > MOST_LOSS {
            MOST_LOSS / loss
        } else {
            1.0
        };
        for c in self.copies.iter_mut() {
            c.site = c.site + frame.to_latent(c.change * length);
        }
        (size.norm().is_finite() && length > 1e-3).then_some(size)
    }

    /// Iterates until a step is shorter than `tolerance`, or lost in rounding.
    fn newton(&mut self, tolerance: f64) -> Option<()> {
        // A site is a difference of moments, and its rounding error is counted for each copy.
        let rounding = f64::EPSILON * self.copies.iter().map(|c| c.count).sum::<f64>();
        let mut previous = f64::INFINITY;
        for _ in 0..NEWTON_STEPS {
            let frame = Frame::new(self.update_cavities());
            let noise = rounding * (4.0 + frame.mean.abs() * frame.inverse_deviation);
            // Differences fail only for a posterior so narrow that Hₖ = I is as good as exact.
            let difference = (noise < 1e-2).then(|| (4.0 * noise.sqrt()).max(1e-6));
            let parts = self.advance(frame, difference)?;
            let size = parts.norm();
            let stalled = size > 0.5 * previous
                && parts.shift < 1e-4 + 30.0 * noise
                && parts.precision < 1e-4 + 1e3 * rounding;
            if size < tolerance || stalled {
                return Some(());
            }
            previous = size;
        }
        None
    }

    /// The evidence is ∫ prior · Π (sₖ Ẑₖ / ∫ cavityₖ sₖ)^cₖ.
    fn finish(&mut self) -> Tilted {
        let posterior = self.update_cavities();
        let Normal { mean, variance } = posterior.normal();
        // log ∫ N(f | x) · (q / x)(f) / (q / x)(mean) df, for a normal x.
        let log_overlap = |x: Natural| {
            let offset = x.shift / x.precision - mean;
            0.5 * ((x.precision * variance).ln() - x.precision * offset * offset)
        };
        let mut log_normalizer = log_overlap(self.prior);
        for c in self.copies.iter() {
            let own = (self.tilt)(c.inner_site, c.cavity()).log_normalizer;
            log_normalizer += c.count * (own - log_overlap(c.cavity));
        }
        Tilted {
            log_normalizer,
            mean,
            variance,
        }
    }
}
