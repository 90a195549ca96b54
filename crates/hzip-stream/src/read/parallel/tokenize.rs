//! The first half of speculative decoding: from a likely block start to tokens, which needs no window.
//!
//! A job searches its piece for something that looks like a dynamic block or a gzip header, and
//! reads on to the first block that the next piece's search will find. So if both found real
//! blocks, one ends exactly where the other starts. Here positions count bits of the piece.

use super::span::{End, tag_at};
use crate::lock::lock;
use crate::read::header::gzip_header_len;
use crate::workspace::Lease;
use hzip_block::container::{GZIP_START, GZIP_TRAILER_LEN};
use hzip_block::{Format, tag};
use hzip_inflate::{
    BlockKind, Cpu, Error, TokenList, Tokenizer, find_dynamic_block, is_findable_block,
};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// The length of one list of tokens. A job takes one list after another, as it fills them.
const LIST_LEN: usize = 32 << 10;
/// How many a job may fill: a piece at four bits a token, with a margin.
const MAX_LISTS: usize = 24;
/// The most portions from one piece.
const MAX_PORTIONS: usize = 4096;
/// A search gives up after this many starts that looked valid and were not.
const MAX_FALSE_STARTS: usize = 8;
/// Longer gzip headers are left to the engine.
const MAX_HEADER_LEN: usize = 512;
/// A search also gives up after this many starts that were refused at a second look.
const MAX_CANDIDATES: usize = 1024;
/// How much is searched for a member before it is searched for a block.
const SEARCH_BITS: u64 = 8 * 4096;

/// Spare lists of tokens. The last is the likeliest to be in cache.
pub(super) type ListPool = Arc<Mutex<Vec<Box<TokenList>>>>;

/// Data that has yet to be expanded.
#[derive(Clone)]
pub(super) enum Portion {
    Coded {
        list: usize,
        tokens: Range<usize>,
    },
    /// A range of the piece's bytes.
    Stored(Range<usize>),
    /// No data, but the position at which a block ends.
    BlockEnd(u64),
}

/// Consecutive blocks with no tag or trailer among them.
pub(super) struct BlockRun {
    pub start: u64,
    pub end: End,
    pub portions: VecDeque<Portion>,
}

/// What a piece says, before any byte is copied.
pub(super) struct Tokens {
    pub lists: Vec<Box<TokenList>>,
    /// All but the first follow a tag or a header, and so should need no history.
    pub runs: VecDeque<BlockRun>,
    pub first_needs_history: bool,
    portions: usize,
    pool: ListPool,
}

impl Drop for Tokens {
    fn drop(&mut self) {
        lock(&self.pool).extend(self.lists.drain(..).rev());
    }
}

pub(super) struct Search<'a> {
    pub input: &'a [u8],
    /// Where the next piece starts. The rest of the input is there to finish a block in.
    pub limit: u64,
    /// Where the search starts.
    pub from: u64,
    pub format: Format,
    pub notes_block_ends: bool,
    pub pool: &'a ListPool,
}

