//! A covariance as the matrices that EP takes, and the chain rule back from them.
//!
//! The rows of F are those of each process in turn, then those of each effect.

use std::ops::Range;

use dense_tiles::{axpy, column, column_mut, dot};
use ep_core::{NewPoints, Prior, PriorGradient, SymmetricMatrix};
use faer::{Mat, MatRef};
use kernels::csc::{CscMatrix, Pattern};
use kernels::{Fic, Kernel};
use rayon::prelude::*;

use super::blocks::sum;
use super::layout::Placed;
use super::process::parameter_count;
use super::residual::Residual;
use super::{Covariance, Layout, Rare};
use crate::Error;

/// The share of a kernel's variance by which a block's residual may be off through rounding.
const ROUNDING: f64 = 1e-9;
/// Points whose features are written at a time.
const BATCH: usize = 1024;

/// The gradient of the log evidence.
pub(crate) struct Gradient {
    /// By the covariance's log parameters.
    pub parameters: Vec<f64>,
    /// By the features of the inducing inputs.
    pub inducing: Mat<f64>,
}

/// A [`Layout`] with its projections factorised. Every `x` is the inputs that it was made for.
#[derive(Debug, Clone)]
pub(crate) struct Parts {
    pub layout: Layout,
    projections: Vec<Option<Fic>>,
    /// The rows of F that each process, then each effect, has.
    rows: Vec<Range<usize>>,
}

/// The prior at some points, apart from the covariances of the sparse part.
struct Projected {
    features: Mat<f64>,
    /// What each point has to itself: outside blocks, what F leaves unexplained.
    private: Vec<f64>,
    /// The rest of what F leaves unexplained.
    in_blocks: Vec<f64>,
}

impl Parts {
    pub fn new(layout: Layout, x: MatRef<'_, f64>) -> Result<Self, Error> {
        Ok(Self {
            projections: layout
                .covariance
                .processes
                .iter()
                .map(|process| process.projection(x))
                .collect::<Result<_, _>>()?,
            rows: layout.covariance.rows(),
            layout,
        })
    }

    pub fn covariance(&self) -> &Covariance {
        &self.layout.covariance
    }

    /// The covariance with the jitters that were chosen.
    pub fn settled(&self) -> Covariance {
        let mut covariance = self.covariance().clone();
        for (process, fic) in covariance.processes.iter_mut().zip(&self.projections) {
            process.jitter = Some(fic.as_ref().map_or(0.0, Fic::jitter));
        }
        covariance
    }

    /// The parts with which [`beside`](Self::beside) gives the sum of some terms alone. Those of the
    /// kernels come first, then the effects; terms that are projected together count as one.
    pub fn only(&self, terms: &[usize]) -> Self {
        let (mut parts, mut chosen) = (self.clone(), (0..).map(|term| terms.contains(&term)));
        let Layout {
            covariance,
            processes,
            ..
        } = &mut parts.layout;
        for ((process, placed), fic) in covariance
            .processes
            .iter()
            .zip(processes)
            .zip(&mut parts.projections)
        {
            let mut is_projected = false;
            placed.sparse = process.sum_of(|term| {
                let is_chosen = chosen.next() == Some(true);
                is_projected |= is_chosen && process.is_low_rank(term);
                is_chosen && !process.is_low_rank(term)
            });
            fic.take_if(|_| !is_projected);
        }
        for (effect, is_chosen) in covariance.effects.iter_mut().zip(chosen) {
            effect.variance *= f64::from(is_chosen);
        }
        covariance.trend.clear();
        parts
    }

    /// The sparse part of the covariance among new points.
    pub fn among(
        &self,
        x: MatRef<'_, f64>,
        new: MatRef<'_, f64>,
    ) -> Result<SymmetricMatrix, Error> {
        let parts = Self::new(Layout::new(&self.settled(), new), x)?;
        let prior = parts.prior(new, parts.layout.sparse_matrix(new)?)?;
        Ok(prior.sparse_part().clone())
    }

    /// The rows of F that each effect has.
    pub fn effect_rows(&self) -> &[Range<usize>] {
        &self.rows[self.projections.len()..]
    }

