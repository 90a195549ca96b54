//! Fair timing: contestants take turns, so a slow spell of the machine hits them all.

use std::time::{Duration, Instant};

use crate::{Options, Result};

/// A quicker job is repeated until it has taken this long, and the mean is its time for the round.
const SHORTEST_SAMPLE: Duration = Duration::from_millis(10);
/// A job that has run for this long has averaged out the noise, and sits out later rounds.
const ENOUGH: Duration = Duration::from_secs(5);

pub type Job<'a> = Box<dyn FnMut() -> Result<()> + 'a>;

/// Each job's best speed in MB/s, where one run of it handles `len` bytes.
pub fn speeds(jobs: Vec<Job<'_>>, len: usize, options: &Options) -> Result<Vec<f64>> {
    Ok(best_seconds(jobs, options)?.iter().map(|seconds| megabytes(len) / seconds).collect())
}

pub fn best_seconds(mut jobs: Vec<Job<'_>>, options: &Options) -> Result<Vec<f64>> {
    let mut best = vec![f64::INFINITY; jobs.len()];
    let mut spent = vec![Duration::ZERO; jobs.len()];
    for _ in 0..options.rounds {
        for ((job, best), spent) in jobs.iter_mut().zip(&mut best).zip(&mut spent) {
            if *spent >= ENOUGH {
                continue;
            }
            let (start, mut runs) = (Instant::now(), 0);
            while runs == 0 || start.elapsed() < SHORTEST_SAMPLE {
                job()?;
                runs += 1;
            }
            let elapsed = start.elapsed();
            *spent += elapsed;
            *best = best.min(elapsed.as_secs_f64() / f64::from(runs));
        }
    }
    Ok(best)
}

pub fn megabytes(len: usize) -> f64 {
    len as f64 / 1e6
}

pub fn ratio(original_len: usize, compressed_len: usize) -> f64 {
    original_len as f64 / compressed_len as f64
}

/// Stops the run, since the speed of a wrong result means nothing.
pub fn check(is_right: bool, what: impl std::fmt::Display) -> Result<()> {
    if is_right { Ok(()) } else { Err(format!("wrong output from {what}").into()) }
}

/// The processor, and the instructions that hzip uses on it.
pub fn machine() -> String {
    let cpuinfo = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model.trim());
    format!("{model}, hzip's {} path", hzip_inflate::Cpu::detect().tier().name())
}
