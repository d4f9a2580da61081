//! The options of EP, and its loop of rounds.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::error::require_size;
use crate::matching::{Matcher, Matching};
use crate::parallel::{Stepper, check, first_sites};
use crate::posterior::Workspace;
use crate::safeguard::finish_properly;
use crate::sequential::Sweeper;
use crate::{Error, Fit, Likelihood, Posterior, Prior, Sites, Status};

/// The order in which sites are updated. Both reach the same fixed point.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Schedule {
    /// All sites at once, from one factorisation and one selected inverse. Much the faster.
    #[default]
    Parallel,
    /// One site at a time, by row modification: Algorithm 1 of Vanhatalo and Vehtari (2010).
    /// With a low-rank part each site takes a whole solve, so a sweep is at least quadratic in n.
    Sequential,
}

/// The signs that site precisions may have. It matters only if the likelihood is not log-concave.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precisions {
    /// A site that asks for negative precision gets zero: see [`Status::clamped_sites`].
    #[default]
    NonNegative,
    /// Any sign, under the parallel schedule. Each negative site costs as much time and memory as
    /// a row of the prior's low-rank part. A step that leaves the posterior or a cavity improper is
    /// shortened; if EP then does not converge, lower its [`power`](Ep::power).
    Signed,
}

/// The state of EP after a round.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Rounds finished.
    pub rounds: usize,
    /// The largest mismatch of moments: see [`Ep::tolerance`].
    pub residual: f64,
}

type Hook<'a> = Arc<dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'a>;

/// The options of expectation propagation. One value serves any number of [`fit`](Self::fit)s.
#[derive(Clone)]
#[must_use]
pub struct Ep<'a> {
    tolerance: f64,
    max_rounds: usize,
    schedule: Schedule,
    precisions: Precisions,
    power: f64,
    start: Option<Sites>,
    hook: Hook<'a>,
}

impl Default for Ep<'_> {
    fn default() -> Self {
        Self {
            tolerance: 1e-4,
            max_rounds: 100,
            schedule: Schedule::default(),
            precisions: Precisions::default(),
            power: 1.0,
            start: None,
            hook: Arc::new(|_| ControlFlow::Continue(())),
        }
    }
}

impl fmt::Debug for Ep<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ep")
            .field("tolerance", &self.tolerance)
            .field("max_rounds", &self.max_rounds)
            .field("schedule", &self.schedule)
            .field("precisions", &self.precisions)
            .field("power", &self.power)
            .finish_non_exhaustive()
    }
}

impl<'a> Ep<'a> {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// EP has converged when every marginal mean is within this many standard deviations of its
    /// tilted mean, and every variance is within this share of its tilted variance. Default 1e-4.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Stops after this many rounds, and at least one. A round is one factorisation, which follows
    /// a sweep over the sites if the schedule is sequential. Default 100.
    pub fn max_rounds(mut self, max_rounds: usize) -> Self {
        self.max_rounds = max_rounds;
        self
    }

    /// Default [`Schedule::Parallel`].
    pub fn schedule(mut self, schedule: Schedule) -> Self {
        self.schedule = schedule;
        self
    }

    /// Default [`Precisions::NonNegative`].
    pub fn precisions(mut self, precisions: Precisions) -> Self {
        self.precisions = precisions;
        self
    }

    /// Fractional EP: each cavity lacks only this power of its site, and is tilted by the same power
    /// of the likelihood, which must give [`Likelihood::tilted_power`]. It is above 0 and at most 1.
    /// Default 1.
    ///
    /// A lower power, such as ½, keeps cavities proper beside negative sites. It is another
    /// approximation, with its own evidence.
    pub fn power(mut self, power: f64) -> Self {
        self.power = power;
        self
    }

    /// Starts from these sites, such as those of a similar prior. By default they start flat.
    /// Negative ones are weakened as far as the options and the prior require.
    pub fn warm_start(mut self, sites: Sites) -> Self {
        self.start = Some(sites);
        self
    }

    /// Calls `hook` after each round. If it breaks, the fit ends with [`Error::Cancelled`].
    pub fn on_progress(
        mut self,
        hook: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'a,
    ) -> Self {
        self.hook = Arc::new(hook);
        self
    }

