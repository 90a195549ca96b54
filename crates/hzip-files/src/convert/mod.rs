//! Passing one file through the codec, and judging whether the result can be trusted.

mod codec;
mod ends;
mod trust;

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hzip_stream::{Error, Threads};

use crate::job::Job;
use crate::observer::Outcome;
use crate::problem::{About, Cause, Problem};
use crate::progress::Meter;
use crate::replace::{Staged, sync_file};
use crate::task::{Output, Task};
use codec::Codec;
use ends::Sink;
use trust::Reading;

pub(crate) struct Converter<'a> {
    job: &'a Job,
    meter: Option<Meter>,
    lost_stdout: AtomicBool,
}

impl<'a> Converter<'a> {
    pub fn new(job: &'a Job, meter: Option<Meter>) -> Self {
        Self { job, meter, lost_stdout: AtomicBool::new(false) }
    }

    /// After a failed write to standard output, anything more would follow a hole.
    pub fn has_lost_stdout(&self) -> bool {
        self.lost_stdout.load(Relaxed)
    }

    /// Leaves the task failed, or with an outcome and, if it makes a file, with that file staged.
    /// What is found along the way goes to `found` at once, since a damaged file can have millions of faults.
    pub fn convert(&self, task: &mut Task, threads: &Threads, found: &mut dyn FnMut(Problem)) {
        match self.try_convert(task, threads, found) {
            Ok(mut outcome) => {
                outcome.input = (!task.input.is_stdin).then(|| task.input.path.clone());
                outcome.output = task
                    .output_name()
                    .filter(|_| !matches!(task.output, Output::Stdout))
                    .map(Path::to_owned);
                task.outcome = Some(outcome);
            }
            Err(problem) => task.fail(problem),
        }
    }

    fn try_convert(
        &self,
        task: &mut Task,
        threads: &Threads,
        found: &mut dyn FnMut(Problem),
    ) -> Result<Outcome, Problem> {
        let stream = open_output(task).map_err(|error| self.write_failure(task, error))?;
        let watch = ends::watch(&task.input);
        let file = stream.as_ref().or(task.staged.as_ref().map(|staged| &staged.file));
        let mut sink =
            Sink::new(file, watch.as_ref(), task.staged.is_some() && self.job.syncs_files());

        let codec = Codec {
            job: self.job,
            task,
            threads,
            watch: watch.as_ref(),
            meter: self.meter.as_ref(),
        };
        let result =
            codec.run(&mut sink, &mut |cause| found(Problem::new(&task.input.path, cause)));

        // A change explains any error of the codec's, so it is the thing to report.
        let reading = Reading {
            change: task.input.change().about(&task.input.path)?,
            has_faulted: watch.is_some_and(|watch| watch.faulted()),
            is_vouched_for: !self.job.compresses() && result.is_ok(),
        };
        reading.check().about(&task.input.path)?;
        let finished = result.map_err(|error| match error {
            Error::Write(error) => self.write_failure(task, error),
            Error::Read(error) => Problem::new(&task.input.path, error),
            error => Problem::new(&task.input.path, Cause::Stream(error)),
        })?;
        reading.note_leftovers(self.job, &finished, task);
        if let Some(stream) = stream.filter(|_| self.job.sync == Some(true)) {
            sync_file(&stream).map_err(|error| self.write_failure(task, error))?;
        }
        Ok(finished.outcome)
    }

    fn write_failure(&self, task: &Task, error: io::Error) -> Problem {
        self.lost_stdout.fetch_or(matches!(task.output, Output::Stdout), Relaxed);
        Problem::new(task.output_name().unwrap_or(&task.input.path), error)
    }
}

/// Stages a file in the task, or returns the stream to write to.
fn open_output(task: &mut Task) -> io::Result<Option<File>> {
    Ok(match &task.output {
        Output::Nowhere => None,
        // A descriptor of our own avoids the line buffer of `io::Stdout`.
        Output::Stdout => Some(io::stdout().as_fd().try_clone_to_owned()?.into()),
        Output::Stream(path) => Some(OpenOptions::new().write(true).open(path)?),
        Output::File(target) => {
            task.staged = Some(Staged::beside(&target.path)?);
            None
        }
    })
}
