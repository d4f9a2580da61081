use std::collections::HashMap;

use gp_classify::{CrossValidation, Dataset, Error, Folding};

use crate::support::{assert_all_close, fit, fixed, points, positive, wavy};

#[track_caller]
fn assert_whole<K: std::hash::Hash + Eq>(result: &CrossValidation, key: impl Fn(usize) -> K) {
    let (mut fold_of, mut rows) = (HashMap::new(), Vec::new());
    for (number, fold) in result.folds.iter().enumerate() {
        for &row in &fold.rows {
            assert_eq!(*fold_of.entry(key(row)).or_insert(number), number);
            rows.push(row);
        }
    }
    rows.sort_unstable();
    assert!(rows.into_iter().eq(0..200));
}

#[test]
fn groups_and_blocks_stay_whole_and_blocks_flatter_less() {
    let (x, builder) = (points(200), fixed(9.0, 2.0));
    let (data, groups) = (
        Dataset::new(x.as_ref(), &wavy(&x)).unwrap(),
        Vec::from_iter((0..200).map(|row| row * row % 17)),
    );
    let by = |folding| builder.cross_validate_by(&data, 4, folding).unwrap();
    assert_whole(&by(Folding::Groups(&groups)), |row| groups[row]);
    let least = [0, 1].map(|d| x.col(d).min().unwrap());
    let blocked = by(Folding::Blocks(2.5));
    assert_whole(&blocked, |row| {
        [0, 1].map(|d| ((x[(row, d)] - least[d]) / 2.5) as usize)
    });
    assert!(blocked.score.nlpd > 1.2 * by(Folding::Rows).score.nlpd);
}

#[test]
fn folds_that_cannot_be_made_are_refused() {
    let x = points(200);
    let (labels, builder) = (wavy(&x), fixed(9.0, 2.0));
    let data = Dataset::new(x.as_ref(), &labels).unwrap();
    let by = |folding| builder.cross_validate_by(&data, 2, folding).unwrap_err();
    let classes = Vec::from_iter(labels.iter().map(|&label| usize::from(label)));
    assert!(matches!(
        by(Folding::Groups(&classes)),
        Error::ConfinedClass { .. }
    ));
    assert!(by(Folding::Groups(&[0, 1])).to_string().contains("200"));
    assert!(matches!(
        by(Folding::Blocks(100.0)),
        Error::TooFewGroups { groups: 1, .. }
    ));
    for side in [0.0, f64::NAN] {
        assert!(matches!(by(Folding::Blocks(side)), Error::BadOption { .. }));
    }
}

/// Far points tie at one half.
#[test]
fn auc_counts_pairs_and_brier_squares_by_weight() {
    let x = points(60);
    let model = fit(&fixed(4.0, 1.0), &points(20), &wavy(&x)[..20]);
    let (labels, p) = (wavy(&x), positive(&model, &x));
    let weights = Vec::from_iter((0..60).map(|row| 0.5 + (row % 4) as f64));
    let (mut won, mut pairs) = (0.0, 0.0);
    for (i, j) in (0..3600)
        .map(|k| (k / 60, k % 60))
        .filter(|&(i, j)| labels[i] && !labels[j])
    {
        won += weights[i] * weights[j] * (f64::from(p[i] > p[j]) + 0.5 * f64::from(p[i] == p[j]));
        pairs += weights[i] * weights[j];
    }
    let squares = (0..60).map(|i| weights[i] * (p[i] - f64::from(labels[i])).powi(2));
    let brier = squares.sum::<f64>() / weights.iter().sum::<f64>();
    let data = Dataset::new(x.as_ref(), &labels)
        .unwrap()
        .with_weights(&weights)
        .unwrap();
    let score = model.evaluate(&data).unwrap();
    assert_all_close(
        &[score.auc.unwrap(), score.brier],
        &[won / pairs, brier],
        1e-12,
    );
    assert_eq!(
        model
            .evaluate(&Dataset::new(x.as_ref(), &[true; 60]).unwrap())
            .unwrap()
            .auc,
        None
    );
}
