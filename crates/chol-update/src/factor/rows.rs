//! The row indices of a panel.

use crate::kernel::{LANES, Lookahead, TileRows};

/// In place of a tile's first row, when its rows are not consecutive.
const SCATTERED: u32 = u32::MAX;

/// Rows in order of arrival, [`LANES`] to a tile. The free slots of the last tile name the spare
/// row, which every work vector has.
#[derive(Debug, Clone, Default)]
pub struct Rows {
    tiles: Vec<[u32; LANES]>,
    /// The first row of each full tile of consecutive rows, which a pass reads instead of them all.
    runs: Vec<u32>,
    len: usize,
}

impl Rows {
    #[inline]
    pub fn as_slice(&self) -> &[u32] {
        &self.tiles.as_flattened()[..self.len]
    }

    #[inline(always)]
    pub fn by_tile(&self) -> impl Iterator<Item = TileRows<'_>> {
        self.runs.iter().zip(&self.tiles).map(|(&first, rows)| {
            if first == SCATTERED {
                self.lookahead().item(rows);
                TileRows::Listed(rows)
            } else {
                TileRows::From(first as usize)
            }
        })
    }

    #[inline(always)]
    pub fn lookahead(&self) -> Lookahead {
        Lookahead::for_tiles(self.tiles.len())
    }

    pub fn reserve_tiles(&mut self, more: usize) {
        self.tiles.reserve_exact(more);
        self.runs.reserve_exact(more);
    }

    /// Keeps the first `kept` rows, and puts `rows` after them.
    pub fn splice(&mut self, kept: usize, rows: &[u32], spare: usize) {
        self.len = kept + rows.len();
        self.tiles.resize(self.len.div_ceil(LANES), [0; LANES]);
        let (used, free) = self.tiles.as_flattened_mut()[kept..].split_at_mut(rows.len());
        used.copy_from_slice(rows);
        free.fill(spare as u32);

        self.runs.truncate(kept / LANES);
        self.runs
            .extend(self.tiles[kept / LANES..].iter().map(|tile| {
                let is_run =
                    tile.is_sorted_by(|a, b| *b == a + 1) && (tile[LANES - 1] as usize) < spare;
                if is_run { tile[0] } else { SCATTERED }
            }));
    }
}
