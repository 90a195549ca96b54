//! The `hzip` command: arguments in, messages and an exit status out.

mod args;
mod cgroup;
mod config;
mod console;
mod files;
mod gzip_variable;
mod limits;
mod listing;
mod man_page;
mod manual;
mod names;
mod pigz;
mod progress;
mod reports;
mod runtime;
mod streams;
mod values;

use std::process::ExitCode;

use hzip_files::escaped;

use config::{Config, Work};
use console::{Console, Verbosity, say};

fn main() -> ExitCode {
    #[allow(unsafe_code, reason = "asking for mapped files")]
    // SAFETY: nothing else here handles signals, and mapped bytes go only to the codec.
    unsafe {
        hzip_files::take_over_signals();
    }
    if limits::address_space().is_some() {
        runtime::share_one_heap();
    }
    let config = match Config::from_command_line() {
        Ok(config) => config,
        Err(message) => return exit_with(&message),
    };
    let mut console = Console::new(config.verbosity);
    // zgrep takes that status for no fault, when grep has stopped reading.
    if config.verbosity == Verbosity::Quiet && !console.is_pigz() {
        hzip_files::exit_on_closed_pipe(console::WARNING_STATUS);
    }
    if let Some(notice) = config.notice {
        say(format_args!("hzip: {notice}"));
    }
    match config.work {
        Work::Files(work) => {
            if work.is_one_small_file {
                runtime::keep_no_spare_heap();
            }
            files::run(&work, &mut console);
        }
        Work::Explain(explain) => explain.run(&mut console),
        Work::Inspect(inspect) => inspect.run(&mut console),
        Work::License => console.print(manual::write_license),
        Work::PigzHelp => console.print(|out| out.write_all(pigz::HELP.as_bytes())),
        Work::ManPage => console.print(manual::write_man_page),
        Work::Completions(shell) => console.print(|out| manual::write_completions(shell, out)),
    }
    console.finish()
}

/// Prints help, the version or a usage error. clap's own status for the last, 2, would mean a warning.
fn exit_with(message: &clap::Error) -> ExitCode {
    let text = message.to_string();
    let mut console = Console::new(Verbosity::Normal);
    if message.use_stderr() {
        // It may quote a file's name that the shell took for an option.
        let lines =
            text.trim_start_matches("error: ").lines().map(|line| escaped(line).to_string());
        console.usage_error(lines.collect::<Vec<_>>().join("\n"));
    } else {
        console.print(|out| out.write_all(text.as_bytes()));
    }
    console.finish()
}
