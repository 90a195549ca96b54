//! The fields of a gzip header.

use alloc::vec::Vec;
use hzip_cpu::memory::OutOfMemory;

/// What a gzip header says about the original file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    name: Option<Vec<u8>>,
    comment: Option<Vec<u8>>,
    extra: Option<Vec<u8>>,
    mtime: u32,
}

impl Header {
    /// The longest extra field that a header can hold.
    pub const MAX_EXTRA_LEN: usize = u16::MAX as usize;

    /// A header with no name and no time.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the file's name, which ends at its first zero byte, if it has one.
    #[must_use]
    pub fn with_name(self, name: impl Into<Vec<u8>>) -> Self {
        Self { name: Some(up_to_zero(name.into())), ..self }
    }

    /// Sets the comment, which ends at its first zero byte, if it has one.
    #[must_use]
    pub fn with_comment(self, comment: impl Into<Vec<u8>>) -> Self {
        Self { comment: Some(up_to_zero(comment.into())), ..self }
    }

    /// Sets the extra field: its subfields, without the length that precedes them. It is cut to
    /// [`MAX_EXTRA_LEN`](Self::MAX_EXTRA_LEN) bytes.
    #[must_use]
    pub fn with_extra(self, extra: impl Into<Vec<u8>>) -> Self {
        let mut extra = extra.into();
        extra.truncate(Self::MAX_EXTRA_LEN);
        Self { extra: Some(extra), ..self }
    }

    /// Sets the modification time, in seconds since 1970. Zero means that there is none.
    #[must_use]
    pub fn with_mtime(self, seconds: u32) -> Self {
        Self { mtime: seconds, ..self }
    }

    /// The file's name. One that was read from a file is any bytes at all: don't trust it as a path.
    pub fn name(&self) -> Option<&[u8]> {
        self.name.as_deref()
    }

    /// The comment.
    pub fn comment(&self) -> Option<&[u8]> {
        self.comment.as_deref()
    }

    /// The extra field, without its length.
    pub fn extra(&self) -> Option<&[u8]> {
        self.extra.as_deref()
    }

    /// The modification time, in seconds since 1970.
    pub fn mtime(&self) -> Option<u32> {
        (self.mtime != 0).then_some(self.mtime)
    }

    /// The most bytes that a stream's header takes with these fields.
    pub(crate) fn max_len(&self) -> usize {
        /// The fixed part, the length of the extra field, two zeros and a CRC.
        const FRAMING: usize = 16;
        let fields = [self.extra(), self.name(), self.comment()];
        FRAMING + fields.into_iter().flatten().map(<[u8]>::len).sum::<usize>()
    }

    pub(crate) fn try_clone(&self) -> Result<Self, OutOfMemory> {
        let [name, comment, extra] = [self.name(), self.comment(), self.extra()]
            .map(|field| field.map(try_copy).transpose());
        Ok(Self { name: name?, comment: comment?, extra: extra?, mtime: self.mtime })
    }
}

pub(crate) fn try_copy(field: &[u8]) -> Result<Vec<u8>, OutOfMemory> {
    let mut copy = Vec::new();
    copy.try_reserve_exact(field.len())?;
    copy.extend_from_slice(field);
    Ok(copy)
}

fn up_to_zero(mut text: Vec<u8>) -> Vec<u8> {
    text.truncate(text.iter().position(|&byte| byte == 0).unwrap_or(text.len()));
    text
}
