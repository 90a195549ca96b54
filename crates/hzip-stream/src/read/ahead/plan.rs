//! Deciding where the next piece ends, and whether there should be one.

use super::hint::Boundary;
use super::lists::{LIST_LEN, MAX_LISTS};
use super::pages::PAYLOAD_LEN;
use super::{PIECE_LEN, tape};
use crate::Source;
use hzip_block::tag::{self, FrameInfo, Tag};
use std::io::{self, Read};

/// More than the longest block header, so that the engine can always go on within one piece.
const MIN_OVERLAP: usize = 1024;
/// The largest frame that a worker decodes whole. Larger ones are guessed at, like any stream.
const MAX_FRAME_OUTPUT: usize = 8 << 20;
const MAX_FRAME_INPUT: usize = (4 << 20) + (64 << 10);
/// The output that a guessed piece may hold, and what it is sized for: one buffer, with a margin.
const GUESS_ALLOWANCE: usize = 2 * PAYLOAD_LEN;
const GUESS_OUTPUT: u64 = PAYLOAD_LEN as u64 * 3 / 4;
/// From this many threads on, workers make bytes. That is more work in all, since the bytes leave the
/// cache and guesses are replayed twice, but the engine could not replay that many threads' tokens.
const MIN_THREADS_FOR_BYTES: usize = 4;
/// After each piece that was of no use, four times as many are left out, up to this many.
const MAX_PAUSE: u64 = 256;

/// A piece to be cut from the source.
pub(super) struct Plan {
    pub len: usize,
    pub overlap: usize,
    pub allowance: usize,
    pub work: Work,
    pub makes_bytes: bool,
    /// The memory that it may need.
    pub weight: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Work {
    /// The engine stands at its start, and decodes it meanwhile.
    None,
    Frames,
    Search,
}

pub(super) struct Planner {
    pub makes_bytes: bool,
    max_len: usize,
    /// The length of the next guessed piece.
    len: usize,
    /// How many pieces are left out after the next failure.
    pause: u64,
    /// No guess is made until the engine is at this offset.
    resume_at: u64,
}

impl Planner {
    pub(super) fn new(piece_len: usize, threads: usize) -> Self {
        let makes_bytes = threads >= MIN_THREADS_FOR_BYTES;
        // Where output is held too, the first pieces show how much they expand.
        let len = if makes_bytes { piece_len.div_ceil(2) } else { piece_len };
        Self { makes_bytes, max_len: piece_len, len, pause: 1, resume_at: 0 }
    }

    fn plan(
        &self,
        len: usize,
        overlap: usize,
        allowance: usize,
        work: Work,
        makes_bytes: bool,
    ) -> Option<Plan> {
        let (input, tokens) = (len + overlap, MAX_LISTS * LIST_LEN);
        let weight = match work {
            Work::None => input,
            _ if !makes_bytes => input + tokens,
            // Input counts double, since a file may fill its pool first and the output's later.
            Work::Frames => tape::weight_of(allowance).max(2 * input),
            Work::Search => input + tokens + tape::weight_of(allowance),
        };
        (len > 0).then_some(Plan { len, overlap, allowance, work, makes_bytes, weight })
    }

    /// The next piece of `source`. `idle` says that none is in flight, so the engine stands at
    /// the source's position.
    pub(super) fn next<R: Read>(
        &self,
        source: &mut Source<R>,
        engine: &Boundary,
        idle: bool,
    ) -> io::Result<Option<Plan>> {
        if (engine.at_tag || !idle)
            && let Some(plan) = self.frames(source)?
        {
            return Ok(Some(plan));
        }
        let hopping_will_do = engine.frame.map_or(engine.at_tag, fits);
        if hopping_will_do || !engine.findable || engine.position / 8 < self.resume_at {
            return Ok(None);
        }
        let (len, work) = (self.len, if idle { Work::None } else { Work::Search });
        let overlap = (self.max_len * 3 / 4).max(MIN_OVERLAP);
        let len = len.min(source.peek(len + overlap)?.len());
        Ok(self.plan(len, overlap, GUESS_ALLOWANCE, work, self.makes_bytes))
    }

    /// Hops from tag to tag until there is enough work for one job.
    fn frames<R: Read>(&self, source: &mut Source<R>) -> io::Result<Option<Plan>> {
        let (mut len, mut allowance) = (0, 0);
        while len < self.max_len && allowance < 2 * self.max_len {
            match source.peek(len + tag::LEN)?.get(len..).and_then(Tag::parse) {
                Some(Tag::Frame(info)) if fits(info) => {
                    len += info.compressed_len as usize;
                    allowance += info.original_len as usize;
                }
                Some(Tag::Frame(_)) | None => break,
                Some(_) => {}
            }
            len += tag::LEN;
        }
        Ok(self.plan(len, MIN_OVERLAP, allowance, Work::Frames, true))
    }

    /// Learns from a guessed piece of `len` bytes that the engine, now at `offset`, has left.
    pub(super) fn learn(&mut self, offset: u64, len: usize, used: Used) {
        if used.covered as usize >= len / 4 {
            self.pause = self.pause.div_ceil(2);
        } else if offset >= self.resume_at {
            self.pause = (self.pause * 4).min(MAX_PAUSE);
            self.resume_at = offset + self.pause * self.max_len as u64;
        }
        if let Some(ideal) = (GUESS_OUTPUT * used.input).checked_div(used.output) {
            self.len = (ideal.min(PIECE_LEN as u64) as usize)
                .clamp(self.max_len.div_ceil(8), self.max_len);
        }
    }
}

/// What hints have spared the engine, in bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Used {
    /// The input and the output of a piece's own hints.
    pub input: u64,
    pub output: u64,
    /// How much of the piece any hint has covered. One block may span several pieces.
    pub covered: u64,
}

fn fits(frame: FrameInfo) -> bool {
    frame.original_len as usize <= MAX_FRAME_OUTPUT
        && frame.compressed_len as usize <= MAX_FRAME_INPUT
}
