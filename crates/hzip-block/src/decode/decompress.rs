//! Decompressing a stream from slices of any size into slices of any size.

use super::event::Event;
use super::failure::Failure;
use super::machine::Machine;
use super::rules::Rules;
use crate::container::{Checksum, Format, Header};
use crate::error::{Corruption, Error};
use crate::progress::{Progress, Status};
use alloc::boxed::Box;
use alloc::vec;
use core::fmt;
use hzip_freq::alphabet::{MAX_MATCH, WINDOW};
use hzip_inflate::{Cpu, Inflater};

/// The window, and room to decode into. The window moves by about that room, and some processors
/// copy far slower over a distance just short of a whole number of pages.
const BUFFER_LEN: usize = WINDOW + (22 << 10);
/// With less room than this, the window is moved to the front.
const MIN_ROOM: usize = 4 * MAX_MATCH;
/// So that no header can make it hold much memory.
const HEADER_FIELD_LIMIT: usize = 1 << 10;

/// A decompressor of one gzip member, zlib stream or raw DEFLATE stream, which is given its input
/// and its room for output piece by piece. It does no I/O.
///
/// It takes exactly its stream and leaves what follows. The work of a call is bounded by its
/// slices and a small constant, and it holds under 192 KiB of heap.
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
    machine: Machine,
    inflater: Inflater,
    buffer: Box<[u8]>,
    /// How much of the buffer is decoded, and how much of that has gone to the caller.
    decoded: usize,
    delivered: usize,
    /// The input that was consumed, but is only part of a header, a token or a trailer.
    unread: [u8; 2 * Machine::MAX_UNREAD],
    unread_len: usize,
    /// The preset dictionary that is in the buffer, and the one that a zlib header is waiting for.
    dictionary: Option<Checksum>,
    wanted_dictionary: Option<u32>,
    total_out: u64,
}

impl Decompress {
    /// A decompressor of one stream. It keeps the first 1 KiB of each field of a gzip header.
    pub fn new(format: Format) -> Self {
        Self::with_window_bits(format, 15)
    }

    /// As [`new`](Self::new), but a zlib header that states a window of more than 2 to the power of
    /// `bits` is refused. Streams with smaller windows need no setting: any decompressor reads them.
    pub fn with_window_bits(format: Format, bits: u8) -> Self {
        Self::with_rules(Rules {
            header_field_limit: HEADER_FIELD_LIMIT,
            window_bits: bits,
            ..Rules::one_stream(format)
        })
    }

    /// A decompressor that may also read further members, judge what follows them, or keep more of
    /// a header. It may then need [`finish`](Self::finish) to reach its end.
    pub fn with_rules(rules: Rules) -> Self {
        Self {
            machine: Machine::new(rules),
            inflater: Inflater::compact(Cpu::detect()),
            buffer: vec![0; BUFFER_LEN].into(),
            decoded: 0,
            delivered: 0,
            unread: [0; _],
            unread_len: 0,
            dictionary: None,
            wanted_dictionary: None,
            total_out: 0,
        }
    }

    /// Gets ready for another stream of the same format, and forgets any dictionary.
    pub fn reset(&mut self) {
        self.machine = Machine::new(self.machine.rules());
        (self.decoded, self.delivered, self.unread_len, self.total_out) = (0, 0, 0, 0);
        (self.dictionary, self.wanted_dictionary) = (None, None);
    }

