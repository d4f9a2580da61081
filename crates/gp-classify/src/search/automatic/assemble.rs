//! Turns learnt kernels into a covariance that all the inputs can afford: exact for few, and
//! otherwise inducing inputs with either a field or blocks for what they miss.

use std::sync::Arc;

use faer::Mat;
use kernels::{Basis, Kernel};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::additive::Additive;
use super::setting::Setting;
use crate::Error;
use crate::data::select_rows;
use crate::inference::Footprint;
use crate::model::{Covariance, Effect, Gate, Partition, Process, Reading};
use crate::search::columns::{Column, FEW_VALUES};

/// Up to this many inputs, the model is exact.
pub(super) const LARGEST_DENSE: usize = 1000;
/// Inducing inputs beside blocks, and beside a field, which reaches less far.
const INDUCING: usize = 128;
const INDUCING_BESIDE_FIELD: usize = 192;
/// Inputs from which inducing inputs are chosen.
const INDUCING_SAMPLE: usize = 4096;
/// The size of a block, which falls as the cube root of the inputs in blocks beyond so many.
const BLOCK: f64 = 400.0;
const FULL_BLOCKS: f64 = 10_000.0;
const LEAST_BLOCK_SHARE: f64 = 0.3;
const SMALLEST_BLOCK: usize = 16;
/// A boundary is sharp if the inducing inputs miss this much variance in so few axes. A block then
/// loses at its surface, so blocks and inducing inputs grow for each axis beyond two, unless the
/// inputs of all the latent functions are too many.
const SHARP_VARIANCE: f64 = 5.0;
const MOST_SHARP_AXES: usize = 8;
const SHARP_GROWTH: f64 = 1.55;
const MOST_GROWTH: f64 = 4.0;
const MOST_SHARP_INPUTS: usize = 30_000;
/// Blocks are not worth having for less latent variance than this. The probit's noise has one.
const NEGLIGIBLE_VARIANCE: f64 = 0.02;
/// The inputs of which the additive model is surest stay out of the blocks, up to this share of all
/// the site precision at either end.
const IDLE_SHARE: f64 = 0.02;
/// The shares of the memory that the inducing inputs, and the whole low-rank part, may take.
const INDUCING_SHARE: f64 = 0.3;
const LOW_RANK_SHARE: f64 = 0.5;
/// The most weights of all the effects together.
const MOST_WEIGHTS: usize = 1024;
/// An effect of more than a few weights is settled at its mean, as part of the trend, if the sites
/// have this much precision in all, and this much for each weight. A doubtful label has about 0.6.
const FEW_WEIGHTS: usize = 8;
const PRECISION_TO_SETTLE: f64 = 1500.0;
const PRECISION_FOR_EACH_WEIGHT: f64 = 15.0;

/// What stands in the sparse part for the variance that inducing inputs miss.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    /// The field if one was learnt, and otherwise blocks.
    FieldOrBlocks,
    /// Neither, which leaves room for the levels of a group.
    None,
}

/// One latent function's model as it is put together.
pub(super) struct Assembly<'a> {
    setting: &'a Setting<'a>,
    additive: &'a Additive,
    pub covariance: Covariance,
    /// Whether more memory would have changed it.
    pub is_cramped: bool,
    /// The mean variance that the inducing inputs miss.
    pub unexplained: f64,
    /// Whether that is most of the interactions' own.
    pub loses_interactions: bool,
    pub is_sharp: bool,
}

