//! Model files: the frame of signature, version and checksum.

mod body;
pub mod replace;

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use crate::{Classifier, Error, FileError};

/// The high byte and the line ends show up a transfer that treated the file as text.
const SIGNATURE: &[u8; 8] = b"\x89GPC\r\n\x1a\n";
const VERSION: u32 = 2;

impl Classifier {
    /// Writes the model, whose size grows with the distinct training inputs but not with the factor.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_to(&self, writer: impl Write) -> Result<(), Error> {
        Ok(write(&body::encode(self)?, writer).map_err(FileError::Io)?)
    }

    /// Reads a model written by this or any earlier release, and nothing past its end. The factor
    /// is rebuilt by the first prediction.
    ///
    /// # Errors
    /// If reading fails, or the data is foreign, newer, truncated or damaged.
    pub fn read_from(reader: impl Read) -> Result<Self, Error> {
        Ok(read(reader)?)
    }

    /// Saves the model through a temporary file that is synced and then renamed, so that a failure
    /// or a kill leaves any previous file whole.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let body = body::encode(self)?;
        Ok(replace::write(path.as_ref(), |file| write(&body, file)).map_err(FileError::Io)?)
    }

    /// Loads a saved model.
    ///
    /// # Errors
    /// As [`read_from`](Self::read_from).
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_from(File::open(path).map_err(FileError::Io)?)
    }
}

fn damaged(reason: impl ToString) -> FileError {
    FileError::Damaged {
        reason: reason.to_string(),
    }
}

fn require(holds: bool, reason: &str) -> Result<(), FileError> {
    if holds { Ok(()) } else { Err(damaged(reason)) }
}

fn checksum(head: &[u8], body: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(head);
    hasher.update(body);
    hasher.finalize()
}

fn write(
    body::Body { version, bytes }: &body::Body,
    mut writer: impl Write,
) -> std::io::Result<()> {
    let length = (bytes.len() as u64).to_le_bytes();
    let head = [SIGNATURE.as_slice(), &version.to_le_bytes(), &length].concat();
    for part in [
        head.as_slice(),
        bytes,
        &checksum(&head, bytes).to_le_bytes(),
    ] {
        writer.write_all(part)?;
    }
    writer.flush()
}

/// Up to `len` bytes. The buffer grows with what arrives, not with what the file claims.
fn read_up_to(reader: &mut impl Read, len: u64) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    reader.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn read_array<const N: usize>(reader: &mut impl Read) -> Result<[u8; N], FileError> {
    read_up_to(reader, N as u64)?
        .try_into()
        .map_err(|_| FileError::Truncated)
}

fn read(mut reader: impl Read) -> Result<Classifier, FileError> {
    let signature = read_up_to(&mut reader, SIGNATURE.len() as u64)?;
    if !SIGNATURE.starts_with(&signature) {
        return Err(FileError::Foreign);
    }
    let version = read_array(&mut reader)?;
    match u32::from_le_bytes(version) {
        0 => return Err(damaged("its format version is 0")),
        found if found > VERSION => {
            return Err(FileError::Newer {
                found,
                supported: VERSION,
            });
        }
        _ => {}
    }
    let length = read_array(&mut reader)?;
    let body = read_up_to(&mut reader, u64::from_le_bytes(length))?;
    let stored = u32::from_le_bytes(read_array(&mut reader)?);
    if stored != checksum(&[signature.as_slice(), &version, &length].concat(), &body) {
        return Err(damaged("its checksum does not match"));
    }
    body::decode(&body)
}
