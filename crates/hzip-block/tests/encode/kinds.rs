//! Each kind of data that a quick match finder can miss.

use fastrand::Rng;
use hzip_block::{Encoder, Level};
use hzip_corpus::{Kind, Stress};

use crate::{assert_inflates_to, deflate, gzip_size};

const LEN: usize = 400_000;

/// The default level is at most 15% larger than gzip's, with 0.02% of the input to spare. Returns the
/// sizes at levels 1, 6 and 9.
#[track_caller]
fn assert_near_gzip(input: &[u8]) -> [usize; 3] {
    let sizes = [Level::FASTEST, Level::DEFAULT, Level::BEST].map(|level| {
        let stream = deflate(&mut Encoder::new(level), input);
        assert_inflates_to(&stream, input, level);
        stream.len()
    });
    let gzip = gzip_size(6, input);
    assert!(
        sizes[1] <= gzip + gzip * 15 / 100 + input.len() / 5000,
        "{sizes:?}, against gzip's {gzip}"
    );
    sizes
}

/// `LEN` bytes of what `piece` makes, given a random source and a count.
fn pieces<P: AsRef<[u8]>>(mut piece: impl FnMut(&mut Rng, u32) -> P) -> Vec<u8> {
    let (mut rng, mut data) = (Rng::with_seed(1), Vec::new());
    for count in 0.. {
        data.extend_from_slice(piece(&mut rng, count).as_ref());
        if data.len() >= LEN {
            break;
        }
    }
    data.truncate(LEN);
    data
}

#[test]
fn lines_that_count() {
    let lines: String = (0..=600_000).map(|number| format!("{number}\n")).collect();
    assert_near_gzip(lines.as_bytes());
}

/// Each line has several matches of about one length, and the nearest is much the cheapest.
#[test]
fn tables_that_count() {
    let address = |count: u32| std::net::Ipv4Addr::from_bits(10 << 24 | count);
    assert_near_gzip(&pieces(|_, count| format!("{}\n", address(count))));
    assert_near_gzip(&pieces(|_, count| format!("{}\t{}\t0.0\n", count / 300, count % 300)));
    assert_near_gzip(&pieces(|_, count| {
        let (left, right) = (count / 100, count % 100);
        format!("{left} x {right} = {}\n", left * right)
    }));
}

/// Matches abound, and are dearer than their literals.
#[test]
fn random_dna() {
    assert_near_gzip(&pieces(|rng, count| {
        [if count % 61 == 60 { b'\n' } else { b"ACGT"[rng.usize(..4)] }]
    }));
}

#[test]
fn bytes_far_apart_among_zeros() {
    assert_near_gzip(&pieces(|rng, _| [if rng.u8(..50) == 0 { rng.u8(..) } else { 0 }]));
}

#[test]
fn arrays_of_counters() {
    assert_near_gzip(&pieces(|_, count| count.to_le_bytes()));
    assert_near_gzip(&pieces(|_, count| (70_000 + 3 * count).to_be_bytes()));
}

/// Most bytes are zeros, so anchors have to fall on the others.
#[test]
fn arrays_of_small_numbers() {
    assert_near_gzip(&pieces(|_, count| (count % 10).to_le_bytes()));
    assert_near_gzip(&pieces(|rng, _| rng.u32(..2).to_le_bytes()));
}

/// No match is long.
#[test]
fn short_records() {
    assert_near_gzip(&pieces(|rng, count| {
        [&[rng.u8(..)][..], &(count / 100).to_le_bytes()].concat()
    }));
}

/// Matches are as long as in a log, but short ones between them matter.
#[test]
fn binary_records_with_a_count() {
    let kinds = [334_853u64, 620_540, 18_775, 221_291, 60_689, 291_314, 777_001, 95_110];
    let records = pieces(|rng, count| {
        let [first, second] = [4, 8].map(|len| kinds[rng.usize(..len)].to_be_bytes());
        [&(count / 2).to_be_bytes()[..], &first[4..], &9_000_017u64.to_be_bytes(), &[0], &second]
            .concat()
    });
    assert_near_gzip(&records);
}

