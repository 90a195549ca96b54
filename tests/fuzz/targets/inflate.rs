//! The decoder on every tier against the oracle, and against miniz_oxide where that accepts.
#![no_main]

use hzip_fuzz::Recipe;
use hzip_inflate::{Cpu, Error, Inflater};
use hzip_testkit::oracle::{self, Fault};
use hzip_testkit::{Edge, Guarded, random_stream};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let (edge, missing) = (Edge::BOTH[recipe.below(2)], recipe.below(256));
    let stream = match recipe.below(4) {
        0 | 1 => recipe.0.to_vec(),
        mode => {
            let mut stream = match mode {
                2 => random_stream(&mut recipe.rng(), 3, recipe.below(8000)),
                _ => miniz_oxide::deflate::compress_to_vec(&recipe.data(60_000), 2),
            };
            recipe.damage(&mut stream);
            stream
        }
    };
    let expected = oracle::inflate(&stream);
    if let (Ok(_), Ok(data)) = (expected.consumed, miniz_oxide::inflate::decompress_to_vec(&stream))
    {
        assert!(data == expected.data, "the two judges disagree");
    }
    // The sanitizer does not see into assembly code or masked copies; guard pages do.
    let input = Guarded::new(&stream, edge);
    for mut inflater in Cpu::available().flat_map(|cpu| [Inflater::new(cpu), Inflater::serial(cpu)]) {
        let mut output = Guarded::zeroed(expected.data.len(), edge);
        let verdict = inflater.inflate_stream(&input, &mut output).map_err(|error| match error {
            Error::Truncated => Fault::Truncated,
            Error::Corrupt(_) => Fault::Corrupt,
        });
        assert_eq!(
            verdict.map(|end| end.unwrap().0),
            expected.consumed
        );
        assert!(*output == expected.data, "wrong bytes");
        if let Some(short) = output.get_mut(missing + 1..) {
            assert_eq!(inflater.inflate_stream(&input, short), Ok(None));
        }
    }
});
