//! Passing one file through the codec, from opening its output to the verdict on what was read.

mod codec;
mod live;
mod map;
mod recompress;
mod sink;

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};

use hzip_stream::{Chunk, Corruption, DecodeOptions, Error, Source, Threads, Turn, recover};

use crate::blocking::Blocking;
use crate::change::{Change, TrackedReader};
use crate::job::Job;
use crate::observer::Outcome;
use crate::output::durable::sync_file;
use crate::output::folder::Folder;
use crate::output::pending::{NoRename, PendingFile, Replaces};
use crate::output::stream::StreamWriter;
use crate::problem::{About, Cause, Problem, is_out_of_descriptors};
use crate::progress::TotalProgress;
use crate::signals::truncation::GuardedMap;
use crate::stdio::{self, STDOUT};
use crate::task::{Output, Report, Target, Task};
use crate::verdict::{Evidence, Verdict, judge};
use codec::Codec;
use sink::Sink;

/// How much may wait in memory for its turn at standard output: one default chunk, even if it is stored.
const MAX_HELD_LEN: usize = (2 << 20) + (32 << 10);
/// How many findings about one file may wait for their turn. A file with more is done again alone.
const MAX_HELD_FINDINGS: usize = 200;
/// About how many times longer than a compressed log its text is.
const USUAL_RATIO: u64 = 10;

pub(crate) struct Converter<'a> {
    job: &'a Job,
    progress: Option<TotalProgress>,
    /// For files that are not split. It keeps their buffers from one to the next.
    one_thread: Threads,
    stdout: StreamWriter<'static>,
    pub no_rename: NoRename,
}

impl<'a> Converter<'a> {
    pub fn new(job: &'a Job, progress: Option<TotalProgress>) -> Self {
        let stdout = StreamWriter::new(&STDOUT, !job.compresses());
        Self {
            job,
            progress,
            one_thread: Threads::single(),
            stdout,
            no_rename: NoRename::default(),
        }
    }

    /// How many threads `task` can keep busy.
    pub fn jobs_in(&self, task: &Task) -> usize {
        match task.input.len() {
            _ if task.is_unsplit => 1,
            Some(len) if self.job.compresses() => self.job.encode.jobs_in(len),
            Some(len) if self.job.recompresses() => {
                let data_len = len.saturating_mul(USUAL_RATIO);
                self.job.encode.jobs_in(data_len).max(self.job.decode.jobs_in(len))
            }
            Some(len) => self.job.decode.jobs_in(len),
            None => usize::MAX,
        }
    }

    /// Converts the only file that is open. What is found along the way goes to `found` at once,
    /// since a damaged file can have millions of faults.
    pub fn convert_alone(&self, task: &mut Task, found: &mut dyn FnMut(Problem)) {
        task.is_alone = true;
        let result = self.convert(task, &self.job.threads, &mut &self.stdout, found);
        task.settle(result);
        self.finish_stdout(task, &[]);
    }

