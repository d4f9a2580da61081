//! Options about the roles of a table's columns.

use gp_table::{GapRule, Roles};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Columns (by name, or by number from 1)")]
pub struct ColumnOptions {
    /// The column to predict [default: the last]
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// The columns to predict from [default: all others but identifiers and constants]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    features: Vec<String>,
    /// Columns to leave out
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        conflicts_with = "features"
    )]
    ignore: Vec<String>,
    /// Columns whose values are categories, exactly as written
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    categorical: Vec<String>,
    /// A column that says how much each row counts, whole or not
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// A column of trials; the label is then their successes, or the share of them
    #[arg(long, value_name = "COLUMN")]
    trials: Option<String>,
    /// A column that is added to the latent value as it is, here and in prediction
    #[arg(long, value_name = "COLUMN")]
    offset: Option<String>,
    /// Two columns of degrees. Distance is the chord on the globe, and their length-scale is in kilometres
    #[arg(long, value_name = "LON,LAT", value_parser = pair)]
    lon_lat: Option<[String; 2]>,
    /// What becomes of a row with a missing feature; the model remembers it [default: keep, but skip with --kernel]
    #[arg(long, value_name = "RULE")]
    gaps: Option<Gaps>,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Gaps {
    /// Train on it, and answer it
    Keep,
    /// Leave it out, and its prediction empty
    Skip,
}

fn pair(text: &str) -> Result<[String; 2], &'static str> {
    let names = Vec::from_iter(text.split(',').map(String::from));
    names
        .try_into()
        .map_err(|_| "expected two columns: the longitude, then the latitude")
}

impl ColumnOptions {
    /// Adds these options to the model's `roles`.
    pub fn roles(&self, mut roles: Roles) -> Roles {
        roles.label = self.label.clone();
        roles.features = self.features.clone();
        roles.ignore = self.ignore.clone();
        roles.categorical = self.categorical.clone();
        roles.weights = self.weights.clone();
        roles.trials = self.trials.clone();
        roles.offset = self.offset.clone();
        roles.lon_lat = self.lon_lat.clone();
        roles.gap_rule = match self.gaps {
            Some(Gaps::Keep) => GapRule::Keep,
            Some(Gaps::Skip) => GapRule::Skip,
            None => roles.gap_rule,
        };
        roles
    }
}
