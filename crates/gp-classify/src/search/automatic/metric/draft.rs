//! Where the kernels start: the interactions on every column, and the field on its coordinates.

use kernels::{Basis, Family};

use super::component::{Draft, DraftTerm};
use crate::Error;
use crate::data::Standardizer;
use crate::model::start::support_for;
use crate::model::{Axis, Form, Scaling, View};
use crate::search::automatic::additive::{Additive, Learnt};
use crate::search::automatic::coordinates::unbent_view;
use crate::search::automatic::setting::{Setting, most_neighbours};
use crate::search::columns::Column;

/// The pieces of a warp, and the inputs that it takes to learn one.
const PIECES: usize = 12;
const INPUTS_TO_WARP: usize = 1000;
/// The most axes that are mixed, and the inputs that each entry of the mixing takes.
const MOST_MIXED: usize = 32;
const INPUTS_TO_MIX: usize = 20;
/// A category has an axis for each of its commonest levels, and one for its additive effect at the
/// levels seen often enough that no input's own observation shows in it.
const MOST_INDICATORS: usize = 12;
const COMMON_LEVEL: usize = 50;
/// The share of the mean additive size that a column with none starts from.
const BENEFIT_OF_DOUBT: f64 = 0.5;

/// The additive effect of a category's common levels, at unit variance.
fn effect_table(column: &Column, index: usize, additive: &Additive) -> Option<Form> {
    let is_own =
        |learnt: &&Learnt| learnt.column == index && matches!(learnt.effect.basis, Basis::Group(_));
    let learnt = additive
        .effects
        .iter()
        .find(is_own)
        .filter(|learnt| learnt.size > 0.0)?;
    let common = column
        .levels
        .iter()
        .zip(&learnt.weights)
        .filter(|(level, _)| level.count >= COMMON_LEVEL);
    let (levels, values): (Vec<_>, _) = common
        .map(|(level, weight)| (level.value, weight / learnt.size))
        .unzip();
    (levels.len() > 2).then_some(Form::Table { levels, values })
}

/// On the columns in `order`. `lead` is the latent function whose category effects become axes.
pub(in super::super) fn interactions(
    setting: &Setting<'_>,
    columns: &[Column],
    mut order: Vec<usize>,
    additives: &[Additive],
    lead: usize,
    scaling: Scaling,
) -> Draft {
    let (n, is_shared) = (setting.inputs.len(), scaling == Scaling::Shared);
    let mut sizes = vec![0.0_f64; columns.len()];
    for learnt in additives
        .iter()
        .flat_map(|additive| &additive.effects)
        .filter(|_| !is_shared)
    {
        sizes[learnt.column] = sizes[learnt.column].hypot(learnt.size);
    }
    let mean_size = sizes.iter().sum::<f64>() / sizes.len() as f64 + 1e-3;
    order.sort_by(|&a, &b| (sizes[b] as f32).total_cmp(&(sizes[a] as f32)));
    // Each group of axes has one scale. Ordered quantities come first, since those are mixed.
    let (mut ordered, mut unordered) = (Vec::new(), Vec::new());
    for c in order {
        let (column, scale) = (
            &columns[c],
            (BENEFIT_OF_DOUBT + sizes[c] / mean_size).sqrt(),
        );
        let axis = |form| Axis::straight(column.reading(form), scale);
        let Some(number) = &column.number else {
            let count = if column.levels.len() == 2 {
                1
            } else {
                MOST_INDICATORS
            };
            let common = column
                .commonest()
                .into_iter()
                .take(count)
                .filter(|level| 100 * level.count >= n || count == 1);
            unordered.push(Vec::from_iter(
                common.map(|level| axis(Form::indicator(level.value))),
            ));
            ordered.extend(effect_table(column, c, &additives[lead]).map(|form| vec![axis(form)]));
            continue;
        };
        let (mut own, knots) = (axis(number.form()), number.knots(PIECES + 1));
        if n >= INPUTS_TO_WARP && knots.len() > 3 && !is_shared {
            (own.slopes, own.knots) = (
                vec![scale; knots.len() - 1],
                knots[1..knots.len() - 1].to_vec(),
            );
        }
        if number.distinct > 2 {
            &mut ordered
        } else {
            &mut unordered
        }
        .push(vec![own]);
        unordered.extend(column.has_gaps.then(|| vec![axis(Form::Gap)]));
    }
    let mixed = ordered
        .len()
        .min(MOST_MIXED)
        .min((n * additives.len() / INPUTS_TO_MIX).isqrt());
    let mixed = if mixed > 1 && !is_shared { mixed } else { 0 };
    let groups = Vec::from_iter(ordered.into_iter().chain(unordered));
    let ties = groups
        .iter()
        .enumerate()
        .flat_map(|(k, group)| vec![k; group.len()])
        .filter(|_| !is_shared)
        .collect();
    let view = View {
        axes: groups.concat(),
        mixing: vec![vec![0.0; mixed]; mixed],
    };
    let radius = radius(setting, &view);
    let terms = [
        (Family::Matern52, 1.0, radius),
        (Family::Matern12, 0.5, 2.0 * radius),
    ];
    Draft {
        view,
        ties,
        terms: terms
            .map(|(family, magnitude, length)| DraftTerm {
                family,
                magnitude,
                length,
            })
            .to_vec(),
    }
}

fn radius(setting: &Setting<'_>, view: &View) -> f64 {
    let rows =
        Vec::from_iter((0..setting.inputs.len()).step_by(setting.inputs.len().div_ceil(4096)));
    let spreads = Standardizer::new(view.apply(setting.inputs.subset(&rows).points()).as_ref());
    (0..view.axes.len())
        .map(|j| spreads.variance(j))
        .sum::<f64>()
        .sqrt()
        .max(1e-3)
}

pub(in super::super) fn field(
    setting: &Setting<'_>,
    columns: &[Column],
    chosen: &[usize],
) -> Result<Draft, Error> {
    let view = unbent_view(columns, chosen);
    let (points, width) = (view.apply(setting.inputs.points()), view.axes.len());
    let length = support_for(
        points.as_ref(),
        &vec![1.0; width],
        radius(setting, &view),
        0.5 * most_neighbours(view.dimension()),
    )?;
    let is_shared = width == 1
        || setting.inputs.measures.globe.is_some()
        || setting.preferences.scaling == Some(Scaling::Shared);
    let terms = [Family::Pp0, Family::Pp2].map(|family| DraftTerm {
        family,
        magnitude: 0.5,
        length,
    });
    Ok(Draft {
        view,
        ties: (0..width).filter(|_| !is_shared).collect(),
        terms: terms.to_vec(),
    })
}
