//! The man page, shell completions and the licence.

use std::io::{self, Write};

use clap_complete::{Generator, Shell};

use crate::args::{self, EXAMPLES};
use crate::man_page::ManPage;

const DESCRIPTION: &str = "hzip replaces each FILE with FILE.gz, or with -d does the reverse. It takes gzip's options and \
    writes ordinary gzip files, with an index inside that lets it seek, split and rescue them. It also reads .Z, pack and a \
    zip of one file.\n\n\
    An output is written under a temporary name, flushed and renamed. Only then is the input removed, and only if it has \
    not changed.\n\n\
    Called as gunzip, uncompress or unhzip, it decompresses; as zcat or hzcat, it decompresses to standard output; as pigz \
    or unpigz, it takes pigz's options.\n\n\
    Sizes take the units K, M, G and T, which are powers of 1024.";

const EXIT_STATUS: [[&str; 2]; 3] = [
    ["0", "Success."],
    ["1", "An error, or a wrong command line."],
    [
        "2",
        "A warning: a file was skipped or kept, had trailing garbage, or was recovered with gaps.",
    ],
];

const ENVIRONMENT: [[&str; 2]; 4] = [
    ["GZIP", "Default options, when called as gzip, gunzip, zcat, uncompress, pigz or unpigz."],
    ["PIGZ", "More of them, when called as pigz or unpigz."],
    ["HZIP_THREADS", "The number of threads, unless -j is given."],
    [
        "HZIP_CPU",
        "portable, neon, sse4, avx2 or avx512: the most that the codec may use. The output is the same.",
    ],
];

pub fn write_man_page(out: &mut dyn Write) -> io::Result<()> {
    let page = ManPage {
        description: DESCRIPTION,
        exit_status: &EXIT_STATUS,
        environment: &ENVIRONMENT,
        examples: &EXAMPLES.map(|example| [example.command, example.effect]),
        see_also: "hzgrep(1), gzip(1)",
    };
    page.write(args::command(), out)
}

pub fn write_completions(shell: Shell, out: &mut dyn Write) -> io::Result<()> {
    let mut command = args::command().bin_name("hzip");
    command.build();
    shell.try_generate(&command, out)
}

pub fn write_license(out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{}\n{}", args::command().render_version(), include_str!("../LICENSE"))
}
