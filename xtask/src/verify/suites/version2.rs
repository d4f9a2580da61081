//! The files of format 2 that the command's tests keep, against dense EP on the rows that they hold.

use gp_classify::{Classifier, Link};

use super::labelled::Labelled;
use super::saved::{check_against, reloaded};
use crate::verify::case::{Case, Outcome};
use crate::verify::model_file;

macro_rules! fixtures {
    ($($name:literal),*) => {
        &[$(include_bytes!(concat!(
            "../../../../crates/gp-classify-cli/tests/cli/fixtures/v2-", $name, ".gpc"
        ))),*]
    };
}

pub const FILES: &[&[u8]] = fixtures!("sales", "survey", "sites", "filled");
const NEW_POINTS: usize = 12;

pub fn check(case: &mut Case) -> Outcome {
    let bytes = case.variant(FILES);
    let (model, file) = (Classifier::read_from(bytes)?, model_file::read(bytes)?);
    case.require("the file has version 2", file.version == 2);
    case.require("the classes are kept", model.classes() == file.classes);

    // Each feature of a new point is that of another input, and the first has unseen levels.
    let (inputs, tallies) = (&file.inputs, || file.tallies.iter());
    let mut value = |feature: usize| inputs[case.random.below(inputs.len())][feature];
    let mut new = Vec::from_iter(
        (0..NEW_POINTS).map(|_| Vec::from_iter((0..inputs[0].len()).map(&mut value))),
    );
    for &feature in &file.categories {
        new[0][feature] = -1.0;
    }
    let data = Labelled {
        rows: tallies().map(|own| inputs[own.input].clone()).collect(),
        classes: tallies().map(|own| own.class).collect(),
        weights: tallies().map(|own| own.weight).collect(),
        categories: file.categories.clone(),
        class_count: file.classes.len(),
        link: if file.link == "probit" {
            Link::Probit
        } else {
            Link::Logit
        },
        new,
    };
    check_against(case, [&model, &reloaded(&model)?.0], &file, &data, &data)?;
    Ok(())
}
