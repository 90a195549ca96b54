//! Forged and damaged tags and index pages, under everything that reads them.
#![no_main]

use hzip_block::tag::{self, Tag};
use hzip_fuzz::{POOLS, Recipe};
use hzip_stream::{
    DecodeOptions, EncodeOptions, Level, SeekReader, Selection, Source, check, check_source,
    decompress_to_vec, extract, recover, sizes,
};
use std::io::{self, Cursor, Read, Seek, SeekFrom};

/// Changes one field of a tag, or makes it another tag of the file. Its check bits stay right.
fn forge(recipe: &mut Recipe, file: &mut [u8]) {
    let tags: Vec<_> =
        (0..file.len()).filter_map(|at| Some((at, Tag::parse(&file[at..])?))).collect();
    let Some(&(at, mut tag)) = tags.get(recipe.below(tags.len())) else { return };
    let (field, change) = (recipe.below(5), (recipe.below(256) as u64) << recipe.below(32));
    match (&mut tag, field) {
        (_, 4) => tag = tags[recipe.below(tags.len())].1,
        (Tag::Frame(info) | Tag::FrameEnd(info) | Tag::Entry(info), _) => {
            let fields = [
                &mut info.compressed_len,
                &mut info.original_len,
                &mut info.newlines,
                &mut info.crc,
            ];
            *fields[field] ^= change as u32;
        }
        (Tag::Page(page), 0) => page.entries ^= change as u16,
        (Tag::Page(page), 1) => page.first ^= true,
        (Tag::Page(page), _) => page.span ^= change,
        (Tag::End { version, .. }, 0) => *version ^= change as u8,
        (Tag::End { header_len, .. }, 1) => *header_len ^= change as u32,
        (Tag::End { original_len, .. }, _) => *original_len ^= change,
        _ => {}
    }
    file[at..][..tag::LEN].copy_from_slice(&tag.to_bytes());
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let data = recipe.data(4000);
    // The smallest chunks fill more than one index page.
    let options = EncodeOptions::new().level(Level::FASTEST).chunk_size(12 + recipe.below(1000));
    let copies = 1 + recipe.below(2);
    let sound = recipe.gzip(&data, &options).repeat(copies);
    let (data, mut file) = (data.repeat(copies), sound.clone());
    (0..recipe.below(4)).for_each(|_| forge(&mut recipe, &mut file));

    let options = DecodeOptions::new().max_output(1 << 20).piece_len(file.len() / 8);
    let options = if recipe.flag() { options.threads(POOLS[0].clone()) } else { options };
    assert!(decompress_to_vec(&file, &options).unwrap() == data, "a tag changed the data");
    recipe.damage(&mut file);
    let (is_sound, decoded) = (file == sound, decompress_to_vec(&file, &options));

    let start = recipe.below(data.len() + 1);
    let end = start + recipe.below(data.len() - start + 1);
    let mut range = Vec::new();
    let extracted = extract(
        Cursor::new(&file),
        &mut range,
        Selection::bytes(start as u64..end as u64),
        &options,
    );
    assert!(!is_sound || extracted.is_ok() && range == data[start..end]);
    let (low, high) = (1 + recipe.below(20) as u64, 21 + recipe.below(20) as u64);
    for selection in
        [Selection::lines(low..=high), Selection::tail(low), Selection::part(low, high).unwrap()]
    {
        let extracted = extract(Cursor::new(&file), &mut io::sink(), selection, &options);
        assert!(!is_sound || extracted.is_ok());
    }

    let mut rest = Vec::new();
    let read =
        SeekReader::new(Cursor::new(&file)).map_err(io::Error::from).and_then(|mut reader| {
            reader.seek(SeekFrom::Start(start as u64))?;
            reader.take(1 << 20).read_to_end(&mut rest)
        });
    assert!(!is_sound || read.is_ok() && rest == data[start..]);
    let listed = sizes(Cursor::new(&file), &options);
    assert!(!is_sound || listed.unwrap().original_len == data.len() as u64);
    let checked = check(Cursor::new(&file), &options, |damage| assert!(!is_sound, "{damage:?}"));
    assert_eq!(checked.is_ok(), decoded.is_ok());
    let piped = check_source(Source::from_reader(&file[..]), &options, |_| {});
    assert_eq!(piped.is_ok(), decoded.is_ok());
    let mut rescued = Vec::new();
    let recovered = recover(Source::from_slice(&file), &mut rescued, &options, |_| {});
    assert!(!is_sound || recovered.is_ok() && rescued == data);
});
