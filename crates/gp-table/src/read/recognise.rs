//! Which format a source has, judged by its content.

#[cfg(feature = "compressed")]
use super::unpack;
use super::{BatchReader, Context, Source};
use crate::delimited::{self, TextLines, Window};
use crate::typed::{self, arff, libsvm};
use crate::{Error, Fault};

/// Archives within archives.
const MOST_LAYERS: usize = 4;

type Reader<'a> = Box<dyn BatchReader + 'a>;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Gzip,
    Zstd,
    /// Which xlsx and ods are too.
    Zip,
    Xls,
    Parquet,
    Text,
}

fn kind(source: &mut Source) -> Result<Kind, Fault> {
    let other = |kind| Err(Fault::NotText(kind));
    match source.head(10)?[..] {
        [0x1f, 0x8b, ..] => Ok(Kind::Gzip),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Ok(Kind::Zstd),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Ok(Kind::Zip),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Ok(Kind::Xls),
        // A text table may have a column called PAR1.
        [b'P', b'A', b'R', b'1', 0x15, ..] => Ok(Kind::Parquet),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => other("an xz archive"),
        [b'B', b'Z', b'h', _, 0x31, 0x41, 0x59, 0x26, 0x53, 0x59] => other("a bzip2 archive"),
        [b'7', b'z', 0xbc, 0xaf, ..] => other("a 7z archive"),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] => other("an Arrow or Feather file"),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => other("a NumPy array"),
        [b'%', b'P', b'D', b'F', b'-', ..] => other("a PDF document"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => other("UTF-32"),
        _ => Ok(Kind::Text),
    }
}

pub(super) fn reader<'a>(source: Source<'a>, context: &Context) -> Result<Reader<'a>, Error> {
    within(0, source, context)
}

/// The reader of a source that was unpacked from so many `layers` of archives.
fn within<'a>(
    layers: usize,
    mut source: Source<'a>,
    context: &Context,
) -> Result<Reader<'a>, Error> {
    if layers > MOST_LAYERS {
        return Err(Fault::Unsupported("archives nested so deeply").into());
    }
    #[cfg(feature = "compressed")]
    let (budget, unpacked) = (&context.budget, |input| {
        within(layers + 1, Source::Stream(input), context)
    });
    match kind(&mut source)? {
        Kind::Text => text(source, context),
        #[cfg(feature = "compressed")]
        Kind::Gzip => unpacked(unpack::gzip(source.into_stream())),
        #[cfg(feature = "compressed")]
        Kind::Zstd => unpacked(unpack::zstd(source.into_stream(), budget)),
        #[cfg(feature = "compressed")]
        Kind::Zip => {
            let mut archive = unpack::Archive::new(source.into_stored(budget)?, budget)?;
            match archive.workbook()? {
                None => unpacked(archive.table(context)?),
                #[cfg(feature = "spreadsheets")]
                Some(kind) => rows(typed::sheet::of_archive(archive, kind, context)?, context),
                #[cfg(not(feature = "spreadsheets"))]
                Some(_) => lacking("a spreadsheet", "spreadsheets"),
            }
        }
        #[cfg(feature = "spreadsheets")]
        Kind::Xls => rows(
            typed::sheet::of_xls(source.into_stored(budget)?, context)?,
            context,
        ),
        #[cfg(feature = "parquet")]
        Kind::Parquet => rows(
            typed::parquet::open(source.into_stored(budget)?, context)?,
            context,
        ),
        #[cfg(not(feature = "compressed"))]
        Kind::Gzip | Kind::Zstd => lacking("a compressed file", "compressed"),
        #[cfg(not(feature = "compressed"))]
        Kind::Zip => lacking(
            "a zip archive or a spreadsheet",
            "compressed or spreadsheets",
        ),
        #[cfg(not(feature = "spreadsheets"))]
        Kind::Xls => lacking("an Excel workbook", "spreadsheets"),
        #[cfg(not(feature = "parquet"))]
        Kind::Parquet => lacking("a Parquet file", "parquet"),
    }
}

fn text<'a>(source: Source<'a>, context: &Context) -> Result<Reader<'a>, Error> {
    let input = match context.is_whole() {
        true => source.into_limited(),
        false => source.into_stream(),
    };
    let mut window = Window::new(input, context)?;
    if window.peek(arff::is_start)? {
        rows(arff::open(TextLines::new(window), context)?, context)
    } else if libsvm::is_possible(context.options) && window.peek(libsvm::is_start)? {
        rows(libsvm::open(TextLines::new(window), context)?, context)
    } else {
        Ok(Box::new(delimited::Reader::new(window, context)?))
    }
}

fn rows<'a>(source: impl typed::RowSource + 'a, context: &Context) -> Result<Reader<'a>, Error> {
    Ok(Box::new(typed::Reader::new(Box::new(source), context)))
}

#[cfg(not(all(feature = "spreadsheets", feature = "parquet")))]
fn lacking<'a>(format: &'static str, feature: &'static str) -> Result<Reader<'a>, Error> {
    Err(Fault::NeedsFeature { format, feature }.into())
}
