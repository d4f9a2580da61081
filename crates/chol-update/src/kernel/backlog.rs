//! Writes that a panel is still owed.
//!
//! A sweep with a downdate keeps its steps, and the terms as they arrived at each tile. The next
//! pass over the panel replays them, while it has the tile in cache anyway; one that may not write
//! replays them on a copy. The arithmetic is the same whoever does it, so no result depends on when.
//! To take such a sweep back is to forget it.

use std::borrow::Cow;

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{LANES, Lanes, Registers};
use super::{Lookahead, Step};
use crate::factor::{Factor, Panel};

/// The terms that a panel's tiles have yet to take in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Backlog {
    None,
    Downdate,
    Both,
}

/// Those terms, on the rows of one tile or of all. They are stored apart, as a downdate needs one.
#[derive(Debug, Clone, Copy, Default)]
pub struct Arrivals<T> {
    pub up: T,
    pub down: T,
}

impl Arrivals<&mut Lanes> {
    #[inline(always)]
    pub(super) fn view(&self) -> Arrivals<&Lanes> {
        Arrivals {
            up: self.up,
            down: self.down,
        }
    }
}

impl Arrivals<&Lanes> {
    /// Asks for the arrivals of a later tile: the downdate's, and the update's if `UP`.
    #[inline(always)]
    pub(super) fn prefetch<const UP: bool>(self, ahead: Lookahead) {
        ahead.item(self.down);
        if UP {
            ahead.item(self.up);
        }
    }
}

/// A panel's backlog, ready to be applied to its tiles.
#[derive(Clone, Copy)]
pub(super) struct Replay<'a, S> {
    simd: S,
    backlog: Backlog,
    steps: &'a [Step],
    ahead: Lookahead,
}

impl<'a, S: Simd> Replay<'a, S> {
    /// `owed` holds the steps of all columns.
    #[inline(always)]
    pub fn new(simd: S, panel: &Panel, owed: &'a [Step]) -> Self {
        Self {
            simd,
            backlog: panel.backlog,
            steps: &owed[panel.columns()],
            ahead: panel.lookahead(),
        }
    }

    #[inline(always)]
    pub fn in_place(self, tile: &mut [Lanes], arrivals: Arrivals<&Lanes>) {
        match self.backlog {
            Backlog::None => {}
            Backlog::Downdate => self.apply::<false>(tile, arrivals),
            Backlog::Both => self.apply::<true>(tile, arrivals),
        }
    }

    /// The tile as it will be after the replay, made in `spare` if it is not that already.
    #[inline(always)]
    pub fn on_copy<'b>(
        self,
        tile: &'b [Lanes],
        arrivals: Arrivals<&Lanes>,
        spare: &'b mut Option<[Lanes; LANES]>,
    ) -> &'b [Lanes] {
        if self.backlog == Backlog::None {
            return tile;
        }
        let copy = &mut spare.get_or_insert_with(|| [Lanes::ZERO; LANES])[..tile.len()];
        for (copy, column) in copy.iter_mut().zip(tile) {
            self.ahead.column(column);
            *copy = *column;
        }
        self.in_place(copy, arrivals);
        copy
    }

    #[inline(always)]
    fn apply<const UP: bool>(self, tile: &mut [Lanes], arrivals: Arrivals<&Lanes>) {
        arrivals.prefetch::<UP>(self.ahead);
        let mut u = Registers::load(self.simd, &arrivals.up.0);
        let mut v = Registers::load(self.simd, &arrivals.down.0);
        for (column, step) in tile.iter_mut().zip(self.steps) {
            self.ahead.column(column);
            let mut l = Registers::load(self.simd, &column.0);
            if UP {
                step.rotation.apply(&mut l, &mut u);
            }
            step.shear.apply(&mut l, &mut v);
            l.store(&mut column.0);
        }
    }
}

struct Settle<'a> {
    panel: &'a mut Panel,
    owed: &'a [Step],
}

impl WithSimd for Settle<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let replay = Replay::new(simd, self.panel, self.owed);
        self.panel.backlog = Backlog::None;
        for (_, tile, arrivals) in self.panel.tiles_mut() {
            replay.in_place(tile, arrivals.view());
        }
    }
}

impl Factor {
    /// Clears a panel's backlog, as is needed before single entries are read or written.
    pub fn settle(&mut self, panel: usize) {
        let panel = &mut self.panels[panel];
        if panel.backlog != Backlog::None {
            let owed = &self.owed;
            Arch::new().dispatch(Settle { panel, owed });
        }
    }

    pub fn settle_all(&mut self) {
        (0..self.panels.len()).for_each(|panel| self.settle(panel));
    }

    /// The factor without backlogs: itself, or else a copy.
    pub fn settled(&self) -> Cow<'_, Self> {
        let mut factor = Cow::Borrowed(self);
        if self
            .panels
            .iter()
            .any(|panel| panel.backlog != Backlog::None)
        {
            factor.to_mut().settle_all();
        }
        factor
    }
}
