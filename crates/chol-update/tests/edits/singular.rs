//! Edits that would leave a Laplacian are refused, and those that stop just short are not.

use chol_update::{Error, Ldl, Ordering};
use rand::RngExt;

use crate::failure::fingerprint;
use crate::shapes::{
    Dense, Random, Shape, nonzeros, random, shuffled, side_by_side, symmetric, vector,
};

/// The Laplacian of a connected shape, with weights from 1/`spread` to `spread`.
fn laplacian(shape: Shape, n: usize, spread: f64, random: &mut Random) -> Dense {
    let (pattern, mut a) = (shape.matrix(n, random), vec![vec![0.0; n]; n]);
    for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let weight = f64::from(pattern[i][j] != 0.0) * spread.powf(random.random_range(-1.0..1.0));
        (a[i][j], a[j][i]) = (-weight, -weight);
        a[i][i] += weight;
        a[j][j] += weight;
    }
    a
}

fn anchored(a: &Dense, k: usize, weight: f64, ordering: &Ordering) -> Ldl {
    let mut a = a.clone();
    a[k][k] += weight;
    Ldl::with_ordering(&symmetric(&a), ordering).unwrap()
}

#[track_caller]
fn assert_refused(ldl: &mut Ldl, edit: impl Fn(&mut Ldl) -> Result<(), Error>) {
    let before = fingerprint(ldl);
    assert!(matches!(edit(ldl), Err(Error::NotPositiveDefinite { .. })));
    assert_eq!(fingerprint(ldl), before);
}

#[test]
fn no_edit_may_remove_the_last_anchor() {
    for seed in 0..240 {
        let random = &mut random(seed);
        let shape = [Shape::Grid, Shape::Band, Shape::Arrow, Shape::Full][seed as usize % 4];
        let n = random.random_range(2..11_usize).pow(2);
        let a = laplacian(shape, n, [1.0, 3.0, 1e3][seed as usize % 3], random);
        let (k, root) = (
            random.random_range(0..n),
            [1.0, 0.01, 30.0][random.random_range(0..3)],
        );
        let ordering = [Ordering::Automatic, Ordering::Given(shuffled(n, random))];
        let ldl = &mut anchored(&a, k, root * root, &ordering[random.random_range(0..2)]);

        let parts = side_by_side(n, &[0.6, 0.8].map(|share| vector([(k, share * root)])));
        assert_refused(ldl, |ldl| ldl.downdate(vector([(k, root)]).view()));
        assert_refused(ldl, |ldl| ldl.downdate_rank_k(&parts));
        assert_refused(ldl, |ldl| ldl.modify_row(k, nonzeros(&a[k]).view()));

        // The variance at a lone anchor is the reciprocal of its weight.
        let (mut column, weight) = (a[k].clone(), 1e-10 * (0..n).map(|i| a[i][i]).sum::<f64>());
        column[k] += weight;
        ldl.modify_row(k, nonzeros(&column).view()).unwrap();
        let variance = ldl
            .inverse_forms(vector([(k, 1.0)]).view())
            .unwrap()
            .quadratic;
        assert!((variance * weight - 1.0).abs() < 1e-3, "seed {seed}");

        ldl.delete_row(k).unwrap();
        assert_refused(ldl, |ldl| ldl.add_row(k, nonzeros(&a[k]).view()));
        let leading: Dense = a[..n - 1].iter().map(|row| row[..n - 1].to_vec()).collect();
        let ldl = &mut Ldl::new(&symmetric(&leading)).unwrap();
        assert_refused(ldl, |ldl| {
            ldl.append_row(nonzeros(&a[n - 1]).view()).map(drop)
        });
    }
}

#[test]
fn an_anchor_cannot_be_worn_away_in_small_steps() {
    let a = laplacian(Shape::Grid, 25, 1.0, &mut random(1));
    let (mut ldl, mut weight) = (anchored(&a, 0, 1.0, &Ordering::Automatic), 1.0_f64);
    while ldl
        .downdate(vector([(0, (0.1 * weight).sqrt())]).view())
        .is_ok()
    {
        weight *= 0.9;
        assert!(weight > 1e-14);
    }
    assert!(weight < 1e-11, "{weight}");
}

#[test]
fn the_condition_estimate_follows_the_edits() {
    // Scaled to a unit diagonal, I + w wᵀ for a pair of entries t has the condition 1 + 2 t².
    let mut ldl = Ldl::identity(shuffled(30, &mut random(2)));
    ldl.update(vector([(3, 100.0), (20, 100.0)]).view())
        .unwrap();
    ldl.update(vector([(7, 1e60)]).view()).unwrap();
    assert!((ldl.condition_estimate().unwrap() / 20_001.0 - 1.0).abs() < 0.01);
}
