//! Searching one input: workers inspect its pieces, and the caller joins them in order.

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::input::{Input, Text};
use crate::layout::Layout;
use crate::matcher::Matcher;
use crate::options::{Binary, Options, Patterns};
use crate::outcome::{Error, Outcome};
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

impl Searcher {
    /// Compiles `patterns` for the locale that the environment names. Gives `None` if they are
    /// invalid, or if only the system's grep is sure to match them as it does.
    pub fn new(patterns: &Patterns) -> Option<Self> {
        Some(Self { matcher: Matcher::new(patterns)? })
    }

    /// Writes to `out` what grep prints for `input`, if that is called `name`. A plain file is left
    /// just past the line that reached `max_count`, as grep leaves it.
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
        let mut outcome = Outcome::default();
        let error = self.run(input, name, options, out, &mut outcome).err();
        // grep takes a folder for a file of no lines.
        if error.as_ref().is_some_and(|error| !error.leaves_text_unread())
            && let Err(error) = Layout::new(options, name, None).summary(0, &mut &mut *out)
        {
            return Outcome { error: Some(Error::Write(error)), ..outcome };
        }
        Outcome { error, ..outcome }
    }

    fn run(
        &self,
        input: Input,
        name: &[u8],
        options: &Options,
        out: &mut dyn Write,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        let is_live = input.is_live();
        let mut text = input.open()?;
        let len = Layout::needs_len(options).then(|| text.len()).flatten();
        let mut joiner =
            Joiner::new(&self.matcher, options, Layout::new(options, name, len), is_live);
        // A NUL in compressed data may come of damage, which only the rest can show. A stream that
        // matches is not waited for.
        let is_checked =
            text.is_compressed() && (!is_live || options.binary == Binary::WithoutMatch);
        let scanned = self.scan(&mut text, &mut joiner, is_checked, out);
        if let Err(Error::Write(_)) = scanned {
            return scanned;
        }
        let printer = &mut joiner.printer;
        printer.settle();
        // A fault past all that was asked for does not count, however soon it is met.
        let is_satisfied = printer.selected() > 0
            && printer.is_done()
            && !(is_checked && printer.has_stopped_at_binary());
        let written = joiner.finish(scanned.is_ok(), out).map_err(Error::Write);
        outcome.has_selected = joiner.printer.selected() > 0;
        outcome.has_withheld_lines = joiner.printer.has_withheld_lines();
        written?;
        if let Some(end) =
            joiner.printer.limit_end().or(joiner.printer.is_done().then_some(u64::MAX))
        {
            text.plain_file_at(end)?;
        }
        if is_satisfied { Ok(()) } else { scanned }
    }

    /// Gives `joiner` the text until it is done. If binary data ends that and the text `is_checked`,
    /// the rest is still decoded.
    fn scan(
        &self,
        text: &mut Text,
        joiner: &mut Joiner,
        is_checked: bool,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        let (options, only_checks) = (joiner.options, AtomicBool::new(false));
        // A hole is only empty lines, after which no offset is printed.
        let skips_holes = options.binary != Binary::Text
            && options.max_count.is_none()
            && self.matcher.matches_empty_line() == options.invert;
        let inspect = |piece: &[u8]| {
            (!only_checks.load(Relaxed)).then(|| inspect(&self.matcher, options, piece))
        };
        text.scan(skips_holes, inspect, |piece, findings| {
            if let Some(findings) = findings.filter(|_| !only_checks.load(Relaxed)) {
                joiner.take(piece, &findings);
                joiner.printer.write_settled(out)?;
                out.flush()?;
                if is_checked && joiner.printer.has_stopped_at_binary() {
                    only_checks.store(true, Relaxed);
                } else if joiner.printer.is_done() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })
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
    fn new(matcher: &'a Matcher, options: &'a Options, layout: Layout<'a>, is_live: bool) -> Self {
        Self {
            matcher,
            options,
            printer: Printer::new(matcher, options, layout),
            holds_blocks: options.stops_at_binary() && !is_live,
            open_line: Vec::new(),
            offset: 0,
        }
    }

    fn take(&mut self, piece: &[u8], findings: &Findings) {
        let text = findings.rewritten.as_deref().unwrap_or(piece);
        if let Some(index) = findings.first_nul {
            let settled_to = if self.holds_blocks { 0 } else { self.offset };
            self.printer.note_nul(self.offset + index as u64, settled_to);
        }
        self.offset += text.len() as u64;
        let mut rest = text;
        if let Some(lines) = findings.whole_lines.clone() {
            self.close_line(&text[..lines.start]);
            rest = &text[lines.end..];
            self.printer.lines(text, lines, &findings.selection);
        }
        self.open_line.extend_from_slice(rest);
        if self.holds_blocks {
            self.printer.reach(self.offset);
        } else {
            self.printer.settle();
        }
    }

    fn close_line(&mut self, end: &[u8]) {
        self.open_line.extend_from_slice(end);
        let (line, whole) = (&self.open_line, 0..self.open_line.len());
        self.printer.lines(line, whole.clone(), &select(self.matcher, self.options, line, whole));
        self.open_line.clear();
    }

    /// Unless all `is_read`, nothing is printed that would say that there is no match.
    fn finish(&mut self, is_read: bool, out: &mut dyn Write) -> io::Result<()> {
        self.printer.end_block();
        if !self.open_line.is_empty() && !self.printer.is_done() {
            self.close_line(b"\n");
            self.printer.end_block();
        }
        if is_read || self.printer.selected() > 0 {
            self.printer.summarize();
        }
        self.printer.settle();
        self.printer.write_settled(out)?;
        out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::{Context, Output};

    /// What is printed for `text` in pieces of `len`, and whether any line is selected, or withheld.
    fn search(
        matcher: &Matcher,
        options: &Options,
        text: &[u8],
        len: usize,
    ) -> (Vec<u8>, bool, bool) {
        let layout = Layout::new(options, b"name", None);
        let (mut joiner, mut out) = (Joiner::new(matcher, options, layout, false), Vec::new());
        for piece in text.chunks(len) {
            joiner.take(piece, &inspect(matcher, options, piece));
            joiner.printer.write_settled(&mut out).unwrap();
            if joiner.printer.is_done() {
                break;
            }
        }
        joiner.finish(true, &mut out).unwrap();
        (out, joiner.printer.selected() > 0, joiner.printer.has_withheld_lines())
    }

    #[test]
    fn the_output_does_not_depend_on_where_pieces_end() {
        let patterns =
            Patterns { list: vec![b"^ab".into(), b"bba$".into()], ..Patterns::default() };
        let Some(matcher) = Matcher::new(&patterns) else { return };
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
                binary: if rng.bool() { Binary::Withheld } else { Binary::WithoutMatch },
                line_numbers: rng.bool(),
                byte_offsets: rng.bool(),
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
