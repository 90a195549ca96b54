//! Sample data, and readers and writers that misbehave.

use hzip_block::tag::{self, FrameInfo, Tag};
use hzip_corpus::Kind;
use hzip_stream::{
    Damage, DecodeOptions, EncodeOptions, ExtractSummary, Level, Loss, Selection, Source, Threads,
};
use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::LazyLock;

/// One pool for all the tests.
pub fn four_threads() -> Threads {
    static THREADS: LazyLock<Threads> = LazyLock::new(|| Threads::new(4));
    THREADS.clone()
}

pub fn log(len: usize) -> Vec<u8> {
    Kind::AccessLog.generate(1, len)
}

pub fn noise(len: usize) -> Vec<u8> {
    Kind::Noise.generate(2, len)
}

pub fn chunks_of(size: usize) -> EncodeOptions {
    EncodeOptions::new().level(Level::FASTEST).chunk_size(size)
}

pub fn hzip(data: &[u8], options: &EncodeOptions) -> Vec<u8> {
    hzip_stream::compress_to_vec(data, options).unwrap()
}

/// What an encoder writes that is flushed often, but now and then not for a whole frame.
pub fn flushed(mut data: &[u8], options: &EncodeOptions, rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut encoder = hzip_stream::Encoder::new(Vec::new(), options);
    while !data.is_empty() {
        let len = if rng.u8(..30) == 0 { rng.usize(..20_000) } else { rng.usize(..500) };
        let piece = data.split_off(..len.min(data.len())).unwrap();
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

/// Gzip as another tool writes it.
pub fn foreign(data: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(level));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// Decodes with an independent decoder.
pub fn gunzip(gzip: &[u8]) -> io::Result<Vec<u8>> {
    let mut data = Vec::new();
    flate2::read::MultiGzDecoder::new(gzip).read_to_end(&mut data).map(|_| data)
}

/// Every tag in `gzip`, with its offset.
pub fn tags(gzip: &[u8]) -> Vec<(usize, Tag)> {
    memchr::memmem::find_iter(gzip, &tag::SIGNATURE)
        .filter_map(|at| Some((at, Tag::parse(&gzip[at..])?)))
        .collect()
}

pub fn replace_tag(gzip: &mut [u8], at: usize, tag: Tag) {
    gzip[at..at + tag::LEN].copy_from_slice(&tag.to_bytes());
}

pub struct Frame {
    pub input: Range<usize>,
    pub original: Range<usize>,
    pub info: FrameInfo,
}

/// The frames of a file that is nothing but members with tags.
pub fn frames(gzip: &[u8]) -> Vec<Frame> {
    let mut end = 0;
    let frame = |(at, tag)| {
        let (at, info) = match tag {
            Tag::Frame(info) => (at, info),
            Tag::FrameEnd(info) => (at - info.compressed_len as usize, info),
            _ => return None,
        };
        let start = end;
        end += info.original_len as usize;
        Some(Frame {
            input: at..at + tag::LEN + info.compressed_len as usize,
            original: start..end,
            info,
        })
    };
    tags(gzip).into_iter().filter_map(frame).collect()
}

/// A reader that refuses to seek and gives short reads.
pub struct Pipe<'a>(pub &'a [u8]);

impl Read for Pipe<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len = bytes.len().min(4093);
        self.0.read(&mut bytes[..len])
    }
}

impl Seek for Pipe<'_> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::NotSeekable.into())
    }
}

/// A file that counts the bytes read from it.
pub struct Counted<'a> {
    file: Cursor<&'a [u8]>,
    pub read: usize,
}

impl<'a> Counted<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { file: Cursor::new(bytes), read: 0 }
    }
}

impl Read for Counted<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.file.read(bytes).inspect(|len| self.read += len)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.file.seek(target)
    }
}

/// Repeats a block without end, and counts what it has given.
pub struct Endless<'a> {
    pub block: &'a [u8],
    pub given: &'a Cell<u64>,
}

impl Read for Endless<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let len =
            (&self.block[(self.given.get() % self.block.len() as u64) as usize..]).read(bytes)?;
        self.given.set(self.given.get() + len as u64);
        Ok(len)
    }
}

/// A disk with this much room left.
pub struct Disk(pub usize);

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(self.0);
        self.0 -= len;
        if len == 0 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(len) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Extracted {
    pub bytes: Vec<u8>,
    pub summary: ExtractSummary,
}

pub fn extract(input: impl Read + Seek, selection: Selection) -> hzip_stream::Result<Extracted> {
    let mut bytes = Vec::new();
    let summary = hzip_stream::extract(
        input,
        &mut bytes,
        selection,
        &DecodeOptions::new().threads(four_threads()),
    )?;
    assert_eq!(summary.written, bytes.len() as u64);
    Ok(Extracted { bytes, summary })
}

pub struct Recovered {
    pub bytes: Vec<u8>,
    pub damage: Vec<Damage>,
}

/// The output, without what was reported as unchecked.
pub fn checked_bytes(Recovered { bytes, damage }: &Recovered) -> Vec<u8> {
    let mut checked = bytes.clone();
    for found in damage.iter().rev() {
        if let Loss::Unchecked { output, .. } = &found.loss {
            checked.drain(output.start as usize..output.end as usize);
        }
    }
    checked
}

pub fn recover_with(source: Source<'_>, threads: Threads) -> Recovered {
    let (mut bytes, mut damage) = (Vec::new(), Vec::new());
    let options = DecodeOptions::new().threads(threads);
    let summary =
        hzip_stream::recover(source, &mut bytes, &options, |found| damage.push(found.clone()))
            .unwrap();
    assert_eq!((summary.written, summary.faults), (bytes.len() as u64, damage.len() as u64));
    Recovered { bytes, damage }
}

pub fn recover(gzip: &[u8]) -> Recovered {
    recover_with(Source::from_slice(gzip), Threads::single())
}
