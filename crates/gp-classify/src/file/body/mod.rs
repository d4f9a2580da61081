//! The body of a model file: a JSON header, then little-endian arrays.

mod header;
mod prior;

use std::collections::HashSet;

use ep_core::Sites;
use faer::{Mat, MatRef};

use self::header::{Additions, Header, LatentRecord, Requirements};
use super::{damaged, require};
use crate::classifier::positive_classes;
use crate::data::dataset::LARGEST_TOTAL_COUNT;
use crate::data::{Gaps, Inputs, Tally, Training};
use crate::inference::Latent;
use crate::{Classifier, FileError, Link, Solver};

pub(super) struct Body {
    /// The earliest that can hold the model.
    pub version: u32,
    pub bytes: Vec<u8>,
}

pub(super) fn encode(model: &Classifier) -> Result<Body, FileError> {
    let inputs = &model.training.inputs;
    let latents = model.reports.iter().zip(&model.latents);
    let weights = || model.training.tallies.iter().map(Tally::weight);
    let weighted = weights().any(|weight| weight.fract() != 0.0);
    let header = Header {
        classes: model.classes.clone(),
        link: if model.link == Link::Logit {
            "logit"
        } else {
            "probit"
        }
        .to_owned(),
        inputs: inputs.len(),
        features: inputs.dimension(),
        tallies: model.training.tallies.len(),
        metadata: model.metadata.clone(),
        latents: latents
            .map(|(report, latent)| LatentRecord::new(report, latent))
            .collect(),
        additions: Additions {
            automatic: model.is_automatic,
            gaps: model.gaps.clone(),
            categories: inputs.categories.clone(),
            calibration: model.calibration.clone(),
            measures: inputs.measures,
            weighted,
            ..Additions::default()
        },
    };
    let version = header.version();
    let header = serde_json::to_vec(&header).map_err(std::io::Error::other)?;
    let mut body = [&(header.len() as u64).to_le_bytes(), header.as_slice()].concat();
    let put_matrix = |body: &mut Vec<u8>, matrix: MatRef<'_, f64>| {
        body.extend(
            matrix
                .row_iter()
                .flat_map(|row| row.iter())
                .flat_map(|value| value.to_le_bytes()),
        );
    };
    put_matrix(&mut body, model.training_inputs());
    for tally in &model.training.tallies {
        body.extend(
            [tally.input as u64, tally.class as u64, tally.count]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
    }
    body.extend(weights().filter(|_| weighted).flat_map(f64::to_le_bytes));
    for Latent {
        covariance, sites, ..
    } in &model.latents
    {
        covariance
            .inducing()
            .into_iter()
            .for_each(|inducing| put_matrix(&mut body, inducing));
        body.extend(
            sites
                .precisions()
                .iter()
                .chain(sites.shifts())
                .flat_map(|value| value.to_le_bytes()),
        );
    }
    Ok(Body {
        version,
        bytes: body,
    })
}

