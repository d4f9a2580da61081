use ep_core::likelihood::{Likelihood, Logit, Probit, Tilted};

use crate::reference::*;

/// The closed form in 80-digit arithmetic (mpmath), for z from −10⁶ to 30.
#[rustfmt::skip]
const PROBIT: [Row; 14] = [
    [-1000000000000.0, 1000000000000.0, -500000000014.23444, -9.99999999993e-13, 1.999999999993],
    [-1000000.0, 1000000.0, -500007.32669481216, -9.999930000529995e-07, 1.9999930000449997],
    [-40000000.0, 1000000000000.0, -804.6084420129533, 24968.84716726369, 622668379.5913864],
    [-56.5685, 1.0, -804.6072393259784, -28.2665943455912, 0.5003113346553092],
    [-40.0, 1e-12, -804.6084420129533, -39.999999999959975, 9.999999999990005e-13],
    [-80100.0, 100000000.0, -35.094699799685365, 1212.2494767776395, 1429202.9850522408],
    [-79900.0, 100000000.0, -34.93227243794403, 1215.1144591483041, 1435786.754243423],
    [-300.015, 10000.0, -6.607726233820738, 28.27845157931644, 706.5212145511939],
    [-13.5687, 50.0, -3.550276841598471, 2.429116209033628, 6.883179282681498],
    [0.0, 1.0, -std::f64::consts::LN_2, 0.5641895835477563, 0.6816901138162094],
    [2.62202, 0.1, -0.00622906114515868, 2.6237017092356587, 0.09959631046767567],
    [15.8, 3.0, -1.3945171466592653e-15, 15.800000000000017, 2.999999999999801],
    [16.2, 3.0, -2.747959392398229e-16, 16.200000000000003, 2.9999999999999587],
    [42.4264, 1.0, -4.907429974925758e-198, 42.4264, 1.0],
];

#[test]
fn probit_keeps_its_relative_accuracy_in_both_tails() {
    for (cavity, expected) in PROBIT.map(split) {
        let found = Probit::new(&[true]).tilted(0, cavity);
        assert_close(found, expected, 1e-12);
        assert!((found.log_normalizer / expected.log_normalizer - 1.0).abs() < 1e-12);
    }
}

#[test]
fn probit_matches_the_textbook_formula_on_every_piece() {
    for k in -1000..=1000 {
        let z = f64::from(k) / 100.0;
        let ratio = (log_normal(z, 0.0, 1.0) - log_phi(z)).exp();
        let expected = Tilted {
            log_normalizer: log_phi(z),
            mean: 2.0 * z + 1.5 * ratio,
            variance: 3.0 - 2.25 * ratio * (z + ratio),
        };
        assert_close(
            Probit::new(&[true]).tilted(0, normal(2.0 * z, 3.0)),
            expected,
            1e-11,
        );
    }
}

#[test]
fn logit_matches_a_fine_grid() {
    for variance in [1e-12_f64, 1e-4, 0.3, 1.0, 2.99, 3.0, 10.0, 100.0, 1e4] {
        let reach = 12.0 * variance.sqrt();
        let by_deviation =
            [-40.0, -5.0, -1.0, 0.0, 0.7, 3.0, 9.0, 40.0].map(|z| z * (1.0 + variance).sqrt());
        let by_variance = [-2.0, -0.51, -0.5, -0.4].map(|share| share * variance);
        for mean in by_deviation.into_iter().chain(by_variance) {
            // The tilted mode is the point of [m, m + v] nearest zero, give or take the reach.
            let centre = 0.0_f64.clamp(mean, mean + variance);
            let cavity = normal(mean, variance);
            let expected = on_grid(log_sigmoid, cavity, [centre - reach, centre + reach], 8000);
            assert_close(Logit::new(&[true]).tilted(0, cavity), expected, 1e-9);
        }
    }
}

#[test]
fn under_a_vast_cavity_logit_is_a_step() {
    for mean in [-3e6, 0.0, 2e6] {
        let cavity = normal(mean, 1e12);
        let step = Probit::new(&[true]).tilted(0, cavity);
        assert_close(Logit::new(&[true]).tilted(0, cavity), step, 1e-9);
    }
}

#[test]
fn swapping_the_label_mirrors_the_moments() {
    let labels = [true, false];
    for likelihood in [
        &Probit::new(&labels) as &dyn Likelihood,
        &Logit::new(&labels),
    ] {
        let positive = likelihood.tilted(0, normal(-1.3, 7.0));
        let mirrored = Tilted {
            mean: -positive.mean,
            ..positive
        };
        assert_eq!(likelihood.tilted(1, normal(1.3, 7.0)), mirrored);
    }
}
