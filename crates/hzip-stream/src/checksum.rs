//! The checksum of each container, summed in pieces on any thread and then joined.

use crate::Format;
use hzip_inflate::{Positions, RunningCrc};

/// A format's checksum of some bytes, and how many they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Checksum {
    format: Format,
    pub(crate) value: u32,
    pub(crate) len: u64,
}

impl Checksum {
    /// The checksum of no bytes.
    pub(crate) fn new(format: Format) -> Self {
        Self { format, value: u32::from(format == Format::Zlib), len: 0 }
    }

    pub(crate) fn of(format: Format, bytes: &[u8]) -> Self {
        let mut sum = Self::new(format);
        sum.update(bytes);
        sum
    }

    /// A CRC-32 that is already known.
    pub(crate) fn from_crc(crc: u32, len: u64) -> Self {
        Self { format: Format::Gzip, value: crc, len }
    }

    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.value = match self.format {
            Format::Gzip => {
                let mut crc = crc32fast::Hasher::new_with_initial(self.value);
                crc.update(bytes);
                crc.finalize()
            }
            Format::Zlib => {
                let mut adler = simd_adler32::Adler32::from_checksum(self.value);
                adler.write(bytes);
                adler.finish()
            }
            Format::Raw => 0,
        };
        self.len += bytes.len() as u64;
    }

    /// Lets `decode` write after the first `written` bytes of some output, and add some of its bytes
    /// to the sum, which so far covers the first `summed`. Moves both on.
    pub(crate) fn follow<T>(
        &mut self,
        summed: &mut usize,
        written: &mut usize,
        decode: impl FnOnce(&mut Positions) -> T,
    ) -> T {
        let sum =
            (self.format == Format::Gzip).then_some(RunningCrc { crc: self.value, len: *summed });
        let mut progress = Positions { position: 0, written: *written, sum };
        let result = decode(&mut progress);
        *written = progress.written;
        if let Some(RunningCrc { crc, len }) = progress.sum {
            self.len += (len - *summed) as u64;
            (self.value, *summed) = (crc, len);
        }
        result
    }

    /// Extends the sum by the bytes that `next` covers.
    pub(crate) fn append(&mut self, next: Self) {
        self.value = match self.format {
            Format::Gzip => {
                let mut crc = crc32fast::Hasher::new_with_initial(self.value);
                crc.combine(&crc32fast::Hasher::new_with_initial_len(next.value, next.len));
                crc.finalize()
            }
            Format::Zlib => join_adler(self.value, next.value, next.len),
            Format::Raw => 0,
        };
        self.len += next.len;
    }
}

/// Adler-32 is one plus the sum of the bytes, and the sum of all such running sums. Joining raises
/// each of the second piece's running sums by the first piece's bytes.
fn join_adler(first: u32, second: u32, second_len: u64) -> u32 {
    const MODULUS: u64 = 65521;
    let (first, second) = (u64::from(first), u64::from(second));
    let first_bytes = (first & 0xffff) + MODULUS - 1;
    let low = ((second & 0xffff) + first_bytes) % MODULUS;
    let high = ((first >> 16) + (second >> 16) + second_len % MODULUS * first_bytes) % MODULUS;
    (high << 16 | low) as u32
}
