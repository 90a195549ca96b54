//! `inflate` and its family.

use crate::header::GzHeader;
use crate::settings::{BLOCK, FINISH, MAX_WINDOW_BITS, TREES, inflate_rules};
use crate::state::{self, State, try_with, with};
use crate::status::Code;
use crate::stream::{Stream, bytes, give_window};
use hzip_block::container::Checksum;
use hzip_block::decode::{BlockKind, Inflater, Mark, Rules, Stop, Until};
use hzip_block::{Decompress, Error, Failure, Format};
use std::ffi::{c_char, c_int, c_long, c_uint, c_ulong};
use std::ptr;

/// The flags of `data_type`, above its count of unused bits.
const IN_LAST_BLOCK: c_int = 64;
const AT_BOUNDARY: c_int = 128;
const AFTER_BLOCK_HEADER: c_int = 256;

struct Inflate {
    codec: Decompress,
    /// Those that `windowBits` asked for.
    rules: Rules,
    /// Null, or where the gzip header goes once it has been read.
    header: *mut GzHeader,
    /// The Adler-32 that the last call of `inflate` has asked for. It may be given more than once.
    dictionary_id: Option<u32>,
}

impl State for Inflate {
    const KIND: u32 = u32::from_be_bytes(*b"infl");
}

impl Inflate {
    fn restart(&mut self, stream: &mut Stream) -> Code {
        stream.restart();
        stream.data_type = 0;
        if self.rules.format != Format::Raw {
            stream.adler = (self.rules.format == Format::Zlib || self.rules.also_zlib).into();
        }
        (self.header, self.dictionary_id) = (ptr::null_mut(), None);
        Code::Ok
    }

    fn has_passed_header(&self) -> bool {
        !self.codec.machine().header_range().is_empty()
    }

    #[inline]
    fn run(&mut self, stream: &mut Stream, flush: c_int) -> Code {
        let transfer = stream.transfer().filter(|_| !self.codec.is_syncing());
        let Some(transfer) = transfer else { return Code::StreamError };
        let until = match flush {
            BLOCK => Until::Boundary,
            TREES => Until::BlockHeader,
            _ => Until::End,
        };
        // SAFETY: the caller of `inflateGetHeader` keeps it until it is done.
        let header = unsafe { self.header.as_mut() };
        if let Some(header) = &header {
            self.codec.keep_header(header.field_limit());
        }
        // As in zlib, only raw DEFLATE leaves a window behind if it ends in its first call.
        self.codec.keep_last_window(flush != FINISH && self.rules.format == Format::Raw);
        let (start, had_header) = (self.codec.machine().position(), self.has_passed_header());
        let advance = transfer.inflate(&mut self.codec, until);
        self.dictionary_id = self.codec.wanted_dictionary();
        stream.advance(advance.consumed, advance.written);
        if let Some(header) = header {
            self.report_header(header, advance.stop.err());
        }
        let machine = self.codec.machine();
        if self.has_passed_header() && (machine.rules().validates || !had_header) {
            stream.adler = machine.checksum().value().into();
        }
        let has_moved = machine.position() != start
            || self.has_passed_header() != had_header
            || stream.data_type & AFTER_BLOCK_HEADER != 0;
        stream.data_type = self.data_type(advance.stop.ok(), has_moved);
        match advance.stop {
            Ok(Stop::StreamEnd) => Code::StreamEnd,
            Ok(Stop::NeedsDictionary) => {
                stream.adler = self.dictionary_id.unwrap_or_default().into();
                Code::NeedDict
            }
            Ok(_) if flush == FINISH || advance.consumed + advance.written == 0 => Code::BufError,
            Ok(_) => Code::Ok,
            Err(failure) => stream.fail(failure),
        }
    }

    /// Lets go of the header once it has ended or failed, since the caller may then free it.
    fn report_header(&mut self, header: &mut GzHeader, failure: Option<Failure>) {
        let is_other = self.codec.machine().rules().format != Format::Gzip
            || matches!(failure, Some(Failure::NotGzip { .. }));
        match self.codec.header().zip(self.codec.header_details()) {
            Some((fields, details)) => header.receive(fields, details),
            None if is_other => header.done = -1,
            None if self.has_passed_header() || failure.is_some() => {}
            None => return,
        }
        self.header = ptr::null_mut();
    }

