//! The reader that seeks.

use crate::common::*;
use crate::select::joined_files;
use hzip_stream::SeekReader;
use std::io::{BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom};

#[test]
fn it_acts_as_a_cursor_over_the_original() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let data = log(rng.usize(..20_000) >> rng.u32(..4));
        let gzip = joined_files(&data, &mut rng);
        let (mut reader, mut model) =
            (SeekReader::new(Cursor::new(&gzip)).unwrap(), Cursor::new(&data));
        assert_eq!(reader.has_index(), !tags(&gzip).is_empty());
        let reach = data.len() as i64 + 10;
        for _ in 0..25 {
            let targets = [
                SeekFrom::Start(rng.u64(..reach as u64)),
                SeekFrom::Current(rng.i64(-500..500)),
                SeekFrom::End(rng.i64(-reach..10)),
            ];
            let target = rng.choice(targets).unwrap();
            assert_eq!(reader.seek(target).ok(), model.seek(target).ok());
            let (mut got, mut expected, len) = (Vec::new(), Vec::new(), rng.u64(..3000));
            (&mut reader)
                .take(len)
                .read_to_end(&mut got)
                .and_then(|_| reader.read_until(b'\n', &mut got))
                .unwrap();
            (&mut model)
                .take(len)
                .read_to_end(&mut expected)
                .and_then(|_| model.read_until(b'\n', &mut expected))
                .unwrap();
            assert!(got == expected);
        }
        assert_eq!(*reader.into_inner().into_inner(), gzip);
    }
}

#[test]
fn a_damaged_frame_fails_and_the_others_still_read() {
    let data = noise(10_000);
    let mut gzip = hzip(&data, &chunks_of(1000));
    let at = frames(&gzip)[4].input.end - 100;
    gzip[at] ^= 1;
    let mut reader = SeekReader::new(Cursor::new(gzip)).unwrap();
    let mut bytes = Vec::new();
    assert_eq!(reader.read_to_end(&mut bytes).unwrap_err().kind(), ErrorKind::InvalidData);
    reader.seek_relative(1000).and_then(|()| reader.read_to_end(&mut bytes)).unwrap();
    assert!(bytes == [&data[..4000], &data[5000..]].concat());
}

#[test]
fn a_pipe_and_an_empty_file_are_refused() {
    assert!(SeekReader::new(Pipe(&foreign(b"data", 6))).is_err());
    assert!(SeekReader::new(Cursor::new([])).is_err());
}