    /// Converts one of many files, and returns what is left for [`finish_stdout`](Self::finish_stdout).
    pub fn convert_in_turn(&self, task: &mut Task, turn: &Turn) -> Chunk<'static> {
        let threads = if task.is_unsplit { self.one_thread.clone() } else { turn.threads() };
        // The chunks of a longer input wait where they are, and are counted there.
        let holds_output = !self.job.compresses() || self.jobs_in(task) <= 1;
        let mut stdout = turn.output(&self.stdout, if holds_output { MAX_HELD_LEN } else { 0 });
        let mut findings = Vec::new();
        let result = self.convert(task, &threads, &mut stdout, &mut |problem| {
            findings.extend((findings.len() < MAX_HELD_FINDINGS).then_some(problem));
        });
        task.settle(result);
        if findings.len() < MAX_HELD_FINDINGS {
            task.report.findings = findings;
        } else {
            task.report = Report::default();
        }
        stdout.into_held()
    }

    /// Writes the end of a task's standard output, and asks for errors that have been put off.
    pub fn finish_stdout(&self, task: &mut Task, held: &[u8]) {
        if task.writes_stdout() && !task.has_lost_stdout {
            let written = (&self.stdout).write_all(held);
            let synced = written.and_then(|()| self.sync_stream(&STDOUT));
            let closed = synced.and_then(|()| stdio::close_duplicate_of_stdout());
            task.has_lost_stdout = task.check(closed).is_none();
        }
    }

    /// If the task makes a file, that is left pending.
    fn convert(
        &self,
        task: &mut Task,
        threads: &Threads,
        stdout: &mut dyn Write,
        found: &mut dyn FnMut(Problem),
    ) -> Result<Outcome, Problem> {
        let stream = self.open_output(task).map_err(|error| task.output_problem(error))?;
        let (job, input) = (self.job, &task.input);
        let mut reader = TrackedReader::new(&input.file, &input.metadata);
        let guarded_map = map::map_input(job, task);
        let map = guarded_map.as_ref();
        if map.is_some() {
            reader.sample_ends();
        }
        let pending = task.pending.as_ref().map(|pending| &pending.file);
        let writer: &mut dyn Write = match (&stream, pending) {
            (Some(stream), _) => &mut &StreamWriter::new(stream, !job.compresses()),
            (_, Some(file)) => &mut Blocking::new(file),
            _ if task.writes_stdout() => stdout,
            _ => &mut io::sink(),
        };
        let to_flush = pending.filter(|_| job.syncs_files());
        let last_stdout = (task.writes_stdout() && task.is_last).then(|| &**STDOUT);
        let last_stream = stream.as_ref().or(last_stdout);
        let mut sink = Sink { writer, map, to_flush, last_stream, unflushed: 0 };

        let codec = Codec { job, task, threads, map, progress: self.progress.as_ref() };
        let result = codec.run(&mut reader, &mut sink, found);

        let has_faulted = map.is_some_and(GuardedMap::has_faulted);
        let finished = result.as_ref().ok();
        let passed_its_checksum = finished.is_some_and(|finished| finished.passed_its_checksum);
        let change = reader.change(passed_its_checksum).about(&input.path)?;
        let trailing_junk = finished.and_then(|finished| finished.trailing_junk);
        // pigz removes a file with junk, but it must not take a member with it.
        let drops_junk = job.is_pigz
            && task.removes_input
            && trailing_junk.is_some_and(|offset| !may_hold_data(&input.file, offset));
        let verdict = judge(&Evidence {
            change,
            has_faulted,
            is_moved: change != Change::None && !matches!(input.find_again(job), Ok(Some(_))),
            // That is asked just before the removal.
            is_in_use: false,
            has_wrong_size: job.compresses()
                && input.len() != finished.map(|finished| finished.outcome.original_len),
            trailing_junk,
            is_plain: job.compresses(),
            is_to_be_removed: task.removes_input,
            force: job.force || drops_junk,
        });
        task.has_lost_stdout =
            task.writes_stdout() && matches!(result, Err(Error::Write(_))) && !has_faulted;
        match verdict {
            // A change explains any error of the codec's, so it is the thing to report.
            Verdict::Fail(cause) => return Err(Problem::new(&task.input.path, cause)),
            Verdict::KeepInput(cause) if result.is_ok() && task.takes_inputs_name => {
                return Err(Problem::new(&task.input.path, cause.without_output()));
            }
            Verdict::KeepInput(cause) if result.is_ok() => {
                task.removes_input = false;
                task.note(cause);
            }
            Verdict::Warn(cause) => task.note(cause),
            Verdict::KeepInput(_) | Verdict::Complete => {}
        }
        let finished = result.map_err(|error| match error {
            Error::Write(error) => task.output_problem(error),
            Error::Read(error) => Problem::new(&task.input.path, error),
            Error::Corrupt { cause: Corruption::ZipEntries, .. } if task.target().is_none() => {
                Problem::new(&task.input.path, Cause::MoreEntries)
            }
            error => Problem::new(&task.input.path, Cause::Stream(error)),
        })?;
        if let Some(stream) = stream {
            // NFS and quotas may report a failed write only now.
            let closed = self.sync_stream(&stream).and_then(|()| Ok(nix::unistd::close(stream)?));
            closed.map_err(|error| task.output_problem(error))?;
        }
        Ok(finished.outcome)
    }

    /// Puts a pending file in the task, or returns a FIFO or device that it has opened.
    fn open_output(&self, task: &mut Task) -> io::Result<Option<File>> {
        match &task.output {
            Output::Nowhere | Output::Stdout => {}
            Output::Stream(path) => {
                return OpenOptions::new().write(true).truncate(true).open(path).map(Some);
            }
            Output::File(target) => task.pending = Some(self.create(target, task)?),
        }
        Ok(None)
    }

    fn create(&self, target: &Target, task: &Task) -> io::Result<PendingFile> {
        let replaces = match target.existing {
            _ if task.takes_inputs_name => Replaces::Input,
            Some(_) => Replaces::OldTarget,
            None => Replaces::Nothing,
        };
        let create = |folder| PendingFile::create(folder, &target.path, replaces, &self.no_rename);
        match Folder::of(&target.path).and_then(create) {
            // No other file has a descriptor to give back, so the folder's has to go.
            Err(error) if task.is_alone && is_out_of_descriptors(&error) => {
                create(Folder::by_path_of(&target.path))
            }
            result => result,
        }
    }

    fn sync_stream(&self, stream: &File) -> io::Result<()> {
        if self.job.sync == Some(true) { sync_file(stream) } else { Ok(()) }
    }
}

/// Whether a rescue might find any data in `file` from `offset` on.
fn may_hold_data(mut file: &File, offset: u64) -> bool {
    let no_output = DecodeOptions::new().max_output(0);
    file.seek(SeekFrom::Start(offset)).is_err()
        || matches!(
            recover(Source::from_reader(file), &mut io::sink(), &no_output, |_| ()),
            Err(Error::TooLarge { .. } | Error::Read(_))
        )
}
