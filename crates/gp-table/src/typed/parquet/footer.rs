//! What the end of the file says of the rest, none of which is taken on trust.

use std::collections::HashSet;
use std::io::Read;
use std::thread;

use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader,
};
use serde_json::Value;

use super::outline::Outline;
use super::{damaged, fault};
use crate::Fault;
use crate::budget::Claim;
use crate::read::Stored;

/// What a footer takes in memory, for each of its bytes.
const GROWTH: usize = 10;
/// The stack for one level of a schema, in an unoptimised build. The crate may read a forged schema
/// otherwise than its outline does, so each element may be a level.
const LEVEL_STACK: usize = 5 << 10;

pub(super) fn read(bytes: &Stored, claim: &mut Claim) -> Result<ParquetMetaData, Fault> {
    let (mut tail, end) = ([0; 8], bytes.size().saturating_sub(8));
    bytes
        .at(end as u64)
        .read_exact(&mut tail)
        .map_err(damaged)?;
    let [a, b, c, d, b'P', b'A', b'R', b'1'] = tail else {
        return Err(damaged("its footer is missing"));
    };
    let length = u32::from_le_bytes([a, b, c, d]) as usize;
    let start = end.checked_sub(length);
    let start = start.ok_or_else(|| damaged("its footer is longer than the file"))?;
    claim.grow(length.saturating_mul(GROWTH))?;
    let mut footer = Vec::new();
    let mut input = bytes.at(start as u64).take(length as u64);
    input.read_to_end(&mut footer)?;
    let outline = Outline::of(&footer)?;
    claim.grow(outline.path_bytes)?;
    let stack = (1 << 20) + LEVEL_STACK * outline.elements;
    let decoder = thread::Builder::new().stack_size(stack).spawn(move || {
        // Given the first schema, the crate passes over any other.
        let schema = ParquetMetaDataReader::decode_schema(&footer).map_err(fault)?;
        let options = ParquetMetaDataOptions::new().with_schema(schema);
        ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)).map_err(fault)
    });
    (decoder?.join()).unwrap_or_else(|_| Err(damaged("its decoder failed")))
}

/// Once the row groups are seen to agree with it, and to lie in the file.
pub(super) fn row_count(footer: &ParquetMetaData, bytes: &Stored) -> Result<usize, Fault> {
    let is_inside = |chunk: &ColumnChunkMetaData| {
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        let (start, length) = (
            usize::try_from(start),
            usize::try_from(chunk.compressed_size()),
        );
        matches!((start, length), (Ok(start), Ok(length)) if start.saturating_add(length) <= bytes.size())
    };
    let mut count = Some(0_usize);
    for group in footer.row_groups() {
        let rows = group.num_rows();
        if !group.columns().iter().all(is_inside) {
            return Err(damaged("a column lies outside the file"));
        }
        let mut flat = group
            .columns()
            .iter()
            .filter(|own| own.column_descr().max_rep_level() == 0);
        let rows = usize::try_from(rows)
            .ok()
            .filter(|_| flat.all(|own| own.num_values() == rows));
        count = count
            .zip(rows)
            .and_then(|(sum, rows)| sum.checked_add(rows));
    }
    let stated = usize::try_from(footer.file_metadata().num_rows()).ok();
    (count.filter(|_| count == stated)).ok_or_else(|| damaged("its counts of rows disagree"))
}

/// The names of the columns that hold the index of a pandas frame.
pub(super) fn pandas_index(footer: &ParquetMetaData) -> HashSet<String> {
    let mut pairs = footer
        .file_metadata()
        .key_value_metadata()
        .into_iter()
        .flatten();
    let text = pairs
        .find(|own| own.key == "pandas")
        .and_then(|own| own.value.as_deref());
    let notes: Value = serde_json::from_str(text.unwrap_or_default()).unwrap_or_default();
    let names = notes["index_columns"].as_array().into_iter().flatten();
    names.filter_map(Value::as_str).map(String::from).collect()
}
