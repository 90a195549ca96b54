//! Output that is not written yet, since a NUL may still take it back.
//!
//! With its matches marked, a line can grow twentyfold. So a long line is kept as it is, and its
//! matches are found and laid out only as it is written.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use crate::history::Place;
use crate::layout::{Layout, Role};
use crate::matcher::Matcher;
use crate::options::{Binary, Options, Output};
use crate::piece::LONG_LINE;

pub(crate) struct Backlog<'a> {
    matcher: &'a Matcher,
    options: &'a Options,
    layout: Layout<'a>,
    bytes: Vec<u8>,
    long_lines: Vec<LongLine>,
}

struct LongLine {
    /// How many of the other bytes come before it.
    index: usize,
    text: Vec<u8>,
    place: Place,
    role: Role,
}

/// How far a backlog went at some time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    bytes: usize,
    long_lines: usize,
}

impl<'a> Backlog<'a> {
    pub fn new(matcher: &'a Matcher, options: &'a Options, layout: Layout<'a>) -> Self {
        Self { matcher, options, layout, bytes: Vec::new(), long_lines: Vec::new() }
    }

    /// Whether text with invalid characters is left out.
    pub fn checks_encoding(&self) -> bool {
        self.matcher.locale.is_utf8 && self.options.binary != Binary::Text
    }

    fn is_valid(&self, text: &[u8]) -> bool {
        !self.checks_encoding() || self.matcher.locale.is_valid(text)
    }

    /// Whether these selected `lines` are printed just as they are.
    pub fn prints_unchanged(&self, lines: &[u8]) -> bool {
        self.layout.is_bare() && self.is_valid(lines)
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub fn push_summary(&mut self, count: u64) {
        _ = self.layout.summary(count, &mut self.bytes);
    }

    /// Adds a `line`, whose `matches` may have been listed. Returns false if it is left out, or
    /// under `-o` the rest of it from an invalid match on.
    pub fn push_line(
        &mut self,
        line: &[u8],
        place: Place,
        role: Role,
        matches: Option<impl Iterator<Item = Range<usize>>>,
    ) -> bool {
        if self.options.output != Output::Matches && !self.is_valid(line) {
            return false;
        }
        let has_matches =
            self.options.shows_matches() && (role == Role::Selected) != self.options.invert;
        let find = || self.matcher.matches(&line[..line.len() - 1]);
        if has_matches && line.len() > LONG_LINE {
            self.long_lines.push(LongLine {
                index: self.bytes.len(),
                text: line.into(),
                place,
                role,
            });
            return self.is_valid(line) || find().all(|found| self.is_valid(&line[found]));
        }
        let mut bytes = std::mem::take(&mut self.bytes);
        let is_whole = match matches {
            _ if !has_matches => self.lay_out(line, place, role, std::iter::empty(), &mut bytes),
            Some(matches) => self.lay_out(line, place, role, matches, &mut bytes),
            None => self.lay_out(line, place, role, find(), &mut bytes),
        };
        self.bytes = bytes;
        is_whole.expect("a vector takes all that is written")
    }

    /// Returns false if it ends at an invalid match.
    fn lay_out(
        &self,
        line: &[u8],
        place: Place,
        role: Role,
        matches: impl Iterator<Item = Range<usize>>,
        out: &mut impl Write,
    ) -> io::Result<bool> {
        let mut is_whole = true;
        let matches = matches.take_while(|found| {
            is_whole =
                self.options.output != Output::Matches || self.is_valid(&line[found.clone()]);
            is_whole
        });
        self.layout.line(line, place, role, matches, out)?;
        Ok(is_whole)
    }

    pub fn mark(&self) -> Mark {
        Mark { bytes: self.bytes.len(), long_lines: self.long_lines.len() }
    }

    pub fn truncate(&mut self, mark: Mark) {
        self.bytes.truncate(mark.bytes);
        self.long_lines.truncate(mark.long_lines);
    }

    /// Writes and forgets all before `mark`.
    pub fn write_to(&mut self, mark: Mark, writer: &mut dyn Write) -> io::Result<()> {
        let mut done = 0;
        for LongLine { index, text, place, role } in &self.long_lines[..mark.long_lines] {
            let mut writer = BufWriter::with_capacity(LONG_LINE, &mut *writer);
            writer.write_all(&self.bytes[done..*index])?;
            let matches = self.matcher.matches(&text[..text.len() - 1]);
            self.lay_out(text, *place, *role, matches, &mut writer)?;
            writer.flush()?;
            done = *index;
        }
        writer.write_all(&self.bytes[done..mark.bytes])?;
        self.bytes.drain(..mark.bytes);
        self.long_lines.drain(..mark.long_lines);
        self.long_lines.iter_mut().for_each(|line| line.index -= mark.bytes);
        Ok(())
    }
}
