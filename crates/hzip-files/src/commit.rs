//! Putting outputs in place of their inputs, in an order that survives a crash at any point:
//! flush the contents, rename, flush the name, and only then remove the input.

use crate::job::Job;
use crate::output::durable::Flushes;
use crate::removal::remove_if_unchanged;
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
        let folder = new.publish(sync, &mut task.report.problems);
        published.extend(task.check(folder).map(|folder| (folder, task)));
    }
    if sync {
        published.retain_mut(|(folder, task)| task.check(flushes.folder(folder)).is_some());
    }
    for (_, task) in published.into_iter().filter(|(_, task)| task.removes_input) {
        match remove_if_unchanged(&task.input, job) {
            Ok(()) => task.report.outcome.iter_mut().for_each(|done| done.input_removed = true),
            Err(cause) => task.note(cause),
        }
    }
}
