//! `inflateBack`: raw DEFLATE from one callback to another.

use crate::settings::inflate_rules;
use crate::state::{self, State, contain};
use crate::status::Code;
use crate::stream::Stream;
use crate::transfer::Transfer;
use hzip_block::decode::{Stop, Until};
use hzip_block::{Decompress, Failure};
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr;

type Pull = unsafe extern "C" fn(*mut c_void, *mut *const u8) -> c_uint;
type Push = unsafe extern "C" fn(*mut c_void, *mut u8, c_uint) -> c_int;

/// `next_in` and `avail_in`.
type Input = (*const u8, c_uint);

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
    /// Decodes a stream, and leaves the rest of `input`. `pull` gives more, and `push` sends so much of the window.
    fn run(
        &mut self,
        input: &mut Option<Input>,
        pull: impl Fn() -> Option<Input>,
        push: impl Fn(usize) -> bool,
    ) -> Result<Code, Failure> {
        self.codec.reset();
        *input = input.or_else(&pull);
        let mut filled = 0;
        let result = loop {
            let (to, room) = (self.window.wrapping_add(filled), self.window_len - filled);
            // SAFETY: the input and the window are that long, until the next callback.
            let transfer = input.and_then(|it| unsafe { Transfer::new(it.0, it.1 as _, to, room) });
            let Some(transfer) = transfer else { break Ok(Code::BufError) };
            let moved = transfer.inflate(&mut self.codec, Until::End);
            *input = input
                .map(|it| (it.0.wrapping_add(moved.consumed), it.1 - moved.consumed as c_uint));
            filled += moved.written;
            match moved.stop {
                Ok(Stop::StreamEnd) => break Ok(Code::StreamEnd),
                Ok(Stop::NeedsInput) => *input = pull(),
                Ok(_) if push(std::mem::take(&mut filled)) => {}
                Ok(_) => break Ok(Code::BufError),
                Err(failure) => break Err(failure),
            }
        };
        let is_sent = filled == 0 || push(filled);
        result.map(|code| if is_sent { code } else { Code::BufError })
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
    // The callbacks may look at the stream, so it is not borrowed while they run.
    // SAFETY: it is null or a stream.
    let found = state::try_with(unsafe { stream.as_mut() }, |stream, it: &mut Back| {
        stream.msg = ptr::null();
        // With no `next_in`, `avail_in` may be unset.
        let input =
            if stream.next_in.is_null() { None } else { Some((stream.next_in, stream.avail_in)) };
        (ptr::from_mut(it), input)
    });
    let Some((it, mut input)) = found else { return Code::StreamError };
    // SAFETY: the state lies apart from the stream, and only one call at a time may use it.
    let it = unsafe { &mut *it };
    let window = it.window;
    let pull = || {
        let mut start = ptr::null();
        // SAFETY: the callback tells where its bytes are, and keeps them until its next call.
        let len = unsafe { pull(source, &mut start) };
        (len > 0 && !start.is_null()).then_some((start, len))
    };
    // SAFETY: that much of the window has been written.
    let push = |len| unsafe { push(sink, window, len as c_uint) } == 0;
    let result = contain(|| it.run(&mut input, pull, push)).unwrap_or(Ok(Code::StreamError));
    // SAFETY: it is a stream, and the callbacks have returned.
    let stream = unsafe { &mut *stream };
    (stream.next_in, stream.avail_in) = input.unwrap_or((ptr::null(), 0));
    result.unwrap_or_else(|failure| stream.fail(failure))
}

/// Frees what [`inflateBackInit_`] allocated.
#[unsafe(no_mangle)]
pub extern "C" fn inflateBackEnd(stream: Option<&mut Stream>) -> Code {
    state::destroy(stream, |_: &Back| Code::Ok)
}
