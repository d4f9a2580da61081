use std::fmt;

use ep_core::Normal;
use kernels::{Kernel, Term};

use super::Notice;

/// The length-scale of a feature that a term does not read.
pub(crate) const UNREAD: f64 = 1e99;

/// The fit of one latent function: the only one for two classes, or one class against the rest.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The kernel, with its length-scales in the data's own units. The automatic model also bends
    /// and mixes the features, so there they are typical values, and 1e99 for a feature not read.
    /// A formula's factors name their features, and its constant comes last. One with neither
    /// has a constant of 1e-100 here.
    pub kernel: Kernel,
    /// The terms beside the kernel.
    pub effects: Vec<Effect>,
    /// Those of a formula's linear terms, in the order written.
    pub coefficients: Vec<Coefficient>,
    /// If there are coefficients: the constant and the linear terms, where their features are zero.
    pub intercept: Option<Normal>,
    /// The features on which the automatic model has a compact field, or those of a formula's
    /// first kernel if they are one to three numbers.
    pub coordinates: Vec<usize>,
    /// For each feature, about how many standard deviations of the latent value depend on it. Empty
    /// for a model saved without it.
    pub relevance: Vec<f64>,
    /// Number of blocks within which the covariance is exact beside inducing inputs; zero for none.
    pub block_count: usize,
    /// Number of tiles in which EP was solved; zero if it was solved whole.
    pub tile_count: usize,
    /// The largest difference between two tiles at their boundary: of latent means in standard
    /// deviations, or of variances as a share.
    pub tile_disagreement: f64,
    /// Number of inducing inputs; zero if the kernel is exact.
    pub inducing_count: usize,
    /// EP's approximation to the log marginal likelihood.
    pub log_evidence: f64,
    /// Its gradient by [`Kernel::log_parameters`], without any hyperprior.
    pub gradient: Vec<f64>,
    /// The leave-one-out log density, summed over the rows.
    pub loo_log_density: f64,
    /// The share of entries that the sparse part of K stores, over the distinct inputs.
    pub fill_k: f64,
    /// The share of a triangle that its Cholesky factor fills, or those of all its tiles.
    pub fill_l: f64,
    /// Whether the final run of EP reached its tolerance.
    pub converged: bool,
    /// Factorisations in all, those of the search for hyperparameters included. A round in
    /// every tile counts as one.
    pub factorizations: usize,
    /// Steps that the optimiser took, over all the models tried.
    pub optimizer_steps: usize,
    /// Things that the user should know.
    pub notices: Vec<Notice>,
}

/// A slope of the latent value, or the step from a category's first level to another.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// Which feature.
    pub feature: usize,
    /// Its posterior in the data's own units, given the hyperparameters.
    pub posterior: Normal,
    pub(super) level: Option<f64>,
}

impl Coefficient {
    /// The level, if the feature is a category; NaN for its gap.
    pub fn level(&self) -> Option<f64> {
        let gap = crate::data::level(f64::NAN);
        self.level
            .map(|own| if own == gap { f64::NAN } else { own })
    }
}

/// A term that depends on one feature alone.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// Which feature.
    pub feature: usize,
    /// How it depends on it.
    pub kind: EffectKind,
    /// Its prior variance: of the slope on the scaled feature, of the walk over the whole range, or
    /// of the value at one level.
    pub variance: f64,
    /// The derivative of the log evidence by the log of that variance.
    pub gradient: f64,
}

/// The shape of an [`Effect`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EffectKind {
    /// A slope.
    Linear,
    /// A random walk along the feature's ranks.
    Smooth,
    /// A value for each level.
    Group,
    /// A value for the rows in which the feature is missing.
    Gap,
}

impl fmt::Display for EffectKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Linear => "linear",
            Self::Smooth => "smooth",
            Self::Group => "group",
            Self::Gap => "gap",
        })
    }
}

impl Report {
    /// The model in one line, for people to read.
    pub fn summary(&self) -> String {
        let exists = |term: &&Term| {
            self.effects.is_empty() || term.magnitude() > *kernels::PARAMETER_RANGE.start()
        };
        let mut terms: Vec<_> = self
            .kernel
            .terms()
            .iter()
            .filter(exists)
            .map(describe)
            .collect();
        terms.extend((!self.effects.is_empty()).then(|| format!("{} effects", self.effects.len())));
        let is_dense = self.kernel.terms().iter().any(crate::model::is_global);
        let storage = match self.inducing_count {
            0 if is_dense => "dense".to_owned(),
            0 => format!("sparse, fill {:.2} %", 100.0 * self.fill_k),
            count => format!("{count} inducing inputs, fill {:.2} %", 100.0 * self.fill_k),
        };
        let blocks = match self.block_count {
            0 => String::new(),
            count => format!(" in {count} blocks"),
        };
        format!("{}; {storage}{blocks}", terms.join(" + "))
    }
}

fn describe(term: &Term) -> String {
    let factors = term.factors().iter().map(|factor| {
        let lengths = factor.length_scales();
        let listed: Vec<_> = lengths
            .iter()
            .take(5)
            .map(|&length| {
                if length < UNREAD {
                    brief(length)
                } else {
                    "∞".into()
                }
            })
            .collect();
        let rest = if lengths.len() > listed.len() {
            ", …"
        } else {
            ""
        };
        format!(" × {}({}{rest})", factor.family(), listed.join(", "))
    });
    brief(term.magnitude()) + &factors.collect::<String>()
}

/// A positive number to about three digits.
fn brief(value: f64) -> String {
    match value.log10().floor() as i32 {
        exponent @ -3..=5 => format!("{value:.*}", (2 - exponent).max(0) as usize),
        _ => format!("{value:.2e}"),
    }
}
