//! From the training table to its layout.

use std::collections::BTreeMap;

use super::columns::{Directory, counts, weights};
use super::features::{Declared, Values, Verdict, counts_rows, judge};
use super::layout::{Feature, Layout, TrialsColumn};
use super::levels::{Levels, Sameness};
use super::roles::{Choice, Roles};
use super::source::{Encoded, Outcome, Source};
use super::trials::Trials;
use super::{kept, labels};
use crate::error::collected;
use crate::table::Naming;
use crate::{Encoding, Error, Fault, GapRule, Notice, Table, Treatment};

pub(super) fn learn(table: &Table, roles: &Roles) -> Result<(Layout, Encoded), Error> {
    let directory = Directory::new(table);
    let choice = Choice::new(table, &directory, roles)?;
    let mut notices = Vec::new();
    let features = choose_features(table, &choice, roles, &mut notices)?;
    let declared = choice.categorical.contains(&choice.label)
        || table.declared.nominal.contains(&choice.label);
    let outcome = match choice.trials {
        Some(column) => Outcome::Trials(Trials::read(table, choice.label, column, None)?),
        None => Outcome::Labels(labels::read(table, choice.label, declared, &mut notices)?),
    };
    let (levels, successes) = match &outcome {
        Outcome::Labels(labels) => (&labels.levels[..], None),
        Outcome::Trials(trials) => (&[][..], Some(trials.written)),
    };
    let classes = Vec::from_iter(levels.iter().map(|level| level.name.clone()));
    let respelt = levels.iter().filter(|own| own.name != own.text);
    let spellings = BTreeMap::from_iter(respelt.map(|own| (own.name.clone(), own.text.clone())));
    let groups = |column| Levels::read(table, column, Sameness::Meaning, None);
    let source = Source {
        table,
        features,
        outcome: Some(outcome),
        weights: choice.weights.map(|own| weights(table, own)).transpose()?,
        groups: choice.groups.map(groups).transpose()?,
    };
    let measure = |values: &Values| choice.measures.get(&values.gapped().column()).copied();
    let is_measure = |k: usize| measure(&source.features[k]).is_some();
    let rows = source.usable_rows(roles.gap_rule, is_measure, &mut notices)?;
    let id = |column| directory.unique_id(column);
    let features = source.features.iter().map(|values| {
        Ok::<_, Error>(Feature {
            column: id(values.gapped().column())?,
            categories: values.categories(&rows),
            measure: measure(values),
            style: values.style().cloned(),
        })
    });
    let trials = choice.trials.map(id).transpose()?.zip(successes);
    let is_text = |values: &Values| matches!(values, Values::Categories(_));
    let layout = Layout {
        named: table.naming != Naming::None,
        width: table.column_count(),
        features: features.collect::<Result<_, _>>()?,
        label: id(choice.label)?,
        weights: choice.weights.map(id).transpose()?,
        spellings,
        missing: table.notation.missing.clone(),
        not_missing: table.notation.not_missing.clone(),
        decimal_commas: table.notation.uses_decimal_commas,
        // With nothing to encode, the schema stays one that version 1 can say.
        encoding: match source.features.iter().any(is_text) {
            true => roles.encoding,
            false => Encoding::OneHot,
        },
        gaps: roles.gap_rule,
        trials: trials.map(|(column, successes)| TrialsColumn { column, successes }),
    };
    let mut encoded = source.encode(&layout, &classes, rows, notices)?;
    encoded.kept = kept::read(table, &roles.keep, &encoded)?;
    if let [first, rest @ ..] = &encoded.classes[..]
        && rest.iter().all(|class| class == first)
    {
        let only = layout.spelling(&encoded.class_names[*first]).into();
        let labelled = (0..table.row_count()).filter(|&row| choice.is_labelled(table, row));
        let labelled = collected(table.row_count(), labelled)?;
        let second = match &source.outcome {
            Some(Outcome::Labels(labels)) => labels.met_in(&labelled).nth(1),
            _ => None,
        };
        let fault = match second {
            Some(_) => Fault::SingleCompleteClass(only),
            None => Fault::SingleClass(only),
        };
        return Err(table.column_error(choice.label, fault));
    }
    Ok((layout, encoded))
}

fn choose_features(
    table: &Table,
    choice: &Choice,
    roles: &Roles,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Values>, Error> {
    let is_judged =
        |&row: &usize| roles.gap_rule == GapRule::Skip || choice.is_labelled(table, row);
    let rows = collected(table.row_count(), (0..table.row_count()).filter(is_judged))?;
    if rows.is_empty() {
        // A negative weight or count is the likelier fault.
        choice.weights.map(|own| weights(table, own)).transpose()?;
        choice.trials.map(|own| counts(table, own)).transpose()?;
        return Err(Fault::NoLabelledRows.into());
    }
    let (mut verdicts, mut varying, mut constant) = (Vec::new(), 0, 0);
    for &column in &choice.candidates {
        let declared = Declared {
            feature: choice.wanted.contains(&column),
            categorical: choice.categorical.contains(&column),
            wishes: choice.wishes.get(&column),
        };
        let verdict = match choice.measures.get(&column) {
            Some(measure) => Verdict::Feature(Values::Numbers(measure.read(table, column)?)),
            None => judge(table, column, declared, roles, &rows, notices)?,
        };
        varying += usize::from(matches!(verdict, Verdict::Feature(_)));
        constant += usize::from(matches!(verdict, Verdict::Constant(_)));
        verdicts.push(verdict);
    }
    let keep_constant = varying == 0 || roles.expected_feature_count == Some(varying + constant);

    let (mut features, mut remarks) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (&column, verdict) in choice.candidates.iter().zip(verdicts) {
        let mut remark = |what| remarks.entry(what).or_default().push(table.id(column));
        match verdict {
            Verdict::LeftOut(treatment) => remark(treatment),
            Verdict::Constant(_) if !keep_constant => remark(Treatment::Constant),
            Verdict::Feature(values) | Verdict::Constant(values) => {
                if matches!(values, Values::Categories(_)) {
                    remark(match roles.encoding {
                        Encoding::OneHot => Treatment::OneHot,
                        Encoding::Codes => Treatment::Coded,
                    });
                } else if let Some(style) = values.style() {
                    remark(style.treatment());
                    notices.extend(style.notice(table, column));
                } else if !choice.wanted.contains(&column)
                    && varying > 1
                    && counts_rows(table, column)
                {
                    remark(Treatment::RowCounter);
                }
                features.push(values);
            }
        }
    }
    for (treatment, columns) in remarks {
        notices.push(Notice::Columns { treatment, columns });
    }
    match features.is_empty() {
        true => Err(Fault::NoFeatures.into()),
        false => Ok(features),
    }
}
