//! `inflateBack`: raw DEFLATE from one callback to another.

use crate::settings::inflate_rules;
use crate::state::{self, State};
use crate::status::Code;
use crate::stream::{Stream, bytes, room};
use hzip_block::Decompress;
use hzip_block::decode::{Stop, Until};
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr;

type Pull = unsafe extern "C" fn(*mut c_void, *mut *const u8) -> c_uint;
type Push = unsafe extern "C" fn(*mut c_void, *mut u8, c_uint) -> c_int;

/// The caller's window has no slack for wide copies, so it only receives what the codec has decoded.
struct Back {
    codec: Decompress,
    window: *mut u8,
    window_len: usize,
}

impl State for Back {
    const KIND: u32 = u32::from_be_bytes(*b"back");
    const IS_PINNED: bool = false;
}

impl Back {
    /// Decodes a stream. `pull` gives the next input, and `push` sends so much of the window.
    fn run<'a>(
        &mut self,
        stream: &mut Stream,
        pull: impl Fn() -> Option<&'a [u8]>,
        push: impl Fn(usize) -> bool,
    ) -> Code {
        self.codec.reset();
        stream.msg = ptr::null();
        let mut input = stream.input().filter(|_| !stream.next_in.is_null()).or_else(&pull);
        let mut filled = 0;
        let code = loop {
            let Some(rest) = input else { break Code::BufError };
            // SAFETY: the window is that long, and the callbacks leave it alone.
            let window = unsafe { room(self.window, self.window_len) }.unwrap_or_default();
            let advance = self.codec.advance(rest, &mut window[filled..], Until::End);
            (input, filled) = (Some(&rest[advance.consumed..]), filled + advance.written);
            match advance.stop {
                Ok(Stop::StreamEnd) => break Code::StreamEnd,
                Ok(Stop::NeedsInput) => input = pull(),
                Ok(_) if push(std::mem::take(&mut filled)) => {}
                Ok(_) => break Code::BufError,
                Err(failure) => break stream.fail(failure),
            }
        };
        let is_sent = filled == 0 || push(filled);
        (stream.next_in, stream.avail_in) =
            input.map_or((ptr::null(), 0), |rest| (rest.as_ptr(), rest.len() as c_uint));
        if code == Code::StreamEnd && !is_sent { Code::BufError } else { code }
    }
}

/// Gets ready to decode into `window`, which has 2 to the power of `window_bits` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateBackInit_(
    stream: Option<&mut Stream>,
    window_bits: c_int,
    window: *mut u8,
    version: Option<&c_char>,
    size: c_int,
) -> Code {
    if !Stream::suits(version, size) {
        return Code::VersionError;
    }
    let (Some(stream), 8..=15, false) = (stream, window_bits, window.is_null()) else {
        return Code::StreamError;
    };
    stream.msg = ptr::null();
    state::create(stream, |allocator| {
        let rules = inflate_rules(-window_bits).ok_or(Code::StreamError)?;
        let mut codec = Decompress::with_allocator(rules, allocator);
        // That allocates the codec's window now, since zlib's `inflateBack` never does.
        codec.set_dictionary(&[]).or(Err(Code::MemError))?;
        Ok(Back { codec, window, window_len: 1 << window_bits })
    })
}

/// Decodes one whole stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn inflateBack(
    stream: *mut Stream,
    pull: Option<Pull>,
    source: *mut c_void,
    push: Option<Push>,
    sink: *mut c_void,
) -> Code {
    let (Some(pull), Some(push)) = (pull, push) else { return Code::StreamError };
    // The callbacks may look at the stream, so the work is done on a copy.
    // SAFETY: it is null or a stream.
    let Some(mut copy) = unsafe { stream.as_ref() }.cloned() else { return Code::StreamError };
    let code = state::with(Some(&mut copy), |copy, it: &mut Back| {
        let window = it.window;
        let pull = || {
            let mut start = ptr::null();
            // SAFETY: the callback tells where its bytes are, and keeps them until its next call.
            let input = unsafe {
                let len = pull(source, &mut start);
                bytes(start, len as usize)
            };
            input.filter(|input| !input.is_empty())
        };
        // SAFETY: that much of the window has been written.
        it.run(copy, pull, |len| unsafe { push(sink, window, len as c_uint) } == 0)
    });
    // SAFETY: it is a stream, and the callbacks have returned.
    let stream = unsafe { &mut *stream };
    (stream.next_in, stream.avail_in, stream.msg) = (copy.next_in, copy.avail_in, copy.msg);
    code
}

/// Frees what [`inflateBackInit_`] allocated.
#[unsafe(no_mangle)]
pub extern "C" fn inflateBackEnd(stream: Option<&mut Stream>) -> Code {
    state::destroy(stream, |_: &Back| Code::Ok)
}
