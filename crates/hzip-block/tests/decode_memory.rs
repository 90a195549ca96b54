//! What a stream decompressor allocates, and what it does when that is refused.
#![allow(unsafe_code)]

use hzip_block::decode::Rules;
use hzip_block::{Allocator, Decompress, Error, Failure, Format, Status};
use hzip_corpus::Kind;
use hzip_testkit::heap::{Counting, LARGEST_ALLOWED, LIVE};
use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Refusing;

// SAFETY: it gives nothing.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, _: Layout) -> *mut u8 {
        std::ptr::null_mut()
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

fn gzip(header: flate2::GzBuilder, data: &[u8]) -> Vec<u8> {
    let mut encoder = header.write(Vec::new(), flate2::Compression::default());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// Decodes `stream` in pieces, and gives the bytes that the stream and the thread then hold.
fn held(mut decompress: Decompress, stream: &[u8], piece_len: usize) -> [isize; 2] {
    let work = move || {
        let (mut output, mut status) = (vec![0; 1 << 20], Status::NeedsInput);
        let before = LIVE.get();
        for piece in stream.chunks(piece_len) {
            status = decompress.decompress(piece, &mut output).unwrap().status;
        }
        assert_eq!(status, Status::StreamEnd);
        let all = LIVE.get() - before;
        drop(decompress);
        let scratch = LIVE.get() - before;
        [size_of::<Decompress>() as isize + all - scratch, scratch]
    };
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

#[test]
fn a_stream_holds_what_zlibs_does_and_a_small_body_needs_no_window() {
    let (data, long) = (Kind::Prose.generate(1, 600_000), vec![b'x'; 60_000]);
    let [small, large] = [300, data.len()].map(|len| gzip(flate2::GzBuilder::new(), &data[..len]));
    let [stream, scratch] = held(Decompress::new(Format::Gzip), &small, 1000);
    assert!(stream <= 8 << 10 && scratch <= 5 << 10, "{stream}, {scratch}");
    let [stream, scratch] = held(Decompress::new(Format::Gzip), &large, 50_000);
    assert!(stream <= 40 << 10 && scratch <= 512 << 10, "{stream}, {scratch}");
    let [stream, _] = held(Decompress::with_window_bits(Format::Gzip, 9), &small, 10);
    assert!(stream <= 9 << 10, "{stream}");
    let header = flate2::GzBuilder::new().filename(&long[..]).comment(&long[..]).extra(long);
    let [stream, _] = held(Decompress::new(Format::Gzip), &gzip(header, &data), 1000);
    assert!(stream <= 46 << 10, "{stream}");
}

#[test]
fn a_refused_window_is_an_error_after_the_bytes_before_it() {
    let (data, refusing) = (Kind::Prose.generate(2, 3000), Allocator::new(&Refusing));
    let (stream, mut output) = (gzip(flate2::GzBuilder::new(), &data), vec![0; 3000]);
    let mut decompress = Decompress::with_allocator(Rules::one_stream(Format::Gzip), refusing);
    assert_eq!(decompress.decompress(&stream, &mut output).unwrap().status, Status::StreamEnd);
    decompress.reset();
    let progress = decompress.decompress(&stream, &mut output[..100]).unwrap();
    assert_eq!(progress.written, 100);
    let rest = &stream[progress.consumed..];
    assert_eq!(decompress.decompress(rest, &mut output), Err(Failure::OutOfMemory));

    decompress.reset_to(Rules::one_stream(Format::Raw));
    assert_eq!(decompress.set_dictionary(&data), Err(Error::OutOfMemory));
    let mut decompress = Decompress::new(Format::Raw);
    decompress.set_dictionary(&data).unwrap();
    assert!(decompress.try_clone_in(refusing).is_err());
}

#[test]
fn refused_scratch_memory_never_ends_the_program() {
    let data = Kind::Prose.generate(3, 30_000);
    let stream = gzip(flate2::GzBuilder::new().comment([b'x'; 900]), &data);
    for (allowed, fits) in [(500, false), (5000, false), (66_000, true)] {
        let work = || {
            let (mut decompress, mut output) = (Decompress::new(Format::Gzip), vec![0; 30_000]);
            LARGEST_ALLOWED.set(allowed);
            let progress = decompress.decompress(&stream, &mut output);
            let end = progress.and_then(|_| decompress.finish(&mut [0]));
            LARGEST_ALLOWED.set(usize::MAX);
            assert_eq!(
                end.map(|_| output == data),
                fits.then_some(true).ok_or(Failure::OutOfMemory)
            );
        };
        std::thread::scope(|scope| scope.spawn(work).join().unwrap());
    }
}
