//! `deflate` and its family.

use crate::buffers::{ZLIB_FRAMING, tight_bound};
use crate::header::{self, GzHeader};
use crate::settings::{self, DEFAULT_MEMORY_LEVEL, DEFAULT_STRATEGY, MAX_WINDOW_BITS, Params};
use crate::state::{self, State, with};
use crate::status::Code;
use crate::stream::{Stream, bytes, give_window, set};
use hzip_block::container::GZIP_TRAILER_LEN;
use hzip_block::{Compress, Flush, Format, Level, Status};
use std::ffi::{c_char, c_int, c_uint, c_ulong};
use std::ptr;

const DEFLATED: c_int = 8;
const UNKNOWN_DATA_TYPE: c_int = 2;
const GZIP_FRAMING: usize = header::FIXED_LEN + GZIP_TRAILER_LEN;

struct Deflate {
    codec: Compress,
    params: Params,
    window_bits: u8,
    memory_level: u8,
    /// Null, or read when a stream begins. As in zlib, a reset keeps it.
    header: *const GzHeader,
    /// What the last call asked for, unless it filled its output and so has to be repeated.
    last_flush: Option<Flush>,
}

impl State for Deflate {
    const KIND: u32 = u32::from_be_bytes(*b"defl");
}

impl Deflate {
    fn header<'a>(&self) -> Option<&'a GzHeader> {
        // SAFETY: the caller of `deflateSetHeader` keeps it until it has been written.
        unsafe { self.header.as_ref() }
    }

    fn restart(&mut self, stream: &mut Stream) -> Code {
        stream.restart();
        stream.data_type = UNKNOWN_DATA_TYPE;
        stream.adler = (self.codec.format() != Format::Gzip).into();
        self.last_flush = None;
        Code::Ok
    }

    #[inline]
    fn run(&mut self, stream: &mut Stream, flush: Flush) -> Code {
        let is_finished = self.codec.is_finished();
        let transfer = stream.transfer().filter(|_| !is_finished || flush == Flush::Finish);
        let Some(transfer) = transfer else { return stream.refuse(Code::StreamError) };
        if stream.avail_out == 0 {
            return stream.refuse(Code::BufError);
        }
        match self.last_flush.replace(flush) {
            // WebSocket libraries send an empty message so, and expect its marker.
            Some(last) if flush.exceeds(last) => self.codec.repeat_flush(),
            Some(_)
                if stream.avail_in == 0
                    && flush != Flush::Finish
                    && self.codec.pending().0 == 0 =>
            {
                return stream.refuse(Code::BufError);
            }
            _ => {}
        }
        let is_for_header = !self.codec.has_begun() && flush == Flush::None && stream.avail_in == 0;
        if !self.codec.has_begun()
            && let Err(code) = self.begin()
        {
            self.last_flush = None;
            return stream.refuse(code);
        }
        let moved = transfer.deflate(&mut self.codec, flush);
        stream.advance(moved.consumed, moved.written);
        if self.codec.format() != Format::Raw {
            stream.adler = self.codec.checksum().value().into();
        }
        // A call that fills the output may be repeated, unless the header was all that it had to write.
        let is_done = is_for_header && self.codec.pending().0 == 0;
        if stream.avail_out == 0 && !is_done || moved.stop.is_err() {
            self.last_flush = None;
        }
        match moved.stop {
            Err(_) => stream.refuse(Code::MemError),
            Ok(Status::StreamEnd) if stream.avail_in > 0 => stream.refuse(Code::BufError),
            Ok(Status::StreamEnd) => Code::StreamEnd,
            Ok(_) => Code::Ok,
        }
    }

    /// Settles what the header says.
    #[inline]
    fn begin(&mut self) -> Result<(), Code> {
        if let Some(header) = self.header() {
            header.give_to(&mut self.codec)?;
        }
        Ok(self.params.announce(&mut self.codec)?)
    }

    fn bound(&self, len: usize) -> usize {
        let framing = match self.codec.format() {
            Format::Gzip => GZIP_FRAMING + self.header().map_or(0, GzHeader::optional_len),
            Format::Zlib if self.codec.dictionary().is_empty() => ZLIB_FRAMING,
            Format::Zlib => ZLIB_FRAMING + size_of::<u32>(),
            _ => 0,
        };
        let blocks = match (self.window_bits, self.memory_level) {
            (MAX_WINDOW_BITS, DEFAULT_MEMORY_LEVEL) => tight_bound(len),
            (window, memory) if window <= memory + 7 && self.params.level != Level::STORED => {
                fixed_bound(len)
            }
            _ => stored_bound(len),
        };
        blocks.saturating_add(framing)
    }
}

