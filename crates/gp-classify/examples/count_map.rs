//! Learns a negative-binomial map of counts with its dispersion, and scores it beside a flat one.
//!
//! ```text
//! cargo run --release -p gp-classify --example count_map [TRAIN.csv TEST.csv [EXPOSURE]]
//! ```
//!
//! A table has a header, two coordinates first and the count last. EXPOSURE names a column. With no
//! arguments a survey is simulated, with a dispersion of 3.

use gp_classify::ep_core::Likelihood;
use gp_classify::ep_core::likelihood::NegativeBinomial;
use gp_classify::faer::Mat;
use gp_classify::{Builder, Classifier, Kernel, Observations};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Default)]
struct Survey {
    places: Vec<[f64; 2]>,
    counts: Vec<u64>,
    exposures: Vec<f64>,
}

impl Survey {
    fn simulated(rows: usize, seed: u64) -> Outcome<Self> {
        let (mut random, mut survey) = (Xoshiro256PlusPlus::seed_from_u64(seed), Self::default());
        for _ in 0..rows {
            let [x, y, exposure] = [10.0, 10.0, 4.0].map(|most| random.random_range(0.5..most));
            let rate = exposure * (f64::sin(x) + f64::cos(0.7 * y)).exp();
            let rate =
                random.sample(Gamma::new(3.0, rate / 3.0).map_err(|error| error.to_string())?);
            survey.places.push([x, y]);
            survey.counts.push(
                random.sample::<f64, _>(Poisson::new(rate).map_err(|error| error.to_string())?)
                    as u64,
            );
            survey.exposures.push(exposure);
        }
        Ok(survey)
    }

    fn read(path: &str, exposure: Option<&String>) -> Outcome<Self> {
        let (mut reader, mut survey) = (csv::Reader::from_path(path)?, Self::default());
        let header = reader.headers()?.clone();
        let find = |name: &String| {
            header
                .iter()
                .position(|own| own == name)
                .ok_or("no such column")
        };
        let exposure = exposure.map(find).transpose()?;
        if header.len() < 3 {
            return Err("a table needs two coordinates and a count".into());
        }
        for record in reader.records() {
            let record = record?;
            survey.places.push([record[0].parse()?, record[1].parse()?]);
            survey.counts.push(record[record.len() - 1].parse()?);
            survey
                .exposures
                .push(exposure.map_or(Ok(1.0), |column| record[column].parse())?);
        }
        Ok(survey)
    }

    fn features(&self) -> Mat<f64> {
        Mat::from_fn(self.places.len(), 2, |i, d| self.places[i][d])
    }

    fn likelihood(&self) -> Outcome<NegativeBinomial> {
        Ok(NegativeBinomial::new(&self.counts, 1.0)?.with_exposure(&self.exposures)?)
    }
}

fn score(name: &str, builder: &Builder, train: &Survey, test: &Survey) -> Outcome<()> {
    let (features, likelihood) = (train.features(), train.likelihood()?);
    let model = builder.fit_latent(&Observations::new(features.as_ref(), &likelihood)?)?;
    let [dispersion] = model.likelihood_parameters() else {
        unreachable!("the negative binomial has one parameter");
    };
    let held_out = test.likelihood()?;
    let held_out = held_out.with_parameters(&[dispersion.unconstrained])?;
    let latents = model
        .predict(test.features().as_ref())?
        .into_iter()
        .enumerate();
    let total: f64 = latents
        .map(|(row, latent)| held_out.tilted(row, latent).log_normalizer)
        .sum();
    println!("{name}: {}", model.report().summary());
    println!(
        "  dispersion {:.2}, held-out log density {:.3} for each row",
        dispersion.value,
        total / test.counts.len() as f64
    );
    model
        .report()
        .notices
        .iter()
        .for_each(|notice| println!("  note: {notice}"));
    Ok(())
}

fn main() -> Outcome<()> {
    let (train, test) = match &Vec::from_iter(std::env::args().skip(1))[..] {
        [] => (Survey::simulated(1500, 1)?, Survey::simulated(500, 2)?),
        [train, test, rest @ ..] => (
            Survey::read(train, rest.first())?,
            Survey::read(test, rest.first())?,
        ),
        _ => return Err("give a training table and a test table, or neither".into()),
    };
    score(
        "field",
        &Classifier::builder().coordinates(&[0, 1]),
        &train,
        &test,
    )?;
    score(
        "no field",
        &Classifier::builder().kernel(Kernel::constant(10.0)?),
        &train,
        &test,
    )
}
