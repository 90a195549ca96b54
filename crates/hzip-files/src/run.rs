//! Running a job, so that its files turn out as if they were done one after the other.
//!
//! The calling thread opens files in order and hands them to [`for_each_input`], which converts many
//! at once and gives them back in order. They are then committed in batches, which share their
//! flushes, and reported, while later files are being converted.
//!
//! A *round* of this goes on until a file has to wait for those before it: it depends on one of
//! them, the user is to be asked, or it is a stream. A round also ends when space, inodes or
//! descriptors run short. The files before the one that was hit are then committed, which gives
//! back what they held, and the rest are done again alone. Only a file that fails alone has failed.

use std::cell::RefCell;
use std::io::ErrorKind;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::{iter, slice};

use hzip_stream::for_each_input;

use crate::commit::commit;
use crate::convert::Converter;
use crate::job::{Action, Destination, Job};
use crate::observer::Observer;
use crate::open_files::OpenFiles;
use crate::problem::{Cause, Problem};
use crate::progress::TotalProgress;
use crate::rules::Rules;
use crate::signals::stop;
use crate::task::{Closed, Task};
use crate::walk::Walk;

/// With this many names to come for each thread, files keep all threads busy without being split.
const MANY_PER_THREAD: usize = 4;
/// A longer file is split all the same, as the others would soon have to wait for it.
const MAX_UNSPLIT_LEN: u64 = 32 << 20;

impl Job {
    /// Works on `paths`, where `-` is standard input. A problem with one file does not stop the rest.
    /// The observer is called on this thread, in the order of the files.
    pub fn run(
        &self,
        paths: impl IntoIterator<Item = impl Into<PathBuf>>,
        observer: &mut dyn Observer,
    ) {
        Run::all(self, &paths.into_iter().map(Into::into).collect::<Vec<_>>(), observer);
        if self.flush_every.is_some() {
            stop::resume();
        }
    }
}

struct Run<'a> {
    job: &'a Job,
    rules: &'a Rules<'a>,
    converter: &'a Converter<'a>,
    observer: &'a mut dyn Observer,
    walk: Walk<'a>,
    open: OpenFiles,
    /// The oldest of the open files, which have been converted.
    batch: Vec<Task>,
    round_is_ending: bool,
    /// After a failed write to standard output, anything more would follow a hole.
    has_lost_stdout: bool,
}

