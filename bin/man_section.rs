//! A section of a man page that lists terms and their meanings.

use std::io::{self, Write};

use clap_mangen::roff::{Roff, bold, roman};

pub fn write_section(title: &str, entries: &[[&str; 2]], out: &mut dyn Write) -> io::Result<()> {
    let mut section = Roff::new();
    section.control("SH", [title]);
    for &[term, meaning] in entries {
        section.control("TP", []).text([bold(term)]).text([roman(meaning)]);
    }
    section.to_writer(out)
}
