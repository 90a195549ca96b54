//! The push/pull compressor.
//!
//! Input is copied into the deflater's window. Each step's blocks are written to the scratch, and go from
//! there to the caller; what does not fit is parked. No input is taken while output is parked. So the sizes
//! of the caller's slices decide only when work is done, and never what comes of it.

mod flush;
mod parked;
mod run;
mod setup;

use alloc::{boxed::Box, vec::Vec};
use core::fmt;

use hzip_cpu::Cpu;
use hzip_cpu::memory::{Allocator, OutOfMemory};
use hzip_freq::alphabet::WINDOW;
use hzip_lz77::Limits;

use super::deflater::Deflater;
use super::level::Level;
use super::scratch::Scratch;
use super::settings::Settings;
use crate::container::{Checksum, Format, Header};
use crate::decode::HeaderDetails;
use crate::progress::Progress;
pub use flush::Flush;
use parked::Parked;

/// zlib's default.
const MEMORY_LEVEL: u8 = 8;

/// A compressor for a stream that comes and goes in slices of any size.
///
/// ```
/// use hzip_block::{Compress, Flush, Format, Level, Status};
///
/// let mut compress = Compress::new(Level::DEFAULT, Format::Gzip);
/// let (mut input, mut buffer, mut sent) = (&b"GET /index.html 200\n"[..], [0; 16], Vec::new());
/// loop {
///     let progress = compress.compress(input, &mut buffer, Flush::Sync);
///     sent.extend_from_slice(&buffer[..progress.written]);
///     input = &input[progress.consumed..];
///     if progress.status != Status::OutputFull {
///         break;
///     }
/// }
/// assert!(sent.ends_with(&[0, 0, 0xff, 0xff]));
/// ```
///
/// It allocates as its stream grows, and by default no more than zlib does: under 268 KB at every level.
/// While a call lasts it also uses scratch memory, of which each thread keeps one set for all its streams.
///
/// Its output depends only on the input, the settings and the flushes: not on how the slices are cut, on
/// the CPU, or on what it compressed before.
pub struct Compress {
    deflater: Deflater,
    parked: Parked,
    /// Only without `std` does a stream keep scratch of its own.
    scratch: Option<Box<Scratch>>,
    header: Header,
    stream: Stream,
}

/// Where a stream stands.
#[derive(Clone, Copy)]
struct Stream {
    /// Whether the header has been written, after which most settings are fixed.
    has_begun: bool,
    /// The Adler-32 of the preset dictionary.
    dictionary_id: Option<u32>,
    /// The strongest flush since the last input.
    flushed: Flush,
    /// The bits after the last whole byte of output, and how many they are.
    bits: (u64, u32),
    used_bits: u8,
    header_details: Option<HeaderDetails>,
    checksum: Checksum,
    total_out: u64,
}

impl Stream {
    fn new(format: Format) -> Self {
        let checksum = Checksum::new(format);
        Self {
            has_begun: false,
            dictionary_id: None,
            flushed: Flush::None,
            bits: (0, 0),
            used_bits: 0,
            header_details: None,
            checksum,
            total_out: 0,
        }
    }
}

impl Compress {
    /// A compressor at the start of a stream.
    pub fn new(level: Level, format: Format) -> Self {
        Self::with_cpu(level, format, Cpu::detect())
    }

    /// A compressor that uses only the instructions of `cpu`. Its output is the same.
    pub fn with_cpu(level: Level, format: Format, cpu: Cpu) -> Self {
        Self::with_all(level, format, cpu, Allocator::GLOBAL)
    }

    /// A compressor whose state comes from `allocator`. It has none yet: see [`Compress::try_reserve`].
    pub fn new_in(level: Level, format: Format, allocator: Allocator) -> Self {
        Self::with_all(level, format, Cpu::detect(), allocator)
    }

    #[inline]
    fn with_all(level: Level, format: Format, cpu: Cpu, allocator: Allocator) -> Self {
        let limits = Limits { history: WINDOW, memory_level: Some(MEMORY_LEVEL) };
        Self {
            deflater: Deflater::new(
                Settings { limits, ..Settings::unbounded(level) },
                cpu,
                allocator,
            ),
            parked: Parked::new(allocator),
            scratch: None,
            header: Header::new(),
            stream: Stream::new(format),
        }
    }

    /// Allocates, without touching it, all the state that a stream with this window and memory level can
    /// need at any level. Only a header or primed bits that outgrow that ask its allocator for more, or
    /// a stream with no memory level.
    ///
    /// # Errors
    /// If the allocator refuses.
    pub fn try_reserve(&mut self) -> Result<(), OutOfMemory> {
        self.deflater.reserve()?;
        let most = self.deflater.settings().backlog();
        self.parked.reserve(most.unwrap_or(0), most)
    }

