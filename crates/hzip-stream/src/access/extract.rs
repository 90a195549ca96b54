//! Writing a selected part of the original data.

use super::frame::{self, Checked, Weight};
use super::index::{Index, Listed, Segment};
use super::input::{ALL, Input, Seekable};
use super::output::Output;
use super::position::{Mark, Position, Window};
use super::selection::{Kind, Selection};
use super::tail::{self, Tail};
use crate::ordered::Ordered;
use crate::read::piecewise::decode_until;
use crate::{DecodeOptions, Error, Format, Result, Source, Threads, decompress};
use hzip_block::MAX_FRAME_INPUT;
use hzip_chunk::BufferPool;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::ControlFlow;

/// Decoding through goes on for this long after the selection. That reaches the check at the end
/// of any frame, and of a small file, without making the start of a huge one slow to get.
const CHECK_AHEAD: u64 = MAX_FRAME_INPUT as u64;

/// What [`extract`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExtractSummary {
    /// The bytes that were written.
    pub written: u64,
    /// Whether an index led to the data, as against decoding through.
    pub used_index: bool,
    /// Where junk starts after the last member, if decoding went that far.
    pub trailing_junk: Option<u64>,
}

/// Writes a part of the original data to `output`, and flushes that.
///
/// `input` is read from its current offset. If it has an index, only the frames needed are read,
/// and each is checked before it is written. Otherwise, or if `input` refuses to seek, as a
/// [`File`] on a pipe does, the same bytes are found by decoding through, in bounded memory.
/// The output limit applies to what is written.
///
/// ```
/// use hzip_stream::{DecodeOptions, EncodeOptions, Selection, compress_to_vec, extract};
/// use std::io::Cursor;
///
/// let gzip = compress_to_vec(b"one\ntwo\nthree\n", &EncodeOptions::new().chunk_size(4))?;
/// let mut line = Vec::new();
/// extract(Cursor::new(gzip), &mut line, Selection::lines(2..=2), &DecodeOptions::new())?;
/// assert_eq!(line, b"two\n");
/// # Ok::<(), hzip_stream::Error>(())
/// ```
///
/// # Errors
/// As for [`decompress`], in the data that had to be read. [`Error::Temporary`] can come from a
/// [part](Selection::part) of a pipe, which is first copied to a temporary file to learn its size,
/// and from a [tail](Selection::tail) of many megabytes with no index.
pub fn extract(
    input: impl Read + Seek,
    output: &mut dyn Write,
    selection: Selection,
    options: &DecodeOptions,
) -> Result<ExtractSummary> {
    let mut job = Extraction {
        output: Output::new(output, options),
        options: DecodeOptions { max_output: None, ..options.clone() },
        stored: BufferPool::default(),
        decoded: BufferPool::default(),
        used_index: false,
        trailing_junk: None,
    };
    match (Input::new(input)?, selection.0) {
        (Input::Seekable(mut input), kind) => job.read_file(&mut input, kind)?,
        (Input::Stream(pipe), Kind::Between(from, to)) => {
            job.stream(Source::from_reader(pipe), Window::new(from, to))?
        }
        (Input::Stream(pipe), Kind::Tail(count)) => {
            job.stream_tail(Source::from_reader(pipe), count)?
        }
        (Input::Stream(pipe), kind) => match Input::new(spool(pipe)?)? {
            Input::Seekable(mut copy) => job.read_file(&mut copy, kind)?,
            Input::Stream(_) => return Err(Error::Truncated { offset: 0 }),
        },
    }
    job.output.flush()?;
    Ok(ExtractSummary {
        written: job.output.written,
        used_index: job.used_index,
        trailing_junk: job.trailing_junk,
    })
}

fn spool(pipe: impl Read) -> Result<File> {
    let mut copy = tempfile::tempfile().map_err(Error::Temporary)?;
    let mut pipe = Source::new(pipe);
    while let bytes @ [_, ..] = pipe.peek(1).map_err(Error::Read)? {
        let len = bytes.len();
        copy.write_all(bytes).map_err(Error::Temporary)?;
        pipe.consume(len);
    }
    copy.rewind().map_err(Error::Temporary)?;
    Ok(copy)
}

struct Extraction<'a> {
    output: Output<'a>,
    options: DecodeOptions,
    stored: BufferPool,
    decoded: BufferPool,
    used_index: bool,
    trailing_junk: Option<u64>,
}

type Jobs<'pool> = Ordered<'pool, 'static, Result<Checked>>;

