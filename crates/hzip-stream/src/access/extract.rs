//! Writing a selected part of the original data.

use super::checkpoint::Stretch;
use super::index::{Decoded, Index, Listing, Run};
use super::last_members::find_start;
use super::output::Output;
use super::position::{Mark, Position, Selector};
use super::seekable::{ALL, Seekable, read_each};
use super::selection::{Kind, Part, Selection};
use super::tail::{self, Tail};
use crate::error::{Error, Result};
use crate::frames::FrameReader;
use crate::read::{DecodeOptions, DecodeSummary, Engine, Watch, run_inspecting, scan};
use hzip_chunk::{BufferPool, Source};
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::ops::{ControlFlow, Range};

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
/// `input` is read from its current offset. If it has an index, of its own or
/// [beside it](DecodeOptions::side_index), only the stretches needed are read, and each is checked
/// before it is written. Otherwise, or if `input` refuses to seek, as a [`File`] on a pipe does, the
/// same bytes are found by decoding through, in bounded memory. A file is then checked to its end,
/// and a pipe to the end of the member in which the selection ends.
/// Of a file of many members, a tail decodes only the last ones, so earlier damage goes unseen.
///
/// The output limit counts all that is decoded, but for the rest of the stretches in which a seek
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
    extract_then(input, output, selection, options, &mut || Ok(()))
}

/// As [`extract`], but if decoding has to go on only to check the selection, it first calls
/// `all_written`. That can close the output, so that its reader need not wait for the verdict.
///
/// # Errors
/// As for [`extract`], and [`Error::Write`] for one that `all_written` returns.
pub fn extract_then(
    input: impl Read + Seek,
    output: &mut dyn Write,
    selection: Selection,
    options: &DecodeOptions,
    all_written: &mut dyn FnMut() -> io::Result<()>,
) -> Result<ExtractSummary> {
    let (input, output) = (Seekable::new(input)?, Output::new(output, options));
    if input.is_pipe() && matches!(selection.0, Kind::Part(_)) {
        Extraction { input: spool(input.reader)?, output, options, all_written }.run(selection.0)
    } else {
        Extraction { input, output, options, all_written }.run(selection.0)
    }
}

fn spool(pipe: impl Read) -> Result<Seekable<File>> {
    let mut copy = tempfile::tempfile().map_err(Error::Temporary)?;
    read_each(Source::new(pipe), Error::Read, |bytes| {
        copy.write_all(bytes).map_err(Error::Temporary)
    })?;
    copy.rewind().map_err(Error::Temporary)?;
    let copy = Seekable::new(copy)?;
    if copy.is_pipe() { Err(Error::Truncated { offset: 0 }) } else { Ok(copy) }
}

/// How far decoding goes on after the selection.
#[derive(Clone, Copy, PartialEq)]
enum Check {
    /// The members have passed their checks already.
    Nothing,
    /// A pipe may bring members for ever.
    ItsMember,
    AllMembers,
}

/// The methods that decode through give a summary if they reach the end of the input.
struct Extraction<'a, R> {
    input: Seekable<R>,
    output: Output<'a>,
    options: &'a DecodeOptions,
    all_written: &'a mut dyn FnMut() -> io::Result<()>,
}

