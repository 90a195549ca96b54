//! Why a file's call has failed.

use crate::status::{Code, message};
use hzip_block::Failure;
#[cfg(target_os = "linux")]
use libc::__errno_location as errno_location;
#[cfg(not(target_os = "linux"))]
use libc::__error as errno_location;
use std::ffi::{CStr, c_char, c_int};
use std::io;

/// The most bytes that a message has after the file's name.
const MAX_TEXT: usize = 200;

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
    /// Its code. With `Z_ERRNO` it also sets `errno`, since the system call may be long past.
    pub fn report(self) -> Code {
        match self {
            Self::System(errno) => {
                // SAFETY: that is this thread's own variable.
                unsafe { *errno_location() = errno };
                Code::Errno
            }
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
}

/// What `gzerror` returns. All its room is taken when the file is opened, so that telling of a fault cannot fail.
pub struct Message {
    bytes: Vec<u8>,
    name_len: usize,
}

impl Message {
    pub fn new(name: &[u8]) -> Option<Self> {
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(name.len() + MAX_TEXT + 1).ok()?;
        bytes.extend(name);
        Some(Self { bytes, name_len: name.len() })
    }

    pub fn describe(&mut self, fault: Fault) -> *const c_char {
        let text = match fault {
            Fault::Memory => return c"out of memory".as_ptr(),
            // SAFETY: any number has a text, and it is copied at once.
            Fault::System(errno) => unsafe { CStr::from_ptr(libc::strerror(errno)) },
            Fault::Truncated => c"unexpected end of file",
            Fault::Other(_, text) => text,
        };
        self.bytes.truncate(self.name_len);
        self.bytes.extend(b": ".iter().chain(text.to_bytes()).take(MAX_TEXT));
        self.bytes.push(0);
        self.bytes.as_ptr().cast()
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
