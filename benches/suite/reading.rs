//! Reading streams, against flate2 with zlib-rs: flushed logs, and short streams inside other data.

use std::hint::black_box;
use std::io::{self, BufRead, Read, Write};

use flate2::{Compression, FlushCompress, FlushDecompress};
use hzip_block::{Decompress, Format, Status};
use hzip_stream::{BufDecoder, Decoder, WriteDecoder};

use crate::inputs::{CUTS, LOGS, pooled_name, read_start, spread};
use crate::timing::{Job, best_seconds, check, speeds};
use crate::{Options, Result, heap};

const BUFFER_LEN: usize = 32 << 10;
/// So many different short streams that the branch predictor cannot learn them.
const SHORT_STREAMS: usize = 1000;

/// Decodes one gzip stream that arrives in these pieces, and shows the function its data.
type Reader = fn(&[&[u8]], &mut dyn FnMut(&[u8])) -> Result<()>;

const READERS: [(&str, Reader); 5] = [
    ("zlib-rs", zlib_rs),
    ("Decompress", push_pull),
    ("Decoder", |pieces, take| read_all(Decoder::new(Arrivals::of(pieces)), take)),
    ("BufDecoder", |pieces, take| read_all(BufDecoder::new(Arrivals::of(pieces)), take)),
    ("WriteDecoder", write_decoder),
];

pub fn run(options: &Options) -> Result<()> {
    let inputs = options.inputs(&LOGS);
    let logs: Vec<Vec<u8>> = inputs.iter().map(read_start).collect::<Result<_>>()?;
    println!("\n== Reading flushed streams that zlib-rs wrote at level 6 ==");
    println!("zlib-rs's speed in MB/s, and each decoder's lead over it.");
    for (name, cut) in CUTS {
        let streams = logs.iter().map(|log| compress(&cut(log))).collect::<Result<Vec<_>>>()?;
        for is_whole in [true, false].into_iter().filter(|&is_whole| is_whole || name != "never") {
            let title =
                format!("Flushed {name}, fed {}", if is_whole { "whole" } else { "by the flush" });
            println!("\n{title:<37}{}", READERS.map(|(name, _)| format!("{name:>13}")).concat());
            for ((input, log), pieces) in inputs.iter().zip(&logs).zip(&streams) {
                let whole = pieces.concat();
                let pieces = if is_whole {
                    vec![&whole[..]]
                } else {
                    pieces.iter().map(Vec::as_slice).collect()
                };
                row(&input.name(), &pieces, log, options)?;
            }
        }
    }
    heap_sizes(&logs[0])?;
    println!("\nShort streams from {}, in microseconds each", pooled_name(&inputs));
    println!("{:37}{:>13}{:>13}{:>13}", "", "alone", "data follows", "over alone");
    // The second comes to about 1 KiB when it is compressed.
    [1 << 10, 8 << 10].into_iter().try_for_each(|len| short_streams(&logs, len, options))
}

/// The bytes that zlib-rs gives for each piece, with a flush between each two.
fn compress(pieces: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
    let mut compress = flate2::Compress::new_gzip(Compression::new(6), 15);
    let mut one = |(index, piece): (usize, &&[u8])| {
        let flush =
            if index + 1 == pieces.len() { FlushCompress::Finish } else { FlushCompress::Sync };
        let mut output = Vec::with_capacity(piece.len() + piece.len() / 8 + 100);
        compress.compress_vec(piece, &mut output, flush)?;
        output.shrink_to_fit();
        Ok(output)
    };
    pieces.iter().enumerate().map(&mut one).collect()
}

fn row(name: &str, pieces: &[&[u8]], log: &[u8], options: &Options) -> Result<()> {
    let mut jobs = Vec::<Job>::new();
    for (name, reader) in READERS {
        let mut data = Vec::new();
        reader(pieces, &mut |bytes| data.extend_from_slice(bytes))?;
        check(data == log, name)?;
        jobs.push(Box::new(move || reader(pieces, &mut |bytes| _ = black_box(bytes))));
    }
    let speeds = speeds(jobs, log.len(), options)?;
    let leads: String =
        speeds[1..].iter().map(|speed| format!("{:>13.2}", speed / speeds[0])).collect();
    println!("{name:<37.37}{:>13.0}{leads}", speeds[0]);
    Ok(())
}

fn heap_sizes(log: &[u8]) -> Result<()> {
    println!("\nHeap held by an open stream");
    let stream = compress(&[log])?.concat();
    // A `Decoder` borrows memory that its thread already holds.
    for (name, reader) in READERS.into_iter().filter(|&(name, _)| name != "Decoder") {
        let (before, mut held) = (heap::in_use(), 0);
        reader(&[&stream], &mut |_| held = held.max(heap::in_use().saturating_sub(before)))?;
        println!("{name:<37}{:>9} KiB", held.div_ceil(1024));
    }
    Ok(())
}

fn zlib_rs(pieces: &[&[u8]], take: &mut dyn FnMut(&[u8])) -> Result<()> {
    // The bare codec, which is quicker than flate2's adapters.
    let (mut decompress, mut buffer) = (flate2::Decompress::new_gzip(15), [0; BUFFER_LEN]);
    for &(mut piece) in pieces {
        loop {
            let (read, written) = (decompress.total_in(), decompress.total_out());
            decompress.decompress(piece, &mut buffer, FlushDecompress::None)?;
            piece = &piece[(decompress.total_in() - read) as usize..];
            let len = (decompress.total_out() - written) as usize;
            take(&buffer[..len]);
            if len < buffer.len() {
                break;
            }
        }
    }
    Ok(())
}

