//! What separates the fields of delimited text.

use std::fmt;
use std::str::FromStr;

/// What separates fields. It parses from a name such as `tab`, or from the mark itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Delimiter {
    /// One ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

/// In order of preference.
pub(crate) const NAMED: [(Delimiter, &str); 5] = [
    (Delimiter::Byte(b'\t'), "tab"),
    (Delimiter::Byte(b';'), "semicolon"),
    (Delimiter::Byte(b','), "comma"),
    (Delimiter::Byte(b'|'), "pipe"),
    (Delimiter::Blanks, "space"),
];

impl Delimiter {
    pub(crate) fn matches(self, byte: u8) -> bool {
        match self {
            Self::Byte(own) => byte == own && byte.is_ascii(),
            Self::Blanks => matches!(byte, b' ' | b'\t'),
        }
    }
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = NAMED.iter().find(|(_, name)| *name == text);
        match (named, text.as_bytes()) {
            (Some(&(delimiter, _)), _) => Ok(delimiter),
            (_, b" ") => Ok(Self::Blanks),
            (_, b"\\t" | b"\t") => Ok(Self::Byte(b'\t')),
            (_, &[byte]) if byte.is_ascii_punctuation() && byte != b'"' => Ok(Self::Byte(byte)),
            _ => Err("expected comma, semicolon, tab, space, pipe or one punctuation mark"),
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (NAMED.iter().find(|(delimiter, _)| delimiter == self), self) {
            (None, &Self::Byte(byte)) => write!(formatter, "{:?}", char::from(byte)),
            (named, _) => formatter.write_str(named.map_or("", |(_, name)| name)),
        }
    }
}
