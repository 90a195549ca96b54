//! The lines before those at hand, which may yet be printed as context.
//!
//! Offsets count bytes of the whole input. No line is split between the history and the text at hand.

use memchr::{memchr, memrchr};

/// The history is trimmed when it has doubled and grown by this, so that trimming costs little.
const TRIM_STEP: usize = 4 << 10;

#[derive(Default)]
pub(crate) struct History {
    lines: Vec<u8>,
    len_when_trimmed: usize,
}

impl History {
    /// The history, followed by the whole lines `text`, which start at `offset`.
    pub fn followed_by<'a>(&'a self, text: &'a [u8], offset: u64) -> View<'a> {
        View { earlier: &self.lines, text, offset }
    }

    /// Moves past `text`. `first_needed` says from which line on a view must be kept.
    pub fn push(&mut self, text: &[u8], offset: u64, first_needed: impl Fn(&View) -> u64) {
        let end = self.lines.len() + text.len();
        if end < 2 * self.len_when_trimmed + TRIM_STEP {
            return self.lines.extend_from_slice(text);
        }
        let view = self.followed_by(text, offset);
        let dropped = (first_needed(&view).max(view.start()) - view.start()) as usize;
        let of_history = dropped.min(self.lines.len());
        self.lines.drain(..of_history);
        self.lines.extend_from_slice(&text[dropped - of_history..]);
        self.len_when_trimmed = self.lines.len();
    }
}

/// The history and the text at hand, as one.
pub(crate) struct View<'a> {
    earlier: &'a [u8],
    text: &'a [u8],
    /// Where `text` starts.
    offset: u64,
}

impl<'a> View<'a> {
    pub fn start(&self) -> u64 {
        self.offset - self.earlier.len() as u64
    }

    pub fn end(&self) -> u64 {
        self.offset + self.text.len() as u64
    }

    /// The part that holds the byte at `offset`, cut in two before that byte.
    fn split_at(&self, offset: u64) -> (&'a [u8], &'a [u8]) {
        match offset.checked_sub(self.offset) {
            Some(index) => self.text.split_at(index as usize),
            None => self.earlier.split_at((offset - self.start()) as usize),
        }
    }

    /// The line that starts at `offset`, with its line feed.
    pub fn line_at(&self, offset: u64) -> &'a [u8] {
        let (_, rest) = self.split_at(offset);
        memchr(b'\n', rest).map_or(rest, |end| &rest[..=end])
    }

    /// The start of the line that holds the byte at `offset`.
    pub fn start_of_line(&self, offset: u64) -> u64 {
        let (before, _) = self.split_at(offset);
        offset - (before.len() - memrchr(b'\n', before).map_or(0, |end| end + 1)) as u64
    }

    /// Goes back from `place` by `lines`, or as far as the line that starts at `floor`.
    pub fn back(&self, mut place: Place, lines: u64, floor: u64) -> Place {
        for _ in 0..lines {
            if place.offset <= floor.max(self.start()) {
                break;
            }
            let number = place.number.saturating_sub(1);
            place = Place { offset: self.start_of_line(place.offset - 1), number };
        }
        place
    }
}

/// The start of a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub offset: u64,
    /// It means nothing unless lines are numbered.
    pub number: u64,
}

impl Place {
    /// The start of the next line, if `line` is the one here.
    pub fn after(self, line: &[u8]) -> Self {
        Self { offset: self.offset + line.len() as u64, number: self.number + 1 }
    }
}
