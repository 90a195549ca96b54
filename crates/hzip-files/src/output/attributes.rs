//! The mode, owner and times that an output takes from its input.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::time::SystemTime;

use nix::sys::stat::{Mode, umask};

const PERMISSION_BITS: u32 = 0o777;
const GROUP_BITS: u32 = 0o070;
const OTHER_BITS: u32 = 0o007;
const NEW_FILE_MODE: u32 = 0o666;

/// Gives `output` the attributes of `input`, or if that is a stream, those that a shell's `>` would.
/// `modified` takes the place of the input's time. Nobody gains access whom `replaced` kept out.
pub(crate) fn apply(
    input: &Metadata,
    modified: Option<SystemTime>,
    replaced: Option<&Metadata>,
    output: &File,
) -> io::Result<()> {
    copy_times(input, modified, output).and(copy_access(input, replaced, output))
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

/// Gives only the rights that both `from` and `replaced` give, and an owner only if both have that one.
/// Only root may give a file away, so a refusal of owner or group is no failure.
pub(super) fn copy_access(
    from: &Metadata,
    replaced: Option<&Metadata>,
    to: &File,
) -> io::Result<()> {
    let from = from.is_file().then_some(from);
    let mut mode = from.map_or_else(default_mode, Metadata::mode) & PERMISSION_BITS;
    let mut owner = from.map(Metadata::uid);
    // The group before the mode, so that the mode never opens the file to the wrong group.
    let group = replaced.or(from).map(Metadata::gid);
    let has_group = group.is_some() && fchown(to, None, group).is_ok();
    if let Some(replaced) = replaced {
        mode &= replaced.mode();
        owner = owner.filter(|&owner| owner == replaced.uid());
        if !has_group || from.is_some_and(|from| from.gid() != replaced.gid()) {
            // To one of the two files, the members of this group were just anybody.
            mode &= !GROUP_BITS | (mode & OTHER_BITS) << 3;
        }
    }
    let opened = to.set_permissions(Permissions::from_mode(mode));
    // The owner goes last, since all else may be refused once the file is someone else's.
    if owner.is_some_and(|owner| owner != nix::unistd::geteuid().as_raw()) {
        let _ = fchown(to, owner, None);
    }
    opened
}

#[allow(clippy::useless_conversion, reason = "the type is narrower on some systems")]
fn default_mode() -> u32 {
    // The mask can only be read by setting it; the strictest one does no harm meanwhile.
    let mask = umask(Mode::all());
    umask(mask);
    NEW_FILE_MODE & !u32::from(mask.bits())
}
