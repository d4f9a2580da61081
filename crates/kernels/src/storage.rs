//! Large allocations that fail with an error, and their division among threads.

use std::ops::Range;

use faer::Mat;
use rayon::prelude::*;

use crate::Error;

/// Entries in one job. It does not depend on the number of threads, so neither do sums.
pub(crate) const JOB_ENTRIES: usize = 1 << 15;

pub(crate) fn too_many_entries(size: usize) -> Error {
    Error::TooLarge {
        what: "matrix entries",
        size,
    }
}

/// An empty vector with room for `len` entries, whose memory is not yet touched.
pub(crate) fn reserve<T>(len: usize) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    vector
        .try_reserve_exact(len)
        .map_err(|_| too_many_entries(len))?;
    Ok(vector)
}

/// Extends reserved room with zeros; in parallel, since first touching the pages is the cost.
pub(crate) fn fill_zeros<T: Default + Clone + Send>(vector: &mut Vec<T>, len: usize) {
    vector.par_extend(rayon::iter::repeat_n(T::default(), len).with_min_len(JOB_ENTRIES));
}

pub(crate) fn zero_matrix(nrows: usize, ncols: usize) -> Result<Mat<f64>, Error> {
    let mut matrix = Mat::new();
    matrix
        .try_reserve(nrows, ncols)
        .map_err(|_| too_many_entries(nrows.saturating_mul(ncols)))?;
    matrix.resize_with(nrows, ncols, |_, _| 0.0);
    Ok(matrix)
}

/// Cuts compressed columns into runs of about [`JOB_ENTRIES`] entries.
pub(crate) fn column_jobs(starts: &[usize]) -> Vec<Range<usize>> {
    let (mut jobs, mut first, ncols) = (Vec::new(), 0, starts.len() - 1);
    while first < ncols {
        let end = starts[..ncols].partition_point(|&start| start < starts[first] + JOB_ENTRIES);
        jobs.push(first..end);
        first = end;
    }
    jobs
}
