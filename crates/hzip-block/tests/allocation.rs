//! Encoders and decoders allocate only when they are made, and streams only what they use.
#![allow(unsafe_code)]

use hzip_block::{Compress, Decoder, Encoder, Flush, Format, Level, Status, max_frame_len};
use hzip_corpus::Kind;
use hzip_testkit::random_stream;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });
thread_local!(static BYTES: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES.set(BYTES.get() + layout.size());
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
                encoder.encode_gzip(&input[..10], &mut output).unwrap();
            }
            assert_eq!(ALLOCATIONS.get(), before, "{level:?}");
        };
        std::thread::spawn(work).join().unwrap();
    }
}

#[test]
fn an_encoder_states_its_memory_and_leaves_its_scratch_to_the_next() {
    let allocated_by = |level| {
        let before = BYTES.get();
        drop(std::hint::black_box(Encoder::new(level)));
        BYTES.get() - before
    };
    for level in (0..=12).filter_map(Level::new).chain([Level::HUFFMAN_ONLY]) {
        let twice = move || [allocated_by(level), allocated_by(level)];
        let (stated, [first, second]) =
            (Encoder::memory(level), std::thread::spawn(twice).join().unwrap());
        assert!(stated.abs_diff(first) <= first / 100, "{level}: {stated}, {first}");
        assert!(second < first);
    }
}

#[test]
fn a_short_stream_pays_only_for_what_it_uses() {
    let (body, mut output) = (Kind::AccessLog.generate(1, 300), [0; 400]);
    let before = BYTES.get();
    let mut compress = Compress::new(Level::DEFAULT, Format::Gzip);
    assert_eq!(compress.compress(&body, &mut output, Flush::Finish).status, Status::StreamEnd);
    // This includes the thread's scratch.
    assert!(BYTES.get() - before <= 48 << 10, "{}", BYTES.get() - before);
}

#[test]
fn open_streams_share_a_threads_scratch_and_each_holds_less_than_zlibs() {
    let input = [Kind::Prose, Kind::Noise].map(|kind| kind.generate(1, 100_000)).concat();
    let mut output = vec![0; 300_000];
    let mut open = |level| {
        let mut compress = Compress::new(level, Format::Gzip);
        compress.try_reserve().unwrap();
        assert_eq!(compress.compress(&input, &mut output, Flush::None).consumed, input.len());
        compress
    };
    for level in
        [Level::STORED, Level::HUFFMAN_ONLY, Level::FASTEST, Level::DEFAULT, Level::SMALLEST]
    {
        let (_first, before) = (open(level), BYTES.get());
        let second = open(level);
        assert_eq!(second.heap_size(), BYTES.get() - before);
        assert!(second.heap_size() + size_of::<Compress>() <= 268_096, "{}", second.heap_size());
    }
}
