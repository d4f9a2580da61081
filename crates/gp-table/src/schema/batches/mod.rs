//! A later table of any length, read and encoded a batch at a time.

mod precedents;
mod tally;

use std::fmt;
use std::io::Read;
use std::iter::FusedIterator;
use std::path::Path;

use super::{Encoded, Schema, kept};
use crate::read::{Parts, Source};
use crate::{Error, Notice, ReadOptions};
use precedents::Precedents;
use tally::Tally;

/// The features of a later table, in batches of [bounded size](crate::BatchSize).
///
/// Together they are what [`Schema::apply`] gives for [`Purpose::Predict`](crate::Purpose::Predict).
/// A batch covers at least one row of the table, and counts its [`rows`](Encoded::rows) from its own
/// start. Its notices are moved to [`notices`](Self::notices). No batch follows an error.
pub struct Batches<'a> {
    schema: &'a Schema,
    parts: Parts<'a>,
    precedents: Precedents,
    /// Those of reading, up to the end of the last batch.
    read_notices: Vec<Notice>,
    tally: Tally,
    keep: Vec<String>,
    has_failed: bool,
}

impl<'a> Batches<'a> {
    /// Reads a file exactly as [`Table::open`](crate::Table::open) does. One of several batches is
    /// first passed over here, for what only all its cells can show. The options need no
    /// [`inform`](Schema::inform).
    ///
    /// # Errors
    /// If it cannot be read, or is not a table beyond doubt.
    pub fn open(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        schema: &'a Schema,
    ) -> Result<Self, Error> {
        Self::new(Source::open(path.as_ref())?, options, schema)
    }

    /// Reads a stream, once. A batch is understood by all that came up to its end, and is an error
    /// if it shows that an earlier one was misunderstood. Parquet, zip and spreadsheets have their
    /// directory at the end, so their bytes are first read into memory.
    ///
    /// # Errors
    /// If its start cannot be read, or is not that of a table beyond doubt.
    pub fn read(
        input: impl Read + Send + 'a,
        options: &ReadOptions,
        schema: &'a Schema,
    ) -> Result<Self, Error> {
        Self::new(Source::Stream(Box::new(input)), options, schema)
    }

    fn new(source: Source<'a>, options: &ReadOptions, schema: &'a Schema) -> Result<Self, Error> {
        let mut options = options.clone();
        schema.inform(&mut options);
        // A row has a value in each column, then its features, and its index.
        let numbers = schema.0.features.len() + schema.feature_count() + 1;
        Ok(Self {
            schema,
            parts: Parts::new(source, &options, numbers * size_of::<f64>())?,
            precedents: Precedents::default(),
            read_notices: Vec::new(),
            tally: Tally::default(),
            keep: Vec::new(),
            has_failed: false,
        })
    }

    /// Copies these columns, by name or by number from 1, to each batch's [`kept`](Encoded::kept).
    #[must_use]
    pub fn keeping(mut self, columns: &[String]) -> Self {
        self.keep = columns.to_vec();
        self
    }

    /// The number of rows in the whole table, if that is known beforehand.
    pub fn row_count(&self) -> Option<usize> {
        self.parts.row_count
    }

    /// Whether no batch is left.
    #[doc(hidden)]
    pub fn is_finished(&self) -> bool {
        self.has_failed || self.parts.is_finished()
    }

    /// What was assumed or passed over in all the batches so far, each thing once.
    pub fn notices(&self) -> Vec<Notice> {
        [&self.read_notices, self.tally.notices()].concat()
    }

    fn encode_next(&mut self) -> Result<Encoded, Error> {
        let (table, layout) = (self.parts.next_part()?, &self.schema.0);
        self.read_notices = table.notices().to_vec();
        let mut notices = Vec::new();
        let places = layout.locate(&table, false, &mut notices)?;
        self.precedents.check(&table, &places)?;
        let mut encoded = self.schema.encode(&table, &places, None, notices)?;
        encoded.kept = kept::read(&table, &self.keep, &encoded)?;
        if self.row_count().is_none() && !self.is_finished() {
            self.precedents.set(&table, layout, &places);
        }
        let notices = std::mem::take(&mut encoded.notices);
        self.tally
            .add(notices, table.rows_above + table.row_count(), &places);
        Ok(encoded)
    }
}

impl Iterator for Batches<'_> {
    type Item = Result<Encoded, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = (!self.is_finished()).then(|| self.encode_next())?;
        self.has_failed = batch.is_err();
        Some(batch)
    }
}

impl FusedIterator for Batches<'_> {}

impl fmt::Debug for Batches<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Batches");
        fields.field("row_count", &self.row_count());
        fields.field("is_finished", &self.is_finished());
        fields.finish_non_exhaustive()
    }
}
