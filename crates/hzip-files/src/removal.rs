//! Removing an input, but never a byte that its output lacks.

use std::fs;
use std::io::{self, Seek};

use crate::change::Change;
use crate::input::Input;
use crate::job::Job;
use crate::output::attributes;
use crate::output::durable::{Flushes, sync_file};
use crate::output::folder::Folder;
use crate::output::pending::{NoRename, PendingFile, Replaces};
use crate::problem::Cause;
use crate::verdict::{Evidence, Verdict, judge};

pub(crate) fn remove_if_unchanged(input: &Input, job: &Job) -> Result<(), Cause> {
    check_before_removal(input, job)?;
    fs::remove_file(&input.path).map_err(Cause::NotRemoved)?;
    check_after_removal(input, job, Replaces::Nothing)
}

pub(crate) fn check_before_removal(input: &Input, job: &Job) -> Result<(), Cause> {
    let now = input.find_again(job).map_err(Cause::NotRemoved)?;
    // The file was whole when it had been read, so no change since can spoil the output.
    let has_changed =
        now.as_ref().is_some_and(|now| Change::between(&input.metadata, now) != Change::None);
    let change = if has_changed { Change::Other } else { Change::None };
    let (is_moved, is_to_be_removed) = (now.is_none(), true);
    let is_in_use = input.is_in_use(job);
    let evidence =
        Evidence { change, is_moved, is_in_use, is_to_be_removed, ..Evidence::default() };
    match judge(&evidence) {
        Verdict::KeepInput(cause) | Verdict::Fail(cause) => Err(cause),
        Verdict::Complete | Verdict::Warn(_) => Ok(()),
    }
}

/// If the input has to be put back, it `replaces` what has its name now.
pub(crate) fn check_after_removal(
    input: &Input,
    job: &Job,
    replaces: Replaces,
) -> Result<(), Cause> {
    restore_if_changed(input, replaces)?;
    if input.is_in_use(job) { Err(Cause::OpenedTooLate) } else { Ok(()) }
}

/// No system call removes a file only if it is unchanged. A write that slipped in between the check and the
/// removal can still be read through our descriptor.
fn restore_if_changed(input: &Input, replaces: Replaces) -> Result<(), Cause> {
    let change = input.file.metadata().map(|now| Change::between(&input.metadata, &now));
    if !matches!(change, Ok(Change::Grew | Change::Shrank | Change::Rewritten)) {
        return Ok(());
    }
    restore(input, replaces).map_err(Cause::NotRestored)?;
    Err(Cause::Changed)
}

fn restore(input: &Input, replaces: Replaces) -> io::Result<()> {
    let folder = Folder::by_path_of(&input.path);
    let mut copy = PendingFile::create(folder, &input.path, replaces, &NoRename::default())?;
    let mut file = &*input.file;
    file.rewind()?;
    io::copy(&mut file, &mut copy.file)?;
    // The bytes matter more than their mode and times.
    let now = Input { metadata: file.metadata()?, ..input.clone() };
    let _ = attributes::apply(&now, None, None, &copy.file);
    sync_file(&copy.file)?;
    Flushes::default().folder(&*copy.publish(true, &mut Vec::new())?)
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::path::Path;

    use super::*;
    use crate::job::Action;

    /// Opens a log, lets `meanwhile` happen, tries to remove it, and returns the refusal and what has its name.
    fn refusal(
        meanwhile: impl Fn(&Path),
        remove: impl Fn(&Input) -> Result<(), Cause>,
    ) -> (Cause, String) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        fs::write(&path, "old\n").unwrap();
        let input = Input::open_regular(&path, &Job::new(Action::Compress)).unwrap();
        meanwhile(&path);
        (remove(&input).unwrap_err(), fs::read_to_string(&path).unwrap())
    }

    fn append(path: &Path) {
        fs::File::options().append(true).open(path).unwrap().write_all(b"new\n").unwrap();
    }

    #[test]
    fn a_write_after_the_last_read_keeps_the_file() {
        let (cause, left) =
            refusal(append, |input| remove_if_unchanged(input, &Job::new(Action::Compress)));
        assert!(matches!(cause, Cause::Changed));
        assert_eq!(left, "old\nnew\n");
    }

    #[test]
    fn a_write_just_before_the_removal_brings_the_file_back() {
        let slip_in = |path: &Path| {
            append(path);
            fs::remove_file(path).unwrap();
        };
        let (cause, left) = refusal(slip_in, |input| restore_if_changed(input, Replaces::Nothing));
        assert!(matches!(cause, Cause::Changed));
        assert_eq!(left, "old\nnew\n");
    }
}
