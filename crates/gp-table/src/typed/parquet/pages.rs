//! The pages of one column in one row group, unpacked and checked before the crate decodes them.

use std::io::{BufReader, Read};
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{CompressionCodec, Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::data_type::{ByteArray, Int96};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use super::{codecs, contents, damaged, fault};
use crate::Fault;
use crate::budget::{Budget, Claim};
use crate::read::Stored;

pub(super) struct Pages {
    packed: SerializedPageReader<Chunks>,
    codec: CompressionCodec,
    column: ColumnDescPtr,
    has_dictionary: bool,
    rows_left: usize,
    dictionary: Claim,
    page: Claim,
}

fn external(fault: Fault) -> ParquetError {
    ParquetError::External(Box::new(fault))
}

impl Pages {
    pub fn new(
        bytes: &Stored,
        chunk: &ColumnChunkMetaData,
        rows: usize,
        budget: &Budget,
    ) -> Result<Self, Fault> {
        let as_stored = (chunk.clone().into_builder())
            .set_compression_codec(CompressionCodec::UNCOMPRESSED)
            .build()
            .map_err(fault)?;
        let chunks = Arc::new(Chunks {
            bytes: bytes.clone(),
            budget: budget.clone(),
        });
        Ok(Self {
            packed: SerializedPageReader::new(chunks, &as_stored, rows, None).map_err(fault)?,
            codec: chunk.compression_codec(),
            column: chunk.column_descr_ptr(),
            has_dictionary: false,
            rows_left: rows,
            dictionary: budget.open(),
            page: budget.open(),
        })
    }

    fn unpack(&mut self, page: &mut Page) -> Result<(), Fault> {
        let (bytes, plain, is_packed) = match page {
            Page::DictionaryPage { buf, .. } | Page::DataPage { buf, .. } => (buf, 0, true),
            Page::DataPageV2 {
                buf,
                def_levels_byte_len,
                rep_levels_byte_len,
                is_compressed,
                ..
            } => {
                let levels = def_levels_byte_len.saturating_add(*rep_levels_byte_len);
                (buf, levels as usize, *is_compressed)
            }
        };
        let (levels, packed) = bytes.split_at_checked(plain).ok_or_else(cut_short)?;
        if !is_packed || self.codec == CompressionCodec::UNCOMPRESSED {
            return self.page.resize(bytes.len());
        }
        let _packed = self.page.budget().claim(bytes.len())?;
        let mut unpacked = levels.to_vec();
        codecs::append(self.codec, packed, &mut unpacked, &mut self.page)?;
        unpacked.shrink_to_fit();
        *bytes = unpacked.into();
        Ok(())
    }

    fn check(&mut self, page: &Page) -> Result<(), Fault> {
        let (count, bytes) = (page.num_values() as usize, &page.buffer()[..]);
        // The schema is shallow enough for a level to fit a byte.
        let full_level = self.column.max_def_level() as u8;
        let (levels, values) = match *page {
            Page::DictionaryPage { .. } => return self.check_dictionary(bytes, count),
            Page::DataPage { .. } if full_level == 0 => (&[][..], bytes),
            Page::DataPage {
                def_level_encoding: Encoding::RLE,
                ..
            } => {
                let (&length, rest) = bytes.split_first_chunk().ok_or_else(cut_short)?;
                rest.split_at_checked(u32::from_le_bytes(length) as usize)
                    .ok_or_else(cut_short)?
            }
            Page::DataPage { .. } => return Err(Fault::Unsupported("bit-packed marks of nulls")),
            Page::DataPageV2 {
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            } => bytes[rep_levels_byte_len as usize..].split_at(def_levels_byte_len as usize),
        };
        self.rows_left = (self.rows_left.checked_sub(count))
            .ok_or_else(|| damaged("a column has more rows than the footer says"))?;
        let present = match full_level {
            0 => count,
            full => contents::count_present(levels, count, full).ok_or_else(cut_short)?,
        };
        match page.encoding() {
            Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY if !self.has_dictionary => {
                return Err(damaged("a column lacks its dictionary"));
            }
            Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY => {
                self.page
                    .grow(present.saturating_mul(2 * size_of::<i32>()))?;
            }
            _ => {}
        }
        contents::check(values, present, page.encoding(), &self.column).ok_or_else(cut_short)
    }

    fn check_dictionary(&mut self, bytes: &[u8], count: usize) -> Result<(), Fault> {
        let entry_bytes = match self.column.physical_type() {
            Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => size_of::<ByteArray>(),
            _ => size_of::<Int96>(),
        };
        let contents = contents::check(bytes, count, Encoding::PLAIN, &self.column);
        contents
            .filter(|()| count / 8 <= bytes.len())
            .ok_or_else(cut_short)?;
        self.has_dictionary = true;
        self.page.resize(0)?;
        self.dictionary.resize(
            count
                .saturating_mul(entry_bytes)
                .saturating_add(bytes.len()),
        )
    }
}

fn cut_short() -> Fault {
    damaged("a page does not hold what it says")
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> ParquetResult<Option<Page>> {
        let mut page = self.packed.get_next_page()?;
        if let Some(page) = &mut page {
            self.unpack(page).map_err(external)?;
            self.check(page).map_err(external)?;
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> ParquetResult<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> ParquetResult<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = ParquetResult<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// The file, as the crate reads it.
struct Chunks {
    bytes: Stored,
    budget: Budget,
}

impl Length for Chunks {
    fn len(&self) -> u64 {
        self.bytes.size() as u64
    }
}

impl ChunkReader for Chunks {
    type T = BufReader<Stored>;

    fn get_read(&self, start: u64) -> ParquetResult<Self::T> {
        Ok(BufReader::with_capacity(1 << 10, self.bytes.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        self.budget.require(length).map_err(external)?;
        let mut bytes = vec![0; length];
        self.bytes.at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