// Programs have come to rely on zlib's very numbers, so these are its bounds, though ours could be lower.
fn fixed_bound(len: usize) -> usize {
    len.saturating_add(len / 8 + len / 256 + len / 512 + 4)
}

fn stored_bound(len: usize) -> usize {
    len.saturating_add(len / 32 + len / 128 + len / 2048 + 7)
}

/// Starts a zlib stream with the default window and memory.
#[unsafe(no_mangle)]
pub extern "C" fn deflateInit_(
    stream: Option<&mut Stream>,
    level: c_int,
    version: Option<&c_char>,
    size: c_int,
) -> Code {
    let (window, memory) = (MAX_WINDOW_BITS.into(), DEFAULT_MEMORY_LEVEL.into());
    deflateInit2_(stream, level, DEFLATED, window, memory, DEFAULT_STRATEGY, version, size)
}

/// Starts a stream.
#[unsafe(no_mangle)]
pub extern "C" fn deflateInit2_(
    stream: Option<&mut Stream>,
    level: c_int,
    method: c_int,
    window_bits: c_int,
    memory_level: c_int,
    strategy: c_int,
    version: Option<&c_char>,
    size: c_int,
) -> Code {
    if !Stream::suits(version, size) {
        return Code::VersionError;
    }
    let Some(stream) = stream else { return Code::StreamError };
    stream.msg = ptr::null();
    let (Some(params), DEFLATED, Some((format, window_bits)), Ok(memory_level @ 1..=9)) = (
        Params::new(level, strategy),
        method,
        settings::deflate_format(window_bits),
        u8::try_from(memory_level),
    ) else {
        return Code::StreamError;
    };
    let code = state::create(stream, |allocator| {
        let mut codec = Compress::new_in(params.level, format, allocator);
        codec.set_window_bits(window_bits)?;
        codec.set_memory_level(Some(memory_level))?;
        params.apply(&mut codec);
        // A caller's pool may be gone after this call, or never free.
        codec.try_reserve()?;
        Ok(Deflate {
            codec,
            params,
            window_bits,
            memory_level,
            header: ptr::null(),
            last_flush: None,
        })
    });
    match code {
        Code::Ok => with(Some(stream), |stream, it: &mut Deflate| it.restart(stream)),
        code => stream.refuse(code),
    }
}

/// Compresses until the input is taken and flushed, or the output is full.
#[unsafe(no_mangle)]
pub extern "C" fn deflate(stream: Option<&mut Stream>, flush: c_int) -> Code {
    let Some(flush) = settings::flush(flush) else { return Code::StreamError };
    with(stream, |stream, it: &mut Deflate| it.run(stream, flush))
}

/// Frees a stream, and tells whether it was cut short.
#[unsafe(no_mangle)]
pub extern "C" fn deflateEnd(stream: Option<&mut Stream>) -> Code {
    state::destroy(stream, |Deflate { codec, .. }| {
        if codec.has_begun() && !codec.is_finished() { Code::DataError } else { Code::Ok }
    })
}

/// Starts another stream with the same settings.
#[unsafe(no_mangle)]
pub extern "C" fn deflateReset(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, it: &mut Deflate| {
        it.codec.reset();
        it.codec.set_max_chain(None);
        it.restart(stream)
    })
}

/// As [`deflateReset`], but keeps the tuning, and the window of raw DEFLATE.
#[unsafe(no_mangle)]
pub extern "C" fn deflateResetKeep(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, it: &mut Deflate| {
        it.codec.reset_with_window();
        it.restart(stream)
    })
}

/// Makes `to` a stream that goes on from where `from` stands.
#[unsafe(no_mangle)]
pub extern "C" fn deflateCopy(to: Option<&mut Stream>, from: Option<&mut Stream>) -> Code {
    state::copy(to, from, |it: &Deflate, allocator| {
        let mut codec = it.codec.try_clone_in(allocator)?;
        codec.try_reserve()?;
        Ok(Deflate { codec, ..*it })
    })
}

