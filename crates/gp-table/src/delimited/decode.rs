//! From bytes to text, a piece at a time.

use std::io::Read;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::records::line_ends;
use crate::{Charset, Error, Fault, Notice};

/// The bytes by which the kind of file is judged.
const HEAD: usize = 4096;
/// The most bytes above ASCII that come together in Western text.
const LONGEST_ACCENTS: usize = 3;

/// How the character set is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Guess {
    /// There has been only ASCII, which UTF-8 and Windows-1252 read alike.
    Open,
    /// Windows-1252, since this line, as long as the text looks Western.
    Western {
        line: usize,
    },
    Closed,
}

pub(super) struct Decoder<R> {
    input: R,
    /// Read, and not yet decoded.
    bytes: Vec<u8>,
    is_exhausted: bool,
    is_finished: bool,
    decoder: encoding_rs::Decoder,
    guess: Guess,
}

impl<R: Read> Decoder<R> {
    /// Decodes by the byte-order mark, else by `declared`, else by the look of the bytes.
    pub fn new(mut input: R, declared: Option<Charset>) -> Result<Self, Fault> {
        let mut bytes = Vec::new();
        let is_exhausted = (&mut input).take(HEAD as u64).read_to_end(&mut bytes)? < HEAD;
        let known = known_encoding(&bytes, declared)?;
        Ok(Self {
            input,
            bytes,
            is_exhausted,
            is_finished: false,
            decoder: known.unwrap_or(UTF_8).new_decoder_with_bom_removal(),
            guess: known.map_or(Guess::Open, |_| Guess::Closed),
        })
    }

    /// Whether all the text has been given.
    pub fn is_finished(&self) -> bool {
        self.is_finished
    }

    pub fn notice(&self) -> Option<Notice> {
        let is_guessed = matches!(self.guess, Guess::Western { .. });
        is_guessed.then_some(Notice::GuessedCharset("Windows-1252"))
    }

    /// Decodes about `count` more bytes onto `text`, which starts on `first_line`.
    pub fn append(
        &mut self,
        count: usize,
        text: &mut String,
        first_line: usize,
    ) -> Result<(), Error> {
        if !self.is_exhausted {
            let mut piece = (&mut self.input).take(count as u64);
            self.is_exhausted = piece.read_to_end(&mut self.bytes).map_err(Fault::from)? < count;
        }
        // A guess rests on whole runs of accents, so one that may go on is held back.
        let ends = self.bytes.iter().rev().take(LONGEST_ACCENTS + 1);
        let held = match ends.take_while(|byte| !byte.is_ascii()).count() {
            run if run <= LONGEST_ACCENTS && !self.is_exhausted => run,
            _ => 0,
        };
        let bytes = &self.bytes[..self.bytes.len() - held];
        let turns_western = match self.guess {
            Guess::Open if !bytes.is_ascii() => {
                self.guess = Guess::Closed;
                looks_western(bytes)
            }
            Guess::Western { line } if !looks_western(bytes) => {
                return Err(Fault::Charset(UTF_8.name()).on_line(line));
            }
            _ => false,
        };
        if turns_western {
            self.decoder = WINDOWS_1252.new_decoder_without_bom_handling();
        }
        let decoder = &mut self.decoder;
        let most = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let room = text.try_reserve(most.unwrap_or(usize::MAX));
        room.map_err(Fault::from)?;
        let (result, _) =
            decoder.decode_to_string_without_replacement(bytes, text, self.is_exhausted);
        if result != DecoderResult::InputEmpty {
            let line = first_line + line_ends(text);
            return Err(Fault::Charset(decoder.encoding().name()).on_line(line));
        }
        if turns_western {
            let plain = text.split(|c: char| !c.is_ascii()).next().unwrap_or("");
            let line = first_line + line_ends(plain);
            self.guess = Guess::Western { line };
        }
        self.bytes.drain(..self.bytes.len() - held);
        self.is_finished = self.is_exhausted;
        Ok(())
    }
}

/// `None` if only the rest of the text can tell.
fn known_encoding(
    head: &[u8],
    declared: Option<Charset>,
) -> Result<Option<&'static Encoding>, Fault> {
    if head.get(257..262) == Some(b"ustar") && head[256] == 0 {
        return Err(Fault::NotText("a tar archive"));
    }
    let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
    let known = (marked.or(declared.map(|charset| charset.0))).or_else(|| unmarked_utf16(head));
    let controls = head.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25));
    match known.is_none() && controls.count() * 50 > head.len() {
        true => Err(Fault::NotText("a binary file")),
        false => Ok(known),
    }
}

/// Digits and separators in UTF-16 have a zero in every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let pairs = || head.chunks_exact(2);
    let mostly_zero = |side: usize| {
        2 * pairs()
            .filter(|pair| pair[side] == 0 && pair[1 - side] != 0)
            .count()
            > pairs().len()
    };
    (mostly_zero(1).then_some(UTF_16LE)).or(mostly_zero(0).then_some(UTF_16BE))
}

/// Western text has its accents few and far between. Other scripts come in runs, and a UTF-8 file
/// with a damaged byte still has whole sequences elsewhere.
fn looks_western(bytes: &[u8]) -> bool {
    let mut runs = bytes.split(u8::is_ascii).filter(|run| !run.is_empty());
    runs.all(|run| run.len() <= LONGEST_ACCENTS && str::from_utf8(run).is_err())
}