    #[inline]
    fn data_type(&self, stop: Option<Stop>, has_moved: bool) -> c_int {
        let bits = self.codec.pending_bits() as c_int;
        let place = match stop {
            Some(Stop::Boundary) => AT_BOUNDARY,
            Some(Stop::BlockHeader) => AFTER_BLOCK_HEADER,
            // The input has ended with a block, as at a flush: not even the next one's type is there.
            Some(Stop::NeedsInput)
                if has_moved && bits < 3 && self.codec.machine().is_between_blocks() =>
            {
                AT_BOUNDARY
            }
            _ => 0,
        };
        // A block's header is held until it is whole, and may be longer than the count can say.
        let unused = if bits < IN_LAST_BLOCK { bits } else { bits % 8 };
        place + unused + IN_LAST_BLOCK * c_int::from(self.codec.block_header().last)
    }
}

/// Starts reading a zlib stream.
#[unsafe(no_mangle)]
pub extern "C" fn inflateInit_(
    stream: Option<&mut Stream>,
    version: Option<&c_char>,
    size: c_int,
) -> Code {
    inflateInit2_(stream, MAX_WINDOW_BITS.into(), version, size)
}

/// Starts reading a stream.
#[unsafe(no_mangle)]
pub extern "C" fn inflateInit2_(
    stream: Option<&mut Stream>,
    window_bits: c_int,
    version: Option<&c_char>,
    size: c_int,
) -> Code {
    if !Stream::suits(version, size) {
        return Code::VersionError;
    }
    let Some(stream) = stream else { return Code::StreamError };
    stream.msg = ptr::null();
    let code = state::create(stream, |allocator| {
        let rules = inflate_rules(window_bits).ok_or(Code::StreamError)?;
        Ok(Inflate {
            codec: Decompress::with_allocator(rules, allocator),
            rules,
            header: ptr::null_mut(),
            dictionary_id: None,
        })
    });
    match code {
        Code::Ok => with(Some(stream), |stream, it: &mut Inflate| it.restart(stream)),
        code => code,
    }
}

/// Decompresses until the input or the output runs out, or `flush` says to stop.
#[unsafe(no_mangle)]
pub extern "C" fn inflate(stream: Option<&mut Stream>, flush: c_int) -> Code {
    with(stream, |stream, it: &mut Inflate| it.run(stream, flush))
}

/// Frees a stream.
#[unsafe(no_mangle)]
pub extern "C" fn inflateEnd(stream: Option<&mut Stream>) -> Code {
    state::destroy(stream, |_: &Inflate| Code::Ok)
}

/// Starts another stream with the same settings.
#[unsafe(no_mangle)]
pub extern "C" fn inflateReset(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, it: &mut Inflate| {
        it.codec.reset();
        it.restart(stream)
    })
}

/// Starts another stream with a new format and window.
#[unsafe(no_mangle)]
pub extern "C" fn inflateReset2(stream: Option<&mut Stream>, window_bits: c_int) -> Code {
    let Some(rules) = inflate_rules(window_bits) else { return Code::StreamError };
    with(stream, |stream, it: &mut Inflate| {
        it.codec.reset_to(rules);
        it.rules = rules;
        it.restart(stream)
    })
}

/// As [`inflateReset`], but keeps the window of raw DEFLATE.
#[unsafe(no_mangle)]
pub extern "C" fn inflateResetKeep(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, it: &mut Inflate| {
        it.codec.reset_with_window();
        it.restart(stream)
    })
}

/// Makes `to` a stream that goes on from where `from` stands.
#[unsafe(no_mangle)]
pub extern "C" fn inflateCopy(to: Option<&mut Stream>, from: Option<&mut Stream>) -> Code {
    state::copy(to, from, |it: &Inflate, allocator| {
        Ok(Inflate { codec: it.codec.try_clone_in(allocator)?, ..*it })
    })
}

/// Gives the dictionary that a zlib stream has asked for, or adds to the window of raw DEFLATE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateSetDictionary(
    stream: Option<&mut Stream>,
    start: *const u8,
    len: c_uint,
) -> Code {
    // SAFETY: the dictionary is that long.
    let Some(dictionary) = (unsafe { bytes(start, len as usize) }) else {
        return Code::StreamError;
    };
    with(stream, |_, Inflate { codec, dictionary_id, .. }| {
        if codec.machine().rules().format != Format::Raw && codec.wanted_dictionary().is_none() {
            return match *dictionary_id {
                Some(id) if id == Checksum::of(Format::Zlib, dictionary).value() => Code::Ok,
                Some(_) => Code::DataError,
                None => Code::StreamError,
            };
        }
        match codec.set_dictionary(dictionary) {
            Ok(()) => Code::Ok,
            Err(Error::OutOfMemory) => Code::MemError,
            Err(_) => Code::DataError,
        }
    })
}

