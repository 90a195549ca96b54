//! Putting outputs in place of their inputs, in an order that survives a crash at any point:
//! flush the contents, rename, flush the name, and only then remove the input.

mod attributes;
mod durable;
mod removal;
mod staged;

use std::io::{self, ErrorKind};

pub(crate) use durable::{start_flush, sync_file};
pub(crate) use staged::{Staged, is_temporary};

use crate::input::Links;
use crate::problem::{Cause, Problem};
use crate::task::{Output, Task};
use durable::{ContentSync, FolderSync};
use staged::Existing;

/// Publishes the outputs that `tasks` have staged and removes their inputs. Each step is taken for all of them
/// before the next, so that they share the flushes. Doing it again does nothing.
pub(crate) fn commit(tasks: &mut [Task], links: Links, sync: bool) {
    tasks.iter_mut().for_each(apply_attributes);
    if sync {
        let mut contents =
            ContentSync::for_files(tasks.iter().filter(|task| task.staged.is_some()).count());
        for_each_output(tasks, |task| {
            task.staged.as_ref().map_or(Ok(()), |staged| contents.sync(&staged.file))
        });
    }
    for_each_output(tasks, publish);
    if sync {
        let mut folders = FolderSync::default();
        for_each_output(tasks, |task| {
            task.target().map_or(Ok(()), |target| folders.sync_folder_of(&target.path))
        });
    }
    for task in tasks.iter_mut().filter(|task| task.removes_input) {
        match removal::remove_if_unchanged(&task.input, links) {
            Ok(()) => {
                task.removes_input = false;
                task.outcome.iter_mut().for_each(|outcome| outcome.input_removed = true);
            }
            Err(cause) => task.keep_input(cause),
        }
    }
}

/// Takes a step for each task that is still going well, and fails those where it does not work.
fn for_each_output(tasks: &mut [Task], mut step: impl FnMut(&mut Task) -> io::Result<()>) {
    for task in tasks.iter_mut().filter(|task| task.outcome.is_some()) {
        if let Err(error) = step(task) {
            let cause = if error.kind() == ErrorKind::AlreadyExists {
                Cause::TargetExists
            } else {
                error.into()
            };
            task.fail(Problem::new(task.output_name().unwrap_or(&task.input.path), cause));
        }
    }
}

fn apply_attributes(task: &mut Task) {
    let (Some(staged), Output::File(target)) = (&task.staged, &task.output) else { return };
    let applied = if task.input.metadata.is_file() {
        attributes::copy(&task.input.metadata, task.restored_time, &staged.file)
    } else {
        attributes::set_default(task.restored_time, &staged.file)
    };
    if let Err(error) = applied {
        task.problems.push(Problem::new(&target.path, Cause::Attributes(error)));
    }
}

fn publish(task: &mut Task) -> io::Result<()> {
    let (Some(staged), Some(target)) = (task.staged.take(), task.target()) else { return Ok(()) };
    staged.publish(
        &target.path,
        if target.occupant.is_some() { Existing::Replace } else { Existing::Keep },
    )
}
