//! Writing a selected part of the original data.

use super::index::{Index, Listed, Segment, read_run};
use super::output::Output;
use super::position::{Mark, Position, Selector};
use super::seekable::{ALL, Opened, Seekable, read_each};
use super::selection::{Kind, Part, Selection};
use super::tail::{self, Tail};
use crate::error::{Error, Result};
use crate::frames::{DecodedFrame, DecodedRun, FrameReader, FrameRun};
use crate::read::{DecodeOptions, Watch, run_inspecting, scan};
use hzip_block::MAX_FRAME_INPUT;
use hzip_chunk::{BufferPool, Source};
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::ops::ControlFlow;

/// A pipe may be endless, so it is decoded for only this long after the selection. That reaches the
/// check at the end of any frame, and of a small file.
const CHECK_AHEAD: u64 = MAX_FRAME_INPUT as u64;

/// The most data that is kept to spare a second pass. The files that are slowest to decode give least.
const MAX_KEPT: u64 = 8 << 20;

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
/// [`File`] on a pipe does, the same bytes are found by decoding through, in bounded memory. A file
/// is then checked to its end, and a pipe for 32 MiB after the selection.
///
/// The output limit counts all that is decoded, but for the rest of the frames in which a seek
/// starts and ends.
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
/// As for [`decompress`](crate::decompress), in the data that had to be read. If that is cut short or
/// corrupt, the selection is first made from the data before the fault. [`Error::Temporary`] can come
/// from a [part](Selection::part) of a pipe, which is first copied to a temporary file to learn its
/// size, and from a [tail](Selection::tail) of many megabytes with no index.
pub fn extract(
    input: impl Read + Seek,
    output: &mut dyn Write,
    selection: Selection,
    options: &DecodeOptions,
) -> Result<ExtractSummary> {
    let output = Output::new(output, options);
    let mut job = Extraction { output, options, used_index: false, trailing_junk: None };
    let result = match (Opened::new(input)?, selection.0) {
        (Opened::File(mut file), kind) => job.read_file(&mut file, kind),
        (Opened::Pipe(pipe), Kind::Between(from, to)) => {
            job.stream(Source::from_reader(pipe), Selector::new(from, to), CHECK_AHEAD)
        }
        (Opened::Pipe(pipe), Kind::Tail(count)) => {
            job.stream_tail(Source::from_reader(pipe), count)
        }
        (Opened::Pipe(pipe), kind) => match Opened::new(spool(pipe)?)? {
            Opened::File(mut copy) => job.read_file(&mut copy, kind),
            Opened::Pipe(_) => Err(Error::Truncated { offset: 0 }),
        },
    };
    job.output.finish(result)?;
    let Extraction { used_index, trailing_junk, .. } = job;
    Ok(ExtractSummary { written: job.output.written, used_index, trailing_junk })
}

fn spool(pipe: impl Read) -> Result<File> {
    let mut copy = tempfile::tempfile().map_err(Error::Temporary)?;
    read_each(Source::new(pipe), Error::Read, |bytes| {
        copy.write_all(bytes).map_err(Error::Temporary)
    })?;
    copy.rewind().map_err(Error::Temporary)?;
    Ok(copy)
}

struct Extraction<'a> {
    output: Output<'a>,
    options: &'a DecodeOptions,
    used_index: bool,
    trailing_junk: Option<u64>,
}

