//! Streams share their thread's scratch memory, and no result may depend on what that holds.

use crate::streams::{encoder, push};
use fastrand::Rng;
use flate2::FlushCompress;
use hzip_block::{Decompress, Format, Status};
use hzip_corpus::Kind;
use hzip_testkit::{Item, StreamBuilder, oracle};

#[derive(Clone)]
struct Reader<'a> {
    decompress: Decompress,
    input: &'a [u8],
    expected: &'a [u8],
}

impl Reader<'_> {
    /// Makes one call, and returns whether the stream goes on.
    fn read(&mut self, len: usize, room: usize) -> bool {
        let (input, mut output) = (&self.input[..len.min(self.input.len())], vec![0; room]);
        let progress = self.decompress.decompress(input, &mut output).unwrap();
        self.expected =
            self.expected.strip_prefix(&output[..progress.written]).expect("its own data");
        self.input = &self.input[progress.consumed..];
        assert!(progress.status != Status::StreamEnd || self.expected.is_empty());
        progress.status != Status::StreamEnd
    }
}

#[test]
fn streams_and_their_clones_take_turns_and_change_threads() {
    let mut rng = Rng::with_seed(1);
    let texts = Kind::ALL.map(|kind| kind.generate(1, 900_000));
    let compress =
        |text: &Vec<u8>| push(&mut encoder(Format::Gzip, 4, 15), text, FlushCompress::Finish);
    let streams = texts.each_ref().map(compress);
    let start = |at: usize| Reader {
        decompress: Decompress::new(Format::Gzip),
        input: &streams[at],
        expected: &texts[at],
    };
    let (mut readers, mut clones) = ((0..texts.len()).map(start).collect::<Vec<_>>(), 0..20);
    while !readers.is_empty() {
        let mut reader = readers.swap_remove(rng.usize(..readers.len()));
        let (most, mut goes_on) = (rng.choice([40, 3000, 60_000]).unwrap(), true);
        for _ in 0..rng.usize(1..30) {
            let (len, room) = (rng.choice([5, 900, 9000, usize::MAX]).unwrap(), rng.usize(..most));
            goes_on = match rng.u8(..40) {
                0 => std::thread::scope(|scope| {
                    scope.spawn(|| reader.read(len, room)).join().unwrap()
                }),
                _ => reader.read(len, room),
            };
        }
        if goes_on {
            readers.extend(clones.next().map(|_| reader.clone()));
            readers.push(reader);
        }
    }
}

#[test]
fn input_that_was_not_consumed_may_be_replaced() {
    let mut rng = Rng::with_seed(2);
    let items: Vec<_> = (0..60_000).map(|_| Item::Literal(rng.u8(..144))).collect();
    let first = StreamBuilder::new().fixed(true, &items).finish();
    for (changed, room) in [(30_010, 100), (30_500, 100), (31_000, 5000)] {
        let mut items = items.clone();
        items[changed] = Item::Match { length: 9, distance: 77 };
        let second = StreamBuilder::new().fixed(true, &items).finish();
        let expected = oracle::inflate(&second).data;
        let mut reader =
            Reader { decompress: Decompress::new(Format::Raw), input: &first, expected: &expected };
        (0..3).for_each(|_| assert!(reader.read(usize::MAX, 10_000)));
        reader.input = &second[reader.decompress.total_in() as usize..];
        while reader.read(usize::MAX, room) {}
    }
}
