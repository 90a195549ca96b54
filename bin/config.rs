//! From arguments to one validated description of what to do.

use std::env;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::{ArgMatches, FromArgMatches};
use clap_complete::Shell;
use hzip_files::{Action, Destination, Job};
use hzip_report::{DEFAULT_MAX_LENGTH, Style, TreeFormat, Weights};
use hzip_stream::{DecodeOptions, EncodeOptions, Format, Selection, Threads};

use crate::args::{self, Args, FormatName};
use crate::console::Verbosity;
use crate::limits::Limits;
use crate::names::Invocation;
use crate::pigz;
use crate::reports::{Explain, Inspect, Tree};
use crate::values;

const THREADS_VARIABLE: &str = "HZIP_THREADS";
/// As for `tail -F`.
const FOLLOW_BACKLOG_LINES: u64 = 10;
const SMALL_FILE_LEN: u64 = 32 << 10;

pub struct Config {
    pub work: Work,
    pub verbosity: Verbosity,
    pub notice: Option<&'static str>,
}

pub enum Work {
    Files(FileWork),
    Explain(Explain),
    Inspect(Inspect),
    License,
    PigzHelp,
    ManPage,
    Completions(Shell),
}

pub struct FileWork {
    pub job: Box<Job>,
    pub action: Action,
    pub paths: Vec<PathBuf>,
    pub writes_stdout: bool,
    pub recursive: bool,
    /// The action's selection is followed by all that is added.
    pub follows: bool,
    /// Starting up is then most of the time.
    pub is_one_small_file: bool,
    pub allows_progress: bool,
}

/// Why a command line makes no sense.
type Usage = String;

impl Config {
    pub fn from_command_line() -> Result<Self, clap::Error> {
        let mut command = args::command();
        let Invocation { arguments, pigz, notice } = Invocation::of_process()
            .map_err(|usage| clap::Error::raw(ErrorKind::InvalidValue, usage))?;
        let matches = command.try_get_matches_from_mut(arguments)?;
        let args = Args::from_arg_matches(&matches)?;
        let verbosity = match (args.quiet, args.verbose) {
            (true, _) => Verbosity::Quiet,
            (_, true) => Verbosity::Verbose,
            _ => Verbosity::Normal,
        };
        let work = work(args, &matches, pigz)
            .map_err(|usage| command.error(ErrorKind::ArgumentConflict, usage))?;
        Ok(Self { work, verbosity, notice })
    }
}

fn work(args: Args, matches: &ArgMatches, pigz: Option<pigz::Extras>) -> Result<Work, Usage> {
    let style = if args.json { Style::Json } else { Style::Text };
    Ok(if pigz.is_some_and(|pigz| pigz.wants_help) {
        Work::PigzHelp
    } else if args.license {
        Work::License
    } else if args.man_page {
        Work::ManPage
    } else if let Some(shell) = args.completions {
        Work::Completions(shell)
    } else if args.explains() {
        Work::Explain(explain(args, style)?)
    } else if args.inspect {
        require_gzip(&args, "--inspect")?;
        Work::Inspect(Inspect {
            path: only_path(&args, "--inspect")?,
            style,
            max_output: args.max_output,
        })
    } else if args.json {
        return Err("--json goes with --explain or --inspect".into());
    } else {
        Work::Files(file_work(&args, matches, pigz)?)
    })
}

fn explain(args: Args, style: Style) -> Result<Explain, Usage> {
    if args.decompress {
        return Err("--explain reads its input as it is; to explain a compressed file's data, pipe it from 'hzip -dc'".into());
    }
    let tree = |path: PathBuf| TreeFormat::of_path(&path).map(|format| Tree { path, format });
    let weights = weights(&args)?;
    Ok(Explain {
        path: if weights.is_some() { PathBuf::new() } else { only_path(&args, "--explain")? },
        threads: threads(&args, false, || EncodeOptions::new().memory())?,
        tree: args.tree.map(tree).transpose().map_err(|error| format!("--tree: {error}"))?,
        weights,
        max_length: args.max_length.unwrap_or(DEFAULT_MAX_LENGTH),
        steps: args.steps,
        style,
    })
}

/// A table that is typed with spaces and no quotes reaches us as several words.
fn weights(args: &Args) -> Result<Option<Weights>, Usage> {
    let Some(mut table) = args.weights.clone() else { return Ok(None) };
    for word in &args.files {
        table.push(' ');
        table.push_str(word.to_str().ok_or("--weights: the table is not UTF-8")?);
    }
    table.parse().map(Some).map_err(|error| format!("--weights '{table}': {error}"))
}

