//! Models with every kind of term, written as files with the sites of dense EP, and then loaded.

use std::collections::BTreeMap;

use gp_classify::{Classifier, Error, FileError, Link};
use serde_json::{Value, json};

use super::answers::{Solved, compare_effects, compare_predictions, solve};
use super::kinds::meet_kinds;
use super::labelled::Labelled;
use super::records::{Layout, prior_record};
use super::saved::reloaded;
use super::table::{FEATURES, table};
use crate::verify::case::{Case, Outcome};
use crate::verify::dense::calibration::Calibration;
use crate::verify::dense::prior::Prior;
use crate::verify::model_file;

const SITES: usize = 8;
const INDUCING: usize = 5;
/// The length of an array that this release does not know.
const LATER_WORDS: usize = 3;

pub fn check(case: &mut Case) -> Outcome {
    let (layout, class_count) = (case.variant(&Layout::ALL), case.variant(&[2, 2, 3]));
    let link = case.variant(&[Link::Probit, Link::Probit, Link::Probit, Link::Logit]);
    let random = &mut case.random;
    let data = table(case.size, SITES, class_count, link, random);
    let (inputs, _) = data.inputs();
    let (mut records, mut latents) = (Vec::new(), Vec::new());
    for latent in data.latents() {
        let record = prior_record(layout, random);
        let mut prior: Prior = serde_json::from_value(record.clone())?;
        if prior.processes.iter().any(|process| process.projected) {
            prior.inducing = inputs[latent..][..INDUCING].to_vec();
        }
        records.push(latent_record(record, &prior));
        latents.push(solve(data.problem_under(latent, &prior))?);
    }
    let calibration = (class_count > 2).then(|| Calibration {
        slopes: [random.uniform(0.3, 1.5), random.uniform(0.3, 1.5)],
        offsets: random.vector(class_count),
    });
    let tallies = tallies(&data);
    let mut header = json!({
        "classes": Vec::from_iter((0..class_count).map(|class| class.to_string())),
        "link": if link == Link::Probit { "probit" } else { "logit" },
        "inputs": inputs.len(), "features": FEATURES, "tallies": tallies.len(),
        "metadata": "", "latents": records,
        "automatic": true, "gaps": "read", "categories": data.categories, "calibration": calibration,
        "arrays": [{"name": "later", "words": LATER_WORDS}], "later": true,
    });
    let mut words = Vec::from_iter(inputs.concat().into_iter().map(f64::to_bits));
    words.extend(tallies.concat());
    words.extend(latents.iter().flat_map(latent_arrays).map(f64::to_bits));
    words.extend([0; LATER_WORDS]);

    let model = Classifier::read_from(model_file::write(&header, &words).as_slice())?;
    for model in [&model, &reloaded(&model)?.0] {
        compare_predictions(case, model, &data, &latents, calibration.as_ref())?;
    }
    compare_effects(case, &model, &data, &latents, &inputs)?;
    meet_kinds(case, &latents[0].problem, calibration.as_ref());

    header["requires"] = json!(["later"]);
    header["latents"][0]["prior"]["effects"][0]["basis"] = json!("later");
    let refusal = Classifier::read_from(model_file::write(&header, &words).as_slice());
    let is_named =
        matches!(refusal, Err(Error::File(FileError::Unsupported { part, .. })) if part == "later");
    case.require("a required later part is refused by name", is_named);
    Ok(())
}

/// Prediction reads none of the report, so that is a placeholder.
fn latent_record(record: Value, prior: &Prior) -> Value {
    json!({
        "prior": record, "inducing_count": prior.inducing.len(),
        "terms": [{"magnitude": 1.0, "factors": []}], "gradient": [0.0],
        "effect_gradient": vec![0.0; prior.effects.len()],
        "log_evidence": 0.0, "loo_log_density": 0.0, "fill_k": 0.0, "fill_l": 0.0,
        "converged": true, "factorizations": 0, "optimizer_steps": 0, "notices": [],
    })
}

/// Input, class and count, in order.
fn tallies(data: &Labelled) -> Vec<[u64; 3]> {
    let mut counts = BTreeMap::new();
    for (row, input) in data.inputs().1.into_iter().enumerate() {
        *counts.entry([input, data.classes[row]]).or_insert(0) += data.weights[row] as u64;
    }
    let tally = |([input, class], count): ([usize; 2], u64)| [input as u64, class as u64, count];
    counts.into_iter().map(tally).collect()
}

fn latent_arrays(Solved { problem, solution }: &Solved<Prior>) -> Vec<f64> {
    let (precisions, shifts) = problem.merged_sites(solution);
    [problem.covariance.inducing.concat(), precisions, shifts].concat()
}
