//! A zip archive, which is a workbook or holds one table.

use std::io::{self, BufReader, Read};

use flate2::CrcReader;
use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::blaming;
use crate::budget::{Budget, Claim};
use crate::error::require_within;
use crate::read::{Context, Input, Stored};
use crate::{Fault, Limit};

const FORMAT: &str = "zip archive or spreadsheet";
/// What the directory of an archive takes in memory, for each of its bytes.
const DIRECTORY_GROWTH: usize = 8;
/// Files that describe a table, by their name or by their extension.
const PAPERS: [&str; 5] = ["readme", "license", "licence", "citation", "changelog"];
const PAPER_EXTENSIONS: [&str; 10] = [
    "names", "info", "md", "pdf", "doc", "docx", "rtf", "html", "png", "jpg",
];

/// The formats of spreadsheets that are archives.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Workbook {
    Xlsx,
    Ods,
}

/// A file in an archive.
#[derive(Debug)]
pub(crate) struct Member {
    pub name: String,
    /// Unpacked. Reading fails if it is not true.
    pub size: usize,
    index: usize,
}

pub(crate) struct Archive {
    pub bytes: Stored,
    pub members: Vec<Member>,
    zip: ZipArchive<BufReader<Stored>>,
    _directory: Claim,
}

fn damaged(error: impl ToString) -> Fault {
    Fault::damaged(FORMAT, error)
}

impl Archive {
    pub fn new(bytes: Stored, budget: &Budget) -> Result<Self, Fault> {
        let zip = ZipArchive::new(BufReader::new(bytes.clone())).map_err(damaged)?;
        let directory = (bytes.size()).saturating_sub(zip.central_directory_start() as usize);
        let directory = budget.claim(directory.saturating_mul(DIRECTORY_GROWTH))?;
        let mut members = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(damaged)?;
            if entry.is_file() {
                members.push(Member {
                    name: String::from_utf8_lossy(entry.name_raw()).replace('\\', "/"),
                    size: usize::try_from(entry.size()).unwrap_or(usize::MAX),
                    index,
                });
            }
        }
        Ok(Self {
            bytes,
            members,
            zip,
            _directory: directory,
        })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        (self.members.iter()).position(|own| own.name.eq_ignore_ascii_case(name))
    }

    pub fn workbook(&self) -> Result<Option<Workbook>, Fault> {
        let has = |name| self.find(name).is_some();
        if has("xl/workbook.bin") {
            Err(Fault::NotText("an xlsb workbook"))
        } else if has("[Content_Types].xml") || has("xl/workbook.xml") {
            Ok(Some(Workbook::Xlsx))
        } else {
            Ok((has("mimetype") && has("content.xml")).then_some(Workbook::Ods))
        }
    }

    /// The only file, beside those that are hidden or describe it.
    pub fn table(&mut self, context: &Context) -> Result<Input<'static>, Fault> {
        let is_table = |&member: &usize| may_be_table(&self.members[member].name);
        match Vec::from_iter((0..self.members.len()).filter(is_table))[..] {
            [only] => {
                if context.is_whole() {
                    require_within(Limit::Bytes, self.members[only].size)?;
                }
                self.open(only)
            }
            [] => Err(Fault::Empty),
            ref several => {
                let names = several.iter().map(|&own| self.members[own].name.clone());
                Err(Fault::SeveralTables(names.collect()))
            }
        }
    }

    /// The bytes of one of the members. The crate's own reader would borrow the archive.
    pub fn open(&mut self, member: usize) -> Result<Input<'static>, Fault> {
        let entry = (self.zip.by_index_raw(self.members[member].index)).map_err(damaged)?;
        if entry.encrypted() {
            return Err(Fault::Unsupported("files that have a password"));
        }
        let start = entry
            .data_start()
            .ok_or_else(|| damaged("a file has no data"))?;
        let packed = self.bytes.at(start).take(entry.compressed_size());
        let unpacked: Input = match entry.compression() {
            CompressionMethod::Stored => Box::new(packed),
            CompressionMethod::Deflated => Box::new(DeflateDecoder::new(packed)),
            _ => return Err(Fault::Unsupported("zip methods other than deflate")),
        };
        let checked = Checked {
            input: CrcReader::new(unpacked),
            bytes_left: entry.size(),
            checksum: entry.crc32(),
        };
        Ok(blaming(FORMAT, checked))
    }
}

fn may_be_table(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    let is_hidden = name.starts_with('.') || path.starts_with("__MACOSX/");
    let is_paper = PAPERS.contains(&stem) && matches!(extension, "" | "txt");
    !(is_hidden || is_paper || name == "index" || PAPER_EXTENSIONS.contains(&extension))
}

struct Checked {
    input: CrcReader<Input<'static>>,
    bytes_left: u64,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let is_end = count == 0 && !buffer.is_empty();
        match self.bytes_left.checked_sub(count as u64) {
            Some(left) if !is_end || (left == 0 && self.input.crc().sum() == self.checksum) => {
                self.bytes_left = left;
                Ok(count)
            }
            _ => Err(io::Error::other("a file's size or checksum does not match")),
        }
    }
}
