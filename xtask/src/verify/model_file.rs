//! Reads and writes model files as docs/model-format.md describes them, without the library.

use serde::Deserialize;
use serde_json::Value;

use super::case::Outcome;
use super::dense::calibration::Calibration;
use super::dense::kernel::Formula;
use super::dense::matrix::Matrix;
use super::dense::prior::{Prior, Process};

const SIGNATURE: &[u8] = b"\x89GPC\r\n\x1a\n";
const HEADER_START: usize = 28;

#[derive(Deserialize)]
struct Header {
    classes: Vec<String>,
    link: String,
    #[serde(default)]
    categories: Vec<usize>,
    inputs: usize,
    features: usize,
    tallies: usize,
    latents: Vec<Latent>,
    calibration: Option<Calibration>,
    #[serde(default)]
    measures: Measures,
    #[serde(default)]
    weighted: bool,
}

#[derive(Default, Deserialize)]
struct Measures {
    offset: Option<usize>,
}

#[derive(Deserialize)]
struct Latent {
    terms: Formula,
    inducing_count: usize,
    jitter: f64,
    prior: Option<Prior>,
}

#[derive(Debug)]
pub struct Tally {
    pub input: usize,
    pub class: usize,
    pub weight: f64,
}

/// What a file says of the model, apart from its sites.
#[derive(Debug)]
pub struct Described {
    pub version: u32,
    pub classes: Vec<String>,
    pub link: String,
    pub inputs: Matrix,
    pub categories: Vec<usize>,
    pub tallies: Vec<Tally>,
    /// For each latent function.
    pub priors: Vec<Prior>,
    pub calibration: Option<Calibration>,
}

pub fn read(file: &[u8]) -> Outcome<Described> {
    let length = u64::from_le_bytes(file[20..HEADER_START].try_into()?) as usize;
    let (header, arrays) = file[HEADER_START..].split_at(length);
    let header: Header = serde_json::from_slice(header)?;
    let mut words = arrays.as_chunks().0.iter().copied().map(f64::from_le_bytes);
    let mut rows = |count: usize, width: usize| -> Matrix {
        (0..count)
            .map(|_| words.by_ref().take(width).collect())
            .collect()
    };
    let inputs = rows(header.inputs, header.features);
    let counts = rows(header.tallies, 3);
    let weights = rows(header.tallies, usize::from(header.weighted));
    let tallies = counts.iter().zip(weights).map(|(words, weight)| {
        let [input, class, count] = [0, 1, 2].map(|k| words[k].to_bits() as usize);
        let weight = weight.first().copied().unwrap_or(count as f64);
        Tally {
            input,
            class,
            weight,
        }
    });
    let priors = header.latents.into_iter().map(|latent| {
        let mut prior = latent.prior.unwrap_or_else(|| Prior {
            processes: vec![Process {
                terms: latent.terms,
                view: None,
                projected: latent.inducing_count > 0,
                jitter: latent.jitter,
                partition: None,
                gate: None,
            }],
            effects: Vec::new(),
            trend: Vec::new(),
            inducing: Matrix::new(),
            offset: None,
        });
        prior.offset = header.measures.offset;
        prior.inducing = rows(latent.inducing_count, header.features);
        let _sites = rows(2, header.inputs);
        prior
    });
    Ok(Described {
        version: u32::from_le_bytes(file[8..12].try_into()?),
        priors: priors.collect(),
        calibration: header.calibration,
        classes: header.classes,
        link: header.link,
        categories: header.categories,
        tallies: tallies.collect(),
        inputs,
    })
}

/// A file of version 2, with these 8-byte words after its header.
pub fn write(header: &Value, words: &[u64]) -> Vec<u8> {
    let header = header.to_string();
    let body_length = 8 + header.len() + 8 * words.len();
    let mut file = [SIGNATURE, &2_u32.to_le_bytes()].concat();
    file.extend((body_length as u64).to_le_bytes());
    file.extend((header.len() as u64).to_le_bytes());
    file.extend(header.bytes());
    file.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}
