//! Every variation of each format, whole and in pieces, sound and damaged.

use fastrand::Rng;
use hzip_block::{Corruption, Failure, Status};
use hzip_corpus::Kind;
use hzip_legacy::{Decoder, MIN_OUTPUT_LEN};
use hzip_testkit::legacy::{ZipLayout, dot_z, pack, zip};
use miniz_oxide::deflate::compress_to_vec;

/// The data, and where the member ends. The input comes `step` bytes at a time.
fn decode(file: &[u8], step: usize) -> (Vec<u8>, Result<usize, Failure>) {
    let (mut decoder, mut output) = (Decoder::new(0), vec![0; MIN_OUTPUT_LEN]);
    let (mut data, mut end, mut ended) = (Vec::new(), 0, false);
    loop {
        let (input, mut written) = (&file[decoder.offset() as usize..end], 0);
        let status = decoder.step(input, ended, &mut output, &mut written);
        data.extend_from_slice(&output[..written]);
        match status {
            Ok(Status::OutputFull) => {}
            Ok(Status::NeedsInput) => {
                assert!(!ended && end - decoder.offset() as usize <= Decoder::MAX_UNREAD);
                (ended, end) = (end == file.len(), file.len().min(end + step));
            }
            verdict => return (data, verdict.map(|_| decoder.offset() as usize)),
        }
    }
}

#[track_caller]
fn assert_decodes(file: &[u8], data: &[u8]) {
    for step in [1, 1 << 30] {
        let (decoded, end) = decode(file, step);
        assert_eq!(end, Ok(file.len()));
        assert!(decoded == data);
    }
}

fn cause(file: &[u8]) -> Option<Corruption> {
    if let Err(Failure::Corrupt { cause, .. }) = decode(file, 99).1 { Some(cause) } else { None }
}

fn zips(data: &[u8]) -> Vec<Vec<u8>> {
    let deflated = compress_to_vec(data, 6);
    let both = |layout| [zip(data, None, layout), zip(data, Some(&deflated), layout)];
    ZipLayout::all().into_iter().flat_map(both).collect()
}

#[test]
fn dot_z_at_every_width_with_and_without_block_mode() {
    let data = [Kind::Noise.generate(1, 90_000), vec![7; 100_000], Kind::Prose.generate(1, 20_000)];
    for width in 9..=16 {
        for clear_every in [None, Some(usize::MAX), Some(1003)] {
            for data in [&data.concat()[..], b"", b"a"] {
                assert_decodes(&dot_z(data, width, clear_every), data);
            }
        }
    }
}

#[test]
fn pack_with_short_and_long_codewords() {
    assert_decodes(b"\x1f\x1e\0\0\0\x03\x02\x01\x00ab\xc4", b"aab");
    for skew in [0, 2, 9, 16] {
        for data in [Kind::Noise.generate(2, 70_000), vec![]] {
            assert_decodes(&pack(&data, skew), &data);
        }
    }
}

#[test]
fn zip_in_every_layout() {
    for data in [Kind::Csv.generate(3, 70_000), vec![]] {
        for file in zips(&data) {
            assert_decodes(&file, &data);
            assert_eq!(decode(&[&file[..], b"more"].concat(), 7).1, Ok(file.len()));
        }
    }
}

#[test]
fn each_fault_has_its_cause() {
    let sound = &zips(b"text")[0];
    let with = |at: usize, byte: u8| [&sound[..at], &[byte], &sound[at + 1..]].concat();
    for (file, expected) in [
        (&b"\x1f\x9d\x91"[..], Corruption::LzwWidth),
        (b"\x1f\x9d\x90\x01\x01", Corruption::LzwCode),
        (b"\x1f\x9d\x90\x61\x04\x02", Corruption::LzwCode),
        (b"\x1f\x1e\0\0\0\x03\0", Corruption::PackCode),
        (b"\x1f\x1e\0\0\0\x03\x1a", Corruption::PackCode),
        (b"\x1f\x1e\0\0\0\x03\x02\x00\x00ab\xc4", Corruption::PackCode),
        (b"\x1f\x1e\0\0\0\x03\x02\x02\x00ab\xc4", Corruption::PackCode),
        (b"\x1f\x1e\0\0\0\x04\x02\x01\x00ab\xc4", Corruption::Length),
        (b"\x1f\xa0", Corruption::Lzh),
        (&with(6, 1), Corruption::ZipEncrypted),
        (&with(8, 12), Corruption::ZipMethod),
        (&with(14, 0), Corruption::Crc),
        (&with(22, 5), Corruption::Length),
        (&[&sound[..sound.len() - 22], sound].concat(), Corruption::ZipEntries),
    ] {
        assert_eq!(cause(file), Some(expected), "{file:x?}");
    }
}

#[test]
fn pack_and_zip_notice_every_cut_in_their_data() {
    let data = Kind::Prose.generate(4, 100);
    let entries = zips(&data).into_iter().map(|file| file[..file.len() - 22].to_vec());
    for file in entries.chain([pack(&data, 3)]) {
        assert_decodes(&file, &data);
        (0..file.len()).for_each(|len| assert!(decode(&file[..len], 50).1.is_err(), "{len}"));
    }
}

#[test]
fn the_verdict_on_damage_does_not_depend_on_the_pieces() {
    let (mut rng, data) = (Rng::with_seed(5), Kind::JsonLog.generate(5, 2000));
    let kinds = [zips(&data), vec![pack(&data, 5)], vec![dot_z(&data, 10, Some(700))]];
    for _ in 0..1500 {
        let mut file = rng.choice(&kinds).and_then(|kind| rng.choice(kind)).unwrap().clone();
        let reach = if rng.bool() { 60 } else { file.len() };
        file[rng.usize(..reach)] = rng.u8(..);
        assert!(decode(&file, rng.usize(1..40)) == decode(&file, file.len()), "{file:x?}");
    }
}
