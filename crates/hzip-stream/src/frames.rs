//! Decoding tagged frames, a run of them at a time, on any thread.
//!
//! A frame needs no window and states its own lengths and CRC, so a job can decode and check it
//! alone. Decompressing, seeking and rescue all use this job. They differ in how they find the frames.

use crate::error::{Error, Result};
use crate::schedule::{Pending, Tasks, Threads};
use crate::workspace::Lease;
use hzip_block::tag::{self, FrameInfo};
use hzip_block::{Corruption, Decoder, MAX_FRAME_INPUT};
use hzip_chunk::{Buffer, BufferPool, Chunk};
use hzip_freq::count_newlines;
use std::collections::VecDeque;
use std::ops::Range;

/// Short frames are joined into runs of up to this much input or output.
pub(crate) const RUN_LEN: usize = 2 << 20;

/// The most that one slot holds in decoding: a frame of 8 MiB and its input, or a searched piece.
pub(crate) const SLOT_MEMORY: usize = 13 << 20;

/// The most frames in a run.
const MAX_FRAMES: usize = 4096;

/// DEFLATE can do no better than 258 bytes for two bits.
const MAX_RATIO: u64 = 1032;

/// The bytes that a frame takes, with its tag.
pub(crate) fn len_with_tag(frame: &FrameInfo) -> usize {
    tag::LEN + frame.compressed_len as usize
}

/// Whether a frame could be as `frame` says. So no claim is believed that costs more memory than
/// the bytes that are really there could.
pub(crate) fn is_possible(frame: &FrameInfo) -> bool {
    let most = (MAX_RATIO * u64::from(frame.compressed_len)).min(MAX_FRAME_INPUT as u64);
    (1..=most).contains(&frame.original_len.into()) && frame.newlines <= frame.original_len
}

/// A frame, and where it lies in the input.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    /// Where it starts, with its tag if that opens it.
    pub offset: u64,
    pub info: FrameInfo,
    pub has_closing_tag: bool,
}

impl Frame {
    pub(crate) fn input(&self) -> Range<u64> {
        self.offset..self.offset + len_with_tag(&self.info) as u64
    }

    pub(crate) fn blocks(&self) -> Range<u64> {
        let start = self.offset + if self.has_closing_tag { 0 } else { tag::LEN as u64 };
        start..start + u64::from(self.info.compressed_len)
    }
}

/// The frames that are chosen for one job.
#[derive(Default)]
pub(crate) struct FrameList {
    pub frames: Vec<Frame>,
    pub input_len: usize,
    pub output_len: usize,
}

impl FrameList {
    /// Whether another frame fits. Any fits in an empty list.
    pub(crate) fn has_room_for(&self, frame: &FrameInfo) -> bool {
        self.frames.is_empty()
            || self.frames.len() < MAX_FRAMES
                && self.input_len + len_with_tag(frame) <= RUN_LEN / 2
                && self.output_len + frame.original_len as usize <= RUN_LEN
    }

    pub(crate) fn push(&mut self, frame: Frame) {
        self.input_len += len_with_tag(&frame.info);
        self.output_len += frame.info.original_len as usize;
        self.frames.push(frame);
    }

    /// Decodes the frames from `input`, which starts at `offset` and holds them all.
    pub(crate) fn decode(
        self,
        input: &[u8],
        offset: u64,
        buffers: &BufferPool,
        counts_lines: bool,
    ) -> DecodedRun {
        let (mut buffer, mut end) = (buffers.take(self.output_len), 0);
        let decoder = &mut Lease::new().decoder;
        let decode = |frame: Frame| {
            let Range { start: from, end: to } = frame.blocks();
            let blocks = &input[(from - offset) as usize..(to - offset) as usize];
            let data = end..end + frame.info.original_len as usize;
            end = data.end;
            let verdict =
                decode_frame(decoder, &frame.info, blocks, &mut buffer[data.clone()], counts_lines);
            DecodedFrame { frame, data: verdict.map(|()| data) }
        };
        let frames = self.frames.into_iter().map(decode).collect();
        DecodedRun { buffer, frames }
    }
}

