//! Making a side index, and seeking by it.

use crate::common::*;
use hzip_stream::{DecodeOptions, Error, IndexFault, IndexKind, SeekReader, Selection, SideIndex};
use hzip_stream::{find_index, sizes, write_index};
use hzip_testkit::hzi::Hzi;
use hzip_testkit::{Item, StreamBuilder, gzip_member};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

/// A log, another tool's gzip of it, and the index of that.
pub static SAMPLE: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    let data = log(6 << 20);
    let gzip = foreign(&data, 2);
    let hzi = index_of(&gzip);
    [data, gzip, hzi]
});

pub fn index_with(gzip: &[u8], options: &DecodeOptions) -> hzip_stream::Result<Vec<u8>> {
    let mut hzi = Vec::new();
    write_index(gzip, &mut hzi, options).map(|_| hzi)
}

pub fn index_of(gzip: &[u8]) -> Vec<u8> {
    index_with(gzip, &DecodeOptions::new()).unwrap()
}

pub fn open(hzi: &[u8]) -> hzip_stream::Result<SideIndex> {
    SideIndex::new(Cursor::new(hzi.to_vec()))
}

pub fn using(index: SideIndex) -> DecodeOptions {
    DecodeOptions::new().threads(four_threads()).side_index(index)
}

/// The selected bytes, and whether an index led to them.
pub fn select(
    gzip: &[u8],
    selection: Selection,
    options: &DecodeOptions,
) -> hzip_stream::Result<(Vec<u8>, bool)> {
    let mut bytes = Vec::new();
    let summary = hzip_stream::extract(Cursor::new(gzip), &mut bytes, selection, options)?;
    Ok((bytes, summary.used_index))
}

pub fn members(data: &[u8], len: usize, level: u32) -> Vec<u8> {
    data.chunks(len).flat_map(|piece| foreign(piece, level)).collect()
}

/// Every way of reading by `hzi` gives `data`.
fn assert_serves(name: &str, data: &[u8], gzip: &[u8], hzi: &[u8]) {
    let (options, mut rng) = (using(open(hzi).unwrap()), fastrand::Rng::with_seed(1));
    open(hzi).unwrap().verify(Cursor::new(gzip), &options).unwrap();
    let get = |selection| {
        let (bytes, used_index) = select(gzip, selection, &options).unwrap();
        assert!(used_index, "{name}");
        bytes
    };
    let lines: Vec<_> = data.split_inclusive(|&byte| byte == b'\n').collect();
    let found = find_index(Cursor::new(gzip), &options).unwrap().unwrap();
    assert_eq!((found.kind, found.original_len), (IndexKind::Side, data.len() as u64), "{name}");
    let listed = |options| sizes(Cursor::new(gzip), options).unwrap();
    assert_eq!(listed(&options), listed(&DecodeOptions::new()), "{name}");
    let parts = (1..=7).map(|number| get(Selection::part(number, 7).unwrap()));
    assert!(parts.collect::<Vec<_>>().concat() == data, "{name}");
    let mut reader = SeekReader::with_options(Cursor::new(gzip), &options).unwrap();
    for count in [0, 1, 300, 9000] {
        let (at, line) = (rng.usize(..=data.len()), rng.usize(..=lines.len()));
        let bytes = &data[at..data.len().min(at + 100 * count)];
        assert!(get(Selection::bytes(at as u64..(at + 100 * count) as u64)) == bytes, "{name}");
        let wanted = lines[line..lines.len().min(line + count)].concat();
        assert!(get(Selection::lines(line as u64 + 1..=(line + count) as u64)) == wanted, "{name}");
        let tail = lines[lines.len().saturating_sub(count)..].concat();
        assert!(get(Selection::tail(count as u64)) == tail, "{name}");
        let mut read = vec![0; bytes.len()];
        reader.seek(SeekFrom::Start(at as u64)).and_then(|_| reader.read_exact(&mut read)).unwrap();
        assert!(read == bytes && reader.has_index(), "{name}");
    }
}

#[test]
fn every_kind_of_file_gets_one_small_index_on_any_threads() {
    let [text, gzip, _] = &*SAMPLE;
    let (short, noise) = (&text[..3 << 20], noise(9 << 20));
    let flushed = flushed(short, &chunks_of(300_000), &mut fastrand::Rng::with_seed(1));
    let joined = [&foreign(b"a\n", 6)[..], gzip, &foreign(b"", 6), gzip, &[0; 700]].concat();
    let files = [
        ("one member", text.clone(), gzip.clone()),
        ("stored", noise.clone(), foreign(&noise, 0)),
        ("zeros", vec![0; 20 << 20], foreign(&vec![0; 20 << 20], 6)),
        ("empty", vec![], foreign(b"", 6)),
        ("BGZF", short.to_vec(), hzip(short, &chunks_of(1 << 20).bgzf(true))),
        ("tiny members", text[..300_000].to_vec(), members(&text[..300_000], 200, 1)),
        ("frames", text.clone(), hzip(text, &chunks_of(300_000))),
        ("flushed", short.to_vec(), flushed),
        ("joined and padded", [b"a\n", &text[..], text].concat(), joined),
    ];
    for (name, data, gzip) in files {
        let hzi = index_of(&gzip);
        for piece_len in [20_000, usize::MAX] {
            let options = DecodeOptions::new().threads(four_threads()).piece_len(piece_len);
            assert!(index_with(&gzip, &options).unwrap() == hzi, "{name}");
        }
        assert!(hzi.len() < 400.max(data.len() / 100), "{name}: {}", hzi.len());
        assert!(Hzi::parse(&hzi).to_bytes() == hzi, "{name}");
        assert_serves(name, &data, &gzip, &hzi);
    }
}

