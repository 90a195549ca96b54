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
    let dated = if input.is_file() {
        copy_times(input, modified, output)
    } else {
        modified.map_or(Ok(()), |time| output.set_modified(time))
    };
    let opened = match replaced {
        Some(replaced) => narrow_access(input, replaced, output),
        None if input.is_file() => copy_access(input, output),
        None => output.set_permissions(Permissions::from_mode(default_mode())),
    };
    dated.and(opened)
}

pub(super) fn copy_times(
    from: &Metadata,
    modified: Option<SystemTime>,
    to: &File,
) -> io::Result<()> {
    let modified = modified.unwrap_or(from.modified()?);
    to.set_times(FileTimes::new().set_accessed(from.accessed()?).set_modified(modified))
}

/// Copies what is allowed. Only root may give a file away, so a refusal of owner or group is no failure.
pub(super) fn copy_access(from: &Metadata, to: &File) -> io::Result<()> {
    // The group before the mode, so that the mode never opens the file to the wrong group.
    let _ = fchown(to, None, Some(from.gid()));
    set_mode_and_owner(from.mode(), Some(from.uid()), to)
}

/// Gives only the rights that both `input` and `replaced` give. The file stays ours unless both have one owner.
fn narrow_access(input: &Metadata, replaced: &Metadata, to: &File) -> io::Result<()> {
    let mut mode = replaced.mode() & if input.is_file() { input.mode() } else { default_mode() };
    let is_group_kept = fchown(to, None, Some(replaced.gid())).is_ok();
    if !is_group_kept || input.is_file() && input.gid() != replaced.gid() {
        // To one of the two files, the members of this group were just anybody.
        mode &= !GROUP_BITS | (mode & OTHER_BITS) << 3;
    }
    let owner = (input.is_file() && input.uid() == replaced.uid()).then(|| input.uid());
    set_mode_and_owner(mode, owner, to)
}

/// The owner goes last, since all else may be refused once the file is someone else's.
fn set_mode_and_owner(mode: u32, owner: Option<u32>, to: &File) -> io::Result<()> {
    let opened = to.set_permissions(Permissions::from_mode(mode & PERMISSION_BITS));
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
