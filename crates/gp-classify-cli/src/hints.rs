//! The errors and notices of tables, with the options that bear on them.

use gp_table::wording::listed;
use gp_table::{Error, Fault, Limit, Notice, Row, Treatment};

pub fn error(error: &Error) -> String {
    let hint = match error.fault {
        Fault::Charset(_) => "; name its encoding with --encoding, or save it as UTF-8",
        Fault::Ragged { .. } => "; mend the line, or see --delimiter and --skip",
        Fault::UnevenSpacing => {
            "; write NA for a missing value, or name a file, which is read twice"
        }
        Fault::LateColumn => "; give the table a header, or name a file, which is read twice",
        Fault::TooLarge(Limit::RowBytes) => "; look for a quote that is not closed",
        Fault::UnclearHeader(_) => "; pass --header yes or --header no",
        Fault::TwoHeaders if let Some(Row::Line(line)) = error.row => &format!(
            "; leave out --header to use the comment, or add --skip {} to use this line",
            line - 1
        ),
        Fault::UnclearNumber(_) => "; pass --decimal point or --decimal comma",
        Fault::UnclearDate(_) => "; pass --dates dmy or --dates mdy",
        Fault::NotADate(_) => "; mend it, or see --missing, --dates and --categorical",
        Fault::OtherUnit { .. } => "; mend it, or see --missing and --categorical",
        Fault::OverMemory(_) => "; see --max-memory",
        Fault::NotANumber(_) => "; mend it, or see --missing, --categorical and --decimal",
        Fault::SecondHeader(_) => "; remove it, or pass over lines above the header with --skip",
        Fault::Decorated(_) => {
            "; write plain numbers, or list the column under --ignore or --categorical"
        }
        Fault::NearDuplicate { .. } => {
            "; spell them alike, or list the column under --categorical to keep them apart"
        }
        Fault::ImplausibleLabel(_) => {
            "; choose another with --label, name the column of --trials if it holds successes or their share, or list it under --categorical if they are classes"
        }
        Fault::TooLarge(Limit::Classes) => {
            "; choose another with --label, or name the column of --trials if it holds successes or their share"
        }
        Fault::TwoRoles => "; the label is the last column unless --label names it",
        Fault::TooLarge(Limit::Categories) => {
            "; leave the column out with --ignore, or leave out --kernel: the automatic model takes more"
        }
        Fault::TooLarge(Limit::Codes) => "; leave the column out with --ignore",
        Fault::SingleCompleteClass(_) => {
            "; pass --gaps keep to train on those rows, or see --label"
        }
        Fault::NoCompleteRows => {
            "; a model fitted with --gaps keep takes rows with missing features"
        }
        Fault::NoValues => "; leave it out of --features and --categorical",
        Fault::SingleClass(_) => " (see --label)",
        Fault::NoFeatures => "; see --features and --delimiter",
        Fault::SchemaVersion(_) => "; upgrade gp-classify",
        _ => "",
    };
    format!("{error}{hint}")
}

pub fn notice(notice: &Notice) -> String {
    let hint = match notice {
        Notice::GuessedCharset(_) => " (see --encoding)",
        Notice::SingleColumn => " (see --delimiter)",
        Notice::NumericHeader(_) => " (see --header)",
        Notice::UnprovenPoint(_) => " (see --decimal)",
        Notice::OtherSheets { .. } => " (see --sheet)",
        Notice::ShortYear { .. } | Notice::UnclearDates(_) => " (see --dates)",
        Notice::NotAllDates { .. } => " (see --missing)",
        Notice::ManyNumericClasses { .. } => {
            "; is it the right column (see --label), or does it count successes (see --trials)?"
        }
        Notice::Columns {
            treatment, columns, ..
        } => {
            let hint = match treatment {
                Treatment::Identifier | Treatment::NotAnInput => " (--features keeps it)",
                Treatment::RowCounter => " (--ignore leaves it out)",
                _ => "",
            };
            return format!("{treatment}{hint}: {}", listed(columns));
        }
        _ => "",
    };
    format!("{notice}{hint}")
}
