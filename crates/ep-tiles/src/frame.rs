//! A tile as a problem of its own. Its prior on the weights is their posterior given the sites
//! outside it, N(m, (L Lᵀ)⁻¹), which with the tile's own sites gives back their whole posterior:
//!
//! ```text
//! L Lᵀ = P − G A⁻¹ Gᵀ,    m = w̄ − (L Lᵀ)⁻¹ F α,    w = m + L⁻ᵀ u
//! ```
//!
//! EP then works with the standard weights u, the features L⁻¹ F, and Fᵀ m added to the mean.

use dense_tiles::{
    Accum, add_product, add_transposed_product, axpy, backward_substitute, column, column_mut, dot,
    forward_substitute, product, product_lower,
};
use ep_core::{NewPoints, Posterior, Prior, PriorGradient, Sites};
use faer::{Mat, MatRef};

use crate::weights::{Message, root_of};
use crate::{Error, Weights, system};

#[derive(Debug)]
pub(crate) struct Frame {
    /// L.
    root: Mat<f64>,
    /// m.
    centre: Vec<f64>,
    /// Fᵀ m.
    offsets: Vec<f64>,
}

/// `features` with each column multiplied by its factor.
fn scaled(features: MatRef<'_, f64>, factors: impl Fn(usize) -> f64) -> Mat<f64> {
    let mut scaled = Mat::zeros(features.nrows(), features.ncols());
    for j in (0..features.ncols()).filter(|_| features.nrows() > 0) {
        axpy(scaled.col_as_slice_mut(j), factors(j), column(features, j));
    }
    scaled
}

impl Frame {
    /// That of a tile which knows of no other.
    pub fn alone(prior: &Prior) -> Self {
        let rank = prior.low_rank_part().nrows();
        Self {
            root: Mat::identity(rank, rank),
            centre: vec![0.0; rank],
            offsets: vec![0.0; prior.site_count()],
        }
    }

    /// `weights` is the posterior given these `sites` and all others.
    pub fn among(prior: &Prior, sites: &Sites, weights: &Weights) -> Result<Self, Error> {
        let features = prior.low_rank_part();
        let (rank, n) = features.shape();
        weights.check(rank)?;
        if rank == 0 {
            return Ok(Self::alone(prior));
        }
        let roots = prior.roots(sites);
        let factor = system::factor(prior.sparse_part(), &prior.symbolic()?, &roots)?;
        let (g, mut solved) = (scaled(features, |j| roots[j]), Mat::zeros(rank, n));
        factor.solve_many_into(g.transpose(), solved.as_mut().transpose_mut())?;
        let (whole, mut outside) = (weights.root(), Mat::zeros(rank, rank));
        product_lower(
            outside.as_mut(),
            Accum::Replace,
            whole.as_ref(),
            whole.transpose(),
            1.0,
        );
        product_lower(
            outside.as_mut(),
            Accum::Add,
            g.as_ref(),
            solved.transpose(),
            -1.0,
        );
        let root = root_of(outside)?;

        // F α = G A⁻¹ (ν / s − Gᵀ w̄).
        let mut residual = Vec::from_iter(sites.shifts().iter().zip(&roots).map(|(nu, s)| nu / s));
        add_transposed_product(&mut residual, -1.0, g.as_ref(), weights.mean());
        let mut centre = vec![0.0; rank];
        add_product(&mut centre, -1.0, solved.as_ref(), &residual);
        forward_substitute(root.as_ref(), &mut centre);
        backward_substitute(root.as_ref(), &mut centre);
        axpy(&mut centre, 1.0, weights.mean());
        let mut offsets = vec![0.0; n];
        add_transposed_product(&mut offsets, 1.0, features, &centre);
        Ok(Self {
            root,
            centre,
            offsets,
        })
    }

    pub fn prior(&self, prior: &Prior) -> Result<Prior, Error> {
        let mut features = prior.low_rank_part().to_owned();
        dense_tiles::solve_lower(self.root.as_ref(), features.as_mut());
        let mut mean = prior.mean().to_vec();
        axpy(&mut mean, 1.0, &self.offsets);
        Ok(prior.with_parts(features, mean)?)
    }

