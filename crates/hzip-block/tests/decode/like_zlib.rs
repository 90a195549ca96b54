//! What zlib's `inflate` offers beside plain decoding, call for call against zlib-rs's C interface.
#![allow(unsafe_code)]

use crate::streams::{FORMATS, encoder, push};
use fastrand::Rng;
use flate2::{Compression, FlushCompress, GzBuilder};
use hzip_block::decode::{Mark, Rules, Stop, Until};
use hzip_block::{Corruption, Decompress, Failure, Format};
use hzip_corpus::Kind;
use hzip_testkit::{Item, StreamBuilder, random_stream};
use libz_rs_sys as z;
use std::ffi::CStr;
use std::io::Write;
use std::mem::MaybeUninit;

/// What a call took and gave, and zlib's status.
type Outcome = (usize, Vec<u8>, i32);

/// Both decoders, which are given the same calls.
struct Pair {
    ours: Decompress,
    theirs: Box<z::z_stream>,
    stop: Result<Stop, Failure>,
}

impl Pair {
    fn new(format: Format, bits: u8) -> Self {
        let mut rules = Rules::like_zlib(format);
        rules.window_bits = bits;
        let code = match format {
            Format::Gzip => 16 + i32::from(bits),
            Format::Zlib => bits.into(),
            _ => -i32::from(bits),
        };
        Self::with(rules, code)
    }

    fn with(rules: Rules, window_bits: i32) -> Self {
        let (mut theirs, size) = (Box::<z::z_stream>::default(), size_of::<z::z_stream>() as i32);
        // SAFETY: the stream is new, and stays where it is.
        let status = unsafe { z::inflateInit2_(&mut *theirs, window_bits, z::zlibVersion(), size) };
        assert_eq!(status, z::Z_OK);
        Self { ours: Decompress::with_rules(rules), theirs, stop: Ok(Stop::NeedsInput) }
    }

    fn call_theirs(&mut self, input: &[u8], room: usize, until: Until) -> Outcome {
        let (mut output, stream) = (vec![0; room], &mut *self.theirs);
        (stream.next_in, stream.avail_in) = (input.as_ptr(), input.len() as u32);
        (stream.next_out, stream.avail_out) = (output.as_mut_ptr(), room as u32);
        let flush = [z::Z_NO_FLUSH, z::Z_BLOCK, z::Z_TREES][until as usize];
        // SAFETY: the stream was initialised, and points at both slices.
        let status = unsafe { z::inflate(stream, flush) };
        output.truncate(room - stream.avail_out as usize);
        let status = if status == z::Z_BUF_ERROR { z::Z_OK } else { status };
        (input.len() - stream.avail_in as usize, output, status)
    }

    fn call_ours(&mut self, input: &[u8], room: usize, until: Until) -> Outcome {
        const UNTOUCHED: u8 = 0xa5;
        let mut output = vec![MaybeUninit::new(UNTOUCHED); room];
        let advance = self.ours.advance(input, &mut output, until);
        // SAFETY: they were all initialised.
        let mut output: Vec<u8> = output.iter().map(|byte| unsafe { byte.assume_init() }).collect();
        assert!(output.drain(advance.written..).all(|byte| byte == UNTOUCHED));
        self.stop = advance.stop;
        let status = match advance.stop {
            Ok(Stop::StreamEnd) => z::Z_STREAM_END,
            Ok(Stop::NeedsDictionary) => z::Z_NEED_DICT,
            Ok(_) => z::Z_OK,
            Err(_) => z::Z_DATA_ERROR,
        };
        (advance.consumed, output, status)
    }

