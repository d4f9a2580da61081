//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Charset, Error, Fault, Notice};

const SIGNATURES: &[(&[u8], &str)] = &[
    (b"PK\x03\x04", "a spreadsheet or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a zstd archive"),
    (b"PAR1\x15", "a Parquet file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"%PDF-", "a PDF document"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

/// Decodes by the byte-order mark, else by `declared`, else by the look of the bytes.
pub(super) fn decode(
    bytes: Vec<u8>,
    declared: Option<Charset>,
    notices: &mut Vec<Notice>,
) -> Result<String, Error> {
    if let Some((_, kind)) = SIGNATURES
        .iter()
        .find(|(start, _)| bytes.starts_with(start))
    {
        return Err(Fault::NotText(kind).into());
    }
    if let Some((encoding, mark)) = Encoding::for_bom(&bytes) {
        return strictly(&bytes[mark..], encoding);
    }
    if let Some(encoding) = declared
        .map(|charset| charset.0)
        .or_else(|| unmarked_utf16(&bytes))
    {
        return strictly(&bytes, encoding);
    }
    let head = &bytes[..bytes.len().min(4096)];
    let controls = head
        .iter()
        .filter(|byte| matches!(byte, 1..=8 | 14..=25))
        .count();
    if controls * 50 > head.len() {
        return Err(Fault::NotText("a binary file").into());
    }
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        if !looks_western(bytes) {
            return strictly(bytes, UTF_8);
        }
        notices.push(Notice::GuessedCharset("Windows-1252"));
        strictly(bytes, WINDOWS_1252)
    })
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(2048);
    let mostly_zero = |side: usize| {
        2 * pairs()
            .filter(|pair| pair[side] == 0 && pair[1 - side] != 0)
            .count()
            > pairs().len()
    };
    (mostly_zero(1).then_some(UTF_16LE)).or(mostly_zero(0).then_some(UTF_16BE))
}

/// Western text has its accents few and far between. Other scripts come in runs, and a UTF-8 file
/// with a damaged byte still has whole sequences elsewhere.
fn looks_western(bytes: &[u8]) -> bool {
    let mut runs = bytes.split(u8::is_ascii).filter(|run| !run.is_empty());
    runs.all(|run| run.len() <= 3 && str::from_utf8(run).is_err())
}

fn strictly(bytes: &[u8], encoding: &'static Encoding) -> Result<String, Error> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if !damaged {
        return Ok(text.into_owned());
    }
    let sound = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or("");
    let line = 1 + super::records::line_ends(sound);
    Err(Fault::Charset(encoding.name()).on_line(line))
}