impl<'a> Assembly<'a> {
    /// `learnt` is the field, if there is one, and then any interactions. The constant joins those.
    pub fn new(
        setting: &'a Setting<'a>,
        additive: &'a Additive,
        learnt: &[Process],
        detail: Detail,
    ) -> Result<Self, Error> {
        let constant = Process::new(Kernel::constant(1.0)?, None);
        let mut assembly = Self {
            setting,
            additive,
            covariance: constant.into(),
            is_cramped: false,
            unexplained: 0.0,
            loses_interactions: false,
            is_sharp: false,
        };
        let Some((smooth, field)) = learnt.split_last() else {
            return Ok(assembly);
        };
        let variance = smooth.kernel.variance();
        let constant = Kernel::constant(1.0 + 0.25 * variance)?;
        if smooth.kernel.is_compact() {
            assembly.covariance.processes = vec![smooth.clone(), Process::new(constant, None)];
            assembly.is_sharp = variance > SHARP_VARIANCE;
            return Ok(assembly);
        }
        let (mut smooth, field) = (
            smooth.clone(),
            field.first().filter(|_| detail != Detail::None),
        );
        smooth.kernel = smooth.kernel.clone().plus(constant);
        let (inputs, preferences) = (setting.inputs, setting.preferences);
        smooth.inducing = preferences.inducing_inputs(inputs, setting.room)?;
        let is_small = inputs.len() <= LARGEST_DENSE
            && smooth.inducing.is_none()
            && preferences.block_size.is_none();
        let dense = Footprint::dense(inputs.len(), inputs.dimension()).bytes() as f64;
        if !is_small || dense > (1.0 - LOW_RANK_SHARE) * setting.room.limit as f64 {
            assembly.is_cramped = is_small;
            let mut block_size = preferences.block_size;
            if smooth.inducing.is_none() {
                let usual = if field.is_some() {
                    INDUCING_BESIDE_FIELD
                } else {
                    INDUCING
                };
                assembly.project(&mut smooth, usual)?;
                assembly.loses_interactions =
                    assembly.unexplained > NEGLIGIBLE_VARIANCE.max(0.5 * variance);
                if field.is_none()
                    && detail != Detail::None
                    && assembly.unexplained >= NEGLIGIBLE_VARIANCE
                {
                    let growth = assembly.sharpen(&mut smooth)?;
                    block_size = block_size.or(Some(assembly.usual_block(growth)));
                }
            }
            if let Some(size) = block_size {
                assembly.cut(&mut smooth, size)?;
            }
        }
        assembly.covariance.processes = field.cloned().into_iter().chain([smooth]).collect();
        Ok(assembly)
    }

    /// Inputs near the k-means centres, in the process's view, of a sample that favours the inputs
    /// whose observations say most.
    fn inducing_inputs(&self, process: &Process, count: usize) -> Result<Mat<f64>, Error> {
        let (x, seed) = (self.setting.inputs.points(), self.setting.preferences.seed);
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let waits = self
            .additive
            .precisions
            .iter()
            .map(|precision| -random.random::<f64>().ln() / (precision.min(1.0) + 1e-3));
        let mut keys = Vec::from_iter(waits.map(|wait| (wait as f32).to_bits()).zip(0..));
        let size = (INDUCING_SAMPLE.min(x.nrows() / 2).max(4 * count)).min(x.nrows());
        keys.select_nth_unstable(size - 1);
        keys[..size].sort_unstable();
        let sample = select_rows(x, &Vec::from_iter(keys[..size].iter().map(|key| key.1)));
        let units = vec![
            1.0;
            process
                .view
                .as_ref()
                .map_or(x.ncols(), |view| view.axes.len())
        ];
        process.representatives(sample.as_ref(), &units, count, seed)
    }

    /// Gives a process up to `wanted` inducing inputs, and measures what they miss.
    fn project(&mut self, process: &mut Process, wanted: usize) -> Result<(), Error> {
        let (x, n) = (self.setting.inputs.points(), self.setting.inputs.len());
        let sample = select_rows(x, &Vec::from_iter((0..n).step_by(n.div_ceil(1024))));
        let (sample, wanted) = (
            process.viewed(sample.as_ref()).unwrap_or(sample),
            wanted.min(n / 4 + 1),
        );
        let most = self.setting.affordable_rank(wanted, INDUCING_SHARE);
        for count in [most.div_ceil(2), most] {
            process.inducing = Some(self.inducing_inputs(process, count)?);
            if let Some(fic) = process.projection(x)? {
                self.unexplained = fic
                    .corrections(fic.features(sample.as_ref())?.as_ref())?
                    .iter()
                    .sum::<f64>()
                    / sample.nrows() as f64;
            }
            if self.unexplained < NEGLIGIBLE_VARIANCE {
                return Ok(());
            }
        }
        self.is_cramped |= most < wanted;
        Ok(())
    }

    /// Where the boundary is sharp, adds inducing inputs and returns the factor by which they grew.
    fn sharpen(&mut self, process: &mut Process) -> Result<f64, Error> {
        let axes = process.view.as_ref().map_or(0, |view| view.axes.len());
        self.is_sharp = self.unexplained > SHARP_VARIANCE
            && axes <= MOST_SHARP_AXES
            && self.setting.inputs.len() * self.setting.latents <= MOST_SHARP_INPUTS;
        if !self.is_sharp || axes <= 2 {
            return Ok(1.0);
        }
        let growth = SHARP_GROWTH.powi(axes as i32 - 2).min(MOST_GROWTH);
        self.project(process, (growth * INDUCING as f64) as usize)?;
        Ok(growth)
    }

    fn usual_block(&self, growth: f64) -> usize {
        let inputs = self.admitted(self.gate().as_ref()).len() as f64;
        (growth * BLOCK * (FULL_BLOCKS / inputs).cbrt().clamp(LEAST_BLOCK_SHARE, 1.0)) as usize
    }