    /// Makes one call on both, compares all that it tells, and moves `input` on.
    fn call(&mut self, input: &mut &[u8], len: usize, room: usize, until: Until) -> Outcome {
        let given = &input[..len.min(input.len())];
        let (ours, theirs) =
            (self.call_ours(given, room, until), self.call_theirs(given, room, until));
        assert_eq!((ours.1.len(), ours.2), (theirs.1.len(), theirs.2), "{:?}", self.stop);
        assert!(ours.1 == theirs.1);
        match self.stop {
            Err(failure) => {
                // SAFETY: a stream that has failed has a message.
                let text = unsafe { CStr::from_ptr(self.theirs.msg) };
                assert_eq!(message(failure), text.to_str().unwrap());
            }
            Ok(stop) => {
                assert_eq!(ours.0, theirs.0, "{stop:?}");
                self.compare_places(stop);
            }
        }
        *input = &input[ours.0..];
        ours
    }

    fn compare_places(&self, stop: Stop) {
        // SAFETY: the stream was initialised.
        let (mark, data_type) = (unsafe { z::inflateMark(&*self.theirs) }, self.theirs.data_type);
        let (back, offset) = match self.ours.mark() {
            Mark::Outside => (-1, 0),
            Mark::Stored { left } => (-1, left),
            Mark::Coded { back, written } => (back.into(), written),
        };
        let flags = match stop {
            Stop::Boundary => 128,
            Stop::BlockHeader => 256,
            Stop::OutputFull => {
                assert_eq!((mark >> 16, mark as u16), (back, offset));
                // Unlike zlib, zlib-rs sets this flag throughout a stored block.
                if back < 0 { data_type & 256 } else { 0 }
            }
            _ => return,
        };
        let last = 64 * i32::from(self.ours.block_header().last);
        assert_eq!(data_type, flags + last + self.ours.pending_bits() as i32, "{stop:?}");
    }

    /// Makes calls of random sizes until the input or the stream ends, and gives their data.
    fn pull(&mut self, input: &mut &[u8], rng: &mut Rng) -> Vec<u8> {
        let [most_in, most_out] = [(); 2].map(|()| rng.choice([9, 700, 20_000, 100_000]).unwrap());
        // Room that is never used takes long to check.
        let most_out = most_out.min(most_in * 20);
        let (stops, mut data) = (rng.usize(1..=3), Vec::new());
        loop {
            let until = [Until::End, Until::Boundary, Until::BlockHeader][rng.usize(..stops)];
            let (_, bytes, status) =
                self.call(input, rng.usize(..most_in), rng.usize(..most_out), until);
            data.extend(bytes);
            if status != z::Z_OK || input.is_empty() && self.stop == Ok(Stop::NeedsInput) {
                return data;
            }
        }
    }
}

impl Drop for Pair {
    fn drop(&mut self) {
        // SAFETY: the stream was initialised.
        unsafe { z::inflateEnd(&mut *self.theirs) };
    }
}

fn message(failure: Failure) -> &'static str {
    let Failure::Corrupt { cause, .. } = failure else { return "incorrect header check" };
    match cause {
        Corruption::BlockType => "invalid block type",
        Corruption::StoredLength => "invalid stored block lengths",
        Corruption::SymbolCount => "too many length or distance symbols",
        Corruption::CodeLengths => "invalid code lengths set",
        Corruption::LengthRepeat => "invalid bit length repeat",
        Corruption::NoEndOfBlock => "invalid code -- missing end-of-block",
        Corruption::LitlenLengths => "invalid literal/lengths set",
        Corruption::DistanceLengths => "invalid distances set",
        Corruption::LiteralOrLength => "invalid literal/length code",
        Corruption::Distance => "invalid distance code",
        Corruption::DistanceTooFar => "invalid distance too far back",
        Corruption::ZlibHeader => "incorrect header check",
        Corruption::Method => "unknown compression method",
        Corruption::Window => "invalid window size",
        Corruption::HeaderFlags => "unknown header flags set",
        Corruption::HeaderCrc => "header crc mismatch",
        Corruption::Crc | Corruption::Adler => "incorrect data check",
        Corruption::Length => "incorrect length check",
        other => panic!("zlib has no text for {other:?}"),
    }
}

