//! The memory that a fit takes, worked out from counts before it is allocated.

use std::sync::OnceLock;

use ep_core::sparse_chol::Symbolic;

use super::system::available;
use crate::Error;
use crate::model::SparsePart;

/// The default limit is this share of the memory available.
const SHARE_OF_AVAILABLE: f64 = 0.75;

/// The sizes that decide what a fit costs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Footprint {
    pub inputs: usize,
    pub dimension: usize,
    pub rank: usize,
    /// Entries in the lower triangle of the sparse part.
    pub entries: usize,
    /// Values that the factor touches; at least `entries`.
    pub factor_values: usize,
}

impl Footprint {
    /// Of a diagonal matrix with a low-rank part.
    pub fn low_rank(inputs: usize, dimension: usize, rank: usize) -> Self {
        Self {
            inputs,
            dimension,
            rank,
            entries: inputs,
            factor_values: inputs,
        }
    }

    /// Of a full matrix with no low-rank part.
    pub fn dense(inputs: usize, dimension: usize) -> Self {
        let square = inputs.saturating_mul(inputs);
        Self {
            inputs,
            dimension,
            rank: 0,
            entries: square / 2 + inputs.div_ceil(2),
            factor_values: square,
        }
    }

    /// With the true size of the factor. Panels are counted whole.
    pub fn analysed(self, symbolic: &Symbolic) -> Self {
        Self {
            factor_values: symbolic.stored_values(),
            ..self
        }
    }

    /// K with its indices, a working copy and the entry map; the factor and its selected inverse;
    /// three m × n matrices, one in single precision, and four m × m; the inputs as given, as viewed
    /// and on the way between; and some fifty vectors.
    pub fn bytes(self) -> u64 {
        let [n, d, m, entries, factor] = [
            self.inputs,
            self.dimension,
            self.rank,
            self.entries,
            self.factor_values,
        ]
        .map(|count| count as f64);
        (32.0 * entries
            + 16.0 * factor
            + 8.0 * (m * (3.5 * n + 4.0 * m) + n * (54.0 + 6.0 * d + m.min(256.0)))) as u64
    }

    /// What tiles leave to be held for every input: its features and places, label, sites and results.
    pub fn beside_tiles(inputs: usize, dimension: usize) -> u64 {
        8 * inputs as u64 * (30 + 5 * dimension as u64)
    }

    pub fn require_within(self, limit: u64, sparse_part: SparsePart) -> Result<(), Error> {
        let needed = self.bytes();
        if needed <= limit {
            return Ok(());
        }
        let with_rank = |rank| Self::low_rank(self.inputs, self.dimension, rank).bytes();
        let remedy = if with_rank(self.rank.min(1)) > limit {
            "raise the limit or use fewer rows"
        } else if with_rank(self.rank) > limit {
            "use fewer inducing inputs or raise the limit"
        } else if sparse_part == SparsePart::Compact {
            "shorten the length-scale or raise the limit"
        } else {
            "use a compact kernel (pp0 to pp3) or inducing inputs, or raise the limit"
        };
        Err(Error::MemoryLimit {
            needed,
            limit,
            remedy,
        })
    }
}

/// The memory of a fit, and the inputs that it works on at once: all, or those of a few tiles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Room {
    pub inputs: usize,
    pub dimension: usize,
    /// The bytes that the other inputs hold.
    pub held: u64,
    pub limit: u64,
}

impl Room {
    /// What a diagonal matrix with a low-rank part takes.
    pub fn bytes(self, rank: usize) -> u64 {
        (self.held).saturating_add(Footprint::low_rank(self.inputs, self.dimension, rank).bytes())
    }

    pub fn require_rank(self, rank: usize) -> Result<(), Error> {
        let footprint = Footprint::low_rank(self.inputs, self.dimension, rank);
        let mut outcome =
            footprint.require_within(self.limit.saturating_sub(self.held), SparsePart::Compact);
        if let Err(Error::MemoryLimit { needed, limit, .. }) = &mut outcome {
            (*needed, *limit) = (self.bytes(rank), self.limit);
        }
        outcome
    }
}

/// The limit that the user set, or else a default that is settled once: a model's own memory must not
/// count against it at the next reading.
#[derive(Debug, Clone)]
pub(crate) struct Limit {
    pub set: Option<u64>,
    default: OnceLock<u64>,
}

impl From<Option<u64>> for Limit {
    fn from(set: Option<u64>) -> Self {
        let default = OnceLock::new();
        Self { set, default }
    }
}

impl Limit {
    pub fn bytes(&self) -> u64 {
        self.settled(available)
    }

    fn settled(&self, available: fn() -> u64) -> u64 {
        let default = || (available() as f64 * SHARE_OF_AVAILABLE) as u64;
        self.set
            .unwrap_or_else(|| *self.default.get_or_init(default))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_is_read_once_however_the_free_memory_moves() {
        let limit = Limit::from(None);
        assert_eq!(limit.settled(|| 4000), 3000);
        assert_eq!(
            [limit.settled(|| 400), limit.clone().settled(|| 40)],
            [3000; 2]
        );
        assert_eq!(Limit::from(Some(7)).settled(|| 4000), 7);
    }
}
