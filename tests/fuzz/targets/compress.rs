//! The push/pull compressor: the same bytes however the slices are cut, on every tier and after any
//! earlier stream, which zlib-rs decodes as far as each flush.
#![no_main]

use flate2::{Decompress, FlushDecompress};
use hzip_block::{Compress, Cpu, Flush, Format, Level, Status};
use hzip_fuzz::Recipe;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let level = Level::new(recipe.below(14) as u8).unwrap_or(Level::HUFFMAN_ONLY);
    let format = [Format::Gzip, Format::Zlib, Format::Raw][recipe.below(3)];
    let (window_bits, mut rng) = (15 - recipe.below(8) as u8, recipe.rng());
    let cpu = Cpu::available().take(1 + recipe.below(4)).last().unwrap();
    let max_slice = [1, 20, 5000, 100_000][recipe.below(4)];
    let max_len = [0, 300, 10_000, 140_000][recipe.below(4)];
    let (mut data, repeats) = (recipe.data(max_len), 1 + recipe.below(4));
    recipe.damage(&mut data);
    let flushes = [Flush::None, Flush::Sync, Flush::Full];
    let cuts: Vec<_> =
        (0..recipe.below(12)).map(|_| (recipe.below(max_len), flushes[recipe.below(3)])).collect();
    let dictionary_len = if format == Format::Gzip { 0 } else { recipe.below(data.len()) };
    data.extend(recipe.0.repeat(repeats));
    let (dictionary, input) = data.split_at(dictionary_len);

    let mut whole = Compress::new(level, format);
    let mut sliced = Compress::with_cpu(Level::DEFAULT, format, cpu);
    let _ = sliced.compress(&data[rng.usize(..=data.len())..], &mut [0; 100], Flush::Sync);
    sliced.reset_to(level);
    for compress in [&mut whole, &mut sliced] {
        compress.set_window_bits(window_bits).unwrap();
        assert_eq!(compress.set_dictionary(dictionary).is_ok(), format != Format::Gzip);
    }
    let mut decoder = match format {
        Format::Gzip => Decompress::new_gzip(window_bits.max(9)),
        _ => Decompress::new_with_window_bits(format == Format::Zlib, window_bits.max(9)),
    };
    if format == Format::Raw {
        decoder.set_dictionary(dictionary).unwrap();
    }

    let (mut stream, mut again, mut buffer) = (Vec::new(), Vec::new(), vec![0; max_slice]);
    let (mut decoded, mut taken) = (Vec::with_capacity(input.len() + 1), 0);
    for (len, flush) in cuts.into_iter().chain([(input.len(), Flush::Finish)]) {
        let mut rest = &input[taken..input.len().min(taken + len)];
        taken += whole.compress_vec(rest, &mut stream, flush).consumed;
        loop {
            let slice = &rest[..rng.usize(..=max_slice).min(rest.len())];
            let flush = if slice.len() == rest.len() { flush } else { Flush::None };
            let progress = sliced.compress(slice, &mut buffer[..rng.usize(..=max_slice)], flush);
            again.extend_from_slice(&buffer[..progress.written]);
            rest = &rest[progress.consumed..];
            if rest.is_empty() && progress.status != Status::OutputFull {
                break;
            }
        }
        assert!(again == stream, "the output depends on slices, the tier or reuse");
        while let Err(error) = decoder.decompress_vec(
            &stream[decoder.total_in() as usize..],
            &mut decoded,
            FlushDecompress::None,
        ) {
            assert!(error.needs_dictionary().is_some(), "{error}");
            decoder.set_dictionary(dictionary).unwrap();
        }
        assert!(flush == Flush::None || decoded == input[..taken]);
    }
    assert!(taken == input.len() && decoder.total_in() == stream.len() as u64);
});
