//! Decompressing a stream from slices of any size into slices of any size.

mod controls;
mod run;
mod scratch;
mod unread;
mod window;

pub use run::{Advance, Stop, Until};

use super::failure::Failure;
use super::gzip_header::HeaderDetails;
use super::machine::Machine;
use super::rules::Rules;
use crate::container::{Checksum, Format, Header};
use crate::error::{Corruption, Error};
use crate::progress::{Progress, Status};
use core::fmt;
use hzip_cpu::memory::{Allocator, OutOfMemory};
use hzip_inflate::{Cpu, Inflater};
use scratch::Ticket;
use unread::Unread;
use window::Window;

/// So that no header can make it hold much memory.
const HEADER_FIELD_LIMIT: usize = 1 << 10;

/// A decompressor of one gzip member, zlib stream or raw DEFLATE stream, which is given its input
/// and its room for output piece by piece. It does no I/O.
///
/// It takes exactly its stream and leaves what follows, and takes no input ahead of its output. The work
/// of a call is bounded by its slices and a constant.
///
/// It is 8 KiB large, and allocates a window once a call has ended in the middle of the data. Beside that,
/// each thread has up to 500 KiB of scratch memory for all its streams, which grows with need.
///
/// ```
/// use hzip_block::{Decompress, Format, Status};
///
/// let input = [0x78, 0x9c, 0x4b, 0x4c, 0x84, 0x01, 0x00, 0x14, 0xe1, 0x03, 0xcb, b'!'];
/// let (mut decompress, mut rest, mut data) = (Decompress::new(Format::Zlib), &input[..], Vec::new());
/// loop {
///     let mut output = [0; 4];
///     let progress = decompress.decompress(rest, &mut output)?;
///     data.extend(&output[..progress.written]);
///     rest = &rest[progress.consumed..];
///     match progress.status {
///         Status::OutputFull => {}
///         Status::NeedsInput => panic!("a real program would read more here"),
///         Status::StreamEnd => break,
///     }
/// }
/// assert_eq!((&data[..], rest), (&b"aaaaaaaaaa"[..], &b"!"[..]));
/// # Ok::<(), hzip_block::Failure>(())
/// ```
pub struct Decompress {
    /// Those that it was given. The machine's follow the stream.
    rules: Rules,
    machine: Machine,
    inflater: Inflater,
    window: Window,
    keeps_last_window: bool,
    unread: Unread,
    /// What its last call left in a thread's scratch memory.
    ticket: Option<Ticket>,
    /// How many bytes of a flush's marker have just been passed, while it searches for one.
    marker_len: Option<usize>,
    /// The preset dictionary that is in the window, and the one that a zlib header is waiting for.
    dictionary: Option<Checksum>,
    wanted_dictionary: Option<u32>,
    total_in: u64,
    total_out: u64,
}

impl Decompress {
    /// A decompressor of one stream. It keeps the first 1 KiB of each field of a gzip header.
    pub fn new(format: Format) -> Self {
        Self::with_window_bits(format, 15)
    }

    /// As [`new`](Self::new), with a window of 2 to the power of `bits`. A zlib header that states a
    /// larger one is refused. Streams with smaller windows need no setting, but take less memory with it.
    pub fn with_window_bits(format: Format, bits: u8) -> Self {
        Self::with_rules(Rules {
            header_field_limit: HEADER_FIELD_LIMIT,
            window_bits: bits,
            ..Rules::one_stream(format)
        })
    }

    /// A decompressor that may also read further members, judge what follows them, or keep more of
    /// a header. It may then need [`finish`](Self::finish) to reach its end.
    #[inline]
    pub fn with_rules(rules: Rules) -> Self {
        Self::with_allocator(rules, Allocator::GLOBAL)
    }

    /// As [`with_rules`](Self::with_rules), with a window from `allocator`. If that refuses, the call
    /// that needed the window fails.
    #[inline]
    pub fn with_allocator(rules: Rules, allocator: Allocator) -> Self {
        Self {
            rules,
            machine: Machine::new(rules),
            inflater: Inflater::serial(Cpu::detect()),
            window: Window::new(allocator),
            keeps_last_window: false,
            unread: Unread::EMPTY,
            ticket: None,
            marker_len: None,
            dictionary: None,
            wanted_dictionary: None,
            total_in: 0,
            total_out: 0,
        }
    }

