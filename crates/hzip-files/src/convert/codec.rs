//! Each action as a call into `hzip-stream`.

use std::sync::Arc;

use hzip_stream::{Damage, DecodeOptions, Format, Header, Result, Source, Threads};

use super::sink::Sink;
use crate::blocking::Blocking;
use crate::change::TrackedReader;
use crate::header;
use crate::job::{Action, Job};
use crate::observer::Outcome;
use crate::problem::Cause;
use crate::progress::TotalProgress;
use crate::signals::truncation::GuardedMap;
use crate::suffix::restored_name;
use crate::task::{Output, Task};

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
    /// Findings that do not stop the work go to `note`.
    pub fn run(
        &self,
        file: &mut TrackedReader<'_>,
        sink: &mut Sink<'_>,
        note: &mut dyn FnMut(Cause),
    ) -> Result<Finished> {
        let written = |original_len| Outcome { original_len, ..Outcome::default() };
        let damaged = |damage: &Damage| note(Cause::Damaged(damage.clone()));
        match &self.job.action {
            Action::Compress => self.compress(file, sink, note),
            Action::Test if self.job.format == Format::Gzip => {
                let options = self.decode_options();
                // A file that is read can be read again, to find what is damaged.
                let summary = if self.map.is_none() && self.task.input.metadata.is_file() {
                    hzip_stream::check(file, &options, damaged)
                } else {
                    hzip_stream::check_source(self.source(file), &options, damaged)
                }?;
                Ok(Finished {
                    trailing_junk: summary.trailing_junk,
                    passed_its_checksum: self.is_vouched_for(summary.members),
                    ..Finished::default()
                })
            }
            Action::Decompress | Action::Test => self.decompress(file, sink),
            Action::Extract(selection) => {
                let summary = hzip_stream::extract(file, sink, *selection, &self.decode_options())?;
                Ok(Finished {
                    outcome: written(summary.written),
                    trailing_junk: summary.trailing_junk,
                    ..Finished::default()
                })
            }
            Action::Recover => {
                let summary =
                    hzip_stream::recover(self.source(file), sink, &self.decode_options(), damaged)?;
                Ok(Finished { outcome: written(summary.written), ..Finished::default() })
            }
            Action::List => self.list(file),
        }
    }

    fn compress(
        &self,
        file: &mut TrackedReader<'_>,
        sink: &mut Sink<'_>,
        note: &mut dyn FnMut(Cause),
    ) -> Result<Finished> {
        let header = if self.job.saves_names() {
            header::describe(&self.task.input, note)
        } else {
            Header::new()
        };
        let mut options = self
            .job
            .encode
            .clone()
            .format(self.job.format)
            .threads(self.threads.clone())
            .header(header);
        if let Some(total) = self.progress {
            options = options.progress(total.for_file());
        }
        // gzip's checksum is the one that the reader would take.
        let start = (self.job.format == Format::Gzip).then(|| file.stop_tracking()).flatten();
        let summary = hzip_stream::compress(self.source(file), sink, &options)?;
        if let Some(start) = start {
            file.record(start..start + summary.original_len, summary.checksum);
        }
        let outcome = Outcome {
            original_len: summary.original_len,
            compressed_len: summary.compressed_len,
            container_len: summary.container_len,
            ..Outcome::default()
        };
        Ok(Finished { outcome, ..Finished::default() })
    }

    fn decompress(&self, file: &mut TrackedReader<'_>, sink: &mut Sink<'_>) -> Result<Finished> {
        let summary = hzip_stream::decompress(self.source(file), sink, &self.decode_options())?;
        let outcome = Outcome {
            original_len: summary.original_len,
            compressed_len: summary.compressed_len,
            container_len: summary.header_len + trailer_len(self.job.format),
            ..Outcome::default()
        };
        let passed_its_checksum = self.is_vouched_for(summary.members);
        Ok(Finished { outcome, trailing_junk: summary.trailing_junk, passed_its_checksum })
    }

    fn list(&self, file: &mut TrackedReader<'_>) -> Result<Finished> {
        let input = &self.task.input;
        let sizes = hzip_stream::sizes(file, &self.decode_options())?;
        let stored = Some(&sizes.header).filter(|_| self.job.restores_names());
        let own_time = input.metadata.modified().ok().filter(|_| input.metadata.is_file());
        let outcome = Outcome {
            original_len: sizes.original_len,
            // As in gzip, padding after the last member counts.
            compressed_len: input.len().filter(|_| !input.is_stdin).unwrap_or(sizes.compressed_len),
            container_len: sizes.container_len,
            checksum: Some(sizes.crc),
            original_name: stored
                .and_then(|header| restored_name(&input.path, header.name()?))
                .or_else(|| self.task.original_name.clone()),
            original_time: stored.and_then(header::stored_time).or(own_time),
            ..Outcome::default()
        };
        Ok(Finished { outcome, trailing_junk: sizes.trailing_junk, ..Finished::default() })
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
        self.job.format != Format::Raw
            && !self.copies_plain_data()
            && (members == 1 || self.map.is_none())
    }

    fn copies_plain_data(&self) -> bool {
        self.job.force
            && matches!(
                (&self.job.action, &self.task.output),
                (Action::Decompress, Output::Stdout) | (Action::Test, _)
            )
    }

    fn decode_options(&self) -> DecodeOptions {
        let options = self
            .job
            .decode
            .clone()
            .format(self.job.format)
            .threads(self.threads.clone())
            .pass_through(self.copies_plain_data());
        match self.progress {
            Some(total) => options.progress(total.for_file()),
            None => options,
        }
    }
}

fn trailer_len(format: Format) -> u64 {
    match format {
        Format::Gzip => 8,
        Format::Zlib => 4,
        _ => 0,
    }
}
