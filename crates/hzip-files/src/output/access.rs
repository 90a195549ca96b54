//! Who may use an output: nobody whom its input kept out.
//!
//! A mode says that only together with the file's group and its POSIX access ACL. With an ACL, the
//! mode's group bits are a mask over the named users and groups, so the same bits on a file with
//! another ACL, or none, let other people in. Where group or ACL cannot be kept, the group and all
//! others get only the rights that everybody had.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use nix::libc::{ENOSYS, EOPNOTSUPP};
use nix::sys::stat::{Mode, umask};
use xattr::FileExt;

/// Where Linux keeps an access ACL: a version, then entries of a kind, rights and an id.
const ACL: &str = "system.posix_acl_access";
const ACL_VERSION_LEN: usize = 4;
const ACL_ENTRY_LEN: usize = 8;
const ACL_RIGHTS_AT: usize = 2;

const PERMISSION_BITS: u32 = 0o777;
const OWNER_BITS: u32 = 0o700;
const NEW_FILE_MODE: u32 = 0o666;

/// Who may use one file.
pub(crate) struct Access {
    owner: u32,
    group: u32,
    mode: u32,
    acl: Option<Vec<u8>>,
}

impl Access {
    pub fn of(file: &File, metadata: &Metadata) -> Self {
        Self::new(metadata, file.get_xattr(ACL))
    }

    pub fn at(path: &Path, metadata: &Metadata) -> Self {
        Self::new(metadata, xattr::get(path, ACL))
    }

    fn new(metadata: &Metadata, acl: io::Result<Option<Vec<u8>>>) -> Self {
        let acl = if_supported(acl);
        // An ACL that cannot be read may keep anybody out.
        let mode = metadata.mode() & if acl.is_ok() { PERMISSION_BITS } else { OWNER_BITS };
        Self { owner: metadata.uid(), group: metadata.gid(), mode, acl: acl.unwrap_or_default() }
    }

    /// The three bits of the rights that everybody has.
    fn common_rights(&self) -> u32 {
        let entries = self.acl.iter().filter_map(|acl| acl.get(ACL_VERSION_LEN..));
        let entries = entries.flat_map(|entries| entries.chunks_exact(ACL_ENTRY_LEN));
        let by_mode = self.mode >> 3 & self.mode & 0o7;
        entries.fold(by_mode, |rights, entry| rights & u32::from(entry[ACL_RIGHTS_AT]))
    }
}

/// Gives `to`, which only its owner can use so far, the rights that both `from` and `replaced` give,
/// and an owner only if both have that one. With no `from`, a shell's `>` is the model.
/// Only root may give a file away, so a refusal of owner or group is no failure.
pub(crate) fn copy(from: Option<&Access>, replaced: Option<&Access>, to: &File) -> io::Result<()> {
    let models = || from.into_iter().chain(replaced);
    let mode = from.map_or_else(default_mode, |from| from.mode);
    let mode = models().fold(mode, |mode, model| mode & model.mode);
    let Some(last) = models().last() else { return set_mode(to, mode) };
    // The group before the rights, so that they never open the file to the wrong group.
    let is_alike = fchown(to, None, Some(last.group)).is_ok()
        && models().all(|model| model.group == last.group && model.acl == last.acl);
    let has_acl = match &last.acl {
        Some(acl) if is_alike => to.set_xattr(ACL, acl),
        _ => Ok(()),
    };
    let is_exact = is_alike && has_acl.is_ok();
    let is_cleared = if is_exact && last.acl.is_some() { Ok(()) } else { remove_inherited_acl(to) };
    let common = models().fold(0o7, |rights, model| rights & model.common_rights());
    let allowed = match is_cleared {
        Err(_) => OWNER_BITS,
        Ok(()) if is_exact => PERMISSION_BITS,
        Ok(()) => OWNER_BITS | common << 3 | common,
    };
    let opened = set_mode(to, mode & allowed);
    // The owner goes last, since all else may be refused once the file is someone else's.
    let is_shared = from.is_some_and(|from| from.owner == last.owner);
    if is_shared && last.owner != nix::unistd::geteuid().as_raw() {
        let _ = fchown(to, Some(last.owner), None);
    }
    opened.and(has_acl).and(is_cleared)
}

fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

/// A new file takes its folder's default ACL, which does no harm only while the mask is empty.
fn remove_inherited_acl(file: &File) -> io::Result<()> {
    if_supported(file.get_xattr(ACL))?.map_or(Ok(()), |_| file.remove_xattr(ACL))
}

/// A file system that knows no ACLs has none, and other systems do not keep them under this name.
fn if_supported(acl: io::Result<Option<Vec<u8>>>) -> io::Result<Option<Vec<u8>>> {
    match acl {
        _ if !cfg!(target_os = "linux") => Ok(None),
        Err(error) if matches!(error.raw_os_error(), Some(EOPNOTSUPP | ENOSYS)) => Ok(None),
        acl => acl,
    }
}

#[allow(clippy::useless_conversion, reason = "the type is narrower on some systems")]
fn default_mode() -> u32 {
    // The mask can only be read by setting it; the strictest one does no harm meanwhile.
    let mask = umask(Mode::all());
    umask(mask);
    NEW_FILE_MODE & !u32::from(mask.bits())
}
