//! Deciding where the next piece ends, and whether there should be one.

use super::span::Span;
use crate::format::TAGGED_END_LEN;
use crate::frames::{Frame, FrameList, RUN_LEN, is_possible, len_with_tag};
use crate::read::header::gzip_header_len;
use crate::read::options::{DecodeOptions, PIECE_LEN};
use hzip_block::Format;
use hzip_block::decode::Machine;
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_chunk::Source;
use std::io::{self, Read};
use std::task::Poll;

/// More than the longest block header, so that the engine can always go on within one piece.
const MIN_OVERLAP: usize = 1024;
/// The largest frame that a worker decodes whole. Larger ones are searched, like any stream.
const MAX_ORIGINAL_LEN: u32 = 8 << 20;
const MAX_COMPRESSED_LEN: u32 = (4 << 20) + (64 << 10);
/// Less output than this is decoded sooner than it is handed to a worker.
const MIN_JOB_OUTPUT: usize = 32 << 10;
/// The output that a searched piece is sized for: one buffer, with a margin.
const SEARCH_OUTPUT: u64 = RUN_LEN as u64 * 7 / 8;
/// Taking a span costs the engine about as much as decoding this many bytes.
const SPAN_COST: u64 = 256;
/// After each piece that was of no use, four times as many are left out, up to this many.
const MAX_PAUSE: u64 = 256;

/// Where the engine stands: before a block header or a tag.
pub(in crate::read) struct Boundary<'w> {
    pub machine: &'w Machine,
    /// The machine's, in bits.
    pub position: u64,
    /// The bytes that a match may reach.
    pub history: &'w [u8],
    /// Whether it has just passed something that a search would have found.
    pub is_findable: bool,
}

impl Boundary<'_> {
    /// Whether `span` starts here, and was decoded with this history.
    pub(super) fn can_take(&self, span: &Span) -> bool {
        span.start == self.position
            && self.machine.can_skip_to(span.end.position)
            && span.history.as_ref().is_none_or(|history| self.history.ends_with(history))
    }
}

/// A piece to be cut from the source.
pub(super) struct Plan {
    pub len: usize,
    pub overlap: usize,
    /// Without any, the piece has to be searched.
    pub frames: Option<FrameList>,
}

pub(super) struct Planner {
    has_tags: bool,
    max_len: usize,
    /// The length of the next searched piece.
    len: usize,
    /// How many pieces are left out after the next failure.
    pause: u64,
    /// No search is made, and no frames are listed, until the engine is at these offsets.
    pub resume_search_at: u64,
    resume_frames_at: u64,
    /// The input, in bytes, that spans have spared the engine since the last searched piece.
    covered: u64,
}

impl Planner {
    pub(super) fn new(options: &DecodeOptions) -> Self {
        let max_len = options.piece_len.unwrap_or(PIECE_LEN);
        Self {
            has_tags: options.format == Format::Gzip,
            max_len,
            len: max_len.div_ceil(2),
            pause: 1,
            resume_search_at: 0,
            resume_frames_at: 0,
            covered: 0,
        }
    }

    /// The next piece of `source`, if it has come. With `is_idle`, none is in flight, so the engine
    /// stands at the source's position.
    pub(super) fn next<R: Read>(
        &mut self,
        source: &mut Source<R>,
        engine: &Boundary,
        is_idle: bool,
    ) -> io::Result<Option<Plan>> {
        let offset = engine.position / 8;
        if offset < self.resume_frames_at {
            return Ok(None);
        }
        if self.has_tags && (!is_idle || engine.position.is_multiple_of(8)) {
            let (list, len, is_cut_short) = self.list_frames(source)?;
            if list.output_len >= MIN_JOB_OUTPUT.min(self.max_len) || len > 0 && !is_idle {
                return Ok(Some(Plan { len, overlap: MIN_OVERLAP, frames: Some(list) }));
            } else if len > 0 || is_cut_short {
                self.resume_frames_at = if is_idle { offset + len as u64 } else { 0 };
                return Ok(None);
            }
        }
        // At the end of a frame, the engine will see what comes next.
        if engine.machine.open_frame().is_some_and(|frame| fits(&frame))
            || !engine.is_findable
            || offset < self.resume_search_at
        {
            return Ok(None);
        }
        let overlap = (self.max_len * 3 / 4).max(MIN_OVERLAP);
        let Poll::Ready(bytes) = source.peek_ready(self.len + overlap)? else { return Ok(None) };
        let len = self.len.min(bytes.len());
        Ok((len > 0).then_some(Plan { len, overlap, frames: None }))
    }

    /// Hops from tag to tag until there is enough for one job. Gives the frames, the bytes that were
    /// passed, and whether the next frame has yet to come whole.
    fn list_frames<R: Read>(&self, source: &mut Source<R>) -> io::Result<(FrameList, usize, bool)> {
        let (mut list, mut len) = (FrameList::default(), 0);
        while len < self.max_len {
            _ = source.peek_ready(len + MIN_OVERLAP)?;
            let ahead = &source.buffered()[len..];
            let (step, frame) = match Tag::parse(ahead) {
                Some(Tag::Frame(info)) if fits(&info) && list.has_room_for(&info) => {
                    (len_with_tag(&info), Some(info))
                }
                Some(Tag::Frame(_) | Tag::FrameEnd(_)) | None => break,
                Some(Tag::End { .. }) => {
                    let member = ahead.get(tag::LEN + TAGGED_END_LEN..ahead.len().min(MIN_OVERLAP));
                    let header_len = member.and_then(gzip_header_len);
                    (tag::LEN + header_len.map_or(0, |len| TAGGED_END_LEN + len), None)
                }
                Some(_) => (tag::LEN, None),
            };
            match source.peek_ready(len + step + MIN_OVERLAP)? {
                Poll::Ready(bytes) if bytes.len() >= len + step => {}
                _ => return Ok((list, len, true)),
            }
            let offset = source.position() + len as u64;
            frame.inspect(|&info| list.push(Frame { offset, info, has_closing_tag: false }));
            len += step;
        }
        Ok((list, len, false))
    }

    /// Learns from a span of a searched piece, which the engine is taking, how much the input expands.
    pub(super) fn learn_from(&mut self, span: &Span) {
        let input = (span.end.position - span.start) / 8;
        self.covered += input.saturating_sub(SPAN_COST.min(self.max_len as u64 / 64));
        let output = span.sum.map_or(4 * SEARCH_OUTPUT, |sum| sum.len());
        if input >= self.len as u64 / 16
            && let Some(ideal) = (SEARCH_OUTPUT * input).checked_div(output)
        {
            let ideal = ideal.min(PIECE_LEN as u64) as usize;
            self.len = ideal.clamp(self.max_len.div_ceil(8), self.max_len);
        }
    }

    /// Learns whether searching pays, from a piece of `len` bytes that the engine, now at `offset`, has left.
    pub(super) fn leave(&mut self, len: usize, offset: u64) {
        // One block may span several pieces.
        let covered = self.covered.min(len as u64);
        self.covered -= covered;
        if covered >= len as u64 / 4 {
            self.pause = self.pause.div_ceil(2);
        } else if offset >= self.resume_search_at {
            self.pause = (self.pause * 4).min(MAX_PAUSE);
            self.resume_search_at = offset + self.pause * self.max_len as u64;
        }
    }
}

fn fits(frame: &FrameInfo) -> bool {
    is_possible(frame)
        && frame.original_len <= MAX_ORIGINAL_LEN
        && frame.compressed_len <= MAX_COMPRESSED_LEN
}
