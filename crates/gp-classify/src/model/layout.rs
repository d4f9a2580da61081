//! A covariance laid out on some inputs: what its sparse part holds, before anything large exists.

use ep_core::SymmetricMatrix;
use faer::{Mat, MatRef};
use kernels::Kernel;

use super::blocks::sum;
use super::effect::RareLevels;
use super::{Blocks, Covariance, Process};
use crate::Error;

#[derive(Debug, Clone)]
pub(crate) struct Layout {
    pub covariance: Covariance,
    pub(super) processes: Vec<Placed>,
    /// For each effect.
    pub(super) rare: Vec<Option<RareLevels>>,
}

/// A process at some points.
#[derive(Debug, Clone)]
pub(super) struct Placed {
    viewed: Option<Mat<f64>>,
    pub sparse: Option<Kernel>,
    pub blocks: Option<Blocks>,
}

impl Placed {
    pub fn new(process: &Process, x: MatRef<'_, f64>) -> Self {
        let mut placed = Self {
            viewed: process.viewed(x),
            sparse: process.sparse_kernel(),
            blocks: None,
        };
        let members = process.blocks(x, placed.points(x));
        placed.blocks = members.map(|members| Blocks::new(x.nrows(), members));
        placed
    }

    pub fn points<'a>(&'a self, x: MatRef<'a, f64>) -> MatRef<'a, f64> {
        self.viewed.as_ref().map_or(x, Mat::as_ref)
    }
}

/// Every method takes the inputs that the layout was made for.
impl Layout {
    pub fn new(covariance: &Covariance, x: MatRef<'_, f64>) -> Self {
        Self {
            processes: covariance
                .processes
                .iter()
                .map(|process| Placed::new(process, x))
                .collect(),
            rare: covariance
                .effects
                .iter()
                .map(|effect| effect.shared_levels(x))
                .collect(),
            covariance: covariance.clone(),
        }
    }

    fn all_blocks(&self) -> impl Iterator<Item = &Blocks> {
        let residuals = self
            .processes
            .iter()
            .filter_map(|placed| placed.blocks.as_ref());
        residuals.chain(self.rare.iter().flatten().map(|rare| &rare.blocks))
    }

    /// The blocks of the projection's residual that hold any input.
    pub fn block_count(&self) -> usize {
        let residuals = self
            .processes
            .iter()
            .filter_map(|placed| placed.blocks.as_ref());
        residuals
            .flat_map(|blocks| &blocks.members)
            .filter(|members| !members.is_empty())
            .count()
    }

    /// Whether the sparse part is one family of blocks, which no ordering improves.
    pub fn is_block_diagonal(&self) -> bool {
        self.all_blocks().count() == 1
            && self.processes.iter().all(|placed| placed.sparse.is_none())
    }

    /// At least the entries in the lower triangle of the sparse part, given those of each kernel.
    fn entries(
        &self,
        x: MatRef<'_, f64>,
        count: impl Fn(&Kernel, MatRef<'_, f64>) -> Result<usize, kernels::Error>,
    ) -> Result<usize, Error> {
        let n = x.nrows();
        let mut entries = n + self.all_blocks().map(Blocks::links).sum::<usize>();
        for placed in &self.processes {
            if let Some(kernel) = &placed.sparse {
                entries += count(kernel, placed.points(x))?.saturating_sub(n);
            }
        }
        Ok(entries.min(n * (n + 1) / 2))
    }

    /// Counted without storing them.
    pub fn count_entries(&self, x: MatRef<'_, f64>) -> Result<usize, Error> {
        self.entries(x, Kernel::count_entries)
    }

    /// [`count_entries`](Self::count_entries), from a few hundred of the points.
    pub fn estimate_entries(&self, x: MatRef<'_, f64>) -> Result<usize, Error> {
        self.entries(x, |kernel, x| {
            Ok((0.5 * (kernel.mean_neighbours(x)? + 1.0) * x.nrows() as f64) as usize)
        })
    }

    /// The sparse part, with zeros in place of what a projection leaves unexplained.
    pub fn sparse_matrix(&self, x: MatRef<'_, f64>) -> Result<SymmetricMatrix, kernels::Error> {
        let mut parts = Vec::new();
        for placed in &self.processes {
            parts.extend(
                placed
                    .sparse
                    .as_ref()
                    .map(|kernel| kernel.covariance(placed.points(x)))
                    .transpose()?,
            );
            parts.extend(
                placed
                    .blocks
                    .as_ref()
                    .map(|blocks| blocks.filled(0.0))
                    .transpose()?,
            );
        }
        for (effect, rare) in self.covariance.effects.iter().zip(&self.rare) {
            parts.extend(
                rare.as_ref()
                    .map(|rare| rare.blocks.filled(effect.variance))
                    .transpose()?,
            );
        }
        let Some(last) = parts.pop() else {
            return Ok(SymmetricMatrix::from_diagonal(&vec![0.0; x.nrows()])?);
        };
        let add = |total: SymmetricMatrix, part: &SymmetricMatrix| {
            SymmetricMatrix::from_lower(sum(total.lower(), part.lower())?)
        };
        Ok(parts.iter().try_fold(last, add)?)
    }
}
