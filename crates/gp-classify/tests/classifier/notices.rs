//! A fit that has learnt nothing says so.

use gp_classify::{Classifier, Family, Notice};

use crate::truth::{Table, uniform};

#[test]
fn labels_of_pure_noise_are_mostly_noted_and_a_signal_never() {
    let noted = |slope: f64| {
        let is_noted = |&seed: &u64| {
            let table = Table::draw(150, seed, |random| {
                let x = uniform(random, 3);
                let log_odds = slope * x[0] - 0.5;
                (x, log_odds)
            });
            table.automatic_model().reports()[0]
                .notices
                .contains(&Notice::Uninformative)
        };
        (0..9).filter(is_noted).count()
    };
    // Some samples of noise hold a pattern by chance, which leaving one out cannot tell from a signal.
    let (noise, signal) = (noted(0.0), noted(2.0));
    assert!(noise >= 5 && signal == 0, "{noise} and {signal} of 9");
}

#[test]
fn a_kernel_that_collapses_on_a_wide_table_is_noted_and_the_remedy_works() {
    let row = |random: &mut _| {
        let noise = uniform(random, 151);
        let side = noise[150].signum();
        (
            Vec::from_iter(noise[..150].iter().map(|x| x + 0.1 * side)),
            6.0 * side,
        )
    };
    let table = Table::draw(100, 1, row);
    let named = Classifier::builder().family(Family::SquaredExponential);
    let notices = named.fit(&table.data()).unwrap().reports()[0]
        .notices
        .clone();
    assert!(notices.contains(&Notice::CollapsedKernel), "{notices:?}");
    let automatic = table.automatic_model();
    assert_eq!(automatic.reports()[0].notices, []);
    Table::draw(500, 2, row).assert_learnt(&automatic, 0.5);
}
