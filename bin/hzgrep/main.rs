//! The `hzgrep` command: grep for files that may be compressed.

#[path = "../cgroup.rs"]
mod cgroup;
mod config;
mod console;
mod flags;
mod getopt;
#[path = "../limits.rs"]
mod limits;
#[path = "../man_page.rs"]
mod man_page;
mod manual;
mod names;
mod run;
#[path = "../runtime.rs"]
#[expect(dead_code, reason = "only hzip has runs too short to need a heap")]
mod runtime;
#[path = "../streams.rs"]
mod streams;
mod walk;

use std::io::Write;

use config::Request;
use console::{Status, Stdout};

fn main() {
    if limits::address_space().is_some() {
        runtime::share_one_heap();
    }
    let arguments = names::arguments();
    if let Err(error) = hzip_search::make_way_for_grep(&arguments) {
        console::fail(format_args!("the system's grep: {}", hzip_files::Cause::from(error)));
    }
    let text = match Request::new(arguments) {
        Ok(Request::Search(config)) => run::run(&config),
        Ok(Request::Help) => manual::help(),
        Ok(Request::Version) => manual::version(),
        Ok(Request::ManPage) => manual::man_page(),
        Ok(Request::Completions(shell)) => manual::completions(shell),
        Err(message) => console::fail(message),
    };
    if let Err(error) = text.and_then(|text| (&Stdout::default()).write_all(&text)) {
        console::fail_to_write(error);
    }
    console::exit(Status::Success)
}
