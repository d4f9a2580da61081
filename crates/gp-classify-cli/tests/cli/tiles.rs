//! `--solver`.

use crate::reading::{assert_mentions, rows};
use crate::running::{FIXED, Sandbox, parse_csv};

#[test]
fn tiles_are_reported_and_predict_what_the_whole_does() {
    let stripes = rows("a,y", 800, |i| format!("{},{}", 0.5 * i as f64, i / 20 % 2));
    let sandbox = Sandbox::with(&[("t.csv", &stripes)]);
    let fit = |solver: &str| format!("fit t.csv {FIXED} --solver {solver} --model {solver}.gp");
    assert_mentions(
        &sandbox.run(&fit("tiled")).out,
        &["4, which differ by at most"],
    );
    let [whole, tiled] = ["whole", "tiled"].map(|solver| sandbox.json(&fit(solver)));
    assert_eq!([&whole["tile_count"], &tiled["tile_count"]], [0, 4]);
    assert!(tiled["tile_disagreement"].as_f64().unwrap() <= 1e-4);
    let [exact, local] = ["whole", "tiled"].map(|solver| {
        let printed = sandbox.run(&format!("predict {solver}.gp t.csv --solver {solver}"));
        Vec::from_iter(
            parse_csv(&printed.out)[1..]
                .iter()
                .map(|row| row[1].parse::<f64>().unwrap()),
        )
    });
    assert!(exact != local && exact.iter().zip(local).all(|(a, b)| (a - b).abs() < 1e-4));
}
