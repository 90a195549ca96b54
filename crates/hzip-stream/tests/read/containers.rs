//! Headers, trailers, members and what follows them.

use crate::{Outcome, decode, decode_with, foreign_deflate, foreign_gzip, tagged_gzip};
use hzip_corpus::Kind;
use hzip_stream::{Corruption, DecodeOptions, Error, Format, Source, read_header};
use hzip_testkit::{Item, StreamBuilder, gzip_member};
use std::io::Read;

fn corruption(outcome: Outcome) -> (Corruption, usize) {
    match outcome.verdict {
        Err(Error::Corrupt { cause, offset, .. }) => (cause, offset as usize),
        other => panic!("not corrupt: {other:?}"),
    }
}

/// A member of "data" whose header has the fields of `flags`.
fn member_with(flags: u8, extra_len: u16) -> Vec<u8> {
    let mut header = vec![0x1f, 0x8b, 8, flags, 1, 2, 3, 4, 0, 3];
    let extra = [&extra_len.to_le_bytes()[..], &vec![0; extra_len.into()]].concat();
    for (flag, field) in [(4, &extra[..]), (8, b"n\xffme\0"), (16, b"comment\0")] {
        header.extend(field.iter().filter(|_| flags & flag != 0));
    }
    if flags & 2 != 0 {
        header.extend((crc32fast::hash(&header) as u16).to_le_bytes());
    }
    [&header[..], &foreign_gzip(b"data")[10..]].concat()
}

#[test]
fn all_members_are_read_and_empty_ones_skipped() {
    for parts in [["a", "b", "c"], ["", "b", "c"], ["a", "", "c"], ["a", "b", ""], ["", "", ""]] {
        let input = parts.map(|part| foreign_gzip(part.as_bytes())).concat();
        let outcome = decode(&input);
        assert_eq!((outcome.data, outcome.verdict.unwrap().members), (parts.concat().into(), 3));
        let first = decode_with(&input, &DecodeOptions::new().all_members(false));
        assert_eq!((first.data, first.verdict.unwrap().members), (parts[0].into(), 1));
    }
}

#[test]
fn a_match_does_not_reach_into_the_member_before() {
    let reach =
        StreamBuilder::new().fixed(true, &[Item::Match { length: 3, distance: 1 }]).finish();
    let first = foreign_gzip(&[b'a'; 40_000]);
    let input = [first.clone(), gzip_member(&reach, b"aaa")].concat();
    assert_eq!(corruption(decode(&input)), (Corruption::DistanceTooFar, first.len() + 10));
}

#[test]
fn input_split_or_cut_at_every_offset() {
    let text = Kind::Prose.generate(1, 600);
    let members = [member_with(31, 3), tagged_gzip(&text, 400), foreign_gzip(&text)];
    let input = members.concat();
    let whole = decode(&input);
    for at in 0..input.len() {
        let split = Source::from_reader(input[..at].chain(&input[at..]));
        whole.assert_same(&Outcome::of(split, &DecodeOptions::new()), "split");
        let between_members = at == members[0].len() || at == members[0].len() + members[1].len();
        match Outcome::of(Source::from_slice(&input[..at]), &DecodeOptions::new()).verdict {
            Err(Error::Truncated { offset, .. }) => assert_eq!(offset, at as u64),
            other => assert!(between_members && other.is_ok(), "{other:?} at {at}"),
        }
    }
}

#[test]
fn every_combination_of_header_fields_is_accepted() {
    for (flags, extra_len) in (0..32).flat_map(|flags| [(flags, 0), (flags, 5), (flags, u16::MAX)])
    {
        let input = member_with(flags, extra_len);
        let (outcome, header) = (decode(&input), read_header(&input[..]).unwrap());
        assert_eq!(outcome.data, b"data");
        assert_eq!(header.name(), (flags & 8 != 0).then_some(&b"n\xffme"[..]));
        assert_eq!(header.mtime(), Some(0x0403_0201));
        assert_eq!(outcome.verdict.unwrap().header, Some(header));
    }
}

#[test]
fn an_endless_name_is_not_kept() {
    let input = [&[0x1f, 0x8b, 8, 8, 0, 0, 0, 0, 0, 3][..], &[b'n'; 1 << 20], &[0]].concat();
    assert_eq!(read_header(&input[..]).unwrap().name().unwrap().len(), 64 << 10);
}

#[test]
fn faults_in_headers_and_trailers_have_their_cause_and_offset() {
    let good = member_with(2, 0);
    let end = good.len();
    let cases = [
        (2, 1, Corruption::Method, 2),
        (3, 0x20, Corruption::HeaderFlags, 3),
        (3, 0x80, Corruption::HeaderFlags, 3),
        (5, 1, Corruption::HeaderCrc, 11),
        (end - 6, 1, Corruption::Crc, end - 8),
        (end - 1, 0x80, Corruption::Length, end - 4),
    ];
    for (at, flip, cause, offset) in cases {
        let mut bad = good.clone();
        bad[at] ^= flip;
        assert_eq!(corruption(decode(&bad)), (cause, offset));
        assert_eq!(corruption(decode(&[&good[..], &bad].concat())), (cause, end + offset));
    }
}