pub(super) fn decode(body: &[u8]) -> Result<Classifier, FileError> {
    let mut rest = Cursor(body);
    let header_len = u64::from_le_bytes(rest.words(1, 1)?[0]);
    let header = rest.bytes(usize::try_from(header_len).ok())?;
    let Requirements { requires } = serde_json::from_slice(header).map_err(damaged)?;
    if let Some(part) = requires.into_iter().next() {
        return Err(FileError::Unsupported { part });
    }
    let header: Header = serde_json::from_slice(header).map_err(damaged)?;
    let (n, dimension, class_count) = (header.inputs, header.features, header.classes.len());
    require(
        n > 0 && dimension > 0 && class_count >= 2,
        "it has no inputs, features or classes",
    )?;
    require(
        header.latents.len() == positive_classes(class_count).len(),
        "its latent functions do not match its classes",
    )?;
    require(
        header.classes.iter().collect::<HashSet<_>>().len() == class_count,
        "a class is listed twice",
    )?;
    let link = match header.link.as_str() {
        "probit" => Link::Probit,
        "logit" => Link::Logit,
        other => return Err(damaged(format!("it has the unknown link {other:?}"))),
    };
    let points = rest.matrix(n, dimension)?;
    let tallies = rest.tallies(&header)?;
    let additions = header.additions;
    additions.check(dimension, class_count)?;
    let is_sound = |x: &Mat<f64>| {
        let is_sound =
            |d: usize, x: &f64| x.is_finite() || (x.is_nan() && additions.gaps.remain_in(d));
        (0..dimension).all(|d| x.col_as_slice(d).iter().all(|x| is_sound(d, x)))
    };
    Gaps::Read.check(points.as_ref()).map_err(damaged)?;
    additions.measures.check(points.as_ref()).map_err(damaged)?;
    require(is_sound(&points), "an input has a gap")?;
    let inputs = Inputs::new(points).declaring(&additions.categories, additions.measures);
    let (mut latents, mut reports) = (Vec::new(), Vec::new());
    for record in header.latents {
        let inducing = rest.matrix(record.inducing_count, dimension)?;
        require(is_sound(&inducing), "an inducing input is not finite")?;
        let sites = Sites::new(rest.vector(n)?, rest.vector(n)?).map_err(damaged)?;
        let (report, latent) = record.open(inducing, sites)?;
        latents.push(latent);
        reports.push(report);
    }
    for array in &additions.arrays {
        rest.words(array.words, 1)?;
    }
    require(rest.0.is_empty(), "it is longer than its header says")?;
    Ok(Classifier {
        classes: header.classes,
        link,
        gaps: additions.gaps,
        is_automatic: additions.automatic,
        calibration: additions.calibration,
        training: Training { inputs, tallies },
        latents,
        reports,
        metadata: header.metadata,
        limit: None.into(),
        solver: Solver::Auto,
    })
}

/// The bytes not yet read. Nothing is allocated until they are known to be there.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn bytes(&mut self, len: Option<usize>) -> Result<&'a [u8], FileError> {
        len.and_then(|len| self.0.split_off(..len))
            .ok_or_else(|| damaged("it is shorter than its header says"))
    }

    fn words(&mut self, rows: usize, width: usize) -> Result<&'a [[u8; 8]], FileError> {
        Ok(self
            .bytes(
                rows.checked_mul(width)
                    .and_then(|count| count.checked_mul(8)),
            )?
            .as_chunks()
            .0)
    }

    fn vector(&mut self, len: usize) -> Result<Vec<f64>, FileError> {
        Ok(self
            .words(len, 1)?
            .iter()
            .copied()
            .map(f64::from_le_bytes)
            .collect())
    }

    fn matrix(&mut self, rows: usize, width: usize) -> Result<Mat<f64>, FileError> {
        let words = self.words(rows, width)?;
        Ok(Mat::from_fn(rows, width, |i, j| {
            f64::from_le_bytes(words[i * width + j])
        }))
    }

    fn tallies(&mut self, header: &Header) -> Result<Vec<Tally>, FileError> {
        let (mut tallies, mut inputs_seen) = (Vec::new(), 0);
        for words in self.words(header.tallies, 3)?.as_chunks::<3>().0 {
            let [input, class, count] = words.map(u64::from_le_bytes);
            inputs_seen += u64::from(input == inputs_seen);
            let is_valid = input.checked_add(1) == Some(inputs_seen)
                && class < header.classes.len() as u64
                && (1..=LARGEST_TOTAL_COUNT).contains(&count);
            require(is_valid, "a label count is out of order or out of range")?;
            tallies.push(Tally::new(input as usize, class as usize, count as f64));
        }
        if header.additions.weighted {
            for (tally, weight) in tallies.iter_mut().zip(self.vector(header.tallies)?) {
                require(
                    weight.ceil() == tally.weight(),
                    "a weight does not match its count",
                )?;
                *tally = Tally::new(tally.input, tally.class, weight);
            }
        }
        require(
            inputs_seen == header.inputs as u64,
            "its label counts do not match its inputs",
        )?;
        Ok(tallies)
    }
}
