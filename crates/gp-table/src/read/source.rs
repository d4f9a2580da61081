//! The bytes of a table: a stream, or something that can be read in any order.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use crate::budget::Claim;
use crate::{Fault, Limit};

pub(crate) type Input<'a> = Box<dyn Read + Send + 'a>;

pub(crate) enum Source<'a> {
    Stream(Input<'a>),
    Stored(Stored),
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        Ok(match metadata.is_file() {
            true => Self::Stored(Stored::new(file, metadata.len(), None)),
            false => Self::Stream(Box::new(file)),
        })
    }

    /// The first bytes, which are still to be read.
    pub fn head(&mut self, length: u64) -> Result<Vec<u8>, Fault> {
        let mut head = Vec::new();
        match self {
            Self::Stored(stored) => _ = stored.clone().take(length).read_to_end(&mut head)?,
            Self::Stream(input) => {
                input.take(length).read_to_end(&mut head)?;
                let rest = std::mem::replace(input, Box::new(io::empty()));
                // A terminal would be asked for its end a second time.
                let rest = rest.take(if head.len() as u64 == length {
                    u64::MAX
                } else {
                    0
                });
                *input = Box::new(Cursor::new(head.clone()).chain(rest));
            }
        }
        Ok(head)
    }

    pub fn into_stream(self) -> Input<'a> {
        match self {
            Self::Stream(input) => input,
            Self::Stored(stored) => Box::new(stored),
        }
    }

    /// A stream that fails where it passes [`Limit::Bytes`].
    pub fn into_limited(self) -> Input<'a> {
        let most = Limit::Bytes.most() as u64;
        Box::new(Limited(self.into_stream().take(most.saturating_add(1))))
    }

    /// A stream is read into memory.
    #[cfg(feature = "compressed")]
    pub fn into_stored(self, budget: &crate::budget::Budget) -> Result<Stored, Fault> {
        if let Self::Stored(stored) = self {
            return Ok(stored);
        }
        let (mut bytes, mut claim) = (Vec::new(), budget.open());
        super::unpack::append_all(&mut self.into_limited(), &mut bytes, &mut claim)?;
        let size = bytes.len() as u64;
        Ok(Stored::new(Cursor::new(bytes), size, Some(claim)))
    }
}

struct Limited<'a>(io::Take<Input<'a>>);

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        match self.0.limit() {
            0 => Err(io::Error::other(Fault::TooLarge(Limit::Bytes))),
            _ => Ok(count),
        }
    }
}

trait Medium: Read + Seek + Send {}

impl<T: Read + Seek + Send> Medium for T {}

/// A cursor in a file or in memory. Each clone has its own position.
#[derive(Clone)]
pub(crate) struct Stored {
    medium: Arc<Mutex<dyn Medium>>,
    size: u64,
    position: u64,
    _memory: Option<Arc<Claim>>,
}

impl Stored {
    fn new(medium: impl Medium + 'static, size: u64, memory: Option<Claim>) -> Self {
        Self {
            medium: Arc::new(Mutex::new(medium)),
            size,
            position: 0,
            _memory: memory.map(Arc::new),
        }
    }

    pub fn size(&self) -> usize {
        usize::try_from(self.size).unwrap_or(usize::MAX)
    }

    #[cfg(feature = "compressed")]
    pub fn at(&self, position: u64) -> Self {
        Self {
            position,
            ..self.clone()
        }
    }
}

impl Read for Stored {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut medium = self.medium.lock().unwrap_or_else(PoisonError::into_inner);
        medium.seek(SeekFrom::Start(self.position))?;
        let count = medium.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Stored {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.size.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
