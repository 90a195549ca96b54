//! What the workers do with the pieces of one input.
//!
//! Tokens can be expanded only once the piece before has left its history, so that is a chain. No
//! worker waits for it. A piece whose history has not come is *parked*, and the worker that passes
//! that history on makes it *ready*; every worker expands what is ready before it takes a new piece.
//!
//! Expanding one piece after another keeps about two threads busy. When more pieces than that are
//! waiting, their workers first find their [`SymbolicHistory`]. The chain then runs through them at
//! once, and they are expanded side by side. So that extra pass is made only where it pays.

use super::expand::{Expansion, HistoryAt, SymbolicHistory};
use super::span::{End, Inspect, Slice, Span};
use super::tokenize::{ListPool, Search};
use crate::frames::FrameList;
use crate::lock::lock;
use crate::schedule::{Slots, Waker};
use hzip_block::Format;
use hzip_block::container::Checksum;
use hzip_chunk::{BufferPool, Chunk};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

/// With this many pieces waiting for their history, the chain is the bottleneck.
const LONG_CHAIN: usize = 2;

/// A stretch of the input, and what has come of it.
pub(super) struct Piece<'a> {
    pub offset: u64,
    /// Without the bytes that it shares with the next.
    pub len: usize,
    pub input: Arc<Chunk<'a>>,
    /// Whether it is searched, as against being a list of frames.
    pub is_searched: bool,
    pub result: Mutex<Option<Outcome<'a>>>,
    pub _slots: Slots,
}

#[derive(Default)]
pub(super) struct Outcome<'a> {
    pub spans: VecDeque<Span>,
    /// What was too much to hold at once.
    pub rest: Option<Expansion<'a>>,
}

struct Job<'a> {
    piece: Arc<Piece<'a>>,
    expansion: Expansion<'a>,
    symbolic: Option<SymbolicHistory>,
}

#[derive(Default)]
struct Chain<'a> {
    /// Histories whose pieces have yet to be tokenized.
    links: Vec<HistoryAt>,
    parked: Vec<Job<'a>>,
    /// How many pieces are having their symbolic history found.
    in_symbolic_pass: usize,
    ready: VecDeque<Job<'a>>,
    /// How many of those no worker is about to take.
    unclaimed: usize,
}

pub(super) struct Workers<'a> {
    format: Format,
    buffers: BufferPool,
    inspect: Inspect<'a>,
    notes_block_ends: bool,
    wake: Waker<'a>,
    lists: ListPool,
    /// Where the blocks of the latest piece to be tokenized end.
    latest_end: AtomicU64,
    chain: Mutex<Chain<'a>>,
}

/// On the workers.
impl<'a> Workers<'a> {
    pub(super) fn decode_frames(&self, piece: Arc<Piece<'a>>, list: FrameList) {
        piece.input.prefault();
        let run = list.decode(&piece.input, piece.offset, &self.buffers, false);
        let buffer = Arc::new(run.buffer);
        // The engine is left to judge a frame that has failed.
        let spans = run.frames.into_iter().filter_map(|decoded| {
            let (blocks, info) = (decoded.frame.blocks(), decoded.frame.info);
            Some(Span {
                start: blocks.start * 8,
                end: End { position: blocks.end * 8, last: false },
                history: None,
                slice: Some(Slice::new(&buffer, decoded.data.ok()?, self.inspect)),
                sum: Some(Checksum::from_crc(info.crc, info.original_len.into())),
            })
        });
        self.deliver(piece, Outcome { spans: spans.collect(), rest: None });
    }

    /// Tokenizes `piece`, from `start` if that is known, and expands it if it can.
    pub(super) fn speculate(&self, piece: Arc<Piece<'a>>, start: Option<HistoryAt>) {
        piece.input.prefault();
        let (base, limit) = (piece.offset * 8, piece.len as u64 * 8);
        // If the piece before is tokenized, it has ended on the very start that a search would find.
        let from =
            self.latest_end.load(Relaxed).checked_sub(base).filter(|&end| end < limit).unwrap_or(0);
        let search = Search {
            input: &piece.input,
            limit,
            from,
            format: self.format,
            notes_block_ends: self.notes_block_ends,
            pool: &self.lists,
        };
        let Some(tokens) = search.run(start.as_ref().map(|start| start.position - base)) else {
            return self.deliver(piece, Outcome::default());
        };
        if let Some(last) = tokens.runs.back() {
            self.latest_end.store(base + last.end.position, Relaxed);
        }
        let mut expansion = Expansion::new(tokens, Arc::clone(&piece.input), base, self.format);
        expansion.history = start.map(|start| start.history);
        self.join_chain(Job { piece, expansion, symbolic: None });
        (self.wake)();
    }

