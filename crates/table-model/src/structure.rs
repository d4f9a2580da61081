//! The options that speak of a table's columns, and what they make of its roles and its model.

use gp_classify::{Builder, Error, Formula};
use gp_table::wording::{all_shown, shown};
use gp_table::{Encoding, Fault, GapRule, Measure, Roles, Schema};

use crate::{Mistake, TrainingTable, columns, coordinates, features};

#[derive(Debug, Clone)]
pub struct Structure {
    /// None for the automatic model.
    pub kernel: Option<Formula>,
    pub magnitudes: Option<Vec<f64>>,
    /// A list for each kernel, or none.
    pub length_scales: Vec<Vec<f64>>,
    pub coordinates: Vec<String>,
}

impl Structure {
    /// How the model takes a table, unless the user says otherwise.
    pub fn default_roles(&self) -> Roles {
        let mut roles = Roles::default();
        roles.expected_feature_count = self
            .length_scales
            .iter()
            .map(Vec::len)
            .find(|&count| count > 1);
        if self.kernel.is_none() {
            (roles.encoding, roles.gap_rule) = (Encoding::Codes, GapRule::Keep);
        }
        roles
    }

    /// A formula of columns takes categories as codes, and only the columns that it reads.
    pub fn complete_roles(&self, mut roles: Roles) -> Result<Roles, Mistake> {
        if let Some(formula) = &self.kernel {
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
        let measures = roles.offset.iter().chain(roles.lon_lat.iter().flatten());
        if let Some(name) = roles
            .required
            .iter()
            .chain(measures)
            .find(|name| roles.ignore.contains(name))
        {
            let complaint = format!("has the column {}, which the model reads", shown(name));
            return Err(Mistake::option("--ignore", complaint));
        }
        Ok(roles)
    }

    /// Points at a column that the table lacks, if it is the formula's.
    pub fn explain(&self, error: &gp_table::Error) -> Option<Mistake> {
        let Fault::NoSuchColumn {
            wanted, available, ..
        } = &error.fault
        else {
            return None;
        };
        let mut places = 0..;
        let find = |name: &str| {
            places
                .next()
                .filter(|_| wanted.iter().all(|own| own != name))
        };
        let mut mistake = self.kernel.clone()?.locate(find).err()?;
        mistake.message += &match available.iter().all(String::is_empty) {
            true => format!("; the columns are numbered 1 to {}", available.len()),
            false => format!("; the columns are {}", all_shown(available)),
        };
        Some(Mistake::Model(mistake.into()))
    }

    /// One for each of the formula's columns that has one value, and so tells the model nothing.
    pub fn notices(&self, training: &TrainingTable) -> Vec<String> {
        let x = features(&training.rows);
        let is_constant = |name: &&str| {
            let column = columns::find(&training.schema, name).map(|own| x.col(own.features.start));
            column.is_ok_and(|values| values.iter().all(|&value| value == values[0]))
        };
        let constants = self
            .kernel
            .iter()
            .flat_map(Formula::columns)
            .filter(is_constant);
        constants
            .map(|name| format!("the formula's column {} has only one value", shown(name)))
            .collect()
    }

    /// Tells `builder` which features are meant.
    pub fn apply(
        &self,
        mut builder: Builder,
        training: &TrainingTable,
    ) -> Result<Builder, Mistake> {
        let measured = |measure| columns::measured(&training.schema, measure);
        builder = measured(Measure::Offset)
            .into_iter()
            .fold(builder, Builder::offset);
        if let Some((lon, lat)) = measured(Measure::Longitude).zip(measured(Measure::Latitude)) {
            builder = builder.lon_lat(lon, lat);
        }
        if !self.coordinates.is_empty() {
            builder = builder.coordinates(&coordinates::features(&self.coordinates, training)?);
        }
        match &self.kernel {
            Some(formula) => Ok(builder.formula(self.started(formula, &training.schema)?)),
            None => Ok(builder),
        }
    }

    /// With its features and its starting values.
    fn started(&self, formula: &Formula, schema: &Schema) -> Result<Formula, Mistake> {
        let find = |name: &str| Some(columns::find(schema, name).ok()?.features.start);
        let mut formula = formula.clone().locate(find).map_err(Error::from)?;
        if let Some(magnitudes) = &self.magnitudes {
            formula = formula
                .with_magnitudes(magnitudes)
                .map_err(|error| match error {
                    Error::SizeMismatch {
                        expected, found, ..
                    } => Mistake::option(
                        "--magnitude",
                        format!("has {found} value(s), but the kernel has {expected} term(s)"),
                    ),
                    other => other.into(),
                })?;
        }
        if self.length_scales.is_empty() {
            return Ok(formula);
        }
        let complain = |complaint| Mistake::option("--length-scale", complaint);
        formula = formula
            .with_length_scales(&self.length_scales)
            .map_err(|error| match error {
                Error::SizeMismatch {
                    expected, found, ..
                } => complain(format!(
                    "is given {found} time(s), but the kernel has {expected} name(s) that need one"
                )),
                other => other.into(),
            })?;
        let mut names = schema.feature_names();
        if let Some(offset) = columns::measured(schema, Measure::Offset) {
            names.remove(offset);
        }
        let features = names.len();
        let mut counts = self.length_scales.iter().map(Vec::len);
        match counts.find(|&count| count != 1 && count != features) {
            Some(count) if formula.is_kernel() => Err(complain(format!(
                "has {count} values; give one, or one for each of the {features} feature(s): {}",
                all_shown(names)
            ))),
            _ => Ok(formula),
        }
    }
}
