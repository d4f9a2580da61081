use crate::error::{Error, require_size};
use crate::pattern::require_dimension;

/// A borrowed sparse vector: strictly increasing indices, with one value each.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct SparseVectorRef<'a> {
    pub(crate) indices: &'a [u32],
    pub(crate) values: &'a [f64],
}

impl<'a> SparseVectorRef<'a> {
    /// Views two slices as a sparse vector, without allocating.
    ///
    /// # Errors
    /// If the lengths differ, the indices do not strictly increase or a value is not finite. The
    /// error speaks of the vector as column 0.
    pub fn new(indices: &'a [u32], values: &'a [f64]) -> Result<Self, Error> {
        require_size("number of values", indices.len(), values.len())?;
        if let Some(pair) = indices.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(Error::UnsortedRows {
                row: pair[1] as usize,
                column: 0,
            });
        }
        match values.iter().position(|value| !value.is_finite()) {
            Some(entry) => Err(Error::NotFinite {
                row: indices[entry] as usize,
                column: 0,
            }),
            None => Ok(Self { indices, values }),
        }
    }

    /// The indices of the stored entries.
    #[inline]
    pub fn indices(self) -> &'a [u32] {
        self.indices
    }

    /// The stored values.
    #[inline]
    pub fn values(self) -> &'a [f64] {
        self.values
    }

    /// Each index with its value.
    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + 'a {
        self.indices
            .iter()
            .zip(self.values)
            .map(|(&index, &value)| (index as usize, value))
    }
}

/// An owned sparse vector.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct SparseVector {
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl SparseVector {
    /// Collects (index, value) pairs given in any order, summing repeats.
    ///
    /// # Errors
    /// If an index exceeds [`MAX_DIMENSION`](crate::MAX_DIMENSION) or a value is not finite.
    pub fn from_entries(entries: impl IntoIterator<Item = (usize, f64)>) -> Result<Self, Error> {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|entry| entry.0);
        let mut vector = Self::default();
        for repeats in entries.chunk_by(|a, b| a.0 == b.0) {
            require_dimension(repeats[0].0)?;
            vector.indices.push(repeats[0].0 as u32);
            vector
                .values
                .push(repeats.iter().map(|entry| entry.1).sum());
        }
        SparseVectorRef::new(&vector.indices, &vector.values)?;
        Ok(vector)
    }

    /// Borrows the vector.
    #[inline]
    pub fn view(&self) -> SparseVectorRef<'_> {
        SparseVectorRef {
            indices: &self.indices,
            values: &self.values,
        }
    }
}

impl<'a> From<&'a SparseVector> for SparseVectorRef<'a> {
    fn from(vector: &'a SparseVector) -> Self {
        vector.view()
    }
}
