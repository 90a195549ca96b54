//! Decoding whole streams and frames, from a slice into a slice.

use crate::error::{Corruption, Error};
use crate::tag::{self, Tag};
use hzip_inflate::{Cpu, Inflater, Pause, Positions, RunningCrc};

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
        Self { inflater: Inflater::new(Cpu::detect()) }
    }

    /// Decodes the raw DEFLATE stream at the start of `input`.
    ///
    /// # Errors
    /// [`Error::Truncated`] if `input` ends before the stream does, [`Error::Corrupt`] if the
    /// stream is invalid, and [`Error::TooLarge`] if `output` is too short.
    pub fn inflate(&mut self, input: &[u8], output: &mut [u8]) -> Result<Decoded, Error> {
        let end = self.inflater.inflate_stream(input, output)?.ok_or(Error::TooLarge)?;
        Ok(Decoded { consumed: end.position.div_ceil(8) as usize, written: end.written })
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
        let mut progress = Positions { sum: Some(RunningCrc::default()), ..Positions::default() };
        while progress.position < body.len() as u64 * 8 {
            match self.inflater.inflate(body, output, &mut progress) {
                Ok(Pause::BlockEnd { last: false }) => {}
                Err(error @ hzip_inflate::Error::Corrupt(_)) => return Err(error.into()),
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
