//! What becomes of `FILE.gz.hzi`, the index beside a gzip file, when a job comes by.

use std::fs;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;

use hzip_stream::hzip_block::tag::{self, Tag};
use hzip_stream::{DecodeOptions, Error, IndexFault, IndexKind, SideIndex, find_index};

use crate::input::Input;
use crate::problem::{Cause, Problem};

/// From the start of an end tag to the end of its member.
const END_TAG_DISTANCE: u64 = tag::LEN as u64 + 10;

/// The index beside `input`, if it has a name.
pub(crate) fn open(input: &Input) -> Result<Option<SideIndex>, Error> {
    if input.can_be_reopened() { SideIndex::beside(&input.path, &input.metadata) } else { Ok(None) }
}

/// Whether a file that was found in a directory is an index, and so not data.
pub(crate) fn is_one(path: &Path) -> bool {
    let start = || {
        let mut start = [0; SideIndex::MAGIC.len()];
        Input::open_following_links(path).ok()?.file.read_exact_at(&mut start, 0).ok()?;
        Some(start)
    };
    path.extension().is_some_and(|it| it == SideIndex::EXTENSION)
        && path.is_file()
        && start() == Some(SideIndex::MAGIC)
}

/// Whether `input` is hzip's own to its end, and has an index inside.
pub(crate) fn is_needless(input: &Input) -> bool {
    let (mut end, at) = ([0; tag::LEN], input.metadata.len().saturating_sub(END_TAG_DISTANCE));
    input.file.read_exact_at(&mut end, at).is_ok()
        && Tag::parse(&end).is_some()
        && index_kind(input, &DecodeOptions::new()).is_some()
}

/// Proves the index beside `input`, which `file` reads, and says what is wrong with it.
pub(crate) fn test(
    input: &Input,
    mut file: impl Read + Seek,
    options: &DecodeOptions,
) -> Option<Problem> {
    let verify = |index: SideIndex| {
        file.rewind().map_err(Error::Read).and_then(|()| index.verify(file, options))
    };
    let cause = match open(input).transpose()?.and_then(verify).err()? {
        Error::Index(fault @ (IndexFault::Damaged | IndexFault::Mismatch { .. })) => {
            Cause::FalseIndex(fault)
        }
        error => Cause::UnusedIndex(error),
    };
    Some(Problem::new(SideIndex::path_for(&input.path), cause))
}

/// Removes the index of an input that is gone, since it holds pieces of the data. Any other file of
/// that name stays.
pub(crate) fn remove(input: &Input) -> Result<(), Problem> {
    let Ok(Some(index)) = open(input) else { return Ok(()) };
    let options = DecodeOptions::new().side_index(index.assume_unchanged());
    if index_kind(input, &options) != Some(IndexKind::Side) {
        return Ok(());
    }
    let path = SideIndex::path_for(&input.path);
    fs::remove_file(&path).map_err(|error| Problem::new(path, Cause::NotRemoved(error)))
}

/// It leaves the file at its start.
fn index_kind(input: &Input, options: &DecodeOptions) -> Option<IndexKind> {
    let mut file = &*input.file;
    file.rewind().ok()?;
    let found = find_index(file, options);
    file.rewind().ok()?;
    Some(found.ok()??.kind)
}
