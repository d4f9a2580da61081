//! The JSON header. These records are the format: a key may be added, but none may change.

use ep_core::{Normal, Sites};
use ep_tiles::Weights;
use faer::Mat;
use serde::{Deserialize, Serialize};

use super::prior::{PriorRecord, TermRecord};
use crate::FileError;
use crate::calibration::Calibration;
use crate::data::{Gaps, Measures};
use crate::file::{damaged, require};
use crate::inference::{Latent, Notice, Report, coefficients, explain};

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub classes: Vec<String>,
    pub link: String,
    pub inputs: usize,
    pub features: usize,
    pub tallies: usize,
    pub metadata: String,
    pub latents: Vec<LatentRecord>,
    #[serde(flatten)]
    pub additions: Additions,
}

/// Read before the rest of the header, whose records a later part may extend.
#[derive(Deserialize)]
pub(super) struct Requirements {
    /// Later parts of the format without which the model would predict wrongly.
    #[serde(default)]
    pub requires: Vec<String>,
}

/// The keys that version 1 does not have.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Additions {
    #[serde(skip_serializing_if = "is_default")]
    pub automatic: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub gaps: Gaps,
    #[serde(skip_serializing_if = "is_default")]
    pub categories: Vec<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub calibration: Option<Calibration>,
    #[serde(skip_serializing_if = "is_default")]
    pub measures: Measures,
    /// Whether the tallies are followed by their weights, as some are not whole.
    #[serde(skip_serializing_if = "is_default")]
    pub weighted: bool,
    /// Later arrays, at the end of the body.
    #[serde(skip_serializing_if = "is_default")]
    pub arrays: Vec<ArrayRecord>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct ArrayRecord {
    name: String,
    pub words: usize,
}

#[derive(Serialize, Deserialize)]
pub(super) struct LatentRecord {
    terms: Vec<TermRecord>,
    pub inducing_count: usize,
    #[serde(default)]
    jitter: f64,
    log_evidence: f64,
    gradient: Vec<f64>,
    loo_log_density: f64,
    fill_k: f64,
    fill_l: f64,
    converged: bool,
    factorizations: usize,
    optimizer_steps: usize,
    notices: Vec<NoticeRecord>,
    #[serde(default, skip_serializing_if = "is_default")]
    relevance: Vec<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    effect_gradient: Vec<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    block_count: usize,
    /// Each is a mean and a variance.
    #[serde(default, skip_serializing_if = "is_default")]
    coefficients: Vec<[f64; 2]>,
    #[serde(default, skip_serializing_if = "is_default")]
    intercept: Option<[f64; 2]>,
    #[serde(default, skip_serializing_if = "is_default")]
    tile_count: usize,
    #[serde(default, skip_serializing_if = "is_default")]
    tile_disagreement: f64,
    /// They spare prediction a pass over all the inputs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    weights: Option<Weights>,
    /// If present, `terms` only describe the model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    prior: Option<PriorRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum NoticeRecord {
    NotConverged {
        residual: f64,
    },
    StepLimit,
    MemoryBound,
    NeighbourBound,
    ClampedSites {
        count: usize,
    },
    Uninformative,
    CollapsedKernel,
    IndependentLevels {
        feature: usize,
    },
    TilesDisagree {
        disagreement: f64,
    },
    /// One that a later release added. It does not bear on prediction.
    #[serde(untagged)]
    Unknown(serde_json::Value),
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Header {
    pub fn version(&self) -> u32 {
        let is_plain =
            is_default(&self.additions) && self.latents.iter().all(|latent| latent.prior.is_none());
        if is_plain { 1 } else { 2 }
    }
}

impl Additions {
    pub fn check(&self, dimension: usize, class_count: usize) -> Result<(), FileError> {
        let fits = !matches!(&self.gaps, Gaps::Filled(values) if values.len() != dimension);
        require(
            fits && self.categories.iter().all(|&feature| feature < dimension),
            "its gaps or categories do not match its features",
        )?;
        self.measures
            .validate(dimension, &self.categories)
            .map_err(damaged)?;
        require(
            self.calibration
                .iter()
                .all(|joint| joint.offsets.len() == class_count),
            "its calibration does not match its classes",
        )
    }
}

impl LatentRecord {
    pub fn new(report: &Report, latent: &Latent) -> Self {
        let covariance = &latent.covariance;
        let prior = PriorRecord::new(covariance);
        let moments = |own: Normal| [own.mean, own.variance];
        let plain = covariance.processes.first().filter(|_| prior.is_none());
        Self {
            terms: TermRecord::all(&report.kernel),
            jitter: plain.and_then(|only| only.jitter).unwrap_or(0.0),
            prior,
            relevance: report.relevance.clone(),
            effect_gradient: report
                .effects
                .iter()
                .map(|effect| effect.gradient)
                .collect(),
            coefficients: report
                .coefficients
                .iter()
                .map(|own| moments(own.posterior))
                .collect(),
            intercept: report.intercept.map(moments),
            block_count: report.block_count,
            tile_count: report.tile_count,
            tile_disagreement: report.tile_disagreement,
            weights: latent.weights.clone(),
            inducing_count: report.inducing_count,
            log_evidence: report.log_evidence,
            gradient: report.gradient.clone(),
            loo_log_density: report.loo_log_density,
            fill_k: report.fill_k,
            fill_l: report.fill_l,
            converged: report.converged,
            factorizations: report.factorizations,
            optimizer_steps: report.optimizer_steps,
            notices: report.notices.iter().map(NoticeRecord::new).collect(),
        }
    }

