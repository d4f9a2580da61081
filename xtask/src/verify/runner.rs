//! Runs the cases of a suite, shrinks the first that misses, and tabulates the errors.

use std::fmt;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::{Strategy, any};
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::case::{Case, Outcome, Property, worse};
use super::generate::Random;

const COMPLETES: &str = "no error or panic";
const MOST_SHRINKS: usize = 12;

/// How many cases a suite runs, for each one asked for.
#[derive(Debug, Clone, Copy)]
pub enum Cases {
    Times(usize),
    OneIn(usize),
    Exactly(usize),
}

impl Cases {
    pub fn count(self, asked: usize) -> usize {
        match self {
            Self::Times(factor) => asked.saturating_mul(factor),
            Self::OneIn(share) => asked.div_ceil(share),
            Self::Exactly(count) => count,
        }
    }
}

#[derive(Debug)]
pub struct Suite {
    pub name: &'static str,
    pub cases: Cases,
    pub sizes: RangeInclusive<usize>,
    pub check: fn(&mut Case) -> Outcome,
    /// The kinds of thing that some case of a whole run must meet.
    pub kinds: &'static [&'static str],
}

struct Trial {
    case: Case,
    /// What went wrong first.
    fault: Option<String>,
}

impl Suite {
    pub fn run(&self, seed: u64, indices: impl Iterator<Item = usize>) -> Table {
        let mut table = Table {
            suite: self.name,
            rows: Vec::new(),
            unmet: self.kinds.to_vec(),
            first_miss: None,
        };
        for index in indices {
            let mut input = self.input(seed, index);
            let trial = self.attempt(index, input.current());
            table.add(&trial.case);
            if let (None, Some(fault)) = (&table.first_miss, trial.fault) {
                let (name, size) = (self.name, trial.case.size);
                let mut miss = format!("MISS in {name}, case {index}, size {size}: {fault}\n");
                if let Some((size, fault)) = self.shrink(index, &mut input) {
                    miss += &format!("  shrunk to size {size}: {fault}\n");
                }
                miss +=
                    &format!("  cargo xtask verify --seed {seed} --suite {name} --case {index}");
                table.first_miss = Some(miss);
            }
        }
        table
    }

    /// A size and a seed, which depend on no other case.
    fn input(&self, seed: u64, index: usize) -> impl ValueTree<Value = (usize, u64)> {
        let mut key = [seed.to_le_bytes(), (index as u64).to_le_bytes()].concat();
        key.extend(self.name.bytes());
        key.resize(32, 0);
        let generator = TestRng::from_seed(RngAlgorithm::ChaCha, &key);
        (self.sizes.clone(), any::<u64>().no_shrink())
            .new_tree(&mut TestRunner::new_with_rng(Config::default(), generator))
            .expect("the strategy rejects nothing")
    }

    fn attempt(&self, index: usize, (size, seed): (usize, u64)) -> Trial {
        let mut case = Case {
            index,
            size,
            random: Random::new(seed),
            errors: Vec::new(),
            met: Vec::new(),
        };
        let failure = match catch_unwind(AssertUnwindSafe(|| (self.check)(&mut case))) {
            Ok(outcome) => outcome.err().map(|error| error.to_string()),
            Err(_) => Some("a panic".to_owned()),
        };
        let missed = case
            .errors
            .iter()
            .find(|(property, error)| !property.allows(*error));
        let missed = missed.map(|(Property { name, limit }, error)| {
            format!("{name} is off by {error:.1e}, limit {limit:.0e}")
        });
        case.require(COMPLETES, failure.is_none());
        Trial {
            case,
            fault: failure.or(missed),
        }
    }

    /// The smallest size found that still misses, and its fault.
    fn shrink(
        &self,
        index: usize,
        input: &mut impl ValueTree<Value = (usize, u64)>,
    ) -> Option<(usize, String)> {
        let (mut smallest, mut missed) = (None, true);
        for _ in 0..MOST_SHRINKS {
            if !(if missed {
                input.simplify()
            } else {
                input.complicate()
            }) {
                break;
            }
            let trial = self.attempt(index, input.current());
            missed = trial.fault.is_some();
            if let Some(fault) = trial.fault {
                smallest = Some((trial.case.size, fault));
            }
        }
        smallest
    }
}

