//! The `.Z` files of `compress`.
//!
//! After the magic, one byte gives the widest code and says whether code 256 empties the table
//! ("block mode"). Codes follow up to the end of the input, lowest bit first. Those under 256 are
//! bytes. Each code but the first also defines the next free one: the string before it, and the
//! first byte of its own. Codes start 9 bits wide, and widen when the table outgrows them.
//!
//! `compress` writes eight codes at a time, which take as many bytes as a code has bits. When the
//! width changes or the table is emptied, the rest of that group is padding.

use alloc::vec::Vec;
use hzip_block::Corruption;

use crate::buffers::{Buffers, Stop};

const HEADER_LEN: usize = 3;
const WIDTH_MASK: u8 = 0x1f;
const BLOCK_MODE: u8 = 0x80;
const FIRST_WIDTH: usize = 9;
const MAX_WIDTH: usize = 16;
const GROUP_CODES: usize = 8;
const BYTE_CODES: usize = 256;
const CLEAR: usize = 256;
/// Strings are kept and copied in words of this many bytes.
const WORD: usize = 8;

/// With this much room for output, a step always gets on. One code can stand for nearly as much.
pub const MIN_OUTPUT_LEN: usize = 1 << MAX_WIDTH;

/// A string, as a shorter string of whole words and one word more.
#[derive(Clone, Copy)]
struct Entry {
    /// The last 1 to 8 bytes.
    tail: [u8; WORD],
    /// The code of the bytes before those, if there are any.
    prefix: u16,
    len: u16,
    first: u8,
}

impl Entry {
    fn of_byte(byte: u8) -> Self {
        Self { tail: [byte; WORD], prefix: 0, len: 1, first: byte }
    }

    /// This string, whose code is `code`, and `byte` after it.
    fn followed_by(mut self, code: u16, byte: u8) -> Self {
        let at = usize::from(self.len) % WORD;
        self.tail[at] = byte;
        Self { prefix: if at == 0 { code } else { self.prefix }, len: self.len + 1, ..self }
    }
}

pub(crate) struct Lzw {
    /// The string of each code that is defined.
    table: Vec<Entry>,
    max_codes: usize,
    is_block_mode: bool,
    width: usize,
    max_width: usize,
    /// How many codes are done of the group that the input starts with.
    done: usize,
    previous: Option<u16>,
}

impl Lzw {
    /// Reads the header.
    pub fn new(buffers: &mut Buffers) -> Result<Self, Stop> {
        let flags = buffers.peek(HEADER_LEN)?[HEADER_LEN - 1];
        let (max_width, is_block_mode) = (usize::from(flags & WIDTH_MASK), flags & BLOCK_MODE != 0);
        if max_width > MAX_WIDTH {
            return Err(buffers.corrupt(Corruption::LzwWidth));
        }
        buffers.consume(HEADER_LEN);
        let first_free = BYTE_CODES + usize::from(is_block_mode);
        Ok(Self {
            table: (0..first_free).map(|code| Entry::of_byte(code as u8)).collect(),
            max_codes: 1 << max_width,
            is_block_mode,
            width: FIRST_WIDTH,
            // The first `compress` widened once even under a limit of 9 bits, and gzip expects that.
            max_width: max_width.max(FIRST_WIDTH + 1),
            done: 0,
            previous: None,
        })
    }

    pub fn decode(&mut self, buffers: &mut Buffers) -> Result<(), Stop> {
        while let group @ [_, ..] = buffers.peek_up_to(self.width)? {
            let bits =
                buffers.input.first_chunk().copied().unwrap_or_else(|| {
                    core::array::from_fn(|at| group.get(at).copied().unwrap_or(0))
                });
            self.decode_group(u128::from_le_bytes(bits), group.len(), buffers)?;
            self.done = 0;
            buffers.consume(group.len());
        }
        Ok(())
    }

    /// Decodes the codes in the first `len` bytes of `bits`, up to any padding.
    fn decode_group(&mut self, bits: u128, len: usize, buffers: &mut Buffers) -> Result<(), Stop> {
        let count = len * GROUP_CODES / self.width;
        while self.done < count {
            let code = (bits >> (self.done * self.width)) as usize & ((1 << self.width) - 1);
            if code == CLEAR && self.is_block_mode {
                self.table.truncate(CLEAR + 1);
                (self.width, self.previous) = (FIRST_WIDTH, None);
                break;
            }
            self.decode_code(code, buffers)?;
            self.done += 1;
            if self.table.len() == 1 << self.width && self.width < self.max_width {
                self.width += 1;
                break;
            }
        }
        Ok(())
    }

    /// Changes nothing unless it succeeds.
    #[inline]
    fn decode_code(&mut self, code: usize, buffers: &mut Buffers) -> Result<(), Stop> {
        let grows = self.previous.filter(|_| self.table.len() < self.max_codes);
        let before = grows.map(|previous| (previous, self.table[usize::from(previous)]));
        let string = match (self.table.get(code), before) {
            (Some(&string), _) => string,
            // A code may be the very one that it defines, and then starts as the string before it.
            (None, Some((previous, before))) if code == self.table.len() => {
                before.followed_by(previous, before.first)
            }
            _ => return Err(buffers.corrupt(Corruption::LzwCode)),
        };
        let len = usize::from(string.len);
        let room = buffers.room().get_mut(..len.next_multiple_of(WORD)).ok_or(Stop::OutputFull)?;
        let mut part = &string;
        for word in room.as_chunks_mut().0.iter_mut().rev() {
            *word = part.tail;
            part = &self.table[usize::from(part.prefix)];
        }
        buffers.written += len;
        if let Some((previous, before)) = before {
            self.table.push(before.followed_by(previous, string.first));
        }
        self.previous = Some(code as u16);
        Ok(())
    }
}
