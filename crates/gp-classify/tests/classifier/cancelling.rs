//! The progress hook stops the automatic model wherever it is.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gp_classify::{Classifier, Dataset, Error, Stage};

use crate::support::{points, wavy};

#[test]
fn the_automatic_search_ends_at_the_call_that_cancels() {
    let x = points(60);
    let data = Dataset::new(x.as_ref(), &wavy(&x)).unwrap();
    let cancel_at = |last: usize| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&calls);
        let builder = Classifier::builder().on_progress(move |progress| {
            let is_searching = progress.stage == Stage::Searching;
            match is_searching && counter.fetch_add(1, Ordering::Relaxed) + 1 == last {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        (builder.fit(&data).err(), calls.load(Ordering::Relaxed))
    };
    let (error, total) = cancel_at(usize::MAX);
    assert!(error.is_none() && total > 10, "{error:?} after {total}");
    for last in (1..total).step_by(total.div_ceil(25)).chain([total]) {
        let (error, calls) = cancel_at(last);
        assert!(
            matches!(error, Some(Error::Cancelled)),
            "{error:?} at {last}"
        );
        assert_eq!(calls, last);
    }
}
