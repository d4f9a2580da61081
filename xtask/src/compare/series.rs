//! Repeated runs of one classifier on one split, and their medians.

use super::brief;
use super::contestants::{Attempt, Score};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NoAnswer {
    Failed,
    TimedOut,
}

/// One run without an answer spoils the series, and ends it.
pub struct Series<T>(Result<Vec<T>, NoAnswer>);

impl<T> Series<T> {
    pub fn new() -> Self {
        Self(Ok(Vec::new()))
    }

    pub fn add(&mut self, run: impl FnOnce() -> Attempt<T>) {
        let Ok(runs) = &mut self.0 else { return };
        match run() {
            Ok(Some(answer)) => runs.push(answer),
            Ok(None) => self.0 = Err(NoAnswer::TimedOut),
            Err(error) => {
                eprintln!("warning: {error}");
                self.0 = Err(NoAnswer::Failed);
            }
        }
    }

    pub fn runs(&self) -> &[T] {
        self.0.as_deref().unwrap_or_default()
    }

    /// The series must have had a run.
    pub fn median(&self, of: impl Fn(&T) -> f64) -> Result<f64, NoAnswer> {
        let runs = self.0.as_ref().map_err(|&why| why)?;
        let mut values: Vec<f64> = runs.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        Ok(values[(values.len() - 1) / 2].midpoint(values[values.len() / 2]))
    }

    pub fn median_score(&self, of: impl Fn(&T) -> Score) -> Result<Score, NoAnswer> {
        Ok(Score {
            error: self.median(|run| of(run).error)?,
            nlpd: self.median(|run| of(run).nlpd)?,
            seconds: self.median(|run| of(run).seconds)?,
        })
    }
}

/// The cells for error, nlpd and seconds.
pub fn score_cells(score: Result<Score, NoAnswer>) -> String {
    match score {
        Ok(score) => {
            let seconds = brief(score.seconds);
            format!("{:.4} | {:.4} | {seconds}", score.error, score.nlpd)
        }
        Err(NoAnswer::Failed) => "**failed** | – | –".to_owned(),
        Err(NoAnswer::TimedOut) => "**timed out** | – | –".to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_gives_medians_until_a_run_has_no_answer() {
        let mut series = Series::new();
        for (value, median) in [(9.0, 9.0), (1.0, 5.0), (2.0, 2.0)] {
            series.add(|| Ok(Some(value)));
            assert_eq!(series.median(|&value| value), Ok(median));
        }
        series.add(|| Ok(None));
        series.add(|| Err("a run after the end".into()));
        assert_eq!(series.median(|&value| value), Err(NoAnswer::TimedOut));
    }
}
