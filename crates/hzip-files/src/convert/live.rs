//! Compressing a stream so that what has come can be read soon, also while no more comes.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use hzip_stream::{EncodeOptions, Encoder, Error, Result};
use nix::poll::{PollFd, PollFlags};

use crate::blocking::wait;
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
        let mut watched = [input.as_fd(), signal].map(|file| PollFd::new(file, PollFlags::POLLIN));
        if stop.is_some() {
            watched[1].set_events(PollFlags::empty());
        }
        let deadline = flush_due.into_iter().chain(stop.map(|stop| stop.at)).min();
        wait(&mut watched, deadline).map_err(Error::Read)?;
        let [has_input, is_signalled] = watched.map(|file| file.any().unwrap_or(true));
        let (now, read) = (Instant::now(), encoder.total_in());
        if is_signalled {
            stop.get_or_insert(Stop { at: now + GRACE, most_read: read + PIPE_LEN });
        }
        if stop.is_some_and(|stop| now >= stop.at && (!has_input || read >= stop.most_read)) {
            break;
        }
        if has_input {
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
