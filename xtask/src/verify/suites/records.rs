//! Random priors on the columns of [`table`](super::table), as the JSON of a model file.

use serde_json::{Value, json};

use super::table::{COLOUR, COORDINATES, SITE, SKEWED};
use crate::verify::generate::{Random, SIDE};

/// The level that a gap is.
const GAP: f64 = f64::MAX;
/// Those of the view of the interactions.
const AXES: usize = 5;
const MIXED_AXES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Storage {
    Dense,
    Fic,
    Blocks,
}

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    interactions: Storage,
    has_field: bool,
}

impl Layout {
    #[rustfmt::skip]
    pub const ALL: [Self; 5] = [
        Self { interactions: Storage::Dense, has_field: true },
        Self { interactions: Storage::Fic, has_field: false },
        Self { interactions: Storage::Fic, has_field: true },
        Self { interactions: Storage::Blocks, has_field: false },
        Self { interactions: Storage::Blocks, has_field: true },
    ];
}

pub fn prior_record(layout: Layout, random: &mut Random) -> Value {
    let mut processes = Vec::from_iter(layout.has_field.then(|| field(random)));
    processes.push(interactions(layout.interactions, random));
    let curve = json!({"curve": {"of": bent(random), "knots": knots(4, random), "values": random.vector(4)}});
    json!({
        "processes": processes,
        "effects": effects(random),
        "trend": [reading(SKEWED, curve), reading(COLOUR, level_table(random))],
    })
}

fn reading(feature: usize, form: Value) -> Value {
    json!({"feature": feature, "form": form})
}

fn coordinate(k: usize, random: &mut Random) -> Value {
    let (centre, unit) = (0.5 * SIDE + random.signed(), random.uniform(1.0, 2.0));
    reading(
        COORDINATES[k],
        json!({"number": {"centre": centre, "unit": unit, "bend": null}}),
    )
}

fn bent(random: &mut Random) -> Value {
    json!({"number": {"centre": 5.0, "unit": random.uniform(1.0, 4.0), "bend": random.uniform(0.4, 0.9)}})
}

fn level_table(random: &mut Random) -> Value {
    json!({"table": {"levels": [0.0, 2.0, GAP], "values": random.vector(3)}})
}

/// Unevenly spaced, on both sides of zero.
fn knots(count: usize, random: &mut Random) -> Vec<f64> {
    let knot = |k: usize| 2.0 * (k as f64 + random.uniform(0.1, 0.9)) / count as f64 - 1.0;
    (0..count).map(knot).collect()
}

fn positives(count: usize, random: &mut Random) -> Vec<f64> {
    (0..count).map(|_| random.log_uniform(0.5, 2.0)).collect()
}

fn axis(reading: Value, knot_count: usize, random: &mut Random) -> Value {
    json!({"reading": reading, "knots": knots(knot_count, random), "slopes": positives(knot_count + 1, random)})
}

fn term(family: &str, axes: usize, random: &mut Random) -> Value {
    let lengths = positives(random.pick(&[1, axes]), random);
    let factor = json!({"family": family, "length_scales": lengths, "dimension": null});
    json!({"magnitude": random.log_uniform(0.3, 3.0), "factors": [factor]})
}

fn field(random: &mut Random) -> Value {
    let axes = [0, 1].map(|k| axis(coordinate(k, random), 0, random));
    json!({
        "terms": [term("pp0", 2, random), term("pp2", 2, random)],
        "view": {"axes": axes, "mixing": []},
        "projected": false, "jitter": 0.0, "partition": null,
    })
}

fn interactions(storage: Storage, random: &mut Random) -> Value {
    let axes: [Value; AXES] = [
        axis(coordinate(0, random), 3, random),
        axis(reading(SKEWED, bent(random)), 2, random),
        axis(reading(COLOUR, level_table(random)), 0, random),
        axis(coordinate(1, random), 1, random),
        axis(reading(SKEWED, json!("gap")), 0, random),
    ];
    let mixing = [(); MIXED_AXES].map(|()| random.vector(MIXED_AXES));
    let constant = json!({"magnitude": random.log_uniform(0.3, 3.0), "factors": []});
    json!({
        "terms": [term("matern52", AXES, random), term("matern12", AXES, random), constant],
        "view": {"axes": axes, "mixing": mixing},
        "projected": storage != Storage::Dense,
        "jitter": if storage == Storage::Dense { 0.0 } else { random.pick(&[0.0, 0.01]) },
        "partition": (storage == Storage::Blocks).then(|| partition(random)),
        "gate": (storage == Storage::Blocks && random.chance(0.5)).then(|| gate(random)),
    })
}

fn gate(random: &mut Random) -> Value {
    json!({"readings": [coordinate(0, random), reading(COLOUR, level_table(random))], "bounds": [-1.5, 1.0]})
}

/// Two levels deep, with a crowd.
fn partition(random: &mut Random) -> Value {
    let mut cut = |parts: [Value; 3]| json!({"cut": {"centres": ([(); 3].map(|()| random.vector(AXES))), "parts": parts}});
    let inner = cut(["block", "crowd", "block"].map(Value::from));
    let root = cut([json!("block"), inner, json!("block")]);
    json!({"origin": random.vector(AXES), "units": positives(AXES, random), "root": root})
}

fn effects(random: &mut Random) -> Vec<Value> {
    let readings_and_bases = [
        (coordinate(0, random), json!("linear")),
        (coordinate(1, random), json!({"smooth": knots(2, random)})),
        (
            reading(SKEWED, bent(random)),
            json!({"smooth": knots(5, random)}),
        ),
        (reading(SKEWED, json!("gap")), json!("linear")),
        (
            reading(COLOUR, json!("level")),
            json!({"group": random.pick(&[&[1.0, 3.0, GAP][..], &[0.0]])}),
        ),
        (
            reading(SITE, json!("level")),
            json!({"group": random.pick(&[&[1.0, 2.0][..], &[]])}),
        ),
    ];
    let effect = |(reading, basis)| {
        let (variance, rare) = (
            random.log_uniform(0.2, 2.0),
            random.pick(&["shared", "independent"]),
        );
        json!({"reading": reading, "basis": basis, "variance": variance, "rare": rare})
    };
    readings_and_bases.into_iter().map(effect).collect()
}
