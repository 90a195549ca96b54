//! Decoding whole streams and frames, from a slice into a slice.

use super::event::Event;
use super::frames::check_frame;
use super::machine::Machine;
use super::rules::Rules;
use crate::container::{Checksum, Format};
use crate::error::{Corruption, Error};
use crate::tag::{self, FrameInfo, Tag};
use hzip_inflate::{Cpu, Inflater, Output, Pause, RunningCrc};

/// How much a call to a [`Decoder`] read and wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The bytes of input that the stream or frame takes. Anything after them is left alone.
    pub consumed: usize,
    /// The bytes at the start of the output that it decodes to.
    pub written: usize,
}

/// Decodes whole gzip, zlib and raw DEFLATE streams, and frames, into the caller's buffer.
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

    /// Its inflater, which can serve a [`Machine`] between calls.
    pub fn inflater_mut(&mut self) -> &mut Inflater {
        &mut self.inflater
    }

    /// Decodes the raw DEFLATE stream at the start of `input`.
    ///
    /// # Errors
    /// [`Error::Truncated`] if `input` ends before the stream does, [`Error::Corrupt`] if the
    /// stream is invalid, and [`Error::TooLarge`] if `output` is too short.
    pub fn inflate(&mut self, input: &[u8], output: &mut [u8]) -> Result<Decoded, Error> {
        let (consumed, written) =
            self.inflater.inflate_stream(input, output)?.ok_or(Error::TooLarge)?;
        Ok(Decoded { consumed, written })
    }

    /// Decodes the gzip member at the start of `input` and all that follow it directly, and checks
    /// their trailers.
    ///
    /// # Errors
    /// As for [`inflate`](Self::inflate).
    pub fn decode_gzip(&mut self, input: &[u8], output: &mut [u8]) -> Result<Decoded, Error> {
        self.decode(Format::Gzip, input, output)
    }

    /// Decodes the zlib stream at the start of `input`, and checks its Adler-32.
    ///
    /// # Errors
    /// As for [`inflate`](Self::inflate). A stream that needs a preset dictionary is refused.
    pub fn decode_zlib(&mut self, input: &[u8], output: &mut [u8]) -> Result<Decoded, Error> {
        self.decode(Format::Zlib, input, output)
    }

    fn decode(
        &mut self,
        format: Format,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<Decoded, Error> {
        // With no fields of the header kept, nothing is allocated.
        let rules =
            Rules { further_members: true, header_field_limit: 0, ..Rules::one_stream(format) };
        let (mut machine, mut written) = (Machine::new(rules), 0);
        loop {
            let rest = &input[machine.offset() as usize..];
            match machine.step(&mut self.inflater, rest, true, output, &mut written)? {
                Event::End => return Ok(Decoded { consumed: machine.offset() as usize, written }),
                Event::OutputFull => return Err(Error::TooLarge),
                _ => {}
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
        let decoded = self.decode_blocks(&info, body, output, |_| false)?;
        Ok(Decoded { consumed: tag::LEN + decoded.consumed, ..decoded })
    }

    /// As [`decode_frame`](Self::decode_frame), for the blocks at the start of `input`, whose tag
    /// is elsewhere and states `info`.
    ///
    /// # Errors
    /// As for [`decode_frame`](Self::decode_frame). A tag among the blocks ends the frame too early.
    pub fn decode_frame_blocks(
        &mut self,
        info: &FrameInfo,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<Decoded, Error> {
        self.decode_blocks(info, input, output, |block| Tag::parse(block).is_some())
    }

    fn decode_blocks(
        &mut self,
        info: &FrameInfo,
        input: &[u8],
        output: &mut [u8],
        ends_frame: impl Fn(&[u8]) -> bool,
    ) -> Result<Decoded, Error> {
        let body = input.get(..info.compressed_len as usize).ok_or(Error::Truncated)?;
        let output = output.get_mut(..info.original_len as usize).ok_or(Error::TooLarge)?;
        self.inflater.reset();
        let mut output = Output { sum: Some(RunningCrc::default()), ..Output::new(output, 0) };
        let mut position = 0;
        while position < body.len() as u64 * 8 {
            if position.is_multiple_of(8) && ends_frame(&body[(position / 8) as usize..]) {
                return Err(Corruption::FrameLength.into());
            }
            match self.inflater.inflate(body, &mut position, &mut output) {
                Ok(Pause::BlockEnd { last: false }) => {}
                Err(error @ hzip_inflate::Error::Corrupt(_)) => return Err(error.into()),
                _ => return Err(Corruption::FrameLength.into()),
            }
        }
        let sum = output.sum.unwrap_or_default();
        let mut data = Checksum::from_crc(sum.crc, sum.len as u64);
        data.update(&output.bytes[sum.len..output.written]);
        check_frame(info, position, data, None)?;
        Ok(Decoded { consumed: body.len(), written: output.written })
    }
}

impl From<Inflater> for Decoder {
    fn from(inflater: Inflater) -> Self {
        Self { inflater }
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
