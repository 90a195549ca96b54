//! How one line of output looks.

use std::io::{self, Write};
use std::ops::Range;

use crate::history::Place;
use crate::options::{Options, Output};

/// Why a line is printed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Selected,
    Context,
}

impl Role {
    fn mark(self) -> &'static [u8] {
        if self == Self::Selected { b":" } else { b"-" }
    }
}

pub(crate) struct Layout<'a> {
    options: &'a Options,
    name: &'a [u8],
    /// Numbers and offsets are padded to this.
    width: usize,
}

impl<'a> Layout<'a> {
    /// For an input of this `name`. `-T` makes room for the numbers in a text of `len` bytes.
    pub fn new(options: &'a Options, name: &'a [u8], len: Option<u64>) -> Self {
        let most = len.map_or(i64::MAX as u64, |len| len + u64::from(options.line_numbers));
        Self { options, name, width: if options.initial_tab { digits_in(most) } else { 0 } }
    }

    /// Whether the look of a line depends on the length of the whole text.
    pub fn needs_len(options: &Options) -> bool {
        options.initial_tab
            && options.prints_text()
            && (options.line_numbers || options.byte_offsets)
    }

    /// Whether lines are printed just as they are.
    pub fn is_bare(&self) -> bool {
        !self.has_head() && !self.options.shows_matches()
    }

    fn has_head(&self) -> bool {
        self.options.with_names || self.options.line_numbers || self.options.byte_offsets
    }

    /// Writes `line`, which ends in a line feed, and has `matches` in it.
    pub fn line(
        &self,
        line: &[u8],
        place: Place,
        role: Role,
        matches: impl Iterator<Item = Range<usize>>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let colors = self.options.palette();
        let is_selected = role == Role::Selected;
        let match_color = if is_selected { &colors.selected_match } else { &colors.context_match };
        if self.options.output == Output::Matches {
            for found in matches {
                let place = Place { offset: place.offset + found.start as u64, ..place };
                self.head(place, role, false, out)?;
                match_color.paint(&line[found], out)?;
                out.write_all(b"\n")?;
            }
            return Ok(());
        }
        let looks_selected = is_selected != (self.options.invert && colors.reverses);
        let line_color = if looks_selected { &colors.selected_line } else { &colors.context_line };
        self.head(place, role, line == b"\n", out)?;
        let mut done = 0;
        for found in matches.take_while(|_| match_color.is_set()) {
            out.write_all(&line_color.start)?;
            out.write_all(&line[done..found.start])?;
            done = found.end;
            match_color.paint(&line[found], out)?;
        }
        let end = line.len() - if line.ends_with(b"\r\n") { 2 } else { 1 };
        if line_color.is_set() && done < end {
            line_color.paint(&line[done..end], out)?;
            done = end;
        }
        out.write_all(&line[done..])
    }

    /// Writes what is printed once for an input, in which `count` lines were selected.
    pub fn summary(&self, count: u64, out: &mut impl Write) -> io::Result<()> {
        match (self.options.output, count) {
            (Output::Count, _) => {
                self.name_and_mark(Role::Selected, out)?;
                writeln!(out, "{count}")
            }
            (Output::NameIfSelected, 1..) | (Output::NameIfNone, 0) => {
                self.options.palette().name.paint(self.name, out)?;
                out.write_all(if self.options.nul_after_names { b"\0" } else { b"\n" })
            }
            _ => Ok(()),
        }
    }

    fn head(
        &self,
        place: Place,
        role: Role,
        is_empty: bool,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let (options, colors) = (self.options, self.options.palette());
        self.name_and_mark(role, out)?;
        for (is_shown, number, color) in [
            (options.line_numbers, place.number, &colors.number),
            (options.byte_offsets, place.offset, &colors.offset),
        ] {
            if is_shown {
                color.paint(decimal(number, self.width, &mut [b' '; MAX_DIGITS]), out)?;
                colors.separator.paint(role.mark(), out)?;
            }
        }
        if options.initial_tab && self.has_head() && !is_empty {
            out.write_all(b"\t")?;
        }
        Ok(())
    }

    fn name_and_mark(&self, role: Role, out: &mut impl Write) -> io::Result<()> {
        if !self.options.with_names {
            return Ok(());
        }
        let colors = self.options.palette();
        colors.name.paint(self.name, out)?;
        if self.options.nul_after_names {
            out.write_all(b"\0")
        } else {
            colors.separator.paint(role.mark(), out)
        }
    }
}

/// Room for any `u64`.
const MAX_DIGITS: usize = 20;

fn digits_in(number: u64) -> usize {
    1 + number.checked_ilog10().unwrap_or(0) as usize
}

/// Writes `number` at the end of some `spaces`, and gives at least `width` of them.
fn decimal(mut number: u64, width: usize, spaces: &mut [u8; MAX_DIGITS]) -> &[u8] {
    let len = digits_in(number);
    for digit in spaces[MAX_DIGITS - len..].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
    &spaces[MAX_DIGITS - len.max(width)..]
}
