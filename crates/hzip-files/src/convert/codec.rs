//! Each action as a call into `hzip-stream`.

use std::sync::Arc;

use hzip_stream::{Damage, DecodeOptions, Format, Result, Sizes, Source, Threads, write_index};
use hzip_stream::{check, check_source, compress, decompress, extract_then, recover, sizes};

use super::live::Live;
use super::recompress::recompress;
use super::sink::Sink;
use crate::blocking::Blocking;
use crate::change::TrackedReader;
use crate::header;
use crate::job::{Action, Destination, Job};
use crate::observer::Outcome;
use crate::problem::{Cause, Problem};
use crate::progress::TotalProgress;
use crate::side_index;
use crate::signals::truncation::GuardedMap;
use crate::stdio::{self, STDOUT};
use crate::suffix::Suffixes;
use crate::task::Task;

pub(super) struct Codec<'a> {
    pub job: &'a Job,
    pub task: &'a Task,
    pub threads: &'a Threads,
    pub map: Option<&'a GuardedMap>,
    pub progress: Option<&'a TotalProgress>,
}

#[derive(Default)]
pub(super) struct Finished {
    pub outcome: Outcome,
    /// The offset of bytes that were not decoded.
    pub trailing_junk: Option<u64>,
    /// A checksum in the input shows that the output is not a mix of two versions of it.
    pub passed_its_checksum: bool,
}

