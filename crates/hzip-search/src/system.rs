//! Searches that only the system's grep can do. Each input costs one process.
//!
//! grep reads a plain file itself, and is fed any other text by a thread. Its output comes back
//! over a pipe, so that many inputs can be searched at once and still be printed in order.

use std::ffi::{OsStr, OsString};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::ops::ControlFlow;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::process::{ChildStdin, Stdio};
use std::sync::mpsc::{self, Receiver};

use memchr::memchr;
use nix::fcntl::{FcntlArg, FdFlag, fcntl};

use crate::grep_command::grep_command;
use crate::input::{Input, Text};
use crate::options::{Options, Output};
use crate::outcome::{Error, Outcome};
use crate::program::Program;

/// Linux allows 128 KiB in one argument.
const MAX_ARGUMENT_LEN: usize = 64 << 10;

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
                return relay(grep, options, out, outcome);
            }
            Box::new(|| Ok(text))
        };
        let (mut grep, (go_on, may_go_on)) = (start(Stdio::piped())?, mpsc::channel());
        let fed = grep.feed(move |pipe| feed(open()?, pipe, &may_go_on)).map_err(failed)?;
        relay(grep, options, out, outcome)?;
        // Only all of the text can show that it has no match. Otherwise grep may have seen enough.
        let needs_all = !outcome.has_selected && options.max_count != Some(0);
        if needs_all {
            _ = go_on.send(());
        } else if !options.prints_text() && options.output != Output::Count {
            return Ok(());
        }
        drop(go_on);
        let verdict = if is_live && !needs_all { fed.try_recv().ok() } else { fed.recv().ok() };
        verdict.unwrap_or(Ok(()))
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
fn feed(mut text: Text, pipe: &mut ChildStdin, go_on: &Receiver<()>) -> Result<(), Error> {
    let (is_compressed, mut is_read) = (text.is_compressed(), true);
    let take = |piece: &[u8], ()| {
        if is_read && pipe.write_all(piece).is_err() {
            is_read = false;
            if !is_compressed || go_on.recv().is_err() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    };
    text.scan(false, |_| (), take)
}

/// Passes on all that `grep` prints, after the separator of groups, and waits for its end.
fn relay(
    mut grep: Program,
    options: &Options,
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
    }
    finish(grep, outcome)?;
    // A group gets its separator even if nothing of it is shown, unless it is in binary data.
    if outcome.has_selected && outcome.messages.is_empty() {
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
