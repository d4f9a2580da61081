//! Parallel work under a lock.

use std::sync::Mutex;

/// Runs `work` on a new pool, and blocks until it ends. A worker that waited in its own pool would
/// take up other jobs meanwhile, and one of those might want a lock that the caller holds.
pub fn in_own_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let work = Mutex::new(Some(work));
    let run = || {
        let work = work.lock().ok().and_then(|mut work| work.take());
        work.expect("the work is run once")()
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    std::thread::scope(|scope| {
        let thread = (pool.as_ref().ok()).and_then(|pool| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, || pool.install(run));
            thread.ok()
        });
        match thread.map(|thread| thread.join()) {
            Some(outcome) => outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            // The system has no threads to spare.
            None => run(),
        }
    })
}
