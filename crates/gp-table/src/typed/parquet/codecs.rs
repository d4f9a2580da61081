//! Pages unpacked within the budget, by codecs in pure Rust. The crate's zstd is in C, and all its
//! codecs allocate whatever a page's header asks for.

use lz4_flex::block::{DecompressError, decompress_into};
use parquet::basic::CompressionCodec;

use super::damaged;
use crate::Fault;
use crate::budget::Claim;
use crate::read::{Input, unpack};

/// Neither snappy nor LZ4 can pack more tightly.
const BEST_RATIO: usize = 256;
/// A page's header gives its size in 31 bits.
const LARGEST_PAGE: u64 = 1 << 31;

/// Adds what `packed` holds to `page`, for all of which `claim` stands.
pub(super) fn append(
    codec: CompressionCodec,
    packed: &[u8],
    page: &mut Vec<u8>,
    claim: &mut Claim,
) -> Result<(), Fault> {
    let decoder: Input = match codec {
        _ if packed.is_empty() => return Ok(()),
        CompressionCodec::UNCOMPRESSED => Box::new(packed),
        CompressionCodec::GZIP => unpack::gzip(Box::new(packed)),
        CompressionCodec::ZSTD => unpack::zstd(Box::new(packed), claim.budget()),
        CompressionCodec::BROTLI => {
            Box::new(brotli_decompressor::Decompressor::new(packed, 1 << 12))
        }
        CompressionCodec::SNAPPY => return snappy(packed, page, claim),
        CompressionCodec::LZ4_RAW => return lz4(packed, page, claim),
        CompressionCodec::LZ4 => {
            let blocks = hadoop_blocks(packed).unwrap_or_else(|| vec![packed]);
            return blocks.iter().try_for_each(|block| lz4(block, page, claim));
        }
        CompressionCodec::LZO => return Err(Fault::Unsupported("pages packed by LZO")),
    };
    let appended = unpack::append_all(&mut std::io::Read::take(decoder, LARGEST_PAGE), page, claim);
    appended.map_err(|fault| match fault {
        Fault::Io(error) => damaged(error),
        Fault::Damaged { reason, .. } => damaged(reason),
        other => other,
    })
}

/// Makes room at the end of `page`.
fn room<'a>(
    packed: &[u8],
    length: usize,
    page: &'a mut Vec<u8>,
    claim: &mut Claim,
) -> Result<&'a mut [u8], Fault> {
    if length > packed.len().saturating_mul(2 * BEST_RATIO) {
        return Err(damaged("a page is larger than its codec allows"));
    }
    let start = page.len();
    claim.resize(start + length)?;
    page.try_reserve_exact(length)?;
    page.resize(start + length, 0);
    Ok(&mut page[start..])
}

fn snappy(packed: &[u8], page: &mut Vec<u8>, claim: &mut Claim) -> Result<(), Fault> {
    let length = snap::raw::decompress_len(packed).map_err(damaged)?;
    let unpacked = snap::raw::Decoder::new().decompress(packed, room(packed, length, page, claim)?);
    unpacked.map(drop).map_err(damaged)
}

/// A block does not say how long it will be.
fn lz4(packed: &[u8], page: &mut Vec<u8>, claim: &mut Claim) -> Result<(), Fault> {
    let (start, mut length) = (page.len(), 4 * packed.len());
    loop {
        match decompress_into(packed, room(packed, length, page, claim)?) {
            Ok(length) => {
                page.truncate(start + length);
                return Ok(());
            }
            Err(DecompressError::OutputTooSmall { .. }) => page.truncate(start),
            Err(error) => return Err(damaged(error)),
        }
        length *= 2;
    }
}

/// Hadoop puts the unpacked and the packed length before each block. Other writers do not.
fn hadoop_blocks(mut packed: &[u8]) -> Option<Vec<&[u8]>> {
    let mut blocks = Vec::new();
    while !packed.is_empty() {
        let (&[_, _, _, _, a, b, c, d], rest) = packed.split_first_chunk()?;
        let block;
        (block, packed) = rest.split_at_checked(u32::from_be_bytes([a, b, c, d]) as usize)?;
        blocks.push(block);
    }
    Some(blocks)
}
