//! Slices of column-major matrices, and reusable workspace.

use std::cell::RefCell;

use faer::{MatMut, MatRef};

/// A column of a column-major matrix.
#[inline(always)]
pub fn column(a: MatRef<'_, f64>, j: usize) -> &[f64] {
    a.col(j)
        .try_as_col_major()
        .expect("a column-major matrix")
        .as_slice()
}

/// A column of a column-major matrix, to be changed.
#[inline(always)]
pub fn column_mut(a: MatMut<'_, f64>, j: usize) -> &mut [f64] {
    a.col_mut(j)
        .try_as_col_major_mut()
        .expect("a column-major matrix")
        .as_slice_mut()
}

/// An odd number of cache lines that holds `len` values, so that a walk across columns spreads
/// over the sets of the cache.
pub fn padded_stride(len: usize) -> usize {
    len.next_multiple_of(LINE) | LINE
}

/// Every buffer holds at least this much, so a thread's first use sizes it for all tiles.
const SMALLEST: usize = 1 << 18;
/// Larger buffers are freed after use, so that idle threads hold little.
const LARGEST_KEPT: usize = 1 << 22;
/// Values in a cache line.
const LINE: usize = 8;

thread_local! {
    static SPARE: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// Lends `len` values of arbitrary content, aligned to a cache line, from the calling thread's
/// stock. Calls may nest.
pub fn with_scratch<T>(len: usize, work: impl FnOnce(&mut [f64]) -> T) -> T {
    let mut buffer = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
    if buffer.len() < len + LINE {
        buffer = vec![0.0; len.max(SMALLEST).next_power_of_two() + LINE];
    }
    let skip = buffer
        .as_ptr()
        .align_offset(LINE * size_of::<f64>())
        .min(LINE);
    let result = work(&mut buffer[skip..skip + len]);
    if buffer.len() <= LARGEST_KEPT + LINE {
        SPARE.with_borrow_mut(|spare| spare.push(buffer));
    }
    result
}

/// `len` zeros whose pages are untouched until used, or `None` if the allocator refuses.
pub fn try_zeros(len: usize) -> Option<Vec<f64>> {
    // Zeroed allocation has no fallible form, so ask for the same size first.
    Vec::<f64>::new().try_reserve_exact(len).ok()?;
    Some(vec![0.0; len])
}

/// Copies the lower triangle of an n × n column-major matrix over its upper triangle.
pub fn mirror_lower(values: &mut [f64], stride: usize, n: usize) {
    for j in 1..n {
        let (earlier, own) = values.split_at_mut(j * stride);
        for (value, source) in own[..j].iter_mut().zip(earlier.chunks_exact(stride)) {
            *value = source[j];
        }
    }
}
