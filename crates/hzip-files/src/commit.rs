//! Putting outputs in place of their inputs, in an order that survives a crash at any point:
//! flush the contents, rename, flush the name, and only then remove the input.

use std::sync::Arc;

use crate::job::Job;
use crate::output::durable::Flushes;
use crate::output::folder::Folder;
use crate::output::pending::{PendingFile, Replaces};
use crate::problem::Problem;
use crate::removal::{check_after_removal, check_before_removal, remove_if_unchanged};
use crate::side_index;
use crate::task::Task;

/// Publishes the pending outputs of `tasks` and removes their inputs. Each step is taken for all of them
/// before the next, so that they share the flushes. Only those that pass a step go on to the next.
pub(crate) fn commit(tasks: &mut [Task], job: &Job) {
    let (sync, mut flushes) = (job.syncs_files(), Flushes::default());
    let mut pending: Vec<_> =
        tasks.iter_mut().filter_map(|task| Some((task.pending.take()?, task))).collect();
    let count = pending.len();
    if sync {
        pending.retain_mut(|(new, task)| task.check(flushes.file(&new.file, count)).is_some());
    }
    let mut published = Vec::new();
    for (new, task) in pending {
        published.extend(publish(new, task, job).map(|folder| (folder, task)));
    }
    if sync {
        published.retain_mut(|(folder, task)| task.check(flushes.folder(folder)).is_some());
    }
    for (_, task) in published.into_iter().filter(|(_, task)| task.removes_input) {
        let removed =
            if task.takes_inputs_name { Ok(()) } else { remove_if_unchanged(&task.input, job) };
        match removed {
            Ok(()) => {
                task.report.outcome.iter_mut().for_each(|done| done.input_removed = true);
                if !job.compresses() {
                    task.report.problems.extend(side_index::remove(&task.input).err());
                }
            }
            Err(cause) => task.note(cause),
        }
    }
}

/// Gives `new` its name, and returns its folder. If that is the input's name, this is the removal too.
fn publish(new: PendingFile, task: &mut Task, job: &Job) -> Option<Arc<Folder>> {
    if task.takes_inputs_name
        && let Err(cause) = check_before_removal(&task.input, job)
    {
        task.fail(Problem::new(&task.input.path, cause.without_output()));
        return None;
    }
    let folder = new.publish(job.syncs_files(), &mut task.report.problems);
    let folder = task.check(folder)?;
    if task.takes_inputs_name
        && let Err(cause) = check_after_removal(&task.input, job, Replaces::OldTarget)
    {
        task.fail(Problem::new(&task.input.path, cause.without_output()));
    }
    Some(folder)
}