    /// A site's shift is about the prior mean, so it moves when that does.
    fn moved(&self, sites: &Sites, sign: f64) -> Result<Sites, Error> {
        let terms = sites
            .shifts()
            .iter()
            .zip(sites.precisions())
            .zip(&self.offsets);
        let shifts = terms.map(|((shift, precision), offset)| shift + sign * precision * offset);
        Ok(Sites::new(sites.precisions().to_vec(), shifts.collect())?)
    }

    pub fn sites_within(&self, sites: &Sites) -> Result<Sites, Error> {
        self.moved(sites, -1.0)
    }

    pub fn sites_without(&self, sites: &Sites) -> Result<Sites, Error> {
        self.moved(sites, 1.0)
    }

    /// Turns the gradient by this frame's features into that by F.
    pub fn gradient_without(&self, gradient: &mut PriorGradient) {
        dense_tiles::solve_upper(self.root.as_ref(), gradient.low_rank.as_mut());
        for (j, &alpha) in gradient.mean.iter().enumerate() {
            axpy(
                column_mut(gradient.low_rank.as_mut(), j),
                alpha,
                &self.centre,
            );
        }
    }

    /// `prior` is the one without the frame.
    pub fn points_within(&self, prior: &Prior, points: NewPoints) -> Result<NewPoints, Error> {
        Ok(points.map_parts(prior, |mut features, mean| {
            add_transposed_product(mean, 1.0, features.as_ref(), &self.centre);
            dense_tiles::solve_lower(self.root.as_ref(), features.as_mut());
        })?)
    }

    /// Those of a posterior in this frame: w = m + L⁻ᵀ u, whose precision has the factor L R.
    pub fn weights(&self, posterior: &Posterior) -> Weights {
        let mut root = posterior.parts().weights_root.to_owned();
        (0..root.ncols()).for_each(|j| root.col_as_slice_mut(j)[..j].fill(0.0));
        dense_tiles::multiply_lower(self.root.as_ref(), root.as_mut());
        Weights::new(self.mean_without(posterior), root.as_ref())
    }

    fn mean_without(&self, posterior: &Posterior) -> Vec<f64> {
        let mut mean = posterior.parts().weights.to_vec();
        backward_substitute(self.root.as_ref(), &mut mean);
        axpy(&mut mean, 1.0, &self.centre);
        mean
    }

    /// `features` is F. With the posterior's W and R, which are in this frame, G A⁻¹ = L R W.
    pub fn message(
        &self,
        features: MatRef<'_, f64>,
        posterior: &Posterior,
        is_core: impl Fn(usize) -> bool,
    ) -> Message {
        let (parts, (rank, n)) = (posterior.parts(), features.shape());
        if rank == 0 {
            return Message::default();
        }
        let at = self.mean_without(posterior);
        let in_core = |values: &[f64], j| if is_core(j) { values[j] } else { 0.0 };
        let (alpha, mut pull) = (
            Vec::from_iter((0..n).map(|j| in_core(parts.alpha, j))),
            vec![0.0; rank],
        );
        add_product(&mut pull, 1.0, features, &alpha);
        let (g, mut transposed) = (
            scaled(features, |j| in_core(parts.roots, j)),
            Mat::zeros(rank, rank),
        );
        product(
            transposed.as_mut(),
            Accum::Replace,
            parts.whitened,
            g.transpose(),
            1.0,
        );
        dense_tiles::multiply_lower(parts.weights_root, transposed.as_mut());
        dense_tiles::multiply_lower(self.root.as_ref(), transposed.as_mut());
        let leverages = (0..n).filter(|&j| is_core(j)).map(|j| {
            let own = column(parts.whitened, j);
            dot(own, own) / parts.roots[j].powi(2) / parts.variances[j]
        });
        Message {
            at,
            pull,
            precision: transposed
                .row_iter()
                .flat_map(|row| row.iter().copied())
                .collect(),
            leverage: leverages.fold(0.0, f64::max),
        }
    }
}
