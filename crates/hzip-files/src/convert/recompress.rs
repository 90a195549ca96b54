//! Decoding a file and compressing its data anew, both on all threads.

use std::io::{self, BufRead, Read, Write};

use hzip_stream::{DecodeOptions, DecodeSummary, Decoder, EncodeOptions, Error, Format, Header};
use hzip_stream::{Result, Source, compress};

use crate::job::Job;

/// Returns what was read, and how many bytes were written. The output has no trailer unless the
/// input has passed its checks.
pub(super) fn recompress(
    job: &Job,
    input: impl Read,
    output: &mut dyn Write,
    decode: &DecodeOptions,
    encode: EncodeOptions,
) -> Result<(DecodeSummary, u64)> {
    let mut decoder = Decoder::with_options(input, decode);
    decoder.fill_buf().map_err(from_decoder)?;
    let header = decoder.header().map(|old| kept_fields(job, old)).unwrap_or_default();
    let encode = encode.format(Format::Gzip).header(header);
    match compress(Source::from_reader(&mut decoder).always_ready(), output, &encode) {
        Ok(written) => Ok((decoder.summary().clone(), written.compressed_len)),
        Err(Error::Read(error)) => Err(from_decoder(error)),
        Err(error) => Err(error),
    }
}

/// An extra field is left out, since it tends to describe the old compressed data.
fn kept_fields(job: &Job, old: &Header) -> Header {
    let new = old.comment().into_iter().fold(Header::new(), Header::with_comment);
    let new = old.name().filter(|_| job.saves_names()).into_iter().fold(new, Header::with_name);
    old.mtime().filter(|_| job.saves_times()).into_iter().fold(new, Header::with_mtime)
}

fn from_decoder(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Read)
}
