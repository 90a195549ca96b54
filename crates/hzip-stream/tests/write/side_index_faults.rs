//! Side indexes that are stale, damaged or forged.

use crate::common::*;
use crate::side_index::{SAMPLE, index_of, members, open, select, using};
use hzip_stream::{DecodeOptions, Error, IndexFault, SeekReader, Selection, find_index, sizes};
use hzip_testkit::hzi::Hzi;
use std::io::{Cursor, Read, Seek, SeekFrom};

#[test]
fn an_index_of_other_data_of_the_same_length_is_ignored() {
    let old = log(700_000);
    // One line more, in an early member only.
    let mut new = old.clone();
    new[5] = b'\n';
    let last_line = new.iter().filter(|&&byte| byte == b'\n').count() as u64;
    for len in [old.len(), 100_000, 10_000] {
        let (options, gzip) =
            (using(open(&index_of(&members(&old, len, 0))).unwrap()), members(&new, len, 0));
        let selection = Selection::lines(last_line - 1..last_line);
        let expected = select(&gzip, selection, &DecodeOptions::new()).unwrap();
        assert_eq!(select(&gzip, selection, &options).unwrap(), expected, "{len}");
        assert_eq!(find_index(Cursor::new(&gzip), &options).unwrap(), None);
    }
}

#[test]
fn a_member_that_is_added_or_takes_the_place_of_zeros_is_seen() {
    let (first, second) = (foreign(b"one\n", 6), foreign(b"two\n", 6));
    for padding in [0, second.len()] {
        let options = using(open(&index_of(&[&first, &vec![0; padding][..]].concat())).unwrap());
        let gzip = [&first[..], &second].concat();
        assert_eq!(select(&gzip, Selection::tail(1), &options).unwrap().0, b"two\n");
        assert_eq!(sizes(Cursor::new(gzip), &options).unwrap().original_len, 8);
    }
}

#[test]
fn many_members_are_read_whole_unless_they_are_known_to_be_unchanged() {
    let gzip = members(&SAMPLE[0], 60_000, 1);
    let index = open(&index_of(&gzip)).unwrap();
    let read = |index| {
        let mut file = Counted::new(&gzip);
        hzip_stream::extract(&mut file, &mut Vec::new(), Selection::tail(1), &using(index))
            .unwrap();
        file.read
    };
    assert!(read(index.clone()) > gzip.len() && read(index.assume_unchanged()) < gzip.len() / 15);
}

