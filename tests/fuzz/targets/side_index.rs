//! Forged and damaged side indexes, under everything that reads them.
#![no_main]

use hzip_fuzz::{POOLS, Recipe};
use hzip_stream::{DecodeOptions, SeekReader, Selection, SideIndex, extract, sizes, write_index};
use hzip_testkit::hzi::Hzi;
use hzip_testkit::{Item, StreamBuilder, gzip_member};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::LazyLock;

struct Sample {
    data: Vec<u8>,
    gzip: Vec<u8>,
    hzi: Hzi,
}

/// A member of `blocks` blocks, each of which repeats the two lines before it for 100 kB.
fn member(blocks: usize) -> [Vec<u8>; 2] {
    let (mut stream, mut data) = (StreamBuilder::new(), b"first\n".to_vec());
    stream.stored(blocks == 0, &data);
    for block in 0..blocks {
        let line = format!("{block:05}\n").into_bytes();
        let mut items: Vec<_> = line.iter().copied().map(Item::Literal).collect();
        items.extend([Item::Match { length: 258, distance: 12 }; 400]);
        stream.fixed(block + 1 == blocks, &items);
        data.extend(line);
        data.extend(data[data.len() - 12..].repeat(258 * 400 / 12));
    }
    [gzip_member(&stream.finish(), &data), data]
}

/// One long member, a few of each kind, and more than have their trailers repeated.
static SAMPLES: LazyLock<[Sample; 3]> = LazyLock::new(|| {
    [vec![33], vec![3, 0, 23, 3], [[3; 2], [0; 2]].concat().repeat(5)].map(|members| {
        let (gzip, data): (Vec<_>, Vec<_>) =
            members.into_iter().map(|blocks| member(blocks).into()).unzip();
        let (gzip, mut hzi) = (gzip.concat(), Vec::new());
        write_index(&gzip[..], &mut hzi, &DecodeOptions::new()).unwrap();
        Sample { data: data.concat(), gzip, hzi: Hzi::parse(&hzi) }
    })
});

/// Changes something in a way that the index's own checksums do not show.
fn forge(recipe: &mut Recipe, hzi: &mut Hzi) {
    let change = (recipe.below(256) as u32) << recipe.below(32);
    let page = recipe.below(hzi.pages.len());
    let (kind, entries) = &mut hzi.pages[page];
    let [one, other] = [(); 2].map(|()| recipe.below(entries.len()));
    match recipe.below(12) {
        0 => *kind = change as u16,
        1 => entries[one].bits ^= change,
        2 => entries[one].len ^= change,
        3 => entries[one].newlines ^= change,
        4 => entries[one].crc ^= change,
        5 => recipe.damage(&mut entries[one].window),
        6 => entries.swap(one, other),
        7 => {
            entries[one].bits = entries[one].bits.wrapping_add(change);
            entries[other].bits = entries[other].bits.wrapping_sub(change);
        }
        8 if one > 0 => {
            let rest = entries.split_off(one);
            hzi.pages.insert(page + 1, (recipe.below(3) as u16, rest));
        }
        9 => recipe.damage(&mut hzi.trailers),
        10 => hzi.members ^= u64::from(change),
        _ => hzi.file_len ^= u64::from(change),
    }
}

/// Makes the last checksum right again, so that damage to the table gets past it.
fn seal(hzi: &mut [u8]) {
    let Some((rest, crc)) = hzi.split_last_chunk_mut::<4>() else { return };
    let Some(footer) = rest.last_chunk::<24>() else { return };
    let len = 24 + 16 * usize::from(footer[8].min(16)) + 40 * usize::from(footer[16]);
    let mut sum = flate2::Crc::new();
    sum.update(&rest[rest.len().saturating_sub(len)..]);
    *crc = sum.sum().to_le_bytes();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = SideIndex::new(Cursor::new(bytes.to_vec()));
    let mut recipe = Recipe(bytes);
    let Sample { data, gzip, hzi } = &SAMPLES[recipe.below(SAMPLES.len())];
    let (mut hzi, lies, is_sealed) = (hzi.clone(), recipe.below(4), recipe.flag());
    (0..lies).for_each(|_| forge(&mut recipe, &mut hzi));
    let mut hzi = hzi.to_bytes();
    recipe.damage(&mut hzi);
    if is_sealed {
        seal(&mut hzi);
    }
    let Ok(index) = SideIndex::new(Cursor::new(hzi)) else { return };

    let options = DecodeOptions::new().side_index(index.clone());
    let options = if recipe.flag() { options.threads(POOLS[0].clone()) } else { options };
    // Only a forgery may mislead, and none that has been verified.
    let is_true = lies == 0 && !is_sealed || index.verify(Cursor::new(gzip), &options).is_ok();
    let start = recipe.below(data.len());
    let end = data.len().min(start + recipe.below(1 << 20));
    let line = recipe.below(data.len() / 6);
    let lines = Selection::lines(line as u64 + 1..=line as u64 + 1);
    for (selection, expected) in [
        (Selection::bytes(start as u64..end as u64), &data[start..end]),
        (lines, &data[6 * line..][..6]),
        (Selection::tail(2), &data[data.len() - 12..]),
    ] {
        let mut given = Vec::new();
        let result = extract(Cursor::new(gzip), &mut given, selection, &options);
        assert!(!is_true || given == expected || result.is_err() && expected.starts_with(&given));
    }
    _ = extract(Cursor::new(gzip), &mut io::sink(), Selection::part(5, 9).unwrap(), &options);
    let mut given = Vec::new();
    let mut reader = SeekReader::with_options(Cursor::new(gzip), &options).unwrap();
    reader.seek(SeekFrom::Start(start as u64)).unwrap();
    _ = reader.take((end - start) as u64).read_to_end(&mut given);
    assert!(!is_true || data[start..].starts_with(&given));
    let listed = sizes(Cursor::new(gzip), &options).unwrap();
    assert!(!is_true || listed.original_len == data.len() as u64);
});
