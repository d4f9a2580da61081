//! A model's terms, as `--kernel` writes them.

use gp_classify::kernels::{PARAMETER_RANGE, Term};
use gp_classify::{Coefficient, EffectKind, Formula, Report};
use gp_table::Schema;

use crate::{Mistake, columns};

/// A term of a report, which has one for each term of its kernel and then for each effect.
#[derive(Debug)]
struct Named {
    /// Such as `pp2*pp1`.
    bare: String,
    /// Such as `pp2(x,y)*pp1(year)`.
    full: String,
    /// Empty if it names none.
    features: Vec<usize>,
    is_compact: bool,
    is_kernel: bool,
}

/// Some terms of a report.
#[derive(Debug)]
pub struct Selection {
    pub name: String,
    pub terms: Vec<usize>,
    /// Those that the terms name, each once.
    pub features: Vec<usize>,
}

fn quoted(title: String) -> String {
    let is_plain = !title.contains([',', '(', ')', '"', '\'', '`']) && title.trim() == title;
    match is_plain {
        true => title,
        false => format!("\"{}\"", title.replace('"', "\"\"")),
    }
}

fn call(name: impl ToString, features: &[usize], schema: &Schema) -> String {
    let columns = features
        .iter()
        .filter_map(|&own| columns::owner(schema, own));
    let names = columns.map(|column| match column.id.name.is_empty() {
        true => (column.id.position + 1).to_string(),
        false => quoted(column.id.title()),
    });
    let mut names = Vec::from_iter(names);
    names.dedup();
    match names.is_empty() {
        true => name.to_string(),
        false => format!("{}({})", name.to_string(), names.join(",")),
    }
}

/// Without its columns.
pub fn bare_name(term: &Term) -> String {
    let names = Vec::from_iter(term.factors().iter().map(|own| own.family().to_string()));
    if names.is_empty() {
        "constant".into()
    } else {
        names.join("*")
    }
}

/// A report has a kernel even where the model has none.
pub fn exists(term: &Term) -> bool {
    term.magnitude() > *PARAMETER_RANGE.start()
}

fn named(report: &Report, schema: &Schema) -> Vec<Option<Named>> {
    let kernels = report.kernel.terms().iter().map(|term| {
        let features = || {
            term.factors()
                .iter()
                .map(|own| own.features().unwrap_or_default())
        };
        let calls = term.factors().iter().zip(features());
        let calls =
            Vec::from_iter(calls.map(|(own, features)| call(own.family(), features, schema)));
        exists(term).then(|| Named {
            full: if calls.is_empty() {
                bare_name(term)
            } else {
                calls.join("*")
            },
            bare: bare_name(term),
            features: features().flatten().copied().collect(),
            is_compact: term.is_compact() && !term.factors().is_empty(),
            is_kernel: !term.factors().is_empty(),
        })
    });
    let effects = report.effects.iter().map(|effect| {
        (effect.kind != EffectKind::Gap).then(|| Named {
            bare: effect.kind.to_string(),
            full: call(effect.kind, &[effect.feature], schema),
            features: vec![effect.feature],
            is_compact: false,
            is_kernel: false,
        })
    });
    kernels.chain(effects).collect()
}

/// The formula of a model that has one, and else its kernel.
pub fn formula(report: &Report, schema: &Schema) -> String {
    let mut terms = named(report, schema);
    let mut factors = report.kernel.terms().iter().flat_map(Term::factors);
    let effects = terms.split_off(report.kernel.terms().len());
    let mut effects = Vec::from_iter(effects.into_iter().flatten().map(|own| own.full));
    effects.dedup();
    if factors.any(|factor| factor.features().is_none()) {
        effects.clear();
    }
    let kernels = terms.into_iter().flatten().map(|own| own.full);
    Vec::from_iter(kernels.chain(effects)).join("+")
}

/// The terms that `--term` means: one as written, all of a name, or the `field`, which is the
/// compact kernels, or all the kernels if none is.
pub fn select(report: &Report, schema: &Schema, wanted: &str) -> Result<Selection, Mistake> {
    let squeezed = |text: &str| {
        text.replace(|c: char| c.is_whitespace() || "\"'`".contains(c), "")
            .to_lowercase()
    };
    let (all, text) = (named(report, schema), squeezed(wanted));
    let formula = wanted.parse::<Formula>().ok();
    let listed = formula
        .iter()
        .flat_map(Formula::columns)
        .map(|name| columns::find(schema, name));
    let listed: Vec<_> = listed
        .map(|column| Ok(column?.features.start))
        .collect::<Result<_, Mistake>>()?;
    let has_compact = all.iter().flatten().any(|own| own.is_compact);
    let is_meant = |own: &Named| {
        [squeezed(&own.full), own.bare.clone()].contains(&text)
            || (text == "field" && own.is_kernel && own.is_compact == has_compact)
            || (text.starts_with(&format!("{}(", own.bare))
                && !text.contains(")+")
                && !own.features.is_empty()
                && own.features.iter().all(|feature| listed.contains(feature)))
    };
    let (mut terms, mut features) = (Vec::new(), Vec::new());
    for (term, own) in all.iter().enumerate() {
        if let Some(own) = own.as_ref().filter(|own| is_meant(own)) {
            terms.push(term);
            let new = own
                .features
                .iter()
                .filter(|feature| !features.contains(*feature));
            features.extend(new.copied().collect::<Vec<usize>>());
        }
    }
    if terms.is_empty() {
        let mut names = Vec::from_iter(all.into_iter().flatten().map(|own| own.full));
        names.dedup();
        return Err(Mistake::unknown("term", wanted, "the terms", &names));
    }
    let name = wanted.into();
    Ok(Selection {
        name,
        terms,
        features,
    })
}

/// Its column's title, with the level if that is a category: `soil=clay`.
pub fn coefficient_name(coefficient: &Coefficient, schema: &Schema) -> String {
    let Some(column) = columns::owner(schema, coefficient.feature) else {
        return String::new();
    };
    let level = coefficient.level().map(|code| match column.categories {
        _ if code.is_nan() => "(missing)".into(),
        Some(names) if let Some(name) = names.get(code as usize) => name.clone(),
        _ => code.to_string(),
    });
    column.id.title() + &level.map_or(String::new(), |level| format!("={level}"))
}
