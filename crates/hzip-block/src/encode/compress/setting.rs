//! Why a setting was refused.

use core::fmt;

/// Why a [`Compress`](crate::Compress) refused a setting. It is then as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SettingError {
    /// The stream has begun. Settings come first, or after a reset.
    Started,
    /// The window's size is not from 8 to 15 bits.
    WindowBits,
    /// The format has no place for it: gzip for a dictionary, or the others for a gzip header.
    Format,
}

impl fmt::Display for SettingError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Started => "the stream has already begun",
            Self::WindowBits => "a window has from 8 to 15 bits",
            Self::Format => "the stream's format has no such setting",
        })
    }
}

impl core::error::Error for SettingError {}
