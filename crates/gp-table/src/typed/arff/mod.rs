//! Weka's ARFF, dense and sparse, and KEEL's `.dat`, which adds ranges, inputs and outputs.

mod attribute;
mod scanner;

use std::borrow::Cow;
use std::collections::HashSet;

use super::{Heading, RowSource, RowWriter};
use crate::budget::Claim;
use crate::delimited::TextLines;
use crate::error::require_within;
use crate::read::Context;
use crate::table::{Declarations, is_usual_gap};
use crate::{ColumnId, Delimiter, Error, Fault, Limit, Notice, Row};
use attribute::Attribute;
use scanner::Scanner;

/// What a declaration takes in memory at most, for each of its bytes.
const DECLARATION_GROWTH: usize = 16;

pub(crate) struct Arff<'a> {
    lines: TextLines<'a>,
    heading: Heading,
    attributes: Vec<Attribute>,
    _declarations: Claim,
}

fn is_content(line: &str) -> bool {
    !Scanner(line).is_done()
}

fn is_declaration(line: &str) -> bool {
    is_content(line) && Scanner(line).peek() != Some('#')
}

pub(crate) fn is_start(lines: &mut dyn Iterator<Item = &str>) -> bool {
    let mut content = lines.filter(|line| is_declaration(line));
    let keyword = content
        .next()
        .and_then(|line| line.split_whitespace().next());
    let is_first = |own: &str| keyword.is_some_and(|keyword| keyword.eq_ignore_ascii_case(own));
    is_first("@relation") || is_first("@attribute")
}

/// The lines above the data.
#[derive(Debug, Default)]
struct Header {
    names: Vec<String>,
    attributes: Vec<Attribute>,
    inputs: HashSet<usize>,
    outputs: Vec<usize>,
    is_complete: bool,
}

impl Header {
    fn add(&mut self, line: &str) -> Result<(), Fault> {
        let mut scanner = Scanner(line);
        match &*scanner.name()?.to_lowercase() {
            "@relation" => {}
            "@attribute" => {
                require_within(Limit::Columns, self.names.len() + 1)?;
                self.names.push(scanner.name()?.into());
                self.attributes.push(Attribute::parse(&mut scanner)?);
            }
            "@input" | "@inputs" => self.inputs = self.find(scanner)?.into_iter().collect(),
            "@output" | "@outputs" => self.outputs = self.find(scanner)?,
            "@data" => self.is_complete = true,
            _ => return Err(Scanner(line).expected("@attribute or @data")),
        }
        Ok(())
    }

    fn find(&self, mut scanner: Scanner) -> Result<Vec<usize>, Fault> {
        let find = |name: Cow<str>| {
            let exact = self.names.iter().position(|own| *own == name);
            let loose = || (self.names.iter()).position(|own| own.eq_ignore_ascii_case(&name));
            exact.or_else(loose).ok_or_else(|| Fault::NoSuchColumn {
                wanted: vec![name.to_string()],
                available: self.names.clone(),
            })
        };
        scanner
            .list(Limit::Columns)?
            .into_iter()
            .map(find)
            .collect()
    }

    fn heading(&self) -> Heading {
        let is_input = |column: &usize| match self.inputs.is_empty() {
            true => !self.outputs.contains(column),
            false => self.inputs.contains(column),
        };
        let others = Vec::from_iter((0..self.names.len()).filter(|column| !is_input(column)));
        let output = self.outputs.last().or(others.last()).copied();
        let mut heading = Heading::new(self.names.clone());
        heading.declared = Declarations {
            output,
            unused: others
                .into_iter()
                .filter(|&own| Some(own) != output)
                .collect(),
            nominal: HashSet::new(),
        };
        for (column, attribute) in self.attributes.iter().enumerate() {
            if let Attribute::Nominal { values, .. } = attribute {
                heading.declared.nominal.insert(column);
                let is_spared = |own: &&String| is_usual_gap(own) && !matches!(&own[..], "" | "?");
                heading
                    .not_missing
                    .extend(values.iter().filter(is_spared).cloned());
            }
        }
        heading
    }
}

pub(crate) fn open<'a>(mut lines: TextLines<'a>, context: &Context) -> Result<Arff<'a>, Error> {
    let (mut header, mut claim) = (Header::default(), context.budget.open());
    while !header.is_complete {
        if !lines.seek(is_declaration)? {
            return Err(Fault::damaged("ARFF file", "it ends before @data").into());
        }
        let (number, line) = (lines.number(), lines.take());
        (claim.grow(line.len().saturating_mul(DECLARATION_GROWTH)))
            .and_then(|()| header.add(line))
            .map_err(|fault| fault.on_line(number))?;
    }
    Ok(Arff {
        lines,
        heading: header.heading(),
        attributes: header.attributes,
        _declarations: claim,
    })
}

/// A cell for each column. `None` is one that a sparse row leaves out.
fn split(line: &str, width: usize) -> Result<Vec<Option<Cow<'_, str>>>, Fault> {
    let mut scanner = Scanner(line);
    let cells = match scanner.takes('{') {
        true => split_sparse(&mut scanner, width)?,
        false => Vec::from_iter(scanner.list(Limit::Columns)?.into_iter().map(Some)),
    };
    scanner.takes(',');
    match scanner.peek() {
        _ if cells.len() != width => Err(Fault::Ragged {
            found: cells.len(),
            expected: width,
            delimiter: Delimiter::Byte(b','),
        }),
        Some('{') => Err(Fault::Unsupported("weights in braces after a row")),
        _ if scanner.is_done() => Ok(cells),
        _ => Err(scanner.expected("the end of the row")),
    }
}

fn split_sparse<'a>(
    scanner: &mut Scanner<'a>,
    width: usize,
) -> Result<Vec<Option<Cow<'a, str>>>, Fault> {
    let mut cells = vec![None; width];
    while !scanner.takes('}') {
        if scanner.is_done() {
            return Err(scanner.expected("a closing brace"));
        }
        let index = scanner.word(|c| c.is_whitespace() || matches!(c, ',' | '}'))?;
        let cell = index.parse().ok().and_then(|own: usize| cells.get_mut(own));
        let cell = cell.filter(|cell| cell.is_none());
        let cell = cell.ok_or_else(|| Fault::expected("the index of another attribute", &index))?;
        *cell = Some(scanner.word(|c| matches!(c, ',' | '}'))?);
        scanner.takes(',');
    }
    Ok(cells)
}

impl RowSource for Arff<'_> {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn peek_row(&mut self) -> Result<Option<Row>, Error> {
        Ok((self.lines.seek(is_content)?).then(|| Row::Line(self.lines.number())))
    }

    fn take_row(&mut self, cells: &mut RowWriter) -> Result<(), Error> {
        let written = split(self.lines.take(), self.attributes.len())?;
        for (position, (attribute, cell)) in self.attributes.iter().zip(written).enumerate() {
            attribute.write(cell.as_deref(), cells).map_err(|fault| {
                let name = self.heading.names[position].clone();
                fault.at(None, Some(ColumnId { name, position }))
            })?;
        }
        Ok(())
    }

    fn notices(&self) -> Vec<Notice> {
        Vec::from_iter(self.lines.notice())
    }
}