impl<R: Read + Seek> Extraction<'_, R> {
    fn run(mut self, kind: Kind) -> Result<ExtractSummary> {
        if let Some(index) = Index::load_side(&mut self.input, self.options)? {
            match self.seek(&index, kind) {
                // Decoding through tells whether the file or its index is at fault.
                Err(Error::Index(_)) if self.output.written == 0 => {}
                result => return self.finish(result.map(|()| None), true),
            }
        }
        let start = match kind {
            Kind::Tail(count) => find_start(&mut self.input, count, self.options)?,
            _ => 0,
        };
        let index = if start == 0 { Index::load_own(&mut self.input, self.options)? } else { None };
        let whole = match &index {
            Some(index) => self.seek(index, kind).map(|()| None),
            None => self.stream(kind, start),
        };
        self.finish(whole, index.is_some())
    }

    fn finish(
        mut self,
        whole: Result<Option<DecodeSummary>>,
        used_index: bool,
    ) -> Result<ExtractSummary> {
        let trailing_junk = self.output.finish(whole)?.and_then(|whole| whole.trailing_junk);
        Ok(ExtractSummary { written: self.output.written, used_index, trailing_junk })
    }

    /// Only a tail may have a `start` other than 0.
    fn stream(&mut self, kind: Kind, start: u64) -> Result<Option<DecodeSummary>> {
        match kind {
            Kind::Between(from, to) => {
                let check = if self.input.is_pipe() { Check::ItsMember } else { Check::AllMembers };
                self.copy_members(ALL, self.options, &mut Selector::new(from, to), check)
            }
            Kind::Part(part) => self.stream_part(part),
            Kind::Tail(count) => self.stream_tail(count, start),
        }
    }

    /// Decodes `members` through, and writes what `selector` picks.
    fn copy_members(
        &mut self,
        members: Range<u64>,
        options: &DecodeOptions,
        selector: &mut Selector,
        check: Check,
    ) -> Result<Option<DecodeSummary>> {
        let watch = if check == Check::ItsMember { Watch::AllButBlocks } else { Watch::Nothing };
        // How many members had ended when the last of the selection was written.
        let mut members_before = None;
        run_inspecting(
            self.input.source(members)?,
            options,
            watch,
            Position::after,
            |engine, len| {
                self.output.put(selector.select(engine.output(), len))?;
                self.output.write_out()?;
                if !selector.is_done {
                    return Ok(ControlFlow::Continue(()));
                }
                if members_before.is_none() && check != Check::Nothing {
                    (self.all_written)().map_err(Error::Write)?;
                }
                let ended = engine.summary.members;
                let is_checked =
                    ended > *members_before.get_or_insert(ended) || engine.is_between_members();
                let is_over = check == Check::Nothing || check == Check::ItsMember && is_checked;
                Ok(if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            },
        )
    }

    /// A share depends on the whole length, so the file is decoded twice unless its data is short.
    fn stream_part(&mut self, part: Part) -> Result<Option<DecodeSummary>> {
        let (mut kept, mut len) = (Vec::new(), 0);
        let keep = |text: &[u8], ()| {
            len += text.len() as u64;
            kept.extend_from_slice(if len <= MAX_KEPT { text } else { &[] });
            Ok(ControlFlow::Continue(()))
        };
        let whole = scan(self.input.source(ALL)?, self.options, |_| (), keep);
        if whole.as_ref().err().is_none_or(Error::is_in_data) {
            if len > MAX_KEPT {
                drop(kept);
                return self.copy_members(
                    ALL,
                    self.options,
                    &mut part.selector(len),
                    Check::AllMembers,
                );
            }
            self.output.put(part.selector(len).select(&kept, Position::after(&kept)))?;
        }
        whole
    }

    fn stream_tail(&mut self, count: u64, start: u64) -> Result<Option<DecodeSummary>> {
        let (source, mut tail) = (self.input.source(start..ALL.end)?, Tail::new(count));
        let keep = |engine: &Engine, len| tail.add(engine.output(), len).map(ControlFlow::Continue);
        let whole = run_inspecting(source, self.options, Watch::Nothing, Position::after, keep);
        if whole.as_ref().err().is_none_or(Error::is_in_data) {
            tail.write_to(&mut self.output)?;
        }
        whole
    }

    fn seek(&mut self, index: &Index, kind: Kind) -> Result<()> {
        match kind {
            Kind::Between(from, to) => self.copy_segments(index, Selector::new(from, to)),
            Kind::Part(part) => self.copy_segments(index, part.selector(index.len.bytes)),
            Kind::Tail(count) => self.seek_tail(index, count),
        }
    }

    /// Where a tail starts depends on whether the last line is ended, so the end is decoded first.
    fn seek_tail(&mut self, index: &Index, count: u64) -> Result<()> {
        let Some(last) = index.segments.last() else { return Ok(()) };
        if let Listing::Nowhere { ends_with_newline } = last.listing {
            return self.copy_segments(index, tail::selector(count, index.len, ends_with_newline));
        }
        let last =
            &index.stretches_from(last, Mark::Bytes(index.len.bytes - 1), &mut self.input)?[0];
        let (buffer, text) = index.decode(last, &mut self.input, &BufferPool::default())?;
        let text = &buffer[text];
        let mut selector = tail::selector(count, index.len, text.ends_with(b"\n"));
        if !selector.from.can_skip_to(last.start.position) {
            return self.copy_segments(index, selector);
        }
        selector.position = last.start.position;
        self.output.put(selector.select(text, last.len))
    }

    fn copy_segments(&mut self, index: &Index, mut selector: Selector) -> Result<()> {
        let (mut segments, mut is_first) = (index.segments_from(selector.from).iter(), true);
        let threads = &self.options.threads;
        while let Some(segment) = segments.next().filter(|_| !selector.is_done) {
            if !segment.is_listed() {
                // These members passed their checks when the index was loaded.
                let options = DecodeOptions::new().threads(threads.clone());
                selector.position = segment.start;
                self.copy_members(segment.input.clone(), &options, &mut selector, Check::Nothing)?;
                continue;
            }
            let listed = &index.stretches_from(segment, selector.from, &mut self.input)?;
            selector.position =
                listed.first().map_or(selector.position, |first| first.start.position);
            let (buffers, is_first) = (BufferPool::default(), &mut is_first);
            PageCopy { job: self, index, listed, selector: &mut selector, buffers, is_first }
                .read_frames(threads)?;
        }
        Ok(())
    }
}

/// The stretches of one index page, on their way through a selector.
struct PageCopy<'c, 'a, R> {
    job: &'c mut Extraction<'a, R>,
    index: &'c Index,
    listed: &'c [Stretch],
    selector: &'c mut Selector,
    buffers: BufferPool,
    is_first: &'c mut bool,
}

impl<R: Read + Seek> FrameReader<Run> for PageCopy<'_, '_, R> {
    fn next_run(&mut self, is_idle: bool) -> Result<Option<Run>> {
        // A stretch that may not be needed waits until those before it have shown that it is.
        let needed =
            self.listed.partition_point(|it| self.selector.to.is_beyond(it.start.position));
        let listed = &self.listed[..needed.max(is_idle.into()).min(self.listed.len())];
        if listed.is_empty() || self.selector.is_done {
            return Ok(None);
        }
        let run = match self.index.read_run(listed, &mut self.job.input, &self.buffers) {
            // It comes again after the stretches before it.
            Err(_) if !is_idle => return Ok(None),
            run => run?,
        };
        self.listed = &self.listed[run.stretches.len()..];
        Ok(Some(run))
    }

    fn accept(&mut self, run: Decoded) -> Result<()> {
        for (stretch, data) in run.stretches {
            let selected = self.selector.select(&run.buffer[data?], stretch.len);
            // The search for the start of a line may pass any number of stretches.
            if !std::mem::take(self.is_first) && selected.is_empty() && !self.selector.is_done {
                self.job.output.waste(stretch.len.bytes)?;
            }
            self.job.output.put(selected)?;
            self.job.options.progress.report(stretch.input().end);
        }
        Ok(())
    }
}
