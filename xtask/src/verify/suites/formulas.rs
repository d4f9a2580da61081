//! Formulas on chosen columns, with the globe, offsets, weights and updates.

use gp_classify::{Builder, Formula, Inducing, Link};

use super::labelled::{Labelled, precise_builder};
use super::saved::{self, reloaded};
use super::survey::{DEPTH, EFFORT, LATITUDE, LONGITUDE, NAMES, Region, SITE, SOIL, YEAR, survey};
use crate::verify::case::{Case, Outcome, Property};
use crate::verify::dense::kernel::{Correlation, CovarianceFunction};
use crate::verify::dense::matrix::{Matrix, tabulate};
use crate::verify::dense::view::EARTH_RADIUS;

const WRITTEN: Property = Property::new("prior covariance, as the formula defines it", 1e-9);

const OFFSET: &str = "an offset";
const FRACTIONS: &str = "fractional weights";
const UPDATED: &str = "an update";
const DEFINED: &str = "a formula written out";
const POLE: &str = "the pole";
const ANTIMERIDIAN: &str = "the antimeridian";
pub const KINDS: &[&str] = &[OFFSET, FRACTIONS, UPDATED, DEFINED, POLE, ANTIMERIDIAN];

/// The formula that [`defined`] writes out, its magnitudes and its length-scales.
const SPACE_TIME: &str =
    "pp2(lon,lat)*pp1(year)+pp0(depth)+linear(depth,soil)+group(site)+constant";
const MAGNITUDES: [f64; 5] = [2.0, 0.5, 1.5, 0.7, 3.0];
const LENGTHS: [[f64; 1]; 3] = [[600.0], [2.5], [40.0]];

/// By the haversine, in kilometres.
fn chord(a: &[f64], b: &[f64]) -> f64 {
    let half = |d: usize| (0.5 * (a[d] - b[d]).to_radians()).sin().powi(2);
    let narrowing = a[LATITUDE].to_radians().cos() * b[LATITUDE].to_radians().cos();
    2.0 * EARTH_RADIUS * (half(LATITUDE) + narrowing * half(LONGITUDE)).sqrt()
}

/// The covariance of [`SPACE_TIME`] for a model of the inputs `x`.
fn defined(x: &Matrix, a: &[f64], b: &[f64]) -> f64 {
    let mean =
        |of: &dyn Fn(f64) -> f64| x.iter().map(|own| of(own[DEPTH])).sum::<f64>() / x.len() as f64;
    let centre = mean(&|depth| depth);
    let slope = (a[DEPTH] - centre) * (b[DEPTH] - centre) / mean(&|depth| (depth - centre).powi(2));
    let apart = |d: usize, [length]: [f64; 1]| (a[d] - b[d]).abs() / length;
    let terms = [
        Correlation::Pp2.at(chord(a, b) / LENGTHS[0][0], 3)
            * Correlation::Pp1.at(apart(YEAR, LENGTHS[1]), 1),
        Correlation::Pp0.at(apart(DEPTH, LENGTHS[2]), 1),
        slope + f64::from(a[SOIL] == b[SOIL] && a[SOIL] > 0.0),
        f64::from(a[SITE] == b[SITE]),
        1.0,
    ];
    terms
        .iter()
        .zip(MAGNITUDES)
        .map(|(term, magnitude)| term * magnitude)
        .sum()
}

fn located(text: &str) -> Outcome<Formula> {
    let formula: Formula = text.parse()?;
    Ok(formula.locate(|name| NAMES.iter().position(|&own| own == name))?)
}

fn builder(variant: usize) -> Outcome<Builder> {
    let builder = precise_builder().lon_lat(LONGITUDE, LATITUDE).max_steps(3);
    let written = |text| Outcome::Ok(builder.clone().formula(located(text)?));
    Ok(match variant {
        0 => {
            let formula = located(SPACE_TIME)?.with_magnitudes(&MAGNITUDES)?;
            builder
                .formula(formula.with_length_scales(&LENGTHS)?)
                .optimize(false)
        }
        1 => written("pp2(lon,lat,year)+linear(year,soil)+smooth(depth)+constant")?,
        2 => written("matern32(lat,lon)+pp2(lon,lat)+linear(depth)+constant")?
            .inducing(Inducing::KMeans(5)),
        3 => written("se(depth,soil)*pp1(lon,lat)+group(year)")?,
        4 => written("linear(depth,soil)+smooth(year)+constant")?,
        5 => written("matern52")?
            .inducing(Inducing::KMeans(5))
            .blocks(12),
        _ => builder,
    })
}

pub fn check(case: &mut Case) -> Outcome {
    let (variant, class_count) = (case.index % 7, case.variant(&[2, 2, 2, 2, 3]));
    let (region, is_updated) = (
        case.variant(&[Region::Antimeridian, Region::Pole]),
        case.variant(&[true, false, false]),
    );
    let random = &mut case.random;
    let link = random.pick(&[Link::Probit, Link::Probit, Link::Logit]);
    let (has_offset, has_fractions) = (class_count == 2 && random.chance(0.7), random.chance(0.5));
    let mut data = survey(case.size, region, class_count, link, random);
    if has_fractions {
        data.weights.fill_with(|| random.log_uniform(0.05, 2.5));
    }
    let mut builder = builder(variant)?.link(link);
    if has_offset {
        builder = builder.offset(EFFORT);
    }
    let n = data.rows.len();
    let first = if is_updated { 2 * n / 3 } else { n };
    let mut model = data.with_rows(0..first, |rows| builder.fit(rows))?;
    let (loaded, fitted) = reloaded(&model)?;
    if is_updated {
        model = data.with_rows(first..n, |rows| precise_builder().update(&loaded, rows))?;
    }
    let prior = &saved::check(case, &model, &data, &data)?.priors[0];
    let Labelled { rows, new, .. } = &data;
    let found = prior.between(new, rows);
    case.require(
        "an update keeps the prior",
        found == fitted.priors[0].between(new, rows),
    );
    case.require(
        "the offset is the one asked for",
        prior.offset == has_offset.then_some(EFFORT),
    );
    if variant == 0 {
        let expected = tabulate(new.len(), n, |i, j| {
            defined(&fitted.inputs, &new[i], &rows[j])
        });
        case.compare(WRITTEN, &found.concat(), &expected.concat());
    }
    let met = [
        has_offset,
        has_fractions,
        is_updated,
        variant == 0,
        region == Region::Pole,
        region == Region::Antimeridian,
    ];
    KINDS
        .iter()
        .zip(met)
        .for_each(|(kind, is_met)| case.meet(kind, is_met));
    Ok(())
}
