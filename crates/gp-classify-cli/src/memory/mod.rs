//! `--max-memory`: one limit for the process, shared among its threads, its table and its model.

mod allocator;

use gp_classify::Error as ModelError;
use gp_table::{Encoded, ReadOptions};
use table_model::values;

use crate::failure::{Failure, Outcome};

const MIB: u64 = 1 << 20;
/// A smaller limit bounds only the model, and leaves the rest what this would.
const LEAST_FOR_ALL: u64 = 200 * MIB;
/// The program's code, and buffers of fixed size.
const PROGRAM: u64 = 16 * MIB;
/// A thread's stack and the buffers of its matrix products.
const THREAD: u64 = 6 * MIB;
/// The threads may take one part in so many of the limit, and so may a batch of rows to predict.
const THREAD_PARTS: u64 = 8;
const BATCH_PARTS: u64 = 4;
/// What a string takes besides its text.
const TEXT_OVERHEAD: usize = 48;

#[derive(Debug, Clone, Copy, Default, clap::Args)]
pub struct Memory {
    /// The most memory to take, such as 512M or 4G [default: most of what is free]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    max_memory: Option<u64>,
}

/// What a command keeps for each row besides its features: its class, weight, place and prediction.
fn row_bytes(features: usize, classes: usize) -> u64 {
    8 * (2 * features + 5 * classes + 12) as u64
}

impl Memory {
    fn whole(self) -> Option<u64> {
        self.max_memory.map(|limit| limit.max(LEAST_FOR_ALL))
    }

    /// For the table and the model.
    fn spare(self) -> Option<u64> {
        Some(
            self.whole()?
                .saturating_sub(PROGRAM + THREAD * rayon::current_num_threads() as u64),
        )
    }

    /// Readies the allocator, and gives the most threads that there is room for.
    pub fn take_effect(self) -> Option<usize> {
        let whole = self.whole()?;
        allocator::keep_within(whole);
        usize::try_from(whole / THREAD_PARTS / THREAD).ok()
    }

    /// For a table that is read whole, before any model is built.
    pub fn limit_table(self, options: &mut ReadOptions) {
        options.max_memory = self.spare();
    }

    /// For a table that is read in batches. Gives what the model may take beside one.
    pub fn limit_batches(
        self,
        options: &mut ReadOptions,
        features: usize,
        classes: usize,
    ) -> Option<u64> {
        let share = self.whole()? / BATCH_PARTS;
        let rows = (share / row_bytes(2 * features, classes)).max(1);
        options.batch.rows = options.batch.rows.min(rows as usize);
        options.batch.bytes = options.batch.bytes.min(share as usize / 4);
        options.max_memory = Some(share);
        self.beside(share)
    }

    /// What the model in a file of this size may take. Loading holds the file beside the model.
    pub fn for_model(self, file_bytes: u64) -> Outcome<Option<u64>> {
        self.require("the model", file_bytes.saturating_mul(3))?;
        Ok(self.beside(0))
    }

    /// What the model may take beside these rows.
    pub fn beside_rows(self, rows: &Encoded, classes: usize) -> Outcome<Option<u64>> {
        let kept = rows.kept.iter().flat_map(|column| &column.cells);
        let text: usize = kept.map(|cell| cell.len() + TEXT_OVERHEAD).sum();
        let held = rows.rows.len() as u64 * row_bytes(rows.feature_count, classes) + text as u64;
        // Merging repeated rows takes about as much again.
        self.require("the table", 2 * held)?;
        Ok(self.beside(held))
    }

    fn require(self, what: &'static str, bytes: u64) -> Outcome {
        match self
            .spare()
            .zip(self.whole())
            .filter(|&(spare, _)| spare < bytes)
        {
            Some((spare, whole)) => Err(Failure::Memory {
                what,
                mebibytes: (bytes - spare).saturating_add(whole).div_ceil(MIB),
            }),
            None => Ok(()),
        }
    }

    fn beside(self, held: u64) -> Option<u64> {
        Some(self.spare()?.saturating_sub(held).min(self.max_memory?))
    }

    /// A refusal that speaks of the model's share, restated for the process.
    pub fn restate(self, failure: &mut Failure) {
        if let (Failure::Model(ModelError::MemoryLimit { needed, limit, .. }), Some(whole)) =
            (failure, self.max_memory)
        {
            (*needed, *limit) = (needed.saturating_add(whole.saturating_sub(*limit)), whole);
        }
    }
}
