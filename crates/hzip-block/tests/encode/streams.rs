//! The push/pull compressor, checked with zlib-rs's decoder.

use fastrand::Rng;
use flate2::{Decompress, FlushDecompress};
use hzip_block::{Compress, Cpu, Flush, Format, Header, Level, SettingError, Status, Strategy};
use hzip_corpus::Kind;

use crate::{assert_inflates_to, compress_all, levels, patchwork};

const FORMATS: [Format; 3] = [Format::Gzip, Format::Zlib, Format::Raw];
const MARKER: [u8; 4] = [0, 0, 0xff, 0xff];

/// All that a stream's bytes may depend on.
struct Case {
    level: Level,
    format: Format,
    window_bits: u8,
    memory_level: Option<u8>,
    dictionary: Vec<u8>,
    writes: Vec<Write>,
}

/// A stretch of input, the flush that follows it, and perhaps other settings after that.
type Write = (Vec<u8>, Flush, Option<(Level, Strategy)>);

fn any_level(rng: &mut Rng) -> Level {
    levels().nth(rng.usize(..levels().count())).unwrap()
}

impl Case {
    fn random(rng: &mut Rng, format: Format) -> Self {
        let len = [300, 10_000, 200_000][rng.usize(..3)];
        let len = rng.usize(..len);
        let mut data = patchwork(rng, len);
        let has_dictionary = format != Format::Gzip && rng.bool();
        let dictionary_len = if has_dictionary { rng.usize(..=data.len() / 2) } else { 0 };
        let dictionary = data.drain(..dictionary_len).collect();
        let (mut rest, mut writes, scale) = (&data[..], Vec::new(), rng.u32(5..19));
        while !rest.is_empty() {
            let write;
            (write, rest) = rest.split_at(rng.usize(..1 << scale).min(rest.len()));
            let flush =
                [Flush::None, Flush::Block, Flush::Partial, Flush::Sync, Flush::Sync, Flush::Full];
            let strategy =
                rng.choice([Strategy::Default, Strategy::Default, Strategy::Runs, Strategy::Fixed]);
            let change = (rng.u8(..6) == 0).then_some((any_level(rng), strategy.unwrap()));
            writes.push((write.to_vec(), rng.choice(flush).unwrap(), change));
        }
        writes.push((patchwork(rng, len % 2 * 50), Flush::Finish, None));
        let (level, memory_level) =
            (any_level(rng), [None, Some(8), Some(8), Some(rng.u8(1..=9))][rng.usize(..4)]);
        let window_bits = if rng.u8(..4) > 0 { 15 } else { rng.u8(8..15) };
        Self { level, format, window_bits, memory_level, dictionary, writes }
    }

    /// The output of each write, through slices of at most `most` bytes, and now and then through a copy.
    fn compress(&self, compress: &mut Compress, rng: &mut Rng, most: usize) -> Vec<Vec<u8>> {
        compress.set_window_bits(self.window_bits).unwrap();
        compress.set_memory_level(self.memory_level).unwrap();
        compress.set_strategy(Strategy::Default);
        if self.format != Format::Gzip {
            compress.set_dictionary(&self.dictionary).unwrap();
        }
        let mut buffer = vec![0; most];
        let mut write = |(input, flush, change): &Write| {
            let (mut rest, mut output) = (&input[..], Vec::new());
            loop {
                let slice = &rest[..rng.usize(..=most).min(rest.len())];
                let is_last = slice.len() == rest.len() && (rest.is_empty() || rng.bool());
                let flush = if is_last { *flush } else { Flush::None };
                let room = &mut buffer[..rng.usize(..=most)];
                if rng.usize(..200_000) < most.min(20_000) {
                    *compress = compress.clone();
                }
                let progress = compress.compress(slice, room, flush);
                output.extend_from_slice(&room[..progress.written]);
                rest = &rest[progress.consumed..];
                if progress.status == Status::OutputFull {
                    assert_eq!(progress.written, room.len());
                    continue;
                }
                assert_eq!(progress.consumed, slice.len());
                assert_eq!(progress.status == Status::StreamEnd, flush == Flush::Finish);
                if is_last {
                    if let &Some((level, strategy)) = change {
                        compress.set_level(level);
                        compress.set_strategy(strategy);
                    }
                    return output;
                }
            }
        };
        let outputs: Vec<_> = self.writes.iter().map(&mut write).collect();
        let total_in: usize = self.writes.iter().map(|write| write.0.len()).sum();
        assert_eq!(compress.total_in(), total_in as u64);
        assert_eq!(compress.total_out(), outputs.concat().len() as u64);
        outputs
    }

