//! Consecutive columns of L that share their rows.

use std::ops::Range;

use crate::kernel::{LANES, Lanes};

/// One bit for each column of a panel.
pub type ColumnBits = u16;

/// The part of up to [`LANES`] consecutive columns of L that lies below their diagonal block.
///
/// Each row has a slot, in order of arrival, so that growth moves nothing and can be taken back.
/// [`LANES`] slots make a tile. Tiles lie end to end, each column by column: a pass over the panel
/// reads memory in order and keeps its piece of the vector in registers. The free slots of the last
/// tile hold zeros and name the spare row n, which every work vector has.
#[derive(Debug, Clone)]
pub struct Panel {
    columns: Range<u32>,
    /// The least row, or n. The panel that holds this column is the parent.
    top_row: u32,
    rows: Vec<[u32; LANES]>,
    values: Vec<Lanes>,
    /// For each slot in use, the columns in which A itself, and not only L, has an entry.
    pub coupled: Vec<ColumnBits>,
}

impl Panel {
    /// A panel without rows, in a matrix of dimension `n`.
    pub fn new(columns: Range<usize>, n: usize) -> Self {
        Self {
            columns: columns.start as u32..columns.end as u32,
            top_row: n as u32,
            rows: Vec::new(),
            values: Vec::new(),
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
        &self.rows.as_flattened()[..self.coupled.len()]
    }

    /// Each row with its bits of `coupled`.
    #[inline]
    pub fn coupled_mut(&mut self) -> impl Iterator<Item = (usize, &mut ColumnBits)> {
        let rows = self.rows.as_flattened().iter();
        rows.map(|&row| row as usize).zip(&mut self.coupled)
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [Lanes] {
        &mut self.values
    }

    #[inline(always)]
    pub fn tiles(&self) -> impl Iterator<Item = (&[u32; LANES], &[Lanes])> {
        self.rows.iter().zip(self.values.chunks_exact(self.width()))
    }

    #[inline(always)]
    pub fn tiles_mut(&mut self) -> impl Iterator<Item = (&[u32; LANES], &mut [Lanes])> {
        let width = self.width();
        self.rows.iter().zip(self.values.chunks_exact_mut(width))
    }

    /// The entry in a slot of the panel's `lane`-th column.
    #[inline]
    pub fn entry(&self, slot: usize, lane: usize) -> f64 {
        self.values[slot / LANES * self.width() + lane].0[slot % LANES]
    }

    #[inline]
    pub fn entry_mut(&mut self, slot: usize, lane: usize) -> &mut f64 {
        let width = self.width();
        &mut self.values[slot / LANES * width + lane].0[slot % LANES]
    }

    /// Appends rows of zeros. New storage has half as much again to spare, if n allows.
    pub fn extend(&mut self, rows: &[u32], n: usize) {
        let (old, new) = (self.coupled.len(), self.coupled.len() + rows.len());
        let tiles = new.div_ceil(LANES);
        if tiles * self.width() > self.values.capacity() {
            let room = (new + new / 2).min(n - self.columns().end).div_ceil(LANES);
            self.values
                .reserve_exact(room * self.width() - self.values.len());
            self.rows.reserve_exact(room - self.rows.len());
            self.coupled.reserve_exact(room * LANES - old);
        }
        self.resize(new, n);
        self.rows.as_flattened_mut()[old..new].copy_from_slice(rows);
        self.top_row = rows.iter().copied().fold(self.top_row, u32::min);
    }

    /// Takes back the rows from slot `len` on, which must still be zero.
    pub fn truncate(&mut self, len: usize, n: usize) {
        self.rows.as_flattened_mut()[len..].fill(n as u32);
        self.resize(len, n);
        self.top_row = self.rows().iter().copied().fold(n as u32, u32::min);
    }

    fn resize(&mut self, len: usize, n: usize) {
        let tiles = len.div_ceil(LANES);
        self.rows.resize(tiles, [n as u32; LANES]);
        self.values.resize(tiles * self.width(), Lanes::ZERO);
        self.coupled.resize(len, 0);
    }
}
