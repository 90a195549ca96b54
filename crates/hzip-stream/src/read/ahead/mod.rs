//! Decoding ahead of the engine, on other threads.
//!
//! The input is cut into pieces, at tags where there are any and blindly otherwise, and a job turns
//! each into hints. Frames become bytes at once. On a few threads the engine takes its share of
//! them, and all else becomes tokens, which it replays. On many, members become bytes too; elsewhere
//! the window is handed from one guess to the next through their outlines, and workers replay them.

mod guess;
mod hint;
mod job;
mod lists;
mod pages;
mod plan;
mod share;
mod tape;
#[cfg(test)]
mod tests;

pub(super) use guess::Guess;
pub(super) use hint::{Boundary, Hint, Slice, Span, tag_at};

use super::DecodeOptions;
use crate::Source;
use crate::ordered::Ordered;
use hzip_chunk::Chunk;
use hzip_freq::alphabet::WINDOW;
use job::{Job, Shared};
use plan::{Plan, Planner, Used, Work};
use share::{Load, Share};
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::Arc;

use super::options::PIECE_LEN;

/// With less input than this, starting threads costs more than they save.
const MIN_INPUT_PIECES: u64 = 4;

/// Fewer pieces in flight leave a worker idle while the engine runs a job.
const MIN_PIECES: usize = 6;

/// The memory that pieces may hold for each thread, counting at least eight.
const TAGGED_BUDGET: usize = 4 << 20;
const UNTAGGED_BUDGET: usize = 16 << 20;

struct Piece<'a> {
    offset: u64,
    /// Without the overlap.
    len: usize,
    chunk: Arc<Chunk<'a>>,
    work: Work,
    weight: usize,
    /// Whether its job's result has yet to be collected.
    pending: bool,
    /// Whether its guess has gone to be replayed.
    replaying: bool,
    hints: VecDeque<Hint<'a>>,
    used: Used,
}

/// The furthest position whose window is known.
struct Frontier {
    position: u64,
    window: Vec<u8>,
}

pub(super) struct Ahead<'pool, 'a> {
    jobs: Ordered<'pool, 'a, VecDeque<Hint<'a>>>,
    replays: Ordered<'pool, 'a, Option<Span>>,
    /// From the one that the engine is in, to the source's position.
    pieces: VecDeque<Piece<'a>>,
    planner: Planner,
    frontier: Option<Frontier>,
    shared: Arc<Shared>,
    threads: usize,
    seen_tag: bool,
    /// No piece can be added until one is dropped.
    full: bool,
    /// It is kept until the engine has come to where it happened.
    read_error: Option<io::Error>,
    #[cfg(test)]
    tally: tests::Tally,
}

impl Ahead<'static, 'static> {
    pub(super) fn detached(options: &DecodeOptions) -> Self {
        let threads = &options.threads;
        Self::new(
            options,
            Ordered::detached(threads, usize::MAX),
            Ordered::detached(threads, usize::MAX),
        )
    }
}

impl<'pool, 'a> Ahead<'pool, 'a> {
    /// Whether `source` is known to be long enough for threads.
    pub(super) fn would_pay<R: Read>(source: &Source<R>, options: &DecodeOptions) -> bool {
        let known = source.position() + source.buffered().len() as u64;
        known >= MIN_INPUT_PIECES * options.piece_len as u64 && options.threads.count() > 1
    }

    pub(super) fn scoped<T>(
        options: &DecodeOptions,
        body: impl FnOnce(&mut Ahead<'_, 'a>) -> T,
    ) -> T {
        Ordered::scoped(&options.threads, usize::MAX, |jobs| {
            Ordered::scoped(&options.threads, usize::MAX, |replays| {
                body(&mut Ahead::new(options, jobs, replays))
            })
        })
    }

    fn new(
        options: &DecodeOptions,
        mut jobs: Ordered<'pool, 'a, VecDeque<Hint<'a>>>,
        replays: Ordered<'pool, 'a, Option<Span>>,
    ) -> Self {
        let threads = options.threads.count();
        let planner = Planner::new(options.piece_len, threads);
        if !planner.makes_bytes {
            jobs.count_the_caller();
        }
        let shared = Shared {
            format: options.format,
            buffers: Default::default(),
            lists: Default::default(),
            searched_to: Default::default(),
            share: (!planner.makes_bytes).then(Share::default),
        };
        Self {
            jobs,
            replays,
            pieces: VecDeque::new(),
            planner,
            frontier: None,
            shared: Arc::new(shared),
            threads,
            seen_tag: false,
            full: false,
            read_error: None,
            #[cfg(test)]
            tally: tests::Tally::default(),
        }
    }

    pub(super) fn holds_input(&self) -> bool {
        !self.pieces.is_empty()
    }

    pub(super) fn take_read_error(&mut self) -> io::Result<()> {
        self.read_error.take().map_or(Ok(()), Err)
    }

    /// Drops the pieces before `offset`, and gives the bytes from there on if a piece has them.
    pub(super) fn bytes_from(&mut self, offset: u64) -> Option<&[u8]> {
        while self.pieces.front().is_some_and(|piece| piece.offset + piece.len as u64 <= offset) {
            self.finish_front();
            let piece = self.pieces.pop_front()?;
            self.full = false;
            if piece.work == Work::Search {
                self.planner.learn(offset, piece.len, piece.used);
            }
        }
        self.pieces.front().map(|piece| &piece.chunk[(offset - piece.offset) as usize..])
    }

