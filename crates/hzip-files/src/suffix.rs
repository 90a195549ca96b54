//! gzip's rules for the names of compressed files.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use hzip_stream::Format;

use crate::problem::if_exists;

/// Suffixes that mark a gzip file, whichever one is being written.
const GZIP_SUFFIXES: [&str; 7] = [".gz", ".z", ".taz", ".tgz", "-gz", "-z", "_z"];
/// Those that pigz knows, and tries on a name that does not exist.
const PIGZ_SUFFIXES: [&str; 11] =
    [".gz", ".z", "-z", "_z", ".Z", "-gz", ".zz", "-zz", ".zip", ".ZIP", ".tgz"];
/// Suffixes that stand for `.tar.gz`.
const TAR_SUFFIXES: [&str; 2] = [".taz", ".tgz"];
/// Suffixes tried on the name of a gzip file that does not exist.
const GZIP_GUESSES: [&str; 4] = [".gz", ".z", "-z", ".Z"];

/// Suffixes of files that may be in another format, and what takes their place once they are gzip.
const OTHER_SUFFIXES: [(&str, &str); 8] = [
    (".z", ".gz"),
    ("-z", ".gz"),
    ("_z", ".gz"),
    (".taz", ".tgz"),
    (".zip", ".gz"),
    (".zz", ".gz"),
    (".zlib", ".gz"),
    (".deflate", ".gz"),
];

/// The suffix that compressed files get, and the others by which they are known.
#[derive(Debug)]
pub(crate) struct Suffixes {
    written: OsString,
    known: &'static [&'static str],
    guesses: &'static [&'static str],
    /// pigz heeds case, and compresses all that lacks the written suffix.
    is_pigz: bool,
}

impl Suffixes {
    pub fn new(format: Format, chosen: Option<&OsStr>, is_pigz: bool) -> Self {
        let (known, guesses): (&[&str], &[&str]) = match format {
            Format::Zlib => (&[".zz", ".zlib"], &[".zz", ".zlib"]),
            Format::Raw => (&[".deflate"], &[".deflate"]),
            _ if is_pigz => (&PIGZ_SUFFIXES, &PIGZ_SUFFIXES),
            _ => (&GZIP_SUFFIXES, &GZIP_GUESSES),
        };
        Self { written: chosen.unwrap_or(known[0].as_ref()).to_owned(), known, guesses, is_pigz }
    }

    /// The longest suffix of a compressed file that `path` has, in either case. A name is never all suffix.
    pub fn find<'a>(&self, path: &'a Path) -> Option<&'a OsStr> {
        let name = path.file_name()?.as_bytes();
        self.with_written(self.known)
            .filter_map(|suffix| {
                let start = name.len().checked_sub(suffix.len()).filter(|&start| start > 0)?;
                let (end, suffix) = (&name[start..], suffix.as_bytes());
                (end == suffix || !self.is_pigz && end.eq_ignore_ascii_case(suffix)).then_some(end)
            })
            .max_by_key(|end| end.len())
            .map(OsStr::from_bytes)
    }

    /// The suffix by which `path` counts as compressed already.
    pub fn find_before_compressing<'a>(&'a self, path: &'a Path) -> Option<&'a OsStr> {
        if !self.is_pigz {
            return self.find(path);
        }
        path.as_os_str().as_bytes().ends_with(self.written.as_bytes()).then_some(&self.written)
    }

    pub fn compressed_name(&self, path: &Path) -> PathBuf {
        append(path, &self.written)
    }

    /// The name that `path` had before compression, if its suffix is known.
    pub fn original_name(&self, path: &Path) -> Option<PathBuf> {
        let suffix = self.find(path)?;
        let name = path.file_name()?.as_bytes();
        let stem = OsStr::from_bytes(&name[..name.len() - suffix.len()]);
        let is_tar = TAR_SUFFIXES.iter().any(|tar| suffix.eq_ignore_ascii_case(tar));
        let name = append(stem.as_ref(), if is_tar { ".tar" } else { "" }.as_ref());
        // `..gz` and `...gz` would otherwise name folders.
        name.file_name().map(|name| path.with_file_name(name))
    }

    /// The compressed file that a user means by `path`, which may lack its suffix. `None` if there is none.
    pub fn locate(&self, path: &Path) -> Option<PathBuf> {
        let may_guess = path.file_name().is_some() && self.find(path).is_none();
        if !may_guess || !matches!(if_exists(path.symlink_metadata()), Ok(None)) {
            return Some(path.to_owned());
        }
        let mut guesses = self.with_written(self.guesses).map(|suffix| append(path, suffix));
        guesses.find(|guess| guess.symlink_metadata().is_ok())
    }

    fn with_written(&self, others: &'static [&'static str]) -> impl Iterator<Item = &OsStr> {
        std::iter::once(&*self.written).chain(others.iter().map(OsStr::new))
    }
}

