//! The walk behind `--inspect`.

use crate::{foreign_gzip, tagged_gzip};
use hzip_corpus::Kind;
use hzip_stream::{DecodeOptions, Source, WalkEvent, walk};

#[test]
fn the_events_cover_every_bit_and_every_byte() {
    let data = Kind::Prose.generate(1, 700_000);
    let mut input = [tagged_gzip(&data, 400_000), foreign_gzip(&data)].concat();
    *input.last_mut().unwrap() ^= 1;
    let (mut bit, mut done, mut tags, mut members) = (0, 0, 0, 0);
    let verdict = walk(Source::from_reader(&input[..]), &DecodeOptions::new(), &mut |event| {
        match event {
            WalkEvent::MemberStart { offset, header_len, .. } => {
                assert_eq!(offset * 8, bit);
                (bit, done) = (bit + header_len * 8, 0);
            }
            WalkEvent::Block { start_bit, stats, data: sum, .. } => {
                let len = sum.len() as usize;
                assert_eq!((start_bit, sum.value()), (bit, crc32fast::hash(&data[done..][..len])));
                bit += stats.header_bits + stats.literal_bits + stats.match_bits + stats.end_bits;
                done += len;
            }
            WalkEvent::Tag { offset, .. } => {
                assert_eq!(offset * 8, bit);
                (bit, tags) = (bit + 8 * hzip_block::tag::LEN as u64, tags + 1);
            }
            WalkEvent::Frame(frame) => assert_eq!(frame.fault, None),
            WalkEvent::MemberEnd(trailer) => {
                let (offset, actual) = (trailer.offset, trailer.actual);
                assert_eq!(
                    (offset, trailer.stated_checksum, actual.len()),
                    (bit.div_ceil(8), actual.value(), done as u64)
                );
                (bit, members) = ((offset + 8) * 8, members + 1);
            }
            other => panic!("{other:?}"),
        }
        Ok(())
    });
    assert!(verdict.is_err());
    assert_eq!((bit, done, tags, members), (input.len() as u64 * 8, data.len(), 6, 2));
}
