//! Why a container cannot be read to its end, and where.

use crate::error::{Corruption, Error};
use core::fmt;
use hzip_cpu::memory::OutOfMemory;

/// Why an input cannot be read to its end. Offsets count its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// It ends before its data does.
    Truncated {
        /// Where it ends.
        offset: u64,
    },
    /// It breaks a rule of its format.
    Corrupt {
        /// Where that was noticed, or the first frame of the member that disagrees with its tag.
        offset: u64,
        /// What is wrong.
        cause: Corruption,
    },
    /// It does not start as gzip does.
    NotGzip {
        /// The name of the format that it seems to be in, such as `xz`.
        looks_like: Option<&'static str>,
    },
    /// An allocator has refused a request.
    OutOfMemory,
}

impl From<OutOfMemory> for Failure {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Truncated { .. } => Self::Truncated,
            Failure::Corrupt { cause, .. } => Self::Corrupt(cause),
            Failure::NotGzip { .. } => Self::Corrupt(Corruption::GzipHeader),
            Failure::OutOfMemory => Self::OutOfMemory,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let error = Error::from(*self);
        match self {
            Self::Truncated { offset } | Self::Corrupt { offset, .. } => {
                write!(f, "{error} at byte {offset}")
            }
            Self::NotGzip { looks_like: Some(name) } => write!(f, "{error} (it looks like {name})"),
            Self::NotGzip { looks_like: None } | Self::OutOfMemory => error.fmt(f),
        }
    }
}

impl core::error::Error for Failure {}
