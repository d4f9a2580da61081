//! One case of a suite: its source of randomness, and the errors measured in it.

use std::error::Error;

use super::generate::Random;

/// An error from a library or from a reference counts as a miss.
pub type Outcome<T = ()> = Result<T, Box<dyn Error + Send + Sync>>;

/// Something that must hold to within a limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Property {
    pub name: &'static str,
    pub limit: f64,
}

impl Property {
    pub const fn new(name: &'static str, limit: f64) -> Self {
        Self { name, limit }
    }

    /// False for NaN.
    pub fn allows(self, error: f64) -> bool {
        error <= self.limit
    }
}

/// The larger error, where NaN is larger than any other.
pub fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

#[derive(Debug)]
pub struct Case {
    /// Suites step through their variants by this, so that a short run meets them all.
    pub index: usize,
    /// Rows or points. It shrinks after a miss.
    pub size: usize,
    pub random: Random,
    /// The worst error of each property measured.
    pub errors: Vec<(Property, f64)>,
    /// The kinds of thing that the case has checked.
    pub met: Vec<&'static str>,
}

impl Case {
    /// Cycles through the options as the index grows.
    pub fn variant<T: Copy>(&self, options: &[T]) -> T {
        options[self.index % options.len()]
    }

    pub fn record(&mut self, property: Property, error: f64) {
        match self.errors.iter_mut().find(|(seen, _)| *seen == property) {
            Some((_, worst)) => *worst = worse(*worst, error),
            None => self.errors.push((property, error)),
        }
    }

    pub fn meet(&mut self, kind: &'static str, is_met: bool) {
        if is_met && !self.met.contains(&kind) {
            self.met.push(kind);
        }
    }

    /// A property that either holds, with error zero, or does not, with error one.
    pub fn require(&mut self, name: &'static str, holds: bool) {
        self.record(Property::new(name, 0.0), f64::from(!holds));
    }

    /// Records the largest |found − expected| / max(1, |expected|); infinity if the lengths differ.
    pub fn compare(&mut self, property: Property, found: &[f64], expected: &[f64]) {
        if found.len() != expected.len() {
            self.record(property, f64::INFINITY);
        }
        let pairs = found.iter().zip(expected);
        let errors =
            pairs.map(|(found, expected)| (found - expected).abs() / expected.abs().max(1.0));
        self.record(property, errors.fold(0.0, worse));
    }
}
