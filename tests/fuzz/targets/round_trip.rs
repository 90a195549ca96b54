//! Every level: the same bytes on every tier, which we and miniz_oxide decode to the input.
#![no_main]

use hzip_block::{Decoder, Encoder, Level, max_deflate_len};
use hzip_fuzz::{POOLS, Recipe};
use hzip_inflate::Cpu;
use hzip_stream::{DecodeOptions, EncodeOptions, Format, compress_to_vec, decompress_to_vec};
use hzip_testkit::{Edge, Guarded};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let level = Level::new(recipe.below(14) as u8).unwrap_or(Level::HUFFMAN_ONLY);
    let format = [Format::Gzip, Format::Zlib, Format::Raw][recipe.below(3)];
    let (edge, chunk_size, rsyncable) =
        (Edge::BOTH[recipe.below(2)], 256 << recipe.below(10), recipe.flag());
    let max_len = [0, 300, 5000, 80_000][recipe.below(4)];
    let (mut data, repeats) = (recipe.data(max_len), 1 + recipe.below(4));
    recipe.damage(&mut data);
    data.extend(recipe.0.repeat(repeats));

    let input = Guarded::new(&data, edge);
    let deflate = |cpu| {
        let mut output = Guarded::zeroed(max_deflate_len(data.len()), edge);
        let len = Encoder::with_cpu(level, cpu).deflate(&input, &mut output).unwrap();
        output[..len].to_vec()
    };
    let streams: Vec<_> = Cpu::available().map(deflate).collect();
    assert!(streams.iter().all(|stream| *stream == streams[0]), "the tiers disagree");
    assert!(miniz_oxide::inflate::decompress_to_vec(&streams[0]).unwrap() == data);
    let mut output = vec![0; data.len()];
    let decoded = Decoder::new().inflate(&streams[0], &mut output).unwrap();
    assert!(decoded.consumed == streams[0].len() && output == data);

    let options = EncodeOptions::new()
        .level(level)
        .format(format)
        .chunk_size(chunk_size)
        .rsyncable(rsyncable);
    let file = compress_to_vec(&data, &options.threads(POOLS[0].clone())).unwrap();
    assert!(decompress_to_vec(&file, &DecodeOptions::new().format(format)).unwrap() == data);
});
