//! Deciding which lines of one input are printed: context, `-m`, and grep's rules for binary data.
//!
//! grep reads a file in blocks. From the first block that has a NUL it prints no more, and only says
//! whether another line is selected, or under `-I` that none is. To do the same however the text arrives, the output for a
//! block is held until all of the block has been seen.
//!
//! grep also leaves out a line with an invalid character. Its context then goes on from the last
//! line that it did print, and so does ours.

use std::io::{self, Write};
use std::ops::Range;

use crate::backlog::{Backlog, Mark};
use crate::history::{History, Place, View};
use crate::layout::{Layout, Role};
use crate::matcher::Matcher;
use crate::options::{Binary, Options};
use crate::piece::{Selection, count_lines};

/// How much GNU grep reads of a file at a time.
pub(crate) const BLOCK_LEN: u64 = 96 << 10;

fn start_of_block(offset: u64) -> u64 {
    offset - offset % BLOCK_LEN
}

pub(crate) struct Printer<'a> {
    options: &'a Options,
    separator: Vec<u8>,
    history: History,
    /// The first line that has not been given yet.
    next: Place,
    /// The line after the last that was printed.
    unprinted: Option<Place>,
    /// Where the last selected line ends.
    selected_end: Option<u64>,
    /// How many lines of context are still to follow it.
    context_due: u64,
    /// Where the selected line ends that reached the limit.
    limit_end: Option<u64>,
    out: Backlog<'a>,
    now: Tally,
    /// What no NUL can take back any more. The rest is for lines that end in the block at `block`.
    settled: Tally,
    settled_out: Mark,
    block: u64,
    /// Lines that end past this are binary data.
    binary_from: u64,
    has_binary_match: bool,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    selected: u64,
    /// Where the last line ends that a search with a limit has needed.
    end: u64,
    has_left_out_a_line: bool,
}

impl<'a> Printer<'a> {
    pub fn new(matcher: &'a Matcher, options: &'a Options, layout: Layout<'a>) -> Self {
        Self {
            options,
            separator: options.separator_line(),
            history: History::default(),
            next: Place { offset: 0, number: 1 },
            unprinted: None,
            selected_end: None,
            context_due: 0,
            limit_end: None,
            out: Backlog::new(matcher, options, layout),
            now: Tally::default(),
            settled: Tally::default(),
            settled_out: Mark::default(),
            block: 0,
            binary_from: u64::MAX,
            has_binary_match: false,
        }
    }

    pub fn selected(&self) -> u64 {
        if self.is_without_match() { 0 } else { self.now.selected }
    }

    /// Where the selected line ends that reached the limit, if one has.
    pub fn limit_end(&self) -> Option<u64> {
        self.limit_end.filter(|_| !self.is_without_match())
    }

    /// Whether `-I` has met binary data before the search was over.
    fn is_without_match(&self) -> bool {
        let ended_before = self.is_over() && self.now.end <= self.binary_from;
        self.options.binary == Binary::WithoutMatch && self.binary_from < u64::MAX && !ended_before
    }

    /// Whether binary data has ended the search.
    pub fn has_stopped_at_binary(&self) -> bool {
        self.has_binary_match || self.is_without_match()
    }

    /// Whether grep would say "binary file matches".
    pub fn has_withheld_lines(&self) -> bool {
        self.options.binary == Binary::Withheld
            && (self.has_binary_match || self.now.has_left_out_a_line)
    }

    fn is_at_limit(&self) -> bool {
        self.now.selected >= self.options.limit()
    }

    fn is_over(&self) -> bool {
        self.is_at_limit() && self.context_due == 0
    }

    /// Whether no later text can change the output.
    pub fn is_done(&self) -> bool {
        self.has_stopped_at_binary() || (self.is_over() && self.settled.end == self.now.end)
    }