fn compressed(format: Format, bits: u8, data: &[u8]) -> Vec<u8> {
    push(&mut encoder(format, 6, bits), data, FlushCompress::Finish)
}

#[test]
fn every_call_takes_gives_and_stops_as_zlib_does() {
    let mut rng = Rng::with_seed(1);
    for round in 0..45 {
        let (format, bits) = (FORMATS[round % 3], rng.choice([9, 12, 15, 15]).unwrap());
        let data = rng.choice(Kind::ALL).unwrap().generate(round as u64, rng.usize(..200_000));
        let (mut encoder, mut stream) = (encoder(format, rng.u32(..10), bits), Vec::new());
        for piece in data.chunks(rng.choice([900, 200_000]).unwrap()) {
            let flush = rng.choice([FlushCompress::Partial, FlushCompress::Sync]).unwrap();
            stream.extend(push(&mut encoder, piece, flush));
        }
        stream.extend(push(&mut encoder, &[], FlushCompress::Finish).iter().chain(b"after"));
        let (mut pair, mut rest) = (Pair::new(format, bits), &stream[..]);
        assert!(pair.pull(&mut rest, &mut rng) == data && rest == b"after");
        if format != Format::Raw {
            assert_eq!(pair.ours.machine().checksum().value(), pair.theirs.adler as u32);
        }
    }
}

#[test]
fn every_fault_has_zlibs_message() {
    let (mut rng, mut seen) = (Rng::with_seed(2), std::collections::BTreeSet::new());
    let mut judge = |format, stream: &[u8]| {
        let (mut pair, padded) = (Pair::new(format, 15), [stream, &[0; 400]].concat());
        pair.call(&mut &padded[..], usize::MAX, 8000, Until::End);
        seen.extend(pair.stop.err().map(message));
    };
    let wrapped = [Format::Gzip, Format::Zlib].map(|it| (it, compressed(it, 15, b"abcabcabc")));
    let raw = (0..4).map(|_| (Format::Raw, random_stream(&mut rng, 2, 12)));
    for (format, mut stream) in wrapped.into_iter().chain(raw) {
        for bit in 0..8 * stream.len() {
            stream[bit / 8] ^= 1 << (bit % 8);
            judge(format, &stream);
            stream[bit / 8] ^= 1 << (bit % 8);
        }
    }
    judge(Format::Zlib, &[0x88, 0x1c]);
    judge(Format::Zlib, &[0x77, 0x09]);
    for items in
        [&[Item::LitlenSymbol(286)][..], &[Item::LitlenSymbol(257), Item::DistanceSymbol(30)]]
    {
        judge(Format::Raw, &StreamBuilder::new().fixed(true, items).finish());
    }
    assert_eq!(seen.len(), 18, "{seen:?}");
}

#[test]
fn decoding_resumes_at_any_block_from_its_bits_and_its_window() {
    let (mut rng, data) = (Rng::with_seed(3), Kind::Prose.generate(3, 600_000));
    let (stream, mut pair) = (compressed(Format::Gzip, 15, &data), Pair::new(Format::Gzip, 15));
    let (mut rest, mut unaligned) = (&stream[..], 0);
    while pair.call(&mut rest, usize::MAX, 50_000, Until::Boundary).2 == z::Z_OK {
        let (done, window) = (pair.ours.total_out() as usize, pair.ours.dictionary().concat());
        assert!(window == data[done.saturating_sub(32_768)..done]);
        if pair.stop != Ok(Stop::Boundary) || pair.ours.block_header().last {
            continue;
        }
        let (mut resumed, count) = (Pair::new(Format::Raw, 15), pair.ours.pending_bits() as u8);
        let value = u32::from(stream[stream.len() - rest.len() - 1]) >> (8 - count);
        let first = rng.u8(..=count);
        assert!(resumed.ours.prime(5, 21));
        resumed.ours.drop_pending_bits();
        assert!(
            resumed.ours.prime(first, value) && resumed.ours.prime(count - first, value >> first)
        );
        resumed.ours.set_dictionary(&window).unwrap();
        // SAFETY: the stream was initialised, and the dictionary is that long.
        unsafe {
            z::inflatePrime(&mut *resumed.theirs, count.into(), value as i32);
            z::inflateSetDictionary(&mut *resumed.theirs, window.as_ptr(), window.len() as u32);
        }
        assert!(resumed.pull(&mut { rest }, &mut rng) == data[done..]);
        unaligned += usize::from(count > 0);
    }
    assert!(unaligned > 1);
    let mut decompress = Decompress::new(Format::Raw);
    assert!(decompress.prime(30, 0) && !decompress.prime(3, 0));
    assert!(!Decompress::new(Format::Gzip).prime(3, 0));
}

