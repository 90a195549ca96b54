//! The parts that hzip's other crates use.

use fastrand::Rng;
use hzip_inflate::{Cpu, Error, Inflater, Output, Pause, TokenList, Tokenizer, find_dynamic_block};
use hzip_testkit::{Edge, Guarded, Item, StreamBuilder, oracle, random_stream};

#[test]
fn inflating_can_pause_anywhere() {
    let mut rng = Rng::with_seed(1);
    for most in [1, 7, 300, 5000] {
        let stream = random_stream(&mut rng, 6, 6000);
        let expected = oracle::inflate(&stream).data;
        let (mut inflater, mut position) = (Inflater::new(Cpu::detect()), 0);
        let (mut bytes, mut given) = (vec![0; expected.len()], 0);
        let mut output = Output { limit: 0, ..Output::new(&mut bytes, 0) };
        loop {
            match inflater.inflate(&stream[..given], &mut position, &mut output) {
                Ok(Pause::BlockEnd { last: true }) => break,
                Ok(Pause::BlockEnd { last: false } | Pause::Header) => {}
                Ok(Pause::OutputFull) => {
                    assert!(output.written == output.limit && output.limit < expected.len());
                    output.limit = expected.len().min(output.limit + rng.usize(1..=most));
                }
                Err(Error::Truncated) if given < stream.len() => {
                    given = stream.len().min(given + rng.usize(1..=most))
                }
                Err(error) => panic!("{error:?}"),
            }
        }
        assert!(output.bytes[..output.written] == expected);
    }
}

#[test]
fn measuring_accounts_for_every_bit() {
    let items = [Item::Literal(b'a'), Item::Literal(200), Item::Match { length: 11, distance: 5 }];
    let stream = StreamBuilder::new().stored(false, b"xyz").fixed(true, &items).finish();
    let (mut inflater, mut position) = (Inflater::new(Cpu::detect()), 0);
    inflater.measure_blocks(true);
    for expected in [[40, 24, 0, 0, 3, 0], [3, 8 + 9, 7 + 1 + 5 + 1, 7, 2, 1]] {
        inflater.inflate(&stream, &mut position, &mut Output::new(&mut [0; 32], 8)).unwrap();
        let s = inflater.stats().unwrap();
        assert_eq!(
            [s.header_bits, s.literal_bits, s.match_bits, s.end_bits, s.literals, s.matches],
            expected
        );
    }
}

#[test]
fn wide_cells_carry_placeholders_wherever_bytes_would_go() {
    const WINDOW: usize = 32_768;
    let mut rng = Rng::with_seed(2);
    let window: Vec<u8> = (0..WINDOW).map(|_| rng.u8(..)).collect();
    let item = |_| match rng.u8(..4) {
        0 => Item::Match { length: rng.usize(3..=258), distance: rng.usize(1..80) },
        1 => Item::Match { length: rng.usize(3..=258), distance: rng.usize(1..=WINDOW) },
        _ => Item::Literal(rng.u8(..)),
    };
    let items: Vec<Item> = (0..3000).map(item).collect();
    let stream = StreamBuilder::new().stored(false, &window).fixed(true, &items).finish();
    let expected = oracle::inflate(&stream).data;
    for (cpu, edge) in Cpu::available().flat_map(|cpu| Edge::BOTH.map(|edge| (cpu, edge))) {
        let (mut tokenizer, mut tokens) =
            (Tokenizer::new(cpu), TokenList::with_slots::<{ 1 << 16 }>());
        let mut position = (5 + WINDOW as u64) * 8;
        tokenizer.read_header(&stream, &mut position).unwrap();
        assert!(tokenizer.read_tokens(&stream, &mut position, &mut tokens).unwrap());
        let mut bytes = Guarded::zeroed(2 * expected.len(), edge);
        let elements = bytes.as_words();
        elements
            .iter_mut()
            .zip(256..)
            .take(WINDOW)
            .for_each(|(element, placeholder)| *element = placeholder);
        tokens.expand(cpu, &mut (0..tokens.len()), elements, &mut { WINDOW }, &mut None).unwrap();
        let resolve = |&element: &u16| {
            u8::try_from(element).unwrap_or_else(|_| window[element as usize - 256])
        };
        assert!(elements.iter().map(resolve).eq(expected.iter().copied()));
    }
}

#[test]
fn a_failed_header_leaves_no_codes_behind() {
    let mut litlen = [8; 257];
    litlen[..2].fill(9);
    let good = StreamBuilder::new().dynamic(true, &litlen, &[1, 1], &[Item::Literal(7)]).finish();
    let bad = StreamBuilder::new().dynamic(true, &[3; 257], &[1, 1], &[]).finish();
    for (cpu, failing) in Cpu::available().flat_map(|cpu| [(cpu, &bad[..]), (cpu, &good[..20])]) {
        let (mut tokenizer, mut tokens) =
            (Tokenizer::new(cpu), TokenList::with_slots::<{ 1 << 16 }>());
        let mut position = 0;
        tokenizer.read_header(&good, &mut position).unwrap();
        tokenizer.read_header(failing, &mut 0).unwrap_err();
        let read = tokenizer.read_tokens(&good, &mut position, &mut tokens);
        assert!(matches!(read, Err(Error::Corrupt(_))) && tokens.is_empty());

        tokenizer.read_header(&good, &mut 0).unwrap();
        assert_eq!(tokenizer.read_tokens(&good, &mut position, &mut tokens), Ok(true));
        assert_eq!(tokens.len(), 1);
    }
}

