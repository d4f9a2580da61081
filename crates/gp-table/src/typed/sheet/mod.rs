//! One sheet of an xlsx, xls or ods workbook.

mod grid;
mod ods_size;
mod rows;

use std::io::{self, BufReader};

use calamine::{Data, Ods, Range, Reader, Sheet, SheetType, SheetVisible};
use calamine::{Xls, XlsError, XlsOptions, Xlsx};

use super::guarded;
use crate::budget::Claim;
use crate::error::require_within;
use crate::read::unpack::{Archive, Workbook};
use crate::read::{Context, Stored};
use crate::{Error, Fault, Limit, Notice};
use grid::Grid;
pub(crate) use rows::SheetRows;

const FORMAT: &str = "spreadsheet";
/// What the parts of a workbook that are loaded whole take in memory, for each of their bytes.
const GROWTH: usize = 4;
/// What `calamine` holds for each place of a sheet that it loads whole: a value and a formula,
/// while it copies them.
const PLACE_BYTES: usize = 2 * (size_of::<Data>() + size_of::<String>());

fn damaged(error: impl ToString) -> Fault {
    Fault::damaged(FORMAT, error)
}

pub(crate) fn of_archive(
    mut archive: Archive,
    kind: Workbook,
    context: &Context,
) -> Result<SheetRows, Error> {
    let bytes = BufReader::new(archive.bytes.clone());
    let mut claim = check_parts(&mut archive, context)?;
    guarded(FORMAT, || match kind {
        Workbook::Xlsx => {
            let mut book = Xlsx::new(bytes).map_err(damaged)?;
            let sheets = book.sheets_metadata().to_vec();
            choose(&sheets, context, |name, grid| {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    grid.add(cell.get_position(), &cell.get_value().clone().into())?;
                }
                Ok(())
            })
        }
        Workbook::Ods => {
            let content = archive.find("content.xml").ok_or(Fault::Empty)?;
            ods_size::claim_sheets(archive.open(content)?, &mut claim)?;
            of_loaded(Ods::new(bytes).map_err(damaged)?, context)
        }
    })
}

pub(crate) fn of_xls(bytes: Stored, context: &Context) -> Result<SheetRows, Error> {
    /// The least that a cell takes in the file.
    const CELL_BYTES: usize = 6;
    let mut claim = context
        .budget
        .claim(bytes.size().saturating_mul(2 * GROWTH))?;
    let most_places = grid::most_places(bytes.size() / CELL_BYTES);
    let mut options = XlsOptions::default();
    options.max_cells = most_places.min(context.budget.left() / PLACE_BYTES);
    guarded(FORMAT, || {
        match Xls::new_with_options(BufReader::new(bytes), options) {
            Ok(book) => of_loaded(book, context),
            Err(XlsError::CellLimitExceeded { requested, .. }) => {
                if requested <= most_places {
                    claim.grow(requested.saturating_mul(PLACE_BYTES))?;
                }
                Err(Fault::StrayCell.into())
            }
            Err(XlsError::Password) => Err(Fault::Unsupported("files that have a password").into()),
            Err(error) => Err(damaged(format!("{error}; or it has a password")).into()),
        }
    })
}

/// Checks every part against its checksum and its size, and claims room for those that are kept.
fn check_parts(archive: &mut Archive, context: &Context) -> Result<Claim, Fault> {
    let is_markup = |name: &str| name.ends_with(".xml") || name.ends_with(".rels");
    let (mut parts, mut claim, mut total) = (Vec::new(), context.budget.open(), 0_usize);
    for (index, part) in archive.members.iter().enumerate() {
        let name = part.name.to_lowercase();
        if is_markup(&name) {
            parts.push(index);
            total = total.saturating_add(part.size);
            require_within(Limit::Bytes, total)?;
            let is_kept = ["sharedstrings", "styles", "workbook", "rels"];
            match is_kept.iter().any(|own| name.contains(own)) {
                true => claim.grow(part.size.saturating_mul(GROWTH))?,
                // It is read as a stream, but all of it may be one cell.
                false => context.budget.require(part.size)?,
            }
        }
    }
    for part in parts {
        io::copy(&mut archive.open(part)?, &mut io::sink())?;
    }
    Ok(claim)
}

fn of_loaded<Book: Reader<BufReader<Stored>, Error: ToString>>(
    mut book: Book,
    context: &Context,
) -> Result<SheetRows, Error> {
    let sheets = book.sheets_metadata().to_vec();
    choose(&sheets, context, |name, grid| {
        let range: Range<Data> = book.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            grid.add((top + row as u32, left + column as u32), data)?;
        }
        Ok(())
    })
}

/// The sheet that the options name, or else the first that is visible and not empty.
fn choose(
    sheets: &[Sheet],
    context: &Context,
    mut load: impl FnMut(&str, &mut Grid) -> Result<(), Error>,
) -> Result<SheetRows, Error> {
    let worksheets = sheets.iter().filter(|own| own.typ == SheetType::WorkSheet);
    let visible = worksheets.filter(|own| own.visible == SheetVisible::Visible);
    let candidates = match &context.options.sheet {
        Some(wanted) => vec![find(sheets, wanted)?],
        None => visible.collect(),
    };
    for (index, sheet) in candidates.iter().enumerate() {
        let mut grid = Grid::new(context);
        load(&sheet.name, &mut grid)?;
        if !grid.is_empty() {
            let others = Vec::from_iter(candidates[index + 1..].iter().map(|own| own.name.clone()));
            let name = sheet.name.clone();
            let notice = (!others.is_empty()).then_some(Notice::OtherSheets { name, others });
            return SheetRows::new(grid, notice, context);
        }
    }
    Err(Fault::Empty.into())
}

/// By name, in any letter case, or else by number from 1.
fn find<'a>(sheets: &'a [Sheet], wanted: &str) -> Result<&'a Sheet, Fault> {
    let loosely = |name: &str| name.trim().to_lowercase();
    let named = sheets
        .iter()
        .find(|own| loosely(&own.name) == loosely(wanted));
    let numbered = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    named.or_else(numbered).ok_or_else(|| Fault::NoSuchSheet {
        wanted: wanted.into(),
        available: sheets.iter().map(|own| own.name.clone()).collect(),
    })
}
