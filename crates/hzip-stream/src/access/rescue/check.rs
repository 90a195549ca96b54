//! Testing a whole file: its data as any gzip reader would, and its tags and index besides.

use super::damage::{Damage, Loss};
use super::recover;
use super::search::Scout;
use crate::access::input::{ALL, Input, Seekable};
use crate::progress::Progress;
use crate::{DecodeOptions, DecodeSummary, Error, Format, Result, Source, Threads, decompress};
use hzip_block::tag;
use std::io::{self, PipeWriter, Read, Seek, Write};
use std::{panic, thread};

/// What [`check`] came to, when the data is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CheckSummary {
    /// How many faults were reported all the same. They are in tags or the index, so they can
    /// hinder seeking and recovery, but not decoding.
    pub faults: u64,
    /// Where junk starts after the last member.
    pub trailing_junk: Option<u64>,
}

/// Tests all of `input`, from its current offset, and tells `report` of each damaged frame and of
/// each fault in the index. `input` may refuse to seek, as a file on a pipe does.
///
/// # Errors
/// Those of [`decompress`], after all damage has been reported.
pub fn check(
    input: impl Read + Seek,
    options: &DecodeOptions,
    mut report: impl FnMut(&Damage),
) -> Result<CheckSummary> {
    let mut faults = 0;
    let mut pass_on = |damage: &Damage| {
        // These two are for the verdict to tell.
        if !matches!(damage.loss, Loss::Unchecked { .. } | Loss::TrailingJunk) {
            faults += 1;
            report(damage);
        }
    };
    let DecodeSummary { trailing_junk, false_tag, .. } = match Input::new(input)? {
        Input::Seekable(mut file) => check_file(&mut file, options, &mut pass_on)?,
        Input::Stream(pipe) => check_pipe(Source::from_reader(pipe), options, &mut pass_on)?,
    };
    if let Some(offset) = false_tag.filter(|_| faults == 0) {
        faults += 1;
        report(&Damage { input: offset..offset + tag::LEN as u64, loss: Loss::Disagreement });
    }
    Ok(CheckSummary { faults, trailing_junk })
}

/// Decodes as any reader would.
fn verdict(source: Source<'_>, options: &DecodeOptions) -> Result<DecodeSummary> {
    decompress(source, &mut io::sink(), options)
}

fn has_tags(source: &mut Source<'_>, options: &DecodeOptions) -> Result<bool> {
    Ok(options.format == Format::Gzip && Scout::default().next_tag(source)?.is_some())
}

/// A walk that finds no fault has checked all that decoding does, so a sound file is read once.
fn check_file(
    file: &mut Seekable<impl Read + Seek>,
    options: &DecodeOptions,
    report: &mut dyn FnMut(&Damage),
) -> Result<DecodeSummary> {
    let mut source = file.source(ALL)?;
    if !has_tags(&mut source, options)? {
        return verdict(source, options);
    }
    if recover(source, &mut io::sink(), options, report)?.faults == 0 {
        return Ok(DecodeSummary::default());
    }
    verdict(file.source(ALL)?, options)
}

/// A pipe cannot be read again for the verdict, so a second thread decodes a copy as it passes.
fn check_pipe(
    mut source: Source<'_>,
    options: &DecodeOptions,
    report: &mut dyn FnMut(&Damage),
) -> Result<DecodeSummary> {
    if !has_tags(&mut source, options)? {
        return verdict(source, options);
    }
    let (copy_reader, copy) = io::pipe().map_err(Error::Read)?;
    let mut alone = options.clone().threads(Threads::single());
    alone.progress = Progress::default();
    thread::scope(|scope| {
        let judge = move || {
            let verdict = verdict(Source::from_reader(&copy_reader), &alone);
            // Closing the pipe early would raise SIGPIPE in the writer.
            _ = io::copy(&mut &copy_reader, &mut io::sink());
            verdict
        };
        let judge = thread::Builder::new().spawn_scoped(scope, judge).map_err(Error::Read)?;
        let walked =
            recover(Source::from_reader(Tee { source, copy }), &mut io::sink(), options, report);
        let verdict = judge.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
        walked.and(verdict)
    })
}

struct Tee<'a> {
    source: Source<'a>,
    copy: PipeWriter,
}

impl Read for Tee<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(bytes)?;
        self.copy.write_all(&bytes[..len]).map(|()| len)
    }
}
