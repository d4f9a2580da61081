//! A model as the user writes it: a sum of terms on chosen columns.

mod parse;

use std::fmt;
use std::ops::Range;

use kernels::{Factor, Family, Kernel};

use super::start::STARTING_MAGNITUDE;
use crate::Error;
use crate::error::{require_positive, require_size};

/// A sum of terms, parsed from text such as `pp2(x,y)+linear(depth,year)+smooth(age)+group(site)+constant`.
///
/// | Term | Meaning |
/// |---|---|
/// | `pp2(x,y)`, or any other [`Family`] | That kernel on those columns. A compact one takes its dimension from them |
/// | `pp2(x,y)*pp1(year)` | A product of kernels, with one magnitude |
/// | `linear(a,b)` | A [`Coefficient`](crate::Coefficient) for each column, or for each level of a category but the first |
/// | `smooth(a,b)` | A curve for each column: a random walk along its ranks |
/// | `group(a,b)` | A random effect for each value of each column |
/// | `constant` | An unknown intercept |
///
/// A name without columns takes all the features but an offset. A column's name may be put between
/// `"`, `'` or `` ` ``, and a quote within it doubled.
///
/// ```
/// use gp_classify::Formula;
///
/// let names = ["x", "y", "depth, m"];
/// let formula: Formula = "pp2(x,y) + linear('depth, m') + constant".parse()?;
/// let formula = formula.locate(|name| names.iter().position(|&own| own == name))?;
/// # Ok::<(), gp_classify::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    text: String,
    pub(crate) terms: Vec<Term>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Term {
    pub shape: Shape,
    pub magnitude: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Shape {
    /// With no factors it is the constant.
    Product(Vec<Correlation>),
    Linear(Columns),
    Smooth(Columns),
    Group(Columns),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Correlation {
    pub family: Family,
    pub columns: Columns,
    /// In the data's units, if they are given.
    pub length_scales: Option<Vec<f64>>,
    pub dimension: Option<usize>,
}

/// What stands between a term's brackets.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Columns {
    /// Empty for all.
    pub named: Vec<Column>,
    /// The term's name in the text.
    pub span: Range<usize>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    name: String,
    pub span: Range<usize>,
    pub feature: Option<usize>,
}

/// A mistake in a [`Formula`]. It displays as the message, then the text with the place marked.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FormulaError {
    /// What is wrong.
    pub message: String,
    /// The formula.
    pub text: String,
    /// The bytes of it that are at fault.
    pub span: Range<usize>,
}

impl fmt::Display for FormulaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |part: Range<usize>| self.text.get(part).map_or(0, |own| own.chars().count());
        let (before, marked) = (width(0..self.span.start), width(self.span.clone()));
        let (margin, marks) = (" ".repeat(before), "^".repeat(marked.max(1)));
        let text = self.text.replace(char::is_control, " ");
        write!(f, "{}\n  {text}\n  {margin}{marks}", self.message)
    }
}

impl std::error::Error for FormulaError {}

impl Shape {
    fn columns(&self) -> Vec<&Columns> {
        match self {
            Self::Product(factors) => factors.iter().map(|factor| &factor.columns).collect(),
            Self::Linear(own) | Self::Smooth(own) | Self::Group(own) => vec![own],
        }
    }

    fn columns_mut(&mut self) -> Vec<&mut Columns> {
        match self {
            Self::Product(factors) => factors.iter_mut().map(|own| &mut own.columns).collect(),
            Self::Linear(own) | Self::Smooth(own) | Self::Group(own) => vec![own],
        }
    }
}

impl Formula {
    fn lists(&self) -> impl Iterator<Item = &Columns> {
        self.terms.iter().flat_map(|term| term.shape.columns())
    }

