use std::ops::Range;

/// Consecutive columns of L that are stored as one dense panel.
///
/// The panel is column-major. Its rows are the supernode's own columns, followed by
/// [`Symbolic::rows_below`](crate::Symbolic::rows_below). Only its lower trapezium has meaning.
/// Supernodes are numbered in postorder, and all indices are positions in the permuted matrix.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Supernode {
    pub(crate) columns: Range<usize>,
    /// Its part of the shared list of rows below the diagonal block.
    pub(crate) below: Range<usize>,
    /// Its part of the shared list of links to ancestors; the first leads to the parent.
    pub(crate) links: Range<usize>,
    pub(crate) parent: Option<usize>,
    pub(crate) first_descendant: usize,
    pub(crate) first_value: usize,
}

impl Supernode {
    /// Its columns of L.
    #[inline]
    pub fn columns(&self) -> Range<usize> {
        self.columns.clone()
    }

    /// Number of columns of the panel.
    #[inline]
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Number of rows of the panel.
    #[inline]
    pub fn height(&self) -> usize {
        self.columns.len() + self.below.len()
    }

    /// The supernode that holds its first row below the diagonal block.
    #[inline]
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The panel's place when all panels are stored end to end.
    #[inline]
    #[doc(hidden)]
    pub fn values(&self) -> Range<usize> {
        self.first_value..self.first_value + self.height() * self.width()
    }

    /// The panel's rows, when the rows of all panels are listed end to end.
    #[inline]
    pub(crate) fn front(&self) -> Range<usize> {
        self.columns.start + self.below.start..self.columns.end + self.below.end
    }

    pub(crate) fn flops(&self) -> f64 {
        crate::amalgamate::panel_flops(self.width(), self.below.len())
    }
}

/// Where the rows below a supernode lie in the panel of one of its ancestors.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap<'a> {
    /// The ancestor.
    pub ancestor: usize,
    /// The run of the supernode's rows below that are columns of the ancestor.
    pub run: Range<usize>,
    /// The ancestor's panel row for every row below, from the start of the run to the last.
    pub panel_rows: &'a [u32],
}

/// An [`Overlap`] as stored.
#[derive(Debug, Clone)]
pub(crate) struct Link {
    pub descendant: usize,
    pub ancestor: usize,
    pub run: Range<usize>,
    pub panel_rows: Range<usize>,
}
