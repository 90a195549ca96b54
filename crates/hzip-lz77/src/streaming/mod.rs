//! Bytes to tokens, for a stream that arrives in pieces and may be flushed after any of them.
//!
//! The batch parser needs its whole input at once, megabytes of lists, and thousands of positions
//! to pay for its passes. This one has zlib's shape instead: a sliding window and hash chains, in a
//! third of a megabyte, at a cost that is in proportion even to a single line.
//!
//! Input collects until there is a *piece* of it, or a flush. All of the piece is entered in the
//! chains first, in a loop with no branch on the data, and only then parsed. That lets a search use
//! the chains of positions ahead of it. Pieces end at places that the stream alone decides, so the
//! tokens do not depend on how the caller's slices were cut.

mod chains;
mod search;
mod window;

use alloc::vec::Vec;

use hzip_cpu::{Isa, outline};
use hzip_freq::Token;
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};

use chains::{LongChains, SHORT_LINKS, ShortChains};
use search::{Match, Search};
use window::{CAPACITY, Window};

/// How many literals are copied at a time. The token buffer has so many to spare.
const LITERAL_GROUP: usize = 16;
/// After each so many literals in a row, the search steps over one more position. A match that it
/// lands in is still found whole, since matches grow backwards.
const LITERALS_PER_SKIP: usize = 64;

/// How many candidates a search tries after the first, at levels 1 to 12.
const DEPTHS: [u32; 12] = [0, 1, 2, 4, 7, 12, 24, 64, 128, 256, 512, 1024];

const _: () = assert!(StreamParser::PIECE <= SHORT_LINKS);

/// Turns a stream into tokens, a piece at a time. It allocates only when it is made.
pub struct StreamParser {
    window: Window,
    short: ShortChains,
    long: LongChains,
    tokens: Vec<Token>,
    /// The window's index up to which there are tokens.
    parsed: usize,
}

/// How a [`StreamParser`] searches.
#[derive(Clone, Copy, Debug)]
pub struct StreamEffort {
    depth: u32,
    max_distance: usize,
}

impl StreamEffort {
    /// The effort of a level from 1 to 12, for matches that reach back at most `max_distance`.
    pub fn new(level: u8, max_distance: usize) -> Self {
        let depth = DEPTHS[usize::from(level).clamp(1, DEPTHS.len()) - 1];
        Self { depth, max_distance: max_distance.min(WINDOW) }
    }
}

impl StreamParser {
    /// The most bytes that wait to be parsed, and so the most tokens that one parse adds.
    pub const PIECE: usize = 4096 + 2 * MAX_MATCH;
    /// The most bytes that a parse leaves waiting.
    pub const LOOKAHEAD: usize = MAX_MATCH;
    /// The most tokens that it holds.
    pub const MAX_TOKENS: usize = 19 << 10;

    /// A parser at the start of a stream.
    pub fn new() -> Self {
        let tokens = Vec::with_capacity(Self::MAX_TOKENS + LITERAL_GROUP);
        Self {
            window: Window::new(),
            short: ShortChains::new(),
            long: LongChains::new(),
            tokens,
            parsed: 0,
        }
    }

    /// How many bytes it has allocated.
    pub fn heap_size(&self) -> usize {
        let tokens = self.tokens.capacity() * size_of::<Token>();
        self.window.heap_size() + self.short.heap_size() + self.long.heap_size() + tokens
    }

    /// Forgets all input and tokens, in constant time.
    pub fn reset(&mut self) {
        self.window.clear();
        self.tokens.clear();
        (self.short.inserted, self.long.inserted, self.parsed) = (0, 0, 0);
    }

    /// Starts again, as if the stream so far had been `dictionary`.
    pub fn reset_with_dictionary(&mut self, dictionary: &[u8]) {
        self.reset();
        self.window.append(&dictionary[dictionary.len().saturating_sub(WINDOW)..]);
        self.parsed = self.window.bytes().len();
    }

    /// Takes as much of `input` as fits in the piece, and returns how much that is.
    #[inline]
    pub fn push(&mut self, input: &[u8]) -> usize {
        let len = input.len().min(Self::PIECE - self.unparsed());
        self.window.append(&input[..len]);
        len
    }

    /// How many bytes wait to be parsed.
    #[inline]
    pub fn unparsed(&self) -> usize {
        self.window.bytes().len() - self.parsed
    }

    /// The last bytes that were parsed or skipped: 32 KiB or more, if there have been so many.
    #[inline]
    pub fn history(&self) -> &[u8] {
        &self.window.bytes()[..self.parsed]
    }

    /// The tokens since [`StreamParser::clear_tokens`].
    #[inline]
    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// Whether the tokens of another piece might not fit.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.tokens.len() + Self::PIECE > Self::MAX_TOKENS
    }

    /// Drops the tokens, once they have been written.
    #[inline]
    pub fn clear_tokens(&mut self) {
        self.tokens.clear();
    }

    /// Moves the waiting bytes to the history, with no tokens for them.
    #[inline]
    pub fn skip(&mut self) {
        self.parsed = self.window.bytes().len();
        self.make_room();
    }

    /// Adds tokens for the waiting bytes. Unless `to_end`, it leaves the last few, whose matches
    /// may go on in the input to come. `effort` must stay the same until a reset, and the token
    /// buffer must not be full.
    #[inline(always)]
    pub fn parse<I: Isa>(&mut self, isa: I, effort: StreamEffort, to_end: bool) {
        let Self { window, short, long, tokens, .. } = self;
        let StreamEffort { depth, max_distance } = effort;
        outline!(isa, {
            short.insert(window);
            if depth > 0 {
                long.insert(window);
            }
        });
        let search = Search { window, short, long, max_distance, depth };
        let len = window.bytes().len();
        let due = if to_end { len } else { len.saturating_sub(Self::LOOKAHEAD) };
        let (mut index, mut parsed) = (self.parsed, self.parsed);
        while index < due.min(short.inserted) {
            let Some(Match { start, end, distance }) = search.best_match(isa, index, parsed) else {
                index += 1 + (index - parsed) / LITERALS_PER_SKIP;
                continue;
            };
            push_literals(tokens, window, parsed, start);
            tokens.extend([Token::length((end - start) as u32), Token::distance(distance as u32)]);
            (index, parsed) = (end, end);
        }
        self.parsed = parsed.max(due);
        push_literals(tokens, window, parsed, self.parsed);
        self.make_room();
    }

    /// Slides the window if the next piece would not fit.
    #[inline(always)]
    fn make_room(&mut self) {
        if self.parsed + Self::PIECE > CAPACITY {
            let dropped = self.window.slide(self.parsed);
            self.parsed -= dropped;
            for inserted in [&mut self.short.inserted, &mut self.long.inserted] {
                *inserted = inserted.saturating_sub(dropped);
            }
        }
    }
}

/// Copies whole groups and takes back the excess, so a short run takes no branch on its length.
#[inline(always)]
fn push_literals(tokens: &mut Vec<Token>, window: &Window, mut from: usize, to: usize) {
    let len = tokens.len() + (to - from);
    loop {
        tokens.extend(window.after::<LITERAL_GROUP>(from).map(Token::literal));
        from += LITERAL_GROUP;
        if from >= to {
            return tokens.truncate(len);
        }
    }
}

impl Default for StreamParser {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for StreamParser {
    fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
        formatter.debug_struct("StreamParser").finish_non_exhaustive()
    }
}
