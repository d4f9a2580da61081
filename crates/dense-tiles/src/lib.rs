#![doc = include_str!("../README.md")]

mod cholesky;
mod indexed;
mod leaf;
mod pool;
mod product;
mod scratch;
mod triangular;
mod vector;

pub use cholesky::{BadPivot, cholesky, inverse_from_cholesky};
pub use faer::Accum;
pub use indexed::{gather, scatter_add};
pub use pool::in_own_pool;
pub use product::{product, product_lower, product_lower_sequential, product_sequential};
pub use scratch::{column, column_mut, mirror_lower, padded_stride, try_zeros, with_scratch};
pub use triangular::{multiply_lower, multiply_upper, solve_lower, solve_upper};
pub use vector::{
    add_product, add_transposed_product, axpy, backward_substitute, dot, forward_substitute,
};

/// Work below this many multiply-adds stays on one thread.
const TILE_WORK: usize = 1 << 22;

/// Where to halve a dimension: near the middle, on a multiple of the widest vector block.
pub fn midpoint(len: usize) -> usize {
    let grain = match len {
        0..32 => 1,
        32..192 => 16,
        _ => product::KERNEL_ROWS,
    };
    (len + grain - 1) / (2 * grain) * grain
}

/// Whether to halve a dimension of length `len`, in a job of `work` multiply-adds. Small jobs are
/// cut finely to occupy the threads; large ones keep tiles long, since each tile repacks the
/// operand that they share.
fn worth_splitting(len: usize, work: usize, depth: u32) -> bool {
    work > TILE_WORK && len >= if depth < 2 { 96 } else { 768 }
}