#[test]
fn damage_to_an_index_never_gives_wrong_bytes() {
    let ([data, gzip, hzi], mut rng) = (&*SAMPLE, fastrand::Rng::with_seed(1));
    let mut outcomes = [0; 3];
    for _ in 0..120 {
        let (mut hzi, at) = (hzi.clone(), rng.usize(..data.len() - 900_000));
        let place = if rng.bool() { rng.usize(..hzi.len()) } else { hzi.len() - rng.usize(1..250) };
        hzi[place] ^= 1 << rng.u8(..8);
        let Ok(index) = open(&hzi) else {
            outcomes[0] += 1;
            continue;
        };
        let (mut bytes, wanted) = (Vec::new(), &data[at..at + 900_000]);
        let selection = Selection::bytes(at as u64..(at + wanted.len()) as u64);
        match hzip_stream::extract(Cursor::new(gzip), &mut bytes, selection, &using(index)) {
            Ok(summary) => {
                outcomes[1 + usize::from(summary.used_index)] += 1;
                assert!(bytes == wanted);
            }
            Err(error) => assert!(matches!(error, Error::Index(_)) && wanted.starts_with(&bytes)),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
    for len in [0, 7, 40, hzi.len() - 1] {
        assert!(matches!(open(&hzi[..len]), Err(Error::Index(IndexFault::Damaged))));
    }
    let later = [&hzi[..4], &[2], &hzi[5..]].concat();
    assert!(matches!(open(&later), Err(Error::Index(IndexFault::Version))));
}

#[test]
fn a_reader_decodes_through_or_fails_where_a_window_is_damaged() {
    let [data, gzip, hzi] = &*SAMPLE;
    let mut forged = Hzi::parse(hzi);
    forged.entries().last_mut().unwrap().window.truncate(100);
    let options = using(open(&forged.to_bytes()).unwrap());
    let mut reader = SeekReader::with_options(Cursor::new(gzip), &options).unwrap();
    let mut bytes = Vec::new();
    reader.seek(SeekFrom::Start(data.len() as u64 - 9)).unwrap();
    reader.read_to_end(&mut bytes).unwrap();
    assert!(bytes.len() == 9 && data.ends_with(&bytes) && !reader.has_index());

    let (mut reader, mut bytes) =
        (SeekReader::with_options(Cursor::new(gzip), &options).unwrap(), Vec::new());
    let error = reader.read_to_end(&mut bytes).unwrap_err();
    assert!(
        error.to_string().contains("does not match the .hzi index") && data.starts_with(&bytes)
    );
}

#[test]
fn damage_to_the_file_is_found_before_it_is_delivered() {
    let [data, gzip, hzi] = &*SAMPLE;
    let (mut gzip, mut bytes) = (gzip.clone(), Vec::new());
    let place = gzip.len() * 3 / 4;
    gzip[place] ^= 1;
    let options = using(open(hzi).unwrap());
    let result =
        hzip_stream::extract(Cursor::new(&gzip), &mut bytes, Selection::bytes(..), &options);
    assert!(matches!(result, Err(Error::Index(IndexFault::Mismatch { .. }))));
    assert!(bytes.len() > data.len() / 2 && data.starts_with(&bytes));
}

/// The sample's index, with a third window in capitals and the CRC of what that leads to.
fn with_false_window() -> Hzi {
    let [data, gzip, hzi] = &*SAMPLE;
    let mut forged = Hzi::parse(hzi);
    let mut entries = forged.entries();
    let start: usize = entries[..3].iter().map(|entry| entry.len as usize).sum();
    let bit: usize = entries[..3].iter().map(|entry| entry.bits as usize).sum();
    let window = data[start - (32 << 10)..start].to_ascii_uppercase();
    let mut stream = hzip_testkit::StreamBuilder::new();
    stream.stored(false, &window).bits(gzip[bit / 8] as usize >> (bit % 8), 8 - bit % 8);
    gzip[bit / 8 + 1..].iter().for_each(|&byte| _ = stream.bits(byte.into(), 8));
    let (stream, mut lie) = (stream.finish(), vec![0; window.len() + entries[3].len as usize]);
    flate2::read::DeflateDecoder::new(&stream[..]).read_exact(&mut lie).unwrap();
    entries[3].window = miniz_oxide::deflate::compress_to_vec(&window, 1);
    entries[3].crc = crc32fast::hash(&lie[window.len()..]);
    forged
}

#[test]
fn lies_about_crcs_and_lengths_do_not_add_up_to_the_trailers() {
    let few_members = index_of(&members(&SAMPLE[0], 1 << 20, 1));
    let lies = [&SAMPLE[2], &few_members].map(|hzi| {
        let mut moved = Hzi::parse(hzi);
        moved.entries()[1].len += 1;
        moved.entries()[4].len -= 1;
        moved
    });
    for lie in lies.into_iter().chain([with_false_window()]) {
        assert!(matches!(open(&lie.to_bytes()), Err(Error::Index(IndexFault::Damaged))));
    }
}

#[test]
fn verifying_finds_the_lies_that_do_add_up() {
    let [_, gzip, hzi] = &*SAMPLE;
    // The next stretch's CRC makes up for the false one.
    let (mut balanced, mut truth) = (with_false_window(), Hzi::parse(hzi));
    let mut entries = balanced.entries();
    let mut error = crc32fast::Hasher::new_with_initial(entries[3].crc ^ truth.entries()[3].crc);
    error.combine(&crc32fast::Hasher::new_with_initial_len(0, entries[4].len.into()));
    entries[4].crc ^= error.finalize();
    let (mut lines, mut bits) = (truth.clone(), truth);
    lines.entries()[2].newlines += 1;
    bits.entries()[2].bits += 1;
    bits.entries()[3].bits -= 1;
    for lie in [balanced, lines, bits] {
        let verdict =
            open(&lie.to_bytes()).unwrap().verify(Cursor::new(gzip), &DecodeOptions::new());
        assert!(matches!(verdict, Err(Error::Index(IndexFault::Mismatch { .. }))));
    }
}