    /// A copy that goes on from the same point, and whose state comes from `allocator`.
    ///
    /// # Errors
    /// If the allocator refuses.
    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self {
            deflater: self.deflater.try_clone_in(allocator)?,
            parked: self.parked.try_clone_in(allocator)?,
            scratch: None,
            header: self.header.try_clone()?,
            stream: self.stream,
        })
    }

    /// Takes what it can of `input`, and writes what it can to `output`, and nothing beyond what it reports.
    ///
    /// `flush` takes effect when the last byte of `input` is taken. While the status is
    /// [`OutputFull`](crate::Status::OutputFull), call again with the rest of the input and the same `flush`.
    /// Once the stream has been finished, no input is taken until a reset.
    ///
    /// The work of a call is bounded by its slices, plus a few dozen kilobytes that have waited.
    #[must_use = "the input may not all have been taken"]
    pub fn compress(&mut self, input: &[u8], mut output: &mut [u8], flush: Flush) -> Progress {
        let progress = self.try_compress_with(input, flush, |bytes| {
            let front = output.split_off_mut(..bytes.len().min(output.len())).unwrap_or_default();
            front.copy_from_slice(&bytes[..front.len()]);
            front.len()
        });
        progress.unwrap_or_else(|(_, error)| error.abort())
    }

    /// As [`Compress::compress`], but appends to `output`, which grows as needed. So one call is
    /// always enough.
    pub fn compress_vec(&mut self, input: &[u8], output: &mut Vec<u8>, flush: Flush) -> Progress {
        let progress = self.try_compress_with(input, flush, |bytes| {
            output.extend_from_slice(bytes);
            bytes.len()
        });
        progress.unwrap_or_else(|(_, error)| error.abort())
    }

    /// As [`Compress::compress`], but offers the output to `deliver`, which returns how many of the bytes it
    /// has taken. Taking less than all ends the call.
    ///
    /// # Errors
    /// If memory runs out, with what was done before that. Nothing is lost, and the rest can be tried again.
    #[inline]
    pub fn try_compress_with(
        &mut self,
        input: &[u8],
        flush: Flush,
        mut deliver: impl FnMut(&[u8]) -> usize,
    ) -> Result<Progress, (Progress, OutOfMemory)> {
        self.run(input, flush, &mut deliver)
    }

    /// Starts a new stream, in constant time. The settings stay; the dictionary and header do not.
    pub fn reset(&mut self) {
        self.deflater.reset();
        self.reset_with_window();
    }

    /// As [`Compress::reset`], but raw DEFLATE that was flushed or finished may go on to reach into the
    /// window, as after `deflateResetKeep`.
    pub fn reset_with_window(&mut self) {
        if self.format() != Format::Raw || !self.is_flushed() {
            self.deflater.reset();
        }
        self.parked.clear();
        (self.header, self.stream) = (Header::new(), Stream::new(self.format()));
    }

    /// As [`Compress::reset`], but the new stream is compressed at `level`.
    pub fn reset_to(&mut self, level: Level) {
        self.reset();
        self.set_level(level);
    }

    /// The level that it compresses at.
    pub fn level(&self) -> Level {
        self.deflater.settings().level
    }

    /// The format that it was made for.
    pub fn format(&self) -> Format {
        self.stream.checksum.format()
    }

    /// How many bytes of input this stream has taken.
    pub fn total_in(&self) -> u64 {
        self.stream.checksum.len()
    }

    /// How many bytes of this stream have been written.
    pub fn total_out(&self) -> u64 {
        self.stream.total_out
    }

    /// The format's checksum of the input so far.
    pub fn checksum(&self) -> Checksum {
        self.stream.checksum
    }

    /// How many bytes of output wait for room, and how many bits after them for a whole byte.
    pub fn pending(&self) -> (usize, u32) {
        (self.parked.output().len(), self.stream.bits.1)
    }

    /// How many bits of its last byte the stream used when it was last padded, as `deflateUsed` tells:
    /// from 1 to 8, or 0 if it never was.
    pub fn used_bits(&self) -> u8 {
        self.stream.used_bits
    }

    /// Whether the header has been written, after which most settings are fixed.
    pub fn has_begun(&self) -> bool {
        self.stream.has_begun
    }

    /// Whether all input so far has become output, which may still be [pending](Compress::pending).
    pub fn is_flushed(&self) -> bool {
        self.deflater.is_drained()
    }

    /// Whether that is so of the trailer too.
    pub fn is_finished(&self) -> bool {
        self.stream.flushed == Flush::Finish
    }

    /// The last bytes of the dictionary and the input, as many as fit the window.
    pub fn dictionary(&self) -> &[u8] {
        let bytes = self.deflater.parser.bytes();
        &bytes[bytes.len().saturating_sub(self.deflater.settings().limits.history)..]
    }

    /// How many bytes of state it has allocated, apart from the fields of a header that it was given.
    pub fn heap_size(&self) -> usize {
        self.deflater.heap_size() + self.parked.heap_size()
    }
}

impl Clone for Compress {
    fn clone(&self) -> Self {
        self.try_clone_in(self.parked.allocator()).unwrap_or_else(|error| error.abort())
    }
}

impl fmt::Debug for Compress {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Compress")
            .field("level", &self.level())
            .field("format", &self.format())
            .field("total_in", &self.total_in())
            .field("total_out", &self.total_out())
            .finish_non_exhaustive()
    }
}
