//! The generator, and the samples in `corpus/` that it made.

use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use hzip_corpus::{Kind, Stress};

fn gzip_ratio(data: &[u8]) -> f64 {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(data).unwrap();
    data.len() as f64 / encoder.finish().unwrap().len() as f64
}

#[test]
fn the_bundled_files_are_what_the_generator_makes_and_stay_small() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpus");
    let mut total = 0;
    for kind in Kind::ALL {
        let bundled = std::fs::read(folder.join(kind.file_name())).unwrap();
        assert!(bundled == kind.bundled(), "{kind:?}: run `cargo run -p hzip-corpus -- corpus`");
        total += bundled.len();
    }
    assert!(total <= 2_000_000, "{total} bytes");
}

#[test]
fn each_kind_compresses_about_as_real_data_does() {
    for kind in Kind::ALL {
        let expected = match kind {
            Kind::AccessLog | Kind::JsonLog => 8.0..20.0,
            Kind::Prose => 2.3..3.3,
            Kind::Csv => 3.0..7.0,
            Kind::Records => 2.0..5.0,
            Kind::Noise => 0.99..1.0,
        };
        for data in [kind.bundled(), kind.generate(1, 300_000), kind.generate(2, 300_000)] {
            let ratio = gzip_ratio(&data);
            assert!(expected.contains(&ratio), "{kind:?}: {ratio}");
        }
    }
}

#[test]
fn output_has_the_length_asked_for_and_depends_only_on_the_seed() {
    for kind in Kind::ALL {
        let long = kind.generate(5, 20_000);
        for len in [0, 1, 31, 4097] {
            assert_eq!(kind.generate(5, len), long[..len], "{kind:?}");
        }
        assert_ne!(kind.generate(6, 20_000), long, "{kind:?}");
    }
    for stress in Stress::ALL {
        assert_eq!(stress.generate(5, 777), stress.generate(5, 90_000)[..777], "{stress:?}");
    }
}

#[test]
fn every_line_of_the_json_log_is_an_object() {
    for line in String::from_utf8(Kind::JsonLog.bundled()).unwrap().lines() {
        let value: serde_json::Value = serde_json::from_str(line).expect(line);
        assert!(value["time"].is_string() && value["level"].is_string(), "{line}");
    }
}
