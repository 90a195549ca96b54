//! Running a job: large files one by one on all threads, small ones side by side.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::slice;

use hzip_stream::Threads;
use rayon::prelude::*;

use crate::batch::{Batch, Limits};
use crate::convert::Converter;
use crate::job::Job;
use crate::observer::Observer;
use crate::problem::{Cause, Problem};
use crate::progress::Meter;
use crate::replace;
use crate::rules::Rules;
use crate::task::Task;
use crate::walk::{Entry, Walk};

/// Up to this size a file gains nothing from several threads.
const ONE_THREAD_LEN: u64 = 1 << 20;

pub(crate) struct Run<'a> {
    rules: &'a Rules<'a>,
    converter: Converter<'a>,
    observer: &'a mut dyn Observer,
    limits: Limits,
    batch: Batch,
}

impl Run<'_> {
    pub fn all(job: &Job, operands: &[PathBuf], observer: &mut dyn Observer) {
        let rules = &Rules::new(job);
        let meter = job
            .progress
            .clone()
            .map(|callback| Meter::new(callback, Walk::new(rules, operands).total_len()));
        let limits = Limits::for_threads(job.threads.count());
        let mut run = Run {
            rules,
            converter: Converter::new(job, meter),
            observer,
            limits,
            batch: Batch::default(),
        };
        for entry in Walk::new(rules, operands) {
            match entry.and_then(|entry| run.take(&entry)) {
                Ok(()) => {}
                Err(problem) if run.batch.tasks.is_empty() => run.observer.problem(&problem),
                Err(problem) => run.batch.refuse(problem),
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
        if runs_alone || self.must_ask(&task) {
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

    /// Files must turn out as if they were done in order, so a plan that rests on unfinished ones is made again.
    fn must_wait(&self, plan: &Result<Task, Problem>) -> bool {
        plan.as_ref().map_or_else(is_missing, |task| self.batch.affects(task))
    }

    fn must_ask(&self, task: &Task) -> bool {
        !self.rules.job.force && task.target().is_some_and(|target| target.occupant.is_some())
    }

    fn finish_batch(&mut self) {
        let Batch { mut tasks, refusals, input_len, .. } = std::mem::take(&mut self.batch);
        let job = self.rules.job;
        if let [task] = &mut tasks[..] {
            self.converter
                .convert(task, &job.threads, &mut |problem| self.observer.problem(&problem));
        } else {
            convert_together(self.rules, &self.converter, &mut tasks, input_len);
        }
        replace::commit(&mut tasks, self.rules.links(), job.syncs_files());

        let mut refusals = refusals.into_iter().peekable();
        for (done, task) in (1..).zip(tasks) {
            task.outcome.iter().for_each(|outcome| self.observer.done(outcome));
            task.problems.iter().for_each(|problem| self.observer.problem(problem));
            while let Some(refusal) = refusals.next_if(|refusal| refusal.tasks_before == done) {
                self.observer.problem(&refusal.problem);
            }
        }
    }
}

fn convert_together(
    rules: &Rules<'_>,
    converter: &Converter<'_>,
    tasks: &mut [Task],
    input_len: u64,
) {
    let job = rules.job;
    let convert = |task: &mut Task, threads: &Threads| {
        let mut found = Vec::new();
        converter.convert(task, threads, &mut |problem| found.push(problem));
        task.problems.splice(..0, found);
        // With no flush to share, renames and removals may as well overlap the other files' work.
        if !job.syncs_files() {
            replace::commit(slice::from_mut(task), rules.links(), false);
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
