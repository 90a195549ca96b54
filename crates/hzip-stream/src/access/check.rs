//! Testing a whole file: its data as any gzip reader would, and its tags and index besides.
//!
//! The verdict always comes from the engine that decompresses, so a test passes nothing that
//! decompressing would refuse. An [`Audit`] watches the tags go by. Only if either finds a fault is
//! the file read again, as for a rescue, to name what was lost.

use super::audit::Audit;
use super::position::Position;
use super::rescue::{Damage, Loss, has_tags, recover};
use super::seekable::{ALL, Opened};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::read::{DecodeOptions, DecodeSummary, Engine, Input, Watch, run_inspecting};
use hzip_block::{Format, tag};
use hzip_chunk::Source;
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Seek};
use std::ops::ControlFlow;

/// How much of a pipe is gathered for the verdict at a time, so that threads can share it.
const VERDICT_STEP: usize = 4 << 20;

/// The most damage that is held back while the verdict lags behind.
const MAX_HELD: usize = 4096;

/// What [`check`] came to, when the data is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckSummary {
    /// How many faults were reported all the same. They are in tags or the index, so they can
    /// hinder seeking and recovery, but not decoding.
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
    let mut file = match Opened::new(input)? {
        Opened::File(file) => file,
        Opened::Pipe(pipe) => return check_source(Source::from_reader(pipe), options, report),
    };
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
    if options.format == Format::Gzip && has_tags(&mut source)? {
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
        let mut audit = Audit::new(options.format);
        let verdict =
            run_inspecting(source, options, Watch::AllButBlocks, Position::after, |engine, len| {
                audit.pass(len, engine);
                Ok(ControlFlow::Continue(()))
            });
        Self { verdict: verdict.map(Option::unwrap_or_default), audit }
    }

    /// Whether there may be damage to name. Junk may be a member whose header is damaged.
    fn suggest_damage(&self) -> bool {
        match &self.verdict {
            Ok(summary) => {
                summary.trailing_junk.or(summary.false_tag).or(self.audit.flaw).is_some()
            }
            Err(error) => error.is_in_data(),
        }
    }

    /// Names the damage, if there is any, from a second `source` of the same input.
    fn explain(
        self,
        mut source: Source<'_>,
        options: &DecodeOptions,
        report: &mut dyn FnMut(&Damage),
    ) -> Result<CheckSummary> {
        let mut faults = 0;
        if self.suggest_damage()
            && options.format == Format::Gzip
            && (self.audit.has_seen_tag || has_tags(&mut source)?)
        {
            name_damage(source, options, &mut |damage| {
                faults += 1;
                report(damage);
            })?;
        }
        self.conclude(faults, report)
    }

    fn conclude(self, mut faults: u64, report: &mut dyn FnMut(&Damage)) -> Result<CheckSummary> {
        let DecodeSummary { members, trailing_junk, false_tag, .. } = self.verdict?;
        if let Some(offset) = self.audit.flaw.or(false_tag).filter(|_| faults == 0) {
            faults += 1;
            report(&Damage { input: offset..offset + tag::LEN as u64, loss: Loss::Disagreement });
        }
        Ok(CheckSummary { faults, members, trailing_junk })
    }
}

fn name_damage(
    source: Source<'_>,
    options: &DecodeOptions,
    report: &mut dyn FnMut(&Damage),
) -> Result<()> {
    let options = DecodeOptions { progress: Progress::default(), ..options.clone() };
    let recovered = recover(source, &mut io::sink(), &options, |damage| {
        // These two are for the verdict to tell.
        if !matches!(damage.loss, Loss::Unchecked { .. } | Loss::TrailingJunk) {
            report(damage);
        }
    });
    match recovered {
        Err(error @ Error::Read(_)) => Err(error),
        _ => Ok(()),
    }
}

/// A pipe cannot be read again, so an engine is fed a copy of it as the rescue goes through.
fn check_in_one_pass(
    source: Source<'_>,
    options: &DecodeOptions,
    report: &mut dyn FnMut(&Damage),
) -> Result<CheckSummary> {
    let tee = RefCell::new(Tee {
        engine: Engine::new(options, source.position(), Watch::AllButBlocks),
        input: Input::new(Source::new(Fed::default()).always_ready()),
        source,
        findings: Findings {
            verdict: Ok(DecodeSummary::default()),
            audit: Audit::new(options.format),
        },
        has_verdict: false,
    });
    let (mut held, mut faults) = (Vec::new(), 0);
    let mut release = |held: &mut Vec<Damage>| {
        faults += held.len() as u64;
        held.drain(..).for_each(|damage| report(&damage));
    };
    name_damage(Source::from_reader(TeeReader(&tee)), options, &mut |damage| {
        held.push(damage.clone());
        if held.len() > MAX_HELD || tee.borrow().findings.suggest_damage() {
            release(&mut held);
        }
    })?;
    // The rescue stops early at the output limit.
    while !tee.borrow().has_verdict {
        io::copy(&mut TeeReader(&tee).take(VERDICT_STEP as u64), &mut io::sink())
            .map_err(Error::Read)?;
    }
    let findings = tee.into_inner().findings;
    if findings.suggest_damage() {
        release(&mut held);
    }
    findings.conclude(faults, report)
}

struct Tee<'a> {
    source: Source<'a>,
    engine: Engine,
    input: Input<'static, 'static, Fed>,
    findings: Findings,
    has_verdict: bool,
}

impl Tee<'_> {
    /// Gives the engine the next `bytes`, which are none at the end.
    fn feed(&mut self, bytes: &[u8]) {
        let Some(fed) = self.input.source.reader_mut().filter(|_| !self.has_verdict) else {
            return;
        };
        fed.bytes.extend(bytes);
        fed.has_ended = bytes.is_empty();
        if fed.bytes.len() < VERDICT_STEP && !fed.has_ended {
            return;
        }
        self.findings.verdict = loop {
            match self.engine.advance_detached(&mut self.input) {
                Ok(true) => {
                    self.findings.audit.pass(Position::after(self.engine.output()), &self.engine)
                }
                Ok(false) => break Ok(self.engine.summary.clone()),
                Err(Error::Read(_)) => return,
                Err(error) => break Err(error),
            }
        };
        self.has_verdict = true;
    }
}

struct TeeReader<'t, 'a>(&'t RefCell<Tee<'a>>);

impl Read for TeeReader<'_, '_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut tee = self.0.borrow_mut();
        let len = tee.source.read(bytes)?;
        tee.feed(&bytes[..len]);
        Ok(len)
    }
}

/// A reader of the bytes that have been put in so far.
#[derive(Default)]
struct Fed {
    bytes: VecDeque<u8>,
    has_ended: bool,
}

impl Read for Fed {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() && !self.has_ended {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.bytes.read(bytes)
    }
}
