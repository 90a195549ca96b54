//! Encoders and decoders allocate only when they are made.
#![allow(unsafe_code)]

use hzip_block::{Decoder, Encoder, Level, max_frame_len};
use hzip_corpus::Kind;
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

#[test]
fn an_encoder_moves_between_threads_and_never_allocates() {
    let inputs = [(Kind::Csv, 10), (Kind::Prose, 400_000), (Kind::Noise, 400_000)];
    let inputs = inputs.map(|(kind, len)| kind.generate(1, len));
    let levels = [0, 1, 6, 9, 12].map(|number| Level::new(number).unwrap());
    for level in levels.into_iter().chain([Level::HUFFMAN_ONLY]) {
        let (mut encoder, inputs) = (Encoder::new(level), inputs.clone());
        let work = move || {
            let mut output = vec![0; max_frame_len(400_000)];
            let before = ALLOCATIONS.get();
            for input in &inputs {
                encoder.encode_frame(input, &mut output).unwrap();
            }
            assert_eq!(ALLOCATIONS.get(), before, "{level:?}");
        };
        std::thread::spawn(work).join().unwrap();
    }
}