impl Extraction<'_> {
    fn read_file(&mut self, input: &mut Seekable<impl Read + Seek>, kind: Kind) -> Result<()> {
        let index = if self.options.format == Format::Gzip && self.options.all_members {
            Index::load(input)?
        } else {
            None
        };
        self.used_index = index.is_some();
        let window = match (kind, &index) {
            (Kind::Between(from, to), _) => Window::new(from, to),
            (Kind::Part(part), Some(index)) => part.window(index.len.bytes),
            (Kind::Part(part), None) => {
                let whole = decompress(input.source(ALL)?, &mut io::sink(), &self.options)?;
                self.trailing_junk = whole.trailing_junk;
                part.window(whole.original_len)
            }
            (Kind::Tail(count), Some(index)) => return self.seek_tail(input, index, count),
            (Kind::Tail(count), None) => return self.stream_tail(input.source(ALL)?, count),
        };
        match index {
            Some(index) => self.seek(input, &index, window),
            None => self.stream(input.source(ALL)?, window),
        }
    }

    fn stream(&mut self, source: Source<'_>, mut window: Window) -> Result<()> {
        let mut ahead = 0;
        let take = |bytes: &[u8]| {
            ahead += if window.is_done { bytes.len() as u64 } else { 0 };
            self.output.put(window.select(bytes, Position::after(bytes)))?;
            Ok(if ahead > CHECK_AHEAD { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        if let Some(whole) = decode_until(source, &self.options, take)? {
            self.trailing_junk = whole.trailing_junk;
        }
        Ok(())
    }

    fn stream_tail(&mut self, source: Source<'_>, count: u64) -> Result<()> {
        let mut tail = Tail::new(count, self.output.limit);
        let take = |bytes: &[u8]| tail.add(bytes).map(ControlFlow::Continue);
        let whole = decode_until(source, &self.options, take)?;
        self.trailing_junk = whole.and_then(|whole| whole.trailing_junk);
        tail.write_to(&mut self.output)
    }

    /// Where a tail starts depends on whether the last line is ended, so the end is decoded first.
    fn seek_tail(
        &mut self,
        input: &mut Seekable<impl Read + Seek>,
        index: &Index,
        count: u64,
    ) -> Result<()> {
        let Some(segment) = index.segments.last() else { return Ok(()) };
        if !segment.has_frames() {
            let mut last_byte = None;
            decode_until(input.source(segment.input.clone())?, &DecodeOptions::new(), |bytes| {
                last_byte = bytes.last().copied().or(last_byte);
                Ok(ControlFlow::Continue(()))
            })?;
            return self.seek(
                input,
                index,
                tail::window(count, index.len, last_byte == Some(b'\n')),
            );
        }
        let frame = segment.frames_from(Mark::Bytes(index.len.bytes - 1), input)?[0];
        let checked = frame.decode(&frame.read(input, &self.stored)?, &self.decoded)?;
        let mut window = tail::window(count, index.len, checked.bytes().ends_with(b"\n"));
        if !window.from.can_skip_to(frame.start) {
            return self.seek(input, index, window);
        }
        window.position = frame.start;
        self.put_frame(&checked, &mut window)
    }

    fn seek(
        &mut self,
        input: &mut Seekable<impl Read + Seek>,
        index: &Index,
        mut window: Window,
    ) -> Result<()> {
        let mut segments = index.segments_from(window.from).iter();
        while let Some(segment) = segments.next().filter(|_| !window.is_done) {
            if segment.has_frames() {
                let frames = segment.frames_from(window.from, input)?;
                self.copy_frames(input, &frames, &mut window)?;
            } else {
                self.copy_members(input, segment, &mut window)?;
            }
        }
        Ok(())
    }

    /// These members passed their checks when the index was loaded, so decoding can stop early.
    fn copy_members(
        &mut self,
        input: &mut Seekable<impl Read + Seek>,
        segment: &Segment,
        window: &mut Window,
    ) -> Result<()> {
        window.position = segment.start;
        let source = input.source(segment.input.clone())?;
        let take = |bytes: &[u8]| {
            self.output.put(window.select(bytes, Position::after(bytes)))?;
            Ok(if window.is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        decode_until(source, &DecodeOptions::new(), take).map(drop)
    }

    fn copy_frames(
        &mut self,
        input: &mut Seekable<impl Read + Seek>,
        frames: &[Listed],
        window: &mut Window,
    ) -> Result<()> {
        let Some(first) = frames.first() else { return Ok(()) };
        window.position = first.start;
        let needs_several = frames.len() > 1 && window.to.is_beyond(first.end());
        let threads = if needs_several { self.options.threads.clone() } else { Threads::single() };
        Jobs::scoped(&threads, threads.job_budget(), |mut jobs| {
            let mut weight = Weight::default();
            for &frame in frames {
                // A frame that may not be needed waits until those before it have shown that it is.
                let (weight, is_needed) =
                    (weight.of(&frame.info), window.to.is_beyond(frame.start));
                while let Some(checked) = if is_needed { jobs.pop_for(weight) } else { jobs.pop() }
                {
                    self.put_frame(&checked?, window)?;
                }
                if window.is_done {
                    return Ok(());
                }
                let (stored, buffers) = (frame.read(input, &self.stored)?, self.decoded.clone());
                jobs.push(weight, move || frame.decode(&stored, &buffers));
                self.options.progress.report(frame.offset + frame::stored_len(&frame.info) as u64);
            }
            std::iter::from_fn(|| jobs.pop())
                .try_for_each(|checked| self.put_frame(&checked?, window))
        })
    }

    fn put_frame(&mut self, checked: &Checked, window: &mut Window) -> Result<()> {
        self.output.put(window.select(checked.bytes(), checked.len))
    }
}
