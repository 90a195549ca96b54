//! Python's arguments as hzip-stream's options.

use hzip_stream::{DecodeOptions, EncodeOptions, Header, Level, Threads};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::num::NonZero;
use std::sync::LazyLock;
use std::{process, thread};

/// The threads of one file or call. None outlives it, so that the program can fork safely afterwards.
pub(crate) struct Pool {
    pub(crate) threads: Threads,
    process: u32,
}

impl Pool {
    /// Of `count` threads, or one for each core.
    pub(crate) fn new(count: Option<i64>) -> PyResult<Self> {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
        let count = match count {
            None => *CORES,
            Some(count @ 1..) => count.try_into().unwrap_or(usize::MAX),
            Some(_) => return Err(PyValueError::new_err("threads must be at least 1, or None")),
        };
        Ok(Self { threads: Threads::new(count), process: process::id() })
    }

    /// Whether a fork has left its threads behind. Whatever has used them must then be leaked, since
    /// even dropping it may wait for them. Ask before each use: threads may start in any process.
    pub(crate) fn is_lost(&mut self) -> bool {
        let process = process::id();
        if !self.threads.are_running() {
            self.process = process;
        }
        self.process != process
    }

    /// Replaces threads that are lost.
    pub(crate) fn renew(&mut self) {
        let threads = Threads::new(self.threads.count());
        std::mem::forget(std::mem::replace(self, Self { threads, process: process::id() }));
    }
}

pub(crate) fn decoding(threads: &Threads) -> DecodeOptions {
    DecodeOptions::new().zeros_between_members(true).threads(threads.clone())
}

/// As in zlib, a `level` of -1 is the default.
pub(crate) fn encoding(level: i64, header: Header) -> PyResult<EncodeOptions> {
    let known =
        if level == -1 { Some(Level::DEFAULT) } else { level.try_into().ok().and_then(Level::new) };
    let level = known.ok_or_else(|| PyValueError::new_err("compresslevel must be from 0 to 12"))?;
    Ok(EncodeOptions::new().level(level).header(header))
}
