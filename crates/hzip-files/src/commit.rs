//! Putting outputs in place of their inputs, in an order that survives a crash at any point:
//! flush the contents, rename, flush the name, and only then remove the input.

use std::io;

use crate::job::Job;
use crate::output::durable::{ContentSync, FolderSync};
use crate::problem::{Cause, Problem};
use crate::removal::remove_if_unchanged;
use crate::task::{Output, Task};

/// Publishes the pending outputs of `tasks` and removes their inputs. Each step is taken for all of them
/// before the next, so that they share the flushes. Doing it again does nothing.
pub(crate) fn commit(tasks: &mut [Task], job: &Job) {
    let sync = job.syncs_files();
    if sync {
        let count = tasks.iter().filter(|task| task.pending.is_some()).count();
        let mut contents = ContentSync::for_files(count);
        for_each_output(tasks, |task| {
            task.pending.as_ref().map_or(Ok(()), |pending| contents.sync(&pending.file))
        });
    }
    for_each_output(tasks, |task| publish(task, sync));
    let mut folders = FolderSync::default();
    for_each_output(tasks, |task| {
        task.folder.take().filter(|_| sync).map_or(Ok(()), |folder| folders.sync(&folder))
    });
    for task in tasks.iter_mut().filter(|task| task.removes_input) {
        match remove_if_unchanged(&task.input, job.links()) {
            Ok(()) => {
                task.removes_input = false;
                task.report.outcome.iter_mut().for_each(|outcome| outcome.input_removed = true);
            }
            Err(cause) => task.keep_input(cause),
        }
    }
}

/// Takes a step for each task that is still going well, and fails those where it does not work.
fn for_each_output(tasks: &mut [Task], mut step: impl FnMut(&mut Task) -> io::Result<()>) {
    for task in tasks.iter_mut().filter(|task| task.report.outcome.is_some()) {
        if let Err(error) = step(task) {
            task.fail(task.output_problem(error));
        }
    }
}

fn publish(task: &mut Task, sync: bool) -> io::Result<()> {
    let (Some(pending), Output::File(target)) = (task.pending.take(), &task.output) else {
        return Ok(());
    };
    let published = pending.publish(sync)?;
    task.folder = Some(published.folder);
    if let Some((name, error)) = published.leftover {
        let path = target.path.with_file_name(name);
        task.report.problems.push(Problem::new(path, Cause::NotRemoved(error)));
    }
    Ok(())
}
