//! The memory that one reading may take. Memory is claimed before it is allocated.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::Fault;

/// Its clones share one account.
#[derive(Debug, Clone)]
pub(crate) struct Budget {
    most: u64,
    taken: Arc<AtomicUsize>,
}

/// A part of a budget, which is given back when it is dropped.
#[derive(Debug)]
pub(crate) struct Claim {
    budget: Budget,
    bytes: usize,
}

impl Budget {
    pub fn new(most: Option<u64>) -> Self {
        Self {
            most: most.unwrap_or(u64::MAX),
            taken: Arc::default(),
        }
    }

    /// A claim to nothing so far.
    pub fn open(&self) -> Claim {
        let budget = self.clone();
        Claim { budget, bytes: 0 }
    }

    pub fn claim(&self, bytes: usize) -> Result<Claim, Fault> {
        let mut claim = self.open();
        claim.grow(bytes)?;
        Ok(claim)
    }

    /// Whether there is room, which is not kept.
    pub fn require(&self, bytes: usize) -> Result<(), Fault> {
        self.claim(bytes).map(drop)
    }

    #[cfg(feature = "spreadsheets")]
    pub fn left(&self) -> usize {
        usize::try_from(self.most).unwrap_or(usize::MAX) - self.taken.load(Relaxed)
    }
}

impl Claim {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn grow(&mut self, bytes: usize) -> Result<(), Fault> {
        let Budget { most, taken } = &self.budget;
        let add = |taken: usize| taken.checked_add(bytes).filter(|&sum| sum as u64 <= *most);
        let added = taken.fetch_update(Relaxed, Relaxed, add);
        added.map_err(|_| Fault::OverMemory(*most))?;
        self.bytes += bytes;
        Ok(())
    }

    pub fn resize(&mut self, bytes: usize) -> Result<(), Fault> {
        match bytes.checked_sub(self.bytes) {
            Some(more) => self.grow(more),
            None => {
                self.budget.taken.fetch_sub(self.bytes - bytes, Relaxed);
                self.bytes = bytes;
                Ok(())
            }
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.budget.taken.fetch_sub(self.bytes, Relaxed);
    }
}
