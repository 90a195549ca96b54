//! What `z_stream.state` points at, and the caller's allocator that it comes from.

use crate::status::Code;
use crate::stream::Stream;
use hzip_block::Allocator;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ffi::{c_uint, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

type Alloc = unsafe extern "C" fn(*mut c_void, c_uint, c_uint) -> *mut c_void;
type Free = unsafe extern "C" fn(*mut c_void, *mut c_void);

/// A stream's `zalloc`, `zfree` and `opaque`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Hooks {
    alloc: Option<Alloc>,
    free: Option<Free>,
    opaque: *mut c_void,
}

extern "C" fn default_alloc(_: *mut c_void, items: c_uint, size: c_uint) -> *mut c_void {
    // SAFETY: any size may be asked for.
    unsafe { libc::malloc((items as usize).saturating_mul(size as usize)) }
}

unsafe extern "C" fn default_free(_: *mut c_void, block: *mut c_void) {
    // SAFETY: it came from `default_alloc`.
    unsafe { libc::free(block) }
}

impl Hooks {
    fn allocate(self, len: usize) -> *mut u8 {
        let (Some(alloc), Ok(len)) = (self.alloc, len.try_into()) else { return ptr::null_mut() };
        // SAFETY: this is what the hook is for. nginx charges 8 KiB for a single item, so these are many.
        unsafe { alloc(self.opaque, len, 1).cast() }
    }

    unsafe fn release(self, block: *mut u8) {
        if let Some(free) = self.free {
            // SAFETY: the block came from the other hook.
            unsafe { free(self.opaque, block.cast()) }
        }
    }
}

/// The hooks as they were at the start of the latest call.
struct Source(Cell<Hooks>);

// SAFETY: only one thread at a time may use a stream.
unsafe impl Sync for Source {}

// SAFETY: the hooks give blocks of the size asked for, and an `Allocator` asks for no alignment.
unsafe impl GlobalAlloc for Source {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.get().allocate(layout.size())
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: it came from `alloc`.
        unsafe { self.0.get().release(block) }
    }
}

/// The start of every state.
#[repr(C)]
pub struct Head {
    /// A stream that has been moved or copied by hand is refused.
    owner: *const Stream,
    kind: u32,
    /// The allocation, which may start before the state does.
    block: *mut u8,
    source: Source,
}

#[repr(C)]
struct Whole<T> {
    head: Head,
    state: T,
}

/// The state of one family of functions.
pub trait State: Sized {
    /// Tells the families apart.
    const KIND: u32;
    /// Whether its stream must stay where it was initialised.
    const IS_PINNED: bool = true;
}

/// Gives `stream` the state that `make` returns. All its memory must come from the allocator it is lent.
#[inline]
pub fn create<T: State>(
    stream: &mut Stream,
    make: impl FnOnce(Allocator) -> Result<T, Code>,
) -> Code {
    stream.state = ptr::null_mut();
    let hooks = &mut stream.hooks;
    if hooks.alloc.is_none() {
        hooks.alloc = Some(default_alloc);
        hooks.opaque = ptr::null_mut();
    }
    hooks.free.get_or_insert(default_free);
    let (hooks, align) = (*hooks, align_of::<Whole<T>>());
    let block = hooks.allocate(size_of::<Whole<T>>() + align - 1);
    if block.is_null() {
        return Code::MemError;
    }
    let whole = block.wrapping_add(block.addr().wrapping_neg() % align).cast::<Whole<T>>();
    let head = Head { owner: stream, kind: T::KIND, block, source: Source(Cell::new(hooks)) };
    // SAFETY: the block holds an aligned `Whole`. The source stays there until the state has been dropped.
    unsafe {
        (&raw mut (*whole).head).write(head);
        match make(Allocator::new(&(*whole).head.source)) {
            Ok(state) => (&raw mut (*whole).state).write(state),
            Err(code) => {
                hooks.release(block);
                return code;
            }
        }
    }
    stream.state = whole.cast();
    Code::Ok
}

/// The state of `stream`, if it has one of this kind.
#[inline]
fn find<T: State>(stream: &Stream) -> Option<*mut Whole<T>> {
    // Before its `Init` a stream has only its hooks set, mostly to null.
    stream.hooks.alloc?;
    stream.hooks.free?;
    // SAFETY: the pointer is null, or was set by `create`.
    let head = unsafe { stream.state.as_ref() }?;
    let is_sound = (!T::IS_PINNED || ptr::eq(head.owner, stream)) && head.kind == T::KIND;
    is_sound.then(|| {
        head.source.0.set(stream.hooks);
        stream.state.cast()
    })
}

/// Runs `call` on a stream and its state, if it has one of this kind and nothing panics.
#[inline]
pub fn try_with<T: State, R>(
    stream: Option<&mut Stream>,
    call: impl FnOnce(&mut Stream, &mut T) -> R,
) -> Option<R> {
    let stream = stream?;
    // SAFETY: the state is of this kind, and only one call at a time may use it.
    let state = unsafe { &mut (*find::<T>(stream)?).state };
    contain(|| call(stream, state))
}

/// As [`try_with`], for the usual functions, which give `Z_STREAM_ERROR` otherwise.
#[inline]
pub fn with<T: State>(
    stream: Option<&mut Stream>,
    call: impl FnOnce(&mut Stream, &mut T) -> Code,
) -> Code {
    try_with(stream, call).unwrap_or(Code::StreamError)
}

/// Keeps a panic from ending the caller's program.
#[inline]
pub fn contain<R>(call: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(call)).ok()
}

/// Makes `to` a copy of `from`, with the state that `clone` returns.
pub fn copy<T: State>(
    to: Option<&mut Stream>,
    from: Option<&mut Stream>,
    clone: impl FnOnce(&T, Allocator) -> Result<T, Code>,
) -> Code {
    let Some(to) = to else { return Code::StreamError };
    with(from, |from, state| {
        // SAFETY: both are streams. They are copied as bytes, since the buffers' fields may be unset.
        unsafe { ptr::copy_nonoverlapping(from, to, 1) };
        create(to, |allocator| clone(state, allocator))
    })
}

/// Frees the state of `stream`, and returns the `verdict` on it.
#[inline]
pub fn destroy<T: State>(stream: Option<&mut Stream>, verdict: impl FnOnce(&T) -> Code) -> Code {
    let Some(stream) = stream else { return Code::StreamError };
    let Some(whole) = find::<T>(stream) else { return Code::StreamError };
    stream.state = ptr::null_mut();
    // SAFETY: the state is of this kind, and nothing points at it any more.
    unsafe {
        let code = verdict(&(*whole).state);
        (&raw mut (*whole).state).drop_in_place();
        stream.hooks.release((*whole).head.block);
        code
    }
}
