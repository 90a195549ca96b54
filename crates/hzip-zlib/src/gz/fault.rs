//! Why a file's call has failed.

use crate::status::{Code, message};
use hzip_block::Failure;
use std::ffi::{CStr, c_int};
use std::io;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    /// A system call has failed with this `errno`.
    System(c_int),
    Memory,
    /// The file ends within a member. It may yet grow.
    Truncated,
    Other(Code, &'static CStr),
}

impl Fault {
    pub fn code(self) -> Code {
        match self {
            Self::System(_) => Code::Errno,
            Self::Memory => Code::MemError,
            Self::Truncated => Code::BufError,
            Self::Other(code, _) => code,
        }
    }

    /// Whether a file that does not block was not ready.
    pub fn is_stall(self) -> bool {
        self == Self::System(libc::EAGAIN)
    }

    /// Whether every call fails from now on, until `gzclearerr`.
    pub fn is_fatal(self) -> bool {
        self != Self::Truncated && !self.is_stall()
    }

    /// What `gzerror` says of it, with a zero at the end.
    pub fn describe(self, path: &[u8]) -> Vec<u8> {
        let text = match self {
            Self::Memory => return b"out of memory\0".into(),
            // SAFETY: any number has a text, and it is copied at once.
            Self::System(errno) => unsafe { CStr::from_ptr(libc::strerror(errno)) },
            Self::Truncated => c"unexpected end of file",
            Self::Other(_, text) => text,
        };
        [path, b": ", text.to_bytes_with_nul()].concat()
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::System(error.raw_os_error().unwrap_or(libc::EIO))
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        message(failure).map_or(Self::Memory, |text| Self::Other(Code::DataError, text))
    }
}

impl From<std::collections::TryReserveError> for Fault {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::Memory
    }
}
