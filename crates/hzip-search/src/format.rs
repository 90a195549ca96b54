//! Telling an input's format from its bytes. Its name plays no part.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use memchr::memmem;

/// How many bytes tell every format. No signature has a line feed, so one of those does as well.
pub(crate) const SIGNATURE_LEN: usize = 10;

/// The two magic bytes, and the only method that there is.
pub(crate) const GZIP_START: [u8; 3] = [0x1f, 0x8b, 8];

/// A zip file's end record, with the longest comment, and the two records of zip64 before it.
const ZIP_END_LEN: u64 = 22 + 0xffff + 56 + 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Plain,
    /// gzip, or what else GNU gzip takes for its own: `.Z`, pack, LZH and its old magic.
    Gzip,
    /// It starts as a member does that has lost a magic byte, or all but its first byte.
    DamagedGzip,
    Zip,
    /// What the system's program of this name decompresses.
    Other(&'static str),
}

impl Format {
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0x1f, 0x8b | 0x9d | 0x1e | 0x9e | 0xa0, ..] => Self::Gzip,
            [0x1f] | [0x1f, _, 8, ..] | [_, 0x8b, 8, ..] => Self::DamagedGzip,
            [b'P', b'K', 3, 4, ..] => Self::Zip,
            // The second is a skippable frame, as pzstd starts with.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Self::Other("zstd")
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Self::Other("xz"),
            // LZMA has no magic. This is the header that `xz` and `lzma` write.
            [0x5d, 0, 0, _, _, 0xff, 0xff, 0xff, 0xff, 0xff, ..] => Self::Other("xz"),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if starts_bzip2_block(rest) => {
                Self::Other("bzip2")
            }
            [0x04, 0x22, 0x4d, 0x18, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => Self::Other("lz4"),
            [b'L', b'Z', b'I', b'P', 1, ..] => Self::Other("lzip"),
            [0x89, b'L', b'Z', b'O', 0, ..] => Self::Other("lzop"),
            _ => Self::Plain,
        }
    }
}

/// bzip2's magic could be text, so the mark of a block or of the end must follow, if anything does.
fn starts_bzip2_block(bytes: &[u8]) -> bool {
    let marks = [b"1AY&SY", b"\x17\x72\x45\x38\x50\x90"];
    marks.iter().any(|mark| mark.iter().zip(bytes).all(|(wanted, byte)| wanted == byte))
}

/// Whether the end record of a zip `file` of `len` bytes counts more than one entry.
pub(crate) fn has_several_entries(file: &File, len: u64) -> io::Result<bool> {
    let mut end = vec![0; len.min(ZIP_END_LEN) as usize];
    file.read_exact_at(&mut end, len.saturating_sub(ZIP_END_LEN))?;
    let count = |signature: &[u8], at: usize, width: usize| {
        let field = end.get(memmem::rfind(&end, signature)? + at..)?.get(..width)?;
        Some(field.iter().rfold(0, |high, &low| high << 8 | u64::from(low)))
    };
    let entries = match count(b"PK\x05\x06", 10, 2) {
        Some(0xffff) => count(b"PK\x06\x06", 32, 8).or(Some(0xffff)),
        entries => entries,
    };
    Ok(entries > Some(1))
}
