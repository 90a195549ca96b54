//! Whole inputs, read back by independent decoders.

use crate::common::*;
use hzip_corpus::Kind;
use hzip_stream::{EncodeOptions, Error, Format, Header, Level, Source, Threads, compress};
use std::collections::HashSet;
use std::io::{self, Read, Seek, Write};
use std::process::Command;
use std::sync::{Arc, Mutex};

const WINDOW: usize = 32 << 10;

fn levels() -> impl Iterator<Item = Level> {
    (0..).map_while(Level::new).chain([Level::HUFFMAN_ONLY])
}

fn file_of(bytes: &[u8]) -> std::fs::File {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).and_then(|()| file.rewind()).unwrap();
    file
}

#[test]
fn other_decoders_read_every_level_at_the_edges() {
    const CHUNK: usize = 40_000;
    let samples = [log(2 * CHUNK + 1), noise(2 * CHUNK + 1), vec![b'a'; 2 * CHUNK + 1]];
    let (mut all_gzip, mut all_data) = (Vec::new(), Vec::new());
    for level in levels() {
        for len in [
            0,
            1,
            WINDOW - 1,
            WINDOW,
            WINDOW + 1,
            CHUNK - 1,
            CHUNK,
            CHUNK + 1,
            2 * CHUNK,
            2 * CHUNK + 1,
        ] {
            for data in samples.iter().map(|sample| &sample[..len]) {
                let gzip = hzip(data, &chunks_of(CHUNK).level(level));
                assert!(gunzip(&gzip).unwrap() == data, "{level:?}, {len} bytes");
                assert_eq!(tags(&gzip).is_empty(), len <= CHUNK);
                all_gzip.extend(gzip);
                all_data.extend(data);
            }
        }
    }
    match Command::new("gzip").arg("-dc").stdin(file_of(&all_gzip)).output() {
        Ok(gnu) => assert!(gnu.status.success() && gnu.stderr.is_empty() && gnu.stdout == all_data),
        Err(error) => eprintln!("skipped GNU gzip: {error}"),
    }
}

#[test]
fn every_format_and_option_makes_the_round_trip() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..150 {
        let data = rng
            .choice(Kind::ALL)
            .unwrap()
            .generate(rng.u64(..), rng.usize(..60_000) >> rng.u32(..8));
        let options = chunks_of(rng.usize(50..20_000))
            .level(rng.choice(levels().collect::<Vec<_>>()).unwrap())
            .tags(rng.bool())
            .rsyncable(rng.bool())
            .verify(rng.bool());
        let [gzip, zlib, raw] = [Format::Gzip, Format::Zlib, Format::Raw]
            .map(|format| hzip(&data, &options.clone().format(format)));
        let mut decoded = vec![0; data.len()];
        assert_eq!(
            libdeflater::Decompressor::new().gzip_decompress(&gzip, &mut decoded),
            Ok(data.len())
        );
        assert!(decoded == data, "{options:?}");
        assert!(
            miniz_oxide::inflate::decompress_to_vec_zlib(&zlib).unwrap() == data,
            "{options:?}"
        );
        assert!(miniz_oxide::inflate::decompress_to_vec(&raw).unwrap() == data, "{options:?}");
        assert!(zlib[2..zlib.len() - 4] == raw && tags(&raw).is_empty());
    }
}

#[test]
#[allow(unsafe_code)]
fn the_bytes_depend_on_neither_threads_nor_source() {
    let data = [log(300_000), noise(50_000), log(100_000)].concat();
    for options in [
        chunks_of(1500),
        chunks_of(30_000).rsyncable(true),
        chunks_of(70_000).level(Level::DEFAULT),
        chunks_of(1 << 20),
    ] {
        let expected = hzip(&data, &options);
        for threads in
            [Threads::single(), Threads::new(2), Threads::new(8), Threads::current_pool()]
        {
            // SAFETY: nothing else can reach the file.
            let mapped = unsafe { Source::map(file_of(&data)) };
            for source in [Source::from_slice(&data), Source::from_reader(Pipe(&data)), mapped] {
                let mut gzip = Vec::new();
                let summary =
                    compress(source, &mut gzip, &options.clone().threads(threads.clone())).unwrap();
                assert!(gzip == expected, "{options:?} on {threads:?}");
                assert_eq!(
                    [summary.original_len, summary.compressed_len, summary.container_len],
                    [data.len(), gzip.len(), 18].map(|len| len as u64)
                );
            }
        }
    }
}

