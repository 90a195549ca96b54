//! An input, and the text that it holds in whichever format.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::os::unix::fs::FileTypeExt;
use std::process::{Command, Stdio};

use hzip_files::Blocking;
use hzip_stream::{DecodeOptions, Source, Threads};

use crate::format::{Format, GZIP_START, SIGNATURE_LEN, has_several_entries};
use crate::outcome::Error;
use crate::plain;
use crate::program::Program;

/// The most that is read at a time to tell the format.
const HEAD_LEN: usize = 4 << 10;

/// A file or a stream, compressed or not. What is not compressed is its own text.
#[derive(Debug)]
pub struct Input {
    file: File,
    metadata: Metadata,
    threads: Threads,
}

impl Input {
    /// The contents of `file` from its offset on, to be decoded and searched on `threads`.
    ///
    /// # Errors
    /// The system cannot say what kind of file it is.
    pub fn new(file: File, threads: Threads) -> io::Result<Self> {
        Ok(Self { metadata: file.metadata()?, file, threads })
    }

    /// What the system said of it at first.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Whether it can be read only once and may go quiet, as a pipe does. Files that claim to be
    /// empty count too, for those in /proc.
    pub(crate) fn is_live(&self) -> bool {
        !self.metadata.is_file() || self.metadata.len() == 0
    }

    /// Reads enough to tell the format by, and no more, since more may be long in coming.
    pub(crate) fn open(self) -> Result<Text, Error> {
        let start = (!self.is_live()).then(|| (&self.file).stream_position());
        let start = start.transpose().map_err(Error::Read)?;
        let mut head = self.read_head(start).map_err(Error::Read)?;
        let format = match Format::of(&head.bytes) {
            // Zeros come first in a log that was truncated under a writer who does not append.
            format @ Format::Other(_) => format,
            _ if head.bytes.starts_with(&GZIP_START) => Format::Gzip,
            _ if head.zeros > 0 => Format::Plain,
            format => format,
        };
        let skipped = if format == Format::Plain { 0 } else { std::mem::take(&mut head.zeros) };
        let mut text = Text { input: self, format, start: start.map(|it| it + skipped), head };
        match format {
            Format::DamagedGzip => return Err(Error::DamagedMagic),
            // Only its end says what a zip file is.
            Format::Zip if start.is_none() => return text.spool()?.open(),
            Format::Zip => {
                let Input { file, metadata, .. } = &text.input;
                if has_several_entries(file, metadata.len()).map_err(Error::Read)? {
                    text.format = Format::Plain;
                }
            }
            _ => {}
        }
        Ok(text)
    }

    fn read_head(&self, start: Option<u64>) -> io::Result<Head> {
        // A device's zeros may never end.
        let counts_zeros = !self.metadata.file_type().is_char_device();
        let (mut head, mut buffer) = (Head::default(), [0; HEAD_LEN]);
        while head.bytes.len() < SIGNATURE_LEN && !head.bytes.contains(&b'\n') && !head.is_all {
            let len = Blocking::new(&self.file).read(&mut buffer)?;
            let zeros = match &buffer[..len] {
                _ if !counts_zeros || !head.bytes.is_empty() => 0,
                read if *read == [0; HEAD_LEN] => len,
                read => read.iter().take_while(|&&byte| byte == 0).count(),
            };
            head.bytes.extend_from_slice(&buffer[zeros..len]);
            (head.zeros, head.is_all) = (head.zeros + zeros as u64, len == 0);
            if let Some(start) = start.filter(|_| head.bytes.is_empty()) {
                let data = plain::next_data(&self.file, start + head.zeros, self.metadata.len());
                head.zeros = (&self.file).seek(SeekFrom::Start(data))? - start;
            }
        }
        Ok(head)
    }
}

/// What was read to tell the format: some zeros, and then other bytes.
#[derive(Default)]
struct Head {
    zeros: u64,
    bytes: Vec<u8>,
    /// A terminal can give more input after its end, so the end is remembered.
    is_all: bool,
}

/// An input whose format is known.
pub(crate) struct Text {
    input: Input,
    format: Format,
    /// Where its data starts, unless it is live.
    start: Option<u64>,
    head: Head,
}

impl Text {
    pub fn is_compressed(&self) -> bool {
        self.format != Format::Plain
    }

    /// How long it is, if grep would know that. Compressed text is decoded to find out.
    pub fn len(&mut self) -> Option<u64> {
        if !self.is_compressed() {
            return self.input.metadata.is_file().then_some(self.input.metadata.len());
        }
        let mut len = 0;
        // The search meets the same fault, and reports it.
        _ = self.start.map(|_| {
            self.scan(false, <[u8]>::len, |_, more| {
                len += more as u64;
                Ok(ControlFlow::Continue(()))
            })
        })?;
        Some(len)
    }

