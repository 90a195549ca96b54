//! Searching one input: workers inspect its pieces, and the caller joins them in order.

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;

use crate::error::Error;
use crate::input::Input;
use crate::matcher::Matcher;
use crate::options::{Options, Patterns};
use crate::piece::{Findings, inspect, select};
use crate::printer::Printer;

/// Compiled patterns, which any number of threads may use at once.
pub struct Searcher {
    matcher: Matcher,
}

impl fmt::Debug for Searcher {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Searcher").finish_non_exhaustive()
    }
}

/// What came of a search.
#[derive(Debug, Default)]
pub struct Outcome {
    /// Whether any line was selected.
    pub has_selected: bool,
    /// Whether lines were not printed because they are binary data.
    pub has_withheld_lines: bool,
    /// What ended it early. All that was selected before has been printed.
    pub error: Option<Error>,
}

impl Searcher {
    /// Compiles `patterns` for the locale that the environment names. Gives `None` if they are
    /// invalid, or if only the system's grep is sure to match them as it does under `options`.
    pub fn new(patterns: &Patterns, options: &Options) -> Option<Self> {
        // Past the limit, grep marks the matches in context lines as if there were no `-x`.
        let is_odd = patterns.whole_lines && options.invert && options.max_count.is_some();
        if is_odd && options.shows_matches() {
            return None;
        }
        Some(Self { matcher: Matcher::new(patterns, options.shows_matches())? })
    }

    /// Writes to `out` what grep prints for `input`, if that is called `name`. The `options` may
    /// differ from those of [`new`](Self::new) only in `with_names`.
    ///
    /// Every group of lines starts with [the separator](Options::separator_line), also the first.
    /// grep leaves out the first of its whole output.
    pub fn search(
        &self,
        input: Input,
        name: &[u8],
        options: &Options,
        out: &mut dyn Write,
    ) -> Outcome {
        let mut joiner = Joiner::new(&self.matcher, options, name, input.is_live());
        // A NUL in compressed data may come of damage, which only the rest of the file can show.
        let is_checked = input.is_gzip_file();
        let is_over =
            |printer: &Printer| printer.is_done() && !(is_checked && printer.has_binary_match());
        let mut error = None;
        let take = |piece: &[u8], findings: io::Result<Findings>| {
            if joiner.printer.has_binary_match() {
                return Ok(ControlFlow::Continue(()));
            }
            let findings = findings.map_err(Error::SystemGrep);
            error = findings.and_then(|findings| joiner.take(piece, &findings)).err();
            joiner.printer.write_settled(out)?;
            out.flush()?;
            let stops = error.is_some() || is_over(&joiner.printer);
            Ok(if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        let scanned = input.scan(|piece| inspect(&self.matcher, options, piece), take);
        let error = match error.or(scanned.err()) {
            Some(error @ (Error::Write(_) | Error::SystemGrep(_))) => Some(error),
            fault => {
                joiner.printer.settle();
                // A fault past all that was asked for does not count, however soon it is met.
                let is_satisfied = joiner.printer.selected() > 0 && is_over(&joiner.printer);
                let fault = fault.filter(|_| !is_satisfied);
                joiner.finish(out).err().or(fault)
            }
        };
        Outcome {
            has_selected: joiner.printer.selected() > 0,
            has_withheld_lines: joiner.printer.has_withheld_lines(),
            error,
        }
    }
}

/// Gives the printer whole lines, and itself searches those that cross from one piece to the next.
struct Joiner<'a> {
    matcher: &'a Matcher,
    options: &'a Options,
    printer: Printer<'a>,
    /// Whether output waits until the rest of grep's block is known to have no NUL.
    holds_blocks: bool,
    /// The start of a line whose end has not come yet.
    open_line: Vec<u8>,
    /// Where the next piece starts.
    offset: u64,
}

impl<'a> Joiner<'a> {
    fn new(matcher: &'a Matcher, options: &'a Options, name: &'a [u8], is_live: bool) -> Self {
        Self {
            matcher,
            options,
            printer: Printer::new(matcher, options, name),
            holds_blocks: options.prints_text() && !options.binary_as_text && !is_live,
            open_line: Vec::new(),
            offset: 0,
        }
    }

