//! Telling the formats apart, and stepping the decoder of one.

use hzip_block::container::Checksum;
use hzip_block::decode::LegacyFormat;
use hzip_block::{Corruption, Failure, Format, Status};

use crate::buffers::{Buffers, Stop};
use crate::lzw::Lzw;
use crate::pack::Pack;
use crate::zip::Zip;
use alloc::boxed::Box;

/// How a member's data is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By `compress`, with LZW.
    Compress,
    /// By `pack`, with one Huffman code.
    Pack,
    /// Not at all, in a zip file.
    ZipStored,
    /// With DEFLATE, in a zip file.
    ZipDeflated,
}

enum State {
    Header,
    Lzw(Lzw),
    Pack(Pack),
    Zip(Box<Zip>),
    Ended(Result<Status, Failure>),
}

/// A decoder of one member: a `.Z` file, a packed file or a zip file.
///
/// It holds no input. Each [`step`](Self::step) is lent the input from its [`offset`](Self::offset) on.
pub struct Decoder {
    state: State,
    offset: u64,
    method: Option<Method>,
    checksum: Checksum,
}

impl Decoder {
    /// The most bytes that a step leaves when it needs more input: all but one of pack's header.
    pub const MAX_UNREAD: usize = Pack::MAX_HEADER_LEN - 1;

    /// A decoder for a member that starts at byte `offset` of an input.
    pub fn new(offset: u64) -> Self {
        Self { state: State::Header, offset, method: None, checksum: Checksum::new(Format::Gzip) }
    }

    /// The byte of the input that is read next. At the end, that is the first after the member.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The member's method, once its header has been read.
    pub fn method(&self) -> Option<Method> {
        self.method
    }

    /// The CRC-32 of the data so far.
    pub fn crc(&self) -> u32 {
        self.checksum.value()
    }

    /// Decodes as far as the buffers allow.
    ///
    /// `input` starts at its [`offset`](Self::offset), and `ended` says that nothing follows. Data
    /// goes to `output` after the first `written` bytes, and moves that on; the rest may be
    /// overwritten. Room for [`MIN_OUTPUT_LEN`](crate::MIN_OUTPUT_LEN) bytes is enough to go on.
    ///
    /// # Errors
    /// The input is not valid, or is of a kind that cannot be read. The data before the fault is
    /// out, and every later step fails alike.
    pub fn step(
        &mut self,
        input: &[u8],
        ended: bool,
        output: &mut [u8],
        written: &mut usize,
    ) -> Result<Status, Failure> {
        if let State::Ended(verdict) = self.state {
            return verdict;
        }
        let end = self.offset + input.len() as u64;
        let mut buffers = Buffers { input, offset: self.offset, ended, output, written: *written };
        let result = self.decode(&mut buffers);
        (self.offset, *written) = (buffers.offset, buffers.written);
        let verdict = match result {
            Err(Stop::OutputFull) => return Ok(Status::OutputFull),
            Err(Stop::NeedsInput) if !ended => return Ok(Status::NeedsInput),
            Err(Stop::NeedsInput) => Err(Failure::Truncated { offset: end }),
            Err(Stop::Failed(failure)) => Err(failure),
            Ok(()) => Ok(Status::StreamEnd),
        };
        self.state = State::Ended(verdict);
        verdict
    }

    fn decode(&mut self, buffers: &mut Buffers) -> Result<(), Stop> {
        if matches!(self.state, State::Header) {
            self.read_header(buffers)?;
        }
        let start = buffers.written;
        let result = match &mut self.state {
            State::Lzw(lzw) => lzw.decode(buffers),
            State::Pack(pack) => pack.decode(buffers),
            State::Zip(zip) => zip.decode(buffers),
            State::Header | State::Ended(_) => unreachable!("a member is open"),
        };
        self.checksum.update(&buffers.output[start..buffers.written]);
        result?;
        match &mut self.state {
            State::Pack(pack) if pack.stated_len != self.checksum.len() as u32 => {
                Err(buffers.corrupt(Corruption::Length))
            }
            State::Zip(zip) => zip.finish(buffers, self.checksum),
            _ => Ok(()),
        }
    }

    fn read_header(&mut self, buffers: &mut Buffers) -> Result<(), Stop> {
        let (state, method) = match LegacyFormat::of(buffers.peek_up_to(LegacyFormat::MAGIC_LEN)?) {
            Some(LegacyFormat::Compress) => (State::Lzw(Lzw::new(buffers)?), Method::Compress),
            Some(LegacyFormat::Pack) => (State::Pack(Pack::new(buffers)?), Method::Pack),
            Some(LegacyFormat::Zip) => {
                let zip = Box::new(Zip::new(buffers)?);
                let method = if zip.is_stored() { Method::ZipStored } else { Method::ZipDeflated };
                (State::Zip(zip), method)
            }
            Some(LegacyFormat::Lzh) => return Err(buffers.corrupt(Corruption::Lzh)),
            _ => return Err(Stop::Failed(Failure::NotGzip { looks_like: None })),
        };
        (self.state, self.method) = (state, Some(method));
        Ok(())
    }
}

impl core::fmt::Debug for Decoder {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Decoder").field("offset", &self.offset).finish_non_exhaustive()
    }
}
