//! A zip file of one entry, read from the front, so that it may come through a pipe.
//!
//! ```text
//! local header | name | extra fields | data | descriptor, if flagged | directory records | end record
//! ```
//!
//! The CRC and the lengths are in the header, or else in the descriptor. A length that is all ones
//! in the header is given in 64 bits by the zip64 extra field. Numbers are little-endian.

use hzip_block::container::Checksum;
use hzip_block::{Corruption, Decompress, Failure, Format, Status};

use crate::buffers::{Buffers, Stop};

const HEADER_LEN: usize = 30;
const IS_ENCRYPTED: u64 = 1;
const HAS_DESCRIPTOR: u64 = 1 << 3;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;
const ZIP64_FIELD: u64 = 1;
const IN_ZIP64_FIELD: u64 = u32::MAX as u64;
const FIELD_HEADER_LEN: usize = 4;
const DESCRIPTOR_SIGNATURE: &[u8] = b"PK\x07\x08";
const MAX_DESCRIPTOR_LEN: usize = 24;
/// The fixed part of the longest record after the data.
const MAX_RECORD_LEN: usize = 46;

/// What comes next, once the input has reached [`Zip::skip_to`].
#[derive(Clone, Copy, PartialEq)]
enum Part {
    ExtraField,
    Data,
    Descriptor,
    Record,
    /// Whatever is left of a file whose directory cannot be followed.
    Rest,
    End,
}

/// What is stated of the data, or found.
#[derive(Clone, Copy, PartialEq)]
struct Totals {
    crc: u32,
    compressed_len: u64,
    len: u64,
}

pub(crate) struct Zip {
    part: Part,
    skip_to: u64,
    data_start: u64,
    stated: Totals,
    has_descriptor: bool,
    /// `None` if the data is stored.
    inflater: Option<Decompress>,
}

/// The number in the `len` bytes at `at`, if `bytes` reach that far.
fn number(bytes: &[u8], at: usize, len: usize) -> Option<u64> {
    Some(bytes.get(at..at + len)?.iter().rfold(0, |high, &low| high << 8 | u64::from(low)))
}

impl Zip {
    /// Reads the fixed part of the local header.
    pub fn new(buffers: &mut Buffers) -> Result<Self, Stop> {
        let header = buffers.peek(HEADER_LEN)?;
        let field = |at, len| number(header, at, len).unwrap_or_default();
        let (flags, method, name_len, extra_len) =
            (field(6, 2), field(8, 2), field(26, 2), field(28, 2));
        let inflater = match method {
            _ if flags & IS_ENCRYPTED != 0 => return Err(buffers.corrupt(Corruption::ZipEncrypted)),
            STORED => None,
            DEFLATED => Some(Decompress::new(Format::Raw)),
            _ => return Err(buffers.corrupt(Corruption::ZipMethod)),
        };
        buffers.consume(HEADER_LEN);
        Ok(Self {
            part: Part::ExtraField,
            skip_to: buffers.offset + name_len,
            data_start: buffers.offset + name_len + extra_len,
            stated: Totals {
                crc: field(14, 4) as u32,
                compressed_len: field(18, 4),
                len: field(22, 4),
            },
            has_descriptor: flags & HAS_DESCRIPTOR != 0,
            inflater,
        })
    }

    pub fn is_stored(&self) -> bool {
        self.inflater.is_none()
    }

    /// Reads up to the end of the data.
    pub fn decode(&mut self, buffers: &mut Buffers) -> Result<(), Stop> {
        while self.part == Part::ExtraField {
            buffers.skip_to(self.skip_to)?;
            self.read_extra_field(buffers)?;
        }
        if self.part == Part::Data {
            buffers.skip_to(self.data_start)?;
            if self.hides_its_end(buffers)? {
                return Err(buffers.corrupt(Corruption::ZipStoredDescriptor));
            }
            match &mut self.inflater {
                Some(inflater) => inflate(inflater, self.data_start, buffers)?,
                None => copy(self.data_start.saturating_add(self.stated.compressed_len), buffers)?,
            }
            self.part = Part::Descriptor;
        }
        Ok(())
    }

    /// Checks the data, which has this `checksum`, and passes the rest of the file.
    pub fn finish(&mut self, buffers: &mut Buffers, checksum: Checksum) -> Result<(), Stop> {
        loop {
            let skipped = buffers.skip_to(self.skip_to);
            match self.part {
                Part::Descriptor => self.check(buffers, checksum)?,
                // As in gzip, data that has passed its check needs no directory.
                _ if skipped.is_err() => return if buffers.ended { Ok(()) } else { skipped },
                Part::Record => self.read_record(buffers)?,
                _ => return Ok(()),
            }
        }
    }

    /// Stored data has no end mark, so only the header can say where it ends, unless there is none.
    fn hides_its_end(&self, buffers: &Buffers) -> Result<bool, Stop> {
        let lacks_len = matches!(self.stated.compressed_len, 0 | IN_ZIP64_FIELD);
        if !(self.is_stored() && self.has_descriptor && lacks_len)
            || buffers.offset > self.data_start
        {
            return Ok(false);
        }
        // The descriptor of no data is all zeros, and a record follows. Data may start with zeros too.
        let bytes = buffers.peek_up_to(MAX_DESCRIPTOR_LEN + 1)?;
        let unsigned = bytes.strip_prefix(DESCRIPTOR_SIGNATURE).unwrap_or(bytes);
        let zeros = unsigned.iter().take_while(|&&byte| byte == 0).count();
        Ok(!matches!((zeros, unsigned.get(zeros)), (12 | 20, None | Some(b'P'))))
    }

