//! The `hzip` command.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::PathBuf;

use clap::{Arg, ArgAction, CommandFactory, FromArgMatches, Parser};
use hzip_stream::{DecodeOptions, EncodeOptions, Level, Source, Threads};

/// Compress or decompress a file to standard output
#[derive(Parser)]
struct Args {
    file: PathBuf,
    #[arg(short = 'c', required = true)]
    stdout: bool,
    #[arg(short = 'd')]
    decompress: bool,
    #[arg(short = 'j', default_value_t = 1)]
    threads: usize,
    #[arg(long, default_value_t = 6)]
    level: u8,
    #[arg(short = 'H')]
    huffman: bool,
    /// Bytes of input per frame
    #[arg(short = 'b')]
    chunk_size: Option<usize>,
}

const LEVEL_DIGITS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let flags =
        LEVEL_DIGITS.map(|id| Arg::new(id).short(id.chars().next()).action(ArgAction::SetTrue));
    let matches = Args::command().args(flags).get_matches();
    let args = Args::from_arg_matches(&matches)?;
    let number =
        (1..).zip(LEVEL_DIGITS).find(|(_, id)| matches.get_flag(id)).map_or(args.level, |(n, _)| n);
    let level = if args.huffman {
        Level::HUFFMAN_ONLY
    } else {
        Level::new(number).ok_or("no such level")?
    };
    let options = EncodeOptions::new().level(level).threads(Threads::new(args.threads));
    let options = options.chunk_size(args.chunk_size.unwrap_or(level.chunk_size()));
    #[allow(unsafe_code)]
    // SAFETY: the bytes go only to the codec, and truncation ends the process before anything is removed.
    let source = unsafe { Source::map(File::open(&args.file)?) };
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    if args.decompress {
        let options = DecodeOptions::new().threads(Threads::new(args.threads));
        hzip_stream::decompress(source, &mut output, &options)?;
    } else {
        hzip_stream::compress(source, &mut output, &options)?;
    }
    Ok(())
}
