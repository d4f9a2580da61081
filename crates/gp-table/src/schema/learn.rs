//! From the training table to its layout.

use std::collections::BTreeMap;

use super::columns::{Directory, counts};
use super::features::{Declared, Values, Verdict, counts_rows, judge};
use super::labels;
use super::layout::{Feature, Layout, VERSION};
use super::roles::{Choice, Roles};
use super::source::{Encoded, Source};
use crate::table::Naming;
use crate::{Error, Fault, Notice, Table, Treatment};

pub(super) fn learn(table: &Table, roles: &Roles) -> Result<(Layout, Encoded), Error> {
    let directory = Directory::new(table);
    let choice = Choice::new(table, &directory, roles)?;
    let mut notices = Vec::new();
    let features = choose_features(table, &choice, roles, &mut notices)?;
    let declared = choice.categorical.contains(&choice.label);
    let labels = labels::read(table, choice.label, declared, &mut notices)?;
    let classes = Vec::from_iter(labels.levels.iter().map(|level| level.name.clone()));
    let respelt = labels.levels.iter().filter(|own| own.name != own.text);
    let spellings = BTreeMap::from_iter(respelt.map(|own| (own.name.clone(), own.text.clone())));
    let weights = choice.weights.map(|column| counts(table, column));
    let source = Source {
        table,
        features,
        labels: Some(labels),
        weights: weights.transpose()?,
    };
    let rows = source.usable_rows(&mut notices)?;
    let id = |column| directory.unique_id(column);
    let features = source.features.iter().map(|values| {
        let categories = values.categories(&rows);
        id(values.column()).map(|column| Feature { column, categories })
    });
    let layout = Layout {
        gp_classify_table: VERSION,
        named: table.naming != Naming::None,
        width: table.column_count(),
        features: features.collect::<Result<_, _>>()?,
        label: id(choice.label)?,
        weights: choice.weights.map(id).transpose()?,
        spellings,
        missing: table.notation.missing.clone(),
        decimal_commas: table.notation.uses_decimal_commas,
    };
    let encoded = source.encode(&layout, &classes, rows, notices)?;
    if let [first, rest @ ..] = &encoded.classes[..]
        && rest.iter().all(|class| class == first)
    {
        let only = layout.spelling(&classes[*first]).into();
        return Err(table.column_error(choice.label, Fault::SingleClass(only)));
    }
    Ok((layout, encoded))
}

fn choose_features(
    table: &Table,
    choice: &Choice,
    roles: &Roles,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Values>, Error> {
    let (mut verdicts, mut varying, mut constant) = (Vec::new(), 0, 0);
    for &column in &choice.candidates {
        let declared = Declared {
            feature: !roles.features.is_empty(),
            categorical: choice.categorical.contains(&column),
        };
        let verdict = judge(table, column, declared)?;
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
                    remark(Treatment::OneHot);
                } else if roles.features.is_empty() && varying > 1 && counts_rows(table, column) {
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
