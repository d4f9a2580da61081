//! What edits ask of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use chol_update::{Ldl, Permutation};
use rand::RngExt;

use crate::interleaving::scaled_model;
use crate::model::Model;
use crate::shapes::{Shape, identity, nonzeros, random, side_by_side, vector};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static BYTES_HELD: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[allow(unsafe_code)]
// SAFETY: every request goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES_HELD.set(BYTES_HELD.get() + layout.size() as isize);
        // SAFETY: the caller's guarantees are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES_HELD.set(BYTES_HELD.get() - layout.size() as isize);
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn edits_within_the_pattern_do_not_allocate() {
    let n = 144;
    let Model { mut ldl, a, .. } = scaled_model(Shape::Grid, n, 0.0, &mut random(9));
    let columns: Vec<_> = a.iter().map(|column| nonzeros(column)).collect();
    let several = side_by_side(n, &columns[..20]);
    let too_much = vector([(0, 100.0)]);
    let mut round = || {
        let before = ALLOCATIONS.get();
        for (k, column) in columns.iter().map(|column| column.view()).enumerate() {
            ldl.delete_row(k).unwrap();
            ldl.add_row(k, column).unwrap();
            ldl.modify_row(k, column).unwrap();
            ldl.update(column).unwrap();
            ldl.downdate(column).unwrap();
            ldl.downdate(too_much.view()).unwrap_err();
            ldl.set_tracked(k, 1.0).unwrap();
            ldl.inverse_forms(column).unwrap();
        }
        ldl.update_rank_k(&several).unwrap();
        ldl.downdate_rank_k(&several).unwrap();
        ALLOCATIONS.get() - before
    };
    let counts = [(); 5].map(|()| round());
    assert!(counts[0] > 0, "the updates should have grown the pattern");
    assert_eq!(counts[2..], [0; 3]);
}

#[test]
fn memory_follows_the_rows_that_are_present() {
    // Few rows are present at once, but in time nearly every pair of rows has been coupled.
    let (n, random) = (400, &mut random(10));
    let ldl = Ldl::identity(Permutation::identity(n).unwrap());
    let mut model = Model::new(ldl, identity(n), vec![1.0; n], random);
    let mut present: Vec<usize> = (0..12).collect();
    let (mut most_bytes, mut most_entries) = ([0; 2], 0);
    let start = BYTES_HELD.get();
    for step in 0..20_000 {
        model.delete(present.remove(0));
        let k = random.random_range(0..n);
        present.push(k);
        let entries = present.iter().map(|&i| (i, 0.1)).chain([(k, 3.0)]);
        model.modify(k, &model.dense(&vector(entries)));
        let peak = &mut most_bytes[usize::from(step >= 2000)];
        *peak = (BYTES_HELD.get() - start).max(*peak);
        most_entries = model.ldl.stored_values().max(most_entries);
    }
    assert!(most_bytes[1] < 2 * most_bytes[0], "{most_bytes:?}");
    assert!(most_entries < n * n / 20, "{most_entries}");
    model.check(&model.few_entries(random));
}
