//! pigz's command line, put into our own options, and its exit status.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

use hzip_files::{Cause, Problem};
use hzip_stream::EncodeOptions;
use nix::libc::{EINVAL, ENOENT};

use crate::gzip_variable::words;

/// pigz's bounds on `-b` and its default, in KiB.
const BLOCK_SIZES: std::ops::RangeInclusive<usize> = 32..=512 << 10;
const DEFAULT_BLOCK_SIZE: &str = "128K";

/// pigz's exit status for a wrong command line.
pub const USAGE_STATUS: u8 = EINVAL as u8;

/// All of pigz's long options but `--fast` and `--best`, with their letters.
const LONG_OPTIONS: [(&str, u8); 34] = [
    ("alias", b'A'),
    ("ascii", b'a'),
    ("bits", b'Z'),
    ("blocksize", b'b'),
    ("comment", b'C'),
    ("decompress", b'd'),
    ("first", b'F'),
    ("force", b'f'),
    ("help", b'h'),
    ("huffman", b'H'),
    ("independent", b'i'),
    ("iterations", b'I'),
    ("keep", b'k'),
    ("license", b'L'),
    ("list", b'l'),
    ("LZW", b'Z'),
    ("lzw", b'Z'),
    ("maxsplits", b'J'),
    ("name", b'N'),
    ("no-name", b'n'),
    ("no-time", b'm'),
    ("oneblock", b'O'),
    ("processes", b'p'),
    ("quiet", b'q'),
    ("recursive", b'r'),
    ("rle", b'U'),
    ("rsyncable", b'R'),
    ("stdout", b'c'),
    ("suffix", b'S'),
    ("synchronous", b'Y'),
    ("test", b't'),
    ("time", b'M'),
    ("zip", b'K'),
    ("zlib", b'z'),
];

pub const HELP: &str = "\
hzip, called as pigz or unpigz, takes pigz's options

Usage: pigz [OPTIONS] [FILE]...

  -0 to -9, -11        The level; -11 is hzip's smallest, level 12
  -b, --blocksize N    Input per frame, in KiB
  -i, --independent    Frames of 128 KiB, unless -b is given; all are independent
  -p, --processes N    Use N threads
  -R, --rsyncable      Cut frames by content
  -z, --zlib           Write zlib (.zz), which -d, -l and -t recognise by themselves
  -m, --no-time        Neither save nor restore the time
  -M, --time           Save and restore the time
  -Y, --synchronous    Flush standard output to disk too

As in hzip --help: -c -d -f -H -k -l -L -n -N -q -r -S -t -v -V and hzip's long options
Refused: -A -C -F -I -J -K -O -U
";

/// pigz's exit status after `problem`. It has none for warnings: a skipped file gives 1, and a failed
/// read or write the system's number for that error.
pub fn status(problem: &Problem) -> u8 {
    match problem.cause() {
        Cause::TrailingJunk(_) | Cause::TimeOutOfRange | Cause::Attributes(_) => 0,
        Cause::Io(error) => {
            let number = error.raw_os_error().filter(|&number| number != ENOENT);
            number.and_then(|number| number.try_into().ok()).unwrap_or(1)
        }
        _ => 1,
    }
}

/// What pigz's arguments come to.
#[derive(Default)]
pub struct Translation {
    /// The same in our options, but for those below.
    pub arguments: Vec<OsString>,
    pub extras: Extras,
    is_independent: bool,
    has_block_size: bool,
    is_huffman: bool,
    suffix: Option<OsString>,
}

/// What our own options cannot say.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    pub wants_help: bool,
    /// It holds only for compressing.
    pub writes_zlib: bool,
    pub times: Option<bool>,
}

type Arguments<'a> = &'a mut dyn Iterator<Item = OsString>;

/// Translates the variables `GZIP` and `PIGZ`, and then `arguments`.
pub fn translate(arguments: Arguments) -> Result<Translation, String> {
    let mut all = Translation::default();
    for variable in ["GZIP", "PIGZ"] {
        let rest = &mut words(variable).into_iter().map(OsString::from);
        while let Some(word) = rest.next() {
            if word == "--" || !all.option(&word, rest)? {
                return Err(format!("cannot provide files in {variable} environment variable"));
            }
        }
    }
    let mut files = Vec::new();
    while let Some(word) = arguments.next() {
        if word == "--" {
            // From here on, `-` too is the name of a file.
            let as_file = |name: OsString| if name == "-" { "./-".into() } else { name };
            files.extend([word].into_iter().chain((&mut *arguments).map(as_file)));
        } else if !all.option(&word, arguments)? {
            all.push(word);
        }
    }
    if all.is_independent && !all.has_block_size {
        all.arguments.insert(0, format!("--chunk-size={DEFAULT_BLOCK_SIZE}").into());
    }
    // In pigz it is a strategy, which a level does not undo.
    if all.is_huffman {
        all.push("--huffman");
    }
    if let Some(suffix) = all.suffix.take() {
        all.arguments.extend(["--suffix".into(), suffix]);
    }
    all.arguments.extend(files);
    Ok(all)
}