    /// Each flush must have given zlib-rs all the input so far.
    fn check(&self, outputs: &[Vec<u8>]) {
        // flate2 offers no window under 9 bits.
        let bits = self.window_bits.max(9);
        let mut decoder = match self.format {
            Format::Gzip => Decompress::new_gzip(bits),
            format => Decompress::new_with_window_bits(format == Format::Zlib, bits),
        };
        if self.format == Format::Raw {
            decoder.set_dictionary(&self.dictionary).unwrap();
        }
        let (mut stream, mut input, mut decoded) = (Vec::new(), Vec::new(), Vec::new());
        for ((write, flush, _), output) in self.writes.iter().zip(outputs) {
            stream.extend_from_slice(output);
            let checked = decoded.len();
            input.extend_from_slice(write);
            decoded.reserve(input.len() + 1 - checked);
            let status = loop {
                let rest = &stream[decoder.total_in() as usize..];
                match decoder.decompress_vec(rest, &mut decoded, FlushDecompress::None) {
                    Ok(status) => break status,
                    Err(error) => {
                        let id = error.needs_dictionary().unwrap_or_else(|| panic!("{error}"));
                        assert_eq!(decoder.set_dictionary(&self.dictionary).unwrap(), id);
                    }
                }
            };
            assert_eq!(status == flate2::Status::StreamEnd, *flush == Flush::Finish);
            assert!(
                matches!(flush, Flush::None | Flush::Block)
                    || decoded[checked..] == input[checked..]
            );
            assert!(!matches!(flush, Flush::Sync | Flush::Full) || stream.ends_with(&MARKER));
        }
        assert!(decoded == input && decoder.total_in() == stream.len() as u64);
    }
}

#[test]
fn random_streams_decode_and_do_not_depend_on_slices_cpu_or_reuse() {
    for (seed, format) in (1..).zip(FORMATS) {
        let mut rng = Rng::with_seed(seed);
        let mut reused: Vec<_> =
            Cpu::available().map(|cpu| Compress::with_cpu(Level::DEFAULT, format, cpu)).collect();
        for _ in 0..70 {
            let case = Case::random(&mut rng, format);
            let expected = case.compress(&mut Compress::new(case.level, format), &mut rng, 1 << 20);
            case.check(&expected);
            for compress in &mut reused {
                compress.reset_to(case.level);
                let most = rng.choice([1, 7, 300, 5000, 70_000]).unwrap();
                assert!(case.compress(compress, &mut rng, most) == expected, "{}", case.level);
                // The next reset comes in the middle of a stream.
                compress.reset();
                let _ = compress.compress(&patchwork(&mut rng, 6000), &mut [0; 20], Flush::None);
            }
        }
    }
}

#[test]
fn a_sync_flush_keeps_the_window_and_a_full_flush_forgets_it() {
    let noise = Kind::Noise.generate(1, 2000);
    let mut compress = Compress::new(Level::DEFAULT, Format::Raw);
    let first = compress_all(&mut compress, &noise, Flush::Sync);
    assert!(compress_all(&mut compress, &noise, Flush::Sync).len() < 50);
    assert_eq!(compress_all(&mut compress, b"", Flush::Full), []);
    assert!(compress_all(&mut compress, &noise, Flush::Full) == first);
    assert_inflates_to(&compress_all(&mut compress, &noise, Flush::Finish), &noise, "the end");
}

#[test]
fn a_flush_is_not_lost_when_its_output_is_fetched_later() {
    let (input, mut output) = (Kind::Csv.generate(1, 3000), Vec::new());
    let mut compress = Compress::new(Level::DEFAULT, Format::Raw);
    assert_eq!(compress.compress(&input, &mut [], Flush::Sync).consumed, input.len());
    compress.compress_vec(b"", &mut output, Flush::None);
    compress.reset();
    assert!(output == compress_all(&mut compress, &input, Flush::Sync));
}

#[test]
fn matches_reach_exactly_as_far_as_the_window() {
    for (bits, level) in (8..=15).zip([1, 6, 12].into_iter().cycle()) {
        let mut compress = Compress::new(Level::new(level).unwrap(), Format::Zlib);
        compress.set_window_bits(bits).unwrap();
        for (period, is_in_reach) in [(1 << bits, true), ((1 << bits) + 1, false)] {
            // Too few bytes for Huffman coding to gain from the repeat, so only matches can.
            let noise = Kind::Noise.generate(1, period);
            compress.reset();
            compress.set_dictionary(&noise).unwrap();
            let stream = compress_all(&mut compress, &noise[..200], Flush::Finish);
            assert_eq!(stream.len() < 200, is_in_reach, "{bits} bits");
            assert_eq!(stream[0] >> 4, bits - 8);

            compress.reset();
            for _ in 0..3 {
                compress_all(&mut compress, &noise, Flush::Sync);
            }
            let repeat = compress_all(&mut compress, &noise[..200], Flush::Sync);
            assert_eq!(repeat.len() < 200, is_in_reach, "{bits} bits");
        }
    }
}

