//! A stream of one library, whose buffers and memory lie against guard pages.

use super::api::*;
use hzip_testkit::{Edge, Guarded};
use std::cell::RefCell;
use std::ffi::{c_int, c_uint, c_ulong, c_void};

/// The most input or room of a call.
pub const MOST: usize = 512 << 10;
const UNTOUCHED: u8 = 0xa5;

thread_local! {
    /// For input and for output. Each has a guard page at both ends.
    static BUFFERS: RefCell<[Guarded; 2]> = RefCell::new([(); 2].map(|()| Guarded::zeroed(MOST, Edge::End)));
}

/// Lends `call` a copy of `input` and `room` for output, each against a guard. It returns how much it has
/// written, and nothing else may have changed.
pub fn guarded<R>(
    input: &[u8],
    room: usize,
    call: impl FnOnce(&[u8], *mut u8) -> (usize, R),
) -> (Vec<u8>, R) {
    BUFFERS.with_borrow_mut(|buffers| {
        let start = |len: usize| if (input.len() + room) % 4 == 1 { 0 } else { MOST - len };
        let [from, to] = buffers;
        let (from, to) =
            (&mut from[start(input.len())..][..input.len()], &mut to[start(room)..][..room]);
        from.copy_from_slice(input);
        to.fill(UNTOUCHED);
        let (written, result) = call(from, to.as_mut_ptr());
        let rest = &to[written..];
        assert!(
            rest.first()
                .is_none_or(|&first| first == UNTOUCHED && rest[1..] == rest[..rest.len() - 1]),
            "wrote beyond its output"
        );
        (to[..written].to_vec(), result)
    })
}

/// An allocator that aligns to 8 bytes only, gives dirty memory, and may refuse.
#[derive(Default)]
pub struct Heap {
    blocks: Vec<Guarded>,
    pub requests: usize,
    pub total: usize,
    /// The number of the first request that is refused.
    pub fails_from: Option<usize>,
}

unsafe extern "C" fn allocate(heap: *mut c_void, items: c_uint, size: c_uint) -> *mut u8 {
    let (heap, len) = (unsafe { &mut *heap.cast::<Heap>() }, (items * size) as usize);
    heap.requests += 1;
    if heap.fails_from.is_some_and(|first| heap.requests > first) {
        return std::ptr::null_mut();
    }
    heap.total += len;
    let mut block = Guarded::zeroed(len.next_multiple_of(8), Edge::End);
    block.fill(heap.requests as u8 | 0x80);
    let start = block.as_mut_ptr();
    heap.blocks.push(block);
    start
}

unsafe extern "C" fn free(heap: *mut c_void, start: *mut u8) {
    let blocks = unsafe { &mut (*heap.cast::<Heap>()).blocks };
    blocks.swap_remove(blocks.iter().position(|block| block.as_ptr() == start).unwrap());
}

/// What a caller sees of a call.
#[derive(Debug, PartialEq)]
pub struct Seen {
    pub code: c_int,
    pub message: Option<String>,
    pub consumed: usize,
    pub adler: c_ulong,
    pub data_type: c_int,
    pub written: usize,
    pub output: Vec<u8>,
}

pub struct Side {
    pub api: &'static Api,
    pub stream: Box<ZStream>,
    heap: *mut Heap,
}

impl Side {
    pub fn new(api: &'static Api, has_heap: bool) -> Self {
        let (mut stream, heap) = (Box::<ZStream>::default(), Box::into_raw(Box::<Heap>::default()));
        if has_heap {
            stream.zalloc = Some(allocate);
            stream.zfree = Some(free);
            stream.opaque = heap.cast();
        }
        Self { api, stream, heap }
    }

    pub fn both(has_heap: bool) -> [Self; 2] {
        APIS.each_ref().map(|api| Self::new(api, has_heap))
    }

    pub fn stock() -> Self {
        Self::new(&APIS[1], false)
    }

    pub fn heap(&mut self) -> &mut Heap {
        unsafe { &mut *self.heap }
    }

    /// Calls `function` with buffers, and checks that pointers, counts and totals move together.
    pub fn call(
        &mut self,
        input: &[u8],
        room: usize,
        function: impl FnOnce(&Api, S) -> c_int,
    ) -> Seen {
        let stream = &mut *self.stream;
        let (output, (code, consumed)) = guarded(input, room, |from, to| {
            let (total_in, total_out) = (stream.total_in as usize, stream.total_out as usize);
            (stream.next_in, stream.avail_in) = (from.as_ptr(), from.len() as c_uint);
            (stream.next_out, stream.avail_out) = (to, room as c_uint);
            let code = function(self.api, stream);
            let (consumed, written) =
                (from.len() - stream.avail_in as usize, room - stream.avail_out as usize);
            assert_eq!(
                (stream.next_in, stream.next_out),
                (from[consumed..].as_ptr(), to.wrapping_add(written))
            );
            // Before 1.4, zlib does not count such a call.
            if ![NEED_DICT, MEM_ERROR].contains(&code) || std::ptr::eq(self.api, &APIS[0]) {
                assert_eq!(
                    [stream.total_in, stream.total_out].map(|it| it as usize),
                    [total_in + consumed, total_out + written]
                );
            }
            (written, (code, consumed))
        });
        let (message, adler, data_type) = (text(stream.msg), stream.adler, stream.data_type);
        Seen { code, message, consumed, adler, data_type, written: output.len(), output }
    }

    /// Calls a `function` that needs no buffers, and gives its code, the message and the checksum.
    pub fn ask(
        &mut self,
        function: impl FnOnce(&Api, S) -> c_int,
    ) -> (c_int, Option<String>, c_ulong) {
        (function(self.api, &mut *self.stream), text(self.stream.msg), self.stream.adler)
    }

    /// Goes on with a copy of the stream, and ends the original.
    pub fn fork(&mut self, is_deflate: bool) -> c_int {
        let Api { deflateCopy, deflateEnd, inflateCopy, inflateEnd, .. } = *self.api;
        let (copy, end) =
            if is_deflate { (deflateCopy, deflateEnd) } else { (inflateCopy, inflateEnd) };
        let mut twin = Box::<ZStream>::default();
        let code = unsafe { copy(&mut *twin, &mut *self.stream) };
        if code == OK {
            unsafe { end(&mut *self.stream) };
            self.stream = twin;
        }
        code
    }

    pub fn window(
        &mut self,
        get: unsafe extern "C" fn(S, *mut u8, *mut c_uint) -> c_int,
    ) -> Vec<u8> {
        let mut len = 0;
        guarded(&[], 32 << 10, |_, to| {
            assert_eq!(unsafe { get(&mut *self.stream, to, &mut len) }, OK);
            (len as usize, ())
        })
        .0
    }
}

impl Drop for Side {
    fn drop(&mut self) {
        let heap = unsafe {
            // One of them is the wrong one, and is refused.
            (self.api.deflateEnd)(&mut *self.stream);
            (self.api.inflateEnd)(&mut *self.stream);
            Box::from_raw(self.heap)
        };
        assert!(heap.blocks.is_empty() || std::thread::panicking(), "memory has leaked");
    }
}