    /// Keeps the workers busy, and gives the hint that starts at `boundary`, if there is one.
    pub(super) fn hint<R: Read>(
        &mut self,
        source: &mut Source<'a, R>,
        boundary: &Boundary,
    ) -> Option<Hint<'a>> {
        if self.pieces.is_empty() && !boundary.at_tag && !boundary.findable {
            return None;
        }
        if let Some(share) = &self.shared.share {
            share.engine_is_at(boundary.position);
        }
        self.seen_tag |= boundary.at_tag;
        if self.read_error.is_none() && !self.full {
            self.read_error = self.cut_pieces(source, boundary).err();
        }
        self.collect();
        if self.planner.makes_bytes {
            let behind =
                self.frontier.as_ref().is_none_or(|frontier| frontier.position < boundary.position);
            let awaited = |piece: &Piece| matches!(piece.hints.front(), Some(Hint::Guess(guess)) if guess.start == boundary.position);
            if behind
                && boundary.history.len() == WINDOW
                && self.pieces.front().is_some_and(awaited)
            {
                self.frontier = Some(Frontier {
                    position: boundary.position,
                    window: boundary.history.to_vec(),
                });
            }
            self.start_replays();
        }
        self.finish_front();
        self.take_hint(boundary)
    }

    fn take_hint(&mut self, boundary: &Boundary) -> Option<Hint<'a>> {
        let piece = self.pieces.front_mut()?;
        while piece.hints.front()?.start() < boundary.position {
            piece.hints.pop_front();
        }
        piece.hints.front().filter(|hint| hint.start() == boundary.position)?;
        let hint = piece.hints.pop_front()?;
        let end = hint.end();
        piece.used.input += (end.position - boundary.position) / 8;
        piece.used.output += match &hint {
            Hint::Span(span) => span.sum.len(),
            Hint::Guess(guess) => guess.len,
        };
        for piece in &mut self.pieces {
            let covered_end = (end.position / 8).min(piece.offset + piece.len as u64);
            piece.used.covered +=
                covered_end.saturating_sub(piece.offset.max(boundary.position / 8));
        }
        #[cfg(test)]
        match hint {
            Hint::Span(_) => self.tally.spans += (end.position - boundary.position) / 8,
            Hint::Guess(_) => self.tally.guesses += (end.position - boundary.position) / 8,
        }
        Some(hint)
    }

    fn cut_pieces<R: Read>(
        &mut self,
        source: &mut Source<'a, R>,
        boundary: &Boundary,
    ) -> io::Result<()> {
        let budget = self.threads.max(8).saturating_mul(if self.seen_tag {
            TAGGED_BUDGET
        } else {
            UNTAGGED_BUDGET
        });
        while self.pieces.len() < (self.threads + self.threads / 2 + 1).max(MIN_PIECES) {
            let Some(plan) = self.planner.next(source, boundary, self.pieces.is_empty())? else {
                break;
            };
            if self.pieces.iter().map(|piece| piece.weight).sum::<usize>() + plan.weight > budget {
                self.full = true;
                break;
            }
            let offset = source.position();
            let chunk = Arc::new(source.overlapping_chunk(plan.len + plan.overlap, plan.len)?);
            self.start_piece(offset, chunk, &plan);
        }
        Ok(())
    }

    fn start_piece(&mut self, offset: u64, chunk: Arc<Chunk<'a>>, plan: &Plan) {
        let (len, pending) = (plan.len.min(chunk.len()), plan.work != Work::None);
        if pending {
            let load = (plan.work == Work::Frames).then(|| Load::new(offset, len, plan.allowance));
            if let Some((share, load)) = self.shared.share.as_ref().zip(load.as_ref()) {
                share.queue(load);
            }
            let job = Job {
                shared: Arc::clone(&self.shared),
                chunk: Arc::clone(&chunk),
                base: offset * 8,
                limit: len as u64 * 8,
                allowance: plan.allowance,
                load,
                makes_bytes: plan.makes_bytes,
            };
            self.jobs.push(0, move || job.run());
            #[cfg(test)]
            {
                self.tally.offered += len as u64;
            }
        }
        let (work, weight, hints, used) =
            (plan.work, plan.weight, VecDeque::new(), Used::default());
        self.pieces.push_back(Piece {
            offset,
            len,
            chunk,
            work,
            weight,
            pending,
            replaying: false,
            hints,
            used,
        });
    }

    /// Waits for the job of the first piece, and takes the results of later ones that are done.
    fn collect(&mut self) {
        for (index, piece) in self.pieces.iter_mut().enumerate().filter(|(_, piece)| piece.pending)
        {
            let Some(hints) = (match (index, piece.work) {
                // A worker stays on frames only if they are nearly done by now.
                (0, Work::Frames) => self.jobs.pop_soon(),
                (0, _) => self.jobs.pop(),
                _ => self.jobs.try_pop(),
            }) else {
                break;
            };
            (piece.hints, piece.pending) = (hints, false);
        }
    }

    /// Waits for all work on the first piece.
    fn finish_front(&mut self) {
        self.collect();
        if let Some(piece) = self.pieces.front_mut()
            && std::mem::take(&mut piece.replaying)
            && let Some(span) = self.replays.pop().flatten()
        {
            piece.hints.push_front(Hint::Span(span));
        }
    }

    /// Hands the window on through the guesses that follow one another, and has workers replay them.
    fn start_replays(&mut self) {
        let Some(frontier) = &mut self.frontier else { return };
        for piece in &mut self.pieces {
            let Some(Hint::Guess(guess)) = piece.hints.front() else { continue };
            if guess.start != frontier.position {
                continue;
            }
            let Some(after) = guess.window_after(&frontier.window) else { return };
            let before = std::mem::replace(&mut frontier.window, after);
            let end = guess.end;
            frontier.position = end.position;
            piece.replaying = true;
            if let Some(Hint::Guess(guess)) = piece.hints.pop_front() {
                self.replays.push(0, move || guess.into_span(&before));
            }
            if end.last {
                return self.frontier = None;
            }
        }
    }
}
