//! ```text
//! formula = term {"+" term}    term = call {"*" call}    call = name ["(" column {"," column} ")"]
//! ```

use std::ops::Range;
use std::str::FromStr;

use kernels::Family;

use super::{Column, Columns, Correlation, Formula, FormulaError, Shape, Term};

const QUOTES: [char; 3] = ['"', '\'', '`'];

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl FromStr for Formula {
    type Err = FormulaError;

    fn from_str(text: &str) -> Result<Self, FormulaError> {
        let mut parser = Parser { text, at: 0 };
        let mut terms = vec![parser.term()?];
        while parser.takes('+') {
            terms.push(parser.term()?);
        }
        match parser.rest() {
            "" => Ok(Self {
                text: text.into(),
                terms,
            }),
            _ => Err(parser.expected("+ or * between terms")),
        }
    }
}

impl<'a> Parser<'a> {
    /// From the next character that is not a blank.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn takes(&mut self, mark: char) -> bool {
        let is_next = self.rest().starts_with(mark);
        self.at += if is_next { mark.len_utf8() } else { 0 };
        is_next
    }

    /// Up to a character that `ends` it, without blanks at either side.
    fn run(&mut self, ends: impl Fn(char) -> bool) -> Range<usize> {
        let rest = self.rest();
        let (start, run) = (self.at, &rest[..rest.find(ends).unwrap_or(rest.len())]);
        self.at += run.trim_end().len();
        start..self.at
    }

    fn mistake(&self, span: Range<usize>, message: impl Into<String>) -> FormulaError {
        let (message, text) = (message.into(), self.text.into());
        FormulaError {
            message,
            text,
            span,
        }
    }

    fn expected(&mut self, what: &str) -> FormulaError {
        let width = self.rest().chars().next().map_or(0, char::len_utf8);
        self.mistake(self.at..self.at + width, format!("expected {what}"))
    }

    fn term(&mut self) -> Result<Term, FormulaError> {
        let mut factors = Vec::new();
        loop {
            let span = self.run(|c| !(c.is_alphanumeric() || c == '_'));
            let name = &self.text[span.clone()];
            if name.is_empty() {
                return Err(self.expected("a term, such as pp2(x,y), linear(a,b) or constant"));
            }
            let make: Option<fn(Columns) -> Shape> = match name.to_ascii_lowercase().as_str() {
                "linear" => Some(Shape::Linear),
                "smooth" => Some(Shape::Smooth),
                "group" => Some(Shape::Group),
                "constant" if self.takes('(') => {
                    return Err(self.mistake(self.at - 1..self.at, "constant takes no columns"));
                }
                "constant" => Some(|_| Shape::Product(Vec::new())),
                _ => None,
            };
            if let Some(make) = make {
                let shape = make(self.columns(span.clone())?);
                if !factors.is_empty() || self.takes('*') {
                    let message =
                        format!("{name} is a term of its own, not a factor: write +{name}");
                    return Err(self.mistake(span, message));
                }
                return Ok(Term::new(shape));
            }
            factors.push(Correlation {
                family: name.parse().map_err(|_| self.unknown(span.clone()))?,
                columns: self.columns(span)?,
                length_scales: None,
                dimension: None,
            });
            if !self.takes('*') {
                return Ok(Term::new(Shape::Product(factors)));
            }
        }
    }

    fn unknown(&self, span: Range<usize>) -> FormulaError {
        let (name, families) = (
            &self.text[span.clone()],
            Family::ALL.iter().map(Family::to_string),
        );
        let families = Vec::from_iter(families).join(", ");
        let message = format!(
            "{name:?} is no kernel; use {families}, joined by + or *, or add linear(…), smooth(…), group(…) or constant"
        );
        self.mistake(span, message)
    }

    fn columns(&mut self, span: Range<usize>) -> Result<Columns, FormulaError> {
        let mut named = Vec::new();
        if self.takes('(') {
            named.push(self.column()?);
            while !self.takes(')') {
                if !self.takes(',') {
                    return Err(self.expected("a comma or ); quote a name that holds brackets"));
                }
                named.push(self.column()?);
            }
        }
        Ok(Columns { named, span })
    }

    fn column(&mut self) -> Result<Column, FormulaError> {
        let (name, span) = match QUOTES.into_iter().find(|&quote| self.takes(quote)) {
            Some(quote) => self.quoted(quote)?,
            None => match self.run(|c| matches!(c, ',' | '(' | ')')) {
                span if span.is_empty() => return Err(self.expected("the name of a column")),
                span => (self.text[span.clone()].into(), span),
            },
        };
        let feature = None;
        Ok(Column {
            name,
            span,
            feature,
        })
    }

    /// The opening quote has been taken.
    fn quoted(&mut self, quote: char) -> Result<(String, Range<usize>), FormulaError> {
        let (start, mut name) = (self.at - 1, String::new());
        while let Some((part, after)) = self.text[self.at..].split_once(quote) {
            name.push_str(part);
            self.at += part.len() + 1;
            if !after.starts_with(quote) {
                return Ok((name, start..self.at));
            }
            name.push(quote);
            self.at += 1;
        }
        Err(self.mistake(start..start + 1, "this quote is not closed"))
    }
}
