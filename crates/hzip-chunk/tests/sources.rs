//! Every kind of source gives the same chunks, in bounded memory, also when a file changes.

use hzip_chunk::{BufferPool, Chunk, Cuts, Parts, Source};
use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};
use tempfile::NamedTempFile;

const MIB: usize = 1 << 20;

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

fn file_of(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

#[allow(unsafe_code)]
fn map(file: File) -> Source<'static> {
    // SAFETY: the files belong to the tests, which never touch a page that they have cut off.
    unsafe { Source::map(file) }
}

fn chunks(mut source: Source<'_>, cuts: Cuts) -> Vec<Vec<u8>> {
    std::iter::from_fn(|| source.next_chunk(cuts).unwrap()).map(|chunk| chunk.to_vec()).collect()
}

/// Gives a few bytes at a time, and is often interrupted.
struct Dribble<'a>(&'a [u8], fastrand::Rng);

impl Read for Dribble<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.1.bool() {
            return Err(ErrorKind::Interrupted.into());
        }
        let len = self.1.usize(1..5000).min(out.len());
        self.0.read(&mut out[..len])
    }
}

fn all_sources<'a>(data: &'a [u8], file: &NamedTempFile) -> [Source<'a>; 4] {
    [
        Source::from_slice(data),
        Source::from_reader(data),
        Source::from_reader(Dribble(data, fastrand::Rng::with_seed(1))),
        map(file.reopen().unwrap()),
    ]
}

#[test]
fn every_source_gives_the_same_chunks() {
    for len in [0, 1, 65_535, 65_536, 65_537, 300_000, 600_000] {
        let data = noise(1, len);
        let file = file_of(&data);
        for size in [100, 65_536, 100_000, 300_000] {
            for cuts in [Cuts::every(size), Cuts::by_content(size)] {
                let [first, rest @ ..] =
                    all_sources(&data, &file).map(|source| chunks(source, cuts));
                assert!(
                    first.concat() == data && rest.iter().all(|other| *other == first),
                    "{len} {cuts:?}"
                );
                let least = if cuts == Cuts::every(size) { size } else { size / 4 };
                assert!(first.iter().all(|chunk| chunk.len() <= size));
                assert!(first.iter().rev().skip(1).all(|chunk| chunk.len() >= least));
            }
        }
    }
}

