//! Decoding in parallel and from a pipe against decoding serially from memory.
#![no_main]

use hzip_fuzz::{POOLS, Recipe};
use hzip_stream::{DecodeOptions, EncodeOptions, Level, Source, decompress};
use hzip_testkit::{gzip_member, oracle, random_stream};
use std::io::{Cursor, Read};

fn member(recipe: &mut Recipe) -> Vec<u8> {
    match recipe.below(4) {
        0 => {
            let stream = random_stream(&mut recipe.rng(), 1 + recipe.below(40), 200);
            gzip_member(&stream, &oracle::inflate(&stream).data)
        }
        1 => {
            // Small blocks after a whole window, so that speculation starts.
            let mut stream = hzip_testkit::StreamBuilder::new();
            let window = recipe.data(40_000);
            let blocks = random_stream(&mut recipe.rng(), 1 + recipe.below(40), 100);
            let stream = stream.stored(false, &window).bytes(&blocks).finish();
            let data = miniz_oxide::inflate::decompress_to_vec(&stream).unwrap();
            gzip_member(&stream, &data)
        }
        mode => {
            let level = Level::new(recipe.below(2) as u8).unwrap();
            let options = EncodeOptions::new().level(level).chunk_size(500 + recipe.below(8000));
            let data = recipe.data(65_000);
            recipe.gzip(&data, &options.tags(mode == 2))
        }
    }
}

fn outcome(source: Source, options: &DecodeOptions) -> (String, Vec<u8>) {
    let mut data = Vec::new();
    (format!("{:?}", decompress(source, &mut data, options)), data)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let (threads, pieces) = (POOLS[recipe.below(2)].clone(), 4 + recipe.below(60));
    let options = DecodeOptions::new().max_output(1 << (10 + recipe.below(14)));
    let options = options.pass_through(recipe.below(8) == 7);
    let mut input: Vec<u8> = (0..recipe.below(4)).flat_map(|_| member(&mut recipe)).collect();
    recipe.damage(&mut input);
    let (front, back) = (recipe.below(input.len()), recipe.flag());
    if back {
        input.extend(recipe.0);
    }
    let serial = outcome(Source::from_slice(&input), &options);
    let options = options.threads(threads).piece_len(input.len() / pieces);
    let pipe = Source::from_reader(input[..front].chain(&input[front..]));
    let threaded = Source::from_pipe(
        Cursor::new(input[..front].to_vec()).chain(Cursor::new(input[front..].to_vec())),
    );
    for source in [Source::from_slice(&input), if recipe.flag() { pipe } else { threaded }] {
        let parallel = outcome(source, &options);
        assert_eq!(parallel.0, serial.0);
        assert!(parallel.1 == serial.1, "other bytes");
    }
});
