//! Removing an input, but never a byte that its output lacks.

use std::fs;
use std::io::{self, ErrorKind, Seek};

use super::staged::{Existing, Staged};
use super::{attributes, sync_file};
use crate::input::{Change, FileId, Input, Links};
use crate::problem::Cause;

pub(super) fn remove_if_unchanged(input: &Input, links: Links) -> Result<(), Cause> {
    match links.metadata(&input.path) {
        Ok(now) if FileId::of(&now) != input.id() => return Err(Cause::Moved),
        Ok(now) => match input.change_to(&now) {
            Change::None => {}
            Change::Grew => return Err(Cause::Grew),
            _ => return Err(Cause::Changed),
        },
        Err(error) if error.kind() == ErrorKind::NotFound => return Err(Cause::Moved),
        Err(error) => return Err(Cause::NotRemoved(error)),
    }
    fs::remove_file(&input.path).map_err(Cause::NotRemoved)?;
    restore_if_changed(input)
}

/// No system call removes a file only if it is unchanged. A write that slipped in between the look and the
/// removal can still be read through our descriptor.
fn restore_if_changed(input: &Input) -> Result<(), Cause> {
    if !matches!(input.change(), Ok(Change::Grew | Change::Overwritten)) {
        return Ok(());
    }
    restore(input).map_err(Cause::NotRestored)?;
    Err(Cause::Changed)
}

fn restore(input: &Input) -> io::Result<()> {
    let mut copy = Staged::beside(&input.path)?;
    (&input.file).rewind()?;
    io::copy(&mut &input.file, &mut copy.file)?;
    // The bytes matter more than their mode and times.
    let _ = attributes::copy(&input.file.metadata()?, None, &copy.file);
    sync_file(&copy.file)?;
    copy.publish(&input.path, Existing::Keep)
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::path::Path;

    use super::*;

    /// Opens a log, lets `meanwhile` happen, tries to remove it, and returns the refusal and what has its name.
    fn refusal(
        meanwhile: impl Fn(&Path),
        remove: impl Fn(&Input) -> Result<(), Cause>,
    ) -> (Cause, String) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        fs::write(&path, "old\n").unwrap();
        let input = Input::open_regular(&path, Links::Refuse).unwrap();
        meanwhile(&path);
        (remove(&input).unwrap_err(), fs::read_to_string(&path).unwrap())
    }

    fn append(path: &Path) {
        fs::File::options().append(true).open(path).unwrap().write_all(b"new\n").unwrap();
    }

    #[test]
    fn a_write_after_the_last_read_keeps_the_file() {
        let (cause, left) = refusal(append, |input| remove_if_unchanged(input, Links::Refuse));
        assert!(matches!(cause, Cause::Grew));
        assert_eq!(left, "old\nnew\n");
    }

    #[test]
    fn a_write_just_before_the_removal_brings_the_file_back() {
        let slip_in = |path: &Path| {
            append(path);
            fs::remove_file(path).unwrap();
        };
        let (cause, left) = refusal(slip_in, restore_if_changed);
        assert!(matches!(cause, Cause::Changed));
        assert_eq!(left, "old\nnew\n");
    }
}
