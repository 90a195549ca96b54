//! The mode, owner and times that an output takes from its input.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::time::SystemTime;

use nix::sys::stat::{Mode, umask};

const PERMISSION_BITS: u32 = 0o777;
const NEW_FILE_MODE: u32 = 0o666;

/// Copies what is allowed. Only root may give a file away, so a refusal of owner or group is no failure.
pub(super) fn copy(from: &Metadata, modified: Option<SystemTime>, to: &File) -> io::Result<()> {
    let times = FileTimes::new()
        .set_accessed(from.accessed()?)
        .set_modified(modified.unwrap_or(from.modified()?));
    let dated = to.set_times(times);
    // The group before the mode, so that the mode never opens the file to the wrong group; the owner last,
    // since the rest may be refused once the file is someone else's.
    let _ = fchown(to, None, Some(from.gid()));
    let opened = to.set_permissions(Permissions::from_mode(from.mode() & PERMISSION_BITS));
    if from.uid() != nix::unistd::geteuid().as_raw() {
        let _ = fchown(to, Some(from.uid()), None);
    }
    dated.and(opened)
}

/// Gives the output of a pipe the mode that a shell's `>` would.
pub(super) fn set_default(modified: Option<SystemTime>, to: &File) -> io::Result<()> {
    // The mask can only be read by setting it; the strictest one does no harm meanwhile.
    let mask = umask(Mode::all());
    umask(mask);
    #[allow(clippy::useless_conversion, reason = "the type is narrower on some systems")]
    to.set_permissions(Permissions::from_mode(NEW_FILE_MODE & !u32::from(mask.bits())))?;
    modified.map_or(Ok(()), |time| to.set_modified(time))
}
