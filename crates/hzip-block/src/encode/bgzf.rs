//! BGZF, the gzip of bgzip and samtools (section 4.1 of the SAM specification).
//!
//! A file is a row of gzip members of at most 64 KiB, called blocks. Each states its own length in
//! an extra field, so an index can name any byte by a block's offset and an offset in its data.

use hzip_cpu::Cpu;

use super::encoder::{Encoder, max_deflate_len};
use super::level::Level;
use super::scratch::Scratch;
use super::settings::Settings;
use crate::Error;
use crate::container::GZIP_TRAILER_LEN;

/// The input of a full BGZF block. It leaves room to store data that does not compress.
pub const BGZF_BLOCK_INPUT: usize = 0xff00;

/// The empty block that ends a BGZF file. Readers take a file without it for truncated.
pub const BGZF_END: [u8; 28] =
    *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// Every block starts as the empty one does, up to the 16 bits that hold its length less 1.
const LEN_AT: usize = 16;
const HEADER_LEN: usize = LEN_AT + size_of::<u16>();
const MAX_BLOCK_LEN: usize = HEADER_LEN + max_deflate_len(BGZF_BLOCK_INPUT) + GZIP_TRAILER_LEN;
const _: () = assert!(MAX_BLOCK_LEN <= 1 << 16);

/// The most that [`Encoder::encode_bgzf`] writes for `len` bytes.
pub const fn max_bgzf_len(len: usize) -> usize {
    len.saturating_add(len.div_ceil(BGZF_BLOCK_INPUT) * (MAX_BLOCK_LEN - BGZF_BLOCK_INPUT))
}

impl Encoder {
    /// An encoder for the short blocks of [`encode_bgzf`](Self::encode_bgzf). At the default level it searches
    /// logs more closely, so as to be no larger than bgzip.
    pub fn for_bgzf(level: Level) -> Self {
        let settings =
            Settings { may_be_quick: level != Level::DEFAULT, ..Settings::unbounded(level) };
        Self::with_all(settings, Cpu::detect(), Scratch::borrow())
    }

    /// Writes `input` as BGZF blocks, and returns their length. Any number of such runs, followed by
    /// [`BGZF_END`], are a BGZF file.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `output` is too short. [`max_bgzf_len`] is always enough.
    pub fn encode_bgzf(&mut self, input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
        input.chunks(BGZF_BLOCK_INPUT).try_fold(0, |written, data| {
            let (header, rest) =
                output[written..].split_first_chunk_mut::<HEADER_LEN>().ok_or(Error::TooLarge)?;
            let deflated_len = self.deflate(data, rest)?;
            let trailer = [crc32fast::hash(data), data.len() as u32].map(u32::to_le_bytes);
            let room = rest[deflated_len..].get_mut(..GZIP_TRAILER_LEN).ok_or(Error::TooLarge)?;
            room.copy_from_slice(trailer.as_flattened());
            let len = HEADER_LEN + deflated_len + GZIP_TRAILER_LEN;
            header[..LEN_AT].copy_from_slice(&BGZF_END[..LEN_AT]);
            header[LEN_AT..].copy_from_slice(&((len - 1) as u16).to_le_bytes());
            Ok(written + len)
        })
    }
}
