//! Tags speed reading up, and are never believed.

use crate::{decode, foreign_deflate, foreign_gzip, tagged_gzip};
use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_corpus::Kind;
use hzip_stream::{Corruption, EncodeOptions, Error, Level, compress_to_vec};
use hzip_testkit::{Item, StreamBuilder, gzip_member};

fn frames(input: &[u8]) -> Vec<(usize, FrameInfo)> {
    let frame =
        |at| if let Tag::Frame(info) = Tag::parse(&input[at..])? { Some((at, info)) } else { None };
    (0..input.len()).filter_map(frame).collect()
}

#[test]
fn frames_of_any_size_and_files_joined_together() {
    let data = Kind::AccessLog.generate(1, 1_300_000);
    let files = [
        tagged_gzip(&data[..30_000], 100),
        foreign_gzip(&data[..200_000]),
        tagged_gzip(&data, 600_000),
        tagged_gzip(&data[..300_000], 40_000),
    ];
    let summary = decode(&files.concat()).verdict.unwrap();
    assert_eq!((summary.members, summary.original_len, summary.false_tag), (4, 1_830_000, None));
}

#[test]
fn forged_tags_do_not_change_the_data() {
    let data = Kind::Csv.generate(2, 60_000);
    let good = tagged_gzip(&data, 5000);
    let (at, info) = frames(&good)[6];
    let next_len = frames(&good)[7].1.compressed_len + tag::LEN as u32;
    type Lie<'a> = &'a dyn Fn(&mut FrameInfo);
    let lies: [Lie; 9] = [
        &|info| info.crc ^= 1,
        &|info| info.original_len += 1,
        &|info| info.original_len = 0,
        &|info| info.original_len = (1 << 26) - 1,
        &|info| info.compressed_len += next_len,
        &|info| info.compressed_len -= 1,
        &|info| info.compressed_len = 0,
        &|info| info.compressed_len = 4 << 20,
        &|info| info.compressed_len = (1 << 26) - 1,
    ];
    for lie in lies {
        let (mut forged, mut info) = (good.clone(), info);
        lie(&mut info);
        forged[at..][..tag::LEN].copy_from_slice(&Tag::Frame(info).to_bytes());
        let outcome = decode(&forged);
        assert!(outcome.data == data);
        assert_eq!(outcome.verdict.unwrap().false_tag, Some(at as u64));
    }
}

#[test]
fn a_frame_may_reach_before_its_tag_or_end_the_stream() {
    let template = frames(&tagged_gzip(b"ab", 1))[0].1;
    let mut stream = StreamBuilder::new();
    stream.stored(false, b"abc");
    for last in (0..40).map(|frame| frame == 39) {
        let items = [Item::Match { length: 3, distance: 3 }];
        let body = StreamBuilder::new().fixed(false, &items).stored(last, &[]).finish();
        let mut info = template;
        (info.compressed_len, info.original_len, info.crc) =
            (body.len() as u32, 3, crc32fast::hash(b"abc"));
        stream.bytes(&Tag::Frame(info).to_bytes()).bytes(&body);
    }
    let data = b"abc".repeat(41);
    assert_eq!(decode(&gzip_member(&stream.finish(), &data).repeat(2)).verdict.unwrap().members, 2);
}

#[test]
fn an_hzip_file_stored_inside_another() {
    let inner = tagged_gzip(&Kind::Prose.generate(3, 150_000), 4000);
    let stored = EncodeOptions::new().level(Level::STORED).chunk_size(9000);
    for outer in [
        compress_to_vec(&inner, &stored).unwrap(),
        gzip_member(&foreign_deflate(&inner, 0, 9000), &inner),
    ] {
        let outcome = decode(&outer);
        assert!(outcome.data == inner && outcome.verdict.unwrap().false_tag.is_none());
    }
}

#[test]
fn damage_is_reported_at_its_frame() {
    let mut bad = tagged_gzip(&Kind::Noise.generate(4, 60_000), 5000);
    let (at, _) = frames(&bad)[7];
    bad[at + 2000] ^= 1;
    let error = decode(&bad).verdict.unwrap_err();
    assert!(
        matches!(error, Error::Corrupt { offset, cause: Corruption::FrameCrc, .. } if offset == at as u64)
    );
}

#[test]
fn a_cut_at_or_near_a_frames_end_is_truncation() {
    let good = tagged_gzip(&Kind::JsonLog.generate(5, 40_000), 5000);
    let near_tags =
        frames(&good).into_iter().flat_map(|(at, _)| [at - 1, at, at + 1, at + tag::LEN]);
    for len in near_tags.chain(good.len() - 12..good.len()) {
        assert!(matches!(decode(&good[..len]).verdict, Err(Error::Truncated { .. })));
    }
}