    /// `inducing` has a column for each feature.
    pub fn open(self, inducing: Mat<f64>, sites: Sites) -> Result<(Report, Latent), FileError> {
        let kernel = TermRecord::kernel(&self.terms, inducing.ncols())?;
        require(
            self.gradient.len() == kernel.log_parameters().len(),
            "its gradient does not match its kernel",
        )?;
        require(
            [0, inducing.ncols()].contains(&self.relevance.len()),
            "its relevances do not match its features",
        )?;
        let plain = || PriorRecord::plain(self.terms, self.inducing_count > 0, self.jitter);
        let covariance = self.prior.unwrap_or_else(plain).open(inducing)?;
        require(
            self.effect_gradient.len() == covariance.effects.len(),
            "its gradient does not match its effects",
        )?;
        let mut weights = self.weights.iter();
        weights
            .try_for_each(|weights| weights.check(covariance.rank()))
            .map_err(damaged)?;
        let normal = |[mean, variance]: [f64; 2]| Normal { mean, variance };
        let posteriors = Vec::from_iter(self.coefficients.iter().copied().map(normal));
        let coefficients = coefficients::named(&covariance, posteriors);
        let mut all = self.coefficients.iter().chain(&self.intercept);
        require(
            coefficients.len() == self.coefficients.len() && all.all(|own| own[1] >= 0.0),
            "its coefficients do not match its effects",
        )?;
        let report = Report {
            coefficients,
            intercept: self.intercept.map(normal),
            kernel,
            effects: explain::effects(&covariance, &self.effect_gradient),
            coordinates: explain::coordinates(&covariance),
            relevance: self.relevance,
            block_count: self.block_count,
            tile_count: self.tile_count,
            tile_disagreement: self.tile_disagreement,
            inducing_count: self.inducing_count,
            log_evidence: self.log_evidence,
            gradient: self.gradient,
            loo_log_density: self.loo_log_density,
            fill_k: self.fill_k,
            fill_l: self.fill_l,
            converged: self.converged,
            factorizations: self.factorizations,
            optimizer_steps: self.optimizer_steps,
            notices: self
                .notices
                .iter()
                .filter_map(NoticeRecord::notice)
                .collect(),
        };
        Ok((report, Latent::new(covariance, sites, self.weights)))
    }
}

impl NoticeRecord {
    fn new(notice: &Notice) -> Self {
        match *notice {
            Notice::NotConverged { residual } => Self::NotConverged { residual },
            Notice::StepLimit => Self::StepLimit,
            Notice::MemoryBound => Self::MemoryBound,
            Notice::NeighbourBound => Self::NeighbourBound,
            Notice::ClampedSites { count } => Self::ClampedSites { count },
            Notice::Uninformative => Self::Uninformative,
            Notice::CollapsedKernel => Self::CollapsedKernel,
            Notice::IndependentLevels { feature } => Self::IndependentLevels { feature },
            Notice::TilesDisagree { disagreement } => Self::TilesDisagree { disagreement },
        }
    }

    fn notice(&self) -> Option<Notice> {
        Some(match *self {
            Self::NotConverged { residual } => Notice::NotConverged { residual },
            Self::StepLimit => Notice::StepLimit,
            Self::MemoryBound => Notice::MemoryBound,
            Self::NeighbourBound => Notice::NeighbourBound,
            Self::ClampedSites { count } => Notice::ClampedSites { count },
            Self::Uninformative => Notice::Uninformative,
            Self::CollapsedKernel => Notice::CollapsedKernel,
            Self::IndependentLevels { feature } => Notice::IndependentLevels { feature },
            Self::TilesDisagree { disagreement } => Notice::TilesDisagree { disagreement },
            Self::Unknown(_) => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notices_keep_their_documented_form() {
        let json = concat!(
            r#"[{"not_converged":{"residual":0.5}},"step_limit","memory_bound","#,
            r#""neighbour_bound",{"clamped_sites":{"count":3}}]"#
        );
        let notices = [
            Notice::NotConverged { residual: 0.5 },
            Notice::StepLimit,
            Notice::MemoryBound,
            Notice::NeighbourBound,
            Notice::ClampedSites { count: 3 },
        ];
        let written = serde_json::to_string(&notices.each_ref().map(NoticeRecord::new));
        assert_eq!(written.unwrap(), json);
        let read: [NoticeRecord; 5] = serde_json::from_str(json).unwrap();
        assert_eq!(read.each_ref().map(NoticeRecord::notice), notices.map(Some));
        let later: [NoticeRecord; 2] =
            serde_json::from_str(r#"["new",{"newer":{"count":1}}]"#).unwrap();
        assert_eq!(later.each_ref().map(NoticeRecord::notice), [None; 2]);
    }
}