#[test]
fn peeks_skips_and_overlapping_chunks_mix() {
    let data = noise(2, 3 * MIB);
    for mut source in all_sources(&data, &file_of(&data)) {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut held: Vec<(usize, Chunk<'_>)> = Vec::new();
        while source.position() < data.len() as u64 {
            let at = source.position() as usize;
            let len = rng.usize(..200_000) >> rng.u32(..8);
            let (step, present) = (rng.usize(..=len), len.min(data.len() - at));
            if rng.bool() {
                assert!(source.peek(len).unwrap()[..present] == data[at..][..present]);
                source.consume(step);
            } else {
                held.push((at, source.overlapping_chunk(len, step).unwrap()));
                assert_eq!(held[held.len() - 1].1.len(), present);
            }
            assert_eq!(source.position() as usize, at + step.min(present));
            held.retain(|(at, chunk)| {
                assert!(data[*at..].starts_with(chunk));
                rng.u8(..4) > 0
            });
        }
    }
}

#[test]
fn an_insertion_moves_only_nearby_content_cuts() {
    let line =
        |n: usize| format!("GET /item/{} 200 OK the same words every time\n", n * 7919 % 100_003);
    let log: Vec<u8> = (0..40_000).flat_map(|n| line(n).into_bytes()).collect();
    for data in [log, noise(4, 2 * MIB)] {
        let cuts = Cuts::by_content(16 << 10);
        let before: HashSet<_> = chunks(Source::from_slice(&data), cuts).into_iter().collect();
        for at in [0, 100, 20_000, 1_000_000] {
            let edited = [&data[..at], b"a new line\n", &data[at..]].concat();
            let after = chunks(Source::from_slice(&edited), cuts);
            let changed = after.iter().filter(|chunk| !before.contains(*chunk)).count();
            assert!((1..=4).contains(&changed), "{changed} of {} chunks changed", after.len());
        }
    }
}

#[test]
fn a_map_starts_at_the_offset_and_leaves_it_at_the_end() {
    let data = noise(5, MIB);
    for offset in [1, 4096, 70_001, MIB, MIB + 1] {
        let mut file = file_of(&data).into_file();
        file.seek(SeekFrom::Start(offset as u64)).unwrap();
        let read = chunks(map(file.try_clone().unwrap()), Cuts::every(100_000)).concat();
        assert!(read == data[offset.min(MIB)..]);
        assert_eq!(file.stream_position().unwrap() as usize, offset.max(MIB));
    }
}

#[test]
fn a_mapped_file_that_grows_is_read_to_its_real_end() {
    let data = noise(6, 2 * MIB);
    for size in [100_000, MIB / 4] {
        let mut file = file_of(&data[..MIB]);
        let source = map(file.reopen().unwrap());
        assert!(source.mapped_range().is_some());
        file.write_all(&data[MIB..]).unwrap();
        assert!(chunks(source, Cuts::every(size)).iter().eq(data.chunks(size)));
    }
}

#[test]
#[cfg(unix)]
fn a_mapped_file_that_shrinks_is_reported() {
    let file = file_of(&noise(7, MIB));
    let mut source = map(file.reopen().unwrap());
    let chunk = source.next_chunk(Cuts::every(MIB)).unwrap().unwrap();
    // A cut inside the last page raises no signal.
    file.as_file().set_len(MIB as u64 - 1).unwrap();
    let error =
        Parts::from(chunk).with_steady_bytes(&BufferPool::default(), 0, |_| ()).unwrap_err();
    assert!(error.to_string().contains("truncated"));
    assert_eq!(source.peek(1).unwrap_err().kind(), ErrorKind::UnexpectedEof);
}

#[test]
#[cfg(unix)]
fn steady_bytes_hold_still_under_a_write_that_leaves_no_trace() {
    use std::os::unix::fs::FileExt;
    let file = file_of(&vec![0; MIB]);
    file.as_file().set_modified(std::time::UNIX_EPOCH).unwrap();
    let mut source = map(file.reopen().unwrap());
    let chunk = Parts::from(source.next_chunk(Cuts::every(MIB)).unwrap().unwrap());
    let seen = chunk.with_steady_bytes(&BufferPool::default(), 0, |bytes| {
        file.as_file().write_all_at(&[1], 0).unwrap();
        file.as_file().set_modified(std::time::UNIX_EPOCH).unwrap();
        std::hint::black_box(bytes).to_vec()
    });
    assert!(seen.unwrap() == vec![0; MIB]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_sparse_file_is_read_from_its_offset_and_not_mapped() {
    let data = noise(8, MIB);
    let file = file_of(&data);
    file.as_file().set_len(8 * MIB as u64).unwrap();
    let mut opened = file.reopen().unwrap();
    opened.seek(SeekFrom::Start(10)).unwrap();
    let source = map(opened);
    assert!(source.mapped_range().is_none());
    assert!(chunks(source, Cuts::every(MIB)).concat() == [&data[10..], &vec![0; 7 * MIB]].concat());
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_claims_to_be_empty_is_read() {
    let read = chunks(map(File::open("/proc/version").unwrap()), Cuts::every(10)).concat();
    assert_eq!(read, std::fs::read("/proc/version").unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn pages_are_released_in_whatever_order_chunks_are_dropped() {
    let file = file_of(&vec![1; 48 * MIB]);
    let mut source = map(file.reopen().unwrap());
    let entry = format!("{:x}-", source.mapped_range().unwrap().start);
    let resident = || {
        let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let mut lines = maps.lines().skip_while(|line| !line.starts_with(&entry));
        let rss = lines.find_map(|line| line.strip_prefix("Rss:")).unwrap();
        rss.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
    };
    let mut rng = fastrand::Rng::with_seed(8);
    let mut peak = 0;
    while !source.peek(1).unwrap().is_empty() {
        let mut batch: Vec<_> =
            (0..8).filter_map(|_| source.next_chunk(Cuts::every(100_001)).unwrap()).collect();
        rng.shuffle(&mut batch);
        for chunk in batch {
            assert!(chunk.iter().step_by(1000).all(|&byte| byte == 1));
        }
        let skipped =
            source.buffered().iter().take(300_000).step_by(1000).filter(|&&byte| byte == 1).count();
        source.consume(skipped * 1000);
        peak = peak.max(resident());
    }
    assert!((1..=6 * MIB).contains(&peak), "{peak} bytes were resident");
}

#[test]
fn a_failed_read_loses_nothing() {
    struct FailOnce(bool);
    impl Read for FailOnce {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.0) { Err(io::Error::other("a bad sector")) } else { Ok(0) }
        }
    }
    let mut source = Source::from_reader(b"abc".chain(FailOnce(true)).chain(&b"def"[..]));
    assert!(source.next_chunk(Cuts::every(6)).is_err());
    assert_eq!(chunks(source, Cuts::every(6)), [b"abcdef"]);
}

#[test]
fn a_cutter_finds_the_cuts_of_a_serial_search() {
    let mut rng = fastrand::Rng::with_seed(7);
    for round in 0..60 {
        // Short periods and runs give many equal peaks.
        let period: Vec<u8> = (0..1 << rng.u32(..18)).map(|_| rng.u8(..)).collect();
        let max_len = rng.usize(1..200_000) >> rng.u32(..12) | 1;
        let len = rng.usize(..=10 * max_len);
        let mut data: Vec<u8> = period.iter().copied().cycle().take(len).collect();
        data.iter_mut().step_by(rng.usize(1..50_000)).for_each(|byte| *byte = rng.u8(..));

        let (mut serial, mut expected) = (Source::from_slice(&data), Vec::new());
        while let Some(chunk) = serial.next_chunk(Cuts::by_content(max_len)).unwrap() {
            expected.push(chunk.to_vec());
        }
        let (mut source, mut cutter) =
            (Source::from_slice(&data), hzip_chunk::Cutter::new(max_len));
        let mut chunks = Vec::new();
        while let Some(block) = source.next_chunk(Cuts::every(rng.usize(..2 * max_len))).unwrap() {
            let block = cutter.prepare(block);
            cutter.push(block.scan());
            chunks.extend(std::iter::from_fn(|| cutter.cut()));
        }
        chunks.extend(Some(cutter.take_rest()).filter(|rest| !rest.is_empty()));
        let pool = hzip_chunk::BufferPool::default();
        let bytes = |parts: Parts| parts.with_steady_bytes(&pool, 0, <[u8]>::to_vec).unwrap();
        assert!(chunks.into_iter().map(bytes).eq(expected), "round {round}");
    }
}

#[test]
fn a_quiet_pipe_is_pending_and_wakes_its_caller() {
    use std::task::Poll;
    let (reader, mut writer) = std::io::pipe().unwrap();
    let mut source = Source::from_pipe(reader);
    fn next_block(source: &mut Source) -> Option<Vec<u8>> {
        loop {
            match source.poll_block(4).unwrap() {
                Poll::Ready(block) => return block.map(|block| block.to_vec()),
                Poll::Pending => std::thread::park(),
            }
        }
    }
    writer.write_all(b"a").unwrap();
    assert_eq!(source.peek(1).unwrap(), b"a");
    assert!(source.poll_block(4).unwrap().is_pending() && source.wakes_caller());
    writer.write_all(b"bcdefghij").unwrap();
    assert_eq!([(); 2].map(|()| next_block(&mut source).unwrap()), [b"abcd", b"efgh"]);
    assert!(source.poll_block(4).unwrap().is_pending());
    drop(writer);
    assert_eq!([(); 2].map(|()| next_block(&mut source)), [Some(b"ij".to_vec()), None]);
}
