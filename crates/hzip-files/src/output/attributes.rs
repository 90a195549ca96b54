//! The rights, owner and times that an output takes from its input.

use std::fs::{File, FileTimes, Metadata};
use std::io;
use std::time::SystemTime;

use super::access::{self, Access};
use crate::input::Input;

/// Gives `output` the attributes of `input`, or if that is a stream, those that a shell's `>` would.
/// `modified` takes the place of the input's time. Nobody gains access whom `replaced` kept out.
pub(crate) fn apply(
    input: &Input,
    modified: Option<SystemTime>,
    replaced: Option<&Access>,
    output: &File,
) -> io::Result<()> {
    let access = input.metadata.is_file().then(|| Access::of(&input.file, &input.metadata));
    copy_times(&input.metadata, modified, output).and(access::copy(
        access.as_ref(),
        replaced,
        output,
    ))
}

pub(super) fn copy_times(
    from: &Metadata,
    modified: Option<SystemTime>,
    to: &File,
) -> io::Result<()> {
    if !from.is_file() {
        return modified.map_or(Ok(()), |time| to.set_modified(time));
    }
    let modified = modified.unwrap_or(from.modified()?);
    to.set_times(FileTimes::new().set_accessed(from.accessed()?).set_modified(modified))
}