#[test]
fn noise_grows_by_a_thousandth_and_32_bytes_at_most() {
    let data = noise((2 << 20) + 1);
    for level in [Level::STORED, Level::HUFFMAN_ONLY, Level::FASTEST, Level::DEFAULT] {
        for len in [0, 1, 1000, 65_536, (1 << 20) + 1, data.len()] {
            for rsyncable in [false, true] {
                let gzip =
                    hzip(&data[..len], &EncodeOptions::new().level(level).rsyncable(rsyncable));
                assert!(
                    gzip.len() <= len + len / 1000 + 32,
                    "{level:?}: {len} grew to {}",
                    gzip.len()
                );
            }
        }
    }
}

#[test]
fn the_header_holds_a_name_and_a_time_and_nothing_else() {
    assert_eq!(
        hzip(b"", &EncodeOptions::new()),
        [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    );
    let header = Header::new().with_name(*b"caf\xe9.log\0rest").with_mtime(0x0102_0304);
    let gzip = hzip(&log(5000), &chunks_of(1000).header(header));
    assert_eq!(gzip[..19], *b"\x1f\x8b\x08\x08\x04\x03\x02\x01\x04\x03caf\xe9.log\0");
    assert_eq!(gunzip(&gzip).unwrap(), log(5000));
}

#[test]
fn rsyncable_output_changes_only_near_an_inserted_line() {
    let data = log(1 << 20);
    let edited = [&data[..5000], b"a new line\n", &data[5000..]].concat();
    let changed_frames = |options: &EncodeOptions| {
        let (before, after) = (hzip(&data, options), hzip(&edited, options));
        let known: HashSet<_> =
            frames(&before).into_iter().map(|frame| &before[frame.input]).collect();
        frames(&after)
            .into_iter()
            .filter(|frame| !known.contains(&after[frame.input.clone()]))
            .count()
    };
    assert!((1..=3).contains(&changed_frames(&chunks_of(16 << 10).rsyncable(true))));
    assert!(changed_frames(&chunks_of(16 << 10)) >= 64);
}

#[test]
fn a_write_that_fails_anywhere_is_the_error() {
    let data = log(20_000);
    for options in [chunks_of(1000), chunks_of(1000).threads(four_threads()), chunks_of(1 << 20)] {
        let len = hzip(&data, &options).len();
        for room in (0..len).step_by(397).chain(len - 10..len) {
            let result = compress(Source::from_slice(&data), &mut Disk(room), &options);
            assert!(
                matches!(result, Err(Error::Write(error)) if error.kind() == io::ErrorKind::StorageFull)
            );
        }
        // A buffer hides the failure until the last flush.
        let mut buffered = io::BufWriter::with_capacity(1 << 20, Disk(len - 1));
        assert!(matches!(
            compress(Source::from_slice(&data), &mut buffered, &options),
            Err(Error::Write(_))
        ));
    }
}

#[test]
fn a_failed_read_leaves_output_that_does_not_look_complete() {
    struct BadSector;
    impl Read for BadSector {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("a bad sector"))
        }
    }
    let (data, mut gzip) = (log(100_000), Vec::new());
    let result = compress(
        Source::from_reader(data.chain(BadSector)),
        &mut gzip,
        &chunks_of(1000).threads(four_threads()),
    );
    assert!(matches!(result, Err(Error::Read(_))));
    assert!(!gzip.is_empty() && gunzip(&gzip).is_err());
}

#[test]
fn progress_counts_the_input_in_order() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let noted = Arc::clone(&seen);
    hzip(
        &log(3500),
        &chunks_of(1000)
            .threads(four_threads())
            .progress(move |done| noted.lock().unwrap().push(done)),
    );
    assert_eq!(*seen.lock().unwrap(), [1000, 2000, 3000, 3500]);
}

#[test]
fn calls_from_every_thread_of_the_pool_do_not_deadlock() {
    use rayon::prelude::*;
    let data = log(50_000);
    let expected = hzip(&data, &chunks_of(1000));
    for count in [1, 3] {
        let pool = Arc::new(rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap());
        for threads in [Threads::from_pool(Arc::clone(&pool)), Threads::current_pool()] {
            let options = chunks_of(1000).threads(threads);
            assert!(
                pool.install(|| (0..12).into_par_iter().all(|_| hzip(&data, &options) == expected))
            );
        }
    }
}
