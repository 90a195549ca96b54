//! The table of `-l`, column for column as gzip prints it.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::SystemTime;

use chrono::{DateTime, Local};
use hzip_files::{Outcome, escaped};
use hzip_stream::LegacyMethod;

use crate::console::Verbosity;

const DETAILS_HEADING: &str = "method  crc     date  time  ";

/// The share of the original that compression saved, not counting header and trailer.
pub struct Saving(f64);

impl Saving {
    pub fn of(outcome: &Outcome) -> Self {
        let original = outcome.original_len as f64;
        let compressed = outcome.compressed_len.saturating_sub(outcome.container_len) as f64;
        Self(if outcome.original_len == 0 {
            0.0
        } else {
            100.0 * (original - compressed) / original
        })
    }
}

impl fmt::Display for Saving {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:5.1}%", self.0)
    }
}

pub struct Listing {
    verbosity: Verbosity,
    /// `None` before the first row.
    totals: Option<Outcome>,
}

impl Listing {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, totals: None }
    }

    pub fn write_row(&mut self, file: &Outcome, out: &mut dyn Write) -> io::Result<()> {
        if self.totals.is_none() && self.verbosity != Verbosity::Quiet {
            self.write_details(DETAILS_HEADING, out)?;
            writeln!(out, "{:>19} {:>19}  ratio uncompressed_name", "compressed", "uncompressed")?;
        }
        let totals = self.totals.get_or_insert_default();
        totals.original_len = totals.original_len.saturating_add(file.original_len);
        totals.compressed_len = totals.compressed_len.saturating_add(file.compressed_len);
        // gzip's total ratio leaves out only the last file's header and trailer.
        totals.container_len = file.container_len;
        if self.verbosity == Verbosity::Verbose {
            let method = match file.legacy {
                Some(LegacyMethod::Compress) => "compr",
                Some(LegacyMethod::Pack) => "pack ",
                Some(LegacyMethod::ZipStored) => "store",
                _ => "defla",
            };
            write!(
                out,
                "{method} {:08x} {} ",
                file.checksum.unwrap_or(0),
                date(file.original_time)
            )?;
        }
        write_sizes(
            file,
            file.original_name.as_deref().or(file.input.as_deref()).unwrap_or(Path::new("stdout")),
            out,
        )
    }

    pub fn write_totals(&self, out: &mut dyn Write) -> io::Result<()> {
        let totals = self
            .totals
            .as_ref()
            .filter(|totals| totals.original_len > 0 && self.verbosity != Verbosity::Quiet);
        let Some(totals) = totals else { return Ok(()) };
        self.write_details("", out)?;
        write_sizes(totals, Path::new("(totals)"), out)
    }

    fn write_details(&self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let width = DETAILS_HEADING.len();
        if self.verbosity == Verbosity::Verbose { write!(out, "{text:width$}") } else { Ok(()) }
    }
}

fn date(time: Option<SystemTime>) -> String {
    let seconds = time
        .and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok())
        .unwrap_or_default()
        .as_secs();
    match i64::try_from(seconds).ok().and_then(|seconds| DateTime::from_timestamp(seconds, 0)) {
        Some(time) => time.with_timezone(&Local).naive_local().format("%b %e %H:%M").to_string(),
        None => "??? ?? ??:??".to_owned(),
    }
}

fn write_sizes(file: &Outcome, name: &Path, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{:19} {:19} {} ", file.compressed_len, file.original_len, Saving::of(file))?;
    // A script needs the name as it is; a terminal must not be driven by it.
    if io::stdout().is_terminal() {
        write!(out, "{}", escaped(name))?;
    } else {
        out.write_all(name.as_os_str().as_bytes())?;
    }
    writeln!(out)
}