#[test]
fn sync_finds_the_next_full_flush() {
    let (mut rng, data) = (Rng::with_seed(4), Kind::JsonLog.generate(4, 30_000));
    for (format, skipped) in FORMATS.into_iter().flat_map(|it| [0, 12, 300].map(|len| (it, len))) {
        let mut encoder = encoder(format, 6, 15);
        let first = push(&mut encoder, &data[..10_000], FlushCompress::Full);
        let stream = [first, push(&mut encoder, &data[10_000..], FlushCompress::Finish)].concat();
        let (mut pair, mut rest) = (Pair::new(format, 15), &stream[..]);
        pair.call(&mut rest, skipped, 10_000, Until::End);
        loop {
            let given = &rest[..rng.usize(1..4)];
            (pair.theirs.next_in, pair.theirs.avail_in) = (given.as_ptr(), given.len() as u32);
            // SAFETY: the stream was initialised, and points at the slice.
            let status = unsafe { z::inflateSync(&mut *pair.theirs) };
            let taken = given.len() - pair.theirs.avail_in as usize;
            assert_eq!(pair.ours.sync(given), (status == z::Z_OK).then_some(taken));
            rest = &rest[taken..];
            if !pair.ours.is_syncing() {
                break;
            }
        }
        assert!(pair.pull(&mut rest, &mut rng) == data[10_000..]);
        assert_eq!(pair.stop, Ok(Stop::StreamEnd));
        assert_eq!(pair.ours.total_in() as usize, stream.len() - rest.len());
    }
    for start in [&[0, 0, 0][..], &[0, 0, 0xff, 0, 0], &[0, 0xff, 0xff, 0, 0]] {
        let input = [start, &[0xff, 0xff, 1]].concat();
        assert_eq!(Decompress::new(Format::Raw).sync(&input), Some(input.len() - 1));
    }
}

#[test]
fn the_sync_point_is_just_before_the_marker() {
    let (mut pair, mut encoder) = (Pair::new(Format::Raw, 15), encoder(Format::Raw, 6, 15));
    for line in Kind::AccessLog.generate(5, 8000).split_inclusive(|&byte| byte == b'\n') {
        let packet = push(&mut encoder, line, FlushCompress::Sync);
        let mut rest = &packet[..];
        while !rest.is_empty() {
            pair.call(&mut rest, 1, 1000, Until::End);
            // SAFETY: the stream was initialised.
            let theirs = unsafe { z::inflateSyncPoint(&mut *pair.theirs) } == 1;
            assert_eq!([pair.ours.is_at_sync_point(), theirs], [rest.len() == 4; 2]);
        }
    }
}