#[test]
fn the_finder_sees_a_header_at_every_alignment() {
    let (mut rng, mut litlen) = (Rng::with_seed(3), [8; 257]);
    litlen[..2].fill(9);
    for (junk, cpu) in
        (0..1100).step_by(7).flat_map(|junk| Cpu::available().map(move |cpu| (junk, cpu)))
    {
        let mut stream = StreamBuilder::new();
        (0..junk).for_each(|_| _ = stream.bits(rng.usize(..), 1));
        let stream = stream.dynamic(false, &litlen, &[1, 1], &[]).finish();
        let input = Guarded::new(&stream, Edge::BOTH[junk % 2]);
        let find = |from| find_dynamic_block(cpu, &input, from..u64::MAX);
        let found: Vec<u64> = std::iter::successors(find(0), |at| find(at + 1)).collect();
        assert!(found.contains(&(junk as u64)) && found.len() < 10, "{found:?}");
        assert_eq!(find_dynamic_block(cpu, &input, junk as u64..junk as u64), None);
    }
}

#[test]
fn a_position_past_the_input_is_truncation() {
    let coded = StreamBuilder::new().fixed(true, &[Item::Literal(7); 9000]).finish();
    let stored = StreamBuilder::new().stored(true, &[7; 9000]).finish();
    let pasts = [8 * 10_000, 8 << 32, u64::MAX - 2, u64::MAX];
    for (cpu, past) in Cpu::available().flat_map(|cpu| pasts.map(|past| (cpu, past))) {
        let (mut tokenizer, mut tokens) =
            (Tokenizer::new(cpu), TokenList::with_slots::<{ 1 << 16 }>());
        assert_eq!(tokenizer.read_header(&coded, &mut { past }), Err(Error::Truncated));
        tokenizer.read_header(&coded, &mut 0).unwrap();
        let read = tokenizer.read_tokens(&coded, &mut { past }, &mut tokens);
        assert_eq!((read, tokens.len()), (Err(Error::Truncated), 0));
        assert_eq!(find_dynamic_block(cpu, &coded, past..u64::MAX), None);

        for (stream, given) in [(&coded, 0), (&coded, 20), (&coded, 5000), (&stored, 20)] {
            let (mut inflater, mut bytes) = (Inflater::new(cpu), [0; 9000]);
            let output = &mut Output::new(&mut bytes, 0);
            assert_eq!(inflater.inflate(&stream[..given], &mut 0, output), Err(Error::Truncated));
            assert_eq!(inflater.inflate(stream, &mut { past }, output), Err(Error::Truncated));
        }
    }
}

#[test]
fn a_long_block_is_measured_alike_with_and_without_lanes() {
    let stream = crate::deflate(&hzip_corpus::Kind::Prose.generate(1, 60_000), 6);
    let stats = [Inflater::new, Inflater::serial].map(|new| {
        let (mut inflater, mut position, mut bytes) = (new(Cpu::detect()), 0, vec![0; 60_000]);
        let mut output = Output { limit: 0, ..Output::new(&mut bytes, 0) };
        inflater.measure_blocks(true);
        while inflater.inflate(&stream, &mut position, &mut output) == Ok(Pause::OutputFull) {
            output.limit += 1000;
        }
        let s = inflater.stats().unwrap();
        assert_eq!(s.header_bits + s.literal_bits + s.match_bits + s.end_bits, position);
        s
    });
    assert_eq!(stats[0], stats[1]);
}

#[test]
fn a_ring_gives_the_same_bytes_as_a_flat_buffer() {
    let mut rng = Rng::with_seed(6);
    for (round, cpu) in (0..12).zip(Cpu::available().collect::<Vec<_>>().into_iter().cycle()) {
        let stream = random_stream(&mut rng, 6, 6000);
        let mut ring = Guarded::zeroed(32_768 + Output::SLACK, Edge::BOTH[round % 2]);
        let (mut inflater, mut position, mut data) = (Inflater::new(cpu), 0, Vec::<u8>::new());
        loop {
            let start = data.len() % ring.len();
            let (limit, wrapped) = (rng.usize(start..=ring.len() + 999), data.len() - start);
            let limit = limit.min(ring.len());
            let mut output = Output { limit, wrapped, ..Output::new(&mut ring, start) };
            let pause = inflater.inflate(&stream, &mut position, &mut output).unwrap();
            data.extend(&output.bytes[start..output.written]);
            if pause == (Pause::BlockEnd { last: true }) {
                break;
            }
        }
        assert!(data == oracle::inflate(&stream).data);
    }
}
