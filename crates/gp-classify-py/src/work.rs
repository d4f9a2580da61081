//! Work on our own threads, while the calling thread lets go of the interpreter and listens for
//! Ctrl-C. Only that thread ever runs Python code.
//!
//! Rayon's global pool is never started, since a forked child would wait for threads that it lacks.

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::failure::{Failure, Outcome};

const LISTENING: Duration = Duration::from_millis(50);
const MOST_IDLE_POOLS: usize = 4;
const MOST_THREADS: usize = 1024;

/// Locked only under the interpreter's lock, as a fork is made, so no child finds it held.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

/// It serves one call at a time.
struct Pool {
    threads: ThreadPool,
    process: u32,
}

/// How many threads a call may use; by default, as the environment or the machine says.
#[derive(Debug, Clone, Copy, Default)]
pub struct Threads(Option<usize>);

type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// The thread that waits for a job.
#[derive(Debug, Clone)]
pub struct Caller {
    /// `None` says that the job is over.
    errands: Sender<Option<Errand>>,
    has_left: Arc<AtomicBool>,
}

/// What a lock guards is whole at every step.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'py> FromPyObject<'_, 'py> for Threads {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        match object.extract::<Option<usize>>() {
            Ok(count @ (None | Some(1..=MOST_THREADS))) => Ok(Self(count)),
            _ => Err(Failure::value(format_args!(
                "threads must be None, or from 1 to {MOST_THREADS}"
            ))
            .into()),
        }
    }
}

impl Threads {
    pub const ONE: Self = Self(Some(1));

    /// joblib and Dask give each of their processes its share in `OMP_NUM_THREADS`.
    fn count(self) -> usize {
        let set = |name| std::env::var(name).ok()?.parse::<NonZeroUsize>().ok();
        let usual = || {
            set("RAYON_NUM_THREADS")
                .or_else(|| set("OMP_NUM_THREADS"))
                .or_else(|| std::thread::available_parallelism().ok())
        };
        self.0
            .unwrap_or_else(|| usual().map_or(1, NonZeroUsize::get).min(MOST_THREADS))
    }
}

impl Pool {
    fn take(_: Python<'_>, threads: Threads) -> PyResult<Self> {
        let (count, process, mut idle) = (threads.count(), std::process::id(), locked(&IDLE));
        // Even dropping a parent's pool would take locks that its threads may have held.
        idle.extract_if(.., |pool| pool.process != process)
            .for_each(std::mem::forget);
        if let Some(place) = idle
            .iter()
            .position(|pool| pool.threads.current_num_threads() == count)
        {
            return Ok(idle.remove(place));
        }
        match ThreadPoolBuilder::new().num_threads(count).build() {
            Ok(threads) => Ok(Self { threads, process }),
            Err(error) => Err(PyOSError::new_err(format!(
                "cannot start the threads: {error}"
            ))),
        }
    }

    fn give_back(self, _: Python<'_>) {
        let mut idle = locked(&IDLE);
        idle.insert(0, self);
        idle.truncate(MOST_IDLE_POOLS);
    }
}

impl Caller {
    /// Breaks once nobody waits for the result.
    pub fn flow(&self) -> ControlFlow<()> {
        match self.has_left.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    /// Has the caller run some Python. `None` if it has left, as it does when that raises.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (answer, answered) = mpsc::channel();
        let errand = move |py: Python<'_>| errand(py).map(|value| drop(answer.send(value)));
        self.errands.send(Some(Box::new(errand))).ok()?;
        answered.recv().ok()
    }
}

fn guarded<T>(job: impl FnOnce() -> Outcome<T>) -> PyResult<T> {
    match catch_unwind(AssertUnwindSafe(job)) {
        Ok(outcome) => Ok(outcome?),
        Err(_) => Err(PyRuntimeError::new_err(
            "gp_classify has met a bug of its own; please report it",
        )),
    }
}

/// Returns at once on Ctrl-C. The job then ends by itself, when it next looks at [`Caller::flow`].
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: Threads,
    job: impl FnOnce(&Caller) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let (pool, (errands, mut inbox), (result, finished)) =
        (Pool::take(py, threads)?, mpsc::channel(), mpsc::channel());
    let has_left = Arc::new(AtomicBool::new(false));
    let caller = Caller {
        errands,
        has_left: has_left.clone(),
    };
    pool.threads.spawn(move || {
        _ = result.send(guarded(|| job(&caller)));
        _ = caller.errands.send(None);
    });
    loop {
        let waiting = &mut inbox;
        let errand = py.detach(move || waiting.recv_timeout(LISTENING));
        if let Ok(result) = finished.try_recv() {
            pool.give_back(py);
            return result;
        }
        let done = errand.ok().flatten().map_or(Ok(()), |errand| errand(py));
        if let Err(error) = done.and_then(|()| py.check_signals()) {
            has_left.store(true, Ordering::Relaxed);
            return Err(error);
        }
    }
}

/// For a short job, or one that changes something and so cannot be left.
pub fn run_to_end<T: Send>(
    py: Python<'_>,
    threads: Threads,
    job: impl FnOnce() -> Outcome<T> + Send,
) -> PyResult<T> {
    let pool = Pool::take(py, threads)?;
    let result = py.detach(|| pool.threads.install(|| guarded(job)));
    pool.give_back(py);
    result
}
