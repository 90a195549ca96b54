//! Deciding which lines of one input are printed: context, `-m`, and grep's rules for binary data.
//!
//! grep reads a file in blocks. From the first block that has a NUL it prints no more, and only says
//! whether another line is selected. To do the same however the text arrives, the output for a
//! block is held until all of the block has been seen.
//!
//! grep also leaves out a line with an invalid character. Its context then goes on from the last
//! line that it did print, and so does ours.

use std::io::{self, Write};
use std::ops::Range;

use crate::error::Error;
use crate::history::{History, Place, View};
use crate::layout::{Layout, Role};
use crate::matcher::Matcher;
use crate::options::{Options, Output};
use crate::piece::{Selection, count_lines};

/// How much GNU grep reads of a file at a time.
const BLOCK_LEN: u64 = 96 << 10;

fn start_of_block(offset: u64) -> u64 {
    offset - offset % BLOCK_LEN
}

pub(crate) struct Printer<'a> {
    matcher: &'a Matcher,
    options: &'a Options,
    layout: Layout<'a>,
    separator: Vec<u8>,
    /// Whether lines with invalid characters are left out.
    checks_encoding: bool,
    history: History,
    /// The first line that has not been given yet.
    next: Place,
    /// The line after the last that was printed.
    unprinted: Option<Place>,
    /// Where the last selected line ends.
    selected_end: Option<u64>,
    /// How many lines of context are still to follow it.
    context_due: u64,
    out: Vec<u8>,
    now: Tally,
    /// What no NUL can take back any more. The rest is for lines that end in the block at `block`.
    settled: Tally,
    settled_len: usize,
    block: u64,
    /// Lines that end past this are binary data.
    binary_from: u64,
    has_binary_match: bool,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    selected: u64,
    has_left_out_a_line: bool,
}

impl<'a> Printer<'a> {
    pub fn new(matcher: &'a Matcher, options: &'a Options, name: &'a [u8]) -> Self {
        Self {
            matcher,
            options,
            layout: Layout { options, name },
            separator: options.separator_line(),
            checks_encoding: matcher.locale.is_utf8 && !options.binary_as_text,
            history: History::default(),
            next: Place { offset: 0, number: 1 },
            unprinted: None,
            selected_end: None,
            context_due: 0,
            out: Vec::new(),
            now: Tally::default(),
            settled: Tally::default(),
            settled_len: 0,
            block: 0,
            binary_from: u64::MAX,
            has_binary_match: false,
        }
    }

    pub fn selected(&self) -> u64 {
        self.now.selected
    }

    /// Whether a line was selected in binary data, after which nothing is printed.
    pub fn has_binary_match(&self) -> bool {
        self.has_binary_match
    }

    /// Whether grep would say "binary file matches".
    pub fn has_withheld_lines(&self) -> bool {
        self.has_binary_match || self.now.has_left_out_a_line
    }

    fn is_at_limit(&self) -> bool {
        self.now.selected >= self.options.limit()
    }

    /// Whether no later text can change the output.
    pub fn is_done(&self) -> bool {
        let is_settled = self.settled.selected == self.now.selected;
        self.has_binary_match || (self.is_at_limit() && self.context_due == 0 && is_settled)
    }

    /// Says that there is a NUL at `offset`, in the text that comes next. Lines that end by
    /// `settled_to` have been printed for good.
    pub fn note_nul(&mut self, offset: u64, settled_to: u64) {
        if self.binary_from == u64::MAX && self.options.prints_text() {
            self.binary_from = start_of_block(offset).max(settled_to);
            if self.block == start_of_block(offset) {
                self.out.truncate(self.settled_len);
                self.has_binary_match = self.now.selected > self.settled.selected;
                self.now.has_left_out_a_line = self.settled.has_left_out_a_line;
            }
        }
    }

    /// Says that the text before `offset` has been checked for NULs.
    pub fn reach(&mut self, offset: u64) {
        if offset >= self.block + BLOCK_LEN {
            self.settle();
            self.block = start_of_block(offset);
        }
    }