    fn join_chain(&self, mut job: Job<'a>) {
        let Some(start) = job.expansion.waits_at() else {
            return self.expand(job.piece, job.expansion);
        };
        let mut chain = lock(&self.chain);
        let find_link = |chain: &Chain| chain.links.iter().position(|link| link.position == start);
        if find_link(&chain).is_none() && chain.parked.len() + chain.in_symbolic_pass >= LONG_CHAIN
        {
            chain.in_symbolic_pass += 1;
            drop(chain);
            job.symbolic = job.expansion.open_end().and_then(|_| job.expansion.symbolic_history());
            chain = lock(&self.chain);
            chain.in_symbolic_pass -= 1;
        }
        let Some(link) = find_link(&chain).map(|at| chain.links.swap_remove(at)) else {
            return chain.parked.push(job);
        };
        drop(chain);
        if let Some(link) = job.receive(link) {
            self.pass_on(link, false);
        }
        self.expand(job.piece, job.expansion);
    }

    /// Hands a history down the chain, as far as it goes. The caller may be `free` to expand next.
    pub(super) fn pass_on(&self, link: HistoryAt, mut is_free: bool) {
        let mut next = Some(link);
        while let Some(link) = next {
            let mut chain = lock(&self.chain);
            let waits = |job: &Job| job.expansion.waits_at() == Some(link.position);
            let Some(at) = chain.parked.iter().position(waits) else {
                return chain.links.push(link);
            };
            let mut job = chain.parked.swap_remove(at);
            drop(chain);
            next = job.receive(link);
            let mut chain = lock(&self.chain);
            // The chain is waiting for a piece that it could not pass through.
            if next.is_some() {
                chain.ready.push_back(job)
            } else {
                chain.ready.push_front(job)
            }
            if !std::mem::take(&mut is_free) {
                chain.unclaimed += 1;
                drop(chain);
                (self.wake)();
            }
        }
    }

    pub(super) fn expand_ready(&self) {
        while let Some(job) = { lock(&self.chain).ready.pop_front() } {
            self.expand(job.piece, job.expansion);
        }
    }

    pub(super) fn expand(&self, piece: Arc<Piece<'a>>, mut expansion: Expansion<'a>) {
        let pass_on = |link| self.pass_on(link, self.inspect.is_none());
        let spans = expansion.advance(&self.buffers, self.inspect, pass_on);
        let rest = (!expansion.is_done()).then_some(expansion);
        self.deliver(piece, Outcome { spans, rest });
    }

    /// Lets go of `piece` before the engine wakes, so that its slot is free once the engine leaves it.
    fn deliver(&self, piece: Arc<Piece<'a>>, outcome: Outcome<'a>) {
        *lock(&piece.result) = Some(outcome);
        drop(piece);
        (self.wake)();
    }
}

/// On the engine's thread.
impl<'a> Workers<'a> {
    pub(super) fn new(
        format: Format,
        buffers: &BufferPool,
        inspect: Inspect<'a>,
        notes_block_ends: bool,
        wake: Waker<'a>,
    ) -> Self {
        let (buffers, lists, chain) = (buffers.clone(), ListPool::default(), Mutex::default());
        Self {
            format,
            buffers,
            inspect,
            notes_block_ends,
            wake,
            lists,
            latest_end: AtomicU64::new(0),
            chain,
        }
    }

    /// How many more tasks are needed for the pieces that have become ready since the last call.
    pub(super) fn take_unclaimed(&self) -> usize {
        let mut chain = lock(&self.chain);
        std::mem::take(&mut chain.unclaimed).min(chain.ready.len())
    }

    /// Where the piece at `offset` starts, if it is parked.
    pub(super) fn parked_at(&self, offset: u64) -> Option<u64> {
        lock(&self.chain).parked.iter().find(|job| job.piece.offset == offset)?.expansion.waits_at()
    }

    /// Drops whatever starts before `position`, which the engine has passed.
    pub(super) fn forget_before(&self, position: u64) {
        let mut chain = lock(&self.chain);
        chain.links.retain(|link| link.position >= position);
        for job in chain.parked.extract_if(.., |job| job.expansion.waits_at() < Some(position)) {
            *lock(&job.piece.result) = Some(Outcome::default());
        }
    }
}

impl Job<'_> {
    /// Takes its history, and gives the next piece's if it knows that symbolically.
    fn receive(&mut self, link: HistoryAt) -> Option<HistoryAt> {
        let history = self.expansion.history.insert(link.history);
        let history = self.symbolic.take()?.resolve(history);
        self.expansion.is_passed_on = true;
        Some(HistoryAt { position: self.expansion.open_end()?, history })
    }
}