impl Search<'_> {
    /// The tokens from `known_start`, or else from the first block or member that seems to start in the piece.
    pub(super) fn run(&self, known_start: Option<u64>) -> Option<Tokens> {
        let mut workspace = Lease::new();
        let tokenizer = workspace.decoder.inflater_mut().tokenizer();
        if let Some(start) = known_start {
            return self.read_runs(tokenizer, start, true);
        }
        let (mut from, mut false_starts, mut candidates) = (self.from, 0, 0);
        while from < self.limit && false_starts < MAX_FALSE_STARTS && candidates < MAX_CANDIDATES {
            let stretch = from..self.limit.min(from + SEARCH_BITS);
            let member = self.find_member(stretch.clone());
            let block =
                find_dynamic_block(Cpu::detect(), self.input, from..member.unwrap_or(stretch.end));
            let Some(start) = block.or(member) else {
                from = stretch.end;
                continue;
            };
            (from, candidates) = (start + 1, candidates + 1);
            let Some(start) = block.or_else(|| self.after_header(start)) else { continue };
            if tokenizer.read_header(self.input, &mut { start }).is_ok() {
                let needs_history = block.is_some() && tag_at(self.input, start).is_none();
                match self.read_runs(tokenizer, start, needs_history) {
                    None => false_starts += 1,
                    tokens => return tokens,
                }
            }
        }
        None
    }

    fn find_member(&self, stretch: Range<u64>) -> Option<u64> {
        let [from, end] =
            [stretch.start, stretch.end].map(|position| position.div_ceil(8) as usize);
        let bytes = self.input.get(from..).filter(|_| self.format == Format::Gzip)?;
        let starts = bytes.len().min(end - from + GZIP_START.len() - 1);
        memchr::memmem::find(&bytes[..starts], &GZIP_START).map(|at| (from + at) as u64 * 8)
    }

    /// Where the blocks start, if a gzip header is at `position` and they are in the piece.
    fn after_header(&self, position: u64) -> Option<u64> {
        let rest = self.input.get((position / 8) as usize..)?;
        let start = position + gzip_header_len(&rest[..rest.len().min(MAX_HEADER_LEN)])? as u64 * 8;
        (start < self.limit && self.format == Format::Gzip).then_some(start)
    }

    /// Reads one run of blocks after another, and passes the tags, trailers and headers between them.
    fn read_runs(
        &self,
        tokenizer: &mut Tokenizer,
        start: u64,
        needs_history: bool,
    ) -> Option<Tokens> {
        let mut tokens = Tokens {
            lists: Vec::new(),
            runs: VecDeque::new(),
            first_needs_history: needs_history,
            portions: 0,
            pool: self.pool.clone(),
        };
        let mut next = Some(start);
        while let Some(start) = next.filter(|&start| start < self.limit) {
            next = if tag_at(self.input, start).is_some() {
                Some(start + tag::LEN as u64 * 8)
            } else {
                self.read_run(tokenizer, start, &mut tokens).and_then(|end| match end.last {
                    true => {
                        self.after_header((end.position.div_ceil(8) + GZIP_TRAILER_LEN as u64) * 8)
                    }
                    false => Some(end.position),
                })
            };
        }
        (!tokens.runs.is_empty()).then_some(tokens)
    }

    /// Adds the blocks from `start` on, and gives their end unless one could not be read.
    fn read_run(&self, tokenizer: &mut Tokenizer, start: u64, tokens: &mut Tokens) -> Option<End> {
        let end = End { position: start, last: false };
        let (mut run, mut blocks) = (BlockRun { start, end, portions: VecDeque::new() }, 0);
        tokens.portions += 1;
        let is_whole = loop {
            let mut added = Vec::new();
            run.end = match self.read_block(tokenizer, run.end.position, tokens, &mut added) {
                Ok(Some(end)) if tokens.portions + added.len() <= MAX_PORTIONS => end,
                // One block that is followed by nonsense was most likely nonsense itself.
                Err(Error::Corrupt(_)) if blocks == 1 => return None,
                _ => break false,
            };
            blocks += 1;
            if self.notes_block_ends && !run.end.last {
                added.push(Portion::BlockEnd(run.end.position));
            }
            for portion in added {
                match (run.portions.back_mut(), portion) {
                    (
                        Some(Portion::Coded { list, tokens }),
                        Portion::Coded { list: same, tokens: more },
                    ) if *list == same => tokens.end = more.end,
                    (_, portion) => {
                        run.portions.push_back(portion);
                        tokens.portions += 1;
                    }
                }
            }
            // The engine must see tags and trailers.
            let End { position, last } = run.end;
            if last
                || tag_at(self.input, position).is_some()
                || position >= self.limit && is_findable_block(self.input, position)
            {
                break true;
            }
        };
        let end = run.end;
        tokens.runs.extend((blocks > 0).then_some(run));
        is_whole.then_some(end)
    }

    /// Reads the block at `position` into `portions`. Gives its end, unless the lists are full.
    fn read_block(
        &self,
        tokenizer: &mut Tokenizer,
        mut position: u64,
        Tokens { lists, pool, .. }: &mut Tokens,
        portions: &mut Vec<Portion>,
    ) -> Result<Option<End>, Error> {
        let header = tokenizer.read_header(self.input, &mut position)?;
        if let BlockKind::Stored { len } = header.kind {
            let range = (position / 8) as usize..(position / 8) as usize + usize::from(len);
            self.input.get(range.clone()).ok_or(Error::Truncated)?;
            portions.extend((len > 0).then(|| Portion::Stored(range.clone())));
            return Ok(Some(End { position: range.end as u64 * 8, last: header.last }));
        }
        loop {
            if let Some(list) = lists.len().checked_sub(1) {
                let first = lists[list].len();
                let ended = tokenizer.read_tokens(self.input, &mut position, &mut lists[list])?;
                let tokens = first..lists[list].len();
                if !tokens.is_empty() {
                    portions.push(Portion::Coded { list, tokens });
                }
                if ended {
                    return Ok(Some(End { position, last: header.last }));
                }
            }
            if lists.len() == MAX_LISTS {
                return Ok(None);
            }
            let spare = lock(pool).pop();
            let mut list = spare.unwrap_or_else(TokenList::with_slots::<LIST_LEN>);
            list.clear();
            lists.push(list);
        }
    }
}
