//! The same calls on our libz and on the system's. The fuzzer's bytes make the choices.
#![no_main]

#[allow(dead_code)]
#[path = "../../../crates/hzip-zlib/tests/driver/mod.rs"]
mod driver;

use driver::{Dice, SCENARIOS};

libfuzzer_sys::fuzz_target!(|recipe: &[u8]| {
    let dice = &mut Dice::loaded(recipe, recipe.len() as u64);
    SCENARIOS[dice.below(SCENARIOS.len())].1(dice);
});
