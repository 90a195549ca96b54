//! A gzip file to read, and where its side index may be.

use crate::file::File;
use crate::options::decoding;
use hzip_stream::{DecodeOptions, Error, SideIndex, Threads};
use pyo3::prelude::*;
use std::path::{Path, PathBuf};

/// The package's `Input`, which describes the fields.
#[derive(FromPyObject)]
pub(crate) struct Input {
    pub(crate) file: File,
    pub(crate) label: String,
    path: Option<PathBuf>,
    side_index: Option<File>,
    is_read_whole: bool,
}

impl Input {
    /// Options with the side index, if there is one. It is only a hint, so a bad one is passed over.
    pub(crate) fn options(&self, threads: &Threads) -> Result<DecodeOptions, Error> {
        let index = match self.side_index.clone().map(SideIndex::new) {
            None => self.path.as_deref().and_then(beside),
            Some(Err(Error::Index(_))) => None,
            Some(index) => Some(index?),
        };
        Ok(match index {
            Some(index) if self.is_read_whole => {
                decoding(threads).side_index(index.assume_unchanged())
            }
            Some(index) => decoding(threads).side_index(index),
            None => decoding(threads),
        })
    }
}

#[cfg(unix)]
fn beside(path: &Path) -> Option<SideIndex> {
    SideIndex::beside(path, &path.metadata().ok()?).ok()?
}

/// Nothing tells here who could have written an index.
#[cfg(not(unix))]
fn beside(_: &Path) -> Option<SideIndex> {
    None
}