    fn read_extra_field(&mut self, buffers: &Buffers) -> Result<(), Stop> {
        let left = (self.data_start - buffers.offset) as usize;
        let field = buffers.peek(left.min(FIELD_HEADER_LEN + 2 * size_of::<u64>()))?;
        match (number(field, 0, 2), number(field, 2, 2)) {
            (Some(ZIP64_FIELD), Some(_)) => {
                let mut wide = (0..).map_while(|n| number(field, FIELD_HEADER_LEN + 8 * n, 8));
                // In a local header the field has both lengths, or else only the one that needs it.
                let has_both = number(field, 2, 2) >= Some(16);
                for len in [&mut self.stated.len, &mut self.stated.compressed_len] {
                    let is_wide = *len == IN_ZIP64_FIELD;
                    let value = (is_wide || has_both).then(|| wide.next()).flatten();
                    *len = value.filter(|_| is_wide).unwrap_or(*len);
                }
                self.part = Part::Data;
            }
            (_, Some(len)) => {
                self.skip_to = self.data_start.min(buffers.offset + FIELD_HEADER_LEN as u64 + len);
            }
            _ => self.part = Part::Data,
        }
        Ok(())
    }

    fn check(&mut self, buffers: &mut Buffers, checksum: Checksum) -> Result<(), Stop> {
        let compressed_len = buffers.offset - self.data_start;
        let found = Totals { crc: checksum.value(), compressed_len, len: checksum.len() };
        let (stated, len) = if self.has_descriptor {
            read_descriptor(buffers.peek_up_to(MAX_DESCRIPTOR_LEN)?, found)?
        } else {
            (self.stated, 0)
        };
        if stated.crc != found.crc {
            return Err(buffers.corrupt(Corruption::Crc));
        }
        // Old programs let a length wrap at 4 GiB.
        if stated.len as u32 != found.len as u32 {
            return Err(buffers.corrupt(Corruption::Length));
        }
        buffers.consume(len);
        self.part = Part::Record;
        Ok(())
    }

    /// The directory is followed only to find its end, so that whatever comes after is noticed.
    fn read_record(&mut self, buffers: &Buffers) -> Result<(), Stop> {
        let record = buffers.peek_up_to(MAX_RECORD_LEN)?;
        let field = |at, len| number(record, at, len).unwrap_or_default();
        let (len, next) = match record {
            [b'P', b'K', 3, 4, ..] => return Err(buffers.corrupt(Corruption::ZipEntries)),
            // An entry of the directory, with its name, extra fields and comment.
            [b'P', b'K', 1, 2, ..] => {
                (46 + field(28, 2) + field(30, 2) + field(32, 2), Part::Record)
            }
            // The end record of zip64, and the record that locates it.
            [b'P', b'K', 6, 6, ..] => (field(4, 8).saturating_add(12), Part::Record),
            [b'P', b'K', 6, 7, ..] => (20, Part::Record),
            [b'P', b'K', 5, 6, ..] => (22 + field(20, 2), Part::End),
            _ => (u64::MAX, Part::Rest),
        };
        (self.skip_to, self.part) = (buffers.offset.saturating_add(len), next);
        Ok(())
    }
}

/// What the descriptor at the start of `bytes` states, and its length.
///
/// Its signature is optional, and writers disagree on when its lengths take 64 bits. So the layout
/// is the one that fits what was `found`, or else the usual one.
fn read_descriptor(bytes: &[u8], found: Totals) -> Result<(Totals, usize), Stop> {
    let read = |start: usize, width: usize| {
        let stated = Totals {
            crc: number(bytes, start, 4)? as u32,
            compressed_len: number(bytes, start + 4, width)?,
            len: number(bytes, start + 4 + width, width)?,
        };
        Some((stated, start + 4 + 2 * width))
    };
    let start =
        if bytes.starts_with(DESCRIPTOR_SIGNATURE) { DESCRIPTOR_SIGNATURE.len() } else { 0 };
    let mut layouts =
        [read(start, 8), read(start, 4), read(0, 8), read(0, 4)].into_iter().flatten();
    layouts.find(|(stated, _)| *stated == found).or(read(start, 4)).ok_or(Stop::NeedsInput)
}

/// Copies the input up to the offset `end`.
fn copy(end: u64, buffers: &mut Buffers) -> Result<(), Stop> {
    let at_hand = (end - buffers.offset).min(buffers.input.len() as u64) as usize;
    let bytes = &buffers.input[..at_hand.min(buffers.room().len())];
    buffers.room()[..bytes.len()].copy_from_slice(bytes);
    buffers.written += bytes.len();
    buffers.consume(bytes.len());
    match () {
        _ if buffers.offset == end => Ok(()),
        _ if bytes.len() < at_hand => Err(Stop::OutputFull),
        _ => Err(Stop::NeedsInput),
    }
}

/// Inflates the stream that started at the offset `start`.
fn inflate(inflater: &mut Decompress, start: u64, buffers: &mut Buffers) -> Result<(), Stop> {
    loop {
        let (input, is_all_in) = (buffers.input, buffers.ended && buffers.input.is_empty());
        let result = if is_all_in {
            inflater.finish(buffers.room())
        } else {
            inflater.decompress(input, buffers.room())
        };
        let progress = result.map_err(|failure| match failure {
            Failure::Corrupt { offset, cause } => {
                Stop::Failed(Failure::Corrupt { offset: start + offset, cause })
            }
            _ => Stop::NeedsInput,
        })?;
        buffers.consume(progress.consumed);
        buffers.written += progress.written;
        match progress.status {
            Status::StreamEnd => return Ok(()),
            Status::OutputFull => return Err(Stop::OutputFull),
            Status::NeedsInput if buffers.ended => {}
            Status::NeedsInput => return Err(Stop::NeedsInput),
        }
    }
}
