//! The cells of one column in one row group, decoded a few at a time.

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::file::metadata::ColumnChunkMetaData;

use super::meaning::{Meaning, Physical};
use super::pages::Pages;
use super::{damaged, fault};
use crate::Fault;
use crate::budget::{Budget, Claim};
use crate::read::Stored;
use crate::table::{Datum, Typed};

const ROWS_AT_A_TIME: usize = 64;

pub(super) struct Cursor {
    reader: ColumnReader,
    decoded: Decoded,
    next: usize,
    rows_left: usize,
}

struct Decoded {
    meaning: Meaning,
    /// That of a cell that is not null.
    full_level: i16,
    cells: Typed,
    claim: Claim,
}

impl Cursor {
    pub fn new(
        bytes: &Stored,
        chunk: &ColumnChunkMetaData,
        meaning: Meaning,
        rows: usize,
        budget: &Budget,
    ) -> Result<Self, Fault> {
        let pages = Box::new(Pages::new(bytes, chunk, rows, budget)?);
        Ok(Self {
            reader: get_column_reader(chunk.column_descr_ptr(), pages),
            decoded: Decoded {
                meaning,
                full_level: chunk.column_descr().max_def_level(),
                cells: Typed::default(),
                claim: budget.open(),
            },
            next: 0,
            rows_left: rows,
        })
    }

    /// The next cell.
    pub fn take(&mut self) -> Result<Datum<'_>, Fault> {
        if self.next == self.decoded.cells.len() {
            self.decode(self.rows_left.min(ROWS_AT_A_TIME))?;
        }
        self.next += 1;
        Ok(self.decoded.cells.get(self.next - 1))
    }

    fn decode(&mut self, rows: usize) -> Result<(), Fault> {
        (self.next, self.rows_left) = (0, self.rows_left - rows);
        let out = &mut self.decoded;
        match &mut self.reader {
            ColumnReader::BoolColumnReader(own) => out.refill(own, rows, |&v| Physical::Truth(v)),
            ColumnReader::Int32ColumnReader(own) => {
                out.refill(own, rows, |&v| Physical::Integer(v.into()))
            }
            ColumnReader::Int64ColumnReader(own) => {
                out.refill(own, rows, |&v| Physical::Integer(v))
            }
            ColumnReader::Int96ColumnReader(own) => {
                out.refill(own, rows, |v| Physical::Integer(v.to_micros()))
            }
            ColumnReader::FloatColumnReader(own) => out.refill(own, rows, |&v| Physical::Single(v)),
            ColumnReader::DoubleColumnReader(own) => {
                out.refill(own, rows, |&v| Physical::Double(v))
            }
            ColumnReader::ByteArrayColumnReader(own) => {
                out.refill(own, rows, |v| Physical::Bytes(v.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(own) => {
                out.refill(own, rows, |v| Physical::Bytes(v.data()))
            }
        }
    }
}

impl Decoded {
    fn refill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        physical: fn(&T::T) -> Physical,
    ) -> Result<(), Fault> {
        let (mut levels, mut values) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
        let mut count = 0;
        while count < rows {
            // An empty page ends a reading early, and so does the last.
            let mut read =
                || reader.read_records(rows - count, Some(&mut levels), None, &mut values);
            let more = match read().map_err(fault)?.0 {
                0 => read().map_err(fault)?.0,
                more => more,
            };
            if more == 0 {
                return Err(damaged("a column has fewer rows than the footer says"));
            }
            count += more;
        }
        levels.resize(rows, self.full_level);
        self.cells = Typed::default();
        self.claim.resize(0)?;
        let (mut values, mut text) = (values.iter(), String::new());
        for level in levels {
            let datum = match (level == self.full_level).then(|| values.next()).flatten() {
                Some(value) => self.meaning.datum(physical(value), &mut text),
                None => Datum::Gap,
            };
            self.cells.push_within(datum, &mut self.claim)?;
        }
        Ok(())
    }
}
