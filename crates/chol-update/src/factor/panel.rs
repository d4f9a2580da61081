//! Consecutive columns of L that share their rows.

use std::ops::Range;

use super::rows::Rows;
use crate::kernel::{Arrivals, Backlog, LANES, Lanes, Lookahead, TileRows};

/// One bit for each column of a panel.
pub type ColumnBits = u16;

const NO_ROW: u32 = u32::MAX;

/// The part of up to [`LANES`] consecutive columns of L that lies below their diagonal block.
///
/// Each row has a slot, in order of arrival, so that growth moves nothing and can be taken back.
/// [`LANES`] slots make a tile. Tiles lie end to end, each column by column: a pass over the panel
/// reads memory in order and keeps its piece of the vector in registers. The free slots of the last
/// tile hold zeros.
#[derive(Debug, Clone)]
pub struct Panel {
    columns: Range<u32>,
    /// The least row, or `NO_ROW`. The panel that holds this column is the parent.
    top_row: u32,
    rows: Rows,
    values: Vec<Lanes>,
    /// What `values` is still owed.
    pub backlog: Backlog,
    arrivals: Arrivals<Vec<Lanes>>,
    /// For each slot in use, the columns in which A itself, and not only L, has an entry.
    pub coupled: Vec<ColumnBits>,
}

impl Panel {
    /// A panel without rows.
    pub fn new(columns: Range<usize>) -> Self {
        Self {
            columns: columns.start as u32..columns.end as u32,
            top_row: NO_ROW,
            rows: Rows::default(),
            values: Vec::new(),
            backlog: Backlog::None,
            arrivals: Arrivals::default(),
            coupled: Vec::new(),
        }
    }

    #[inline]
    pub fn columns(&self) -> Range<usize> {
        self.columns.start as usize..self.columns.end as usize
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    pub fn top_row(&self) -> usize {
        self.top_row as usize
    }

    /// The row in each slot.
    #[inline]
    pub fn rows(&self) -> &[u32] {
        self.rows.as_slice()
    }

    /// Each row with its bits of `coupled`.
    #[inline]
    pub fn coupled_mut(&mut self) -> impl Iterator<Item = (usize, &mut ColumnBits)> {
        let rows = self.rows.as_slice().iter();
        rows.map(|&row| row as usize).zip(&mut self.coupled)
    }

    /// The same, a tile at a time.
    #[inline]
    pub fn coupled_by_tile(&mut self) -> impl Iterator<Item = (TileRows<'_>, &mut [ColumnBits])> {
        let rows = self.rows.by_tile();
        rows.zip(self.coupled.chunks_mut(LANES))
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [Lanes] {
        &mut self.values
    }

    #[inline(always)]
    pub fn tiles(&self) -> impl Iterator<Item = (TileRows<'_>, &[Lanes], Arrivals<&Lanes>)> {
        let tiles = self
            .rows
            .by_tile()
            .zip(self.values.chunks_exact(self.width()));
        let arrivals = self.arrivals.up.iter().zip(&self.arrivals.down);
        tiles
            .zip(arrivals)
            .map(|((rows, tile), (up, down))| (rows, tile, Arrivals { up, down }))
    }

    #[inline(always)]
    pub fn tiles_mut(
        &mut self,
    ) -> impl Iterator<Item = (TileRows<'_>, &mut [Lanes], Arrivals<&mut Lanes>)> {
        let width = self.width();
        let tiles = self.rows.by_tile().zip(self.values.chunks_exact_mut(width));
        let arrivals = self.arrivals.up.iter_mut().zip(&mut self.arrivals.down);
        tiles
            .zip(arrivals)
            .map(|((rows, tile), (up, down))| (rows, tile, Arrivals { up, down }))
    }

    #[inline(always)]
    pub fn lookahead(&self) -> Lookahead {
        self.rows.lookahead()
    }

    /// The entry in a slot of the panel's `lane`-th column. There must be no backlog.
    #[inline]
    pub fn entry(&self, slot: usize, lane: usize) -> f64 {
        debug_assert_eq!(self.backlog, Backlog::None);
        self.values[slot / LANES * self.width() + lane].0[slot % LANES]
    }

    #[inline]
    pub fn entry_mut(&mut self, slot: usize, lane: usize) -> &mut f64 {
        debug_assert_eq!(self.backlog, Backlog::None);
        let width = self.width();
        &mut self.values[slot / LANES * width + lane].0[slot % LANES]
    }

    /// Appends rows of zeros. Storage starts with a quarter to spare and then doubles, as far as
    /// there can be rows before the spare one.
    pub fn extend(&mut self, rows: &[u32], spare: usize) {
        let (old, new) = (self.coupled.len(), self.coupled.len() + rows.len());
        if new.div_ceil(LANES) * self.width() > self.values.capacity() {
            let room = (new + new / 4).max(2 * old).min(spare - self.columns().end);
            let more = room.div_ceil(LANES) - old.div_ceil(LANES);
            self.values.reserve_exact(more * self.width());
            self.arrivals.up.reserve_exact(more);
            self.arrivals.down.reserve_exact(more);
            self.rows.reserve_tiles(more);
            self.coupled
                .reserve_exact(room.next_multiple_of(LANES) - old);
        }
        self.resize(new);
        self.rows.splice(old, rows, spare);
        self.top_row = rows.iter().copied().fold(self.top_row, u32::min);
    }

    /// Takes back the rows from slot `len` on, which must still be zero.
    pub fn truncate(&mut self, len: usize, spare: usize) {
        self.rows.splice(len, &[], spare);
        self.resize(len);
        self.top_row = self.rows().iter().copied().fold(NO_ROW, u32::min);
    }

    fn resize(&mut self, len: usize) {
        let tiles = len.div_ceil(LANES);
        self.values.resize(tiles * self.width(), Lanes::ZERO);
        self.arrivals.up.resize(tiles, Lanes::ZERO);
        self.arrivals.down.resize(tiles, Lanes::ZERO);
        self.coupled.resize(len, 0);
    }
}
