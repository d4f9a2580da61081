//! A model's prior: a trend, and independent processes and effects about it.

use std::ops::Range;

use faer::MatRef;
use kernels::Kernel;

use super::{Effect, Process, Reading};
use crate::Error;

/// At most one process has inducing inputs.
#[derive(Debug, Clone)]
pub(crate) struct Covariance {
    pub processes: Vec<Process>,
    pub effects: Vec<Effect>,
    /// The prior mean is the sum of these.
    pub trend: Vec<Reading>,
}

/// How the sparse part is stored, which decides how to make it smaller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SparsePart {
    Compact,
    Dense,
}

impl From<Process> for Covariance {
    fn from(process: Process) -> Self {
        Self {
            processes: vec![process],
            effects: Vec::new(),
            trend: Vec::new(),
        }
    }
}

impl Covariance {
    pub fn rank(&self) -> usize {
        self.rows().last().map_or(0, |rows| rows.end)
    }

    /// The rows of the low-rank features that each process, then each effect, has.
    pub fn rows(&self) -> Vec<Range<usize>> {
        let effects = self.effects.iter().map(|effect| effect.basis.rank());
        let ranks = self.processes.iter().map(Process::rank).chain(effects);
        let rows = ranks.scan(0, |end, rank| {
            Some(std::mem::replace(end, *end + rank)..*end)
        });
        rows.collect()
    }

    pub fn mean(&self, x: MatRef<'_, f64>) -> Vec<f64> {
        Reading::sum(&self.trend, x)
    }

    pub fn sparse_part(&self) -> SparsePart {
        match self
            .processes
            .iter()
            .filter_map(Process::sparse_kernel)
            .all(|kernel| kernel.is_compact())
        {
            true => SparsePart::Compact,
            false => SparsePart::Dense,
        }
    }

    pub fn inducing(&self) -> Option<MatRef<'_, f64>> {
        self.processes
            .iter()
            .find_map(|process| Some(process.inducing.as_ref()?.as_ref()))
    }

    /// The process whose compact terms are stored exactly, if there is one.
    pub fn field(&self) -> Option<&Process> {
        let is_field = |process: &&Process| {
            process
                .sparse_kernel()
                .as_ref()
                .is_some_and(Kernel::is_compact)
        };
        self.processes.iter().find(is_field)
    }

    /// The mean number of the rows of `x` within the field's support of one of them.
    pub fn mean_neighbours(&self, x: MatRef<'_, f64>) -> Result<f64, Error> {
        let Some((field, kernel)) = self
            .field()
            .and_then(|field| Some((field, field.sparse_kernel()?)))
        else {
            return Ok(0.0);
        };
        Ok(kernel.mean_neighbours(field.viewed(x).as_ref().map_or(x, |z| z.as_ref()))?)
    }

    /// Those of each process's kernel, then the log variance of each effect.
    pub fn log_parameters(&self) -> Vec<f64> {
        let kernels = self
            .processes
            .iter()
            .flat_map(|process| process.kernel.log_parameters());
        kernels
            .chain(self.effects.iter().map(|effect| effect.variance.ln()))
            .collect()
    }

    pub fn with_log_parameters(&self, mut logs: &[f64]) -> Result<Self, Error> {
        let mut moved = self.clone();
        for Process { kernel, .. } in &mut moved.processes {
            let own;
            (own, logs) = logs.split_at(kernel.log_parameters().len());
            *kernel = kernel.with_log_parameters(own)?;
        }
        (moved.effects.iter_mut().zip(logs)).for_each(|(effect, log)| effect.variance = log.exp());
        Ok(moved)
    }
}