impl Translation {
    fn push(&mut self, argument: impl Into<OsString>) {
        self.arguments.push(argument.into());
    }

    /// Takes `word` if it is an option, and its value from `rest` if that is where it is.
    fn option(&mut self, word: &OsStr, rest: Arguments) -> Result<bool, String> {
        match word.as_bytes() {
            [b'-', b'-', long @ ..] => {
                let mut parts = long.splitn(2, |&byte| byte == b'=');
                let (name, mut value) = (parts.next(), parts.next().unwrap_or_default());
                match LONG_OPTIONS.iter().find(|(known, _)| Some(known.as_bytes()) == name) {
                    Some(&(name, letter)) => {
                        self.letter(letter, &format!("--{name}"), &mut value, rest)?;
                        if !value.is_empty() {
                            return Err(format!("--{name} takes no value"));
                        }
                    }
                    None => self.push(word),
                }
            }
            [b'-', letters @ ..] if !letters.is_empty() => self.letters(letters, rest)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn letters(&mut self, mut letters: &[u8], rest: Arguments) -> Result<(), String> {
        while let [letter, after @ ..] = letters {
            let (digits, after_digits) =
                letters.split_at(letters.iter().take_while(|byte| byte.is_ascii_digit()).count());
            letters = if digits.is_empty() { after } else { after_digits };
            match digits {
                [] => self.letter(
                    *letter,
                    &format!("-{}", letter.escape_ascii()),
                    &mut letters,
                    rest,
                )?,
                b"11" => self.push("--level=12"),
                &[digit] => self.push(format!("--level={}", char::from(digit))),
                _ => {
                    return Err(format!(
                        "-{}: only levels 0 to 9 and 11 are allowed",
                        digits.escape_ascii()
                    ));
                }
            }
        }
        Ok(())
    }

    /// Takes one option, which was typed as `name`. Its value, if it has one, is `attached` or else comes next.
    fn letter(
        &mut self,
        letter: u8,
        name: &str,
        attached: &mut &[u8],
        rest: Arguments,
    ) -> Result<(), String> {
        let mut value = || match std::mem::take(attached) {
            [] => rest.next().ok_or(format!("{name} needs a value")),
            bytes => Ok(OsStr::from_bytes(bytes).to_owned()),
        };
        let number = |value: OsString| value.to_str()?.parse::<usize>().ok();
        match letter {
            b'b' => {
                let size = number(value()?).filter(|size| BLOCK_SIZES.contains(size));
                let size =
                    size.ok_or(format!("{name}: expected a number of KiB from 32 to 524288"))?;
                self.push(format!(
                    "--chunk-size={}",
                    EncodeOptions::MAX_CHUNK_SIZE.min(size << 10)
                ));
                self.has_block_size = true;
            }
            b'p' => {
                let count = number(value()?).filter(|&count| count > 0);
                let count = count.ok_or(format!("{name}: expected a number of threads from 1"))?;
                self.push(format!("--threads={}", count.min(crate::values::MAX_THREADS as usize)));
            }
            b'S' => self.suffix = Some(value()?),
            b'h' => self.extras.wants_help = true,
            b'H' => self.is_huffman = true,
            b'i' => self.is_independent = true,
            b'm' | b'T' => self.extras.times = Some(false),
            b'M' => self.extras.times = Some(true),
            b'R' => self.push("--rsyncable"),
            b'Y' => self.push("--synchronous"),
            b'z' => (self.extras.writes_zlib, self.suffix) = (true, None),
            _ if b"cdfklLnNqrtvV".contains(&letter) => {
                self.extras.times.take_if(|_| matches!(letter, b'n' | b'N'));
                self.push(format!("-{}", char::from(letter)));
            }
            _ if b"aACFIJKOUZ".contains(&letter) => {
                return Err(format!("{name}: hzip does not have this option of pigz"));
            }
            _ => return Err(format!("{name}: invalid option")),
        }
        Ok(())
    }
}
