//! Compressing a stream so that what has come can be read soon, also while no more comes.

mod end_check;
mod logs;

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use hzip_stream::{EncodeOptions, Error, Result};
use nix::poll::{PollFd, PollFlags};

use crate::blocking::wait;
use crate::observer::Outcome;
use crate::output::append::Appender;
use crate::problem::Problem;
use crate::signals::stop;
use crate::stdio::STDOUT;
use end_check::EndCheck;
use logs::{Log, Members, OneMember};

const READ_LEN: usize = 256 << 10;
/// A flush starts after this share of the interval, so that it is done within it.
const DUE_SHARE: f64 = 0.8;
/// The writer usually gets the same signal as we do. It has this long for its last lines.
const GRACE: Duration = Duration::from_millis(250);
/// After that, reading stops once the pipe is empty, or has given as much as it can hold.
const PIPE_LEN: u64 = 1 << 20;

/// When to stop reading, after a signal.
#[derive(Clone, Copy)]
struct Stop {
    at: Instant,
    most_read: u64,
}

/// An input that is compressed until it ends or a signal comes.
pub(super) struct Live<'a> {
    pub input: &'a File,
    /// It reads `input`.
    pub reader: &'a mut dyn Read,
    pub options: &'a EncodeOptions,
    pub interval: Duration,
    pub found: &'a mut dyn FnMut(Problem),
}

impl Live<'_> {
    pub fn write_one_member(self, output: &mut dyn Write) -> Result<Outcome> {
        let mut log = OneMember::new(output, self.options, self.interval.mul_f64(DUE_SHARE));
        self.run(&mut log, None)
    }

    /// Standard output must be a regular file.
    pub fn append_members_to_stdout(self) -> Result<Outcome> {
        let output = Appender::new(&STDOUT).map_err(Error::Write)?;
        let mut log = Members::new(output, self.options, self.interval.mul_f64(DUE_SHARE));
        self.run(&mut log, EndCheck::start())
    }

    fn run(self, log: &mut dyn Log, mut check: Option<EndCheck>) -> Result<Outcome> {
        let signal = stop::defer().map_err(Error::Read)?;
        let (mut buffer, mut read, mut stop) = (vec![0; READ_LEN], 0, None::<Stop>);
        let ending = loop {
            let deadline = log.deadline().into_iter().chain(stop.map(|stop| stop.at)).min();
            let first_signal = stop.is_none().then_some(signal);
            let watched =
                [Some(self.input.as_fd()), first_signal, check.as_ref().map(EndCheck::done)];
            let [has_input, is_signalled, is_checked] =
                readable(watched, deadline).map_err(Error::Read)?;
            check.take_if(|_| is_checked).and_then(EndCheck::finish).map(&mut *self.found);
            let now = Instant::now();
            if is_signalled {
                stop = Some(Stop { at: now + GRACE, most_read: read + PIPE_LEN });
            }
            if stop.is_some_and(|stop| now >= stop.at && (!has_input || read >= stop.most_read)) {
                break Ok(());
            }
            if has_input {
                let len = match self.reader.read(&mut buffer) {
                    Ok(len @ 1..) => len,
                    ending => break ending.map(drop),
                };
                read += len as u64;
                log.write(&buffer[..len], now)?;
            }
            log.write_due(!has_input)?;
        };
        let compressed_len = log.finish()?;
        ending.map_err(Error::Read)?;
        if let Some(check) = check
            && let Ok([true, _]) = readable([Some(check.done()), Some(signal)], None)
        {
            check.finish().map(self.found);
        }
        Ok(Outcome { original_len: read, compressed_len, ..Outcome::default() })
    }
}

/// Sleeps until one of `files` can be read, or until the `deadline`, and tells which can.
fn readable<const N: usize>(
    files: [Option<BorrowedFd>; N],
    deadline: Option<Instant>,
) -> io::Result<[bool; N]> {
    let mut watched: Vec<_> =
        files.iter().flatten().map(|&file| PollFd::new(file, PollFlags::POLLIN)).collect();
    wait(&mut watched, deadline)?;
    let mut events = watched.iter().map(|file| file.any().unwrap_or(true));
    Ok(files.map(|file| file.is_some() && events.next() == Some(true)))
}
