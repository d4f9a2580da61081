//! Our model beside a peer: a row for each split, and what the ratios come to.

use std::path::Path;

use super::contestants::{Answer, Coefficient, Ours, Peer, Score};
use super::inputs::Split;
use super::series::{Series, score_cells};
use super::{Args, Outcome, print_heading};

pub struct Scoreboard<'a> {
    args: &'a Args,
    python: &'a Path,
    ours: Ours<'a>,
    peer: Peer,
    /// Ours over the peer's, for each split on which both were run.
    ratios: Vec<(String, Option<Ratios>)>,
    /// A row for each coefficient that both sides have.
    coefficients: Vec<String>,
}

#[derive(Clone, Copy)]
struct Ratios {
    nlpd: f64,
    time: f64,
}

impl<'a> Scoreboard<'a> {
    pub fn start(title: &str, args: &'a Args, ours: Ours<'a>, peer: Peer) -> Outcome<Self> {
        let python = args.python.as_ref().ok_or("this part needs --python")?;
        let columns = format!(
            "Data | Rows, train / test | Error | nlpd | Seconds | Peak, MB | Unanswered \
             | {} error | nlpd | Seconds | nlpd ratio | Time ratio",
            peer.name
        );
        print_heading(title, &columns);
        Ok(Self {
            args,
            python,
            ours,
            peer,
            ratios: Vec::new(),
            coefficients: Vec::new(),
        })
    }

    /// The two sides run in turn, so that a drift in the machine's speed reaches both.
    pub fn contest(&mut self, name: &str, data: &Split, options: &[&str]) -> Outcome {
        let (mut ours, mut theirs) = (Series::new(), Series::new());
        let rows = data.rows()?;
        for _ in 0..self.args.repeats.get() {
            ours.add(|| self.ours.run(data, options));
            theirs.add(|| self.peer.run(self.python, data, self.args.time_limit));
        }
        if let Some((ours, theirs)) = ours.runs().first().zip(theirs.runs().first()) {
            for (
                Coefficient {
                    name: column,
                    mean,
                    sd,
                },
                slope,
            ) in ours.coefficients.iter().zip(&theirs.slopes)
            {
                let apart = (mean - slope) / sd;
                let row = format!(
                    "| {name} | {column} | {mean:.3e} | {sd:.1e} | {slope:.3e} | {apart:+.2} |"
                );
                self.coefficients.push(row);
            }
        }
        let theirs = theirs.median_score(|run| run.score);
        let scores = ours.median_score(|run| run.score).ok().zip(theirs.ok());
        let ratios = scores.map(|(ours, theirs)| Ratios::new(ours, theirs));
        println!(
            "| {name} | {} | {} | {} |",
            our_cells(&ours, rows),
            score_cells(theirs),
            ratios.map_or("– | –".into(), |r| format!(
                "{:.3} | {:.2}",
                r.nlpd, r.time
            )),
        );
        self.ratios.push((name.to_owned(), ratios));
        Ok(())
    }

    /// A row without the peer, which has no part in the means.
    pub fn alone(&self, name: &str, data: &Split) -> Outcome {
        let (mut ours, rows) = (Series::new(), data.rows()?);
        for _ in 0..self.args.repeats.get() {
            ours.add(|| self.ours.run(data, &[]));
        }
        println!("| {name} | {} | | | | | |", our_cells(&ours, rows));
        Ok(())
    }

    pub fn finish(self) {
        println!("\n- nlpd ratio: {}", summary(&self.ratios, |r| r.nlpd));
        println!("- Time ratio: {}", summary(&self.ratios, |r| r.time));
        if !self.coefficients.is_empty() {
            let columns = format!(
                "Data | Column | Mean | sd | {} | Difference, in sd",
                self.peer.name
            );
            print_heading("Coefficients", &columns);
            println!("{}", self.coefficients.join("\n"));
        }
    }
}

impl Ratios {
    fn new(ours: Score, theirs: Score) -> Self {
        Self {
            nlpd: ours.nlpd / theirs.nlpd,
            time: ours.seconds / theirs.seconds,
        }
    }
}

fn our_cells(ours: &Series<Answer>, [train, test]: [usize; 2]) -> String {
    let whole = |value: Result<f64, _>| value.map_or("–".into(), |value| format!("{value:.0}"));
    let answered = ours.runs().iter().map(|run| run.answered_rows).min();
    format!(
        "{train} / {test} | {} | {} | {}",
        score_cells(ours.median_score(|run| run.score)),
        whole(ours.median(|run| 1e-6 * run.peak_bytes)),
        test.saturating_sub(answered.unwrap_or(0)),
    )
}

/// The geometric mean and the worst of one ratio. A split without a ratio leaves both undefined.
fn summary(ratios: &[(String, Option<Ratios>)], of: fn(Ratios) -> f64) -> String {
    let (mut known, mut missing) = (Vec::new(), Vec::new());
    for (name, ratios) in ratios {
        match ratios.map(of) {
            Some(ratio) => known.push((name, ratio)),
            None => missing.push(name.as_str()),
        }
    }
    let undefined = format!("**undefined**, with no result on {}.", missing.join(", "));
    let Some((name, worst)) = known.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else {
        return undefined;
    };
    let count = known.len();
    let mean = (known.iter().map(|(_, ratio)| ratio.ln()).sum::<f64>() / count as f64).exp();
    let figures = format!("geometric mean {mean:.3}, worst {worst:.3} ({name}).");
    if missing.is_empty() {
        figures
    } else {
        format!("{undefined} Over the other {count}: {figures}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_split_without_a_result_spoils_the_summary() {
        let ratios = [("a", Some(8.0)), ("b", Some(0.5)), ("c", None)]
            .map(|(name, nlpd)| (name.to_owned(), nlpd.map(|nlpd| Ratios { nlpd, time: 1.0 })));
        let figures = "geometric mean 2.000, worst 8.000 (a).";
        assert_eq!(summary(&ratios[..2], |r| r.nlpd), figures);
        assert_eq!(
            summary(&ratios, |r| r.nlpd),
            format!("**undefined**, with no result on c. Over the other 2: {figures}")
        );
    }
}