    /// Sets the preset dictionary, of which the last 32 KiB count.
    ///
    /// For zlib, set it before the first input, or when a call has failed with
    /// [`Corruption::Dictionary`]. For raw DEFLATE, set it before the first input or after a flush.
    ///
    /// # Errors
    /// [`Corruption::Dictionary`] if it is not the [one that is wanted](Self::wanted_dictionary),
    /// the format is gzip, or the stream is at no such place.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<(), Error> {
        let format = self.machine.rules().format;
        let sum = Checksum::of(format, dictionary);
        let is_new = self.machine.position() == 0;
        let is_allowed = match format {
            Format::Gzip => false,
            Format::Zlib => is_new || self.wanted_dictionary == Some(sum.value()),
            Format::Raw => {
                self.delivered == self.decoded && (is_new || self.machine.is_between_blocks())
            }
        };
        if !is_allowed {
            return Err(Corruption::Dictionary.into());
        }
        let kept = &dictionary[dictionary.len().saturating_sub(WINDOW)..];
        self.keep_last(WINDOW - kept.len());
        self.buffer[self.decoded..][..kept.len()].copy_from_slice(kept);
        self.decoded += kept.len();
        self.delivered = self.decoded;
        self.dictionary = Some(sum);
        self.wanted_dictionary = None;
        self.machine.use_dictionary(kept.len());
        Ok(())
    }

    /// The Adler-32 of the dictionary that the stream needs, while it lacks it.
    pub fn wanted_dictionary(&self) -> Option<u32> {
        self.wanted_dictionary
    }

    /// Takes from `input` and writes to `output` until either runs out or the stream ends.
    ///
    /// # Errors
    /// The stream is not valid. All the data before the fault comes first, with
    /// [`Status::OutputFull`], and the call that fails writes nothing. Every later call fails alike,
    /// unless only a dictionary was missing: a call that fails for that consumes nothing.
    pub fn decompress(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress, Failure> {
        self.run(input, false, output)
    }

    /// Writes what is left once there is no more input. It never says [`Status::NeedsInput`].
    ///
    /// # Errors
    /// As for [`decompress`](Self::decompress), and [`Failure::Truncated`] if the stream is not whole.
    pub fn finish(&mut self, output: &mut [u8]) -> Result<Progress, Failure> {
        self.run(&[], true, output)
    }

    /// How many bytes it has consumed since it was made or reset.
    pub fn total_in(&self) -> u64 {
        self.machine.offset() + self.unread_len as u64
    }

    /// How many bytes it has written since then.
    pub fn total_out(&self) -> u64 {
        self.total_out
    }

    /// The gzip header, once all of it has come.
    pub fn header(&self) -> Option<&Header> {
        self.machine.first_header()
    }

    /// The state machine, which knows what else has been passed.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    fn run(&mut self, input: &[u8], ended: bool, output: &mut [u8]) -> Result<Progress, Failure> {
        let (mut consumed, mut written, mut stop) = (0, 0, None);
        let status = loop {
            written += self.deliver(&mut output[written..]);
            match stop {
                _ if self.delivered < self.decoded => break Status::OutputFull,
                Some(Ok(status)) => break status,
                Some(Err(failure)) if written == 0 => return Err(failure),
                Some(Err(_)) => break Status::OutputFull,
                None if self.wanted_dictionary.is_none() => {}
                None if consumed > 0 => break Status::OutputFull,
                None => return Err(Failure::Corrupt { offset: 0, cause: Corruption::Dictionary }),
            }
            stop = match self.step(&input[consumed..], ended, &mut consumed) {
                Ok(Event::NeedsInput) if consumed == input.len() => Some(Ok(Status::NeedsInput)),
                Ok(Event::End) => Some(Ok(Status::StreamEnd)),
                Ok(Event::NeedsDictionary { id }) => {
                    match self.dictionary.filter(|given| given.value() == id) {
                        Some(given) => {
                            self.machine.use_dictionary(given.len().min(WINDOW as u64) as usize)
                        }
                        None => self.wanted_dictionary = Some(id),
                    }
                    None
                }
                Ok(_) => None,
                Err(failure) => Some(Err(failure)),
            };
        };
        Ok(Progress { consumed, written, status })
    }

    fn deliver(&mut self, output: &mut [u8]) -> usize {
        let len = output.len().min(self.decoded - self.delivered);
        output[..len].copy_from_slice(&self.buffer[self.delivered..][..len]);
        self.delivered += len;
        self.total_out += len as u64;
        len
    }

    /// Moves the last `len` bytes to the front of the buffer. All must have been delivered.
    fn keep_last(&mut self, len: usize) {
        let len = len.min(self.decoded);
        self.buffer.copy_within(self.decoded - len..self.decoded, 0);
        (self.decoded, self.delivered) = (len, len);
    }

    /// Steps the machine over the unread bytes and `input`, and adds what it takes of that to `consumed`.
    fn step(&mut self, input: &[u8], ended: bool, consumed: &mut usize) -> Result<Event, Failure> {
        if BUFFER_LEN - self.decoded < MIN_ROOM {
            self.keep_last(WINDOW);
        }
        // Enough input is joined to the unread bytes to get past them.
        let (held, start) = (self.unread_len, self.machine.offset());
        let bytes = if held == 0 {
            input
        } else {
            let len = input.len().min(self.unread.len() - held);
            self.unread[held..][..len].copy_from_slice(&input[..len]);
            &self.unread[..held + len]
        };
        let result = self.machine.step(
            &mut self.inflater,
            bytes,
            ended,
            &mut self.buffer,
            &mut self.decoded,
        );
        let read = (self.machine.offset() - start) as usize;
        let is_starved =
            matches!(result, Ok(Event::NeedsInput)) && bytes.len() == held + input.len();
        let taken = if is_starved { bytes.len() } else { read.max(held) };
        *consumed += taken - held;
        self.unread_len = taken - read;
        match held {
            _ if taken == read => {}
            0 => self.unread[..taken - read].copy_from_slice(&input[read..]),
            _ => self.unread.copy_within(read..taken, 0),
        }
        result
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
