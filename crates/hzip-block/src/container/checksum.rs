//! The checksum of each container, summed in pieces on any thread and then joined.

use super::format::Format;
use hzip_inflate::{Cpu, update_crc};

/// A format's checksum of some bytes, and how many they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checksum {
    format: Format,
    value: u32,
    len: u64,
}

impl Checksum {
    /// The checksum of no bytes.
    pub fn new(format: Format) -> Self {
        Self { format, value: u32::from(format == Format::Zlib), len: 0 }
    }

    /// The checksum of `bytes`.
    pub fn of(format: Format, bytes: &[u8]) -> Self {
        let mut sum = Self::new(format);
        sum.update(bytes);
        sum
    }

    /// The gzip checksum of `len` bytes whose CRC-32 is already known.
    pub fn from_crc(crc: u32, len: u64) -> Self {
        Self { format: Format::Gzip, value: crc, len }
    }

    /// The zlib checksum of `len` bytes whose Adler-32 is already known.
    pub fn from_adler(adler: u32, len: u64) -> Self {
        Self { format: Format::Zlib, value: adler, len }
    }

    /// The format that it is the checksum of.
    pub fn format(self) -> Format {
        self.format
    }

    /// The CRC-32 for gzip, the Adler-32 for zlib, and 0 for raw DEFLATE.
    pub fn value(self) -> u32 {
        self.value
    }

    /// How many bytes it covers.
    pub fn len(self) -> u64 {
        self.len
    }

    /// Whether it covers no bytes.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// Extends the sum by `bytes`.
    pub fn update(&mut self, bytes: &[u8]) {
        self.value = match self.format {
            Format::Gzip => update_crc(Cpu::detect(), self.value, bytes),
            Format::Zlib => {
                let mut adler = simd_adler32::Adler32::from_checksum(self.value);
                adler.write(bytes);
                adler.finish()
            }
            Format::Raw => 0,
        };
        self.len += bytes.len() as u64;
    }

    /// Extends the sum by the bytes that `next` covers.
    pub fn append(&mut self, next: Self) {
        if self.is_empty() {
            return (self.value, self.len) = (next.value, next.len);
        }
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
