//! The decoder of a `BufRead` and the decoder that is a `Write`, against `decompress`.
#![no_main]

use hzip_fuzz::Recipe;
use hzip_stream::{BufDecoder, DecodeOptions, Error, Source, WriteDecoder, decompress};
use std::io::{BufReader, Read, Write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let (step, all_members, rejects) = (1 + recipe.below(3000), recipe.flag(), recipe.flag());
    let limit = if recipe.flag() { recipe.below(100_000) as u64 } else { u64::MAX };
    let (format, stream) = recipe.stream();
    let options = DecodeOptions::new()
        .format(format)
        .all_members(all_members)
        .reject_trailing_data(rejects)
        .max_output(limit);
    let mut expected = Vec::new();
    let verdict = format!("{:?}", decompress(Source::from_slice(&stream), &mut expected, &options));

    let mut writer = WriteDecoder::with_options(Vec::new(), &options);
    // A fault stays, so finishing gives it again.
    _ = stream.chunks(step).try_for_each(|piece| writer.write_all(piece));
    let result = writer.try_finish().map_err(|error| error.downcast::<Error>().unwrap());
    assert_eq!(format!("{:?}", result.map(|()| writer.summary())), verdict);
    assert!(*writer.get_ref() == expected, "wrong bytes from the writer");

    let mut reader =
        BufDecoder::with_options(BufReader::with_capacity(step, &stream[..]), &options);
    let mut data = Vec::new();
    let result = reader.read_to_end(&mut data).map_err(|error| error.downcast::<Error>().unwrap());
    assert!(data == expected, "wrong bytes from the reader");
    // Otherwise it leaves what follows the last member, which `decompress` judges.
    if rejects || !all_members {
        assert_eq!(format!("{:?}", result.as_ref().map(|_| reader.summary())), verdict);
        let (end, mut rest) = (reader.summary().compressed_len as usize, Vec::new());
        reader.into_inner().read_to_end(&mut rest).unwrap();
        assert!(result.is_err() || rest == stream[end..]);
    }
});
