//! The chain parser: one position at a time, as zlib does.
//!
//! The batch passes need thousands of positions to repay their start, and they try only a few earlier
//! occurrences. This parser's cost is in proportion even to a single line, and it can search deep.
//!
//! All of a *piece* of the input is entered in the chains first, in a loop with no branch on the data,
//! and only then parsed. That lets a search use the chains of positions ahead of it.

mod search;
mod table;

use core::ops::Range;

use hzip_cpu::{Isa, outline};
use hzip_freq::Token;
use hzip_freq::alphabet::MAX_MATCH;

use crate::policy::Novelty;
use crate::tokens::TokenBuffer;
use crate::window::{PAD_BEFORE, Window};
use search::{Match, Search};
pub(crate) use table::Layout;
use table::{LONG, SHORT, Tables, insert, name};

/// The most bytes of a piece. Its links take the places of the oldest ones.
pub(crate) const PIECE: usize = 2048;
/// After each so many literals in a row, the search steps over one more position. A match that it
/// lands in is still found whole, since matches grow backwards.
const LITERALS_PER_SKIP: usize = 64;

/// One position in so many shows how new the data is. Six bytes are new less often than an anchor's twelve,
/// and collisions hide half of those, so each counts for several.
const SAMPLE_STEP: usize = 23;
const NEW_WEIGHT: usize = 4;

/// The window's indexes up to which positions have been entered in the tables.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ChainParser {
    short: usize,
    long: usize,
}

impl ChainParser {
    /// For empty tables, which are to get the positions from `index` on.
    pub fn starting_at(index: usize) -> Self {
        Self { short: index, long: index }
    }

    /// Follows the window's loss of its first `count` bytes.
    pub fn slide(&mut self, count: usize) {
        (self.short, self.long) =
            (self.short.saturating_sub(count), self.long.saturating_sub(count));
    }

    /// Adds tokens for a `range` of the window, and returns the index that they reach. A search tries
    /// `depth` candidates after the first, up to `max_distance` away.
    #[inline(always)]
    pub fn parse<I: Isa>(
        &mut self,
        isa: I,
        window: &Window,
        range: Range<usize>,
        tables: &mut Tables,
        (depth, max_distance): (u32, usize),
        tokens: &mut TokenBuffer,
    ) -> usize {
        let bytes = &window.padded()[PAD_BEFORE..];
        let mut tokens =
            tokens.appender(isa, bytes, window.len().min(range.end + MAX_MATCH) - range.start);
        let end = range.end.min(window.len().saturating_sub(SHORT - 1));
        let (mut index, mut parsed) = (range.start, range.start);
        while self.short < end {
            let piece = self.short..end.min(self.short + PIECE.min(tables.long_links.len() / 4));
            outline!(isa, self.enter(window, piece.clone(), tables, depth > 0));
            let (links, entered) = (&*tables.long_links, self.long);
            let search = Search { window, links, entered, max_distance, depth };
            let short_links = &tables.short_links[..piece.len()];
            while let Some(&nearest) = short_links.get(index - piece.start) {
                let distance = name(window, index).wrapping_sub(nearest).into();
                let Some(Match { start, end, distance }) =
                    search.best_match(isa, index, distance, parsed)
                else {
                    index += 1 + (index - parsed) / LITERALS_PER_SKIP;
                    continue;
                };
                let found = [Token::length((end - start) as u32), Token::distance(distance as u32)];
                tokens.push(parsed as u32, start as u32, found);
                // A match that grew far back may end before the place where it was found.
                (index, parsed) = (end.max(piece.start), end);
            }
        }
        let reached = parsed.max(range.end);
        tokens.push(parsed as u32, reached as u32, []);
        reached
    }

    /// How new the bytes from the index `from` on were, by a sample of their long chains, if they are many.
    #[inline]
    pub fn novelty(&self, window: &Window, tables: &Tables, from: usize) -> Novelty {
        if self.long < from + PIECE {
            return Novelty::default();
        }
        let links = &*tables.long_links;
        let sample =
            (from.max(self.long.saturating_sub(links.len() / 2))..self.long).step_by(SAMPLE_STEP);
        let is_new = |&name: &u16| {
            usize::from(name.wrapping_sub(links[usize::from(name) & (links.len() - 1)]))
                > links.len()
        };
        let among = sample.len();
        Novelty {
            new: NEW_WEIGHT * sample.map(|index| name(window, index)).filter(is_new).count(),
            among,
        }
    }

    /// Enters the positions to the end of `piece`, and for a deep search those that its matches can reach.
    #[inline(always)]
    fn enter(&mut self, window: &Window, piece: Range<usize>, tables: &mut Tables, is_deep: bool) {
        tables.short_links.resize(tables.short_links.len().max(piece.len()));
        insert::<SHORT>(
            window,
            piece.start,
            tables.short_heads,
            &mut tables.short_links[..piece.len()],
        );
        self.short = piece.end;
        let end = (piece.end + MAX_MATCH).min(window.len().saturating_sub(LONG - 1));
        while is_deep && self.long < end {
            // The links are a ring, so this stops at its end.
            let at = usize::from(name(window, self.long)) & (tables.long_links.len() - 1);
            let len = (end - self.long).min(tables.long_links.len() - at);
            insert::<LONG>(
                window,
                self.long,
                tables.long_heads,
                &mut tables.long_links[at..at + len],
            );
            self.long += len;
        }
    }
}