impl Run<'_> {
    fn all(job: &Job, operands: &[PathBuf], observer: &mut dyn Observer) {
        let rules = &Rules::new(job);
        let total = |callback| TotalProgress::new(callback, Walk::new(rules, operands).total_len());
        let mut run = Run {
            job,
            rules,
            converter: &Converter::new(job, job.progress.clone().map(total)),
            observer,
            walk: Walk::new(rules, operands),
            open: OpenFiles::new(job.threads.count()),
            batch: Vec::new(),
            round_is_ending: false,
            has_lost_stdout: false,
        };
        // Recovery may have more to say than can wait, and cannot be done twice.
        let is_serial = matches!(job.action, Action::Recover)
            || matches!(job.destination, Destination::File(_));
        while !run.has_lost_stdout
            && let Some(mut task) = run.next_task(false)
        {
            task.is_last = run.walk.names_left() == 0;
            if is_serial || run.walk.names_left() == 0 || !task.input.can_be_reopened() {
                run.open.pop();
                run.finish_alone(task);
            } else {
                run.round(task);
            }
        }
    }

    fn round(&mut self, first: Task) {
        let (job, converter, run) = (self.job, self.converter, RefCell::new(&mut *self));
        for_each_input(
            &job.threads,
            iter::once(first).chain(iter::from_fn(|| run.borrow_mut().next_task(true))),
            |task| converter.jobs_in(task),
            |mut task, turn| {
                let held = converter.convert_in_turn(&mut task, turn);
                // With no flush to share, renames and removals may as well overlap.
                if !job.syncs_files() {
                    commit(slice::from_mut(&mut task), job);
                }
                (task, held)
            },
            |(mut task, held)| {
                converter.finish_stdout(&mut task, &held);
                run.borrow_mut().add_to_batch(task)
            },
        );
        if let Some(short) = self.batch.iter().position(Task::needs_retry) {
            self.batch[short + 1..].iter_mut().for_each(Task::give_way);
            self.open.shrink_to(short);
        }
        commit(&mut self.batch, job);
        self.report_batch();
        self.round_is_ending = false;
    }

    /// Opens the next file that is to be worked on, unless that has to wait. A stream never joins a
    /// round, even one with no open file, because it could not be read again for a retry.
    fn next_task(&mut self, is_in_round: bool) -> Option<Task> {
        while !self.round_is_ending && !self.open.is_full() {
            let (entry, entered) = self.walk.next()?;
            let plan = entered.and_then(|()| self.rules.plan(&entry, !is_in_round));
            if is_in_round && self.must_wait(&plan) {
                self.walk.put_back(entry);
                self.round_is_ending = true;
                break;
            }
            match plan.and_then(|task| self.ask(task)) {
                Ok(mut task) => {
                    task.is_unsplit = self.is_better_unsplit(&task);
                    self.open.push(&task);
                    self.commit_if_due();
                    return Some(task);
                }
                // A directory's file may be gone by its turn, if only because it was named twice.
                Err(problem) if entry.is_regular && problem.is(ErrorKind::NotFound) => {}
                Err(problem) => match self.open.refusals() {
                    Some(waiting) => waiting.push(problem),
                    None => self.observer.problem(&problem),
                },
            }
        }
        None
    }

    /// Whether the open files are to be finished first, and the plan made again.
    fn must_wait(&self, plan: &Result<Task, Problem>) -> bool {
        match plan {
            Ok(task) => self.open.affect(task) || self.must_ask(task),
            Err(problem) => {
                problem.is(ErrorKind::NotFound) && self.job.is_in_place()
                    || problem.is(ErrorKind::WouldBlock)
                    || problem.is_shortage()
            }
        }
    }

    fn must_ask(&self, task: &Task) -> bool {
        !self.job.force && task.replaces()
    }

    fn ask(&mut self, task: Task) -> Result<Task, Problem> {
        match task.target() {
            Some(target) if self.must_ask(&task) && !self.observer.may_overwrite(&target.path) => {
                Err(Problem::new(&target.path, Cause::TargetExists))
            }
            _ => Ok(task),
        }
    }

    /// Decoding a file in pieces takes more work than decoding it from front to back. But files
    /// that share an output cannot run far ahead of their turn.
    fn is_better_unsplit(&self, task: &Task) -> bool {
        !self.job.compresses()
            && !task.writes_stdout()
            && self.walk.names_left() >= MANY_PER_THREAD * self.job.threads.count()
            && task.input.len().is_some_and(|len| len <= MAX_UNSPLIT_LEN)
    }

    fn add_to_batch(&mut self, task: Task) -> ControlFlow<()> {
        self.has_lost_stdout = task.has_lost_stdout;
        self.round_is_ending |= task.needs_retry();
        self.batch.push(task);
        self.commit_if_due();
        if self.has_lost_stdout { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn commit_if_due(&mut self) {
        let Some(oldest) = self.batch.first() else { return };
        let is_due = oldest.pending.is_none() || self.open.is_batch(self.batch.len());
        // A retry has to wait for the end of the round, and so has all that follows it.
        if is_due && !self.batch.iter().any(Task::needs_retry) {
            commit(&mut self.batch, self.job);
            if self.batch.iter().any(Task::needs_retry) {
                self.round_is_ending = true;
            } else {
                self.open.grow();
                self.report_batch();
            }
        }
    }

    fn report_batch(&mut self) {
        // A removed input frees its space only once it is closed.
        for task in self.batch.drain(..).map(Task::close).collect::<Vec<_>>() {
            if task.needs_retry {
                self.retry(task)
            } else {
                task.report.send(self.observer)
            }
            let refusals = self.open.pop().into_iter().filter(|_| !self.has_lost_stdout);
            refusals.for_each(|refusal| self.observer.problem(&refusal));
        }
    }

    fn finish_alone(&mut self, mut task: Task) {
        let refused_renames = self.converter.no_rename.count();
        self.converter.convert_alone(&mut task, &mut |problem| self.observer.problem(&problem));
        commit(slice::from_mut(&mut task), self.job);
        self.has_lost_stdout = task.has_lost_stdout;
        let task = task.close();
        // With no room for a copy of the output, there may still be room to write it directly.
        if task.needs_retry && self.converter.no_rename.count() > refused_renames {
            self.retry(task);
        } else {
            task.report.send(self.observer);
        }
    }

    fn retry(&mut self, first: Closed) {
        match self.rules.plan(&first.entry, true) {
            Ok(task) if first.replaces || !self.must_ask(&task) => self.finish_alone(task),
            // The first attempt left its output behind.
            Ok(_) if first.report.is_shortage() => first.report.send(self.observer),
            Ok(task) => {
                self.observer.problem(&task.output_problem(ErrorKind::AlreadyExists.into()))
            }
            Err(problem) => self.observer.problem(&problem),
        }
    }
}
