//! Stalls and quiet inputs change no compressed byte.

use crate::common::*;
use fastrand::Rng;
use hzip_stream::{Source, Threads, compress};
use std::io::{self, Cursor, Read, Write};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

fn stall(rng: &mut Rng) -> Duration {
    Duration::from_micros(if rng.u8(..10) == 0 { rng.u64(..3000) } else { 0 })
}

struct Stalling<T>(T, Rng);

impl<T: Read> Read for Stalling<T> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        thread::sleep(stall(&mut self.1));
        let len = bytes.len().min(self.1.usize(1..40_000));
        self.0.read(&mut bytes[..len])
    }
}

impl<T: Write> Write for Stalling<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        thread::sleep(stall(&mut self.1));
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn stalls_of_the_reader_the_writer_and_the_workers_change_nothing() {
    // Chunks of these take very different times, and hold their slots or give them back.
    let data = [log(200_000), vec![0; 200_000], noise(100_000), log(50_000)].concat();
    for seed in 0..30 {
        let mut rng = Rng::with_seed(seed);
        let options = chunks_of(rng.usize(2000..70_000)).rsyncable(rng.bool());
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(rng.choice([1, 2, 3, 8, 40]).unwrap());
        let pool = Arc::new(threads.build().unwrap());
        let (workers, seed) = (Arc::clone(&pool), rng.u64(..));
        let stalling = options.clone().threads(Threads::from_pool(pool)).progress(move |done| {
            workers.spawn(move || thread::sleep(stall(&mut Rng::with_seed(seed ^ done))));
        });
        let source = Source::from_pipe(Stalling(Cursor::new(data.clone()), rng.fork()));
        let mut output = Stalling(Vec::new(), rng.fork());
        compress(source, &mut output, &stalling).unwrap();
        assert!(output.0 == hzip(&data, &options), "{options:?}");
    }
}

#[test]
fn a_quiet_pipe_holds_back_only_the_unfinished_chunk() {
    const CHUNK: usize = 30_000;
    for (threads, rsyncable) in [(1, false), (1, true), (4, false), (4, true)] {
        let ((reader, mut writer), (tell, hear)) = (io::pipe().unwrap(), mpsc::channel());
        let options = chunks_of(CHUNK).rsyncable(rsyncable).threads(Threads::new(threads));
        let options = options.progress(move |written| _ = tell.send(written as usize));
        thread::spawn(move || compress(Source::from_pipe(reader), &mut io::sink(), &options));
        let (mut sent, mut written) = (0, 0);
        for piece in log(400_000).chunks(47_000) {
            writer.write_all(piece).unwrap();
            sent += piece.len();
            while sent - written >= CHUNK {
                written =
                    hear.recv_timeout(Duration::from_secs(60)).expect("a chunk was held back");
            }
        }
    }
}