#[test]
fn trailing_zeros_are_fine_and_other_bytes_are_junk() {
    let member = foreign_gzip(b"data");
    let late_junk = [&[0; 200_000][..], &member].concat();
    let tails: [(&[u8], bool); 6] = [
        (&[0], false),
        (&[0; 512], false),
        (b"junk", true),
        (b"\0x", true),
        (b"\x1f\0", true),
        (&late_junk, true),
    ];
    for (tail, junk) in tails {
        let outcome = decode(&[&member[..], tail].concat());
        assert_eq!(outcome.data, b"data");
        assert_eq!(outcome.verdict.unwrap().trailing_junk, junk.then_some(member.len() as u64));
    }
    for tail in [&b"x"[..], b"\x1f", b"\x1f\x8b"] {
        assert!(matches!(
            decode(&[&member[..], tail].concat()).verdict,
            Err(Error::Truncated { .. })
        ));
    }
}

#[test]
fn other_formats_are_named() {
    let cases: [(&[u8], _); 7] = [
        (b"PK\x03\x04....", Some("zip")),
        (b"\xfd7zXZ\0\0", Some("xz")),
        (b"\x28\xb5\x2f\xfd", Some("zstd")),
        (b"BZh91AY&SY", Some("bzip2")),
        (b"\x1f\x9d\x90a", Some("compress (.Z)")),
        (b"plain text", None),
        (b"\0", None),
    ];
    for (input, name) in cases {
        for error in [decode(input).verdict.unwrap_err(), read_header(input).unwrap_err()] {
            assert!(
                matches!(error, Error::NotGzip { looks_like, .. } if looks_like == name),
                "{error}"
            );
        }
    }
}

#[test]
fn what_is_not_gzip_can_be_passed_through() {
    let (options, long) =
        (DecodeOptions::new().pass_through(true), Kind::Prose.generate(2, 700_000));
    for plain in [&b""[..], b"\x1f", b"\0\0", b"text", &long] {
        for (prefix, data) in [(vec![], &b""[..]), (foreign_gzip(b"data"), b"data")] {
            let outcome = decode_with(&[&prefix, plain].concat(), &options);
            assert!(outcome.verdict.is_ok() && outcome.data == [data, plain].concat());
        }
    }
}

#[test]
fn zlib_and_raw_streams_are_read_and_checked() {
    let data = Kind::Csv.generate(3, 400_000);
    let (raw, adler) = (foreign_deflate(&data, 6, 9000), simd_adler32::adler32(&&data[..]));
    let zlib = [&[0x78, 0x9c][..], &raw, &adler.to_be_bytes()].concat();
    for (format, input) in [(Format::Zlib, &zlib), (Format::Raw, &raw)] {
        let options = DecodeOptions::new().format(format);
        let outcome = decode_with(&[input, &b"x"[..]].concat(), &options);
        assert!(outcome.data == data);
        assert_eq!(outcome.verdict.unwrap().trailing_junk, Some(input.len() as u64));
        for len in [0, 1, input.len() - 1] {
            assert!(matches!(
                decode_with(&input[..len], &options).verdict,
                Err(Error::Truncated { .. })
            ));
        }
    }
    let refusal =
        |input: &[u8]| corruption(decode_with(input, &DecodeOptions::new().format(Format::Zlib)));
    let wrong_sum = [&zlib[..zlib.len() - 4], &(adler + 1).to_be_bytes()].concat();
    assert_eq!(refusal(&wrong_sum), (Corruption::Adler, zlib.len() - 4));
    assert_eq!(refusal(&[0x78, 0x9d, 3, 0]), (Corruption::ZlibHeader, 0));
    assert_eq!(refusal(&[0x78, 0x20, 3, 0]), (Corruption::Dictionary, 0));
    assert_eq!(refusal(&[0x77, 0x09, 3, 0]), (Corruption::Method, 0));
}

#[test]
fn members_are_found_after_zeros_and_text_and_other_bytes_are_refused() {
    let options = DecodeOptions::new().text_between_members(true);
    let text = Kind::Prose.generate(1, 60_000);
    let (first, later) = (foreign_gzip(&text), tagged_gzip(&text, 9000));
    let input = [&first[..], &[0; 700], &later, b"one\n\0\0two\n", &first, b"\n"].concat();
    let outcome = decode_with(&input, &options);
    assert!(outcome.data == [&text[..], &text, b"one\ntwo\n", &text, b"\n"].concat());
    assert_eq!(outcome.verdict.unwrap().members, 3);
    let headless = [&first[..], b"\0a\x01", &later[10..]].concat();
    let expected = (Corruption::TrailingData, first.len() + 2);
    assert_eq!(corruption(decode_with(&headless, &options)), expected);
}

#[test]
fn members_after_zeros_are_read_on_request_and_text_is_refused() {
    let options = DecodeOptions::new().zeros_between_members(true);
    let text = Kind::Prose.generate(1, 60_000);
    let input = [&foreign_gzip(&text)[..], &[0; 700], &tagged_gzip(&text, 9000), &[0]].concat();
    let outcome = decode_with(&input, &options);
    assert!(outcome.data == text.repeat(2));
    assert_eq!(outcome.verdict.unwrap().members, 2);
    let with_text = decode_with(&[&input[..], b"text"].concat(), &options);
    assert_eq!(corruption(with_text), (Corruption::TrailingData, input.len()));
}