    /// A copy that stands at the same place, with a window from `allocator`.
    ///
    /// # Errors
    /// If there is no memory for that.
    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        Ok(Self {
            machine: self.machine.try_clone()?,
            inflater: self.inflater.serial_copy(),
            window: self.window.try_clone_in(allocator)?,
            unread: self.unread.clone(),
            ticket: None,
            ..*self
        })
    }

    /// Gets ready for another stream of the same format, and forgets any dictionary.
    pub fn reset(&mut self) {
        self.reset_to(self.rules);
    }

    /// As [`reset`](Self::reset), for a stream under other `rules`.
    pub fn reset_to(&mut self, rules: Rules) {
        self.window.clear();
        self.restart(rules);
    }

    /// Starts a stream, and leaves the window alone.
    fn restart(&mut self, rules: Rules) {
        (self.rules, self.machine) = (rules, Machine::new(rules));
        self.inflater.reset();
        self.unread.clear();
        (self.ticket, self.marker_len, self.total_in, self.total_out) = (None, None, 0, 0);
        (self.dictionary, self.wanted_dictionary) = (None, None);
    }

    /// Sets the preset dictionary, of which as much counts as the window holds.
    ///
    /// For zlib, set it before the first input, or when a call has failed with
    /// [`Corruption::Dictionary`]. For raw DEFLATE, it is added to the window at any time.
    ///
    /// # Errors
    /// [`Corruption::Dictionary`] if it is not the [one that is wanted](Self::wanted_dictionary),
    /// the format is gzip, or the stream is at no such place. Or [`Error::OutOfMemory`].
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<(), Error> {
        let format = self.machine.rules().format;
        let sum = Checksum::of(format, dictionary);
        let is_new = self.machine.position() == 0;
        let is_allowed = match format {
            Format::Gzip => false,
            Format::Zlib => is_new || self.wanted_dictionary == Some(sum.value()),
            Format::Raw => true,
        };
        if !is_allowed {
            return Err(Corruption::Dictionary.into());
        }
        self.window.allocate(self.machine.rules().window_bits).or(Err(Error::OutOfMemory))?;
        self.window.push(dictionary);
        (self.dictionary, self.wanted_dictionary, self.ticket) = (Some(sum), None, None);
        self.machine.use_dictionary(dictionary.len());
        Ok(())
    }

    /// The Adler-32 of the dictionary that the stream needs, while it lacks it.
    pub fn wanted_dictionary(&self) -> Option<u32> {
        self.wanted_dictionary
    }

    /// Takes from `input` and writes to `output` until either runs out or the stream ends. It touches
    /// no byte of `output` but those that it reports.
    ///
    /// # Errors
    /// The stream is not valid. All the data before the fault comes first, with
    /// [`Status::OutputFull`], and the call that fails writes nothing. Every later call fails alike,
    /// unless only a dictionary was missing: a call that fails for that consumes nothing.
    pub fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress, Failure> {
        self.progress(input, false, output)
    }

    /// Writes what is left once there is no more input. It never says [`Status::NeedsInput`].
    ///
    /// # Errors
    /// As for [`decompress`](Self::decompress), and [`Failure::Truncated`] if the stream is not whole.
    pub fn finish(&mut self, output: &mut [u8]) -> Result<Progress, Failure> {
        self.progress(&[], true, output)
    }

    /// How many bytes it has consumed since it was made or reset.
    pub fn total_in(&self) -> u64 {
        self.total_in
    }

    /// How many bytes it has written since then.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// The gzip header, once all of it has come.
    pub fn header(&self) -> Option<&Header> {
        self.machine.first_header()
    }

    /// What else that header says, if its fields are kept.
    pub fn header_details(&self) -> Option<HeaderDetails> {
        self.machine.header_details()
    }

    /// The state machine, which knows what else has been passed.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    fn progress(
        &mut self,
        input: &[u8],
        ended: bool,
        output: &mut [u8],
    ) -> Result<Progress, Failure> {
        let Advance { consumed, written, stop } =
            self.run(input, ended, Until::End, output.len(), &mut |at, bytes| {
                output[at..][..bytes.len()].copy_from_slice(bytes);
            });
        let status = match stop {
            Ok(Stop::NeedsInput) => Status::NeedsInput,
            Ok(Stop::StreamEnd) => Status::StreamEnd,
            Ok(Stop::NeedsDictionary) if consumed == 0 => {
                return Err(Failure::Corrupt { offset: 0, cause: Corruption::Dictionary });
            }
            Err(failure) if written == 0 => return Err(failure),
            _ => Status::OutputFull,
        };
        Ok(Progress { consumed, written, status })
    }
}

impl Clone for Decompress {
    fn clone(&self) -> Self {
        self.try_clone_in(self.window.allocator()).unwrap_or_else(|error| error.abort())
    }
}

impl fmt::Debug for Decompress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decompress")
            .field("total_in", &self.total_in())
            .field("total_out", &self.total_out)
            .finish_non_exhaustive()
    }
}
