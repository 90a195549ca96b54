//! Inflating, in two halves: bits become tokens, then tokens become bytes.

mod bits;
mod code;
mod cursor;
mod draft;
mod ending;
mod finder;
mod forecast;
mod header;
mod inflater;
mod lanes;
mod prefetch;
mod replay;
mod stats;
mod strides;
#[cfg_attr(not(target_arch = "x86_64"), path = "swarm/absent.rs")]
mod swarm;
mod tables;
mod token;
mod tokenizer;
mod zeroed;

use crate::tag::{self, Tag};
use crate::{Corruption, Error};
use hzip_cpu::Cpu;
use inflater::{Inflater, Pause, Progress};
use replay::Sum;

/// The parts of the decoder, for hzip's own crates. Nothing here is promised.
#[doc(hidden)]
pub mod inflate {
    pub use super::finder::{find_dynamic_block, is_findable_block};
    pub use super::header::{BlockHeader, BlockKind};
    pub use super::inflater::{Inflater, Pause, Progress};
    pub use super::replay::{Cell, Extent, Script, Sum};
    pub use super::stats::BlockStats;
    pub use super::token::Tokens;
    pub use super::tokenizer::Tokenizer;
    pub use hzip_cpu::Cpu;
}

/// How much a call to a [`Decoder`] read and wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The bytes of input that the stream or frame takes. Anything after them is left alone.
    pub consumed: usize,
    /// The bytes at the start of the output that it decodes to.
    pub written: usize,
}

/// Decodes raw DEFLATE streams and frames into the caller's buffer.
///
/// It allocates only when it is made, so keep one for many calls. Every call may overwrite any
/// part of its output buffer, also past the bytes that it reports as written.
pub struct Decoder {
    inflater: Inflater,
}

impl Decoder {
    /// A decoder that uses the best instructions of this machine.
    pub fn new() -> Self {
        Self::with_cpu(Cpu::detect())
    }

    /// A decoder for one tier of instructions, for tests. This is not promised.
    #[doc(hidden)]
    pub fn with_cpu(cpu: Cpu) -> Self {
        Self { inflater: Inflater::new(cpu) }
    }

    /// Decodes the raw DEFLATE stream at the start of `input`.
    ///
    /// # Errors
    /// [`Error::Truncated`] if `input` ends before the stream does, [`Error::Corrupt`] if the
    /// stream is invalid, and [`Error::TooLarge`] if `output` is too short.
    pub fn inflate(&mut self, input: &[u8], output: &mut [u8]) -> Result<Decoded, Error> {
        self.inflater.reset();
        let mut progress = Progress::default();
        loop {
            match self.inflater.inflate(input, output, &mut progress)? {
                Pause::BlockEnd { last: false } => {}
                Pause::BlockEnd { last: true } => {
                    let consumed = progress.position.div_ceil(8) as usize;
                    return Ok(Decoded { consumed, written: progress.written });
                }
                Pause::OutputFull => return Err(Error::TooLarge),
            }
        }
    }

    /// Decodes the frame at the start of `input`, and checks its lengths and its CRC-32.
    ///
    /// # Errors
    /// [`Error::Truncated`] if `input` ends before the frame does, [`Error::Corrupt`] if the
    /// frame is damaged, and [`Error::TooLarge`] if `output` is shorter than its data.
    pub fn decode_frame(&mut self, input: &[u8], output: &mut [u8]) -> Result<Decoded, Error> {
        let body = input.get(tag::LEN..).ok_or(Error::Truncated)?;
        let Some(Tag::Frame(info)) = Tag::parse(input) else {
            return Err(Corruption::Tag.into());
        };
        let body = body.get(..info.compressed_len as usize).ok_or(Error::Truncated)?;
        let output = output.get_mut(..info.original_len as usize).ok_or(Error::TooLarge)?;
        self.inflater.reset();
        let mut progress = Progress { sum: Some(Sum::default()), ..Progress::default() };
        while progress.position < bits::end_of(body) {
            match self.inflater.inflate(body, output, &mut progress) {
                Ok(Pause::BlockEnd { last: false }) => {}
                Err(Error::Corrupt(cause)) => return Err(cause.into()),
                _ => return Err(Corruption::FrameLength.into()),
            }
        }
        if progress.written != output.len() {
            return Err(Corruption::FrameLength.into());
        }
        let sum = progress.sum.unwrap_or_default();
        let mut crc = crc32fast::Hasher::new_with_initial(sum.crc);
        crc.update(&output[sum.len..]);
        if crc.finalize() != info.crc {
            return Err(Corruption::FrameCrc.into());
        }
        Ok(Decoded { consumed: tag::LEN + body.len(), written: output.len() })
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl core::fmt::Debug for Decoder {
    fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        formatter.debug_struct("Decoder").finish_non_exhaustive()
    }
}