    /// Runs EP. Check [`Fit::status`] for whether it converged.
    ///
    /// # Errors
    /// If the prior, likelihood and warm start differ in size, the tolerance or a prior variance is
    /// not positive, the covariance is not positive semi-definite, the likelihood gives invalid
    /// moments, or the hook cancels. Also if the power is out of range or not supported by the
    /// likelihood, or signed precisions are asked of the sequential schedule.
    pub fn fit(&self, prior: Prior, likelihood: &dyn Likelihood) -> Result<Fit, Error> {
        if !(self.tolerance > 0.0 && self.tolerance.is_finite()) {
            return Err(Error::BadTolerance {
                tolerance: self.tolerance,
            });
        }
        if !(self.power > 0.0 && self.power <= 1.0) {
            return Err(Error::BadPower { power: self.power });
        }
        if (self.precisions, self.schedule) == (Precisions::Signed, Schedule::Sequential) {
            return Err(Error::SignedNeedsParallel);
        }
        require_size(
            "sites of the likelihood",
            prior.site_count(),
            likelihood.site_count(),
        )?;
        if let Some(start) = &self.start {
            require_size(
                "sites of the warm start",
                prior.site_count(),
                start.shifts.len(),
            )?;
        }
        let matcher = Matcher {
            likelihood,
            power: self.power,
            precisions: self.precisions,
        };
        // Entering the pool once spares every parallel step a hand-over between threads.
        rayon::scope(|_| self.run(prior, matcher))
    }

    fn run(&self, prior: Prior, matcher: Matcher<'_>) -> Result<Fit, Error> {
        let symbolic = prior.analysis()?;
        let mut sweeper = (self.schedule == Schedule::Sequential).then(|| Sweeper::new(&prior));
        let mut sites = match (self.start.clone(), &mut sweeper) {
            (Some(sites), _) => sites,
            (None, Some(sweeper)) => sweeper.first_sweep(&prior, &symbolic, matcher)?,
            (None, None) => first_sites(&prior, matcher)?,
        };
        if self.precisions == Precisions::NonNegative {
            sites.raise_negative_to(0.0);
        }
        let mut workspace = Workspace::new(&prior);
        let mut posterior = Posterior::unfinished(prior, symbolic, sites, &mut workspace)?;
        finish_properly(&mut posterior, None, self.power, &mut workspace)?;
        let (mut stepper, mut rounds) = (Stepper::new(), 1);
        loop {
            let matching = match self.schedule {
                Schedule::Parallel => check(&mut posterior, matcher, self.tolerance)?,
                Schedule::Sequential => Matching::new(matcher, &posterior)?,
            };
            let residual = matching.residual();
            if (self.hook)(&Progress { rounds, residual }).is_break() {
                return Err(Error::Cancelled);
            }
            let converged = residual <= self.tolerance;
            if converged || rounds >= self.max_rounds {
                let clamped_sites = matching
                    .targets
                    .iter()
                    .filter(|target| target.is_clamped)
                    .count();
                let status = Status {
                    converged,
                    rounds,
                    residual,
                    clamped_sites,
                    negative_sites: posterior.low_rank.negatives.len(),
                    improper_cavities: (0..posterior.roots.len())
                        .filter(|&site| !posterior.has_proper_cavity(site, 1.0))
                        .count(),
                };
                return Fit::new(posterior, matcher, &matching, status);
            }
            let sites = match &mut sweeper {
                Some(sweeper) => sweeper.sweep(&posterior, matcher)?,
                None => stepper.next_sites(
                    &posterior,
                    matcher,
                    matching,
                    self.tolerance,
                    &mut workspace,
                )?,
            };
            let previous = (self.precisions == Precisions::Signed).then(|| posterior.sites.clone());
            posterior.refactor(sites, &mut workspace)?;
            stepper.shorten(finish_properly(
                &mut posterior,
                previous.as_ref(),
                self.power,
                &mut workspace,
            )?);
            rounds += 1;
        }
    }
}