#[test]
fn arrays_of_timestamps() {
    for steps in [1000..1001, 0..2000, 0..10_000_000] {
        let mut time = 1_700_000_000_000_000u64;
        assert_near_gzip(&pieces(|rng, _| {
            time += rng.u64(steps.clone());
            time.to_le_bytes()
        }));
    }
}

#[test]
fn numbers_after_text() {
    let text = Kind::Prose.generate(1, 100_000);
    assert_near_gzip(&[text, pieces(|_, count| count.to_le_bytes())].concat());
}

/// The data is mostly literals throughout, so the counts hardly show that it changes.
#[test]
fn a_table_of_offsets_after_dense_data() {
    let text = Kind::Prose.generate(1, 1000);
    let dense = pieces(|rng, _| {
        let noise: Vec<u8> = (0..40).map(|_| rng.u8(..64)).collect();
        [&noise[..], &text[rng.usize(..20) * 20..][..16]].concat()
    });
    let mut offsets = [0x28c_0000u32, 0xffd3_0000];
    let table = pieces(|rng, _| {
        offsets = [offsets[0] + 16 * rng.u32(1..40), offsets[1] + 4 * rng.u32(6..24)];
        offsets.map(u32::to_le_bytes).concat()
    });
    assert_near_gzip(&[&dense[..40_000], &table].concat());
}

#[test]
fn a_random_block_repeated() {
    for period in [300, 3000, 30_000] {
        let block = Kind::Noise.generate(1, period);
        assert_near_gzip(&pieces(|_, _| &block));
    }
}

/// Noise is stored with no search, so what only looks like it must be told apart.
#[test]
fn what_looks_like_noise() {
    let noise = |rng: &mut Rng, len| Kind::Noise.generate(rng.u64(..), len);
    assert_near_gzip(&pieces(|_, count| [(count % 251) as u8]));
    assert_near_gzip(&pieces(|_, count| [(count % 255) as u8 ^ 0x58]));
    for len in [128, 256, 512, 4096] {
        let tail = Kind::Noise.generate(1, len / 8);
        assert_near_gzip(&pieces(|rng, _| [&noise(rng, len - len / 8)[..], &tail].concat()));
    }
    // A field that recurs, and lacks most byte values.
    for field in [
        (0..=255).filter(|&byte| byte != 0xa7).collect(),
        b"0123456789abcdefghijklmnopqrstuvwxyzABCD".to_vec(),
    ] {
        assert_near_gzip(&pieces(|rng, _| [&noise(rng, 1024 - field.len())[..], &field].concat()));
    }
    for (fresh, again) in [(20_000, 600), (90_000, 32_000), (50_000, 10_000)] {
        assert_near_gzip(&pieces(|rng, _| {
            let fresh = noise(rng, fresh);
            [&fresh[..], &fresh[fresh.len() - again..]].concat()
        }));
    }
}

#[test]
fn noise_between_texts() {
    assert_near_gzip(&pieces(|rng, count| {
        let kind = [Kind::Noise, Kind::Prose, Kind::Noise, Kind::JsonLog][count as usize % 4];
        kind.generate(count.into(), rng.usize(20_000..90_000))
    }));
}

#[test]
fn a_random_block_repeated_with_changes() {
    for (period, changes) in [(20_000, 100), (20_000, 1000), (4000, 40)] {
        let mut block = Kind::Noise.generate(1, period);
        assert_near_gzip(&pieces(|rng, _| {
            (0..changes).for_each(|_| block[rng.usize(..period)] = rng.u8(..));
            block.clone()
        }));
    }
}

/// Every context has many earlier occurrences, and the last is seldom the best.
#[test]
fn text_of_very_few_words() {
    let genotypes = ["0|0\t", "0|0\t", "0|0\t", "0|0\t", "0|0\t", "0|1\t", "1|0\t"];
    let lines =
        ["INFO ok\n", "INFO ok\n", "INFO ok\n", "INFO ok\n", "WARN slow\n", "ERROR failed\n"];
    for words in
        [&["a", "b"][..], &lines, &["a", "b", "c"], &["0,", "1,"], &["true,", "false,"], &genotypes]
    {
        assert_near_gzip(&pieces(|rng, _| words[rng.usize(..words.len())]));
    }
    assert_near_gzip(&pieces(|rng, _| if rng.u8(..10) == 0 { "1," } else { "0," }));
}

