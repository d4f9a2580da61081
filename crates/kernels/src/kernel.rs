use std::ops::RangeInclusive;

use crate::Family;
use crate::error::{Error, require_size};

/// The magnitudes and length-scales that a kernel accepts. Within it no arithmetic overflows.
pub const PARAMETER_RANGE: RangeInclusive<f64> = 1e-100..=1e100;

/// A stationary covariance function: a sum of [`Term`]s.
#[derive(Debug, Clone, PartialEq)]
pub struct Kernel {
    terms: Vec<Term>,
}

/// A magnitude times a product of [`Factor`]s. With no factors it is a constant.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    magnitude: f64,
    factors: Vec<Factor>,
}

/// A correlation of the scaled distance r, where r² = Σ (x_d − x′_d)² / ℓ_d².
#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    family: Family,
    length_scales: Vec<f64>,
    dimension: Option<usize>,
    features: Option<Vec<usize>>,
}

impl Kernel {
    /// `magnitude` (the variance σ²) times one correlation, with one length-scale for all features
    /// or one for each.
    ///
    /// # Errors
    /// If there is no length-scale, or a parameter is outside [`PARAMETER_RANGE`].
    pub fn new(family: Family, magnitude: f64, length_scales: &[f64]) -> Result<Self, Error> {
        Self::from_terms([(magnitude, [Factor::new(family, length_scales)])])
    }

    /// The sum of some terms, each a magnitude and the factors that it multiplies.
    ///
    /// # Errors
    /// If there is no term, a factor has no length-scale, or a parameter is outside
    /// [`PARAMETER_RANGE`].
    pub fn from_terms(
        terms: impl IntoIterator<Item = (f64, impl IntoIterator<Item = Factor>)>,
    ) -> Result<Self, Error> {
        let terms = terms.into_iter().map(|(magnitude, factors)| Term {
            magnitude,
            factors: factors.into_iter().collect(),
        });
        let terms: Vec<Term> = terms.collect();
        let mut factors = terms.iter().flat_map(Term::factors);
        let what = if terms.is_empty() {
            "term"
        } else if factors.any(|factor| factor.length_scales.is_empty()) {
            "length-scale"
        } else {
            return Self { terms }.validated();
        };
        Err(Error::Empty { what })
    }

    /// The same covariance between all points: the prior variance of an unknown offset.
    ///
    /// # Errors
    /// If the magnitude is outside [`PARAMETER_RANGE`].
    pub fn constant(magnitude: f64) -> Result<Self, Error> {
        Self::from_terms([(magnitude, [])])
    }

    /// The sum, with this kernel's terms first.
    #[must_use]
    pub fn plus(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        self
    }

    /// The product, multiplied out: a term for each pair of terms, with parameters of its own.
    /// A product with a compact kernel is compact.
    ///
    /// # Errors
    /// If a product of magnitudes is outside [`PARAMETER_RANGE`].
    pub fn times(self, other: Self) -> Result<Self, Error> {
        let products = self.terms.iter().flat_map(|left| {
            other.terms.iter().map(|right| Term {
                magnitude: left.magnitude * right.magnitude,
                factors: [&left.factors[..], &right.factors[..]].concat(),
            })
        });
        Self {
            terms: products.collect(),
        }
        .validated()
    }

    /// Sets the D in the piecewise polynomials' exponent, which is by default the number of
    /// features. Using the kernel on points with more than D features is an error.
    #[must_use]
    pub fn with_dimension(mut self, dimension: usize) -> Self {
        for factor in self.terms.iter_mut().flat_map(|term| &mut term.factors) {
            factor.dimension = Some(dimension);
        }
        self
    }

    /// The terms of the sum; at least one.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Whether every term is compact, so that covariance matrices are sparse.
    pub fn is_compact(&self) -> bool {
        self.terms.iter().all(Term::is_compact)
    }

    /// k(x, x), the sum of the magnitudes.
    pub fn variance(&self) -> f64 {
        self.terms.iter().map(Term::magnitude).sum()
    }

    /// Term by term: the log magnitude, then each factor's log length-scales. Gradients come in
    /// this order.
    pub fn log_parameters(&self) -> Vec<f64> {
        let parameters = self.terms.iter().flat_map(Term::parameters);
        parameters.map(f64::ln).collect()
    }