fn file_work(
    args: &Args,
    matches: &ArgMatches,
    pigz: Option<pigz::Extras>,
) -> Result<FileWork, Usage> {
    let action = action(args)?;
    let destination = match &args.output {
        Some(path) if path.as_os_str() == "-" => Destination::Stdout,
        Some(path) => only_path(args, "--output").map(|_| Destination::File(path.clone()))?,
        None if args.stdout || matches!(action, Action::Extract(_) | Action::Recover) => {
            Destination::Stdout
        }
        None => Destination::InPlace,
    };
    let paths = paths(args);
    let is_one_small_file = matches!(&paths[..], [path] if is_small_file(path));
    let writes_stdout = match destination {
        Destination::InPlace => paths.iter().any(|path| path.as_os_str() == "-"),
        _ => destination == Destination::Stdout,
    };
    let mut encode = EncodeOptions::new()
        .level(args.level(matches))
        .tags(!args.no_tags)
        .bgzf(matches!(args.format, Some(FormatName::Bgzf)))
        .rsyncable(args.rsyncable)
        .verify(args.verify);
    if let Some(size) = args.chunk_size {
        encode = encode.chunk_size(size);
    }
    let mut decode = DecodeOptions::new();
    if let Some(limit) = args.max_output {
        decode = decode.max_output(limit);
    }
    let threads = match action {
        Action::Compress => threads(args, is_one_small_file, || encode.memory())?,
        // A small file may hold much data.
        Action::Recompress => threads(args, false, || {
            let (encoding, decoding) = (encode.memory(), decode.memory());
            move |threads| encoding(threads) + decoding(threads)
        })?,
        _ => threads(args, is_one_small_file, || decode.memory())?,
    };
    let mut job = Job::new(action.clone())
        .destination(destination)
        .encode_options(encode)
        .decode_options(decode)
        .format(format(args))
        .threads(threads)
        .keep(args.keep)
        .force(args.force)
        .recursive(args.recursive);
    if let Some(suffix) = &args.suffix {
        job = job.suffix(suffix);
    }
    if args.name || args.no_name {
        job = job.names(args.name);
    }
    if args.synchronous || args.no_sync {
        job = job.sync(args.synchronous);
    }
    if let Some(pigz) = pigz {
        if pigz.writes_zlib && matches!(action, Action::Compress) {
            job = job.format(Format::Zlib);
        }
        job = pigz.times.into_iter().fold(job.like_pigz(true), Job::times);
    }
    if let (Some(interval), Action::Compress) = (args.flush_every, &action) {
        let path = only_path(args, "--flush-every")?;
        let is_stream = |path: &PathBuf| path.metadata().is_ok_and(|file| !file.is_file());
        if args.recursive && path.is_dir()
            || !(writes_stdout || args.output.as_ref().is_some_and(is_stream))
        {
            return Err("--flush-every writes one input to standard output, as in 'app | hzip --flush-every 1s >> app.log.gz'".into());
        }
        job = job.flush_every(interval);
    }
    Ok(FileWork {
        job: Box::new(job),
        action,
        paths,
        writes_stdout,
        recursive: args.recursive,
        follows: args.follow,
        is_one_small_file,
        allows_progress: !args.no_progress
            && !args.quiet
            && args.flush_every.is_none()
            && !args.follow,
    })
}

fn action(args: &Args) -> Result<Action, Usage> {
    let selection = [&args.range, &args.lines, &args.tail, &args.part].into_iter().flatten().next();
    Ok(if args.follow {
        require_gzip(args, "--follow")?;
        if only_path(args, "--follow")?.as_os_str() == "-" {
            return Err("--follow takes the name of a file; for a pipe, use -d".into());
        }
        Action::Extract(selection.copied().unwrap_or(Selection::tail(FOLLOW_BACKLOG_LINES)))
    } else if args.recompress {
        Action::Recompress
    } else if args.index {
        require_gzip(args, "--index")?;
        Action::Index
    } else if let Some(selection) = selection {
        require_gzip(args, "--range, --lines, --tail or --part")?;
        Action::Extract(*selection)
    } else if args.recover {
        require_gzip(args, "--recover")?;
        Action::Recover
    } else if args.list {
        require_gzip(args, "--list")?;
        Action::List
    } else if args.test {
        Action::Test
    } else if args.decompress {
        Action::Decompress
    } else {
        Action::Compress
    })
}

fn format(args: &Args) -> Format {
    match args.format {
        None | Some(FormatName::Gzip | FormatName::Bgzf) => Format::Gzip,
        Some(FormatName::Zlib) => Format::Zlib,
        Some(FormatName::Raw) => Format::Raw,
    }
}

fn require_gzip(args: &Args, flag: &str) -> Result<(), Usage> {
    if format(args) == Format::Gzip {
        Ok(())
    } else {
        Err(format!("{flag} reads only the gzip format"))
    }
}

fn paths(args: &Args) -> Vec<PathBuf> {
    if args.files.is_empty() {
        vec!["-".into()]
    } else {
        args.files.iter().map(PathBuf::from).collect()
    }
}

fn only_path(args: &Args, flag: &str) -> Result<PathBuf, Usage> {
    let [path] = paths(args).try_into().map_err(|_| format!("{flag} takes one input"))?;
    Ok(path)
}

fn is_small_file(path: &Path) -> bool {
    let path = if path.as_os_str() == "-" { Path::new("/dev/stdin") } else { path };
    path.metadata().is_ok_and(|file| file.is_file() && file.len() <= SMALL_FILE_LEN)
}

/// Respects the affinity and the cgroup's quota, which takes longer than compressing a small file.
fn available_cpus() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

/// `memory` gives the cost of a number of threads. It is not free, so it is called only if there is a limit.
fn threads<F: Fn(usize) -> u64>(
    args: &Args,
    is_one_small_file: bool,
    memory: impl FnOnce() -> F,
) -> Result<Threads, Usage> {
    let asked =
        match (args.threads, env::var_os(THREADS_VARIABLE).filter(|value| !value.is_empty())) {
            (Some(count), _) => count,
            (None, Some(value)) => values::threads(&value.to_string_lossy())
                .map_err(|why| format!("{THREADS_VARIABLE}: {why}"))?,
            (None, None) => values::ALL_CPUS,
        };
    let wanted = match asked {
        values::ALL_CPUS if is_one_small_file => 1,
        values::ALL_CPUS => available_cpus(),
        count => count,
    };
    let limits = (wanted > 1).then(|| Limits::find(args.memory)).flatten();
    Ok(Threads::new(limits.map_or(wanted, |limits| limits.threads_that_fit(wanted, memory()))))
}
