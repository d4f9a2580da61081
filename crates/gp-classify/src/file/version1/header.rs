//! The JSON header. These records are the format: a key may be added, but none may change.

use kernels::{Factor, Term};
use serde::{Deserialize, Serialize};

use super::require;
use crate::file::damaged;
use crate::{FileError, Kernel, Notice, Report};

#[derive(Serialize, Deserialize)]
pub(super) struct Header {
    pub classes: Vec<String>,
    pub link: String,
    pub inputs: usize,
    pub features: usize,
    pub tallies: usize,
    pub metadata: String,
    pub latents: Vec<LatentRecord>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct LatentRecord {
    terms: Vec<TermRecord>,
    inducing_count: usize,
    #[serde(default)]
    pub jitter: f64,
    log_evidence: f64,
    gradient: Vec<f64>,
    loo_log_density: f64,
    fill_k: f64,
    fill_l: f64,
    converged: bool,
    factorizations: usize,
    optimizer_steps: usize,
    notices: Vec<NoticeRecord>,
}

#[derive(Serialize, Deserialize)]
struct TermRecord {
    magnitude: f64,
    factors: Vec<FactorRecord>,
}

#[derive(Serialize, Deserialize)]
struct FactorRecord {
    family: String,
    length_scales: Vec<f64>,
    dimension: Option<usize>,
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
    /// One that a later release added. It does not bear on prediction.
    #[serde(untagged)]
    Unknown(serde_json::Value),
}

impl LatentRecord {
    pub fn new(report: &Report, jitter: f64) -> Self {
        let factor = |factor: &Factor| FactorRecord {
            family: factor.family().to_string(),
            length_scales: factor.length_scales().to_vec(),
            dimension: factor.dimension(),
        };
        let term = |term: &Term| TermRecord {
            magnitude: term.magnitude(),
            factors: term.factors().iter().map(factor).collect(),
        };
        Self {
            terms: report.kernel.terms().iter().map(term).collect(),
            inducing_count: report.inducing_count,
            jitter,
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

    pub fn into_report(self, dimension: usize) -> Result<Report, FileError> {
        let mut factors = self.terms.iter().flat_map(|term| &term.factors);
        require(
            factors.all(|factor| [1, dimension].contains(&factor.length_scales.len())),
            "its length-scales do not match its features",
        )?;
        let terms = self.terms.iter().map(|term| {
            let factors = term.factors.iter().map(FactorRecord::factor);
            Ok((term.magnitude, factors.collect::<Result<Vec<_>, _>>()?))
        });
        let terms: Result<Vec<_>, _> = terms.collect();
        let kernel = terms.and_then(Kernel::from_terms).map_err(damaged)?;
        require(
            self.gradient.len() == kernel.log_parameters().len(),
            "its gradient does not match its kernel",
        )?;
        Ok(Report {
            kernel,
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
        })
    }
}

impl FactorRecord {
    fn factor(&self) -> Result<Factor, kernels::Error> {
        let factor = Factor::new(self.family.parse()?, &self.length_scales);
        Ok(self
            .dimension
            .into_iter()
            .fold(factor, Factor::with_dimension))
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
        }
    }

    fn notice(&self) -> Option<Notice> {
        Some(match *self {
            Self::NotConverged { residual } => Notice::NotConverged { residual },
            Self::StepLimit => Notice::StepLimit,
            Self::MemoryBound => Notice::MemoryBound,
            Self::NeighbourBound => Notice::NeighbourBound,
            Self::ClampedSites { count } => Notice::ClampedSites { count },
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
