//! Writes the corpus into a folder, at its bundled size or any other.

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs};

use hzip_corpus::{BUNDLED_SEED, Kind};

const USAGE: &str = "usage: hzip-corpus FOLDER [MEGABYTES_PER_FILE]";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("{message}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), String> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    if arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"-")) {
        return Err(USAGE.into());
    }
    let (folder, len) = match &arguments[..] {
        [folder] => (Path::new(folder), None),
        [folder, megabytes] => {
            let megabytes = megabytes.to_str().and_then(|text| text.parse::<usize>().ok());
            let len = megabytes.and_then(|megabytes| megabytes.checked_mul(1_000_000));
            (Path::new(folder), Some(len.ok_or(USAGE)?))
        }
        _ => return Err(USAGE.into()),
    };
    fs::create_dir_all(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    for kind in Kind::ALL {
        let data = len.map_or_else(|| kind.bundled(), |len| kind.generate_whole(BUNDLED_SEED, len));
        let path = folder.join(kind.file_name());
        fs::write(&path, data).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(())
}
