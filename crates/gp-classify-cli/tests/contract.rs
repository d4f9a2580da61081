//! The released options and JSON keys. A release adds to these lists, and nothing leaves them.

use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

// In each list, `--option=a|b` stands for `--option=a` and `--option=b`.
const GENERAL: &str = "--threads=1 --quiet -q --help -h";
const TABLE: &str = "--delimiter=comma|semicolon|tab|space|pipe|: --decimal=point|comma
    --encoding=utf-8|utf-16le|windows-1251|gbk|shift_jis|latin-1|cp932|cp936|cp949|cp950
    --header=yes|no --skip=1 --missing=-999,none --not-missing=NA --sheet=a|2 --dates=dmy|mdy|ymd";
const TRAINING: &str = "--json --label=a --features=a,b --ignore=a,b --categorical=a,b --weights=a
    --kernel=pp0|pp1|pp2|pp3|se|matern12|matern32|matern52|se*pp2+constant
    --magnitude=1|1,2 --length-scale=1|1,2 --no-optimize --scaling=per-feature|shared
    --magnitude-prior=half-t|half-t:4,6|log-normal:1,2|flat|fixed
    --length-scale-prior=half-t|half-t:4,6|log-normal:1,2|flat|fixed
    --no-standardize --likelihood=probit|logit --inducing=8 --optimize-inducing
    --inducing-inputs=a.csv --schedule=parallel|sequential --tol=1e-3 --max-rounds=1 --max-steps=1
    --kernel=pp2(a,b)*pp1(c)+linear(a)+smooth(a)+group(a) --coordinates=a,b --lon-lat=a,b --trials=a
    --offset=a --gaps=keep|skip --blocks=8";
const MEMORY: &str = "--max-memory=1000|1K|1M|1G|1T --solver=auto|whole|tiled";
const OUTPUT: &str = "--output=a.png -o=a.png";
const SEED: &str = "--seed=1";
const PLOT: &str = "--kind=map|effect|reliability|sparsity --features=a,b --at=a=1 --class=-1
    --data=a.csv --term=field --aspect=equal|free";
const PREDICT: &str = "--verbatim --keep=a,b --draws=2";
const CV: &str = "--folds=2 --groups=a --block-size=1.5 --keep=a,b --verbatim";
const SIMULATE: &str = "--dims=2 --centres=2 --centers=2 --rows=9";

/// Each subcommand with its positional arguments, and its options besides the general ones.
const COMMANDS: &[(&str, &[&str])] = &[
    ("", &["--version -V"]),
    ("demo", &["--rows=20", SEED, OUTPUT]),
    ("fit a.csv", &["--model=a", TRAINING, TABLE, MEMORY, SEED]),
    (
        "update a a.csv",
        &["--model=a --json --tol=1e-3 --max-rounds=1", TABLE, MEMORY],
    ),
    ("predict a a.csv", &[PREDICT, TABLE, MEMORY, OUTPUT, SEED]),
    ("evaluate a a.csv", &["--json", TABLE, MEMORY]),
    ("cv a.csv", &[CV, TRAINING, TABLE, MEMORY, SEED, OUTPUT]),
    ("simulate", &[SIMULATE, SEED, OUTPUT]),
    ("plot a", &[PLOT, TABLE, MEMORY, OUTPUT]),
    ("completions bash", &[]),
    ("completions elvish", &[]),
    ("completions fish", &[]),
    ("completions powershell", &[]),
    ("completions zsh", &[]),
];

fn run(folder: &Path, line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_gp-classify"))
        .current_dir(folder)
        .args(line.split_whitespace())
        .output()
        .unwrap()
}

/// Arguments are read in order, so `--help` succeeds only if all before it were understood.
fn is_understood(line: &str) -> bool {
    let output = run(Path::new("."), &format!("{line} --help"));
    output.status.success()
}

fn with_each_value(option: &str) -> Vec<String> {
    match option.split_once('=') {
        Some((name, values)) => values
            .split('|')
            .map(|value| format!("{name}={value}"))
            .collect(),
        None => vec![option.to_owned()],
    }
}

#[test]
fn released_options_are_understood() {
    let mut refused = Vec::new();
    for (command, lists) in COMMANDS {
        let options = lists
            .iter()
            .chain([&GENERAL])
            .flat_map(|list| list.split_whitespace());
        let lines = options
            .flat_map(with_each_value)
            .map(|option| format!("{command} {option}"));
        refused.extend(lines.filter(|line| !is_understood(line)));
    }
    assert!(refused.is_empty(), "refused: {refused:#?}");
    assert!(run(Path::new("."), "help fit").status.success());
}

#[test]
fn asking_for_help_hides_no_mistake() {
    for line in [
        "unknown",
        "completions unknown",
        "fit a.csv b.csv",
        "fit a.csv --unknown",
        "fit a.csv -Z",
        "fit a.csv --json=1",
        "fit a.csv --model",
        "fit a.csv --likelihood=unknown",
        "fit a.csv --kernel=unknown",
    ] {
        assert!(!is_understood(line), "{line}");
    }
}