fn push_pull(pieces: &[&[u8]], take: &mut dyn FnMut(&[u8])) -> Result<()> {
    let (mut decompress, mut buffer) = (Decompress::new(Format::Gzip), [0; BUFFER_LEN]);
    for &(mut piece) in pieces {
        loop {
            let progress = decompress.decompress(piece, &mut buffer)?;
            piece = &piece[progress.consumed..];
            take(&buffer[..progress.written]);
            if progress.status != Status::OutputFull {
                break;
            }
        }
    }
    Ok(())
}

fn read_all(mut reader: impl Read, take: &mut dyn FnMut(&[u8])) -> Result<()> {
    let mut buffer = [0; BUFFER_LEN];
    loop {
        match reader.read(&mut buffer)? {
            0 => return Ok(()),
            len => take(&buffer[..len]),
        }
    }
}

fn write_decoder(pieces: &[&[u8]], take: &mut dyn FnMut(&[u8])) -> Result<()> {
    let mut decoder = WriteDecoder::new(Taker(take));
    pieces.iter().try_for_each(|piece| decoder.write_all(piece))?;
    Ok(decoder.try_finish()?)
}

/// A reader that has one piece at hand at a time.
struct Arrivals<'a> {
    at_hand: &'a [u8],
    later: std::slice::Iter<'a, &'a [u8]>,
}

impl<'a> Arrivals<'a> {
    fn of(pieces: &'a [&'a [u8]]) -> Self {
        Self { at_hand: &[], later: pieces.iter() }
    }
}

impl BufRead for Arrivals<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at_hand.is_empty() {
            self.at_hand = self.later.next().copied().unwrap_or_default();
        }
        Ok(self.at_hand)
    }

    fn consume(&mut self, len: usize) {
        self.at_hand = &self.at_hand[len..];
    }
}

impl Read for Arrivals<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.at_hand.read(buffer)
    }
}

struct Taker<'a>(&'a mut dyn FnMut(&[u8]));

impl Write for Taker<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Decodes the raw stream at the start of some input, and returns the length of its data.
type ShortReader = Box<dyn FnMut(&[u8], &mut [u8]) -> Result<usize>>;

fn short_readers() -> [(&'static str, ShortReader); 3] {
    let mut theirs = flate2::Decompress::new(false);
    let (mut decompress, mut decoder) = (Decompress::new(Format::Raw), hzip_block::Decoder::new());
    let zlib_rs = move |input: &[u8], output: &mut [u8]| {
        theirs.reset(false);
        theirs.decompress(input, output, FlushDecompress::Finish)?;
        Ok(theirs.total_out() as usize)
    };
    let push_pull = move |input: &[u8], output: &mut [u8]| {
        decompress.reset();
        Ok(decompress.decompress(input, output)?.written)
    };
    let one_call =
        move |input: &[u8], output: &mut [u8]| Ok(decoder.inflate(input, output)?.written);
    [
        ("zlib-rs", Box::new(zlib_rs)),
        ("Decompress", Box::new(push_pull)),
        ("Decoder::inflate", Box::new(one_call)),
    ]
}

fn short_streams(logs: &[Vec<u8>], len: usize, options: &Options) -> Result<()> {
    let count = SHORT_STREAMS.div_ceil(logs.len());
    let pieces: Vec<_> = logs.iter().flat_map(|log| spread(log, len, count)).collect();
    if pieces.is_empty() {
        return Ok(());
    }
    // One after another, as in a zip file, and with more after the last.
    let (mut all, mut ranges) = (Vec::new(), Vec::new());
    for piece in &pieces {
        let start = all.len();
        flate2::read::DeflateEncoder::new(*piece, Compression::new(6)).read_to_end(&mut all)?;
        ranges.push(start..all.len());
    }
    let mean_len = all.len() / pieces.len();
    all.extend_from_within(..);

    let mut jobs = Vec::<Job>::new();
    for data_follows in [false, true] {
        for (name, mut reader) in short_readers() {
            let inputs = ranges
                .iter()
                .map(|range| &all[range.start..if data_follows { all.len() } else { range.end }]);
            let (inputs, mut output): (Vec<_>, _) = (inputs.collect(), vec![0; len]);
            for (input, piece) in inputs.iter().zip(&pieces) {
                check(reader(input, &mut output)? == len && output == *piece, name)?;
            }
            jobs.push(Box::new(move || {
                inputs.iter().try_for_each(|input| reader(input, black_box(&mut output)).map(drop))
            }));
        }
    }
    let seconds = best_seconds(jobs, options)?;
    let names = short_readers().map(|(name, _)| name);
    for (index, name) in names.iter().enumerate() {
        let [alone, followed] =
            [0, names.len()].map(|first| seconds[first + index] * 1e6 / pieces.len() as f64);
        let title = format!("{mean_len} to {len} bytes, {name}");
        println!("{title:<37}{alone:>13.2}{followed:>13.2}{:>13.2}", followed / alone);
    }
    Ok(())
}
