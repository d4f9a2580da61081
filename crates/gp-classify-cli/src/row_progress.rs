//! How far a command has come through the rows of a table.

use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar};

#[derive(Debug)]
pub struct RowProgress {
    bar: ProgressBar,
    total: Option<usize>,
    done: usize,
    start: Instant,
}

impl RowProgress {
    pub fn new(bar: ProgressBar, total: Option<usize>) -> Self {
        Self {
            bar: bar.with_message(message(0, total, Duration::ZERO)),
            total,
            done: 0,
            start: Instant::now(),
        }
    }

    pub fn advance(&mut self, rows: usize) {
        self.done += rows;
        let elapsed = self.start.elapsed();
        self.bar
            .set_message(message(self.done, self.total, elapsed));
    }

    /// Clears the line while `print` writes to what may be the same terminal.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

/// Rows are done a batch at a time, so the time left is judged by the mean pace.
fn message(done: usize, total: Option<usize>, elapsed: Duration) -> String {
    let count = |rows: usize| HumanCount(rows as u64);
    match (done, total) {
        (0, _) => "predicting".into(),
        (_, None) => format!("predicted {} rows", count(done)),
        (_, Some(total)) => {
            let left = elapsed.mul_f64(total.saturating_sub(done) as f64 / done as f64);
            let (done, total, left) = (count(done), count(total), HumanDuration(left));
            format!("predicted {done} of {total} rows, about {left} left")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_needs_a_total_and_a_pace() {
        let after_a_minute = |done, total| message(done, total, Duration::from_secs(60));
        assert_eq!(after_a_minute(0, Some(4000)), "predicting");
        assert_eq!(after_a_minute(1000, None), "predicted 1,000 rows");
        assert_eq!(
            after_a_minute(1000, Some(4000)),
            "predicted 1,000 of 4,000 rows, about 3 minutes left"
        );
    }
}
