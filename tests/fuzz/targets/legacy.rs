//! Runs of `.Z`, pack, zip and gzip members, damaged or not: from a slice, and in pieces on threads.
#![no_main]

use hzip_fuzz::{POOLS, Recipe};
use hzip_stream::{DecodeOptions, EncodeOptions, Source, compress_to_vec, decompress};
use hzip_testkit::legacy::{ZipLayout, dot_z, pack, zip};
use std::io::{self, Read};

struct Pieces<'a>(&'a [u8], usize);

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(self.1 as u64).read(buffer)
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let (step, piece_len, copies) = (1 + recipe.below(500), 1 + recipe.below(2000), recipe.flag());
    let limit = if recipe.flag() { recipe.below(10_000) } else { 1 << 22 };
    let (mut file, mut original) = (Vec::new(), Vec::new());
    for _ in 0..recipe.below(4) {
        let (data, kind) = (recipe.data(4000), recipe.below(4));
        file.extend(match kind {
            0 => {
                let clear_every = recipe.flag().then(|| 1 + recipe.below(3000));
                dot_z(&data, 9 + recipe.below(8) as u8, clear_every)
            }
            1 if file.is_empty() => {
                let deflated =
                    recipe.flag().then(|| miniz_oxide::deflate::compress_to_vec(&data, 1));
                zip(&data, deflated.as_deref(), ZipLayout::all()[recipe.below(10)])
            }
            2 => pack(&data, 2 * recipe.below(9) as u8),
            _ => compress_to_vec(&data, &EncodeOptions::new().chunk_size(1000)).unwrap(),
        });
        original.extend(data);
        if kind == 0 {
            break;
        }
    }
    let is_sound = !file.is_empty() && !recipe.flag();
    if file.is_empty() {
        file = recipe.0.to_vec();
    } else if !is_sound {
        for _ in 0..recipe.below(4) {
            let at = recipe.below(file.len());
            file[at] = recipe.below(256) as u8;
        }
        file.truncate(file.len() - recipe.below(file.len()));
    }

    let options = DecodeOptions::new().legacy(true).pass_through(copies).max_output(limit as u64);
    let (mut whole, mut pieced) = (Vec::new(), Vec::new());
    let verdict = decompress(Source::from_slice(&file), &mut whole, &options);
    assert!(whole.len() <= limit);
    if is_sound {
        assert!(whole == original[..original.len().min(limit)], "wrong bytes");
        assert_eq!(verdict.is_ok(), original.len() <= limit);
    }
    let options = options.threads(POOLS[0].clone()).piece_len(piece_len);
    let source = Source::from_reader(Pieces(&file, step)).always_ready();
    let again = decompress(source, &mut pieced, &options);
    assert_eq!(format!("{again:?}"), format!("{verdict:?}"));
    assert!(pieced == whole, "wrong bytes in pieces");
});