#[test]
fn a_call_with_no_room_takes_a_bounded_part_of_its_input() {
    let noise = Kind::Noise.generate(1, 1 << 20);
    for level in levels() {
        let progress = Compress::new(level, Format::Raw).compress(&noise, &mut [], Flush::Finish);
        assert!(progress.status == Status::OutputFull && progress.consumed <= 64 << 10);
    }
}

#[test]
fn flushed_logs_are_about_as_small_as_with_zlib_rs() {
    for kind in [Kind::AccessLog, Kind::JsonLog] {
        let log = kind.generate(1, 300_000);
        let lines: Vec<_> = log.split_inclusive(|&byte| byte == b'\n').collect();
        for writes in [lines, log.chunks(4096).collect()] {
            let mut ours = Compress::new(Level::DEFAULT, Format::Raw);
            let mut theirs = flate2::Compress::new(flate2::Compression::new(6), false);
            for write in writes {
                compress_all(&mut ours, write, Flush::Sync);
                theirs.compress(write, &mut [0; 5000], flate2::FlushCompress::Sync).unwrap();
            }
            assert!(ours.total_out() * 100 <= theirs.total_out() * 103, "{kind:?}");
        }
    }
}

#[test]
fn a_header_larger_than_a_block_is_written_and_a_reset_drops_it() {
    let header = Header::new().with_name("a").with_comment("b").with_extra(vec![7; 60_000]);
    let mut compress = Compress::new(Level::DEFAULT, Format::Gzip);
    compress.set_header(header).unwrap();
    let stream = compress_all(&mut compress, b"data", Flush::Finish);
    let mut decoder = flate2::read::GzDecoder::new(&stream[..]);
    assert_eq!(std::io::read_to_string(&mut decoder).unwrap(), "data");
    let read = decoder.header().unwrap();
    assert_eq!((read.filename(), read.comment()), (Some(&b"a"[..]), Some(&b"b"[..])));
    assert_eq!(read.extra(), Some(&[7; 60_000][..]));
    compress.reset();
    assert_eq!(compress_all(&mut compress, b"", Flush::Finish).len(), 20);
}

#[test]
fn misuse_is_refused() {
    let mut gzip = Compress::new(Level::DEFAULT, Format::Gzip);
    assert_eq!(gzip.set_dictionary(b"words"), Err(SettingError::Format));
    assert_eq!([7, 16].map(|bits| gzip.set_window_bits(bits)), [Err(SettingError::WindowBits); 2]);
    assert_eq!(
        [0, 10].map(|level| gzip.set_memory_level(Some(level))),
        [Err(SettingError::MemoryLevel); 2]
    );
    assert_eq!(gzip.prime(0, 17), Err(SettingError::TooManyBits));
    let mut zlib = Compress::new(Level::DEFAULT, Format::Zlib);
    assert_eq!(zlib.set_header(Header::new()), Err(SettingError::Format));
    compress_all(&mut zlib, b"data", Flush::Finish);
    assert_eq!(zlib.set_dictionary(b"words"), Err(SettingError::Started));
    assert_eq!(zlib.set_window_bits(9), Err(SettingError::Started));
    let late = zlib.compress(b"more", &mut [0; 100], Flush::Sync);
    assert_eq!((late.consumed, late.written, late.status), (0, 0, Status::StreamEnd));
}

/// In tiny tables a text finds no match but a near repeat of four bytes. From there the chain parser comes to
/// copies that each start earlier, and its match grows back until it ends before the piece that it searches.
#[test]
fn a_match_may_end_before_the_place_where_it_was_found() {
    let mut compress = Compress::new(Level::SMALLEST, Format::Raw);
    compress.set_window_bits(11).and(compress.set_memory_level(Some(1))).unwrap();
    for seed in 0..100 {
        let mut text = Kind::Noise.generate(seed, 400);
        text.copy_within(380..384, 372);
        let copies = [&text[..392], b"-", &text[131..388], b"+", &text[251..387]].concat();
        let input = [Kind::Noise.generate(100 + seed, 140 + seed as usize), text].concat();
        compress.reset();
        let mut stream = compress_all(&mut compress, &copies, Flush::Sync);
        stream.extend(compress_all(&mut compress, &input, Flush::Finish));
        assert_inflates_to(&stream, &[copies, input].concat(), seed);
    }
}