    /// The names of its columns in the order written, each as often as it appears.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.lists()
            .flat_map(|list| &list.named)
            .map(|column| column.name.as_str())
    }

    /// The columns that only `group` terms name. Their values are levels, even if they are numbers.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        let others = self
            .terms
            .iter()
            .filter(|term| !matches!(term.shape, Shape::Group(_)));
        let others = Vec::from_iter(
            others
                .flat_map(|term| term.shape.columns())
                .flat_map(|list| &list.named),
        );
        self.columns()
            .filter(move |&name| others.iter().all(|other| other.name != name))
    }

    /// Whether it may read features that it does not name: some term lists none, or none lists any.
    pub fn takes_all(&self) -> bool {
        self.lists().any(|list| list.named.is_empty()) || self.columns().next().is_none()
    }

    /// Whether it is only kernels on all the features, and perhaps a constant.
    pub fn is_kernel(&self) -> bool {
        let is_product = |term: &Term| matches!(term.shape, Shape::Product(_));
        self.terms.iter().all(is_product) && self.columns().next().is_none()
    }

    /// Says which feature each of its [`columns`](Self::columns) is. A fit needs that.
    ///
    /// # Errors
    /// If `find` knows no such column, or a term has one twice.
    pub fn locate(
        mut self,
        mut find: impl FnMut(&str) -> Option<usize>,
    ) -> Result<Self, FormulaError> {
        let mut terms = std::mem::take(&mut self.terms);
        for list in terms.iter_mut().flat_map(|term| term.shape.columns_mut()) {
            let mut seen = Vec::new();
            for Column {
                name,
                span,
                feature,
            } in &mut list.named
            {
                *feature = find(name);
                match *feature {
                    None => return Err(self.mistake(span, format!("there is no column {name:?}"))),
                    Some(own) if seen.contains(&own) => {
                        return Err(self
                            .mistake(span, format!("the column {name:?} is in this term twice")));
                    }
                    Some(own) => seen.push(own),
                }
            }
        }
        Ok(Self { terms, ..self })
    }

    /// The starting variance of each term; by default 4. That of `linear` is the prior variance of a
    /// coefficient on the standardised column, and is not learnt.
    ///
    /// # Errors
    /// If there is not one for each term, or one is not positive.
    pub fn with_magnitudes(mut self, magnitudes: &[f64]) -> Result<Self, Error> {
        require_size("number of magnitudes", self.terms.len(), magnitudes.len())?;
        for (term, &magnitude) in self.terms.iter_mut().zip(magnitudes) {
            require_positive("the magnitude", magnitude)?;
            term.magnitude = Kernel::constant(magnitude)?.variance();
        }
        Ok(self)
    }

    /// The starting length-scales of each kernel in the order written, in the data's units: one for
    /// each of its columns, or one that stays isotropic unless
    /// [`Scaling::PerFeature`](crate::Scaling::PerFeature) is set. By default the data sets them.
    ///
    /// # Errors
    /// If there is not a list for each kernel, or a length-scale is not positive.
    pub fn with_length_scales(mut self, lists: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let factors = self
            .terms
            .iter_mut()
            .flat_map(|term| match &mut term.shape {
                Shape::Product(factors) => &mut factors[..],
                _ => &mut [],
            });
        let factors = Vec::from_iter(factors);
        require_size(
            "number of lists of length-scales",
            factors.len(),
            lists.len(),
        )?;
        for (factor, list) in factors.into_iter().zip(lists) {
            let list = list.as_ref();
            (list.iter()).try_for_each(|&length| require_positive("a length-scale", length))?;
            Kernel::new(factor.family, 1.0, list)?;
            factor.length_scales = Some(list.to_vec());
        }
        Ok(self)
    }

    pub(crate) fn mistake(&self, span: &Range<usize>, message: impl Into<String>) -> FormulaError {
        FormulaError {
            message: message.into(),
            text: self.text.clone(),
            span: span.clone(),
        }
    }

    pub(crate) fn factors(&self) -> impl Iterator<Item = &Correlation> {
        self.terms.iter().flat_map(|term| match &term.shape {
            Shape::Product(factors) => &factors[..],
            _ => &[],
        })
    }

    /// If it [is one](Self::is_kernel), with length-scales of one where none are given.
    pub(crate) fn to_kernel(&self) -> Result<Kernel, Error> {
        let factor = |own: &Correlation| {
            Factor::new(own.family, own.length_scales.as_deref().unwrap_or(&[1.0]))
        };
        let terms = self.terms.iter().filter_map(|term| match &term.shape {
            Shape::Product(factors) => Some((term.magnitude, factors.iter().map(factor))),
            _ => None,
        });
        Ok(Kernel::from_terms(terms)?)
    }

    /// The kernel's terms, with the length-scales that `lengths` gives for each factor.
    pub(crate) fn from_kernel(
        kernel: &Kernel,
        lengths: impl Fn(&Factor) -> Option<Vec<f64>>,
    ) -> Self {
        let column = |&feature: &usize| Column {
            name: feature.to_string(),
            span: 0..0,
            feature: Some(feature),
        };
        let factor = |own: &Factor| Correlation {
            family: own.family(),
            columns: Columns {
                named: own.features().into_iter().flatten().map(column).collect(),
                span: 0..0,
            },
            length_scales: lengths(own),
            dimension: own.dimension(),
        };
        let terms = kernel.terms().iter().map(|term| Term {
            shape: Shape::Product(term.factors().iter().map(factor).collect()),
            magnitude: term.magnitude(),
        });
        let families = kernel.terms().iter().flat_map(kernels::Term::factors);
        let families = Vec::from_iter(families.map(|factor| factor.family().to_string()));
        Self {
            text: families.join(", "),
            terms: terms.collect(),
        }
    }
}

impl Term {
    fn new(shape: Shape) -> Self {
        let magnitude = STARTING_MAGNITUDE;
        Self { shape, magnitude }
    }
}
