//! The references: textbook formulas in plain loops. Nothing here may use the libraries under test.

pub mod calibration;
pub mod effect;
pub mod ep;
pub mod kernel;
pub mod likelihood;
pub mod matrix;
pub mod partition;
pub mod prior;
pub mod problem;
pub mod sites;
pub mod view;

/// The derivative of `f` at zero, by central differences.
pub fn slope<E>(mut f: impl FnMut(f64) -> Result<f64, E>) -> Result<f64, E> {
    const STEP: f64 = 2e-5;
    Ok((f(STEP)? - f(-STEP)?) / (2.0 * STEP))
}
