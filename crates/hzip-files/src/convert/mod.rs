//! Passing one file through the codec, from opening its output to the verdict on what was read.

mod codec;
mod sink;
mod source;

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hzip_stream::{Error, Threads};

use crate::change::{Change, TrackedReader};
use crate::job::Job;
use crate::observer::Outcome;
use crate::output::durable::sync_file;
use crate::output::folder::Folder;
use crate::output::pending::{Existing, NoRename, PendingFile};
use crate::problem::{About, Cause, Problem, is_out_of_descriptors};
use crate::progress::TotalProgress;
use crate::stdio::{self, STDOUT};
use crate::task::{Output, Target, Task};
use crate::verdict::{Evidence, Verdict, judge};
use codec::Codec;
use sink::Sink;

pub(crate) struct Converter<'a> {
    job: &'a Job,
    progress: Option<TotalProgress>,
    lost_stdout: AtomicBool,
    pub no_rename: NoRename,
}

impl<'a> Converter<'a> {
    pub fn new(job: &'a Job, progress: Option<TotalProgress>) -> Self {
        Self { job, progress, lost_stdout: AtomicBool::new(false), no_rename: NoRename::default() }
    }

    /// After a failed write to standard output, anything more would follow a hole.
    pub fn has_lost_stdout(&self) -> bool {
        self.lost_stdout.load(Relaxed)
    }

    /// Leaves the task failed, or with an outcome and, if it makes a file, with that file pending.
    /// What is found along the way goes to `found` at once, since a damaged file can have millions of faults.
    pub fn convert(&self, task: &mut Task, threads: &Threads, found: &mut dyn FnMut(Problem)) {
        match self.try_convert(task, threads, found) {
            Ok(mut outcome) => {
                outcome.input = (!task.input.is_stdin).then(|| task.input.path.clone());
                outcome.output = task
                    .output_name()
                    .filter(|_| !matches!(task.output, Output::Stdout))
                    .map(Path::to_owned);
                task.report.outcome = Some(outcome);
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
        let job = self.job;
        let stream = self.open_output(task).map_err(|error| self.write_failure(task, error))?;
        let input = &task.input;
        let file = match task.output {
            Output::Stdout => Some(&**STDOUT),
            _ => stream.as_ref().or(task.pending.as_ref().map(|pending| &pending.file)),
        };
        let map_guard = source::map_guard(job, input);
        let map_guard = map_guard.as_ref();
        let mut sink = Sink::new(file, map_guard, task.pending.is_some() && job.syncs_files());
        let mut reader = TrackedReader::new(&input.file, &input.metadata);
        if map_guard.is_some() {
            reader.sample_ends();
        }

        let codec = Codec { job, task, threads, map_guard, progress: self.progress.as_ref() };
        let result =
            codec.run(&mut reader, &mut sink, &mut |cause| found(Problem::new(&input.path, cause)));

        let finished = result.as_ref().ok();
        let passed_its_checksum = finished.is_some_and(|finished| finished.passed_its_checksum);
        let change = reader.change(passed_its_checksum).about(&input.path)?;
        let verdict = judge(&Evidence {
            change,
            has_faulted: map_guard.is_some_and(|guard| guard.faulted()),
            is_moved: change != Change::None && input.is_moved(job.links()),
            has_wrong_size: job.compresses()
                && input.len() != finished.map(|finished| finished.outcome.original_len),
            trailing_junk: finished.and_then(|finished| finished.trailing_junk),
            is_plain: job.compresses(),
            is_to_be_removed: task.removes_input,
            force: job.force,
        });
        let result = result.map_err(|error| match error {
            Error::Write(error) if !map_guard.is_some_and(|guard| guard.faulted()) => {
                self.write_failure(task, error)
            }
            Error::Read(error) => Problem::new(&input.path, error),
            error => Problem::new(&input.path, Cause::Stream(error)),
        });
        match verdict {
            // A change explains any error of the codec's, so it is the thing to report.
            Verdict::Fail(cause) => return Err(Problem::new(&input.path, cause)),
            Verdict::KeepInput(cause) if result.is_ok() => task.keep_input(cause),
            Verdict::Warn(cause) => task.note(cause),
            Verdict::KeepInput(_) | Verdict::Complete => {}
        }
        let outcome = result?.outcome;
        self.close_stream(&task.output, stream).map_err(|error| self.write_failure(task, error))?;
        Ok(outcome)
    }

    /// Puts a pending file in the task, or returns a FIFO or device that it has opened.
    fn open_output(&self, task: &mut Task) -> io::Result<Option<File>> {
        match &task.output {
            Output::Nowhere | Output::Stdout => {}
            Output::Stream(path) => {
                return OpenOptions::new().write(true).truncate(true).open(path).map(Some);
            }
            Output::File(target) => task.pending = Some(self.create(target, task.is_alone)?),
        }
        Ok(None)
    }

    fn create(&self, target: &Target, is_alone: bool) -> io::Result<PendingFile> {
        let existing = if target.existing.is_some() { Existing::Replace } else { Existing::Keep };
        let create = |folder| PendingFile::create(folder, &target.path, existing, &self.no_rename);
        match Folder::of(&target.path).and_then(create) {
            // No other file has a descriptor to give back, so the folder's has to go.
            Err(error) if is_alone && is_out_of_descriptors(&error) => {
                create(Folder::by_path_of(&target.path))
            }
            result => result,
        }
    }

    /// NFS and quotas may report a failed write only now.
    fn close_stream(&self, output: &Output, stream: Option<File>) -> io::Result<()> {
        let sync = |file: &File| if self.job.sync == Some(true) { sync_file(file) } else { Ok(()) };
        if let Some(stream) = stream {
            sync(&stream)?;
            nix::unistd::close(stream)?;
        } else if matches!(output, Output::Stdout) {
            sync(&STDOUT)?;
            stdio::close_duplicate_of_stdout()?;
        }
        Ok(())
    }

    fn write_failure(&self, task: &Task, error: io::Error) -> Problem {
        self.lost_stdout.fetch_or(matches!(task.output, Output::Stdout), Relaxed);
        task.output_problem(error)
    }
}
