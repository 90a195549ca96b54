//! The parts that hzip's other crates use.

use fastrand::Rng;
use hzip_block::Error;
use hzip_block::inflate::{BlockKind, BlockWalker, Cpu, Inflater, Pause, Progress};
use hzip_testkit::{Item, StreamBuilder, oracle, random_stream};

#[test]
fn inflating_can_pause_anywhere() {
    let mut rng = Rng::with_seed(1);
    for most in [1, 7, 300, 5000] {
        let stream = random_stream(&mut rng, 6, 6000);
        let expected = oracle::inflate(&stream).data;
        let (mut inflater, mut progress) = (Inflater::new(Cpu::detect()), Progress::default());
        let (mut output, mut given) = (Vec::new(), 0);
        loop {
            match inflater.inflate(&stream[..given], &mut output, &mut progress) {
                Ok(Pause::BlockEnd { last: true }) => break,
                Ok(Pause::BlockEnd { last: false }) => {}
                Ok(Pause::OutputFull) => output.resize(output.len() + rng.usize(1..=most), 0),
                Err(Error::Truncated) if given < stream.len() => {
                    given = stream.len().min(given + rng.usize(1..=most))
                }
                Err(error) => panic!("{error}"),
            }
        }
        assert!(output[..progress.written] == expected);
    }
}

#[test]
fn the_walk_accounts_for_every_bit() {
    let items = [Item::Literal(b'a'), Item::Literal(200), Item::Match { length: 11, distance: 5 }];
    let stream = StreamBuilder::new().stored(false, b"xyz").fixed(true, &items).finish();
    let (mut walker, mut position) = (BlockWalker::default(), 0);
    let stored = walker.next_block(&stream, &mut position, 0).unwrap();
    assert_eq!(stored.header.kind, BlockKind::Stored { len: 3 });
    assert_eq!((stored.header_bits, stored.literal_bits, position), (40, 24, 64));
    assert!(walker.next_block(&stream, &mut position.clone(), 2).is_err());
    let fixed = walker.next_block(&stream, &mut position, 3).unwrap();
    let bits = [fixed.header_bits, fixed.literal_bits, fixed.match_bits, fixed.end_bits];
    assert_eq!(bits, [3, 8 + 9, 7 + 1 + 5 + 1, 7]);
    assert_eq!((fixed.literals, fixed.matches, fixed.original_len), (2, 1, 13));
    assert_eq!((fixed.header.last, position), (true, 64 + 41));
}
