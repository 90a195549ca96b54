//! hzip's benchmarks. `benches/README.md` says what each part measures.

mod bodies;
mod chart;
mod cliffs;
mod contestant;
mod flushing;
mod frontier;
mod heap;
mod inputs;
mod options;
mod plot;
mod reading;
mod regular;
mod shapes;
mod small;
mod stages;
mod summary;
mod tables;
mod timing;

use std::process::ExitCode;

use options::{Options, Part};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match Options::from_arguments().and_then(|options| run(&options)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("bench: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    if options.is_smoke_test {
        frontier::self_test();
        println!("A smoke test on tiny inputs: the speeds mean nothing. Use `cargo bench`.");
    }
    println!("{}. 1 MB is 1,000,000 bytes.", timing::machine());
    for part in &options.parts {
        match part {
            Part::Summary => summary::run(options),
            Part::Tables => tables::run(options),
            Part::Stages => stages::run(options),
            Part::Small => small::run(options),
            Part::Bodies => bodies::run(options),
            Part::Flushing => flushing::run(options),
            Part::Reading => reading::run(options),
            Part::Cliffs => cliffs::run(options),
            Part::Regular => regular::run(options),
            Part::Shapes => shapes::run(options),
            Part::Plot => plot::run(options),
        }?;
    }
    Ok(())
}
