//! What a worker does with a piece of the input.

use super::guess::{Guess, Material, Part};
use super::hint::{End, Hint, tag_at};
use super::lists::{List, Lists};
use super::pages::Pool;
use super::share::{Load, Share};
use super::tape::Tape;
use crate::Format;
use crate::format::{GZIP_START, GZIP_TRAILER_LEN};
use crate::read::header::gzip_header_len;
use crate::read::workspace::Lease;
use hzip_block::{Error, tag};
use hzip_chunk::Chunk;
use hzip_inflate::{
    BlockKind, Cpu, Inflater, Pause, Tokenizer, find_dynamic_block, is_findable_block,
};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The most spans, or blocks in guesses, from one piece. It bounds their lists.
const MAX_ITEMS: usize = 4096;
/// A search gives up after this many starts that looked valid and were not.
const MAX_FALSE_STARTS: usize = 8;
/// How much is searched for a member before it is searched for a block.
const SEARCH_BITS: u64 = 8 * 4096;
/// Longer gzip headers are left to the engine.
const MAX_HEADER_LEN: usize = 4096;

/// What the jobs of one input have in common.
pub(super) struct Shared {
    pub format: Format,
    pub buffers: Pool,
    pub lists: Lists,
    /// Where the hints of the latest search ended.
    pub searched_to: AtomicU64,
    /// Who decodes which frames, if the engine is one of the threads.
    pub share: Option<Share>,
}

/// In a job, positions count bits of the chunk.
pub(super) struct Job<'a> {
    pub shared: Arc<Shared>,
    pub chunk: Arc<Chunk<'a>>,
    /// The chunk's position in the input.
    pub base: u64,
    /// Where the next piece starts. The rest of the chunk is there to finish a block in.
    pub limit: u64,
    /// About how many bytes of output it may hold.
    pub allowance: usize,
    /// The frames that the chunk starts with. Without any, a start has to be searched for.
    pub load: Option<Load>,
    /// Whether workers go all the way to bytes. If not, they leave tokens for the engine.
    pub makes_bytes: bool,
}