impl Codec<'_> {
    /// Findings that do not stop the work go to `found`.
    pub fn run(
        &self,
        file: &mut TrackedReader<'_>,
        sink: &mut Sink<'_>,
        found: &mut dyn FnMut(Problem),
    ) -> Result<Finished> {
        let (mut finished, options) = (Finished::default(), &self.decode_options());
        let Finished { outcome, trailing_junk, passed_its_checksum } = &mut finished;
        let damaged = |damage: &Damage| found(self.problem(Cause::Damaged(damage.clone())));
        match &self.job.action {
            Action::Compress => self.compress(file, sink, found, outcome)?,
            Action::Test if self.job.format == Format::Gzip && !self.job.is_pigz => {
                // A file that is read can be read again, to find what is damaged.
                let summary = if self.map.is_none() && self.task.input.metadata.is_file() {
                    check(&mut *file, options, damaged)
                } else {
                    check_source(self.source(file), options, damaged)
                }?;
                *trailing_junk = summary.trailing_junk;
                *passed_its_checksum = self.is_vouched_for(summary.members);
                side_index::test(&self.task.input, file, options).into_iter().for_each(found);
            }
            Action::Index => {
                // The index has checksums of what was read, so it never fits a file that has changed.
                file.stop_tracking();
                let summary = write_index(file, sink, options)?;
                outcome.original_len = summary.original_len;
                outcome.compressed_len = summary.compressed_len;
                *passed_its_checksum = self.is_vouched_for(summary.members);
            }
            Action::Decompress | Action::Test => {
                let summary = decompress(self.source(file), sink, options)?;
                outcome.original_len = summary.original_len;
                outcome.compressed_len = summary.compressed_len;
                outcome.container_len = summary.legacy.map_or(summary.container_len(), |_| 0);
                *trailing_junk = summary.trailing_junk;
                *passed_its_checksum = self.is_vouched_for(summary.members);
            }
            Action::Recompress => {
                let format = self.format_by_name();
                // Only gzip's decoder notes junk, and none may be dropped in silence.
                let decode =
                    options.clone().format(format).reject_trailing_data(format != Format::Gzip);
                let encode = self.job.encode.clone().threads(self.threads.clone());
                let (old, new_len) = recompress(self.job, file, sink, &decode, encode)?;
                (outcome.original_len, outcome.compressed_len) = (old.compressed_len, new_len);
                *trailing_junk = old.trailing_junk;
                *passed_its_checksum = self.is_vouched_for(old.members);
            }
            Action::Extract(selection) => {
                let last_stream = sink.last_stream;
                let close = &mut || last_stream.map_or(Ok(()), stdio::hang_up);
                let summary =
                    extract_then(file, sink, *selection, &self.for_seeking(options), close)?;
                (outcome.original_len, *trailing_junk) = (summary.written, summary.trailing_junk);
            }
            Action::Recover => {
                outcome.original_len = recover(self.source(file), sink, options, damaged)?.written;
            }
            Action::List => {
                let sizes = sizes(file, &self.for_seeking(options))?;
                (*outcome, *trailing_junk) = (self.listing(&sizes), sizes.trailing_junk);
            }
        }
        Ok(finished)
    }

    fn compress(
        &self,
        file: &mut TrackedReader<'_>,
        sink: &mut Sink<'_>,
        found: &mut dyn FnMut(Problem),
        outcome: &mut Outcome,
    ) -> Result<()> {
        let job = self.job;
        let mut options = job.encode.clone().format(job.format).threads(self.threads.clone());
        options = options.header(header::describe(job, &self.task.input, &mut |cause| {
            found(self.problem(cause))
        }));
        if let Some(total) = self.progress {
            options = options.progress(total.for_file());
        }
        if let Some(interval) = job.flush_every.filter(|_| self.task.target().is_none()) {
            let input = &self.task.input.file;
            let live = Live { input, reader: file, options: &options, interval, found };
            // Only gzip has members that can follow one another.
            let is_log_file = job.format == Format::Gzip
                && self.task.writes_stdout()
                && self.task.is_alone
                && STDOUT.metadata().is_ok_and(|output| output.is_file());
            *outcome = if is_log_file {
                live.append_members_to_stdout()?
            } else {
                live.write_one_member(sink)?
            };
            return Ok(());
        }
        // gzip's checksum is the one that the reader would take.
        let start = (job.format == Format::Gzip).then(|| file.stop_tracking()).flatten();
        let summary = compress(self.source(file), sink, &options)?;
        if let Some(start) = start {
            file.record(start..start + summary.original_len, summary.checksum);
        }
        outcome.original_len = summary.original_len;
        outcome.compressed_len = summary.compressed_len;
        outcome.container_len = summary.container_len;
        Ok(())
    }

    /// zlib has no signature to tell it by.
    fn format_by_name(&self) -> Format {
        let is_zlib =
            Suffixes::new(Format::Zlib, None, false).find(&self.task.input.path).is_some();
        if is_zlib { Format::Zlib } else { self.job.format }
    }

    fn problem(&self, cause: Cause) -> Problem {
        Problem::new(&self.task.input.path, cause)
    }

    fn listing(&self, sizes: &Sizes) -> Outcome {
        let input = &self.task.input;
        let stored_name = header::name(self.job, input, &sizes.header);
        let own_time = input.metadata.modified().ok().filter(|_| input.metadata.is_file());
        Outcome {
            original_len: sizes.original_len,
            // As in gzip, padding after the last member counts.
            compressed_len: input.len().filter(|_| !input.is_stdin).unwrap_or(sizes.compressed_len),
            container_len: sizes.legacy.map_or(sizes.container_len, |_| 0),
            legacy: sizes.legacy,
            checksum: Some(sizes.crc),
            original_name: stored_name.or_else(|| self.task.original_name.clone()),
            original_time: header::time(self.job, &sizes.header).or(own_time),
            ..Outcome::default()
        }
    }

    /// The input from its offset.
    fn source<'a>(&'a self, file: &'a mut TrackedReader<'_>) -> Source<'a> {
        let input = &self.task.input;
        match self.map.and_then(GuardedMap::source) {
            Some(mapped) => mapped,
            None if input.metadata.is_file() => Source::from_reader(file).always_ready(),
            None => Source::from_pipe(Blocking::new(Arc::clone(&input.file))),
        }
    }

    /// Members of two versions would each pass, and of a mapped file nothing else has checked them all.
    fn is_vouched_for(&self, members: u64) -> bool {
        let has_checksum = self.job.format != Format::Raw && !self.copies_plain_data();
        has_checksum && (members == 1 || self.map.is_none())
    }

    fn copies_plain_data(&self) -> bool {
        let job = self.job;
        job.force
            && match job.action {
                // pigz does so only under `-c`.
                Action::Decompress if job.is_pigz => job.destination == Destination::Stdout,
                Action::Decompress => self.task.writes_stdout(),
                Action::Test => !job.is_pigz,
                _ => false,
            }
    }

    /// An index is only a hint, so one that cannot be used is passed over. A test says why.
    fn for_seeking(&self, options: &DecodeOptions) -> DecodeOptions {
        options.clone().side_index(side_index::open(&self.task.input).ok().flatten())
    }

    fn decode_options(&self) -> DecodeOptions {
        let options = self.job.decode.clone().format(self.job.format).threads(self.threads.clone());
        let options = options.pass_through(self.copies_plain_data()).legacy(true);
        let options = options.like_pigz(self.job.is_pigz);
        match self.progress {
            Some(total) => options.progress(total.for_file()),
            None => options,
        }
    }
}
