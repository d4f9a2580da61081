//! Standard error: notices, warnings and progress.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::time::Duration;

use gp_classify::{Builder, Progress};
use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::row_progress::RowProgress;

#[derive(Debug, Clone, Copy)]
pub struct Console {
    quiet: bool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    pub fn notice(self, message: impl Display) {
        if !self.quiet {
            say("note", message);
        }
    }

    /// Said even when quiet.
    pub fn warning(self, message: impl Display) {
        say("warning", message);
    }

    pub fn error(self, message: impl Display) {
        say("error", message);
    }

    /// Shows that `work` is going on, if standard error is a terminal.
    pub fn waiting<T>(self, message: &'static str, work: impl FnOnce() -> T) -> T {
        let _shown = self.bar(1).with_message(message);
        work()
    }

    /// Shows the progress of `work`, which makes one fit for each fold and each of `latents`.
    pub fn fitting<T>(
        self,
        builder: Builder,
        folds: usize,
        latents: usize,
        work: impl FnOnce(&Builder) -> T,
    ) -> T {
        let bar = self
            .bar(folds.saturating_mul(latents))
            .with_message("preparing");
        let (shown, clock) = (bar.clone(), Mutex::new(PassClock::default()));
        let result = work(&builder.on_progress(move |progress: &Progress| {
            shown.set_position(
                (progress.fold.unwrap_or(0) * latents + progress.class.unwrap_or(0)) as u64,
            );
            let left = clock
                .lock()
                .ok()
                .and_then(|mut clock| clock.left(progress, shown.elapsed()));
            shown.set_message(match left {
                Some(left) => format!("{progress}, {} left in this pass", HumanDuration(left)),
                None => progress.to_string(),
            });
            ControlFlow::Continue(())
        }));
        bar.finish_and_clear();
        result
    }

    /// How long one fit takes is not known beforehand, so the bar counts whole fits.
    fn bar(self, fits: usize) -> ProgressBar {
        let template = match fits {
            1 => "{spinner} {elapsed:>3} {wide_msg}",
            _ => "{spinner} {elapsed:>3} [{bar:12}] {pos}/{len} {wide_msg}",
        };
        let bar = if self.quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(fits as u64)
        };
        if let Ok(style) = ProgressStyle::with_template(template)
            && !bar.is_hidden()
        {
            bar.set_style(style.progress_chars("=> "));
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        bar.with_finish(ProgressFinish::AndClear)
    }

    /// Shows the rows that are done, out of `total` if that is known.
    pub fn rows(self, total: Option<usize>) -> RowProgress {
        RowProgress::new(self.bar(1), total)
    }
}

/// When the present pass over the tiles began.
#[derive(Debug, Default)]
struct PassClock {
    /// The tiles that were done at the last report.
    done: Option<usize>,
    began: Duration,
}

impl PassClock {
    fn left(&mut self, progress: &Progress, now: Duration) -> Option<Duration> {
        let tiles = progress.tiles?;
        let was_done = self.done.replace(tiles.tiles_done);
        if tiles.tiles_done == 0 && was_done != Some(0) {
            self.began = now;
        }
        let ratio = (tiles.tiles - tiles.tiles_done) as f64 / tiles.tiles_done as f64;
        ratio
            .is_finite()
            .then(|| now.saturating_sub(self.began).mul_f64(ratio))
    }
}

fn say(level: &str, message: impl Display) {
    // With standard error closed there is nobody to tell.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}
