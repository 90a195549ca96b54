//! Messages, the prompt and the exit status.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::ExitCode;

use hzip_files::{Blocking, Cause, Problem, Severity, escaped};

use crate::{names, pigz};

const STDOUT_NAME: &str = "stdout";

/// gzip's exit status after a warning.
pub const WARNING_STATUS: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

/// Speaks on standard error, and remembers the worst that it has had to say.
pub struct Console {
    pub verbosity: Verbosity,
    worst: Severity,
    /// The exit status, if the program is called as pigz.
    pigz_status: Option<u8>,
    has_lost_stdout: bool,
}

impl Console {
    pub fn new(verbosity: Verbosity) -> Self {
        let pigz_status = names::is_pigz().then_some(0);
        Self { verbosity, worst: Severity::Notice, pigz_status, has_lost_stdout: false }
    }

    /// Closes standard output, since NFS and quotas may report a failed write only then, and gives the exit status.
    pub fn finish(mut self) -> ExitCode {
        if let Err(error) = nix::unistd::close(nix::libc::STDOUT_FILENO)
            && !self.has_lost_stdout
        {
            self.problem(&Problem::new(STDOUT_NAME, io::Error::from(error)));
        }
        ExitCode::from(self.pigz_status.unwrap_or(match self.worst {
            Severity::Notice => 0,
            Severity::Warning => WARNING_STATUS,
            Severity::Error => 1,
        }))
    }

    pub fn is_pigz(&self) -> bool {
        self.pigz_status.is_some()
    }

    fn record(&mut self, severity: Severity, pigz_status: u8) {
        self.worst = self.worst.max(severity);
        self.pigz_status = self.pigz_status.map(|worst| worst.max(pigz_status));
    }

    pub fn problem(&mut self, problem: &Problem) {
        // That work was not done, or that data is missing or at risk, is said even when quiet.
        let insists = matches!(
            problem.cause(),
            Cause::TargetExists
                | Cause::Grew
                | Cause::Changed
                | Cause::Moved
                | Cause::TornEnd
                | Cause::MemberSkipped(_)
                | Cause::NotReplaced
                | Cause::InUse
                | Cause::Opened
                | Cause::OpenedTooLate
                | Cause::Damaged(_)
                | Cause::JunkKept(_)
        );
        self.record(problem.severity(), pigz::status(problem));
        self.has_lost_stdout |=
            problem.severity() == Severity::Error && problem.path() == Path::new(STDOUT_NAME);
        if self.verbosity != Verbosity::Quiet || insists || problem.severity() == Severity::Error {
            say(format_args!("hzip: {problem}"));
        }
    }

    pub fn error(&mut self, message: impl Display) {
        self.record(Severity::Error, 1);
        say(format_args!("hzip: {message}"));
    }

    pub fn usage_error(&mut self, message: impl Display) {
        self.record(Severity::Error, pigz::USAGE_STATUS);
        self.error(message);
    }

    pub fn warning(&mut self, message: impl Display) {
        self.record(Severity::Warning, 1);
        if self.verbosity != Verbosity::Quiet {
            say(format_args!("hzip: {message}"));
        }
    }

    /// Writes to standard output, where a failure is an error like any other.
    pub fn print(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let mut out = io::BufWriter::new(Blocking::new(io::stdout()));
        if let Err(error) = write(&mut out).and_then(|()| out.flush()) {
            self.problem(&Problem::new(STDOUT_NAME, error));
        }
    }
}

/// Writes a line in one piece. If standard error is broken, there is nobody left to tell.
pub fn say(line: impl Display) {
    // A damaged file can have a line for every tag, and most fit without growing this.
    let mut bytes = Vec::with_capacity(256);
    let _ = writeln!(bytes, "{line}").and_then(|()| Blocking::new(io::stderr()).write_all(&bytes));
}

/// Asks only if someone is there to answer.
pub fn ask_to_overwrite(target: &Path) -> bool {
    if !is_foreground_terminal(io::stdin()) {
        return false;
    }
    let question =
        format!("hzip: {} already exists; do you wish to overwrite (y or n)? ", escaped(target));
    let mut answer = String::new();
    let is_answered = Blocking::new(io::stderr()).write_all(question.as_bytes()).is_ok()
        && BufReader::new(Blocking::new(io::stdin())).read_line(&mut answer).is_ok();
    if !answer.ends_with('\n') {
        say("");
    }
    is_answered && answer.starts_with(['y', 'Y'])
}

/// A background job must neither read from the terminal nor draw on it.
pub fn is_foreground_terminal(stream: impl AsFd + IsTerminal) -> bool {
    stream.is_terminal()
        && nix::unistd::tcgetpgrp(stream).ok().is_none_or(|group| group == nix::unistd::getpgrp())
}
