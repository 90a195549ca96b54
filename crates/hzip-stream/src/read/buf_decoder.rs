//! Decompressing from a buffered reader, and taking no more of it than the stream.

use super::options::{DecodeOptions, DecodeSummary};
use super::push_pull::PushPull;
use crate::error::Result;
use hzip_block::decode::Trailing;
use hzip_block::{Header, Status};
use std::io::{self, BufRead, Read};

/// A reader of compressed data that sits inside other data, as in a zip file or a git pack. It
/// consumes exactly its stream, and leaves the inner reader just after it.
///
/// It works on the calling thread in about 40 KiB, and never waits for input while it has data to
/// give. Its errors are those of a [`Decoder`](crate::Decoder), which is faster on long files.
///
/// ```
/// use hzip_stream::{BufDecoder, EncodeOptions, compress_to_vec};
///
/// let mut input = compress_to_vec(b"inside", &EncodeOptions::new())?;
/// input.extend(b"after");
/// let mut decoder = BufDecoder::new(&input[..]);
/// assert_eq!(std::io::read_to_string(&mut decoder)?, "inside");
/// assert_eq!(decoder.into_inner(), b"after");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct BufDecoder<R> {
    reader: R,
    codec: PushPull,
    /// Why the codec last stopped.
    status: Status,
}

impl<R: BufRead> BufDecoder<R> {
    /// A decoder of one gzip member.
    pub fn new(reader: R) -> Self {
        Self::with_options(reader, &DecodeOptions::new().all_members(false))
    }

    /// A decoder that works as `options` say, but for their threads.
    ///
    /// To read [all members](DecodeOptions::all_members) of gzip, it has to look at what follows
    /// each. If that starts with `1f` as the last byte that the reader has at hand, the byte is taken.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Self {
        let mut rules = options.rules();
        if rules.trailing == Trailing::Skip {
            rules.trailing = Trailing::Leave;
        }
        Self { reader, codec: PushPull::new(rules, options), status: Status::NeedsInput }
    }

    /// Starts on another stream, at the place where the inner reader stands. That is quicker than
    /// making a new decoder.
    pub fn reset(&mut self) {
        self.codec.reset();
        self.status = Status::NeedsInput;
    }

    /// Sets the preset dictionary of a zlib or raw stream, before any of it is decoded.
    ///
    /// # Errors
    /// The format is gzip, or it is too late.
    pub fn set_dictionary(&mut self, dictionary: &[u8]) -> Result<()> {
        self.codec.set_dictionary(dictionary)
    }

    /// The first gzip member's header, once decoding has passed it.
    pub fn header(&self) -> Option<&Header> {
        self.codec.decompress.header()
    }

    /// What has been decoded so far.
    pub fn summary(&self) -> DecodeSummary {
        self.codec.summary()
    }

    /// How many compressed bytes it has taken.
    pub fn total_in(&self) -> u64 {
        self.codec.decompress.total_in()
    }

    /// How many bytes of data it has given.
    pub fn total_out(&self) -> u64 {
        self.codec.total_out()
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The inner reader. Using it in the middle of a stream breaks the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The inner reader.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: BufRead> Read for BufDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            let input = match self.status {
                Status::StreamEnd => break,
                Status::OutputFull => Some(&[][..]),
                Status::NeedsInput => {
                    Some(self.reader.fill_buf()?).filter(|bytes| !bytes.is_empty())
                }
            };
            let progress = self.codec.run(input, out)?;
            self.reader.consume(progress.consumed);
            self.status = progress.status;
            if progress.written > 0 {
                return Ok(progress.written);
            }
        }
        Ok(0)
    }
}
