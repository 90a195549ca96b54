//! What the threads do, and that stalls and quiet inputs change nothing.

use crate::{POOLS, decode_with, foreign_deflate, foreign_gzip, tagged_gzip};
use fastrand::Rng;
use hzip_corpus::{Kind, Stress};
use hzip_stream::{DecodeOptions, Decoder, Format, Source, Threads, decompress, scan};
use hzip_testkit::{Item, StreamBuilder, gzip_member, oracle};
use std::io::{self, ErrorKind, Read, Write};
use std::ops::ControlFlow;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// The share of the output that other threads have decoded.
fn share_of_workers(file: &[u8], threads: &Threads, piece_len: usize) -> f64 {
    let options = DecodeOptions::new().threads(threads.clone()).piece_len(piece_len);
    let (caller, mut by_workers) = (thread::current().id(), 0);
    let whole = scan(
        Source::from_slice(file),
        &options,
        |_| thread::current().id(),
        |text, id| {
            by_workers += if id == caller { 0 } else { text.len() };
            Ok(ControlFlow::Continue(()))
        },
    );
    by_workers as f64 / whole.unwrap().unwrap().original_len as f64
}

fn other_tool(data: &[u8], level: u8) -> Vec<u8> {
    gzip_member(&miniz_oxide::deflate::compress_to_vec(data, level), data)
}

#[test]
fn most_of_the_input_is_decoded_on_other_threads() {
    let data = Kind::Prose.generate(1, 4 << 20);
    let members = data.chunks(30_000).flat_map(|member| other_tool(member, 1)).collect();
    let joined = data.chunks(200_000).flat_map(|member| tagged_gzip(member, 50_000)).collect();
    for file in [tagged_gzip(&data, 100_000), joined, members, other_tool(&data, 1)] {
        for threads in POOLS.iter() {
            let share = share_of_workers(&file, threads, 96 << 10);
            assert!(share > 0.9, "{share}");
        }
    }
}

#[test]
fn a_piece_that_expands_past_its_allowance_stays_with_the_workers() {
    let text = Kind::Prose.generate(2, 300_000);
    let data = [&text[..], &Stress::Zeros.generate(0, 20 << 20), &text].concat().repeat(2);
    let file = gzip_member(&foreign_deflate(&data, 6, 100_000), &data);
    for threads in POOLS.iter() {
        assert!(share_of_workers(&file, threads, 64 << 10) > 0.99);
        let options = DecodeOptions::new().threads(threads.clone()).piece_len(64 << 10);
        assert!(hzip_stream::decompress_to_vec(&file, &options).unwrap() == data);
    }
}

#[test]
fn stored_data_stays_on_the_calling_thread() {
    let noise = Kind::Noise.generate(4, 1 << 20);
    for file in [other_tool(&noise, 0), tagged_gzip(&noise, 50_000)] {
        assert_eq!(share_of_workers(&file, &POOLS[0], 10_000), 0.0);
    }
}

#[test]
fn a_far_match_gets_the_serial_verdict_whatever_history_a_worker_had() {
    let (mut rng, mut litlen) = (Rng::with_seed(3), [8; 258]);
    litlen[..4].fill(9);
    for faulty_block in [None, Some(20), Some(27)] {
        let mut stream = StreamBuilder::new();
        for block in 0..40 {
            let mut items: Vec<_> = (0..300).map(|_| Item::Literal(rng.u8(..))).collect();
            let too_far = Some(block) == faulty_block;
            items[200] = Item::Match { length: 3, distance: if too_far { 30_000 } else { 200 } };
            let mut distance = [0; 30];
            (distance[15], distance[29]) = (1, 1);
            stream.dynamic(false, &litlen, &distance, &items);
            if block % 9 == 8 {
                stream.stored(false, &b"stored"[..block % 2 * 6]);
            }
        }
        let stream = stream.fixed(true, &[]).finish();
        let expected = oracle::inflate(&stream).data;
        let outcome = decode_with(&gzip_member(&stream, &expected), &DecodeOptions::new());
        assert!(outcome.data == expected && outcome.verdict.is_ok() == faulty_block.is_none());
    }
}

