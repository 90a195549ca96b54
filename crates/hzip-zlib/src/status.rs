//! Return codes and messages.

use hzip_block::{Corruption, Failure, SettingError};
use std::ffi::CStr;

/// zlib's return codes, from `Z_OK` to `Z_VERSION_ERROR`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
#[allow(missing_docs)]
pub enum Code {
    Ok = 0,
    StreamEnd = 1,
    NeedDict = 2,
    Errno = -1,
    StreamError = -2,
    DataError = -3,
    MemError = -4,
    BufError = -5,
    VersionError = -6,
}

impl Code {
    pub(crate) fn of<T>(result: Result<T, impl Into<Self>>) -> Self {
        result.map_or_else(Into::into, |_| Self::Ok)
    }
}

impl From<SettingError> for Code {
    fn from(error: SettingError) -> Self {
        if error == SettingError::OutOfMemory { Self::MemError } else { Self::StreamError }
    }
}

impl From<hzip_block::OutOfMemory> for Code {
    fn from(_: hzip_block::OutOfMemory) -> Self {
        Self::MemError
    }
}

/// The text of a return code.
pub fn describe(code: i32) -> &'static CStr {
    match code {
        2 => c"need dictionary",
        1 => c"stream end",
        -1 => c"file error",
        -2 => c"stream error",
        -3 => c"data error",
        -4 => c"insufficient memory",
        -5 => c"buffer error",
        -6 => c"incompatible version",
        _ => c"",
    }
}

/// What zlib calls a fault in the data. Programs compare these texts. Lack of memory has none.
pub fn message(failure: Failure) -> Option<&'static CStr> {
    let cause = match failure {
        Failure::OutOfMemory => return None,
        Failure::Truncated { .. } => return Some(c"unexpected end of file"),
        Failure::NotGzip { .. } => Corruption::GzipHeader,
        Failure::Corrupt { cause, .. } => cause,
    };
    Some(match cause {
        Corruption::BlockType => c"invalid block type",
        Corruption::StoredLength => c"invalid stored block lengths",
        Corruption::SymbolCount => c"too many length or distance symbols",
        Corruption::CodeLengths => c"invalid code lengths set",
        Corruption::LengthRepeat => c"invalid bit length repeat",
        Corruption::NoEndOfBlock => c"invalid code -- missing end-of-block",
        Corruption::LitlenLengths => c"invalid literal/lengths set",
        Corruption::DistanceLengths => c"invalid distances set",
        Corruption::LiteralOrLength => c"invalid literal/length code",
        Corruption::Distance => c"invalid distance code",
        Corruption::DistanceTooFar => c"invalid distance too far back",
        Corruption::ZlibHeader | Corruption::GzipHeader => c"incorrect header check",
        Corruption::Method => c"unknown compression method",
        Corruption::Window => c"invalid window size",
        Corruption::HeaderFlags => c"unknown header flags set",
        Corruption::HeaderCrc => c"header crc mismatch",
        Corruption::Crc | Corruption::Adler => c"incorrect data check",
        Corruption::Length => c"incorrect length check",
        _ => describe(Code::DataError as i32),
    })
}
