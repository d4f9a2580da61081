//! What the factor asks of threads and of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use rayon::{ThreadPool, ThreadPoolBuilder};
use sparse_chol::faer::Mat;
use sparse_chol::{Cholesky, Error, Symbolic};

use crate::matrices::cube;

thread_local!(static REQUESTS: Cell<usize> = const { Cell::new(0) });

struct CountingRequests;

#[global_allocator]
static ALLOCATOR: CountingRequests = CountingRequests;

#[allow(unsafe_code)]
// SAFETY: `System` does all the work.
unsafe impl GlobalAlloc for CountingRequests {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        REQUESTS.with(|count| count.update(|count| count + 1));
        // SAFETY: the layout is the caller's.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `alloc` took the block from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

fn pool(threads: usize) -> ThreadPool {
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
}

#[test]
fn a_warm_refactorisation_allocates_nothing() {
    // With one thread, the count is that of the whole pool and nothing else.
    pool(1).install(|| {
        let a = cube(20);
        let mut factor = Cholesky::new(&a).unwrap();
        let warm = REQUESTS.get();
        assert!(warm > 0);
        factor.refactor(&a).unwrap();
        assert_eq!(REQUESTS.get(), warm);
    });
}

#[test]
fn one_thread_and_two_give_the_same_bits() {
    let a = cube(24);
    let b = Mat::from_fn(a.dimension(), 40, |i, j| ((i + i * j) as f64).cos());
    let [one, two] = [1, 2].map(|threads| {
        pool(threads).install(|| {
            let factor = Cholesky::new(&a).unwrap();
            let mut x = b.col_as_slice(0).to_vec();
            factor.solve_in_place(&mut x).unwrap();
            (factor.log_det(), x, factor.solve_many(b.as_ref()).unwrap())
        })
    });
    assert!(one == two);
}

#[test]
fn factors_can_be_shared_among_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(Symbolic, Error)>();
    let factor = Cholesky::new(&cube(6)).unwrap();
    let solve = || {
        let mut x = [1.0; 216];
        factor.solve_in_place(&mut x).map(|()| x).unwrap()
    };
    let elsewhere = std::thread::scope(|scope| scope.spawn(solve).join().unwrap());
    assert_eq!(elsewhere, solve());
}
