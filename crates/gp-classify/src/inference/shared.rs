//! A value that is dear to build, which threads that want it at once build once.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

#[derive(Debug)]
pub(super) struct Shared<T>(Mutex<Slot<T>>);

#[derive(Debug)]
struct Slot<T> {
    /// Alive for as long as anyone uses it.
    in_use: Weak<T>,
    kept: Option<Arc<T>>,
}

/// A value, and whether it may outlive its uses.
pub(super) enum Built<T> {
    Kept(T),
    Lent(T),
}

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self(Mutex::new(Slot {
            in_use: Weak::new(),
            kept: None,
        }))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        let slot = self.slot();
        Self(Mutex::new(Slot {
            in_use: slot.in_use.clone(),
            kept: slot.kept.clone(),
        }))
    }
}

impl<T> Slot<T> {
    fn put(&mut self, built: Built<T>) -> Arc<T> {
        let value = match built {
            Built::Kept(value) => self.kept.insert(value.into()).clone(),
            Built::Lent(value) => value.into(),
        };
        self.in_use = Arc::downgrade(&value);
        value
    }
}

impl<T> Shared<T> {
    fn slot(&self) -> MutexGuard<'_, Slot<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self) -> Option<Arc<T>> {
        self.slot().in_use.upgrade()
    }

    pub fn set(&self, built: Built<T>) {
        self.slot().put(built);
    }

    pub fn get_or_build<E: Send>(
        &self,
        build: impl FnOnce() -> Result<Built<T>, E> + Send,
    ) -> Result<Arc<T>, E>
    where
        T: Send,
    {
        let mut slot = self.slot();
        match slot.in_use.upgrade() {
            Some(value) => Ok(value),
            None => Ok(slot.put(dense_tiles::in_own_pool(
                rayon::current_num_threads(),
                build,
            )?)),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use rayon::prelude::*;

    use super::*;

    #[test]
    fn workers_that_ask_at_once_share_one_parallel_build() {
        let (shared, builds) = (Shared::default(), AtomicUsize::new(0));
        let build = || {
            builds.fetch_add(1, Ordering::Relaxed);
            Ok::<_, ()>(Built::Kept(
                (0..100_000_u32)
                    .into_par_iter()
                    .with_max_len(8)
                    .map(u64::from)
                    .sum::<u64>(),
            ))
        };
        let is_right = |_| *shared.get_or_build(build).unwrap() == 4_999_950_000;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(6)
            .build()
            .unwrap();
        assert!(pool.install(|| (0..200).into_par_iter().all(is_right)));
        assert_eq!(builds.into_inner(), 1);
    }
}