/// The file that `gzip -d` reads for `path`: itself, or if that is missing, one with a suffix added.
pub fn find_compressed(path: &Path) -> PathBuf {
    Suffixes::new(Format::Gzip, None, false).locate(path).unwrap_or_else(|| path.into())
}

/// The name of `path` as a gzip file, if its suffix is that of another format.
pub(crate) fn gzip_name(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.as_bytes();
    OTHER_SUFFIXES.into_iter().find_map(|(old, new)| {
        let (stem, end) = name.split_at(name.len().checked_sub(old.len()).filter(|&len| len > 0)?);
        let new_name = || path.with_file_name(OsStr::from_bytes(&[stem, new.as_bytes()].concat()));
        end.eq_ignore_ascii_case(old.as_bytes()).then(new_name)
    })
}

/// Whether `path` ends in `.gz` and a number or a date, as a compressed log does once it is rotated.
pub(crate) fn is_rotated(path: &Path) -> bool {
    let name = path.as_os_str().as_bytes();
    let stamp_len = name.iter().rev().take_while(|byte| b"0123456789.-_".contains(byte)).count();
    name[..name.len() - stamp_len].ends_with(b".gz")
}

fn append(path: &Path, suffix: &OsStr) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Where a file goes when its header calls it `stored`: beside `sibling`, whatever folders the header names.
pub(crate) fn restored_name(sibling: &Path, stored: &[u8]) -> Option<PathBuf> {
    let name = stored.rsplit(|&byte| byte == b'/').next()?;
    (!matches!(name, b"" | b"." | b"..")).then(|| sibling.with_file_name(OsStr::from_bytes(name)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn original(chosen: Option<&str>, path: &str) -> Option<PathBuf> {
        Suffixes::new(Format::Gzip, chosen.map(OsStr::new), false).original_name(Path::new(path))
    }

    #[test]
    fn known_suffixes_come_off_in_either_case() {
        for (compressed, plain) in
            [("d/a.gz", "d/a"), ("a.GZ", "a"), ("a.TGZ", "a.tar"), ("a_z", "a"), ("a.Z", "a")]
        {
            assert_eq!(original(None, compressed), Some(plain.into()));
        }
    }

    #[test]
    fn the_longest_suffix_wins() {
        assert_eq!(original(Some("z"), "a.gz"), Some("a".into()));
        assert_eq!(original(Some(".old.gz"), "a.old.gz"), Some("a".into()));
    }

    #[test]
    fn a_suffix_never_leaves_the_name_of_a_folder() {
        for path in [".gz", "d/.gz", "d/..gz", "d/...gz", "plain"] {
            assert_eq!(original(None, path), None, "{path}");
        }
    }

    #[test]
    fn stored_names_stay_in_the_folder() {
        let restore = |stored: &str| restored_name(Path::new("d/a"), stored.as_bytes());
        for stored in ["b", "../b", "/x/y/b"] {
            assert_eq!(restore(stored), Some("d/b".into()));
        }
        for stored in ["", ".", "..", "x/..", "x/"] {
            assert_eq!(restore(stored), None, "{stored}");
        }
    }
}