/// Any multiple of the period gives the same matches, at more bits each.
#[test]
fn one_short_record_repeated() {
    for period in [2, 3, 20, 29] {
        let record = Kind::Noise.generate(1, period);
        assert_near_gzip(&pieces(|_, _| &record));
    }
}

#[test]
fn records_of_ten_kinds() {
    let kinds =
        [52_711, 903_114, 7_402, 660_019, 318_257, 84_630, 471_988, 129_345, 790_562, 235_876];
    assert_near_gzip(&pieces(|rng, _| format!("4096,{:08x},    1200\n", kinds[rng.usize(..10)])));
    assert_near_gzip(&pieces(|rng, _| {
        let rare = if rng.u8(..20) == 0 { rng.u8(..10) } else { 0 };
        format!("{rare},{:08x}\n", kinds[rng.usize(..10)])
    }));
}

#[test]
fn records_of_two_kinds() {
    assert_near_gzip(&pieces(|rng, _| if rng.bool() { "0003f2a9\n" } else { "000b71c4\n" }));
}

#[test]
fn records_padded_with_zeros() {
    assert_near_gzip(&pieces(|rng, _| {
        let mut record = [0; 16];
        let len = rng.usize(2..7);
        rng.fill(&mut record[..len]);
        record
    }));
}

#[test]
fn runs_of_changing_bytes() {
    for lens in [1..5, 1..11, 1..60, 200..3000] {
        assert_near_gzip(&pieces(|rng, _| vec![rng.u8(..); rng.usize(lens.clone())]));
    }
    for len in [100, 1000] {
        assert_near_gzip(&pieces(|_, count| vec![count as u8; len]));
    }
    assert_near_gzip(&pieces(|_, count| [count as u8; 100])[..300_000]);
    let mut rng = Rng::with_seed(1);
    let runs: Vec<u8> = (0..7000).flat_map(|_| vec![rng.u8(..); rng.usize(1..300)]).collect();
    assert_near_gzip(&runs);
    assert_near_gzip(&Stress::LongRuns.generate(1, LEN));
    assert_near_gzip(&Stress::ShortPeriods.generate(1, LEN));
}

#[test]
fn spreadsheets() {
    let cells = pieces(|rng, count| {
        let (row, column) = ((count / 12) as u16, (count % 12) as u16);
        let value = f64::from(rng.u32(..10_000)) / 10f64.powi(i32::from(column % 3));
        let head = [0x203, 14, row, column, 15 + column % 3].map(u16::to_le_bytes);
        [head.as_flattened(), &value.to_le_bytes()].concat()
    });
    assert_near_gzip(&cells);
    assert_near_gzip(&Kind::Csv.generate(1, LEN));
}

#[test]
fn logs() {
    assert_near_gzip(&Kind::AccessLog.generate(1, LEN));
    assert_near_gzip(&Kind::JsonLog.generate(1, LEN));
}

/// Long matches in the markup and short ones in the words, each kind for a while.
#[test]
fn html() {
    let prose = String::from_utf8_lossy(&Kind::Prose.generate(1, LEN)).into_owned();
    let words: Vec<&str> = prose.split_whitespace().collect();
    let page = pieces(|rng, count| {
        let mut text = |len: usize| words[rng.usize(..words.len() - len)..][..len].join(" ");
        let (name, len) = (text(1), if count / 40 % 2 == 0 { 2 } else { 25 });
        format!(
            "<section id=\"method.{name}\" class=\"method trait-impl\"><a href=\"#method.{name}\" \
             class=\"anchor\">§</a><h4 class=\"code-header\">fn <a class=\"fn\" \
             href=\"../reference/index.html#{name}\">{name}</a>(&amp;self)</h4></section>\n\
             <div class=\"docblock\"><p>{}</p></div>\n",
            text(len)
        )
    });
    let ours = assert_near_gzip(&page)[0];
    let mut libdeflate = libdeflater::Compressor::new(libdeflater::CompressionLvl::new(1).unwrap());
    let theirs = libdeflate.deflate_compress(&page, &mut vec![0; LEN]).unwrap();
    assert!(ours <= theirs + theirs / 20, "{ours} against libdeflate's {theirs}");
}