    /// Says that there is a NUL at `offset`, in the text that comes next. Lines that end by
    /// `settled_to` have been printed for good.
    pub fn note_nul(&mut self, offset: u64, settled_to: u64) {
        if self.binary_from == u64::MAX && self.options.stops_at_binary() {
            self.binary_from = start_of_block(offset).max(settled_to);
            if self.block == start_of_block(offset) {
                self.out.truncate(self.settled_out);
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
        (self.settled, self.settled_out) = (self.now, self.out.mark());
    }

    pub fn write_settled(&mut self, writer: &mut dyn Write) -> io::Result<()> {
        self.out.write_to(std::mem::take(&mut self.settled_out), writer)
    }

    /// Takes the next whole lines, `text[part]`, of which `selection` was made.
    pub fn lines(&mut self, text: &[u8], part: Range<usize>, selection: &Selection) {
        if !self.options.prints_text() {
            return self.count(text, part, selection);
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
                self.select(&view, place, line, (start < selection.matches_end).then_some(within));
                (place, start, matches) = (place.after(line), start + line.len(), later);
            }
        }
        self.next = Place { offset: view.end(), number: first.number + selection.line_count };
        if !self.continues_run(view.end()) {
            self.print_due_context(&view, view.end());
        }
        if self.options.context.before > 0 || self.may_rewind() {
            history.push(&text[part], first.offset, |view| self.first_needed(view));
        }
        self.history = history;
    }

    /// The same where no text is printed.
    fn count(&mut self, text: &[u8], part: Range<usize>, selection: &Selection) {
        let wanted = self.options.limit() - self.now.selected;
        if (1..=selection.count).contains(&wanted)
            && let Some(end) = selection.end_of_line(text, wanted - 1)
        {
            let end = self.next.offset + (end - part.start) as u64;
            self.reach(end - 1);
            (self.now.end, self.limit_end) = (end, Some(end));
        }
        self.now.selected += selection.count.min(wanted);
        self.next.offset += part.len() as u64;
    }

    /// Says that at most a line without a line feed is to come, which grep takes as a block of its own.
    pub fn end_block(&mut self) {
        let history = std::mem::take(&mut self.history);
        self.print_due_context(&history.followed_by(&[], self.next.offset), self.next.offset);
        self.selected_end = None;
        if self.options.context.before > 0 {
            self.history = history;
        }
    }

    /// Adds the count or the name, if that is what is printed.
    pub fn summarize(&mut self) {
        self.out.push_summary(self.selected());
    }

    /// Prints a run of lines in one step, if nothing has to be done for each.
    fn print_whole(&mut self, place: Place, run: &[u8]) -> bool {
        let (start, end) = (place.offset, place.offset + run.len() as u64);
        let Options { max_count, context, .. } = self.options;
        let is_simple = max_count.is_none()
            && (context.before, context.after, self.separator.len()) == (0, 0, 0)
            && self.binary_from == u64::MAX
            && self.out.prints_unchanged(run);
        if is_simple {
            let in_earlier_blocks = start_of_block(end - 1).saturating_sub(start) as usize;
            let cut = memchr::memrchr(b'\n', &run[..in_earlier_blocks]).map_or(0, |at| at + 1);
            for lines in [&run[..cut], &run[cut..]] {
                self.out.push(lines);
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
        matches: Option<impl Iterator<Item = Range<usize>>>,
    ) {
        let (end, continues_run) = (place.after(line).offset, self.continues_run(place.offset));
        if !continues_run {
            self.print_due_context(view, place.offset);
        }
        self.reach(end - 1);
        self.now.end = end;
        if self.now.selected + 1 == self.options.limit() {
            self.limit_end = Some(end);
        }
        if end > self.binary_from {
            self.now.selected += 1;
            self.has_binary_match = true;
            return;
        }
        if !continues_run {
            self.start_group(view, place);
        }
        if !self.print(place, line, Role::Selected, matches) && self.may_rewind() {
            let floor = view.start_of_line(self.block.max(view.start()));
            if self.unprinted.is_none_or(|unprinted| unprinted.offset < floor) {
                self.unprinted = Some(view.back(place, u64::MAX, floor));
            }
        }
        self.now.selected += 1;
        (self.selected_end, self.context_due) = (Some(end), self.options.context.after);
    }

    /// Prints what leads up to the selected line at `place`.
    fn start_group(&mut self, view: &View, place: Place) {
        let unprinted = self.unprinted.map(|unprinted| unprinted.offset);
        let mut at = view.back(place, self.options.context.before, unprinted.unwrap_or(0));
        if unprinted != Some(at.offset) || self.now.selected == 0 {
            self.out.push(&self.separator);
        }
        while at.offset < place.offset {
            let line = view.line_at(at.offset);
            self.print_context(at, line);
            at = at.after(line);
        }
    }

    /// Prints the context that follows the last selected line, as far as `end`.
    fn print_due_context(&mut self, view: &View, end: u64) {
        while self.context_due > 0
            && let Some(place) = self.unprinted.filter(|place| place.offset < end)
        {
            let line = (place.offset >= view.start()).then(|| view.line_at(place.offset));
            let is_printed = line.is_some_and(|line| {
                let end = place.after(line).offset;
                self.reach(end - 1);
                self.now.end = self.now.end.max(end);
                end <= self.binary_from && self.print_context(place, line)
            });
            self.context_due = if is_printed { self.context_due - 1 } else { 0 };
        }
    }

    fn print_context(&mut self, place: Place, line: &[u8]) -> bool {
        self.print(place, line, Role::Context, None::<std::iter::Empty<_>>)
    }

    /// Returns false if some of the line is left out. Its `matches` may not have been listed.
    fn print(
        &mut self,
        place: Place,
        line: &[u8],
        role: Role,
        matches: Option<impl Iterator<Item = Range<usize>>>,
    ) -> bool {
        let is_whole = self.out.push_line(line, place, role, matches);
        if is_whole {
            self.unprinted = Some(place.after(line));
        } else {
            self.now.has_left_out_a_line = true;
        }
        is_whole
    }

    /// Whether the context after a line that is left out may start as early as the block does.
    fn may_rewind(&self) -> bool {
        self.out.checks_encoding() && self.options.context.after > 0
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
