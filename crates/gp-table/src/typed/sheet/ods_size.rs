//! What an ods workbook will take once it is loaded. `calamine` writes out every repeated row and
//! cell of every sheet, so a few bytes can ask for gigabytes.

use std::io::BufReader;

use quick_xml::events::{BytesStart, Event};

use super::grid::{most_places, stray_cell};
use super::{PLACE_BYTES, damaged};
use crate::Error;
use crate::budget::Claim;
use crate::error::require_within;
use crate::read::Input;

/// How far the reading of one sheet has come.
#[derive(Debug, Default)]
struct Extent {
    /// The row that is open, with its repeats.
    rows: Span,
    /// The cell that is open, with its repeats.
    columns: Span,
    /// Of all the cells that hold something.
    width: usize,
    places: usize,
    filled: usize,
    last_filled: (usize, usize),
}

#[derive(Debug, Default, Clone, Copy)]
struct Span {
    end: usize,
    repeats: usize,
}

impl Span {
    fn step(&mut self, element: &BytesStart, attribute: &str) {
        self.repeats = count(element, attribute);
        self.end = self.end.saturating_add(self.repeats);
    }
}

impl Extent {
    /// How many cells the open one stands for.
    fn copies(&self) -> usize {
        self.rows.repeats.saturating_mul(self.columns.repeats)
    }

    fn fill(&mut self) {
        self.width = self.width.max(self.columns.end);
        self.places = self.rows.end.saturating_mul(self.width);
        self.filled = self.filled.saturating_add(self.copies());
        self.last_filled = (
            self.rows.end.saturating_sub(1),
            self.columns.end.saturating_sub(1),
        );
    }
}

/// The number in an attribute, or 1.
fn count(element: &BytesStart, attribute: &str) -> usize {
    let value = element.try_get_attribute(attribute).ok().flatten();
    // `calamine` also reads a number that is spelt with entities.
    value.map_or(1, |own| own.value.parse().unwrap_or(usize::MAX))
}

pub(super) fn claim_sheets(content: Input, claim: &mut Claim) -> Result<(), Error> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut sheet) = (Vec::new(), Extent::default());
    let (mut text_bytes, mut is_in_cell) = (0_usize, false);
    let is_cell = |name: &str| matches!(name, "table:table-cell" | "table:covered-table-cell");
    loop {
        buffer.clear();
        let mut text_length = 0;
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) => match element.name().as_ref() {
                "table:table-row" => {
                    sheet.rows.step(&element, "table:number-rows-repeated");
                    sheet.columns = Span::default();
                }
                name if is_cell(name) => {
                    (sheet.columns).step(&element, "table:number-columns-repeated");
                    let attributes = element.attributes_raw();
                    is_in_cell = ["value", "formula"]
                        .iter()
                        .any(|own| attributes.contains(own));
                    if is_in_cell {
                        text_length = attributes.len();
                        sheet.fill();
                    }
                }
                "text:s" => text_length = count(&element, "text:c"),
                _ => {}
            },
            Event::Text(text) => text_length = text.len(),
            Event::End(element) if is_cell(element.name().as_ref()) => is_in_cell = false,
            Event::End(element) if element.name().as_ref() == "table:table" => {
                if sheet.places > most_places(sheet.filled) {
                    return Err(stray_cell(sheet.last_filled.0, sheet.last_filled.1));
                }
                require_within(crate::Limit::Cells, sheet.places)?;
                claim.grow(sheet.places.saturating_mul(PLACE_BYTES))?;
                claim.grow(std::mem::take(&mut text_bytes))?;
                sheet = Extent::default();
            }
            Event::Eof if sheet.places > 0 => return Err(damaged("a sheet does not end").into()),
            Event::Eof => return Ok(()),
            _ => {}
        }
        if is_in_cell {
            text_bytes = text_bytes.saturating_add(text_length.saturating_mul(sheet.copies()));
        }
    }
}
