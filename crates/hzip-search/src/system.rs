//! Searches that only the system's grep can do. Each input costs one process.
//!
//! grep reads a plain file itself, and is fed any other text by a thread. Its output comes back
//! over a pipe, so that many inputs can be searched at once and still be printed in order.

use std::ffi::{OsStr, OsString};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::ops::ControlFlow;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::process::{ChildStdin, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use memchr::memchr;
use nix::fcntl::{FcntlArg, FdFlag, fcntl};

use crate::grep_command::grep_command;
use crate::input::{Input, Text};
use crate::options::{Binary, Options, Output};
use crate::outcome::{Error, Outcome};
use crate::printer::BLOCK_LEN;
use crate::program::Program;

/// Linux allows 128 KiB in one argument.
const MAX_ARGUMENT_LEN: usize = 64 << 10;
/// For a stream, grep writes each line by itself. Waking up for each would take longer than the
/// search, so after this little output, more is given time to gather.
const SHORT_OUTPUT_LEN: usize = 4 << 10;
const GATHERING_TIME: Duration = Duration::from_micros(100);

/// Patterns and options for the system's grep.
#[derive(Debug)]
pub struct SystemGrep {
    /// Each ends with a line feed.
    patterns: Vec<u8>,
    arguments: Vec<OsString>,
}

fn failed(cause: io::Error) -> Error {
    Error::Program { name: "grep", cause }
}

impl SystemGrep {
    /// A search for `patterns`. The `arguments` are grep's options, other than those for file names.
    pub fn new(patterns: &[Vec<u8>], arguments: Vec<OsString>) -> Self {
        let patterns = patterns.iter().flat_map(|pattern| pattern.iter().chain(b"\n"));
        Self { patterns: patterns.copied().collect(), arguments }
    }

    /// Searches nothing, to learn whether grep accepts the patterns and options.
    pub fn check(&self) -> Outcome {
        let mut outcome = Outcome::default();
        let checked = self.start(&[], Stdio::null()).map_err(failed).and_then(|mut grep| {
            io::copy(&mut grep.stdout, &mut io::sink()).map_err(failed)?;
            finish(grep, &mut outcome)
        });
        Outcome { error: checked.err(), ..outcome }
    }

    /// As [`Searcher::search`](crate::Searcher::search). The `options` must agree with the arguments.
    pub fn search(
        &self,
        input: Input,
        name: &[u8],
        options: &Options,
        out: &mut dyn Write,
    ) -> Outcome {
        let (mut outcome, mut summary) = (Outcome::default(), Vec::new());
        let printed = if options.prints_text() { &mut *out } else { &mut summary };
        let mut error = self.run(input, name, options, printed, &mut outcome).err();
        if outcome.has_selected || !error.as_ref().is_some_and(Error::leaves_text_unread) {
            error = out.write_all(&summary).err().map(Error::Write).or(error);
        }
        Outcome { error, ..outcome }
    }

    fn run(
        &self,
        input: Input,
        name: &[u8],
        options: &Options,
        out: &mut dyn Write,
        outcome: &mut Outcome,
    ) -> Result<(), Error> {
        let is_live = input.is_live();
        let names = if options.with_names { "-H" } else { "-h" };
        let mut arguments = vec![names.as_ref(), "--label".as_ref(), OsStr::from_bytes(name)];
        arguments.extend(is_live.then_some(OsStr::new("--line-buffered")));
        let start = |stdin| self.start(&arguments, stdin).map_err(failed);
        let open: Box<dyn FnOnce() -> Result<Text, Error> + Send> = if is_live {
            // It may be slow to show its format, and grep may refuse its patterns meanwhile.
            Box::new(|| input.open())
        } else {
            let text = input.open()?;
            if let Some(file) = text.plain_file_at(0)? {
                let grep = start(file.try_clone().map_err(failed)?.into())?;
                let has_nul = || {
                    let mut start = vec![0; BLOCK_LEN as usize];
                    file.read_at(&mut start, 0).is_ok_and(|len| start[..len].contains(&0))
                };
                return relay(grep, options, has_nul, out, outcome);
            }
            Box::new(|| Ok(text))
        };
        let (mut grep, (go_on, may_go_on)) = (start(Stdio::piped())?, mpsc::channel());
        let has_nul = Arc::new(AtomicBool::new(false));
        let notes_nul = Arc::clone(&has_nul);
        let fed = grep.feed(move |pipe| feed(open()?, pipe, &notes_nul, &may_go_on));
        let fed = fed.map_err(failed)?;
        relay(grep, options, || has_nul.load(SeqCst), out, outcome)?;
        // Only all of the text can show that it has no match. Otherwise grep may have seen enough.
        let needs_all = !outcome.has_selected && options.max_count != Some(0);
        if needs_all {
            _ = go_on.send(());
        } else if !options.prints_text() && options.output != Output::Count {
            return Ok(());
        }
        drop(go_on);
        if is_live && !needs_all {
            return fed.try_recv().unwrap_or(Ok(()));
        }
        fed.recv().map_err(|lost| failed(io::Error::other(lost)))?
    }

    fn start(&self, arguments: &[&OsStr], stdin: Stdio) -> io::Result<Program> {
        let mut command = grep_command()?;
        // It has no name, so nothing is ever left behind.
        let mut file;
        match self.patterns.split_last() {
            Some((_, list)) if list.len() <= MAX_ARGUMENT_LEN && memchr(0, list).is_none() => {
                command.arg("-e").arg(OsStr::from_bytes(list));
            }
            _ => {
                file = tempfile::tempfile()?;
                file.write_all(&self.patterns)?;
                file.rewind()?;
                fcntl(&file, FcntlArg::F_SETFD(FdFlag::empty()))?;
                command.arg("-f").arg(format!("/dev/fd/{}", file.as_raw_fd()));
            }
        }
        Program::start(command.args(&self.arguments).args(arguments).stdin(stdin))
    }
}

/// Writes `text` to grep. If that stops reading, compressed text is still checked to its end once
/// `go_on` says so.
fn feed(
    mut text: Text,
    pipe: &mut ChildStdin,
    has_nul: &AtomicBool,
    go_on: &Receiver<()>,
) -> Result<(), Error> {
    let (is_compressed, mut is_read) = (text.is_compressed(), true);
    let take = |piece: &[u8], nul: Option<usize>| {
        has_nul.fetch_or(nul.is_some(), SeqCst);
        if is_read && pipe.write_all(piece).is_err() {
            is_read = false;
            if !is_compressed || go_on.recv().is_err() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    };
    text.scan(false, |piece| memchr(0, piece), take)
}

/// Passes on all that `grep` prints, after the separator of groups, and waits for its end.
fn relay(
    mut grep: Program,
    options: &Options,
    has_nul: impl FnOnce() -> bool,
    out: &mut dyn Write,
    outcome: &mut Outcome,
) -> Result<(), Error> {
    let mut separator = options.separator_line();
    let mut printed = BufReader::with_capacity(64 << 10, &mut grep.stdout);
    while let bytes @ [_, ..] = printed.fill_buf().map_err(failed)? {
        let len = bytes.len();
        let written = out.write_all(&std::mem::take(&mut separator));
        written
            .and_then(|()| out.write_all(bytes))
            .and_then(|()| out.flush())
            .map_err(Error::Write)?;
        printed.consume(len);
        if len < SHORT_OUTPUT_LEN {
            thread::sleep(GATHERING_TIME);
        }
    }
    finish(grep, outcome)?;
    // A group gets its separator even if nothing of it is shown, unless it is in binary data.
    if outcome.has_selected
        && !separator.is_empty()
        && (options.binary == Binary::Text || !has_nul())
    {
        out.write_all(&separator).map_err(Error::Write)?;
    }
    Ok(())
}

fn finish(grep: Program, outcome: &mut Outcome) -> Result<(), Error> {
    let status;
    (status, outcome.messages) = grep.finish().map_err(failed)?;
    outcome.has_selected = status.success();
    match status.code() {
        Some(0 | 1) => Ok(()),
        Some(2) if !outcome.messages.is_empty() => Err(Error::Refused),
        _ => Err(failed(io::Error::other(status.to_string()))),
    }
}
