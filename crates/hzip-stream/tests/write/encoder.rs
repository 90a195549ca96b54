//! The encoder that is a writer.

use crate::common::*;
use hzip_stream::{Encoder, Format, Threads};
use std::io::{ErrorKind, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, mpsc};

#[test]
fn it_writes_what_compress_does_however_the_input_is_split() {
    let (sample, mut rng) = (log(120_000), fastrand::Rng::with_seed(1));
    for _ in 0..200 {
        let size = rng.usize(100..40_000);
        let data = &sample
            [..rng.choice([0, 1, size - 1, size, size + 1, 2 * size, 3 * size - 7]).unwrap()];
        let options = chunks_of(size)
            .format(rng.choice([Format::Gzip, Format::Zlib, Format::Raw]).unwrap())
            .rsyncable(rng.bool())
            .threads(if rng.bool() { four_threads() } else { Threads::single() });
        let mut encoder = Encoder::new(Vec::new(), &options);
        data.chunks(rng.usize(1..50_000) >> rng.u32(..10) | 1)
            .for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(
            encoder.finish().unwrap() == hzip(data, &options),
            "{} bytes, {options:?}",
            data.len()
        );
    }
}

#[test]
fn a_change_of_threads_frees_the_old_ones_and_changes_no_byte() {
    let data = log(50_000);
    for options in [chunks_of(1000), chunks_of(1000).rsyncable(true)] {
        let mut encoder = Encoder::new(Vec::new(), &options);
        for piece in data.chunks(7500) {
            let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap());
            encoder.set_threads(Threads::from_pool(Arc::clone(&pool))).unwrap();
            encoder.write_all(piece).unwrap();
            encoder.set_threads(Threads::single()).unwrap();
            assert_eq!(Arc::strong_count(&pool), 1);
        }
        assert!(encoder.finish().unwrap() == hzip(&data, &options));
    }
}

#[test]
fn flush_makes_all_input_so_far_decodable() {
    let data = log(30_000);
    for options in [
        chunks_of(1000),
        chunks_of(1000).rsyncable(true).threads(four_threads()),
        chunks_of(1 << 20).tags(false),
    ] {
        let mut encoder = Encoder::new(Vec::new(), &options);
        let mut start = 0;
        for end in [0, 1, 1, 700, 1700, 12_345, data.len()] {
            encoder.write_all(&data[start..end]).and_then(|()| encoder.flush()).unwrap();
            let mut decoder = flate2::write::GzDecoder::new(Vec::new());
            decoder.write_all(encoder.get_ref()).and_then(|()| decoder.flush()).unwrap();
            assert!(*decoder.get_ref() == data[..end]);
            start = end;
        }
        let gzip = encoder.finish().unwrap();
        assert!(gunzip(&gzip).unwrap() == data && recover(&gzip).damage.is_empty());
    }
}

#[test]
fn dropping_finishes_the_stream_but_not_in_a_panic() {
    let (data, options) = (log(10_000), chunks_of(1000).threads(four_threads()));
    let mut gzip = Vec::new();
    Encoder::new(&mut gzip, &options).write_all(&data).unwrap();
    assert!(gzip == hzip(&data, &options));

    gzip.clear();
    let cut_short = panic::catch_unwind(AssertUnwindSafe(|| {
        let mut encoder = Encoder::new(&mut gzip, &options);
        encoder.write_all(&data).and_then(|()| encoder.flush()).unwrap();
        panic::resume_unwind(Box::new("the producer failed"));
    }));
    assert!(cut_short.is_err() && gunzip(&gzip).is_err());
}

#[test]
fn a_write_that_fails_anywhere_comes_back_and_stays() {
    let data = log(20_000);
    for options in [chunks_of(1000), chunks_of(1000).threads(four_threads()), chunks_of(1 << 20)] {
        let len = hzip(&data, &options).len();
        for room in (0..len).step_by(397).chain(len - 10..len) {
            let mut encoder = Encoder::new(Disk(room), &options);
            if encoder.write_all(&data).is_err() {
                // Room that comes too late must not let a stream with a hole in it finish.
                encoder.get_mut().0 = usize::MAX;
                assert!(encoder.write(b"more").is_err());
            }
            assert_eq!(
                encoder.finish().err().map(|error| error.kind()),
                Some(ErrorKind::StorageFull)
            );
            _ = Encoder::new(Disk(room), &options).write_all(&data);
        }
    }
}

#[test]
fn a_pool_that_waits_for_the_encoder_does_not_block_it() {
    let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let (mut reader, writer) = std::io::pipe().unwrap();
    let (sender, receiver) = mpsc::channel();
    pool.spawn(move || {
        let mut gzip = Vec::new();
        reader.read_to_end(&mut gzip).unwrap();
        sender.send(gzip).unwrap();
    });
    let data = log(100_000);
    Encoder::new(writer, &chunks_of(1000).threads(Threads::from_pool(pool)))
        .write_all(&data)
        .unwrap();
    assert!(gunzip(&receiver.recv().unwrap()).unwrap() == data);
}

#[test]
fn it_can_be_finished_on_another_thread() {
    let (data, options) = (log(10_000), chunks_of(1000).threads(four_threads()));
    let mut encoder = Encoder::new(Vec::new(), &options);
    encoder.write_all(&data).unwrap();
    assert!(
        std::thread::spawn(|| encoder.finish()).join().unwrap().unwrap() == hzip(&data, &options)
    );
}
