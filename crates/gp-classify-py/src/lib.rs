//! The native module under the `gp_classify` package. It converts, and does no numerics.

mod arrays;
mod ep;
mod failure;
mod frame;
mod likelihood;
mod model;
mod options;
mod sparse;
mod tiles;
mod work;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        ep::Fit,
        likelihood::Likelihood,
        model::Model,
        options::Options,
        sparse::Factor,
        tiles::{Cuts, Passes, Share},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