    fn admitted(&self, gate: Option<&Gate>) -> Vec<usize> {
        let admits = gate.map(|gate| gate.admits(self.setting.inputs.points()));
        (0..self.setting.inputs.len())
            .filter(|&i| admits.as_ref().is_none_or(|admits| admits[i]))
            .collect()
    }

    /// `None` unless it would keep a good part of the inputs out.
    fn gate(&self) -> Option<Gate> {
        let (x, precisions) = (self.setting.inputs.points(), &self.additive.precisions);
        let readings = Vec::from_iter(self.additive.effects.iter().map(|learnt| learnt.shape(1.0)));
        let mut inputs = Vec::from_iter(Reading::sum(&readings, x).into_iter().zip(precisions));
        inputs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let allowed = IDLE_SHARE * precisions.iter().sum::<f64>();
        let idle = |end: &mut dyn Iterator<Item = &(f64, &f64)>| {
            let sums = end.scan(0.0, |sum, input| {
                Some(std::mem::replace(sum, *sum + input.1) + input.1)
            });
            sums.take_while(|&sum| sum < allowed).count()
        };
        let (below, above, n) = (
            idle(&mut inputs.iter()),
            idle(&mut inputs.iter().rev()),
            inputs.len(),
        );
        // An end that saves little is left open, and a bound lies clear of its input's rounding.
        let saves = |count: usize| 5 * count > n && count < n;
        let least = if saves(below) {
            inputs[below].0 - 1e-6
        } else {
            f64::MIN
        };
        let most = if saves(above) {
            inputs[n - 1 - above].0 + 1e-6
        } else {
            f64::MAX
        };
        (saves(below) || saves(above)).then_some(Gate {
            readings,
            bounds: [least, most],
        })
    }

    fn cut(&mut self, process: &mut Process, wanted: usize) -> Result<(), Error> {
        let (inputs, preferences, gate) =
            (self.setting.inputs, self.setting.preferences, self.gate());
        let x = select_rows(inputs.points(), &self.admitted(gate.as_ref()));
        let room = self.setting.room;
        let (n, wanted) = (x.nrows().min(room.inputs), wanted.min(x.nrows()));
        // Blocks vary in size, so the mean input has more neighbours than the mean block.
        let bytes = |size: usize| {
            Footprint {
                entries: n * size * 3 / 4,
                factor_values: n * size * 3 / 2,
                ..Footprint::low_rank(0, 0, 0)
            }
            .bytes()
        };
        let spare = room.limit - room.bytes(0);
        let size =
            (1..=wanted).rfind(|&size| bytes(size) as f64 <= (1.0 - LOW_RANK_SHARE) * spare as f64);
        self.is_cramped |= size < Some(wanted);
        if let Some((size, points)) = size
            .filter(|&size| size >= SMALLEST_BLOCK.min(wanted))
            .zip(process.viewed(x.as_ref()))
        {
            let partition = Partition::new(
                points.as_ref(),
                &vec![1.0; points.ncols()],
                size,
                preferences.seed,
            )?;
            (process.partition, process.gate) = (Some(Arc::new(partition)), gate);
        }
        Ok(())
    }

    /// Adds the effects, the most useful first, while they fit. A group keeps its commonest levels
    /// in the low-rank part.
    pub fn add_effects(&mut self, columns: &[Column], multiple: f64) {
        let precision: f64 = self.additive.precisions.iter().sum();
        let covariance = &mut self.covariance;
        let wanted = covariance.rank() + MOST_WEIGHTS;
        let most = self.setting.affordable_rank(wanted, LOW_RANK_SHARE);
        for learnt in &self.additive.effects {
            let (rank, room) = (
                learnt.effect.basis.rank(),
                most.saturating_sub(covariance.rank()),
            );
            if rank > FEW_WEIGHTS
                && precision >= PRECISION_TO_SETTLE.max(PRECISION_FOR_EACH_WEIGHT * rank as f64)
            {
                covariance.trend.push(learnt.shape(multiple));
                continue;
            }
            let mut effect = Effect {
                variance: learnt.effect.variance * multiple * multiple,
                ..learnt.effect.clone()
            };
            if matches!(effect.basis, Basis::Group(_)) && rank > FEW_VALUES.min(room) {
                effect.basis = columns[learnt.column].commonest_group(FEW_VALUES.min(room));
            }
            self.is_cramped |= most < wanted && rank.min(FEW_VALUES) > room;
            covariance
                .effects
                .extend((effect.basis.rank() <= room).then_some(effect));
        }
    }
}
