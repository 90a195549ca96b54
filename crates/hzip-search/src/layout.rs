//! How one line of output looks.

use std::ops::Range;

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
    pub options: &'a Options,
    pub name: &'a [u8],
}

impl Layout<'_> {
    /// Whether lines are printed just as they are.
    pub fn is_bare(&self) -> bool {
        let Options { line_numbers, with_names, .. } = *self.options;
        !line_numbers && !with_names && !self.options.shows_matches()
    }

    /// Adds `line`, which ends in a line feed, and has `matches` in it.
    pub fn line(
        &self,
        line: &[u8],
        number: u64,
        role: Role,
        matches: impl Iterator<Item = Range<usize>>,
        out: &mut Vec<u8>,
    ) {
        let colors = self.options.palette();
        let is_selected = role == Role::Selected;
        let match_color = if is_selected { &colors.selected_match } else { &colors.context_match };
        if self.options.output == Output::Matches {
            for place in matches {
                self.head(number, role, out);
                match_color.paint(&line[place], out);
                out.push(b'\n');
            }
            return;
        }
        let looks_selected = is_selected != (self.options.invert && colors.reverses);
        let line_color = if looks_selected { &colors.selected_line } else { &colors.context_line };
        self.head(number, role, out);
        let mut done = 0;
        for place in matches.filter(|_| match_color.is_set()) {
            out.extend_from_slice(&line_color.start);
            out.extend_from_slice(&line[done..place.start]);
            done = place.end;
            match_color.paint(&line[place], out);
        }
        let end = line.len() - if line.ends_with(b"\r\n") { 2 } else { 1 };
        if line_color.is_set() && done < end {
            line_color.paint(&line[done..end], out);
            done = end;
        }
        out.extend_from_slice(&line[done..]);
    }

    /// Adds what is printed once for an input, in which `count` lines were selected.
    pub fn summary(&self, count: u64, out: &mut Vec<u8>) {
        match (self.options.output, count) {
            (Output::Count, _) => {
                self.name_and_mark(Role::Selected, out);
                out.extend_from_slice(decimal(count, &mut Digits::default()));
            }
            (Output::NameIfSelected, 1..) | (Output::NameIfNone, 0) => {
                self.options.palette().name.paint(self.name, out);
            }
            _ => return,
        }
        out.push(b'\n');
    }

    fn head(&self, number: u64, role: Role, out: &mut Vec<u8>) {
        self.name_and_mark(role, out);
        if self.options.line_numbers {
            let colors = self.options.palette();
            colors.number.paint(decimal(number, &mut Digits::default()), out);
            colors.separator.paint(role.mark(), out);
        }
    }

    fn name_and_mark(&self, role: Role, out: &mut Vec<u8>) {
        if self.options.with_names {
            let colors = self.options.palette();
            colors.name.paint(self.name, out);
            colors.separator.paint(role.mark(), out);
        }
    }
}

/// Room for any `u64`.
type Digits = [u8; 20];

fn decimal(mut number: u64, digits: &mut Digits) -> &[u8] {
    let start = digits.len() - 1 - number.checked_ilog10().unwrap_or(0) as usize;
    for digit in digits[start..].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
    &digits[start..]
}