    /// The file, with its offset `len` bytes into the text or at its end, if it is plain and can be seeked.
    pub fn plain_file_at(&self, len: u64) -> Result<Option<&File>, Error> {
        let Some(start) = self.start.filter(|_| !self.is_compressed()) else { return Ok(None) };
        let mut file = &self.input.file;
        let end = file.seek(SeekFrom::End(0)).unwrap_or(self.input.metadata.len());
        file.seek(SeekFrom::Start(start.saturating_add(len).min(end))).map_err(Error::Read)?;
        Ok(Some(file))
    }

    /// As `hzip_stream::scan`. With `skips_holes`, one NUL may stand for a hole in a sparse file.
    /// Unless the input is live, this can be done again.
    pub fn scan<T: Send + 'static>(
        &mut self,
        skips_holes: bool,
        inspect: impl Fn(&[u8]) -> T + Sync,
        take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
    ) -> Result<(), Error> {
        if let Some(start) = self.start {
            (&self.input.file).seek(SeekFrom::Start(start)).map_err(Error::Read)?;
        }
        let stream = self.start.is_none().then(|| self.take_stream()).transpose()?;
        let Input { file, metadata, threads } = &self.input;
        let source = match (self.format, stream) {
            (Format::Plain, None) => {
                return plain::scan_file(file, metadata, threads, skips_holes, inspect, take);
            }
            (Format::Plain, Some(stream)) => return plain::scan(stream, inspect, take).map(drop),
            (Format::Other(name), stream) => return scan_output(name, file, stream, inspect, take),
            (_, Some(stream)) => Source::from_pipe(stream),
            (_, None) => Source::from_reader(file).always_ready(),
        };
        let options = DecodeOptions::new().text_between_members(true).legacy(true);
        hzip_stream::scan(source, &options.threads(threads.clone()), inspect, take)?;
        Ok(())
    }

    /// A live input from its start.
    fn take_stream(&mut self) -> Result<impl Read + Send + use<>, Error> {
        let Head { zeros, bytes, is_all } = std::mem::take(&mut self.head);
        let rest = Blocking::new(self.input.file.try_clone().map_err(Error::Read)?);
        let rest = rest.take(if is_all { 0 } else { u64::MAX });
        Ok(io::repeat(0).take(zeros).chain(io::Cursor::new(bytes)).chain(rest))
    }

    /// Moves a live input to a temporary file.
    fn spool(mut self) -> Result<Input, Error> {
        let mut stream = self.take_stream()?;
        let spooled = tempfile::tempfile().and_then(|mut file| {
            io::copy(&mut stream, &mut file)?;
            file.rewind()?;
            Input::new(file, self.input.threads)
        });
        spooled.map_err(Error::Spool)
    }
}

/// Scans what the program of this `name` makes of `stream`, or else of `file`.
fn scan_output<T>(
    name: &'static str,
    file: &File,
    stream: Option<impl Read + Send + 'static>,
    inspect: impl Fn(&[u8]) -> T,
    take: impl FnMut(&[u8], T) -> io::Result<ControlFlow<()>>,
) -> Result<(), Error> {
    let failed = |cause| Error::Program { name, cause };
    let stdin = match stream {
        Some(_) => Stdio::piped(),
        None => file.try_clone().map_err(failed)?.into(),
    };
    // These variables hold options, which could silence a warning or add to the messages.
    let mut command = Command::new(name);
    command.arg("-dc").env_remove("BZIP").env_remove("BZIP2").stdin(stdin);
    let mut program = Program::start(&mut command).map_err(failed)?;
    let feed = |stream| {
        program.feed(|pipe| io::copy(&mut BufReader::with_capacity(64 << 10, stream), pipe))
    };
    let fed = stream.map(feed).transpose().map_err(failed)?;
    if plain::scan(&mut program.stdout, inspect, take)?.is_break() {
        return Ok(());
    }
    let (status, said) = program.finish().map_err(failed)?;
    // bzip2 only warns of data that it leaves out.
    if !status.success() || name == "bzip2" && !said.is_empty() {
        let said = String::from_utf8_lossy(&said);
        let first_line = said.lines().map(str::trim).find(|line| !line.is_empty());
        let cause = first_line.map_or(status.to_string(), |line| {
            let line = line.strip_prefix(name).map_or(line, |it| it.trim_start_matches([':', ' ']));
            line.replace(char::is_control, " ")
        });
        return Err(failed(io::Error::other(cause)));
    }
    fed.and_then(|fed| fed.try_recv().ok()).transpose().map(drop).map_err(failed)
}
