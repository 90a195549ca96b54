//! Compressing a stream so that what has come can be read soon, also while no more comes.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::{Duration, Instant};

use hzip_stream::{EncodeOptions, Encoder, Error, Result};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::observer::Outcome;
use crate::signals::stop;

const READ_LEN: usize = 256 << 10;
/// A flush starts after this share of the interval, so that it is done within it.
const DUE_SHARE: f64 = 0.8;
/// After a flush, the rest of the frame is compressed by one thread. So if this much has come since
/// the last flush, the frame is ended instead, which then costs little in size.
const FAST_LEN: u64 = 1 << 20;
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

/// Compresses `reader`, which reads `input`, until it ends or a signal comes.
pub(super) fn compress(
    input: &File,
    reader: &mut dyn Read,
    output: &mut dyn Write,
    options: &EncodeOptions,
    interval: Duration,
) -> Result<Outcome> {
    let signal = stop::defer().map_err(Error::Read)?;
    let (mut encoder, mut buffer) = (Encoder::new(output, options), vec![0; READ_LEN]);
    let (mut flush_due, mut stop, mut flushed_len) = (None, None::<Stop>, 0);
    loop {
        let deadline = flush_due.into_iter().chain(stop.map(|stop| stop.at)).min();
        let ready =
            wait(input.as_fd(), stop.is_none().then_some(signal), deadline).map_err(Error::Read)?;
        let now = Instant::now();
        if ready.signal {
            stop = Some(Stop { at: now + GRACE, most_read: encoder.total_in() + PIPE_LEN });
        }
        if stop.is_some_and(|stop| {
            now >= stop.at && (!ready.input || encoder.total_in() >= stop.most_read)
        }) {
            break;
        }
        if ready.input {
            let len @ 1.. = reader.read(&mut buffer).map_err(Error::Read)? else { break };
            flush_due = flush_due.or_else(|| now.checked_add(interval.mul_f64(DUE_SHARE)));
            encoder.write_all(&buffer[..len]).map_err(from_encoder)?;
        }
        if flush_due.take_if(|due| *due <= Instant::now()).is_some() {
            let is_fast = encoder.total_in() - flushed_len >= FAST_LEN;
            if is_fast { encoder.end_frame() } else { encoder.flush() }.map_err(from_encoder)?;
            flushed_len = encoder.total_in();
        }
    }
    encoder.try_finish().map_err(from_encoder)?;
    let (original_len, compressed_len) = (encoder.total_in(), encoder.total_out());
    Ok(Outcome { original_len, compressed_len, ..Outcome::default() })
}

fn from_encoder(error: io::Error) -> Error {
    error.downcast().unwrap_or_else(Error::Write)
}

struct Ready {
    input: bool,
    signal: bool,
}

/// Sleeps until one of the two can be read, or until the `deadline`.
fn wait(
    input: BorrowedFd,
    signal: Option<BorrowedFd>,
    deadline: Option<Instant>,
) -> io::Result<Ready> {
    let mut watched =
        [input, signal.unwrap_or(input)].map(|file| PollFd::new(file, PollFlags::POLLIN));
    loop {
        let timeout = deadline.map_or(PollTimeout::NONE, |deadline| {
            let left = deadline.saturating_duration_since(Instant::now());
            PollTimeout::try_from(left.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX)
        });
        match poll(&mut watched, timeout) {
            Err(Errno::EINTR) => continue,
            result => result?,
        };
        let [input, signalled] = watched.map(|file| file.any().unwrap_or(true));
        return Ok(Ready { input, signal: signalled && signal.is_some() });
    }
}
