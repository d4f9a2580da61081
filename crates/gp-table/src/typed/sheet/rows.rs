//! The table in a sheet: what lies below its title and its header.

use super::grid::{Grid, Place};
use crate::delimited::{SAMPLE_ROWS, head_of_sheet};
use crate::read::Context;
use crate::table::{Datum, Naming};
use crate::typed::{Heading, RowSource, RowWriter};
use crate::{Error, Notice, Row};

pub(crate) struct SheetRows {
    grid: Grid,
    heading: Heading,
    notices: Vec<Notice>,
    /// The next row as the sheet numbers it, which may be empty.
    line: usize,
    /// The first of the grid's places that has not been given.
    next: usize,
}

impl SheetRows {
    pub(super) fn new(
        mut grid: Grid,
        notice: Option<Notice>,
        context: &Context,
    ) -> Result<Self, Error> {
        let width = grid.arrange()?;
        context.admit(1, width)?;
        let mut notices = Vec::from_iter(notice);
        let rows = grid.places.chunk_by(|a, b| a.row == b.row);
        let sample = rows.take(SAMPLE_ROWS).map(|places| {
            let mut cells = vec![Datum::Gap; width];
            for &place in places {
                cells[place.column as usize] = grid.get(place);
            }
            (places[0].line(), cells)
        });
        let mut head = head_of_sheet(sample, context, &mut notices)?;
        let next = (grid.places).partition_point(|place| place.line() < head.first_line);
        let body = &grid.places[next..];
        // A title may be wider than the table.
        let last_named = head.names.iter().rposition(|name| !name.is_empty());
        let last_filled = body.iter().map(|place| place.column as usize).max();
        (head.names).truncate(last_named.max(last_filled).map_or(0, |last| last + 1));
        let line = match head.naming {
            Naming::Header => head.first_line,
            _ => body.first().map_or(0, |place| place.line()),
        };
        if grid.errors.count() > 0 {
            notices.push(Notice::ErrorCells(grid.errors.clone()));
        }
        Ok(Self {
            grid,
            heading: Heading {
                naming: head.naming,
                ..Heading::new(head.names)
            },
            notices,
            line,
            next,
        })
    }
}

impl RowSource for SheetRows {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn peek_row(&mut self) -> Result<Option<Row>, Error> {
        Ok((self.next < self.grid.places.len()).then_some(Row::Line(self.line)))
    }

    fn take_row(&mut self, cells: &mut RowWriter) -> Result<(), Error> {
        for column in 0..self.heading.names.len() {
            let is_here = |own: &&Place| own.line() == self.line && own.column as usize == column;
            let mut datum = Datum::Gap;
            // Of two cells in one place the later counts.
            while let Some(&place) = self.grid.places.get(self.next).filter(is_here) {
                datum = self.grid.get(place);
                self.next += 1;
            }
            cells.push(datum)?;
        }
        self.line += 1;
        Ok(())
    }

    fn notices(&self) -> Vec<Notice> {
        self.notices.clone()
    }
}