/// In a shape, a string names a type, an array has the shape of its items, and an object has the
/// keys that must be there.
fn assert_shape(value: &Value, shape: &Value, path: &str) {
    match (shape, value) {
        (Value::Object(shapes), Value::Object(_)) => {
            for (key, shape) in shapes {
                assert_shape(&value[key], shape, &format!("{path}.{key}"));
            }
        }
        (Value::Array(shape), Value::Array(items)) if !items.is_empty() => {
            for item in items {
                assert_shape(item, &shape[0], &format!("{path}[]"));
            }
        }
        (_, Value::Bool(_)) if shape == "boolean" => {}
        (_, Value::String(_)) if shape == "string" => {}
        (_, Value::Number(_)) if shape == "number" => {}
        (_, Value::Number(number)) if shape == "count" && number.is_u64() => {}
        _ => panic!("{path} should be {shape}, but is {value}"),
    }
}

fn fit_shape() -> Value {
    json!({
        "log_evidence": "number",
        "gradient": ["number"],
        "loo_log_density": "number",
        "kernel": "string",
        "magnitude": "number",
        "length_scales": ["number"],
        "terms": [{
            "magnitude": "number",
            "factors": [{ "family": "string", "length_scales": ["number"] }],
        }],
        "inducing_count": "count",
        "block_count": "count",
        "tile_count": "count",
        "tile_disagreement": "number",
        "columns": [{ "name": "string", "relevance": "number" }],
        "fill_k": "number",
        "fill_l": "number",
        "converged": "boolean",
        "factorizations": "count",
        "optimizer_steps": "count",
        "notices": [{ "kind": "string", "message": "string" }],
    })
}

fn score_shape() -> Value {
    json!({ "error": "number", "nlpd": "number", "brier": "number", "auc": "number", "rows": "count" })
}

/// A fit that stops short, so that it has notices.
const SHORT_FIT: &str = "table.csv --kernel=pp2 --no-optimize --max-rounds=1 --tol=1e-12";

/// A folder with `table.csv`, whose labels are numbers.
fn folder_with_table(classes: usize) -> TempDir {
    let folder = TempDir::new().unwrap();
    let row = |i: usize| format!("{i}.5,{}.25,{}\n", i * 7 % 11, i * classes / 30);
    let rows: String = (0..30).map(row).collect();
    std::fs::write(folder.path().join("table.csv"), format!("a,b,y\n{rows}")).unwrap();
    folder
}

fn report(folder: &TempDir, line: &str) -> Value {
    let output = run(folder.path(), &format!("{line} --json"));
    assert!(output.status.success(), "{line}: {output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn fit_keeps_its_keys() {
    let table_shape = json!({
        "label": "string",
        "classes": ["string"],
        "features": ["string"],
        "rows": "count",
        "skipped_rows": "count",
    });
    let [two, three] =
        [2, 3].map(|classes| report(&folder_with_table(classes), &format!("fit {SHORT_FIT}")));
    for fit in [&two, &three] {
        assert_shape(fit, &fit_shape(), "fit");
        assert_shape(fit, &table_shape, "fit");
        assert_eq!(fit["notices"][0]["kind"], "not_converged");
    }
    assert_eq!(two.get("per_class"), None);
    for shape in [fit_shape(), json!({ "class": "string" })] {
        assert_shape(&three, &json!({ "per_class": [shape] }), "fit");
    }
}

#[test]
fn a_formula_keeps_its_keys_through_an_update() {
    let shape = json!({
        "terms": [{ "factors": [{ "columns": ["string"] }] }],
        "coefficients": [{ "name": "string", "mean": "number", "sd": "number" }],
        "intercept": { "mean": "number", "sd": "number" },
        "columns": [{ "effects": [{ "kind": "string", "variance": "number" }] }],
        "coordinates": ["string"],
    });
    let folder = folder_with_table(2);
    for line in [
        "fit table.csv --kernel=pp2(b)+linear(a,b) --features=a,b --no-optimize --model=m.gpc",
        "update m.gpc table.csv --model=m.gpc",
    ] {
        assert_shape(&report(&folder, line), &shape, line);
    }
}

#[test]
fn evaluate_keeps_its_keys() {
    for folder in [2, 3].map(folder_with_table) {
        report(&folder, &format!("fit {SHORT_FIT} --model=model.gpc"));
        let score = report(&folder, "evaluate model.gpc table.csv");
        assert_shape(&score, &score_shape(), "evaluate");
        assert_shape(&score, &json!({ "skipped_rows": "count" }), "evaluate");
    }
}

#[test]
fn cv_keeps_its_keys() {
    for folder in [2, 3].map(folder_with_table) {
        let cv = report(&folder, &format!("cv {SHORT_FIT} --folds=2"));
        for shape in [
            score_shape(),
            json!({ "converged": "boolean", "skipped_rows": "count" }),
            json!({ "folds": [score_shape()] }),
            json!({ "folds": [fit_shape()] }),
        ] {
            assert_shape(&cv, &shape, "cv");
        }
    }
}