impl<'a> Job<'a> {
    /// The hints that the piece gives, in order.
    pub(super) fn run(self) -> VecDeque<Hint<'a>> {
        if self.hands_over(0) {
            return VecDeque::new();
        }
        self.chunk.prefault();
        let inflater = &mut Lease::new().inflater;
        if self.load.is_some() { self.decode_fresh(inflater, 0) } else { self.search(inflater) }
    }

    /// Whether the piece is left to the engine from `position` on.
    fn hands_over(&self, position: u64) -> bool {
        let shared = self.shared.share.as_ref().zip(self.load.as_ref());
        shared.is_some_and(|(share, load)| share.hands_over(load, self.base + position))
    }

    /// Decodes from the first block or member that seems to start in the piece.
    fn search(&self, inflater: &mut Inflater) -> VecDeque<Hint<'a>> {
        // If the job before is done, it has ended on the very start that this one would find.
        let known = self.shared.searched_to.load(Relaxed).checked_sub(self.base);
        let (mut from, mut false_starts) = (known.filter(|&end| end < self.limit).unwrap_or(0), 0);
        while from < self.limit && false_starts < MAX_FALSE_STARTS {
            let stretch = from..self.limit.min(from + SEARCH_BITS);
            let member = self.find_member(stretch.clone());
            let block =
                find_dynamic_block(Cpu::detect(), &self.chunk, from..member.unwrap_or(stretch.end));
            let Some(start) = block.or(member) else {
                from = stretch.end;
                continue;
            };
            from = start + 1;
            let hints = if block.is_none() {
                let first_block = self.after_header(start);
                first_block.map(|start| self.decode_fresh(inflater, start)).unwrap_or_default()
            } else if inflater.tokenizer().read_header(&self.chunk, &mut { start }).is_err() {
                continue;
            } else if tag_at(&self.chunk, start).is_some() {
                self.decode_fresh(inflater, start)
            } else {
                self.decode_blind(inflater, start)
            };
            if let Some(last) = hints.back() {
                self.shared.searched_to.store(last.end().position, Relaxed);
                return hints;
            }
            false_starts += 1;
        }
        VecDeque::new()
    }

    fn find_member(&self, stretch: Range<u64>) -> Option<u64> {
        let [from, end] =
            [stretch.start, stretch.end].map(|position| position.div_ceil(8) as usize);
        let bytes = self.chunk.get(from..).filter(|_| self.shared.format == Format::Gzip)?;
        let starts = bytes.len().min(end - from + GZIP_START.len() - 1);
        memchr::memmem::find(&bytes[..starts], &GZIP_START).map(|at| (from + at) as u64 * 8)
    }

    /// Where the blocks start, if a gzip header is at `position`.
    fn after_header(&self, position: u64) -> Option<u64> {
        let rest = self.chunk.get((position / 8) as usize..)?;
        Some(position + gzip_header_len(&rest[..rest.len().min(MAX_HEADER_LEN)])? as u64 * 8)
    }

    /// Where blocks that need no window start after `end`, if they do so within the piece.
    fn fresh_start_after(&self, end: End) -> Option<u64> {
        if !end.last {
            return Some(end.position)
                .filter(|&at| at < self.limit && tag_at(&self.chunk, at).is_some());
        }
        let member = end.position.next_multiple_of(8) + GZIP_TRAILER_LEN as u64 * 8;
        self.after_header(member)
            .filter(|_| member < self.limit && self.shared.format == Format::Gzip)
    }

    /// Whether a hint has to stop at `end`: the engine must see tags and trailers, and the next
    /// piece's search finds the first dynamic block in it.
    fn stops_at(&self, End { position, last }: End) -> bool {
        last || tag_at(&self.chunk, position).is_some()
            || position >= self.limit && is_findable_block(&self.chunk, position)
    }

    fn in_input(&self, end: End) -> End {
        End { position: self.base + end.position, ..end }
    }

    /// Lets `decode` take one run of blocks after another, from `start` on, and passes the tags,
    /// trailers and headers between them. It gives `None` to stop.
    fn for_each_run(&self, start: u64, mut decode: impl FnMut(u64) -> Option<End>) {
        let mut next = Some(start);
        for _ in 0..MAX_ITEMS {
            let Some(start) = next else { break };
            next = match tag_at(&self.chunk, start) {
                Some(_) => Some(start + tag::LEN as u64 * 8).filter(|&after| after < self.limit),
                None => decode(start).and_then(|end| self.fresh_start_after(end)),
            };
        }
    }

    /// Decodes from `start` on, where no window is needed.
    fn decode_fresh(&self, inflater: &mut Inflater, start: u64) -> VecDeque<Hint<'a>> {
        if self.makes_bytes {
            return self.decode_spans(inflater, start, self.allowance);
        }
        let guesses = self.decode_guesses(inflater.tokenizer(), start);
        guesses.into_iter().map(Hint::Guess).collect()
    }

    /// Decodes from `start` on, where the window is unknown.
    fn decode_blind(&self, inflater: &mut Inflater, start: u64) -> VecDeque<Hint<'a>> {
        if !self.makes_bytes {
            return self.decode_fresh(inflater, start);
        }
        let Some(mut guess) = self.decode_guesses(inflater.tokenizer(), start).pop() else {
            return VecDeque::new();
        };
        guess.draw_outline(self.allowance);
        let end = End { position: guess.end.position - self.base, ..guess.end };
        let left = self.allowance.saturating_sub(guess.len as usize);
        let spans =
            self.fresh_start_after(end).map(|start| self.decode_spans(inflater, start, left));
        let mut hints = spans.unwrap_or_default();
        hints.push_front(Hint::Guess(guess));
        hints
    }

    fn decode_spans(
        &self,
        inflater: &mut Inflater,
        start: u64,
        allowance: usize,
    ) -> VecDeque<Hint<'a>> {
        let Some(mut tape) = Tape::new(&self.shared.buffers, self.shared.format, allowance, &[])
        else {
            return VecDeque::new();
        };
        self.for_each_run(start, |start| self.decode_span(inflater, start, &mut tape));
        tape.into_spans().map(Hint::Span).collect()
    }

    /// Records a span and returns its end. After a failure it records the blocks before that.
    fn decode_span(&self, inflater: &mut Inflater, start: u64, tape: &mut Tape) -> Option<End> {
        let (mut position, mut sound) = (start, None);
        loop {
            let paused = tape.write(|output, progress| {
                progress.position = position;
                let paused = inflater.inflate(&self.chunk, output, progress);
                position = progress.position;
                paused
            });
            match paused {
                Ok(Pause::OutputFull) if tape.extend() => {}
                Ok(Pause::BlockEnd { last }) => {
                    let end = End { position, last };
                    let whole = self.stops_at(end);
                    if whole || self.hands_over(position) {
                        tape.end_span(self.base + start, self.in_input(end));
                        return whole.then_some(end);
                    }
                    sound = Some((end, tape.mark()));
                }
                _ => {
                    inflater.reset();
                    let (end, mark) = sound?;
                    tape.cut_span(self.base + start, self.in_input(end), mark);
                    return None;
                }
            }
        }
    }

    /// Decodes to tokens from `start` on: only the first run of blocks, if later ones can be bytes.
    fn decode_guesses(&self, tokenizer: &mut Tokenizer, start: u64) -> Vec<Guess<'a>> {
        let (mut lists, mut runs, mut blocks) = (Vec::new(), Vec::new(), 0);
        self.for_each_run(start, |start| {
            let (mut parts, mut end) = (VecDeque::new(), End { position: start, last: false });
            let first_block = blocks;
            let is_whole = loop {
                let sound_parts = parts.len();
                match self.read_block(tokenizer, end.position, &mut lists, &mut parts) {
                    Ok(block_end) if blocks < MAX_ITEMS => (end, blocks) = (block_end, blocks + 1),
                    // One block that is followed by nonsense was most likely nonsense itself.
                    Err(Error::Corrupt(_)) if blocks == first_block + 1 => return None,
                    _ => {
                        parts.truncate(sound_parts);
                        break false;
                    }
                }
                if self.stops_at(end) {
                    break true;
                }
            };
            runs.extend((!parts.is_empty()).then_some((start, end, parts)));
            (is_whole && !self.makes_bytes).then_some(end)
        });
        let (chunk, shared) = (Arc::clone(&self.chunk), Arc::clone(&self.shared));
        let material = Arc::new(Material { lists, chunk, shared });
        let guess = |(start, end, parts)| Guess {
            start: self.base + start,
            end: self.in_input(end),
            parts,
            material: Arc::clone(&material),
            len: 0,
            outline: None,
        };
        runs.into_iter().map(guess).collect()
    }

    /// Appends the block at `position` to `parts`, and its tokens to `lists`.
    fn read_block(
        &self,
        tokenizer: &mut Tokenizer,
        mut position: u64,
        lists: &mut Vec<List>,
        parts: &mut VecDeque<Part>,
    ) -> Result<End, Error> {
        let header = tokenizer.read_header(&self.chunk, &mut position)?;
        if let BlockKind::Stored { len } = header.kind {
            let range = (position / 8) as usize..(position / 8) as usize + usize::from(len);
            self.chunk.get(range.clone()).ok_or(Error::Truncated)?;
            parts.push_back(Part::Stored(range.clone()));
            return Ok(End { position: range.end as u64 * 8, last: header.last });
        }
        loop {
            if let Some(list) = lists.len().checked_sub(1) {
                let (first, start) = (lists[list].len(), self.base + position);
                let ended = tokenizer.read_tokens(&self.chunk, &mut position, &mut lists[list])?;
                let tokens = first..lists[list].len();
                parts.push_back(Part::Coded { list, tokens, first, position: start });
                if ended {
                    return Ok(End { position, last: header.last });
                }
            }
            lists.push(self.shared.lists.take_another(lists.len()).ok_or(Error::TooLarge)?);
        }
    }
}
