//! Compression behind [`Read`].

use super::encoder::Encoder;
use super::options::EncodeOptions;
use crate::io::read_buffered;
use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Write};

/// A longer buffer would be cleared for every short input, and spare few calls.
const READ_LEN: usize = 16 << 10;

/// A reader of the compressed form of what a buffered reader holds.
///
/// It gives the same bytes as an [`Encoder`] that is never flushed, so it takes a whole chunk of
/// input before it gives any. An error of the inner reader is passed on, and reading can be tried again.
///
/// ```
/// use hzip_stream::{BufEncoder, Decoder, EncodeOptions};
///
/// let gzip = BufEncoder::new(&b"pulled"[..], &EncodeOptions::new());
/// assert_eq!(std::io::read_to_string(Decoder::new(gzip))?, "pulled");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct BufEncoder<R> {
    reader: R,
    encoder: Encoder<Vec<u8>>,
    /// How much of the encoder's vector has been given.
    given: usize,
    has_ended: bool,
}

impl<R: BufRead> BufEncoder<R> {
    /// An encoder that reads from `reader`.
    pub fn new(reader: R, options: &EncodeOptions) -> Self {
        Self { reader, encoder: Encoder::new(Vec::new(), options), given: 0, has_ended: false }
    }

    /// How many bytes of input it has taken.
    pub fn total_in(&self) -> u64 {
        self.encoder.total_in()
    }

    /// How many compressed bytes it has given.
    pub fn total_out(&self) -> u64 {
        self.encoder.total_out() - self.ready().len() as u64
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The inner reader. Reading from it takes bytes from the encoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The inner reader.
    pub fn into_inner(self) -> R {
        self.reader
    }

    fn ready(&self) -> &[u8] {
        &self.encoder.get_ref()[self.given..]
    }
}

impl<R: BufRead> BufRead for BufEncoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.ready().is_empty() && !self.has_ended {
            self.encoder.get_mut().clear();
            self.given = 0;
            match self.reader.fill_buf()? {
                [] => self.has_ended = self.encoder.try_finish().map(|()| true)?,
                input => {
                    let taken = self.encoder.write(input)?;
                    self.reader.consume(taken);
                }
            }
        }
        Ok(self.ready())
    }

    fn consume(&mut self, len: usize) {
        self.given += len.min(self.ready().len());
    }
}

impl<R: BufRead> Read for BufEncoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, out)
    }
}

impl<R> fmt::Debug for BufEncoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BufEncoder").field("encoder", &self.encoder).finish_non_exhaustive()
    }
}

/// A [`BufEncoder`] for a reader that has no buffer of its own.
#[derive(Debug)]
pub struct ReadEncoder<R>(BufEncoder<BufReader<R>>);

impl<R: Read> ReadEncoder<R> {
    /// An encoder that reads from `reader`.
    pub fn new(reader: R, options: &EncodeOptions) -> Self {
        Self(BufEncoder::new(BufReader::with_capacity(READ_LEN, reader), options))
    }

    /// How many bytes of input it has taken. It may have read more.
    pub fn total_in(&self) -> u64 {
        self.0.total_in()
    }

    /// How many compressed bytes it has given.
    pub fn total_out(&self) -> u64 {
        self.0.total_out()
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        self.0.get_ref().get_ref()
    }

    /// The inner reader. Reading from it takes bytes from the encoder.
    pub fn get_mut(&mut self) -> &mut R {
        self.0.get_mut().get_mut()
    }

    /// The inner reader. Bytes that were read ahead are lost.
    pub fn into_inner(self) -> R {
        self.0.into_inner().into_inner()
    }
}

impl<R: Read> BufRead for ReadEncoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.0.consume(len);
    }
}

impl<R: Read> Read for ReadEncoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out)
    }
}
