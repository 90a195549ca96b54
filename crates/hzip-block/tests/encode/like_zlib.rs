//! What zlib's callers rely on: its bounds on size and on memory, and its calls for bits.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use hzip_block::{
    Allocator, Compress, Encoder, Flush, Format, Level, SettingError, Status, Strategy,
};
use hzip_corpus::Kind;

use crate::{assert_inflates_to, compress_all, deflate, levels, patchwork};

/// Has so many bytes left, and like nginx's pool never gets any back.
struct Pool(AtomicUsize);

// SAFETY: every request that it grants goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Pool {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match self.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(layout.size())) {
            // SAFETY: the caller's promise is the same.
            Ok(_) => unsafe { System.alloc(layout) },
            Err(_) => std::ptr::null_mut(),
        }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Stretches that are noise, nearly so, or far and long matches: the most output for their tokens.
fn dense(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while data.len() < len {
        let (end, kind, least) = (data.len() + rng.usize(1..70_000), rng.u8(..4), rng.u8(..160));
        while data.len() < end {
            match kind {
                0 if data.len() > 32_768 => {
                    let from = data.len() - rng.usize(16_385..=32_768);
                    data.extend_from_within(from..from + rng.usize(131..258));
                }
                1 => data.push(rng.u8(least..)),
                _ => data.push(rng.u8(..)),
            }
        }
    }
    data.truncate(len);
    data
}

fn zlibs_bound(len: usize) -> usize {
    len + (len >> 12) + (len >> 14) + 7
}

#[test]
fn no_stream_outgrows_zlibs_bound() {
    let mut rng = Rng::with_seed(1);
    for round in 0..400 {
        let len = [rng.usize(..70), rng.usize(..5000), rng.usize(..70_000), rng.usize(..300_000)]
            [round % 4];
        let (input, level) = (dense(&mut rng, len), levels().nth(round / 4 % 14).unwrap());
        let mut compress = Compress::new(level, Format::Raw);
        compress.set_strategy(
            rng.choice([Strategy::Default, Strategy::Runs, Strategy::Fixed]).unwrap(),
        );
        compress.set_memory_level(rng.choice([Some(8), Some(8), Some(9), None]).unwrap()).unwrap();
        let stream = compress_all(&mut compress, &input, Flush::Finish);
        assert!(stream.len() <= zlibs_bound(len), "{level}: {} for {len}", stream.len());
        assert_inflates_to(&stream, &input, level);
    }
}

/// Here no stretch makes up for another. A rare repeat keeps the second input from passing for noise.
#[test]
fn nor_does_noise_at_any_level() {
    let noise = Kind::Noise.generate(1, 270_000);
    let mut searched = noise.clone();
    for at in (0..searched.len() - 9000).step_by(9000) {
        searched[at..at + 4].fill(0xa7);
    }
    for (level, input) in levels().flat_map(|level| [(level, &noise), (level, &searched)]) {
        for len in [16_383, 20_000, 33_000, 49_151, 70_000, input.len()] {
            let stream =
                compress_all(&mut Compress::new(level, Format::Raw), &input[..len], Flush::Finish);
            assert!(stream.len() <= zlibs_bound(len), "{level}: {} for {len}", stream.len());
        }
    }
}

#[test]
fn a_stream_fits_zlibs_memory_whatever_it_does_and_however_slowly_it_is_read() {
    static POOL: Pool = Pool(AtomicUsize::new(0));
    let mut rng = Rng::with_seed(2);
    for (window_bits, memory_level) in
        [(15, 8), (15, 9), (15, 7), (15, 1), (14, 7), (12, 5), (11, 4), (9, 9), (9, 1)]
    {
        POOL.0.store(
            5952 + (4 << window_bits) + (512 << memory_level) - size_of::<Compress>(),
            Relaxed,
        );
        let mut compress = Compress::new_in(Level::DEFAULT, Format::Raw, Allocator::new(&POOL));
        compress
            .set_window_bits(window_bits)
            .and(compress.set_memory_level(Some(memory_level)))
            .unwrap();
        // The smallest streams take a little more than in zlib, but not than nginx gives it.
        POOL.0.fetch_add(if window_bits < 15 || memory_level < 8 { 2256 } else { 0 }, Relaxed);
        compress
            .try_reserve()
            .unwrap_or_else(|error| panic!("{window_bits}, {memory_level}: {error}"));
        POOL.0.store(0, Relaxed);
        let (mut input, mut stream) = (Vec::new(), Vec::new());
        for level in levels() {
            compress.set_level(level);
            compress.set_strategy(if rng.bool() { Strategy::Fixed } else { Strategy::Default });
            let more = [dense(&mut rng, 90_000), patchwork(&mut rng, 30_000)].concat();
            let mut rest = &more[..];
            while !rest.is_empty() {
                let mut byte = [0];
                let progress = compress.compress(rest, &mut byte, Flush::None);
                stream.extend(&byte[..progress.written]);
                stream.extend(compress_all(&mut compress, &[], Flush::None));
                rest = &rest[progress.consumed..];
            }
            input.extend(more);
        }
        stream.extend(compress_all(&mut compress, &[], Flush::Finish));
        assert_inflates_to(&stream, &input, (window_bits, memory_level));
    }
}