/// Hands out the window.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateGetDictionary(
    stream: Option<&mut Stream>,
    to: *mut u8,
    len: Option<&mut c_uint>,
) -> Code {
    // SAFETY: the caller has room for it.
    with(stream, |_, it: &mut Inflate| unsafe { give_window(it.codec.dictionary(), to, len) })
}

/// Names the place for the gzip header.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateGetHeader(
    stream: Option<&mut Stream>,
    header: *mut GzHeader,
) -> Code {
    with(stream, |_, it: &mut Inflate| {
        if it.rules.format != Format::Gzip || header.is_null() {
            return Code::StreamError;
        }
        it.header = header;
        // SAFETY: it points at a header.
        unsafe { (*header).done = 0 };
        Code::Ok
    })
}

/// Puts up to 16 bits before the input, or with a negative `count` drops those that wait.
#[unsafe(no_mangle)]
pub extern "C" fn inflatePrime(stream: Option<&mut Stream>, count: c_int, bits: c_int) -> Code {
    with(stream, |_, Inflate { codec, .. }| {
        match count {
            ..0 => codec.drop_pending_bits(),
            0 => {}
            1..=16 if codec.prime(count as u8, bits as u32) => {}
            _ => return Code::StreamError,
        }
        Code::Ok
    })
}

/// Skips input up to the end of the next flush.
#[unsafe(no_mangle)]
pub extern "C" fn inflateSync(stream: Option<&mut Stream>) -> Code {
    with(stream, |stream, it: &mut Inflate| {
        let Some(input) = stream.input() else { return Code::StreamError };
        if input.is_empty() && it.codec.pending_bits() < 8 {
            return Code::BufError;
        }
        let found = it.codec.sync(input);
        stream.consume(found.unwrap_or(input.len()));
        it.dictionary_id = None;
        if found.is_none() {
            return Code::DataError;
        }
        (stream.msg, it.header) = (ptr::null(), ptr::null_mut());
        Code::Ok
    })
}

/// Tells whether the stream waits for the `00 00 ff ff` of a flush.
#[unsafe(no_mangle)]
pub extern "C" fn inflateSyncPoint(stream: Option<&mut Stream>) -> c_int {
    try_with(stream, |stream, it: &mut Inflate| {
        (stream.data_type & AT_BOUNDARY == 0 && it.codec.is_at_sync_point()).into()
    })
    .unwrap_or(Code::StreamError as c_int)
}

/// Tells where the stream stands in a block.
#[unsafe(no_mangle)]
pub extern "C" fn inflateMark(stream: Option<&mut Stream>) -> c_long {
    let mark = try_with(stream, |stream, it: &mut Inflate| {
        if stream.data_type & AFTER_BLOCK_HEADER == 0 { it.codec.mark() } else { Mark::Outside }
    });
    let (back, offset) = match mark {
        None | Some(Mark::Outside) => (-1, 0),
        Some(Mark::Stored { left }) => (-1, left),
        Some(Mark::Coded { back, written }) => (c_long::from(back), written),
    };
    (back << 16) + c_long::from(offset)
}

/// Turns the checksums on or off.
#[unsafe(no_mangle)]
pub extern "C" fn inflateValidate(stream: Option<&mut Stream>, validates: c_int) -> Code {
    with(stream, |_, it: &mut Inflate| {
        it.codec.set_validates(validates != 0);
        Code::Ok
    })
}

/// Refuses to let matches reach before the data, as zlib does unless it was built for that.
#[unsafe(no_mangle)]
pub extern "C" fn inflateUndermine(stream: Option<&mut Stream>, _subverts: c_int) -> Code {
    with(stream, |_, _: &mut Inflate| Code::DataError)
}

/// The room that the latest block's own codes take, in zlib's entries of four bytes. Our tables are always
/// of one size.
#[unsafe(no_mangle)]
pub extern "C" fn inflateCodesUsed(stream: Option<&mut Stream>) -> c_ulong {
    match try_with(stream, |_, it: &mut Inflate| it.codec.block_header().kind) {
        Some(BlockKind::Dynamic) => (size_of::<Inflater>() / 4) as c_ulong,
        Some(_) => 0,
        None => c_ulong::MAX,
    }
}
