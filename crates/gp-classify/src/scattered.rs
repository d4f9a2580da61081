//! A model's prior, fitted to rows that no one process holds: see [`ep_tiles::scattered`].
//!
//! Rows travel as matrices: the features, then the index of the class and the weight, and in a
//! fitted tile the precision and the shift of the row's site.
#![allow(clippy::missing_errors_doc, reason = "the module is internal")]

use ep_core::{Normal, Sites};
use ep_tiles::scattered::{Cuts, District, LastPass, Request, Solved};
use ep_tiles::{Status, Tiled, Tiling, Weights};
use faer::{Mat, MatRef};

use crate::classifier::positive_classes;
use crate::data::{Dataset, Gaps, Inputs, Tally, Training, level};
use crate::error::{require_feature, require_size};
use crate::inference::{Allowance, Latent, Memory, Notice, TiledModel};
use crate::model::{Covariance, Points};
use crate::{Classifier, Error, Predictions, Solver};

/// For a model that needs [`Share::tiles`] and has none.
pub const NOT_TILEABLE: Error = Error::ConflictingOptions {
    conflict: "the model cannot be cut into tiles, as its sparse part is dense or joins a field, blocks and shared levels; use a compact kernel or inducing inputs, and no group of many levels",
};
/// Tiles are doubled while they and their halos hold more than this many times the rows.
const MOST_OVERLAP: f64 = 2.5;
const MOST_DOUBLINGS: usize = 3;

/// One latent function of a model that lends its prior, and not its training rows.
#[derive(Debug, Clone, Copy)]
pub struct Share<'a> {
    model: &'a Classifier,
    latent: usize,
}

/// Some tiles' rows as one training set.
struct Gathered {
    training: Training,
    /// The first row of each input.
    firsts: Mat<f64>,
    tiling: Tiling,
}

/// Latent values with the estimate of their error, as [`Predictions::tile_error`].
#[derive(Debug)]
pub struct Answers {
    /// For each row.
    pub latents: Vec<Normal>,
    /// The largest.
    pub tile_error: f64,
}

/// The number of each row's input, where equal rows are adjacent.
fn input_numbers(x: MatRef<'_, f64>) -> Vec<usize> {
    let differs =
        |i: usize| i > 0 && (0..x.ncols()).any(|d| level(x[(i, d)]) != level(x[(i - 1, d)]));
    let numbers = (0..x.nrows()).scan(0, |number, i| {
        *number += usize::from(differs(i));
        Some(*number)
    });
    numbers.collect()
}

#[doc(hidden)]
impl Classifier {
    /// The latent function of one of the reports.
    pub fn share(&self, latent: usize) -> Result<Share<'_>, Error> {
        require_feature("the report's index", latent, self.latents.len())?;
        Ok(Share {
            model: self,
            latent,
        })
    }

    /// Leaves the prior, and the one input that a model file needs.
    pub fn drop_rows(&mut self) -> Result<(), Error> {
        self.training = Training {
            inputs: self.training.inputs.subset(&[0]),
            tallies: vec![Tally::new(0, 0, 1.0)],
        };
        for latent in &mut self.latents {
            *latent = Latent::new(
                latent.covariance.clone(),
                Sites::new(vec![0.0], vec![0.0])?,
                None,
            );
        }
        Ok(())
    }

    /// Takes the blocks out of the prior, and says whether it had any.
    pub fn drop_blocks(&mut self) -> bool {
        let processes = self
            .latents
            .iter_mut()
            .flat_map(|own| &mut own.covariance.processes);
        let blocked = processes.filter(|process| process.partition.is_some());
        blocked
            .map(|process| (process.partition, process.gate) = (None, None))
            .count()
            > 0
    }

    /// Keeps the weights of a scattered fit, and reports on that fit.
    pub fn adopt(
        &mut self,
        latent: usize,
        weights: Weights,
        status: Status,
        log_evidence: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        self.share(latent)?;
        let (own, report) = (&mut self.latents[latent], &mut self.reports[latent]);
        report.find_coefficients(&own.covariance, &weights)?;
        own.weights = Some(weights);
        let Status {
            converged,
            residual,
            disagreement,
            tiles,
            ..
        } = status;
        (report.log_evidence, report.converged) = (log_evidence, converged);
        (report.tile_count, report.tile_disagreement) = (tiles, disagreement);
        report.notices.retain(Notice::is_of_the_search);
        report.notices.extend(match converged {
            true => (disagreement > tolerance).then_some(Notice::TilesDisagree { disagreement }),
            false => Some(Notice::NotConverged { residual }),
        });
        Ok(())
    }

    /// From a column for each latent function.
    pub fn predictions(&self, means: Mat<f64>, variances: Mat<f64>) -> Result<Predictions, Error> {
        require_size(
            "number of latent functions",
            self.latents.len(),
            means.ncols(),
        )?;
        Predictions::new(self.link, self.calibration.as_ref(), means, variances, 0.0)
    }
}