    /// The same kind of kernel with other [`log_parameters`](Self::log_parameters).
    ///
    /// # Errors
    /// If their number is wrong, or one gives a value outside [`PARAMETER_RANGE`].
    pub fn with_log_parameters(&self, log_parameters: &[f64]) -> Result<Self, Error> {
        let count = self.terms.iter().flat_map(Term::parameters).count();
        require_size("number of log parameters", count, log_parameters.len())?;
        let (least, most) = PARAMETER_RANGE.into_inner();
        let mut kernel = self.clone();
        let slots = kernel.terms.iter_mut().flat_map(|term| {
            let scales = term.factors.iter_mut().flat_map(|f| &mut f.length_scales);
            std::iter::once(&mut term.magnitude).chain(scales)
        });
        for (slot, log) in slots.zip(log_parameters) {
            *slot = log.exp();
            // Rounding must not carry the logarithm of a valid parameter out of range.
            if (least.ln()..=most.ln()).contains(log) {
                *slot = slot.clamp(least, most);
            }
        }
        kernel.validated()
    }

    fn validated(self) -> Result<Self, Error> {
        let parameters = self
            .terms
            .iter()
            .flat_map(|term| term.parameters().enumerate());
        for (index, (place, value)) in parameters.enumerate() {
            if !PARAMETER_RANGE.contains(&value) {
                let what = if place == 0 {
                    "magnitude"
                } else {
                    "length-scale"
                };
                return Err(Error::BadParameter { what, index, value });
            }
        }
        Ok(self)
    }
}

impl From<Term> for Kernel {
    fn from(term: Term) -> Self {
        Self { terms: vec![term] }
    }
}

impl Term {
    /// The term's variance σ².
    pub fn magnitude(&self) -> f64 {
        self.magnitude
    }

    /// The correlations that are multiplied together.
    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    /// Whether some factor is compact.
    pub fn is_compact(&self) -> bool {
        self.factors.iter().any(|factor| factor.family.is_compact())
    }

    pub(crate) fn parameters(&self) -> impl Iterator<Item = f64> {
        let scales = self.factors.iter().flat_map(Factor::length_scales);
        std::iter::once(self.magnitude).chain(scales.copied())
    }
}

impl Factor {
    /// With one length-scale for all features, or one for each. [`Kernel::from_terms`] checks them.
    pub fn new(family: Family, length_scales: &[f64]) -> Self {
        Self {
            family,
            length_scales: length_scales.to_vec(),
            dimension: None,
            features: None,
        }
    }

    /// As [`Kernel::with_dimension`], for this factor alone.
    #[must_use]
    pub fn with_dimension(mut self, dimension: usize) -> Self {
        self.dimension = Some(dimension);
        self
    }

    /// Reads only these features, with one length-scale for them all or one for each in this order.
    /// Their number is then the default dimension. Factors on space and on time multiply to a
    /// separable kernel, which is sparse in both if both are compact.
    ///
    /// Using the kernel is an error if there are none, one is repeated, or the points lack one.
    #[must_use]
    pub fn with_features(mut self, features: &[usize]) -> Self {
        self.features = Some(features.to_vec());
        self
    }

    /// The features set by [`with_features`](Self::with_features), if any.
    pub fn features(&self) -> Option<&[usize]> {
        self.features.as_deref()
    }

    /// The length-scale along a feature, unless the factor does not read it.
    pub fn length_scale(&self, feature: usize) -> Option<f64> {
        let place = match self.features() {
            Some(own) => own.iter().position(|&own| own == feature)?,
            None => feature,
        };
        let place = if self.length_scales.len() == 1 {
            0
        } else {
            place
        };
        self.length_scales.get(place).copied()
    }

    /// The shape of the correlation.
    pub fn family(&self) -> Family {
        self.family
    }

    /// One length-scale for all features, or one for each.
    pub fn length_scales(&self) -> &[f64] {
        &self.length_scales
    }

    /// The dimension set by [`Kernel::with_dimension`], if any.
    pub fn dimension(&self) -> Option<usize> {
        self.dimension
    }

    /// Each feature that it reads with its 1/ℓ², if the factor suits points with so many.
    pub(crate) fn axes(&self, features: usize) -> Result<Vec<(usize, f64)>, Error> {
        let read = self
            .features
            .clone()
            .unwrap_or_else(|| (0..features).collect());
        let mut is_free = vec![true; features];
        let is_new = |&own: &usize| is_free.get_mut(own).is_some_and(std::mem::take);
        if self.features.is_some() && (read.is_empty() || !read.iter().all(is_new)) {
            return Err(Error::BadFeatures { features });
        }
        if self.length_scales.len() > 1 {
            let count = self.length_scales.len();
            require_size("number of length-scales", read.len(), count)?;
        }
        if let Some(dimension) = self.dimension.filter(|&dimension| dimension < read.len()) {
            return Err(Error::DimensionTooLow {
                dimension,
                features: read.len(),
            });
        }
        let scales = self.length_scales.iter().cycle();
        Ok(read
            .into_iter()
            .zip(scales.map(|scale| (scale * scale).recip()))
            .collect())
    }
}
