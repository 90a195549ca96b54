//! The mode string of `gzopen`.

use crate::settings::{
    DEFAULT_LEVEL, DEFAULT_STRATEGY, FILTERED, FIXED, HUFFMAN_ONLY, Params, RLE,
};
use std::ffi::c_int;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Append,
}

pub struct Mode {
    pub access: Access,
    pub params: Params,
    /// `T` writes plain data, and `G` reads none.
    pub is_plain: Option<bool>,
    /// Those of `O_EXCL`, `O_CLOEXEC` and `O_NONBLOCK` that it asks for.
    pub flags: c_int,
}

impl Mode {
    /// As in `fopen`, unknown letters are ignored.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let (mut access, mut is_plain, mut flags) = (None, None, 0);
        let (mut level, mut strategy) = (DEFAULT_LEVEL, DEFAULT_STRATEGY);
        for &letter in text {
            match letter {
                b'r' => access = Some(Access::Read),
                b'w' => access = Some(Access::Write),
                b'a' => access = Some(Access::Append),
                b'+' => return None,
                b'0'..=b'9' => level = (letter - b'0').into(),
                b'f' => strategy = FILTERED,
                b'h' => strategy = HUFFMAN_ONLY,
                b'R' => strategy = RLE,
                b'F' => strategy = FIXED,
                b'T' | b'G' => is_plain = Some(letter == b'T'),
                b'x' => flags |= libc::O_EXCL,
                b'e' => flags |= libc::O_CLOEXEC,
                b'N' => flags |= libc::O_NONBLOCK,
                _ => {}
            }
        }
        let (access, params) = (access?, Params::new(level, strategy)?);
        (is_plain != Some(access == Access::Read)).then_some(Self {
            access,
            params,
            is_plain,
            flags,
        })
    }

    /// The flags for `open`.
    pub fn open_flags(&self) -> c_int {
        #[cfg(target_os = "linux")]
        let flags = self.flags | libc::O_LARGEFILE;
        #[cfg(not(target_os = "linux"))]
        let flags = self.flags;
        match self.access {
            Access::Read => flags & !libc::O_EXCL | libc::O_RDONLY,
            Access::Write => flags | libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC,
            Access::Append => flags | libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND,
        }
    }
}
