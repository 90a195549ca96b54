//! `--explain` and `--inspect`: opening the input for a report, and saying what went wrong.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use hzip_files::{Cause, Problem, escaped, read_file};
use hzip_report::{Error, Explanation, Style, TreeFormat, Weights};
use hzip_stream::Threads;

use crate::console::Console;

pub struct Explain {
    /// Read unless there are `weights`.
    pub path: PathBuf,
    pub weights: Option<Weights>,
    pub max_length: u8,
    pub steps: bool,
    pub tree: Option<Tree>,
    pub style: Style,
    pub threads: Threads,
}

pub struct Tree {
    pub path: PathBuf,
    pub format: TreeFormat,
}

pub struct Inspect {
    pub path: PathBuf,
    pub style: Style,
    pub max_output: Option<u64>,
}

impl Explain {
    pub fn run(mut self, console: &mut Console) {
        let Some(weights) = self.weights.take().or_else(|| self.count(console)) else { return };
        let explanation = match Explanation::new(weights, self.max_length) {
            Ok(explanation) => explanation.with_steps(self.steps),
            Err(error) => return console.error(error),
        };
        if let Some(tree) = &self.tree
            && let Err(error) = write_file(&tree.path, explanation.draw(tree.format).as_ref())
        {
            return console.problem(&Problem::new(&tree.path, error));
        }
        print(console, &self.path, |out| explanation.write(out, self.style));
    }

    fn count(&self, console: &mut Console) -> Option<Weights> {
        let file = open(&self.path, console)?;
        if let Some(tree) = self.tree.as_ref().filter(|tree| is_same_file(&file, &tree.path)) {
            console.problem(&Problem::new(&tree.path, Cause::OutputIsInput));
            return None;
        }
        let count = || read_file(&file, |input| Weights::count_bytes(input));
        let weights = match self.threads.pool() {
            Some(pool) => pool.install(count),
            None => {
                // Left to itself, rayon would start a thread for every CPU.
                let _ = rayon::ThreadPoolBuilder::new()
                    .num_threads(1)
                    .use_current_thread()
                    .build_global();
                count()
            }
        };
        let weights = unless_changed(weights, &self.path, console)?;
        weights.map_err(|error| report(error, &self.path, console)).ok()
    }
}

impl Inspect {
    pub fn run(self, console: &mut Console) {
        let Some(file) = open(&self.path, console) else { return };
        if file.is_terminal() {
            return console.error(
                "compressed data not read from a terminal (name a file, or use -h for help)",
            );
        }
        let inspection = read_file(&file, |input| {
            print(console, &self.path, |out| {
                hzip_report::inspect(input, out, self.style, self.max_output)
            })
        });
        let inspection = unless_changed(inspection, &self.path, console).flatten();
        if inspection.is_some_and(|inspection| inspection.has_trailing_junk()) {
            console
                .warning(format_args!("{}: trailing garbage ignored", escaped(name(&self.path))));
        }
    }
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn name(path: &Path) -> &Path {
    if is_stdin(path) { Path::new("stdin") } else { path }
}

fn open(path: &Path, console: &mut Console) -> Option<File> {
    let file = if is_stdin(path) {
        io::stdin().as_fd().try_clone_to_owned().map(File::from)
    } else {
        File::open(path)
    };
    file.map_err(|error| console.problem(&Problem::new(name(path), error))).ok()
}

fn unless_changed<T>(read: Result<T, Cause>, path: &Path, console: &mut Console) -> Option<T> {
    read.map_err(|cause| console.problem(&Problem::new(name(path), cause))).ok()
}

/// Unlike `fs::write`, this hears of a write that fails only when the file is closed.
fn write_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = File::create(path)?;
    file.write_all(contents)?;
    Ok(nix::unistd::close(file)?)
}

fn is_same_file(file: &File, path: &Path) -> bool {
    matches!((file.metadata(), path.metadata()), (Ok(a), Ok(b)) if (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

/// Sends a report to standard output, and any complaint about `input` after it.
fn print<T>(
    console: &mut Console,
    input: &Path,
    write: impl FnOnce(&mut dyn io::Write) -> Result<T, Error>,
) -> Option<T> {
    let mut result = None;
    console.print(|out| {
        result = match write(out) {
            Err(Error::Write(error)) => return Err(error),
            other => Some(other),
        };
        Ok(())
    });
    result?.map_err(|error| report(error, input, console)).ok()
}

fn report(error: Error, input: &Path, console: &mut Console) {
    match error {
        Error::Read(error) => console.problem(&Problem::new(name(input), error)),
        error => console.error(format_args!("{}: {error}", escaped(name(input)))),
    }
}
