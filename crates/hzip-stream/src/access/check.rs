//! Testing a whole file: its data as any gzip reader would, and its tags and index besides.
//!
//! The verdict always comes from the state machine that decompresses, so a test passes nothing that
//! decompressing would refuse. An [`Audit`] watches the tags go by. Only if either finds a fault is
//! the file read again, as for a rescue, to name what was lost.

use super::audit::Audit;
use super::position::Position;
use super::rescue::{Damage, Loss, has_tags, recover};
use super::seekable::{ALL, Seekable};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::read::{DecodeOptions, DecodeSummary, Decoder, Watch, run_inspecting};
use hzip_block::decode::{LegacyFormat, OLD_MAGIC};
use hzip_block::{Format, tag};
use hzip_chunk::Source;
use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read, Seek};
use std::ops::ControlFlow;

/// How much of a pipe is gathered for the verdict at a time, so that threads can share it.
const VERDICT_STEP: usize = 1 << 20;

/// What [`check`] came to, when the data is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckSummary {
    /// How many faults were reported all the same. They are in tags, the index or BGZF's end
    /// mark, so they do not hinder decoding.
    pub faults: u64,
    /// How many members there are.
    pub members: u64,
    /// Where junk starts after the last member.
    pub trailing_junk: Option<u64>,
}

/// Tests all of `input`, from its current offset, and tells `report` of each damaged frame and of
/// each fault in the index. `input` may refuse to seek, as a file on a pipe does.
///
/// # Errors
/// Those of [`decompress`](crate::decompress), after all damage has been reported.
pub fn check(
    input: impl Read + Seek,
    options: &DecodeOptions,
    mut report: impl FnMut(&Damage),
) -> Result<CheckSummary> {
    let mut file = Seekable::new(input)?;
    if file.is_pipe() {
        return check_source(file.source(ALL)?, options, report);
    }
    let findings = Findings::of(file.source(ALL)?, options);
    findings.explain(file.source(ALL)?, options, &mut report)
}

/// As [`check`], for a source. A slice or a map is tested without being copied.
///
/// # Errors
/// As for [`check`].
pub fn check_source(
    mut source: Source<'_>,
    options: &DecodeOptions,
    mut report: impl FnMut(&Damage),
) -> Result<CheckSummary> {
    if let Some(again) = source.try_clone() {
        return Findings::of(source, options).explain(again, options, &mut report);
    }
    // A rescue knows only gzip proper, and would take the rest for damage.
    let start = source.peek(LegacyFormat::MAGIC_LEN).map_err(Error::Read)?;
    let is_legacy =
        options.legacy && (LegacyFormat::of(start).is_some() || start.starts_with(&OLD_MAGIC));
    if options.format == Format::Gzip && !is_legacy && has_tags(&mut source)? {
        return check_in_one_pass(source, options, &mut report);
    }
    Findings::of(source, options).conclude(0, &mut report)
}

/// What decompressing and the audit have found.
struct Findings {
    verdict: Result<DecodeSummary>,
    audit: Audit,
}

impl Findings {
    fn of(source: Source<'_>, options: &DecodeOptions) -> Self {
        let mut audit = Audit::default();
        let verdict =
            run_inspecting(source, options, Watch::AllButBlocks, Position::after, |engine, len| {
                if options.format == Format::Gzip {
                    audit.pass(len, engine);
                }
                Ok(ControlFlow::Continue(()))
            });
        Self { verdict: verdict.map(Option::unwrap_or_default), audit }
    }

    /// Names the damage, if there is any, from a second `source` of the same input.
    fn explain(
        self,
        mut source: Source<'_>,
        options: &DecodeOptions,
        report: &mut dyn FnMut(&Damage),
    ) -> Result<CheckSummary> {
        // Junk may be a member whose header is damaged.
        let may_be_damaged = match &self.verdict {
            Ok(whole) => whole.trailing_junk.or(whole.false_tag).or(self.audit.flaw).is_some(),
            Err(error) => error.is_in_data(),
        };
        let may_name = may_be_damaged
            && options.format == Format::Gzip
            && (self.audit.has_seen_tag || has_tags(&mut source)?);
        let faults = if may_name { name_damage(source, options, report)? } else { 0 };
        self.conclude(faults, report)
    }

    fn conclude(self, mut faults: u64, report: &mut dyn FnMut(&Damage)) -> Result<CheckSummary> {
        let whole = self.verdict?;
        let DecodeSummary { members, compressed_len: end, trailing_junk, false_tag, .. } = whole;
        if let Some(offset) = self.audit.flaw.or(false_tag).filter(|_| faults == 0) {
            faults += 1;
            report(&Damage { input: offset..offset + tag::LEN as u64, loss: Loss::Disagreement });
        }
        if whole.lacks_bgzf_end {
            faults += 1;
            report(&Damage { input: end..end, loss: Loss::BgzfEnd });
        }
        Ok(CheckSummary { faults, members, trailing_junk })
    }
}

/// Reports the damage that a rescue finds, and counts it.
fn name_damage(
    source: Source<'_>,
    options: &DecodeOptions,
    report: &mut dyn FnMut(&Damage),
) -> Result<u64> {
    let options = DecodeOptions { progress: Progress::default(), ..options.clone() };
    let mut faults = 0;
    let recovered = recover(source, &mut io::sink(), &options, |damage| {
        // These two are for the verdict to tell.
        if !matches!(damage.loss, Loss::Unchecked { .. } | Loss::TrailingJunk) {
            faults += 1;
            report(damage);
        }
    });
    if let Err(error @ Error::Read(_)) = recovered { Err(error) } else { Ok(faults) }
}

/// A pipe cannot be read again, so it is copied to a decoder as the rescue goes through.
fn check_in_one_pass(
    source: Source<'_>,
    options: &DecodeOptions,
    report: &mut dyn FnMut(&Damage),
) -> Result<CheckSummary> {
    let copy = Decoder::with_options(Queue::default(), options);
    let mut tee = Tee { source, copy, verdict: None };
    let faults = name_damage(Source::from_reader(&mut tee), options, report)?;
    // The rescue stops early at the output limit.
    loop {
        if let Some(verdict) = tee.verdict {
            return Findings { verdict, audit: Audit::default() }.conclude(faults, report);
        }
        io::copy(&mut (&mut tee).take(VERDICT_STEP as u64), &mut io::sink())
            .map_err(Error::Read)?;
    }
}

struct Tee<'a> {
    source: Source<'a>,
    copy: Decoder<Queue>,
    verdict: Option<Result<DecodeSummary>>,
}

impl Read for Tee<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(bytes)?;
        let queue = self.copy.get_mut();
        if self.verdict.is_none() {
            queue.bytes.extend(&bytes[..len]);
            queue.has_ended = len == 0;
        }
        let is_due = queue.has_ended || queue.bytes.len() >= VERDICT_STEP;
        while is_due && self.verdict.is_none() {
            match self.copy.fill_buf().map(<[u8]>::len).map_err(io::Error::downcast) {
                Ok(0) => self.verdict = Some(Ok(self.copy.summary().clone())),
                Ok(decoded) => self.copy.consume(decoded),
                Err(Ok(fault)) => self.verdict = Some(Err(fault)),
                Err(Err(_would_block)) => break,
            }
        }
        Ok(len)
    }
}

/// A reader of the bytes that have been put in so far.
#[derive(Default)]
struct Queue {
    bytes: VecDeque<u8>,
    has_ended: bool,
}

impl Read for Queue {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.has_ended {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.bytes.read(bytes)
    }
}