#[test]
fn files_of_many_members_need_no_windows() {
    for len in [60_000, 2 << 20] {
        let mut hzi = Hzi::parse(&index_of(&members(&SAMPLE[0], len, 1)));
        assert!(hzi.entries().len() >= 3 && hzi.entries().iter().all(|it| it.window.is_empty()));
    }
}

/// A member of blocks that each give `matches` of the longest matches, and its data.
fn runs(blocks: usize, matches: usize) -> (Vec<u8>, Vec<u8>) {
    let (mut stream, mut data) = (StreamBuilder::new(), Vec::new());
    for block in 0..blocks {
        let mut items = vec![Item::Match { length: 258, distance: 2 }; matches];
        items.splice(..0, [block as u8, b'\n'].map(Item::Literal));
        stream.fixed(block + 1 == blocks, &items);
        data.extend([block as u8, b'\n'].repeat(1 + 129 * matches));
    }
    (gzip_member(&stream.finish(), &data), data)
}

/// An index that counts the bytes read from it.
struct CountedIndex(Cursor<Vec<u8>>, Arc<AtomicUsize>);

impl Read for CountedIndex {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes).inspect(|&len| _ = self.1.fetch_add(len, Relaxed))
    }
}

impl Seek for CountedIndex {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.0.seek(target)
    }
}

#[test]
fn a_seek_reads_one_page_one_window_and_one_stretch() {
    let (gzip, data) = runs(300, 2100);
    let (hzi, read) = (index_of(&gzip), Arc::new(AtomicUsize::new(0)));
    assert_eq!(Hzi::parse(&hzi).pages.len(), 2);
    let index = SideIndex::new(CountedIndex(Cursor::new(hzi.clone()), Arc::clone(&read))).unwrap();
    let (mut file, mut bytes, at) = (Counted::new(&gzip), Vec::new(), data.len() - 1_000_000);
    let selection = Selection::bytes(at as u64..at as u64 + 9);
    hzip_stream::extract(&mut file, &mut bytes, selection, &using(index.clone())).unwrap();
    assert_eq!(bytes, data[at..at + 9]);
    assert!(file.read < gzip.len() / 250 && read.load(Relaxed) < hzi.len() / 10);
    index.verify(Cursor::new(&gzip), &DecodeOptions::new()).unwrap();
}

#[test]
fn an_index_of_version_1_opens() {
    let (long, data) = runs(7, 2100);
    let gzip =
        [gzip_member(&StreamBuilder::new().stored(true, b"a\n").finish(), b"a\n"), long].concat();
    let hzi = include_bytes!("../data/version-1.hzi");
    assert_serves("version 1", &[b"a\n", &data[..]].concat(), &gzip, hzi);
}

#[test]
fn what_cannot_be_indexed_is_refused() {
    let index = |gzip: &[u8]| index_with(gzip, &DecodeOptions::new()).unwrap_err();
    let mut gzip = foreign(b"text", 6);
    assert!(matches!(index(&runs(1, 261_000).0), Error::Index(IndexFault::Unsuited)));
    assert!(matches!(index(b"plain text"), Error::NotGzip { .. }));
    assert!(matches!(index(&gzip[..gzip.len() - 1]), Error::Truncated { .. }));
    assert!(matches!(index(&[&gzip, &b"junk"[..]].concat()), Error::Corrupt { .. }));
    let limited = index_with(&SAMPLE[1], &DecodeOptions::new().max_output(3 << 20));
    assert!(matches!(limited, Err(Error::TooLarge { .. })));
    let full = write_index(&gzip[..], &mut Disk(20), &DecodeOptions::new());
    assert!(matches!(full, Err(Error::Write(_))));
    *gzip.last_mut().unwrap() ^= 1;
    assert!(matches!(index(&gzip), Error::Corrupt { .. }));
}

#[test]
fn a_file_has_its_own_index_or_none() {
    let [data, gzip, _] = &*SAMPLE;
    let kind = |gzip: &[u8]| {
        find_index(Cursor::new(gzip), &DecodeOptions::new()).unwrap().map(|found| found.kind)
    };
    assert_eq!(kind(gzip), None);
    assert_eq!(kind(&hzip(&data[..9000], &chunks_of(4000))), Some(IndexKind::Own));
}
