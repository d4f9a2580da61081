//! Whether a page holds what it says, where the crate would index or allocate without checking.
//! Each function gives `None` if it does not.

use parquet::basic::{Encoding, Type};
use parquet::schema::types::ColumnDescriptor;

/// How many of `count` run-length coded levels are `full`, which marks a cell that is not null.
pub(super) fn count_present(mut levels: &[u8], count: usize, full: u8) -> Option<usize> {
    let (width, mut left, mut present) = (full.checked_ilog2()? as usize + 1, count, 0);
    while left > 0 {
        let header = usize::try_from(varint(&mut levels)?).ok()?;
        let (length, is_packed) = (header >> 1, header & 1 == 1);
        let run = left.min(length.checked_mul(if is_packed { 8 } else { 1 })?);
        if is_packed {
            let packed = levels.split_off(..(run * width).div_ceil(8))?;
            let is_full = |&index: &usize| unpack(packed, index, width) == u32::from(full);
            present += (0..run).filter(is_full).count();
        } else if *levels.split_off_first()? == full {
            present += run;
        }
        left -= run;
    }
    Some(present)
}

/// Whether `bytes` hold so many values.
pub(super) fn check(
    mut bytes: &[u8],
    count: usize,
    encoding: Encoding,
    column: &ColumnDescriptor,
) -> Option<()> {
    match (encoding, column.physical_type()) {
        (Encoding::PLAIN, Type::BYTE_ARRAY) => (0..count).try_for_each(|_| {
            let length = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
            bytes.split_off(..length as usize).map(drop)
        }),
        (Encoding::BYTE_STREAM_SPLIT, kind) => {
            let width = match kind {
                Type::INT32 | Type::FLOAT => 4,
                Type::INT64 | Type::DOUBLE => 8,
                _ => usize::try_from(column.type_length()).ok()?,
            };
            (count.checked_mul(width)? == bytes.len()).then_some(())
        }
        (Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY, _)
            if !bytes.is_empty() =>
        {
            if encoding == Encoding::DELTA_BYTE_ARRAY {
                let _prefixes = sum_of_lengths(&mut bytes, count)?;
            }
            (sum_of_lengths(&mut bytes, count)? <= bytes.len() as u64).then_some(())
        }
        (Encoding::DELTA_BINARY_PACKED, _) if !bytes.is_empty() => {
            let (_block_size, _miniblocks) = (varint(&mut bytes)?, varint(&mut bytes)?);
            (varint(&mut bytes)? == count as u64).then_some(())
        }
        _ => Some(()),
    }
}

/// Moves past `count` delta-coded lengths.
fn sum_of_lengths(bytes: &mut &[u8], count: usize) -> Option<u64> {
    let mut size = || usize::try_from(varint(bytes)?).ok();
    let (block_size, miniblocks) = (size()?, size()?);
    let miniblock_size = block_size.checked_div(miniblocks).filter(|&own| own > 0)?;
    let mut left = size().filter(|&own| own == count)?.saturating_sub(1);
    let mut length = zigzag(bytes)?;
    let mut sum = u64::try_from(length).ok()?;
    while left > 0 {
        let least_step = zigzag(bytes)?;
        for &width in bytes.split_off(..miniblocks)? {
            if left == 0 {
                break;
            }
            let width = Some(usize::from(width)).filter(|&own| own <= 32)?;
            let steps = bytes.split_off(..miniblock_size.checked_mul(width)? / 8)?;
            for index in 0..left.min(miniblock_size) {
                let step = least_step.wrapping_add(unpack(steps, index, width) as i32);
                length = length.wrapping_add(step);
                sum += u64::try_from(length).ok()?;
            }
            left = left.saturating_sub(miniblock_size);
        }
    }
    Some(sum)
}

/// One of the numbers of `width` bits in `bytes`, low bits first.
fn unpack(bytes: &[u8], index: usize, width: usize) -> u32 {
    let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| byte >> (at % 8) & 1);
    (0..width).fold(0, |sum, own| {
        sum | u32::from(bit(index * width + own)) << own
    })
}

pub(super) fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = 1 + bytes.iter().take(10).position(|&byte| byte < 0x80)?;
    let digits = bytes.split_off(..length)?.iter().rev();
    Some(digits.fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7f)))
}

pub(super) fn zigzag(bytes: &mut &[u8]) -> Option<i32> {
    let coded = varint(bytes)?;
    Some((coded >> 1) as i32 ^ -((coded & 1) as i32))
}
