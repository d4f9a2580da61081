//! What the top of the text says of all of it: the delimiter, the header and the spacing.

use super::header::{self, Head};
use super::records::{Record, Records};
use super::sample::Sample;
use super::window::Window;
use crate::table::{Naming, Notation};
use crate::{Delimiter, Error, Limit, Notice, ReadOptions};

/// How far to look for the end of a quote that only an unlikely delimiter would open.
const PATIENCE: usize = 1 << 24;

#[derive(Debug)]
pub(super) struct Top {
    pub delimiter: Delimiter,
    pub head: Head,
    pub notices: Vec<Notice>,
}

/// Leaves the window past any line that names the delimiter, and above any title.
pub(super) fn find(window: &mut Window, options: &ReadOptions) -> Result<Top, Error> {
    // Excel's `sep=;`.
    let announced =
        window.take_line(|line| line.trim_matches('"').strip_prefix("sep=")?.parse().ok())?;
    let (notation, budget) = (Notation::new(options), window.budget().clone());
    loop {
        let is_patient = window.length() < PATIENCE;
        let records = window.view()?;
        let mut notices = Vec::new();
        let sample = match options.delimiter.or(announced) {
            Some(delimiter) => Sample::new(&records, delimiter, &notation, &budget)?,
            None if notation.uses_decimal_commas
                && let Some(sample) = Sample::single_column(&records, &notation, &budget)? =>
            {
                notices.push(Notice::SingleColumn);
                sample
            }
            None => Sample::detect(&records, &notation, &budget)?,
        };
        if sample.is_cut || (sample.has_cut_rival && is_patient) {
            let last = sample.rows.last().map(|row| row.record.last_line + 1);
            let line = last.unwrap_or(records.position().line);
            window.widen(line)?;
            continue;
        }
        if let Some(error) = sample.error {
            return Err(error);
        }
        return Ok(Top {
            delimiter: sample.delimiter,
            head: header::find(&sample, options, &notation, &mut notices)?,
            notices,
        });
    }
}

impl Top {
    /// Whether there are three rows or more, the header included, and a blank line between every
    /// two, as far as `reach` bytes show.
    pub fn is_double_spaced(&self, window: &mut Window, reach: usize) -> Result<bool, Error> {
        loop {
            let is_widest = window.length() >= reach.min(Limit::RowBytes.most());
            let mut records = window.view()?.split_by(self.delimiter);
            let Some(rows) = self.spaced_rows(&mut records)? else {
                return Ok(false);
            };
            if !records.is_cut() || (is_widest && rows >= 3) {
                return Ok(rows >= 3);
            }
            let line = records.position().line;
            window.widen(line)?;
        }
    }

    /// The number of rows, unless two of them adjoin.
    fn spaced_rows(&self, records: &mut Records) -> Result<Option<usize>, Error> {
        let (mut record, mut rows) = (Record::default(), 0);
        let header_lines = usize::from(self.head.naming == Naming::Header);
        while records.read(&mut record)? {
            if record.last_line + header_lines >= self.head.first_line {
                if rows > 0 && record.blanks_above == 0 {
                    return Ok(None);
                }
                rows += 1;
            }
        }
        Ok(Some(rows))
    }
}