    fn project(&self, x: MatRef<'_, f64>, placed: &[Placed]) -> Result<Projected, Error> {
        let (n, rank) = (x.nrows(), self.covariance().rank());
        let (mut features, mut private, mut in_blocks) =
            (Mat::zeros(0, n), vec![0.0; n], vec![0.0; n]);
        let whole = |features: &mut Mat<f64>| features.resize_with(rank, n, |_, _| 0.0);
        for ((fic, placed), rows) in self.projections.iter().zip(placed).zip(&self.rows) {
            let Some(fic) = fic else { continue };
            let own = fic.features(placed.points(x))?;
            for (j, unexplained) in fic.corrections(own.as_ref())?.into_iter().enumerate() {
                match placed.blocks.as_ref().and_then(|blocks| blocks.block_of(j)) {
                    Some(_) => in_blocks[j] += unexplained + ROUNDING * fic.kernel().variance(),
                    None => private[j] += unexplained,
                }
            }
            if rows.len() == rank {
                features = own;
            } else {
                whole(&mut features);
                features.subrows_mut(rows.start, rows.len()).copy_from(own);
            }
        }
        whole(&mut features);
        let effects = &self.covariance().effects;
        let (mut batches, mut rest) = (Vec::new(), features.as_mut());
        while rest.ncols() > 0 && !effects.is_empty() {
            let (batch, width);
            width = BATCH.min(rest.ncols());
            (batch, rest) = rest.split_at_col_mut(width);
            batches.push(batch);
        }
        batches
            .into_par_iter()
            .enumerate()
            .for_each(|(k, mut batch)| {
                let x = x.subrows(k * BATCH, batch.ncols());
                for (effect, rows) in effects.iter().zip(self.effect_rows()) {
                    let deviation = effect.variance.sqrt();
                    for (j, reading) in effect.reading.of(x).enumerate() {
                        let own = &mut column_mut(batch.as_mut(), j)[rows.clone()];
                        (own.iter_mut().zip(effect.basis.features(reading)))
                            .for_each(|(f, basis)| *f = deviation * basis);
                    }
                }
            });
        for effect in effects {
            let target = if effect.rare == Rare::Shared {
                &mut in_blocks
            } else {
                &mut private
            };
            let rare = target.iter_mut().zip(effect.rare_levels(x));
            rare.for_each(|(variance, level)| *variance += level.map_or(0.0, |_| effect.variance));
        }
        Ok(Projected {
            features,
            private,
            in_blocks,
        })
    }