impl Extraction<'_> {
    fn read_file(&mut self, file: &mut Seekable<impl Read + Seek>, kind: Kind) -> Result<()> {
        let index = Index::load(file, self.options)?;
        self.used_index = index.is_some();
        let selector = match (kind, &index) {
            (Kind::Between(from, to), _) => Selector::new(from, to),
            (Kind::Part(part), Some(index)) => part.selector(index.len.bytes),
            (Kind::Part(part), None) => return self.stream_part(file, part),
            (Kind::Tail(count), Some(index)) => return self.seek_tail(file, index, count),
            (Kind::Tail(count), None) => return self.stream_tail(file.source(ALL)?, count),
        };
        match index {
            Some(index) => self.seek(file, &index, selector),
            None => self.stream(file.source(ALL)?, selector, u64::MAX),
        }
    }

    /// Decodes through, for up to `check_ahead` bytes after the selection.
    fn stream(
        &mut self,
        source: Source<'_>,
        mut selector: Selector,
        check_ahead: u64,
    ) -> Result<()> {
        let mut ahead = 0;
        let whole = run_inspecting(
            source,
            self.options,
            Watch::Nothing,
            Position::after,
            |engine, len| {
                ahead += if selector.is_done { len.bytes } else { 0 };
                self.output.put(selector.select(engine.output(), len))?;
                self.output.write_out()?;
                // Once a frame has been at odds with its tag, only its member's end can vouch for the data.
                let goes_on = ahead <= check_ahead || engine.machine().doubts_a_frame();
                Ok(if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            },
        )?;
        self.trailing_junk = whole.and_then(|whole| whole.trailing_junk);
        Ok(())
    }

    /// A share depends on the whole length, so the file is decoded twice unless its data is short.
    fn stream_part(&mut self, file: &mut Seekable<impl Read + Seek>, part: Part) -> Result<()> {
        let (mut kept, mut len) = (Vec::new(), 0);
        let whole = scan(
            file.source(ALL)?,
            self.options,
            |_| (),
            |text, ()| {
                len += text.len() as u64;
                kept.extend_from_slice(if len <= MAX_KEPT { text } else { &[] });
                Ok(ControlFlow::Continue(()))
            },
        );
        if whole.as_ref().err().is_none_or(Error::is_in_data) {
            if len > MAX_KEPT {
                drop(kept);
                return self.stream(file.source(ALL)?, part.selector(len), u64::MAX);
            }
            self.output.put(part.selector(len).select(&kept, Position::after(&kept)))?;
        }
        self.trailing_junk = whole?.and_then(|whole| whole.trailing_junk);
        Ok(())
    }

    fn stream_tail(&mut self, source: Source<'_>, count: u64) -> Result<()> {
        let mut tail = Tail::new(count);
        let whole =
            run_inspecting(source, self.options, Watch::Nothing, Position::after, |engine, len| {
                tail.add(engine.output(), len).map(ControlFlow::Continue)
            });
        if whole.as_ref().err().is_none_or(Error::is_in_data) {
            tail.write_to(&mut self.output)?;
        }
        self.trailing_junk = whole?.and_then(|whole| whole.trailing_junk);
        Ok(())
    }

    /// Where a tail starts depends on whether the last line is ended, so the end is decoded first.
    fn seek_tail(
        &mut self,
        file: &mut Seekable<impl Read + Seek>,
        index: &Index,
        count: u64,
    ) -> Result<()> {
        let Some(segment) = index.segments.last() else { return Ok(()) };
        if !segment.has_frames() {
            return self.seek(
                file,
                index,
                tail::selector(count, index.len, segment.ends_with_newline),
            );
        }
        let frame = segment.frames_from(Mark::Bytes(index.len.bytes - 1), file)?[0];
        let buffer = frame.decode(file, &BufferPool::default())?;
        let text = &buffer[..frame.info.original_len as usize];
        let mut selector = tail::selector(count, index.len, text.ends_with(b"\n"));
        if !selector.from.can_skip_to(frame.start) {
            return self.seek(file, index, selector);
        }
        selector.position = frame.start;
        self.output.put(selector.select(text, Position::after_frame(&frame.info)))
    }

    fn seek(
        &mut self,
        file: &mut Seekable<impl Read + Seek>,
        index: &Index,
        mut selector: Selector,
    ) -> Result<()> {
        let (mut segments, mut is_first) = (index.segments_from(selector.from).iter(), true);
        while let Some(segment) = segments.next().filter(|_| !selector.is_done) {
            if !segment.has_frames() {
                self.copy_members(file, segment, &mut selector)?;
                continue;
            }
            let frames = segment.frames_from(selector.from, file)?;
            selector.position = frames.first().map_or(selector.position, |first| first.start);
            let (threads, selector) = (&self.options.threads, &mut selector);
            let (buffers, is_first) = (BufferPool::default(), &mut is_first);
            FrameCopy { job: self, file, frames: &frames, selector, buffers, is_first }
                .read_frames(threads)?;
        }
        Ok(())
    }

    /// These members passed their checks when the index was loaded, so decoding can stop early.
    fn copy_members(
        &mut self,
        file: &mut Seekable<impl Read + Seek>,
        segment: &Segment,
        selector: &mut Selector,
    ) -> Result<()> {
        selector.position = segment.start;
        let options = DecodeOptions::new().threads(self.options.threads.clone());
        let source = file.source(segment.input.clone())?;
        let copied =
            run_inspecting(source, &options, Watch::Nothing, Position::after, |engine, len| {
                self.output.put(selector.select(engine.output(), len))?;
                Ok(if selector.is_done {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                })
            });
        copied.map(drop)
    }
}

/// The frames of one index page, on their way through a selector.
struct FrameCopy<'c, 'a, R> {
    job: &'c mut Extraction<'a>,
    file: &'c mut Seekable<R>,
    frames: &'c [Listed],
    selector: &'c mut Selector,
    buffers: BufferPool,
    is_first: &'c mut bool,
}

impl<R: Read + Seek> FrameReader<'static> for FrameCopy<'_, '_, R> {
    fn next_run(&mut self, is_idle: bool) -> Result<Option<FrameRun<'static>>> {
        // A frame that may not be needed waits until those before it have shown that it is.
        let needed = self.frames.partition_point(|frame| self.selector.to.is_beyond(frame.start));
        let frames = &self.frames[..needed.max(is_idle.into()).min(self.frames.len())];
        if frames.is_empty() || self.selector.is_done {
            return Ok(None);
        }
        let run = match read_run(frames, self.file, &self.buffers) {
            // It comes again after the frames before it.
            Err(_) if !is_idle => return Ok(None),
            run => run?,
        };
        self.frames = &self.frames[run.list.frames.len()..];
        Ok(Some(run))
    }

    fn accept(&mut self, run: DecodedRun) -> Result<()> {
        for DecodedFrame { frame, data } in run.frames {
            let data = data.map_err(|cause| Error::Corrupt { offset: frame.offset, cause })?;
            let len = Position::after_frame(&frame.info);
            let selected = self.selector.select(&run.buffer[data], len);
            // The search for the start of a line may pass any number of frames.
            if !std::mem::take(self.is_first) && selected.is_empty() && !self.selector.is_done {
                self.job.output.waste(len.bytes)?;
            }
            self.job.output.put(selected)?;
            self.job.options.progress.report(frame.input().end);
        }
        Ok(())
    }
}
