//! Flushed streams: their size, their frames, and writers that would block.

use crate::common::*;
use fastrand::Rng;
use hzip_block::tag::Tag;
use hzip_stream::{
    DecodeOptions, EncodeOptions, Encoder, Format, Level, Loss, SeekReader, Selection, check,
};
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

fn flush_each_line<W: Write>(data: &[u8], encoder: &mut Encoder<W>) {
    for line in data.split_inclusive(|&byte| byte == b'\n') {
        encoder.write_all(line).and_then(|()| encoder.flush()).unwrap();
    }
}

#[test]
fn a_flush_keeps_the_history_and_writes_no_tag() {
    let data = log(200_000);
    let mut ours = Encoder::new(Vec::new(), &EncodeOptions::new());
    flush_each_line(&data, &mut ours);
    assert_eq!((ours.total_in(), ours.total_out()), (200_000, ours.get_ref().len() as u64));
    let ours = ours.finish().unwrap();
    let mut theirs = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    for line in data.split_inclusive(|&byte| byte == b'\n') {
        theirs.write_all(line).and_then(|()| theirs.flush()).unwrap();
    }
    assert!(ours.len() * 100 <= theirs.finish().unwrap().len() * 103);
    assert!(tags(&ours).is_empty() && gunzip(&ours).unwrap() == data);
}

#[test]
fn a_long_flushed_stream_is_sought_tested_and_decoded_in_parallel() {
    for seed in 0..24 {
        let mut rng = Rng::with_seed(seed);
        // Stored blocks would show the tags of the file inside.
        let data =
            [log(60_000), hzip(&noise(9000), &chunks_of(500)), log(rng.usize(..30_000))].concat();
        let level = rng.choice([Level::STORED, Level::FASTEST, Level::DEFAULT]).unwrap();
        let options =
            chunks_of(rng.usize(200..9000)).level(level).rsyncable(rng.bool()).verify(rng.bool());
        let gzip = flushed(&data, &options.threads(four_threads()), &mut rng);
        assert!(gunzip(&gzip).unwrap() == data);
        assert!(matches!(tags(&gzip).last(), Some((_, Tag::End { version: 2, .. }))));
        assert_eq!(frames(&gzip).last().unwrap().original.end, data.len());

        let options = DecodeOptions::new().threads(four_threads()).piece_len(2000);
        assert!(hzip_stream::decompress_to_vec(&gzip, &options).unwrap() == data);
        assert_eq!(check(Cursor::new(&gzip), &options, |_| ()).unwrap().faults, 0);
        assert_eq!(check(Pipe(&gzip), &options, |_| ()).unwrap().faults, 0);
        let recovered = recover(&gzip);
        assert!(recovered.bytes == data && recovered.damage.is_empty(), "seed {seed}");

        let start = rng.usize(..50_000);
        let part = extract(Cursor::new(&gzip), Selection::bytes(start as u64..start as u64 + 9000))
            .unwrap();
        assert!(part.summary.used_index && part.bytes == data[start..start + 9000]);
        let (mut reader, mut rest) = (SeekReader::new(Cursor::new(&gzip)).unwrap(), Vec::new());
        reader
            .seek(SeekFrom::Start(start as u64))
            .and_then(|_| reader.read_to_end(&mut rest))
            .unwrap();
        assert!(reader.has_index() && rest == data[start..]);
    }
}

#[test]
fn the_last_frame_of_a_live_file_is_rescued_as_unchecked() {
    let data = log(25_000);
    let mut encoder = Encoder::new(Vec::new(), &chunks_of(10_000));
    flush_each_line(&data, &mut encoder);
    let recovered = recover(encoder.get_ref());
    assert!(recovered.bytes == data && recovered.damage.len() == 1);
    assert!(
        matches!(&recovered.damage[0].loss, Loss::Unchecked { output, .. } if *output == (20_000..25_000))
    );
}

#[test]
fn a_frame_can_be_ended_on_purpose() {
    let mut encoder = Encoder::new(Vec::new(), &EncodeOptions::new());
    encoder.write_all(b"one\n").and_then(|()| encoder.end_frame()).unwrap();
    encoder.write_all(b"two\n").and_then(|()| encoder.flush()).unwrap();
    encoder.write_all(b"three\n").and_then(|()| encoder.end_frame()).unwrap();
    encoder.end_frame().and_then(|()| encoder.try_finish()).unwrap();
    assert!(encoder.write(b"late").is_err());
    let gzip = encoder.finish().unwrap();
    assert_eq!(
        Vec::from_iter(frames(&gzip).into_iter().map(|frame| frame.original)),
        [0..4, 4..14]
    );
    assert_eq!(gunzip(&gzip).unwrap(), b"one\ntwo\nthree\n");
}

/// Takes a few bytes at a time, and often none.
struct Congested(Vec<u8>, Rng);

impl Write for Congested {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        self.0.write(&bytes[..bytes.len().min(self.1.usize(1..20_000) >> self.1.u32(..12) | 1)])
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.1.bool() { Err(ErrorKind::WouldBlock.into()) } else { Ok(()) }
    }
}

fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result.unwrap(),
        }
    }
}

#[test]
fn a_writer_that_would_block_gets_the_same_bytes() {
    let data = [log(60_000), noise(90_000)].concat();
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let options = chunks_of(rng.choice([700, 40_000, 200_000]).unwrap())
            .format(rng.choice([Format::Gzip, Format::Zlib]).unwrap())
            .rsyncable(rng.bool());
        let mut plain = Encoder::new(Vec::new(), &options);
        let options = if rng.bool() { options.threads(four_threads()) } else { options };
        let mut congested = Encoder::new(Congested(Vec::new(), rng.fork()), &options);
        for mut piece in data.chunks(rng.usize(1000..70_000)) {
            plain.write_all(piece).unwrap();
            while !piece.is_empty() {
                piece = &piece[retry(|| congested.write(piece))..];
            }
            match rng.u8(..8) {
                0 | 1 => (plain.flush().unwrap(), retry(|| congested.flush())),
                2 => (plain.end_frame().unwrap(), retry(|| congested.end_frame())),
                _ => continue,
            };
        }
        retry(|| congested.try_finish());
        assert!(congested.finish().unwrap().0 == plain.finish().unwrap(), "seed {seed}");
    }
}
