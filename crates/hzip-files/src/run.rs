//! Running a job: large files one by one on all threads, small ones side by side.
//!
//! Files that are worked on together borrow space, inodes and descriptors. When one of those runs
//! short, the files before the one that it hit are finished, which gives back what they held, and
//! the rest are done again one at a time. Only a file that fails by itself has failed.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::slice;

use hzip_stream::Threads;
use rayon::prelude::*;

use crate::batch::{Batch, Limits};
use crate::commit::commit;
use crate::convert::Converter;
use crate::entry::Entry;
use crate::job::Job;
use crate::observer::Observer;
use crate::problem::{Cause, Problem};
use crate::progress::TotalProgress;
use crate::rules::Rules;
use crate::task::{Report, Task};
use crate::walk::{NotEntered, Walk};

/// Up to this size a file gains nothing from several threads.
const ONE_THREAD_LEN: u64 = 1 << 20;

impl Job {
    /// Works on `paths`, where `-` is standard input. A problem with one file does not stop the rest.
    /// The observer is called on this thread, in the order of the files.
    pub fn run(
        &self,
        paths: impl IntoIterator<Item = impl Into<PathBuf>>,
        observer: &mut dyn Observer,
    ) {
        Run::all(self, &paths.into_iter().map(Into::into).collect::<Vec<_>>(), observer);
    }
}

struct Run<'a> {
    rules: &'a Rules<'a>,
    converter: Converter<'a>,
    observer: &'a mut dyn Observer,
    limits: Limits,
    batch: Batch,
}

/// A task whose files are closed.
struct Closed {
    entry: Entry,
    report: Report,
    /// It was allowed to replace its target.
    replaces: bool,
    needs_retry: bool,
}

impl Closed {
    fn new(task: Task) -> Self {
        // A task with no outcome and no problem gave way to an earlier one.
        let gave_way = task.report.outcome.is_none() && task.report.problems.is_empty();
        Self {
            replaces: task.target().is_some_and(|target| target.existing.is_some()),
            needs_retry: gave_way || task.report.is_shortage() && task.input.can_be_reopened(),
            entry: task.entry,
            report: task.report,
        }
    }
}