/// Changes the level and the strategy, after ending the block if they differ much.
#[unsafe(no_mangle)]
pub extern "C" fn deflateParams(
    stream: Option<&mut Stream>,
    level: c_int,
    strategy: c_int,
) -> Code {
    let Some(params) = Params::new(level, strategy) else { return Code::StreamError };
    with(stream, |stream, it: &mut Deflate| {
        if params.is_far_from(it.params) && it.codec.has_begun() {
            if let code @ (Code::StreamError | Code::MemError) = it.run(stream, Flush::Block) {
                return code;
            }
            if stream.avail_in > 0 || !it.codec.is_flushed() {
                return Code::BufError;
            }
        }
        if params.level != it.params.level {
            it.codec.set_max_chain(None);
        }
        params.apply(&mut it.codec);
        it.params = params;
        Code::Ok
    })
}

/// Sets how many candidates are tried for a match. The codec has no use for the three lengths.
#[unsafe(no_mangle)]
pub extern "C" fn deflateTune(
    stream: Option<&mut Stream>,
    _good_length: c_int,
    _max_lazy: c_int,
    _nice_length: c_int,
    max_chain: c_int,
) -> Code {
    with(stream, |_, it: &mut Deflate| {
        it.codec.set_max_chain(Some(max_chain.try_into().unwrap_or(u16::MAX)));
        Code::Ok
    })
}

/// The most bytes that `len` can become with this stream's settings, or with any if it has none.
#[unsafe(no_mangle)]
pub extern "C" fn deflateBound_z(stream: Option<&mut Stream>, len: usize) -> usize {
    state::try_with(stream, |_, it: &mut Deflate| it.bound(len))
        .unwrap_or_else(|| fixed_bound(len).max(stored_bound(len)).saturating_add(GZIP_FRAMING))
}

/// As [`deflateBound_z`].
#[unsafe(no_mangle)]
pub extern "C" fn deflateBound(stream: Option<&mut Stream>, len: c_ulong) -> c_ulong {
    deflateBound_z(stream, len as usize) as c_ulong
}

/// Tells how many bytes and bits of output wait.
#[unsafe(no_mangle)]
pub extern "C" fn deflatePending(
    stream: Option<&mut Stream>,
    bytes: Option<&mut c_uint>,
    bits: Option<&mut c_int>,
) -> Code {
    with(stream, |_, it: &mut Deflate| {
        set(bytes, it.codec.pending().0 as c_uint);
        set(bits, it.codec.pending().1 as c_int);
        Code::Ok
    })
}

/// Tells how many bits of the last byte were used before the latest padding.
#[unsafe(no_mangle)]
pub extern "C" fn deflateUsed(stream: Option<&mut Stream>, bits: Option<&mut c_int>) -> Code {
    with(stream, |_, it: &mut Deflate| {
        set(bits, it.codec.used_bits().into());
        Code::Ok
    })
}

/// Adds up to 16 bits to the output.
#[unsafe(no_mangle)]
pub extern "C" fn deflatePrime(stream: Option<&mut Stream>, count: c_int, bits: c_int) -> Code {
    with(stream, |_, it: &mut Deflate| {
        Code::of(it.codec.prime(bits as u16, count as u32).or(Err(Code::BufError)))
    })
}

/// Names the gzip header that is to be written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateSetHeader(
    stream: Option<&mut Stream>,
    header: *const GzHeader,
) -> Code {
    with(stream, |_, it: &mut Deflate| {
        if it.codec.format() != Format::Gzip || it.codec.is_finished() {
            return Code::StreamError;
        }
        it.header = header;
        Code::Ok
    })
}

/// Lets matches reach into a preset dictionary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateSetDictionary(
    stream: Option<&mut Stream>,
    start: *const u8,
    len: c_uint,
) -> Code {
    // SAFETY: the dictionary is that long.
    let dictionary = unsafe { bytes(start, len as usize) }.filter(|_| !start.is_null());
    let Some(dictionary) = dictionary else { return Code::StreamError };
    with(stream, |stream, it: &mut Deflate| {
        let id = it.codec.extend_dictionary(dictionary);
        let Ok(id) = id else { return Code::of(id) };
        if it.codec.format() == Format::Zlib {
            stream.adler = id.into();
        }
        // zlib counts what fits the window as input.
        stream.total_in = stream.total_in.wrapping_add(len.min(1 << it.window_bits).into());
        Code::Ok
    })
}

/// Hands out the window.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn deflateGetDictionary(
    stream: Option<&mut Stream>,
    to: *mut u8,
    len: Option<&mut c_uint>,
) -> Code {
    // SAFETY: the caller has room for it.
    with(stream, |_, it: &mut Deflate| unsafe {
        give_window([it.codec.dictionary(), &[]], to, len)
    })
}