#[test]
fn without_validation_no_checksum_counts() {
    let mut gzip = compressed(Format::Gzip, 15, b"data");
    gzip[3] = 2;
    gzip.splice(10..10, [0, 0]);
    let mut pair = Pair::new(Format::Gzip, 15);
    assert_eq!(pair.call(&mut &gzip[..], 99, 4, Until::End).2, z::Z_DATA_ERROR);
    for (format, mut stream) in
        [(Format::Gzip, gzip), (Format::Zlib, compressed(Format::Zlib, 15, b"data"))]
    {
        let len = stream.len();
        stream[len - if format == Format::Gzip { 8 } else { 4 }..].fill(0);
        let mut pair = Pair::new(format, 15);
        pair.ours.set_validates(false);
        // SAFETY: the stream was initialised.
        unsafe { z::inflateValidate(&mut *pair.theirs, 0) };
        assert_eq!(
            pair.call(&mut &stream[..], len, 4, Until::End),
            (len, b"data".into(), z::Z_STREAM_END)
        );
    }
}

#[test]
fn the_header_can_choose_the_format_and_the_window() {
    let (mut rng, data) = (Rng::with_seed(6), Kind::Csv.generate(6, 50_000));
    let mut rules = Rules::like_zlib(Format::Gzip);
    (rules.also_zlib, rules.window_bits) = (true, 0);
    for (format, window) in [(Format::Gzip, 32_768), (Format::Zlib, 1024)] {
        let (stream, mut pair) = (compressed(format, 10, &data), Pair::with(rules, 32));
        pair.ours.keep_last_window(true);
        assert!(pair.pull(&mut &stream[..], &mut rng) == data);
        assert!(pair.ours.dictionary().concat() == data[data.len() - window..]);
        assert_eq!(pair.ours.machine().rules().format, format);
    }
}

#[test]
fn a_match_reaches_a_small_window_and_all_that_its_call_has_written() {
    let data = Kind::Prose.generate(7, 100_000);
    let stream = compressed(Format::Raw, 15, &data);
    assert!(
        Pair::new(Format::Raw, 9).call(&mut &stream[..], usize::MAX, 100_000, Until::End).1 == data
    );
    let (mut pair, mut rest) = (Pair::new(Format::Raw, 9), &stream[..]);
    pair.call(&mut rest, usize::MAX, 50_000, Until::End);
    pair.call_ours(rest, 50_000, Until::End);
    assert!(matches!(pair.stop, Err(Failure::Corrupt { cause: Corruption::DistanceTooFar, .. })));
}

#[test]
fn a_raw_stream_can_follow_on_the_window_of_the_one_before() {
    let (text, mut pair) = (Kind::Prose.generate(8, 2000), Pair::new(Format::Raw, 15));
    let mut second = encoder(Format::Raw, 6, 15);
    second.set_dictionary(&text).unwrap();
    pair.ours.keep_last_window(true);
    for stream in
        [compressed(Format::Raw, 15, &text), push(&mut second, &text, FlushCompress::Finish)]
    {
        assert!(
            pair.call_ours(&stream, 2000, Until::End)
                == (stream.len(), text.clone(), z::Z_STREAM_END)
        );
        pair.ours.reset_with_window();
    }
}

#[test]
fn a_header_is_kept_when_asked_for() {
    let builder = GzBuilder::new().filename("name").extra(*b"AB\x02\0xy").operating_system(11);
    let mut encoder = builder.write(Vec::new(), Compression::best());
    encoder.write_all(b"data").unwrap();
    let (mut stream, mut pair) = (encoder.finish().unwrap(), Pair::new(Format::Gzip, 15));
    stream[3] |= 1;
    pair.call(&mut &stream[..], 99, 4, Until::End);
    assert_eq!(pair.ours.header_details(), None);
    pair.ours.reset();
    pair.ours.keep_header(3);
    pair.call_ours(&stream, 4, Until::End);
    let (header, it) = (pair.ours.header().unwrap(), pair.ours.header_details().unwrap());
    assert_eq!([header.name(), header.extra()], [Some(&b"nam"[..]), Some(b"AB\x02")]);
    assert_eq!(
        (it.is_text, it.has_crc, it.extra_flags, it.os, it.extra_len),
        (true, false, 2, 11, 6)
    );
}