impl<'a> Share<'a> {
    fn covariance(self) -> &'a Covariance {
        &self.model.latents[self.latent].covariance
    }

    fn features<'r>(self, rows: MatRef<'r, f64>) -> Result<MatRef<'r, f64>, Error> {
        let width = self.model.feature_count();
        require_size("number of features", width, rows.ncols().min(width))?;
        Ok(rows.subcols(0, width))
    }

    fn places(self, rows: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        self.model.with_rows(self.features(rows)?, |x| {
            let places = self.covariance().own_places(x);
            Ok(places.unwrap_or_else(|| Mat::zeros(x.nrows(), 1)))
        })
    }

    /// Whether its sparse part is a field, which can be learnt only where the rows are at full density.
    pub fn has_field(self) -> bool {
        self.covariance().field().is_some()
    }

    /// Cells of `size` of these rows each.
    pub fn cells(self, sample: MatRef<'_, f64>, size: usize) -> Result<Cuts, Error> {
        Ok(Cuts::of(&Tiling::new(self.places(sample)?, size)?)?)
    }

    /// As [`cells`](Self::cells), but larger where their halos would be most of the work; `None` if the
    /// model has no tiles.
    pub fn tiles(
        self,
        sample: MatRef<'_, f64>,
        size: usize,
        options: &Tiled<'_>,
    ) -> Result<Option<Cuts>, Error> {
        let has_places =
            |x: MatRef<'_, f64>| Ok(self.covariance().places(x, Points::Inputs).is_some());
        if !self.model.with_rows(self.features(sample)?, has_places)? {
            return Ok(None);
        }
        let places = self.places(sample)?;
        let mut tiling = Tiling::new(places.clone(), size)?;
        for doubling in 1..=MOST_DOUBLINGS {
            let held: usize = tiling.sizes(options.first_halo()).iter().sum();
            if held as f64 > MOST_OVERLAP * sample.nrows() as f64 {
                tiling = Tiling::new(places.clone(), size.saturating_mul(1 << doubling))?;
            }
        }
        Ok(Some(Cuts::of(&tiling)?))
    }

    /// The tile of each row.
    pub fn locate(self, cuts: &Cuts, rows: MatRef<'_, f64>) -> Result<Vec<usize>, Error> {
        Ok(cuts.tiles_at(self.places(rows)?.as_ref())?)
    }

    /// A tile's rows, with those that repeat merged, in an order that does not depend on theirs.
    pub fn merged(self, rows: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
        let (model, width) = (self.model, self.model.feature_count());
        require_size("columns of labelled rows", width + 2, rows.ncols())?;
        let data = Dataset {
            features: rows.subcols(0, width),
            classes: model.classes.clone(),
            labels: rows
                .col(width)
                .iter()
                .map(|&class| class as usize)
                .collect(),
            weights: rows.col(width + 1).iter().copied().collect(),
            gaps: Gaps::Read,
            categories: Vec::new(),
        };
        let (classes, measures) = (
            Vec::from_iter(0..data.classes.len()),
            model.training.inputs.measures,
        );
        let Training { inputs, tallies } =
            Training::new(&data, &data.counted_rows(), &classes, &model.gaps, measures)?;
        Ok(Mat::from_fn(tallies.len(), width + 2, |i, d| {
            match d.checked_sub(width) {
                None => inputs.points()[(tallies[i].input, d)],
                Some(0) => tallies[i].class as f64,
                Some(_) => tallies[i].weight(),
            }
        }))
    }

    /// `tiles` are [`merged`](Self::merged) rows with `extra` more columns.
    fn gather(
        self,
        district: &District,
        tiles: &[Mat<f64>],
        extra: usize,
    ) -> Result<Gathered, Error> {
        let (known, width) = (&self.model.training.inputs, self.model.feature_count());
        let (mut tallies, mut firsts, mut counts) = (Vec::new(), Vec::new(), Vec::new());
        for rows in tiles {
            require_size("columns of a tile", width + 2 + extra, rows.ncols())?;
            let before = firsts.len();
            for (row, number) in rows.row_iter().zip(input_numbers(rows.subcols(0, width))) {
                firsts.extend((before + number == firsts.len()).then_some(row));
                tallies.push(Tally::new(
                    before + number,
                    row[width] as usize,
                    row[width + 1],
                ));
            }
            counts.push(firsts.len() - before);
        }
        let firsts = Mat::from_fn(firsts.len(), width + 2 + extra, |i, d| firsts[i][d]);
        let inputs = Inputs::new(firsts.subcols(0, width).to_owned())
            .declaring(&known.categories, known.measures);
        if !district.is_only_tile
            && self
                .covariance()
                .places(inputs.points(), Points::Inputs)
                .is_none()
        {
            return Err(NOT_TILEABLE);
        }
        Ok(Gathered {
            tiling: district.tiling(self.places(inputs.points())?, &counts)?,
            training: Training { inputs, tallies },
            firsts,
        })
    }

    fn tiled(self, x: MatRef<'a, f64>) -> TiledModel<'a> {
        TiledModel {
            covariance: self.covariance(),
            x,
            limit: self.model.limit.bytes(),
        }
    }

    /// As [`District::solve`], from the [`merged`](Self::merged) rows of its tiles.
    pub fn solve(
        self,
        district: &District,
        tiles: &[Mat<f64>],
        options: &Tiled<'_>,
        request: Request,
        last: Option<&LastPass>,
    ) -> Result<Solved, Error> {
        let Gathered {
            training, tiling, ..
        } = self.gather(district, tiles, 0)?;
        let class = positive_classes(self.model.classes.len()).start + self.latent;
        let likelihood = training.likelihood(class, self.model.link, &training.inputs);
        let model = self.tiled(training.inputs.points());
        district.solve(options, &tiling, &model, &*likelihood, request, last)
    }

    /// A tile's [`merged`](Self::merged) rows with their sites.
    pub fn fitted(self, rows: MatRef<'_, f64>, solved: &Solved) -> Result<Mat<f64>, Error> {
        let (sites, numbers) = (solved.core_sites(), input_numbers(self.features(rows)?));
        let mut fitted = rows.to_owned();
        fitted.resize_with(rows.nrows(), rows.ncols() + 2, |i, d| {
            sites[d - rows.ncols()][numbers[i]]
        });
        Ok(fitted)
    }

    /// For rows in the district's tile, from its [`fitted`](Self::fitted) tiles and the
    /// [adopted](Classifier::adopt) weights.
    pub fn predict(
        self,
        district: &District,
        tiles: &[Mat<f64>],
        features: MatRef<'_, f64>,
    ) -> Result<Answers, Error> {
        let Gathered {
            training,
            firsts,
            tiling,
        } = self.gather(district, tiles, 2)?;
        let (inputs, model) = (&training.inputs, self.model);
        let last = |k: usize| firsts.col_as_slice(firsts.ncols() - k).to_vec();
        let weights = model.latents[self.latent].weights.clone();
        let latent = Latent::new(
            self.covariance().clone(),
            Sites::new(last(2), last(1))?,
            weights.clone(),
        );
        let solver = if district.is_only_tile {
            Solver::Whole
        } else {
            Solver::Tiled
        };
        if solver == Solver::Tiled {
            let tiled = self.tiled(inputs.points());
            let predictor = district.predictor(
                tiling,
                &tiled,
                latent.sites.clone(),
                weights.unwrap_or_default(),
            )?;
            latent.keep_patches(predictor, tiled.limit);
        }
        let new = model.with_rows(features, |rows| latent.ordered(inputs, rows))?;
        let allowance = Allowance {
            solver,
            memory: &|| Memory::alone(&model.limit),
        };
        let answers = latent.predict(inputs.points(), &new, None, allowance)?;
        let (mut latents, tile_error) = (answers.latents, answers.tile_error);
        (latents.iter_mut().enumerate())
            .for_each(|(row, own)| own.mean += model.offset(features, row));
        Ok(Answers {
            latents,
            tile_error,
        })
    }
}
