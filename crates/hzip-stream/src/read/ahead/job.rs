//! What a worker does with a piece of the input.

use super::guess::{Guess, Material, Part};
use super::hint::{End, Hint, tag_at};
use super::pages::{Pool, new_tokens};
use super::tape::Tape;
use crate::Format;
use crate::format::{GZIP_START, GZIP_TRAILER_LEN};
use crate::read::header::gzip_header_len;
use crate::read::workspace::Lease;
use hzip_block::inflate::{
    BlockKind, Cpu, Inflater, Pause, Progress, Tokenizer, Tokens, find_dynamic_block,
    is_findable_block,
};
use hzip_block::{Error, tag};
use hzip_chunk::Chunk;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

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
    /// The capacity of each list of tokens.
    pub max_tokens: usize,
    pub buffers: Pool,
    pub tokens: Mutex<Vec<Tokens>>,
}

impl Shared {
    pub(super) fn spare_tokens(&self) -> MutexGuard<'_, Vec<Tokens>> {
        self.tokens.lock().unwrap_or_else(PoisonError::into_inner)
    }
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
    /// Whether the chunk starts with a tag. If not, a start has to be searched for.
    pub tagged: bool,
    /// Whether workers go all the way to bytes. If not, they leave tokens for the engine.
    pub makes_bytes: bool,
}

impl<'a> Job<'a> {
    /// The hints that the piece gives, in order.
    pub(super) fn run(self) -> VecDeque<Hint<'a>> {
        self.chunk.prefault();
        let inflater = &mut Lease::new().inflater;
        if self.tagged { self.decode_fresh(inflater, 0) } else { self.search(inflater) }
    }

    /// Decodes from the first block or member that seems to start in the piece.
    fn search(&self, inflater: &mut Inflater) -> VecDeque<Hint<'a>> {
        let (mut from, mut false_starts) = (0, 0);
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
            if !hints.is_empty() {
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
        self.decode_guesses(inflater.tokenizer(), start).into_iter().map(Hint::Guess).collect()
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
            let paused = tape.write(|output, written| {
                let mut progress = Progress { position, written: *written };
                let paused = inflater.inflate(&self.chunk, output, &mut progress);
                (position, *written) = (progress.position, progress.written);
                paused
            });
            match paused {
                Ok(Pause::OutputFull) if tape.extend() => {}
                Ok(Pause::BlockEnd { last }) => {
                    let end = End { position, last };
                    if self.stops_at(end) {
                        tape.end_span(self.base + start, self.in_input(end));
                        return Some(end);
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
        let spare = self.shared.spare_tokens().pop();
        let mut tokens = spare.unwrap_or_else(|| new_tokens(self.shared.max_tokens));
        tokens.clear();
        let (mut runs, mut blocks_left) = (Vec::new(), MAX_ITEMS);
        self.for_each_run(start, |start| {
            let (mut parts, mut end) = (VecDeque::new(), End { position: start, last: false });
            let is_whole = loop {
                match self.read_block(tokenizer, end.position, &mut tokens) {
                    Ok(block) if blocks_left > 0 => {
                        parts.push_back(block.0);
                        (end, blocks_left) = (block.1, blocks_left - 1);
                    }
                    // One block that is followed by nonsense was most likely nonsense itself.
                    Err(Error::Corrupt(_)) if parts.len() == 1 => return None,
                    _ => break false,
                }
                if self.stops_at(end) {
                    break true;
                }
            };
            runs.extend((!parts.is_empty()).then_some((start, end, parts)));
            (is_whole && !self.makes_bytes).then_some(end)
        });
        let (chunk, shared) = (Arc::clone(&self.chunk), Arc::clone(&self.shared));
        let material = Arc::new(Material { tokens, chunk, shared });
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

    fn read_block(
        &self,
        tokenizer: &mut Tokenizer,
        mut position: u64,
        tokens: &mut Tokens,
    ) -> Result<(Part, End), Error> {
        let header = tokenizer.read_header(&self.chunk, &mut position)?;
        let part = if let BlockKind::Stored { len } = header.kind {
            let range = (position / 8) as usize..(position / 8) as usize + usize::from(len);
            self.chunk.get(range.clone()).ok_or(Error::Truncated)?;
            position = range.end as u64 * 8;
            Part::Stored(range)
        } else {
            let (first, start) = (tokens.len(), self.base + position);
            if !tokenizer.read_tokens(&self.chunk, &mut position, tokens)? {
                return Err(Error::TooLarge);
            }
            Part::Coded { tokens: first..tokens.len(), first, position: start }
        };
        Ok((part, End { position, last: header.last }))
    }
}
