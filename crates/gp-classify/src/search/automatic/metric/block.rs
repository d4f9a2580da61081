//! The gradient of the exact evidence of a few hundred inputs. With W its gradient by K, and S the
//! slopes −k′(r) / r, that by a point is −2 Σⱼ Wᵢⱼ Sᵢⱼ (zᵢ − zⱼ).

use dense_tiles::{Accum, axpy, dot, product, product_lower};
use ep_core::sparse_chol::Ordering;
use ep_core::{Ep, Likelihood, Prior, Sites, Symbolic, SymmetricMatrix};
use faer::Mat;

use super::component::Component;
use crate::Error;
use crate::data::select_rows;
use crate::model::View;
use crate::model::blocks::{Blocks, lower_columns, unpacked};

/// A block needs only the direction of its gradient, and starts from earlier sites.
const TOLERANCE: f64 = 0.04;
const MOST_ROUNDS: usize = 2;
/// Squared distances below this share of the squared norms are rounding.
const ROUNDING: f64 = 1e-12;

/// A full matrix of the size of a block, and its analysis.
pub(super) struct Template {
    pub zeros: SymmetricMatrix,
    symbolic: Symbolic,
}

impl Template {
    pub fn new(size: usize) -> Result<Self, ep_core::Error> {
        let zeros = Blocks::new(size, vec![(0..size).collect()]).filled(0.0)?;
        Ok(Self {
            symbolic: Symbolic::analyze(&zeros, &Ordering::Natural)?,
            zeros,
        })
    }
}

/// What is known of a block's latent values apart from the components.
pub(super) struct Block<'a> {
    pub rows: &'a [usize],
    pub likelihood: &'a dyn Likelihood,
    pub mean: Vec<f64>,
    pub variances: Vec<f64>,
    pub start: Sites,
}

pub(super) struct Outcome {
    /// By all the variables; zero for those outside the components.
    pub gradient: Vec<f64>,
    pub by_mean: Vec<f64>,
    pub sites: Sites,
    pub rounds: usize,
    pub residual: f64,
}

/// One component at a block's points. Triangles are packed.
struct Evaluated {
    readings: Mat<f64>,
    axes: Mat<f64>,
    /// Centred, so that their products give accurate distances.
    points: Mat<f64>,
    squared: Vec<f64>,
    /// The correlations and slopes of each term.
    terms: Vec<[Vec<f64>; 2]>,
}

impl Evaluated {
    fn new(component: &Component, view: &View, values: &[f64], rows: &[usize]) -> Self {
        let readings = select_rows(component.readings.as_ref(), rows);
        let axes = view.stretch(readings.as_ref());
        let mut points = view.mix(axes.clone());
        for j in 0..points.ncols() {
            let own = points.col_as_slice_mut(j);
            let mean = own.iter().sum::<f64>() / own.len() as f64;
            own.iter_mut().for_each(|z| *z -= mean);
        }
        let mut products = Mat::zeros(rows.len(), rows.len());
        product_lower(
            products.as_mut(),
            Accum::Replace,
            points.as_ref(),
            points.transpose(),
            1.0,
        );
        let norms = Vec::from_iter(lower_columns(&products).map(|column| column[0]));
        let mut squared = Vec::with_capacity(rows.len() * (rows.len() + 1) / 2);
        for (j, column) in lower_columns(&products).enumerate() {
            squared.extend(column.iter().zip(&norms[j..]).map(|(product, norm)| {
                let (total, distance) = (norm + norms[j], norm + norms[j] - 2.0 * product);
                if distance > ROUNDING * total {
                    distance
                } else {
                    0.0
                }
            }));
        }
        let terms = component.terms.iter().map(|term| {
            let (mut correlations, mut slopes) =
                (vec![0.0; squared.len()], vec![0.0; squared.len()]);
            let metric = (-2.0 * values[term.length]).exp();
            term.family.sample(
                points.ncols(),
                metric,
                &squared,
                &mut correlations,
                &mut slopes,
            );
            [correlations, slopes]
        });
        Self {
            terms: terms.collect(),
            readings,
            axes,
            points,
            squared,
        }
    }

    /// `weights` counts each entry below the diagonal twice.
    fn add_gradient(
        self,
        component: &Component,
        view: &View,
        values: &[f64],
        weights: &[f64],
        gradient: &mut [f64],
    ) {
        let mut pulls = vec![0.0; weights.len()];
        for (term, [correlations, mut slopes]) in component.terms.iter().zip(self.terms) {
            let (magnitude, metric) = (
                values[term.magnitude].exp(),
                (-2.0 * values[term.length]).exp(),
            );
            slopes
                .iter_mut()
                .zip(weights)
                .for_each(|(slope, weight)| *slope *= weight);
            gradient[term.magnitude] += magnitude * dot(&correlations, weights);
            gradient[term.length] += magnitude * metric * dot(&slopes, &self.squared);
            axpy(&mut pulls, magnitude * metric, &slopes);
        }
        let (size, width) = self.points.shape();
        let pulls = unpacked(size, &pulls);
        let totals = Vec::from_iter((0..size).map(|j| pulls.col_as_slice(j).iter().sum::<f64>()));
        let mut by_points = Mat::from_fn(size, width, |i, d| -totals[i] * self.points[(i, d)]);
        product(
            by_points.as_mut(),
            Accum::Add,
            pulls.as_ref(),
            self.points.as_ref(),
            1.0,
        );
        component.pull_back(
            view,
            self.readings.as_ref(),
            &self.axes,
            by_points,
            gradient,
        );
    }
}

impl Block<'_> {
    pub fn solve(
        self,
        template: &Template,
        components: &[Component],
        views: &[View],
        values: &[f64],
    ) -> Result<Outcome, Error> {
        let each = || components.iter().zip(views);
        let evaluated = Vec::from_iter(
            each().map(|(component, view)| Evaluated::new(component, view, values, self.rows)),
        );
        let mut covariance = template.zeros.clone();
        let diagonal = &template.zeros.pattern().column_starts()[..self.rows.len()];
        (diagonal.iter().zip(self.variances))
            .for_each(|(&entry, variance)| covariance.values_mut()[entry] = variance);
        for (component, evaluated) in components.iter().zip(&evaluated) {
            for (term, [correlations, _]) in component.terms.iter().zip(&evaluated.terms) {
                axpy(
                    covariance.values_mut(),
                    values[term.magnitude].exp(),
                    correlations,
                );
            }
        }
        let prior = Prior::sparse(covariance)?
            .with_mean(self.mean)?
            .with_symbolic(template.symbolic.clone())?;
        let ep = Ep::new()
            .tolerance(TOLERANCE)
            .max_rounds(MOST_ROUNDS)
            .warm_start(self.start);
        let fit = ep.fit(prior, self.likelihood)?;
        let mut by_prior = fit.gradient()?;
        let weights = by_prior.sparse.values_mut();
        weights.iter_mut().for_each(|weight| *weight *= 2.0);
        diagonal.iter().for_each(|&entry| weights[entry] *= 0.5);
        let mut gradient = vec![0.0; values.len()];
        for ((component, view), evaluated) in each().zip(evaluated) {
            evaluated.add_gradient(component, view, values, weights, &mut gradient);
        }
        let status = fit.status();
        Ok(Outcome {
            gradient,
            by_mean: by_prior.mean,
            sites: fit.posterior().sites().clone(),
            rounds: status.rounds,
            residual: status.residual,
        })
    }
}
