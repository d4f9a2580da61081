//! A parallel map with a bound on the items in hand. A parallel iterator has none, since a thread
//! that waits within one item takes up another.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

/// `work` on each item, `lanes` at a time. An error is that of the first item that has one.
pub(crate) fn map<I: Sync, T: Send, E: Send>(
    items: &[I],
    lanes: usize,
    work: impl Fn(&I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let lane = |_| {
        let mut done = Vec::new();
        loop {
            let k = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(k) else {
                return done;
            };
            let outcome = work(item);
            if outcome.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
            done.push((k, outcome));
        }
    };
    let lanes = (0..lanes.min(items.len())).into_par_iter().with_max_len(1);
    let mut done: Vec<_> = lanes.flat_map_iter(lane).collect();
    done.sort_by_key(|&(k, _)| k);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