    /// That of process `k`, if it has blocks.
    fn residual<'a>(
        &'a self,
        k: usize,
        placed: &'a Placed,
        x: MatRef<'a, f64>,
        features: MatRef<'a, f64>,
    ) -> Option<Residual<'a>> {
        Some(Residual {
            kernel: self.projections[k].as_ref()?.kernel(),
            points: placed.points(x),
            features: features.subrows(self.rows[k].start, self.rows[k].len()),
            blocks: placed.blocks.as_ref()?,
        })
    }

    /// `sparse` is the layout's [`sparse_matrix`](Layout::sparse_matrix).
    pub fn prior(&self, x: MatRef<'_, f64>, mut sparse: SymmetricMatrix) -> Result<Prior, Error> {
        let Projected {
            features, private, ..
        } = self.project(x, &self.layout.processes)?;
        sparse.update_columns(|j, values| values[0] += private[j]);
        for (k, placed) in self.layout.processes.iter().enumerate() {
            if let Some(residual) = self.residual(k, placed, x, features.as_ref()) {
                residual.add_to(&mut sparse)?;
            }
        }
        Ok(Prior::sparse(sparse)?
            .with_low_rank(features)?
            .with_mean(self.covariance().mean(x))?)
    }

    /// `prior` is the one at `x`.
    pub fn beside(
        &self,
        x: MatRef<'_, f64>,
        prior: &Prior,
        new: MatRef<'_, f64>,
    ) -> Result<Beside, Error> {
        let Covariance {
            processes, effects, ..
        } = self.covariance();
        let placed = Vec::from_iter(processes.iter().map(|process| Placed::new(process, new)));
        let Projected {
            features,
            private,
            in_blocks,
        } = self.project(new, &placed)?;
        let (mut crosses, mut exact) = (Vec::new(), 0.0);
        for (k, (old, placed)) in self.layout.processes.iter().zip(&placed).enumerate() {
            if let Some(kernel) = &old.sparse {
                crosses.push(kernel.cross_covariance(old.points(x), placed.points(new))?);
                exact += kernel.variance();
            }
            let residuals = self
                .residual(k, old, x, prior.low_rank_part())
                .zip(self.residual(k, placed, new, features.as_ref()));
            crosses.extend(residuals.map(|(old, new)| old.cross(&new)).transpose()?);
        }
        let total = || {
            for (effect, rare) in effects.iter().zip(&self.layout.rare) {
                let Some(rare) = rare else { continue };
                let seated = rare.seat(&effect.rare_levels(new));
                let sizes = rare.blocks.members.iter().zip(&seated.members);
                let constants =
                    sizes.map(|(old, new)| Mat::full(old.len(), new.len(), effect.variance));
                crosses.push(rare.blocks.cross(&seated, &constants.collect::<Vec<_>>())?);
            }
            match crosses.pop() {
                Some(last) => crosses
                    .iter()
                    .try_fold(last, |total, part| sum(&total, part)),
                None => no_covariances(x.nrows(), new.nrows()),
            }
        };
        Ok(Beside {
            mean: self.covariance().mean(new),
            cross: { total }().map_err(kernels::Error::from)?,
            variances: private
                .iter()
                .zip(in_blocks)
                .map(|(a, b)| exact + a + b)
                .collect(),
            features,
        })
    }

    /// The chain rule, from the gradient by `prior`.
    pub fn gradient(
        &self,
        x: MatRef<'_, f64>,
        prior: &Prior,
        by_prior: PriorGradient,
    ) -> Result<Gradient, Error> {
        let PriorGradient {
            sparse: by_sparse,
            low_rank: mut by_features,
            ..
        } = by_prior;
        let (features, by_diagonal) = (prior.low_rank_part(), by_sparse.diagonal());
        let by_effects = self.effect_gradient(x, features, by_features.as_ref(), &by_sparse);
        let (mut parameters, mut inducing) = (Vec::new(), Mat::new());
        for (k, (process, placed)) in self
            .covariance()
            .processes
            .iter()
            .zip(&self.layout.processes)
            .enumerate()
        {
            let through = |kernel: &Kernel| kernel.gradient(placed.points(x), &by_sparse);
            let by_exact = placed
                .sparse
                .as_ref()
                .map(through)
                .transpose()?
                .unwrap_or_default();
            let mut by_projected = Vec::new();
            if let Some(fic) = &self.projections[k] {
                let Range { start, end } = self.rows[k];
                let mut by_own = match end - start == features.nrows() {
                    true => std::mem::replace(&mut by_features, Mat::new()),
                    false => by_features.subrows(start, end - start).to_owned(),
                };
                let (mut by_private, mut by_residual) = (by_diagonal.clone(), Vec::new());
                if let Some(residual) = self.residual(k, placed, x, features) {
                    by_residual = residual.gradient(&by_sparse, by_own.as_mut())?;
                    residual
                        .blocks
                        .members
                        .iter()
                        .flatten()
                        .for_each(|&j| by_private[j] = 0.0);
                }
                let gradient = fic.gradient(
                    placed.points(x),
                    features.subrows(start, end - start),
                    by_own,
                    &by_private,
                )?;
                by_projected = gradient.parameters;
                axpy(&mut by_projected[..by_residual.len()], 1.0, &by_residual);
                if let Some(own) = &process.inducing {
                    let pulled = process
                        .view
                        .as_ref()
                        .map(|view| view.pull_back(own.as_ref(), gradient.inducing.as_ref()));
                    inducing = pulled.unwrap_or(gradient.inducing);
                }
            }
            let mut sources = [by_exact, by_projected].map(Vec::into_iter);
            for term in process.kernel.terms() {
                parameters.extend(
                    sources[usize::from(process.is_low_rank(term))]
                        .by_ref()
                        .take(parameter_count(term)),
                );
            }
        }
        parameters.extend(by_effects);
        Ok(Gradient {
            parameters,
            inducing,
        })
    }

    /// An effect's features grow as the root of its variance, and its sparse part as the variance.
    fn effect_gradient(
        &self,
        x: MatRef<'_, f64>,
        features: MatRef<'_, f64>,
        by_features: MatRef<'_, f64>,
        by_sparse: &SymmetricMatrix,
    ) -> Vec<f64> {
        let effects = self
            .covariance()
            .effects
            .par_iter()
            .zip(self.effect_rows())
            .zip(&self.layout.rare);
        let gradient = effects.map(|((effect, rows), rare)| {
            let products = (0..x.nrows()).filter(|_| !rows.is_empty()).map(|j| {
                dot(
                    &column(features, j)[rows.clone()],
                    &column(by_features, j)[rows.clone()],
                )
            });
            let levels = effect.rare_levels(x).into_iter().enumerate();
            let diagonal: f64 = levels
                .filter_map(|(j, level)| level.and(by_sparse.get(j, j)))
                .sum();
            let total = rare.as_ref().map_or(diagonal, |rare| {
                let blocks = 0..rare.blocks.members.len();
                2.0 * blocks
                    .flat_map(|block| rare.blocks.triangle(block, by_sparse))
                    .sum::<f64>()
                    - diagonal
            });
            0.5 * products.sum::<f64>() + effect.variance * total
        });
        gradient.collect()
    }
}

/// The prior at new points, as [`NewPoints`] takes it.
pub(crate) struct Beside {
    pub mean: Vec<f64>,
    pub cross: CscMatrix,
    pub variances: Vec<f64>,
    pub features: Mat<f64>,
}

impl From<Beside> for NewPoints {
    fn from(beside: Beside) -> Self {
        Self::new(beside.cross, beside.variances)
            .with_low_rank(beside.features)
            .with_mean(beside.mean)
    }
}

fn no_covariances(rows: usize, columns: usize) -> Result<CscMatrix, kernels::csc::Error> {
    CscMatrix::new(
        Pattern::new(rows, columns, vec![0; columns + 1], Vec::new())?,
        Vec::new(),
    )
}
