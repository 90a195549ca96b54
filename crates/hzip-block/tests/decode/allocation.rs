//! A decoder allocates only when it is made.
#![allow(unsafe_code)]

use hzip_block::Decoder;
use hzip_testkit::random_stream;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_decoder_moves_between_threads_and_never_allocates() {
    let mut decoder = Decoder::new();
    let work = move || {
        let (mut rng, mut output) = (fastrand::Rng::with_seed(1), vec![0; 16 << 20]);
        let streams = [10, 20_000, 300].map(|items| random_stream(&mut rng, 3, items));
        let before = ALLOCATIONS.get();
        assert!(before > 0);
        for stream in &streams {
            decoder.inflate(stream, &mut output).unwrap();
            decoder.inflate(&stream[..stream.len() / 2], &mut output).unwrap_err();
        }
        assert_eq!(ALLOCATIONS.get(), before);
    };
    std::thread::spawn(work).join().unwrap();
}