impl Run<'_> {
    fn all(job: &Job, operands: &[PathBuf], observer: &mut dyn Observer) {
        let rules = &Rules::new(job);
        let progress = job
            .progress
            .clone()
            .map(|callback| TotalProgress::new(callback, Walk::new(rules, operands).total_len()));
        let limits = Limits::for_threads(job.threads.count());
        let mut run = Run {
            rules,
            converter: Converter::new(job, progress),
            observer,
            limits,
            batch: Batch::default(),
        };
        let mut walk = Walk::new(rules, operands);
        while let Some(next) = walk.next() {
            match next {
                Ok(entry) => run.take(&entry).unwrap_or_else(|problem| run.refuse(problem)),
                Err(NotEntered { entry, problem }) if run.may_cure(&problem) => {
                    run.finish_batch();
                    walk.put_back(entry);
                }
                Err(NotEntered { problem, .. }) => run.refuse(problem),
            }
            if run.limits.is_full(&run.batch) {
                run.finish_batch();
            }
            if run.converter.has_lost_stdout() {
                break;
            }
        }
        run.finish_batch();
    }

    fn refuse(&mut self, problem: Problem) {
        if self.batch.tasks.is_empty() {
            self.observer.problem(&problem);
        } else {
            self.batch.refuse(problem);
        }
    }

    fn take(&mut self, entry: &Entry) -> Result<(), Problem> {
        let mut plan = self.rules.plan(entry);
        if !self.batch.tasks.is_empty() && self.must_wait(&plan) {
            drop(plan);
            self.finish_batch();
            plan = self.rules.plan(entry);
        }
        let task = match plan {
            // A directory's file may be gone by its turn, if only because it was named twice.
            Err(problem) if entry.is_regular && is_missing(&problem) => return Ok(()),
            plan => plan?,
        };
        let runs_alone = self.limits.runs_alone(&task);
        if runs_alone {
            self.finish_batch();
        }
        if let Some(target) = task.target().filter(|_| self.must_ask(&task))
            && !self.observer.may_overwrite(&target.path)
        {
            return Err(Problem::new(&target.path, Cause::TargetExists));
        }
        self.batch.push(task);
        if runs_alone {
            self.finish_batch();
        }
        Ok(())
    }

    /// Whether the batch is to be finished first, and the plan made again. Files must turn out as if they were
    /// done in order, and the batch may need the descriptor that the plan holds.
    fn must_wait(&self, plan: &Result<Task, Problem>) -> bool {
        match plan {
            Ok(task) => {
                self.batch.affects(task)
                    || self.must_ask(task)
                    || self.limits.runs_alone(task) && task.input.can_be_reopened()
            }
            Err(problem) => is_missing(problem) || self.may_cure(problem),
        }
    }

    /// Whether finishing the batch may cure `problem`.
    fn may_cure(&self, problem: &Problem) -> bool {
        problem.is_shortage() && !self.batch.tasks.is_empty()
    }

    fn must_ask(&self, task: &Task) -> bool {
        !self.rules.job.force && task.target().is_some_and(|target| target.existing.is_some())
    }

    fn finish_batch(&mut self) {
        let Batch { mut tasks, refusals, input_len, .. } = std::mem::take(&mut self.batch);
        match tasks.len() {
            0 => return,
            1 => {
                self.limits.grow();
                self.finish_alone(tasks.remove(0));
                return refusals.iter().for_each(|refusal| self.observer.problem(&refusal.problem));
            }
            _ => convert_together(self.rules.job, &self.converter, &mut tasks, input_len),
        }
        if let Some(short) = tasks.iter().position(|task| task.report.is_shortage()) {
            tasks[short + 1..].iter_mut().for_each(Task::give_way);
        }
        commit(&mut tasks, self.rules.job.links(), self.rules.job.syncs_files());

        // A removed input frees its space only once it is closed.
        let tasks: Vec<_> = tasks.into_iter().map(Closed::new).collect();
        match tasks.iter().position(|task| task.needs_retry) {
            Some(short) => self.limits.shrink_to(short),
            None => self.limits.grow(),
        }
        let mut refusals = refusals.into_iter().peekable();
        for (done, task) in (1..).zip(tasks) {
            if task.needs_retry {
                self.retry(task)
            } else {
                task.report.send(self.observer)
            }
            while let Some(refusal) = refusals.next_if(|refusal| refusal.tasks_before == done) {
                self.observer.problem(&refusal.problem);
            }
        }
    }

    fn finish_alone(&mut self, mut task: Task) {
        let job = self.rules.job;
        let refused_renames = self.converter.no_rename.count();
        task.is_alone = true;
        self.converter
            .convert(&mut task, &job.threads, &mut |problem| self.observer.problem(&problem));
        commit(slice::from_mut(&mut task), job.links(), job.syncs_files());
        let task = Closed::new(task);
        // With no room for a copy of the output, there may still be room to write it directly.
        if task.needs_retry && self.converter.no_rename.count() > refused_renames {
            self.retry(task);
        } else {
            task.report.send(self.observer);
        }
    }

    fn retry(&mut self, first: Closed) {
        match self.rules.plan(&first.entry) {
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

fn convert_together(job: &Job, converter: &Converter<'_>, tasks: &mut [Task], input_len: u64) {
    let convert = |task: &mut Task, threads: &Threads| {
        let mut found = Vec::new();
        converter.convert(task, threads, &mut |problem| found.push(problem));
        task.report.problems.splice(..0, found);
        // With no flush to share, renames and removals may as well overlap the other files' work.
        if !job.syncs_files() {
            commit(slice::from_mut(task), job.links(), false);
        }
    };
    // A file that is more than half a thread's share would leave the others idle.
    let longest_shared = ONE_THREAD_LEN.max(input_len / (2 * job.threads.count() as u64));
    let (small, large): (Vec<_>, Vec<_>) = tasks
        .iter_mut()
        .partition(|task| task.input.len().is_some_and(|len| len <= longest_shared));
    large.into_iter().for_each(|task| convert(task, &job.threads));
    let on_one_thread = |task| convert(task, &Threads::single());
    match (small.len() > 1).then(|| job.threads.pool()).flatten() {
        Some(pool) => {
            pool.install(|| small.into_par_iter().with_max_len(1).for_each(on_one_thread))
        }
        None => small.into_iter().for_each(on_one_thread),
    }
}

fn is_missing(problem: &Problem) -> bool {
    matches!(problem.cause(), Cause::Io(error) if error.kind() == ErrorKind::NotFound)
}