/// Decodes a frame's `blocks`, and checks them against `info`.
pub(crate) fn decode_frame(
    decoder: &mut Decoder,
    info: &FrameInfo,
    blocks: &[u8],
    output: &mut [u8],
    counts_lines: bool,
) -> Result<(), Corruption> {
    match decoder.decode_frame_blocks(info, blocks, output) {
        Err(hzip_block::Error::Corrupt(cause)) => Err(cause),
        Err(_) => Err(Corruption::FrameLength),
        _ if counts_lines && count_newlines(output) != info.newlines as usize => {
            Err(Corruption::Tag)
        }
        _ => Ok(()),
    }
}

#[derive(Default)]
pub(crate) struct DecodedRun {
    pub buffer: Buffer,
    pub frames: Vec<DecodedFrame>,
}

pub(crate) struct DecodedFrame {
    pub frame: Frame,
    /// Where its data is in the buffer, if it has passed every check.
    pub data: Result<Range<usize>, Corruption>,
}

/// Frames, and the input from the first of them to the last.
pub(crate) struct FrameRun<'a> {
    pub list: FrameList,
    pub input: Chunk<'a>,
}

/// A run that any thread can decode and check alone.
pub(crate) trait Job: Send {
    type Decoded: Send + 'static;

    /// The bytes of its input and of its output.
    fn lens(&self) -> (usize, usize);

    fn decode(self, buffers: &BufferPool) -> Self::Decoded;

    fn slots(&self) -> usize {
        let (input_len, output_len) = self.lens();
        (input_len + output_len).div_ceil(SLOT_MEMORY)
    }
}

impl Job for FrameRun<'_> {
    type Decoded = DecodedRun;

    fn lens(&self) -> (usize, usize) {
        (self.list.input_len, self.list.output_len)
    }

    fn decode(self, buffers: &BufferPool) -> DecodedRun {
        self.input.prefault();
        let offset = self.list.frames.first().map_or(0, |first| first.offset);
        self.list.decode(&self.input, offset, buffers, true)
    }
}

/// A reader that finds frames, and needs each whole and checked before it uses any of its data.
pub(crate) trait FrameReader<Run: Job> {
    /// The next run, or `None` if there is none or it should wait. Unless it `is_idle`, earlier runs
    /// have yet to be accepted.
    fn next_run(&mut self, is_idle: bool) -> Result<Option<Run>>;

    fn accept(&mut self, run: Run::Decoded) -> Result<()>;

    /// Decodes runs until there are none. Threads start only for a second one.
    fn read_frames(&mut self, threads: &Threads) -> Result<()> {
        let buffers = threads.buffers();
        while let Some(first) = self.next_run(true)? {
            // Stored data is copied too quickly to repay a hand-over.
            let (input_len, output_len) = first.lens();
            let is_work = output_len > input_len;
            // Frames are mostly of one size, so the latest stands for the next.
            let mut slots = first.slots();
            let may_share = is_work && 2 * slots <= threads.slots();
            let Some(second) = (if may_share { self.next_run(false)? } else { None }) else {
                self.accept(first.decode(buffers))?;
                continue;
            };
            Tasks::scoped(threads, |tasks| {
                let start = |run: Run| {
                    let (buffers, slots) = (buffers.clone(), tasks.reserve(run.slots()));
                    tasks.spawn(move || (run.decode(&buffers), slots))
                };
                let mut jobs = VecDeque::from([first, second].map(start));
                while !jobs.is_empty() {
                    while tasks.has_room(slots)
                        && let Some(run) = self.next_run(false)?
                    {
                        slots = run.slots();
                        jobs.push_back(start(run));
                    }
                    match Pending::pop_ready(&mut jobs) {
                        Some((run, _slots)) => self.accept(run)?,
                        None => tasks.wait(),
                    }
                }
                Ok::<_, Error>(())
            })?;
        }
        Ok(())
    }
}
