//! Decompressing as a reader.

use super::engine::{Engine, Step, Watch};
use super::input::Input;
use super::parallel::Lookahead;
use super::{DecodeOptions, DecodeSummary};
use crate::io::read_buffered;
use crate::schedule::Tasks;
use crate::{Format, Header, Source};
use std::fmt;
use std::io::{self, BufRead, Read};

/// A reader of the data that another reader holds in compressed form.
///
/// It reads every gzip member, and ignores what follows the last: see [`summary`](Self::summary).
/// It calls the inner reader only when all that it has read is decoded and out, and a zlib or raw
/// stream ends with its last byte. So threads help only as far as single reads are long, as those of
/// a file are. It may be used inside a rayon task, also with that task's own pool.
///
/// An error of the inner reader is passed on, and reading can be tried again. Any other has an
/// [`Error`](crate::Error) as its payload, comes after all the bytes before the fault, and stays.
///
/// ```
/// use hzip_stream::{Decoder, EncodeOptions, compress_to_vec};
/// use std::io::BufRead;
///
/// let gz = compress_to_vec(b"one\ntwo\n", &EncodeOptions::new())?;
/// let lines: Vec<String> = Decoder::new(&gz[..]).lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Decoder<R> {
    input: Input<'static, 'static, R>,
    engine: Engine,
}

const HAS_READER: &str = "the source was made from a reader";

impl<R: Read> Decoder<R> {
    /// A decoder of gzip, on the calling thread. `reader` needs no buffer of its own.
    pub fn new(reader: R) -> Self {
        Self::with_options(reader, &DecodeOptions::new())
    }

    /// A decoder that works as `options` say.
    pub fn with_options(reader: R, options: &DecodeOptions) -> Self {
        let all_members = !options.first_member_only && options.format == Format::Gzip;
        let engine = Engine::new(&options.clone().all_members(all_members), 0, Watch::Nothing);
        Self { input: Input::new(Source::new(reader)), engine }
    }

    /// Says that the reader never waits for anybody, as one of a regular file does not. It is then
    /// read ahead, which keeps the threads busy.
    #[must_use]
    pub fn always_ready(mut self) -> Self {
        self.input.source = self.input.source.always_ready();
        self
    }

    /// The first gzip member's header, once reading has passed it.
    pub fn header(&self) -> Option<&Header> {
        self.engine.summary.header.as_ref()
    }

    /// What has been decoded so far. It is complete once a read has returned 0.
    pub fn summary(&self) -> &DecodeSummary {
        &self.engine.summary
    }

    /// How many compressed bytes it has decoded. It may have read more.
    pub fn total_in(&self) -> u64 {
        self.engine.machine().offset()
    }

    /// How many bytes of data it has given.
    pub fn total_out(&self) -> u64 {
        self.engine.summary.original_len - self.engine.output().len() as u64
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        self.input.source.reader().expect(HAS_READER)
    }

    /// The inner reader. Reading from it takes bytes from the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        self.input.source.reader_mut().expect(HAS_READER)
    }

    /// The inner reader, which may have been read past [`DecodeSummary::compressed_len`].
    pub fn into_inner(self) -> R {
        self.input.source.into_reader().expect(HAS_READER)
    }

    /// Forgets all that it has read, and gives the inner reader, to be moved to other members.
    pub(crate) fn restart(&mut self) -> &mut R {
        self.engine = Engine::new(&self.engine.options, 0, Watch::Nothing);
        self.input.ahead = None;
        self.input.source.restart().expect(HAS_READER)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.engine.advance_into(&mut self.input, out)? {
            0 => read_buffered(self, out),
            len => Ok(len),
        }
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.engine.output().is_empty() {
            while self.engine.advance(&mut self.input)? == Step::WantsThreads {
                let tasks = Tasks::detached(&self.engine.options.threads);
                self.input.ahead = Some(Lookahead::new(tasks, &self.engine.options, None, false));
            }
        }
        Ok(self.engine.output())
    }

    fn consume(&mut self, len: usize) {
        self.engine.consume(len);
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("summary", &self.engine.summary).finish_non_exhaustive()
    }
}
