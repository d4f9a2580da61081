//! What each column does to the latent value.

use gp_table::{Encoding, FeatureColumn};
use table_model::{Model, columns};

use super::observed::{self, Setting};
use super::picture::Picture;
use crate::failure::{Failure, Outcome};
use crate::plot::{Axis, EffectCurve, EffectPanel, EffectShape, Effects, Estimate, NamedEstimate};

const DEFAULT_PANELS: usize = 6;
const MOST_PANELS: usize = 24;
const MOST_LEVELS: usize = 10;
const CURVE_STEPS: usize = 80;
const RUG_MARKS: usize = 200;
/// The share of a column's values beyond each end of its axis, so that wild ones do not squash it.
const TAIL: f64 = 0.005;

/// Draws the columns called `names`, or else the most relevant, for `class` against the rest.
pub fn draw(model: &Model, names: &[String], class: usize, picture: &Picture) -> Outcome {
    if names.len() > MOST_PANELS {
        return Err(Failure::usage(format!(
            "--features names {} columns, but a picture holds {MOST_PANELS} effects",
            names.len()
        )));
    }
    let mut chosen = columns::find_all(&model.schema, "--features", names)?;
    if chosen.is_empty() {
        let report = &model.classifier.reports()[model.latent(class).index..][..1];
        let ranked = columns::ranked(&model.schema, report).into_iter();
        chosen.extend(ranked.take(DEFAULT_PANELS).map(|used| used.column));
    }
    let panels = chosen.iter().map(|column| match column.categories {
        Some(categories) => category_panel(model, class, column, categories),
        None => number_panel(model, class, column),
    });
    let effects = Effects(panels.collect::<Outcome<_>>()?);
    let (label, class) = (model.schema.label_name(), model.classes()[class]);
    let title = format!("Effects on the latent value for {label}={class}, with 95 % intervals");
    picture.write(&effects, &title)
}

fn estimates(
    model: &Model,
    class: usize,
    feature: usize,
    values: &[f64],
) -> Outcome<Vec<Estimate>> {
    let latent = model.latent(class);
    let effects = model.classifier.effect(latent.index, feature, values)?;
    let estimates = effects.iter().map(|effect| Estimate {
        mean: latent.sign * effect.mean,
        deviation: effect.variance.sqrt(),
    });
    Ok(estimates.collect())
}

fn named(model: &Model, class: usize, name: String, setting: Setting) -> Outcome<NamedEstimate> {
    let estimate = estimates(model, class, setting.feature, &[setting.value])?[0];
    Ok(NamedEstimate { name, estimate })
}

/// The effect of a missing value, if training had any.
fn gap(model: &Model, class: usize, column: &FeatureColumn) -> Outcome<Option<NamedEstimate>> {
    let (feature, value) = (column.features.start, f64::NAN);
    let mut values = model.classifier.training_inputs().col(feature).iter();
    let effect = || named(model, class, "(missing)".into(), Setting { feature, value });
    values.any(|value| value.is_nan()).then(effect).transpose()
}

fn category_panel(
    model: &Model,
    class: usize,
    column: &FeatureColumn,
    categories: &[String],
) -> Outcome<EffectPanel> {
    let mut order = observed::commonest(model.classifier.training_inputs(), column);
    order.truncate(MOST_LEVELS);
    let level = |&index: &usize| {
        let setting = Setting::category(column, index);
        named(model, class, categories[index].clone(), setting)
    };
    let mut levels = order.iter().map(level).collect::<Outcome<Vec<_>>>()?;
    levels.extend(gap(model, class, column)?);
    let mut caption = column.id.title();
    if order.len() < categories.len() {
        caption += &format!(" ({} of {})", order.len(), categories.len());
    }
    if column.encoding == Some(Encoding::OneHot) {
        caption += ", by indicator";
    }
    let shape = EffectShape::Levels(levels);
    Ok(EffectPanel { caption, shape })
}

fn number_panel(model: &Model, class: usize, column: &FeatureColumn) -> Outcome<EffectPanel> {
    let (feature, caption) = (column.features.start, column.id.title());
    let values = observed::sorted(model.classifier.training_inputs(), feature);
    let gap = gap(model, class, column)?;
    let mut different = values.clone();
    different.dedup();
    if different.len() <= 2 {
        let level = |&value: &f64| {
            named(
                model,
                class,
                observed::brief(value),
                Setting { feature, value },
            )
        };
        let mut levels = different.iter().map(level).collect::<Outcome<Vec<_>>>()?;
        levels.extend(gap);
        let shape = EffectShape::Levels(levels);
        return Ok(EffectPanel { caption, shape });
    }
    let tail = (TAIL * values.len() as f64) as usize;
    let shown = match &values[tail..values.len() - tail] {
        [least, .., most] if least == most => &values,
        middle => middle,
    };
    let x = Axis::covering("", shown.iter().copied(), 0.0);
    let steps = (0..CURVE_STEPS).map(|step| x.at(step as f64 / (CURVE_STEPS - 1) as f64));
    let rug = shown.iter().step_by(shown.len().div_ceil(RUG_MARKS));
    let shape = EffectShape::Curve(EffectCurve {
        steps: estimates(model, class, feature, &Vec::from_iter(steps))?,
        rug: rug.copied().collect(),
        x,
        gap,
    });
    Ok(EffectPanel { caption, shape })
}