#[derive(Debug)]
struct Row {
    property: Property,
    cases: usize,
    worst: f64,
}

/// The results of one suite.
#[derive(Debug)]
pub struct Table {
    suite: &'static str,
    rows: Vec<Row>,
    unmet: Vec<&'static str>,
    /// What missed, and the command that repeats it.
    pub first_miss: Option<String>,
}

impl Table {
    pub fn heading() -> String {
        format!(
            "{:<18}{:<42}{:>6}{:>13}{:>8}",
            "suite", "property", "cases", "worst error", "limit"
        )
    }

    /// Makes it a miss that no case met one of the suite's kinds.
    pub fn require_every_kind(&mut self) {
        if !self.unmet.is_empty() {
            let miss = format!(
                "MISS in {}: no case met {}",
                self.suite,
                self.unmet.join("; ")
            );
            self.first_miss.get_or_insert(miss);
        }
    }

    fn add(&mut self, case: &Case) {
        self.unmet.retain(|kind| !case.met.contains(kind));
        for &(property, error) in &case.errors {
            match self.rows.iter_mut().find(|row| row.property == property) {
                Some(row) => (row.cases, row.worst) = (row.cases + 1, worse(row.worst, error)),
                None => self.rows.push(Row {
                    property,
                    cases: 1,
                    worst: error,
                }),
            }
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for row in &self.rows {
            let (suite, cases, worst) = (self.suite, row.cases, row.worst);
            let Property { name, limit } = row.property;
            write!(f, "{suite:<18}{name:<42}{cases:>6}")?;
            if limit == 0.0 {
                write!(f, "{worst:>13}{limit:>8}")?;
            } else {
                write!(f, "{worst:>13.1e}{limit:>8.0e}")?;
            }
            let holds = row.property.allows(worst);
            writeln!(f, "{}", if holds { "" } else { "  MISS" })?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLOSE: Property = Property::new("close", 1e-3);

    fn miss_of_kinds(
        kinds: &'static [&'static str],
        check: fn(&mut Case) -> Outcome,
    ) -> Option<String> {
        let suite = Suite {
            name: "trial",
            cases: Cases::Times(1),
            sizes: 0..=100,
            check,
            kinds,
        };
        let mut table = suite.run(7, 0..10);
        table.require_every_kind();
        table.first_miss
    }

    fn miss(check: fn(&mut Case) -> Outcome) -> Option<String> {
        miss_of_kinds(&[], check)
    }

    #[test]
    fn a_kind_that_no_case_meets_is_a_miss() {
        let check = |case: &mut Case| {
            case.meet("third", case.index == 2);
            case.meet("eleventh", case.index == 10);
            Ok(())
        };
        assert_eq!(miss_of_kinds(&["third"], check), None);
        let miss = miss_of_kinds(&["third", "eleventh"], check);
        assert_eq!(miss.unwrap(), "MISS in trial: no case met eleventh");
    }

    #[test]
    fn nan_wrong_lengths_errors_and_panics_are_misses() {
        let nan = |case: &mut Case| {
            case.compare(CLOSE, &[f64::NAN, 1.0], &[1.0, 1.0]);
            case.record(CLOSE, 0.0);
            Ok(())
        };
        let short = |case: &mut Case| {
            case.compare(CLOSE, &[], &[1.0]);
            Ok(())
        };
        assert!(miss(nan).unwrap().contains("off by NaN"));
        assert!(miss(short).unwrap().contains("off by inf"));
        assert!(miss(|_| Err("refused".into())).unwrap().contains("refused"));
        assert!(
            miss(|_| panic!())
                .unwrap()
                .contains("--seed 7 --suite trial --case 0")
        );
        assert_eq!(miss(|_| Ok(())), None);
    }

    #[test]
    fn a_miss_shrinks_to_the_least_size() {
        let small = |case: &mut Case| {
            case.require("small", case.size < 3);
            Ok(())
        };
        assert!(miss(small).unwrap().contains("shrunk to size 3:"));
    }
}
