//! The same seeded sequences of calls on our library and on the system's zlib.
#![cfg(target_os = "linux")]

mod corners;
mod driver;

use driver::{Dice, SCENARIOS};

/// Plays a scenario for each seed. `SEEDS=FIRST..END` in the environment chooses others.
fn play(name: &str, count: u64) {
    let (_, scenario) = SCENARIOS.iter().find(|it| it.0 == name).unwrap();
    let seeds = std::env::var("SEEDS").map_or(0..count, |range| {
        let (first, end) = range.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let fails =
        |&seed: &u64| std::panic::catch_unwind(|| scenario(&mut Dice::seeded(seed))).is_err();
    let failed: Vec<u64> = seeds.filter(fails).take(5).collect();
    assert!(failed.is_empty(), "seeds {failed:?} fail");
}

#[test]
fn deflate_answers_alike_and_its_streams_decode() {
    play("deflate", 200);
}

#[test]
fn output_fits_the_bound_and_an_exact_buffer() {
    play("bounds", 300);
}

#[test]
fn inflate_takes_gives_and_fails_alike() {
    play("inflate", 1500);
}

#[test]
fn inflate_back_takes_gives_and_fails_alike() {
    play("back", 300);
}

#[test]
fn whole_buffers_and_checksums_are_alike() {
    play("buffers", 300);
}

#[test]
fn input_may_lie_in_the_output() {
    play("in place", 100);
}

#[test]
fn misuse_is_refused_alike() {
    play("misuse", 1500);
}

#[test]
fn memory_fits_nginx_and_its_lack_is_an_error() {
    play("memory", 300);
}

#[test]
fn files_are_read_alike() {
    play("read", 300);
}

#[test]
fn files_are_written_alike() {
    play("write", 200);
}