    pub fn settle(&mut self) {
        (self.settled, self.settled_len) = (self.now, self.out.len());
    }

    pub fn write_settled(&mut self, writer: &mut dyn Write) -> io::Result<()> {
        writer.write_all(&self.out[..self.settled_len])?;
        self.out.drain(..std::mem::take(&mut self.settled_len));
        Ok(())
    }

    /// Takes the next whole lines, `text[part]`, of which `selection` was made.
    pub fn lines(
        &mut self,
        text: &[u8],
        part: Range<usize>,
        selection: &Selection,
    ) -> Result<(), Error> {
        if !self.options.prints_text() {
            self.now.selected = (self.now.selected + selection.count).min(self.options.limit());
            return Ok(());
        }
        let (first, mut history) = (self.next, std::mem::take(&mut self.history));
        let view = history.followed_by(&text[part.clone()], first.offset);
        let mut matches = &selection.matches[..];
        for run in &selection.runs {
            let offset = first.offset + (run.bytes.start - part.start) as u64;
            let mut place = Place { offset, number: first.number + run.lines_before };
            if self.print_whole(place, &text[run.bytes.clone()]) {
                continue;
            }
            let mut start = run.bytes.start;
            while start < run.bytes.end && !self.is_at_limit() && !self.has_binary_match {
                let line = view.line_at(place.offset);
                let count = matches.iter().take_while(|it| it.start < start + line.len()).count();
                let (within, later) = matches.split_at(count);
                let within = within.iter().map(|it| it.start - start..it.end - start);
                self.select(&view, place, line, within)?;
                (place, start, matches) = (place.after(line), start + line.len(), later);
            }
        }
        self.next = Place { offset: view.end(), number: first.number + selection.line_count };
        if !self.continues_run(view.end()) {
            self.print_due_context(&view, view.end())?;
        }
        if self.options.context.before > 0 || self.may_rewind() {
            history.push(&text[part], first.offset, |view| self.first_needed(view));
        }
        self.history = history;
        Ok(())
    }

    /// Says that at most a line without a line feed is to come, which grep takes as a block of its own.
    pub fn end_block(&mut self) -> Result<(), Error> {
        let history = std::mem::take(&mut self.history);
        self.print_due_context(&history.followed_by(&[], self.next.offset), self.next.offset)?;
        self.selected_end = None;
        if self.options.context.before > 0 {
            self.history = history;
        }
        Ok(())
    }

    /// Adds the count or the name, if that is what is printed.
    pub fn finish(&mut self) {
        self.layout.summary(self.now.selected, &mut self.out);
        self.settle();
    }

    /// Prints a run of lines in one step, if nothing has to be done for each.
    fn print_whole(&mut self, place: Place, run: &[u8]) -> bool {
        let (start, end) = (place.offset, place.offset + run.len() as u64);
        let Options { max_count, context, .. } = self.options;
        let is_simple = self.layout.is_bare()
            && max_count.is_none()
            && (context.before, context.after, self.separator.len()) == (0, 0, 0)
            && self.binary_from == u64::MAX
            && (!self.checks_encoding || self.matcher.locale.is_valid(run));
        if is_simple {
            let in_earlier_blocks = start_of_block(end - 1).saturating_sub(start) as usize;
            let cut = memchr::memrchr(b'\n', &run[..in_earlier_blocks]).map_or(0, |at| at + 1);
            for lines in [&run[..cut], &run[cut..]] {
                self.out.extend_from_slice(lines);
                self.now.selected += count_lines(lines);
                self.reach(end - 1);
            }
        }
        is_simple
    }

    /// Whether a selected line at `offset` would be one with the last, as lines that `-v` selects are.
    fn continues_run(&self, offset: u64) -> bool {
        self.options.invert && self.selected_end == Some(offset) && !self.is_at_limit()
    }

