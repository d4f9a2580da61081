//! The value of `--kernel`, with the options that give its starting values.

use gp_classify::{Error, Formula};
use gp_table::wording::{all_shown, shown};
use gp_table::{Encoding, Roles, Schema};

use super::values::Positives;
use crate::columns;
use crate::console::Console;
use crate::data::{TrainingTable, features};
use crate::failure::{Failure, Outcome};

/// A formula of columns takes categories as codes, and only the columns that it reads.
pub fn add_roles(formula: &Formula, roles: &mut Roles) {
    if !formula.is_kernel() {
        roles.encoding = Encoding::Codes;
    }
    let mut groups = Vec::from_iter(formula.groups().map(String::from));
    groups.retain(|name| !roles.categorical.contains(name));
    roles.categorical.extend(groups);
    roles.required = formula.columns().map(String::from).collect();
    if roles.features.is_empty() && !formula.takes_all() {
        roles.features = roles.required[..1].to_vec();
    }
}

/// Says which of the formula's columns have one value, and so tell the model nothing.
pub fn announce_constants(formula: &Formula, training: &TrainingTable, console: Console) {
    let x = features(&training.rows);
    for name in formula.columns() {
        let column = columns::find(&training.schema, name).map(|own| x.col(own.features.start));
        if column.is_ok_and(|values| values.iter().all(|&value| value == values[0])) {
            console.notice(format_args!(
                "the formula's column {} has only one value",
                shown(name)
            ));
        }
    }
}

/// Points at a column that the table lacks, if it is the formula's.
pub fn absent(formula: &Formula, wanted: &[String], headings: &[String]) -> Option<Failure> {
    let mut places = 0..;
    let find = |name: &str| {
        places
            .next()
            .filter(|_| wanted.iter().all(|own| own != name))
    };
    let mut mistake = formula.clone().locate(find).err()?;
    mistake.message += &match headings.iter().all(String::is_empty) {
        true => format!("; the columns are numbered 1 to {}", headings.len()),
        false => format!("; the columns are {}", all_shown(headings)),
    };
    Some(Failure::Model(mistake.into()))
}

pub fn complete(
    formula: &Formula,
    magnitudes: Option<&Positives>,
    length_scales: &[Positives],
    schema: &Schema,
) -> Outcome<Formula> {
    let find = |name: &str| Some(columns::find(schema, name).ok()?.features.start);
    let mut formula = formula.clone().locate(find).map_err(Error::from)?;
    if let Some(Positives(magnitudes)) = magnitudes {
        formula = formula
            .with_magnitudes(magnitudes)
            .map_err(|error| match error {
                Error::SizeMismatch {
                    expected, found, ..
                } => Failure::usage(format!(
                    "--magnitude has {found} value(s), but the kernel has {expected} term(s)"
                )),
                other => other.into(),
            })?;
    }
    if length_scales.is_empty() {
        return Ok(formula);
    }
    let lists = Vec::from_iter(length_scales.iter().map(|list| &list.0));
    formula = formula.with_length_scales(&lists).map_err(|error| match error {
        Error::SizeMismatch { expected, found, .. } => Failure::usage(format!(
            "--length-scale is given {found} time(s), but the kernel has {expected} name(s) that need one"
        )),
        other => other.into(),
    })?;
    let mut names = schema.feature_names();
    if let Some(offset) = columns::measured(schema, gp_table::Measure::Offset) {
        names.remove(offset);
    }
    let features = names.len();
    match lists
        .iter()
        .map(|list| list.len())
        .find(|&count| count != 1 && count != features)
    {
        Some(count) if formula.is_kernel() => Err(Failure::usage(format!(
            "--length-scale has {count} values; give one, or one for each of the {features} feature(s): {}",
            all_shown(names)
        ))),
        _ => Ok(formula),
    }
}
