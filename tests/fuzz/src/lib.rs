//! What the fuzz targets share: reading a fuzzer's bytes as a recipe.
//!
//! Mutation alone seldom builds a long valid stream, and only those reach the fast loops. So most
//! inputs name a seeded stream and then list damage to do to it.

use fastrand::Rng;
use hzip_corpus::{Kind, Stress};
use hzip_stream::{EncodeOptions, Encoder, Format, Threads, compress_to_vec};
use hzip_testkit::{gzip_member, oracle, random_stream};
use std::io::Write;
use std::sync::LazyLock;

/// Few enough threads for one piece to be expanded after another, and enough for them to need a shortcut.
pub static POOLS: LazyLock<[Threads; 2]> = LazyLock::new(|| [Threads::new(2), Threads::new(6)]);

/// The fuzzer's bytes that are left. Past their end, every choice is 0.
pub struct Recipe<'a>(pub &'a [u8]);

impl Recipe<'_> {
    /// A number below `bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        let len = (usize::BITS - bound.saturating_sub(1).leading_zeros()).div_ceil(8) as usize;
        let bytes;
        (bytes, self.0) = self.0.split_at(len.min(self.0.len()));
        bytes.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte)) % bound.max(1)
    }

    /// A yes or a no.
    pub fn flag(&mut self) -> bool {
        self.below(2) == 1
    }

    /// A seeded generator.
    pub fn rng(&mut self) -> Rng {
        Rng::with_seed(self.below(1 << 16) as u64)
    }

    /// Up to `max_len` bytes of some kind of data.
    pub fn data(&mut self, max_len: usize) -> Vec<u8> {
        let (kind, seed) =
            (self.below(Kind::ALL.len() + Stress::ALL.len()), self.below(256) as u64);
        let len = self.below(max_len + 1);
        match kind.checked_sub(Kind::ALL.len()) {
            None => Kind::ALL[kind].generate(seed, len),
            Some(stress) => Stress::ALL[stress].generate(seed, len),
        }
    }

    /// `data` as gzip, perhaps flushed now and then.
    pub fn gzip(&mut self, data: &[u8], options: &EncodeOptions) -> Vec<u8> {
        let (mut rng, flushes) = (self.rng(), self.flag());
        let mut encoder = Encoder::new(Vec::new(), options);
        for piece in data.chunks(1 + rng.usize(..1000)) {
            encoder.write_all(piece).unwrap();
            if flushes && rng.u8(..4) == 0 {
                encoder.flush().unwrap();
            }
        }
        encoder.finish().unwrap()
    }

    /// A stream in some format, perhaps damaged or followed by more, or the fuzzer's own bytes.
    pub fn stream(&mut self) -> (Format, Vec<u8>) {
        let format = [Format::Gzip, Format::Zlib, Format::Raw][self.below(3)];
        let mut stream = match self.below(4) {
            0 => return (format, self.0[self.0.len() / 8..].to_vec()),
            1 => {
                let raw = random_stream(&mut self.rng(), 8, self.below(2000));
                match format {
                    Format::Gzip => gzip_member(&raw, &oracle::inflate(&raw).data),
                    Format::Zlib => [&[0x78, 0x9c], &raw[..]].concat(),
                    _ => raw,
                }
            }
            _ => {
                let options =
                    EncodeOptions::new().format(format).chunk_size(2000 + self.below(60_000));
                compress_to_vec(&self.data(70_000), &options).unwrap()
            }
        };
        stream.extend_from_within(..self.below(3) * stream.len() / 2);
        self.damage(&mut stream);
        (format, stream)
    }

    /// Flips, overwrites, removes, repeats and cuts bytes, a few times at most.
    pub fn damage(&mut self, bytes: &mut Vec<u8>) {
        for _ in 0..self.below(4) {
            let at = self.below(bytes.len());
            let range = at..bytes.len().min(at + 1 + self.below(256));
            match self.below(5) {
                _ if bytes.is_empty() => return,
                0 => bytes[at] ^= 1 << self.below(8),
                1 => bytes[range].fill_with(|| self.below(256) as u8),
                2 => drop(bytes.drain(range)),
                3 => drop(bytes.splice(at..at, bytes[range].to_vec())),
                _ => bytes.truncate(at),
            }
        }
    }
}