    fn select(
        &mut self,
        view: &View,
        place: Place,
        line: &[u8],
        matches: impl Iterator<Item = Range<usize>>,
    ) -> Result<(), Error> {
        let (end, continues_run) = (place.after(line).offset, self.continues_run(place.offset));
        if !continues_run {
            self.print_due_context(view, place.offset)?;
        }
        self.reach(end - 1);
        if end > self.binary_from {
            self.now.selected += 1;
            self.has_binary_match = true;
            return Ok(());
        }
        if !continues_run {
            self.start_group(view, place)?;
        }
        if !self.print(place, line, Role::Selected, matches) && self.may_rewind() {
            let floor = view.start_of_line(self.block.max(view.start()));
            if self.unprinted.is_none_or(|unprinted| unprinted.offset < floor) {
                self.unprinted = Some(view.back(place, u64::MAX, floor));
            }
        }
        self.now.selected += 1;
        (self.selected_end, self.context_due) = (Some(end), self.options.context.after);
        Ok(())
    }

    /// Prints what leads up to the selected line at `place`.
    fn start_group(&mut self, view: &View, place: Place) -> Result<(), Error> {
        let unprinted = self.unprinted.map(|unprinted| unprinted.offset);
        let mut at = view.back(place, self.options.context.before, unprinted.unwrap_or(0));
        if unprinted != Some(at.offset) || self.now.selected == 0 {
            self.out.extend_from_slice(&self.separator);
        }
        while at.offset < place.offset {
            let line = view.line_at(at.offset);
            self.print_context(at, line)?;
            at = at.after(line);
        }
        Ok(())
    }

    /// Prints the context that follows the last selected line, as far as `end`.
    fn print_due_context(&mut self, view: &View, end: u64) -> Result<(), Error> {
        while self.context_due > 0
            && let Some(place) = self.unprinted.filter(|place| place.offset < end)
        {
            self.context_due -= 1;
            let line = (place.offset >= view.start()).then(|| view.line_at(place.offset));
            match line.filter(|line| place.after(line).offset <= self.binary_from) {
                Some(line) => {
                    self.reach(place.after(line).offset - 1);
                    if !self.print_context(place, line)? {
                        self.context_due = 0;
                    }
                }
                None => self.context_due = 0,
            }
        }
        Ok(())
    }

    fn print_context(&mut self, place: Place, line: &[u8]) -> Result<bool, Error> {
        let mut matches = Vec::new();
        if self.options.invert && self.options.shows_matches() {
            let whole = 0..line.len() - 1;
            matches = self.matcher.matches(line, &[whole]).map_err(Error::SystemGrep)?;
        }
        Ok(self.print(place, line, Role::Context, matches.into_iter()))
    }

    /// Returns false if the line is left out, or under `-o` the rest of it from an invalid match on.
    fn print(
        &mut self,
        place: Place,
        line: &[u8],
        role: Role,
        matches: impl Iterator<Item = Range<usize>>,
    ) -> bool {
        let is_valid = |text| !self.checks_encoding || self.matcher.locale.is_valid(text);
        let only_matches = self.options.output == Output::Matches;
        let mut is_whole = only_matches || is_valid(line);
        if is_whole {
            let matches = matches.take_while(|place| {
                is_whole = !only_matches || is_valid(&line[place.clone()]);
                is_whole
            });
            self.layout.line(line, place.number, role, matches, &mut self.out);
        }
        if is_whole {
            self.unprinted = Some(place.after(line));
        } else {
            self.now.has_left_out_a_line = true;
        }
        is_whole
    }

    /// Whether the context after a line that is left out may start as early as the block does.
    fn may_rewind(&self) -> bool {
        self.checks_encoding && self.options.context.after > 0
    }

    /// The first line of `view` that may still be printed.
    fn first_needed(&self, view: &View) -> u64 {
        let end = Place { offset: view.end(), number: 0 };
        let unprinted = self.unprinted.map_or(0, |unprinted| unprinted.offset);
        let for_context = view.back(end, self.options.context.before, unprinted).offset;
        let block = start_of_block(view.end()).max(view.start());
        if self.may_rewind() { for_context.min(view.start_of_line(block)) } else { for_context }
    }
}
