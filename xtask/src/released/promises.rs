//! An API as the promises that its items make. A break is a promise that is no longer made.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

/// Something that a user's code may rely on.
#[derive(Debug, PartialEq)]
pub enum Promise {
    /// Its types, generics and bounds.
    Signature(Value),
    /// It is there with no cargo feature on.
    NeedsNoFeature,
    Const,
    /// It is called or read without `unsafe`.
    Safe,
    Sized,
    Layout(Value),
    /// It is built and matched in this form, by naming these fields or variants.
    Exhaustive {
        form: String,
        members: BTreeSet<String>,
    },
    /// What `as` turns a variant into.
    Discriminant(i128),
    DynCompatible,
    /// An implementation of the trait need define no more than these.
    RequiresAtMost(BTreeSet<String>),
    /// A cargo feature turns on this other one.
    Enables(String),
}

impl Promise {
    fn is_kept_by(&self, today: &Self) -> bool {
        match (self, today) {
            (Self::RequiresAtMost(then), Self::RequiresAtMost(now)) => now.is_subset(then),
            _ => self == today,
        }
    }

    fn loss(&self) -> String {
        match self {
            Self::Signature(_) => "has another signature".into(),
            Self::NeedsNoFeature => "now needs a feature".into(),
            Self::Const => "is no longer const".into(),
            Self::Safe => "is now unsafe".into(),
            Self::Sized => "is no longer Sized".into(),
            Self::Layout(_) => "has another repr".into(),
            Self::Exhaustive { .. } => "can no longer be built or matched in full".into(),
            Self::Discriminant(value) => format!("no longer casts to {value}"),
            Self::DynCompatible => "is no longer dyn-compatible".into(),
            Self::RequiresAtMost(_) => "requires more of its implementations".into(),
            Self::Enables(feature) => format!("no longer enables {feature}"),
        }
    }
}

/// The kind tells a field from a method of the same name.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    path: String,
    kind: String,
}

#[derive(Debug, Default)]
pub struct Api(BTreeMap<Item, Vec<Promise>>);

impl Api {
    /// An item may be offered several times, as a trait is implemented with several arguments.
    pub fn offer(&mut self, kind: &str, path: &str, promises: impl IntoIterator<Item = Promise>) {
        let (path, kind) = (path.to_owned(), kind.to_owned());
        self.0
            .entry(Item { path, kind })
            .or_default()
            .extend(promises);
    }

    /// Adds the same library as it is with no feature on.
    pub fn offer_without_features(&mut self, bare: Self) {
        for item in bare.0.into_keys() {
            self.0
                .entry(item)
                .or_default()
                .push(Promise::NeedsNoFeature);
        }
    }

    pub fn item_count(&self) -> usize {
        self.0.len()
    }

    /// What this API promises and `today` does not, a sentence for each.
    pub fn breaks_in(&self, today: &Self) -> Vec<String> {
        let mut breaks = Vec::new();
        for (item, then) in &self.0 {
            let Item { path, kind } = item;
            let Some(now) = today.0.get(item) else {
                breaks.push(format!("{kind} {path} is gone"));
                continue;
            };
            let is_lost = |promise: &&Promise| !now.iter().any(|made| promise.is_kept_by(made));
            let lost = then.iter().filter(is_lost);
            breaks.extend(lost.map(|promise| format!("{kind} {path} {}", promise.loss())));
        }
        breaks.dedup();
        breaks
    }
}
