//! Several observations of one latent value, merged exactly.

use super::error::{DataError, check_length};
use super::local_ep::{Copies, LocalEp};
use super::{Likelihood, Normal, Parameter, Tilted, UNDEFINED, is_allowed, untilted};

/// Where one site of the inner likelihood is seen, and how often.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Observation {
    /// The latent value that it depends on.
    pub site: usize,
    /// The number of identical copies, at least one.
    pub count: u64,
}

/// A likelihood whose observations share latent values, as rows with equal inputs do.
///
/// Each site runs EP among its own observations to their fixed point. EP over the merged sites
/// therefore has the same fixed point, evidence and leave-one-out densities as EP over every copy
/// with a latent value of its own. A power applies to each copy, so fractional EP keeps that fixed
/// point and evidence too. The parameters are those of the inner likelihood.
///
/// A site costs a few Newton steps, each of three calls to the inner likelihood for each distinct
/// observation; the number of steps grows at most with the logarithm of the counts. Nothing is
/// allocated for up to two distinct observations. The moments are accurate to about 10⁻¹⁰. Rounding
/// error is counted once for each copy, which adds 10⁻¹⁶ to 10⁻¹³ times the total count. They are NaN
/// if no fixed point is found, as may happen when the likelihood is not log-concave.
#[derive(Debug, Clone)]
pub struct Repeated<L> {
    inner: L,
    /// Site i owns `members[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    members: Vec<Member>,
}

#[derive(Debug, Clone, Copy)]
struct Member {
    inner_site: usize,
    count: u64,
}

impl<L: Likelihood> Repeated<L> {
    /// `observations[k]` places site k of `inner` at one of `site_count` latent values. A latent
    /// value may have any number of observations, or none.
    ///
    /// # Errors
    ///
    /// If there is not one observation for each site of `inner`, if one has a count of zero or a
    /// site out of range, or if there is no memory for `site_count` sites.
    pub fn new(
        inner: L,
        site_count: usize,
        observations: &[Observation],
    ) -> Result<Self, DataError> {
        check_length(
            "the list of sites and counts",
            inner.site_count(),
            observations.len(),
        )?;
        for (observation, &Observation { site, count }) in observations.iter().enumerate() {
            if site >= site_count {
                return Err(DataError::SiteOutOfRange {
                    observation,
                    site,
                    site_count,
                });
            }
            if count == 0 {
                return Err(DataError::ZeroCount { observation });
            }
        }
        let mut starts = Vec::new();
        starts
            .try_reserve_exact(site_count.saturating_add(1))
            .map_err(|_| DataError::TooManySites { site_count })?;
        starts.resize(site_count + 1, 0);
        let mut members = Vec::with_capacity(observations.len());
        for (inner_site, &Observation { site, count }) in observations.iter().enumerate() {
            starts[site + 1] += 1;
            members.push(Member { inner_site, count });
        }
        for site in 0..site_count {
            starts[site + 1] += starts[site];
        }
        members.sort_by_key(|member| observations[member.inner_site].site);
        Ok(Self {
            inner,
            starts,
            members,
        })
    }

    fn members(&self, site: usize, cavity: Normal, power: f64) -> Option<&[Member]> {
        (site < self.site_count() && is_allowed(cavity, power))
            .then(|| &self.members[self.starts[site]..self.starts[site + 1]])
    }

    #[inline]
    fn tilted_copy(&self, inner_site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        if power == 1.0 {
            Some(self.inner.tilted(inner_site, cavity))
        } else {
            self.inner.tilted_power(inner_site, cavity, power)
        }
    }

    /// Runs EP among the members and reads a result from its fixed point.
    fn at_fixed_point<T>(
        &self,
        members: &[Member],
        cavity: Normal,
        power: f64,
        read: impl FnOnce(&[Copies], Tilted) -> T,
    ) -> Option<T> {
        let tilt = |site, cavity| self.tilted_copy(site, cavity, power).unwrap_or(UNDEFINED);
        let solve = |copies: &mut [Copies]| {
            let tilted = LocalEp::new(tilt, cavity, copies).solve()?;
            Some(read(copies, tilted))
        };
        let copies = |member: &Member| Copies::new(member.inner_site, member.count);
        match members {
            [only] => solve(&mut [copies(only)]),
            [first, second] => solve(&mut [copies(first), copies(second)]),
            _ => solve(&mut members.iter().map(copies).collect::<Vec<_>>()),
        }
    }
}

impl<L: Likelihood> Likelihood for Repeated<L> {
    fn site_count(&self) -> usize {
        self.starts.len() - 1
    }

    fn tilted(&self, site: usize, cavity: Normal) -> Tilted {
        self.tilted_power(site, cavity, 1.0).unwrap_or(UNDEFINED)
    }

    fn tilted_power(&self, site: usize, cavity: Normal, power: f64) -> Option<Tilted> {
        match self.members(site, cavity, power) {
            None => Some(UNDEFINED),
            Some([]) => Some(untilted(cavity, 0.0)),
            Some([only]) if only.count == 1 => self.tilted_copy(only.inner_site, cavity, power),
            Some(members) => {
                let is_supported =
                    |member: &Member| self.tilted_copy(member.inner_site, cavity, power).is_some();
                self.at_fixed_point(members, cavity, power, |_, tilted| tilted)
                    .or_else(|| members.iter().all(is_supported).then_some(UNDEFINED))
            }
        }
    }

    fn loo_log_density(&self, site: usize, cavity: Normal) -> f64 {
        let density =
            |c: &Copies| c.full_count * self.inner.loo_log_density(c.inner_site, c.cavity());
        match self.members(site, cavity, 1.0) {
            None => f64::NAN,
            Some([]) => 0.0,
            Some([only]) if only.count == 1 => self.inner.loo_log_density(only.inner_site, cavity),
            Some(members) => self
                .at_fixed_point(members, cavity, 1.0, |copies, _| {
                    copies.iter().map(density).sum()
                })
                .unwrap_or(f64::NAN),
        }
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.inner.parameters()
    }

    fn with_parameters(
        &self,
        unconstrained: &[f64],
    ) -> Result<Box<dyn Likelihood + '_>, DataError> {
        Ok(Box::new(Repeated {
            inner: self.inner.with_parameters(unconstrained)?,
            starts: self.starts.clone(),
            members: self.members.clone(),
        }))
    }

    fn log_normalizer_gradient(&self, site: usize, cavity: Normal, power: f64) -> Vec<f64> {
        let filled = |value| vec![value; self.parameters().len()];
        let of_copy = |site, cavity| self.inner.log_normalizer_gradient(site, cavity, power);
        // The evidence is stationary in the copies' sites, so only each Ẑ contributes.
        let sum = |copies: &[Copies], _| {
            let add = |sums: Vec<f64>, c: &Copies| {
                let pairs = sums.into_iter().zip(of_copy(c.inner_site, c.cavity()));
                pairs
                    .map(|(sum, slope)| sum + c.full_count * slope)
                    .collect()
            };
            copies.iter().fold(filled(0.0), add)
        };
        match self.members(site, cavity, power) {
            None => filled(f64::NAN),
            Some([]) => filled(0.0),
            Some([only]) if only.count == 1 => of_copy(only.inner_site, cavity),
            Some(members) => self
                .at_fixed_point(members, cavity, power, sum)
                .unwrap_or_else(|| filled(f64::NAN)),
        }
    }
}