#[test]
fn a_refusal_of_memory_is_an_error_after_which_the_stream_goes_on() {
    static POOL: Pool = Pool(AtomicUsize::new(0));
    let input = [Kind::AccessLog.generate(1, 100_000), Kind::Noise.generate(1, 70_000)].concat();
    for (level, memory_level) in
        [(Level::DEFAULT, Some(8)), (Level::FASTEST, None), (Level::SMALLEST, None)]
    {
        let [mut short, mut plain] = [Allocator::new(&POOL), Allocator::GLOBAL]
            .map(|from| Compress::new_in(level, Format::Gzip, from));
        short.set_memory_level(memory_level).and(plain.set_memory_level(memory_level)).unwrap();
        POOL.0.store(0, Relaxed);
        assert!(short.try_reserve().is_err());
        let (mut stream, mut refusals) = (Vec::<u8>::new(), 0);
        loop {
            let rest = &input[short.total_in() as usize..];
            let result = short.try_compress_with(rest, Flush::Finish, |bytes| {
                stream.extend(bytes);
                bytes.len()
            });
            if result.is_ok_and(|progress| progress.status == Status::StreamEnd) {
                break;
            }
            refusals += 1;
            POOL.0.fetch_add(3000, Relaxed);
        }
        assert!(refusals > 50 && stream == compress_all(&mut plain, &input, Flush::Finish));
        assert!(short.try_clone_in(Allocator::new(&POOL)).is_err());
    }
}

#[test]
fn with_no_bound_on_memory_a_stream_writes_what_an_encoder_does() {
    let mut rng = Rng::with_seed(3);
    for level in levels().filter(|&level| level != Level::STORED) {
        let input = [Kind::JsonLog.generate(1, 560_000), patchwork(&mut rng, 100_000)].concat();
        let (mut compress, mut stream) = (Compress::new(level, Format::Raw), Vec::new());
        compress.set_memory_level(None).unwrap();
        for slice in input.chunks(rng.usize(100..50_000)) {
            compress.compress_vec(slice, &mut stream, Flush::None);
        }
        compress.compress_vec(&[], &mut stream, Flush::Finish);
        assert!(stream == deflate(&mut Encoder::new(level), &input), "{level}");
        assert_inflates_to(&stream, &input, level);
    }
}

/// pigz joins its chunks in this way.
#[test]
fn empty_blocks_can_be_primed_up_to_a_byte_boundary() {
    let (text, mut stream, mut primed) = (Kind::Prose.generate(1, 40_000), Vec::new(), 0);
    for (index, chunk) in text.chunks(2000).enumerate() {
        let mut compress = Compress::new(Level::DEFAULT, Format::Raw);
        compress.set_dictionary(&text[..index * 2000]).unwrap();
        compress.compress_vec(chunk, &mut stream, Flush::Block);
        if compress.pending().1 % 2 == 1 {
            compress.compress_vec(&[], &mut stream, Flush::Sync);
        }
        while compress.pending().1 > 0 {
            compress.prime(2, 10).unwrap();
            primed += 1;
        }
        compress.compress_vec(&[], &mut stream, Flush::Block);
        assert_eq!(compress.pending(), (0, 0));
        assert!(compress.dictionary().ends_with(chunk));
    }
    stream.extend([3, 0]);
    assert!(primed > 0);
    assert_inflates_to(&stream, &text, "the joined chunks");
}

#[test]
fn only_a_stronger_flush_adds_anything() {
    let mut compress = Compress::new(Level::DEFAULT, Format::Raw);
    compress_all(&mut compress, b"some text", Flush::Block);
    let flushes =
        [Flush::Block, Flush::Partial, Flush::Partial, Flush::Block, Flush::Sync, Flush::Partial];
    let adds = flushes.map(|flush| !compress_all(&mut compress, b"", flush).is_empty());
    assert_eq!(adds, [false, true, false, false, true, false]);
}

#[test]
fn a_raw_stream_takes_a_dictionary_after_a_flush_only() {
    let (noise, mut compress) =
        (Kind::Noise.generate(1, 3000), Compress::new(Level::DEFAULT, Format::Raw));
    compress_all(&mut compress, b"text", Flush::None);
    assert_eq!(compress.set_dictionary(&noise), Err(SettingError::NotFlushed));
    compress_all(&mut compress, b"", Flush::Sync);
    compress.set_dictionary(&noise).unwrap();
    assert!(compress.dictionary() == [b"text", &noise[..]].concat());
    assert!(compress_all(&mut compress, &noise, Flush::Finish).len() < 60);
}

#[test]
fn strategies_restrict_what_is_written() {
    let noise = Kind::Noise.generate(1, 5000);
    let size = |strategy, input: &[u8]| {
        let mut compress = Compress::new(Level::DEFAULT, Format::Raw);
        compress.set_strategy(strategy);
        let stream = compress_all(&mut compress, input, Flush::Finish);
        assert_inflates_to(&stream, input, strategy);
        (stream.len(), stream[0] >> 1 & 3)
    };
    assert!(
        size(Strategy::Runs, &noise.repeat(2)).0 > 9900 && size(Strategy::Runs, &[7; 9000]).0 < 100
    );
    let text = Kind::Prose.generate(1, 9000);
    assert_eq!(
        [Strategy::Fixed, Strategy::Default].map(|strategy| size(strategy, &text).1),
        [1, 2]
    );
}