    fn take(&mut self, piece: &[u8], findings: &Findings) -> Result<(), Error> {
        let text = findings.rewritten.as_deref().unwrap_or(piece);
        if let Some(index) = findings.first_nul {
            let settled_to = if self.holds_blocks { 0 } else { self.offset };
            self.printer.note_nul(self.offset + index as u64, settled_to);
        }
        self.offset += text.len() as u64;
        let mut rest = text;
        if let Some(lines) = findings.whole_lines.clone() {
            self.close_line(&text[..lines.start])?;
            rest = &text[lines.end..];
            self.printer.lines(text, lines, &findings.selection)?;
        }
        self.open_line.extend_from_slice(rest);
        if self.holds_blocks {
            self.printer.reach(self.offset);
        } else {
            self.printer.settle();
        }
        Ok(())
    }

    fn close_line(&mut self, end: &[u8]) -> Result<(), Error> {
        self.open_line.extend_from_slice(end);
        let (line, whole) = (&self.open_line, 0..self.open_line.len());
        let selection = select(self.matcher, self.options, line, whole.clone());
        self.printer.lines(line, whole, &selection.map_err(Error::SystemGrep)?)?;
        self.open_line.clear();
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<(), Error> {
        self.printer.end_block()?;
        if !self.open_line.is_empty() && !self.printer.is_done() {
            self.close_line(b"\n")?;
            self.printer.end_block()?;
        }
        self.printer.finish();
        self.printer.write_settled(out).and_then(|()| out.flush()).map_err(Error::Write)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::{Context, Output};

    /// What is printed for `text` in pieces of `len`, and whether any line is withheld.
    fn search(matcher: &Matcher, options: &Options, text: &[u8], len: usize) -> (Vec<u8>, bool) {
        let (mut joiner, mut out) = (Joiner::new(matcher, options, b"name", false), Vec::new());
        for piece in text.chunks(len) {
            joiner.take(piece, &inspect(matcher, options, piece).unwrap()).unwrap();
            joiner.printer.write_settled(&mut out).unwrap();
            if joiner.printer.is_done() {
                break;
            }
        }
        joiner.finish(&mut out).unwrap();
        (out, joiner.printer.has_withheld_lines())
    }

    #[test]
    fn the_output_does_not_depend_on_where_pieces_end() {
        let patterns =
            Patterns { list: vec![b"^ab".into(), b"bba$".into()], ..Patterns::default() };
        let Some(matcher) = Matcher::new(&patterns, true) else { return };
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..400 {
            let len = if round % 20 == 0 { 250_000 } else { 300 };
            let mut text: Vec<u8> = (0..len).map(|_| b"aabb\n"[rng.usize(..5)]).collect();
            text[rng.usize(..len)] = if rng.bool() { 0 } else { b'a' };
            let [before, after] = [(); 2].map(|()| [0, 0, 1, 3, 900][rng.usize(..5)]);
            let options = Options {
                output: [Output::Lines, Output::Lines, Output::Matches, Output::Count]
                    [rng.usize(..4)],
                invert: rng.bool(),
                max_count: (rng.u8(..3) == 0).then(|| rng.u64(1..9)),
                line_numbers: rng.bool(),
                context: Context { before, after, separator: rng.bool().then(|| b"--".into()) },
                ..Options::default()
            };
            let whole = search(&matcher, &options, &text, len);
            for piece_len in [len / 300, rng.usize(2..30), rng.usize(1..len)] {
                assert!(search(&matcher, &options, &text, piece_len) == whole, "round {round}");
            }
        }
    }
}
