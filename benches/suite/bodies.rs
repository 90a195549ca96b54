//! A new gzip stream for each body, as a server makes them, against flate2 with zlib-rs.

use std::hint::black_box;
use std::io::{Read, Write};

use flate2::{Compression, FlushCompress, FlushDecompress};
use hzip_block::{Compress, Decompress, Flush, Format, Level, max_gzip_len};
use hzip_stream::{BufDecoder, Decoder, EncodeOptions, Encoder};

use crate::contestant::gunzip;
use crate::inputs::{LOGS, pooled_name, spread};
use crate::timing::{Job, check, speeds};
use crate::{Options, Result};

const BODY_LENS: [usize; 5] = [300, 2000, 20_000, 200_000, 4_000_000];
/// So many different bodies that the branch predictor cannot learn them.
const BYTES_PER_LEN: usize = 4 << 20;
const SLICE_LEN: usize = 16 << 10;

/// Turns a body into the start of a buffer that has room for it, and returns the length.
type Codec = fn(&[u8], &mut [u8]) -> Result<usize>;

/// Three of hzip's, then flate2's bare type and its adapter.
const WRITERS: [(&str, Codec); 5] = [
    ("Compress", compress),
    ("Encoder", |body, output| {
        through(output, |sink| {
            let mut encoder = Encoder::new(sink, &EncodeOptions::new());
            encoder.write_all(body)?;
            encoder.finish().map(drop)
        })
    }),
    ("hzip_block::Encoder", |body, output| {
        Ok(hzip_block::Encoder::default().encode_gzip(body, output)?)
    }),
    ("", |body, output| {
        let mut compress = flate2::Compress::new_gzip(Compression::default(), 15);
        compress.compress(body, output, FlushCompress::Finish)?;
        Ok(compress.total_out() as usize)
    }),
    ("", |body, output| {
        through(output, |sink| {
            let mut encoder = flate2::write::GzEncoder::new(sink, Compression::default());
            encoder.write_all(body)?;
            encoder.finish().map(drop)
        })
    }),
];

const READERS: [(&str, Codec); 5] = [
    ("Decompress", |gzip, output| {
        Ok(Decompress::new(Format::Gzip).decompress(gzip, output)?.written)
    }),
    ("Decoder", |gzip, output| read_all(Decoder::new(gzip), output)),
    ("BufDecoder", |gzip, output| read_all(BufDecoder::new(gzip), output)),
    ("", |gzip, output| {
        let mut decompress = flate2::Decompress::new_gzip(15);
        decompress.decompress(gzip, output, FlushDecompress::Finish)?;
        Ok(decompress.total_out() as usize)
    }),
    ("", |gzip, output| read_all(flate2::bufread::GzDecoder::new(gzip), output)),
];

pub fn run(options: &Options) -> Result<()> {
    let inputs = options.inputs(&LOGS);
    let files: Vec<_> = inputs.iter().map(|input| input.read()).collect::<Result<_>>()?;
    println!("\n== Bodies of {}, at level 6 ==", pooled_name(&inputs));
    println!(
        "MB/s, and the speed over the faster of flate2's two interfaces. Compress takes 16 KiB slices."
    );
    let names = WRITERS[..3].iter().chain(&READERS[..3]).map(|(name, _)| format!("{name:>21}"));
    println!("{:>9}{}", "bytes", names.collect::<String>());
    for len in BODY_LENS {
        let count = (BYTES_PER_LEN / files.len()).div_ceil(len);
        let bodies: Vec<_> = files.iter().flat_map(|file| spread(file, len, count)).collect();
        if !bodies.is_empty() {
            println!("{len:>9}{}", row(&bodies, options)?);
        }
    }
    Ok(())
}

fn row(bodies: &[&[u8]], options: &Options) -> Result<String> {
    let mut buffer = vec![0; 2 * max_gzip_len(bodies[0].len())];
    let mut gzips = Vec::new();
    for body in bodies {
        // The last is flate2's, which all the readers then read.
        let mut gzip = Vec::new();
        for (name, writer) in WRITERS {
            let len = writer(body, &mut buffer)?;
            gzip = buffer[..len].to_vec();
            check(gunzip(&gzip)? == *body, name)?;
        }
        for (name, reader) in READERS {
            let len = reader(&gzip, &mut buffer)?;
            check(buffer[..len] == **body, name)?;
        }
        gzips.push(gzip);
    }
    let (gzips, mut cells): (Vec<&[u8]>, _) =
        (gzips.iter().map(|gzip| &gzip[..]).collect(), String::new());
    for (codecs, inputs) in [(WRITERS, bodies), (READERS, &gzips)] {
        let jobs = codecs.map(|(_, codec)| -> Job {
            let mut buffer = buffer.clone();
            Box::new(move || {
                inputs.iter().try_for_each(|input| codec(input, black_box(&mut buffer)).map(drop))
            })
        });
        let speeds = speeds(jobs.into(), bodies.len() * bodies[0].len(), options)?;
        for speed in &speeds[..3] {
            cells += &format!("{speed:>15.0}{:>6.2}", speed / speeds[3].max(speeds[4]));
        }
    }
    Ok(cells)
}

fn compress(body: &[u8], output: &mut [u8]) -> Result<usize> {
    let (mut compress, mut len) = (Compress::new(Level::DEFAULT, Format::Gzip), 0);
    for slice in body.chunks(SLICE_LEN) {
        len += compress.compress(slice, &mut output[len..], Flush::None).written;
    }
    Ok(len + compress.compress(&[], &mut output[len..], Flush::Finish).written)
}

/// Lets `write` fill the start of `output`, and returns how much it wrote.
fn through(
    mut output: &mut [u8],
    write: impl FnOnce(&mut &mut [u8]) -> std::io::Result<()>,
) -> Result<usize> {
    let room = output.len();
    write(&mut output)?;
    Ok(room - output.len())
}

fn read_all(mut reader: impl Read, output: &mut [u8]) -> Result<usize> {
    let mut len = 0;
    loop {
        match reader.read(&mut output[len..])? {
            0 => return Ok(len),
            more => len += more,
        }
    }
}
