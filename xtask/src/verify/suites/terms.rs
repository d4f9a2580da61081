//! Fits whose options and data call for each kind of term.

use gp_classify::{Inducing, Link, Scaling};

use super::classifier::fixed_builder;
use super::kinds::FILLED_GAPS;
use super::labelled::{Labelled, precise_builder};
use super::results::SCHEDULES;
use super::saved;
use super::table::{COORDINATES, table};
use crate::verify::case::{Case, Outcome};
use crate::verify::convert::{to_faer, to_kernel};
use crate::verify::dense::kernel::{Covariance, Formula};
use crate::verify::generate::Structure;

/// More than a group keeps in its basis.
const MANY_SITES: usize = 260;
const FEW_SITES: usize = 6;

/// Named kernels at given hyperparameters, with blocks, gaps or both.
pub fn named(case: &mut Case) -> Outcome {
    let (structure, block_size) = case.variant(&[
        (Structure::Fic, Some(30)),
        (Structure::Fic, Some(5)),
        (Structure::FicPlusCompact, Some(12)),
        (Structure::Sparse, Some(20)),
        (Structure::FicPlusCompact, None),
    ]);
    let (class_count, has_gaps) = (case.variant(&[2, 2, 3]), case.variant(&[true, false]));
    let random = &mut case.random;
    let mut data = Labelled::stripes(case.size, class_count, Link::Probit, random);
    data.weights.fill(1.0);
    if has_gaps {
        let cells = data.rows[1..].iter_mut().chain(&mut data.new).flatten();
        cells
            .filter(|_| random.chance(0.15))
            .for_each(|cell| *cell = f64::NAN);
    }
    let seen = data.filled();
    let mut covariance = random.covariance(structure, &seen.rows);
    let mut builder = fixed_builder(&covariance)?.schedule(random.pick(&SCHEDULES));
    if structure == Structure::Sparse {
        // With no global term, the compact ones are projected.
        covariance.inducing = random.covariance(Structure::Fic, &seen.rows).inducing;
        builder = builder.inducing(Inducing::Given(to_faer(&covariance.inducing)));
    }
    let model = data.fit(
        block_size
            .into_iter()
            .fold(builder, |builder, size| builder.blocks(size)),
    )?;
    let file = saved::check(case, &model, &data, &seen)?;
    case.meet(FILLED_GAPS, data.has_gaps());

    let Covariance {
        projected,
        inducing,
        exact,
    } = covariance;
    let (prior, asked) = (&file.priors[0], Formula([projected.0, exact.0].concat()));
    let is_as_asked = to_kernel(&prior.processes[0].terms)? == to_kernel(&asked)?
        && prior.inducing == inducing
        && prior.processes[0].partition.is_some() == block_size.is_some();
    case.require("the saved model is the one asked for", is_as_asked);
    let version = if block_size.is_some() || data.has_gaps() {
        2
    } else {
        1
    };
    case.require("the earliest version is written", file.version == version);
    Ok(())
}

/// Whatever the automatic model picks for a table, under options that force its parts.
pub fn automatic(case: &mut Case) -> Outcome {
    let builder = precise_builder().scaling(Scaling::PerFeature);
    let projected = builder.clone().inducing(Inducing::KMeans(12));
    let (builder, n, sites, class_count) = match case.index % 4 {
        0 => (builder.coordinates(&COORDINATES), case.size, FEW_SITES, 2),
        1 => (builder.blocks(30), case.size, FEW_SITES, 3),
        2 => (projected, MANY_SITES + case.size / 2, MANY_SITES, 2),
        _ => (
            projected.coordinates(&COORDINATES).blocks(30),
            case.size,
            FEW_SITES,
            2,
        ),
    };
    let data = table(n, sites, class_count, Link::Probit, &mut case.random);
    saved::check(case, &data.fit(builder)?, &data, &data).map(drop)
}
