//! Asking for memory before a pass reaches it.

use super::{LANES, Lanes};

/// How many tiles ahead of a pass its memory is requested.
#[derive(Debug, Clone, Copy)]
pub struct Lookahead(usize);

impl Lookahead {
    /// Looking far hides more latency, but wastes as much beyond the end of each panel.
    #[inline(always)]
    pub fn for_tiles(count: usize) -> Self {
        Self((count / 16).clamp(1, 4))
    }

    /// For an array of tile columns.
    #[inline(always)]
    pub fn column(self, column: &Lanes) {
        prefetch(column, self.0 * LANES);
    }

    /// For an array with one item to a tile.
    #[inline(always)]
    pub fn item<T>(self, item: &T) {
        prefetch(item, 2 * self.0);
    }
}

/// Asks for the memory of the item that lies `ahead` places after this one. It is only a hint, and
/// harmless past the end of the array.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
fn prefetch<T>(item: &T, ahead: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let start = std::ptr::from_ref(item).wrapping_add(ahead).cast::<i8>();
        for line in 0..size_of::<T>().div_ceil(64) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(start.wrapping_add(64 * line));
        }
    }
}
