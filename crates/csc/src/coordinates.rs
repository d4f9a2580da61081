//! Entries in any order, and their compression into columns.

use crate::{CscMatrix, Error, Pattern};

/// Entries that the caller has checked to lie inside the matrix.
#[derive(Debug, Default)]
pub(crate) struct Coordinates {
    rows: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Coordinates {
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Appends an entry, unless memory is exhausted.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), Error> {
        (self.rows.try_reserve(1))
            .and(self.columns.try_reserve(1))
            .and(self.values.try_reserve(1))
            .map_err(|_| Error::TooLarge {
                what: "an entry count",
                size: self.len(),
            })?;
        self.rows.push(row as u32);
        self.columns.push(column as u32);
        self.values.push(value);
        Ok(())
    }

    /// Sorts by column, then by row, and sums repeats in the order given.
    pub(crate) fn compress(mut self, nrows: usize, ncols: usize) -> Result<CscMatrix, Error> {
        let mut starts = Vec::new();
        starts
            .try_reserve_exact(ncols + 1)
            .map_err(|_| Error::TooLarge {
                what: "a dimension",
                size: ncols,
            })?;
        starts.resize(ncols + 1, 0);
        for &column in &self.columns {
            starts[column as usize] += 1;
        }
        // Until the last loop, `starts[j]` is where column j ends.
        for j in 0..ncols {
            starts[j + 1] += starts[j];
        }
        if !self.columns.is_sorted() {
            self.group_by_column(starts.clone());
        }

        let (mut rows, mut values) = (self.rows, self.values);
        let (mut begin, mut kept) = (0, 0);
        let mut column = Vec::new();
        for start in &mut starts {
            let end = std::mem::replace(start, kept);
            column.clear();
            column.extend((begin..end).map(|entry| (rows[entry], values[entry])));
            column.sort_by_key(|entry| entry.0);
            for repeats in column.chunk_by(|a, b| a.0 == b.0) {
                rows[kept] = repeats[0].0;
                values[kept] = repeats.iter().map(|entry| entry.1).sum();
                kept += 1;
            }
            begin = end;
        }
        rows.truncate(kept);
        rows.shrink_to_fit();
        values.truncate(kept);
        values.shrink_to_fit();
        CscMatrix::new(Pattern::from_valid(nrows, starts, rows), values)
    }

    /// A stable counting sort of the rows and values.
    fn group_by_column(&mut self, mut ends: Vec<usize>) {
        let (mut rows, mut values) = (vec![0; self.len()], vec![0.0; self.len()]);
        for (entry, &column) in self.columns.iter().enumerate().rev() {
            let end = &mut ends[column as usize];
            *end -= 1;
            (rows[*end], values[*end]) = (self.rows[entry], self.values[entry]);
        }
        (self.rows, self.values) = (rows, values);
    }
}