fn stall(rng: &mut Rng) {
    if rng.u8(..12) == 0 {
        thread::sleep(Duration::from_micros(rng.u64(..3000)));
    }
}

struct Stalling(io::Cursor<Vec<u8>>, Rng);

impl Read for Stalling {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        stall(&mut self.1);
        let len = bytes.len().min(self.1.usize(1..60_000));
        self.0.read(&mut bytes[..len])
    }
}

#[test]
fn stalls_of_the_reader_the_writer_and_single_jobs_change_nothing() {
    let data = Kind::JsonLog.generate(5, 1_500_000);
    let files = [
        foreign_gzip(&data),
        tagged_gzip(&data, 20_000),
        data.chunks(90_000).flat_map(foreign_gzip).collect(),
    ];
    for seed in 0..36 {
        let mut rng = Rng::with_seed(seed);
        let mut file = rng.choice(&files).unwrap().clone();
        let at = rng.usize(..file.len());
        match rng.u8(..4) {
            0 => file.truncate(at),
            1 => file[at] ^= 1 << rng.u8(..8),
            _ => {}
        }
        let mut expected = Vec::new();
        let verdict = decompress(Source::from_slice(&file), &mut expected, &DecodeOptions::new());

        let threads = Threads::new(rng.choice([2, 3, 8, 64]).unwrap());
        let options = DecodeOptions::new().threads(threads).piece_len(rng.usize(2000..20_000));
        let source = match rng.bool() {
            true => Source::from_pipe(Stalling(io::Cursor::new(file.clone()), rng.fork())),
            false => Source::from_slice(&file),
        };
        let job = |text: &[u8]| stall(&mut Rng::with_seed(seed + text.len() as u64));
        let mut output = Vec::new();
        let scanned = scan(source, &options, job, |text, ()| {
            stall(&mut rng);
            output.extend_from_slice(text);
            Ok(ControlFlow::Continue(()))
        });
        assert!(output == expected, "seed {seed}");
        assert_eq!(
            format!("{:?}", scanned.map(Option::unwrap)),
            format!("{verdict:?}"),
            "seed {seed}"
        );
    }
}

#[test]
fn all_that_has_come_is_out_while_a_pipe_is_quiet() {
    let data = Kind::AccessLog.generate(6, 2 << 20);
    for file in [foreign_gzip(&data), tagged_gzip(&data, 30_000)] {
        for sent in [file.len() * 2 / 3, file.len()] {
            let expected = oracle::gunzip(&file[..sent]).data.len();
            let ((reader, mut writer), (tell, hear)) = (io::pipe().unwrap(), mpsc::channel());
            let options = DecodeOptions::new().threads(POOLS[1].clone()).piece_len(8000);
            thread::spawn(move || {
                let tell = |text: &[u8], ()| {
                    tell.send(text.len()).map(ControlFlow::Continue).map_err(io::Error::other)
                };
                _ = scan(Source::from_pipe(reader), &options, |_| (), tell);
            });
            writer.write_all(&file[..sent]).unwrap();
            let mut seen = 0;
            while seen < expected {
                seen += hear.recv_timeout(Duration::from_secs(60)).expect("output was held back");
            }
        }
    }
}

/// Gives its bytes in long reads, and then would block for ever.
struct OpenSocket<'a>(&'a [u8]);

impl Read for OpenSocket<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        assert!(!self.0.is_empty(), "this read would block");
        self.0.read(bytes)
    }
}

#[test]
fn a_decoder_with_threads_reads_only_when_it_must() {
    let data = Kind::AccessLog.generate(7, 3 << 20);
    let zlib = miniz_oxide::deflate::compress_to_vec_zlib(&data, 1);
    for (format, file) in [(Format::Zlib, zlib), (Format::Gzip, tagged_gzip(&data, 30_000))] {
        let options = DecodeOptions::new().format(format).threads(POOLS[1].clone()).piece_len(8000);
        let (mut decoder, mut output) =
            (Decoder::with_options(OpenSocket(&file), &options), data.clone());
        decoder.read_exact(&mut output).unwrap();
        assert!(output == data);
        if format == Format::Zlib {
            assert_eq!(decoder.read_exact(&mut [0]).unwrap_err().kind(), ErrorKind::UnexpectedEof);
        }
    }
}
