//! Each action as a call into `hzip-stream`.

use hzip_stream::{DecodeOptions, Error, Format, Header, Result, Source, Threads};

use super::ends::{self, Patient, Sink};
use crate::header;
use crate::job::{Action, Job};
use crate::observer::Outcome;
use crate::problem::Cause;
use crate::progress::Meter;
use crate::signals::truncation::Watch;
use crate::suffix::restored_name;
use crate::task::{Output, Task};

pub(super) struct Codec<'a> {
    pub job: &'a Job,
    pub task: &'a Task,
    pub threads: &'a Threads,
    pub watch: Option<&'a Watch>,
    pub meter: Option<&'a Meter>,
}

#[derive(Default)]
pub(super) struct Finished {
    pub outcome: Outcome,
    /// The offset of bytes that were not decoded.
    pub trailing_junk: Option<u64>,
}

impl Codec<'_> {
    /// Findings that do not stop the work go to `note`.
    pub fn run(&self, sink: &mut Sink<'_>, note: &mut dyn FnMut(Cause)) -> Result<Finished> {
        let file = Patient(&self.task.input.file);
        let written = |original_len| Outcome { original_len, ..Outcome::default() };
        match &self.job.action {
            Action::Compress => self.compress(sink, note),
            Action::Test if self.job.format == Format::Gzip => {
                let summary = hzip_stream::check(file, &self.decode_options(), |damage| {
                    note(Cause::Damaged(damage.clone()));
                })?;
                Ok(Finished { trailing_junk: summary.trailing_junk, ..Finished::default() })
            }
            Action::Decompress | Action::Test => self.decompress(sink),
            Action::Extract(selection) => {
                let summary = hzip_stream::extract(file, sink, *selection, &self.decode_options())?;
                Ok(Finished {
                    outcome: written(summary.written),
                    trailing_junk: summary.trailing_junk,
                })
            }
            Action::Recover => {
                let summary =
                    hzip_stream::recover(self.source()?, sink, &self.decode_options(), |damage| {
                        note(Cause::Damaged(damage.clone()));
                    })?;
                Ok(Finished { outcome: written(summary.written), trailing_junk: None })
            }
            Action::List => self.list(file),
        }
    }

    fn compress(&self, sink: &mut Sink<'_>, note: &mut dyn FnMut(Cause)) -> Result<Finished> {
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
        if let Some(meter) = self.meter {
            options = options.progress(meter.for_file());
        }
        let summary = hzip_stream::compress(self.source()?, sink, &options)?;
        let outcome = Outcome {
            original_len: summary.original_len,
            compressed_len: summary.compressed_len,
            container_len: summary.container_len,
            ..Outcome::default()
        };
        Ok(Finished { outcome, trailing_junk: None })
    }

    fn decompress(&self, sink: &mut Sink<'_>) -> Result<Finished> {
        let summary = hzip_stream::decompress(self.source()?, sink, &self.decode_options())?;
        let outcome = Outcome {
            original_len: summary.original_len,
            compressed_len: summary.compressed_len,
            container_len: summary.header_len + trailer_len(self.job.format),
            ..Outcome::default()
        };
        Ok(Finished { outcome, trailing_junk: summary.trailing_junk })
    }

    fn list(&self, file: Patient<'_>) -> Result<Finished> {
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
        Ok(Finished { outcome, trailing_junk: sizes.trailing_junk })
    }

    fn source(&self) -> Result<Source<'_>> {
        ends::source(&self.task.input, self.watch).map_err(Error::Read)
    }

    fn decode_options(&self) -> DecodeOptions {
        let copies_plain_data = self.job.force
            && matches!(
                (&self.job.action, &self.task.output),
                (Action::Decompress, Output::Stdout) | (Action::Test, _)
            );
        let options = self
            .job
            .decode
            .clone()
            .format(self.job.format)
            .threads(self.threads.clone())
            .pass_through(copies_plain_data);
        match self.meter {
            Some(meter) => options.progress(meter.for_file()),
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
