//! A short body pays only for the memory that it uses.

use hzip_corpus::Kind;
use hzip_stream::{BufDecoder, Decoder, EncodeOptions, WriteDecoder, compress_to_vec};
use hzip_testkit::heap::{Counting, LIVE};
use std::io::{Read, Write};
use std::thread;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// What the decoder that `decode` gives holds, together with a thread that had nothing to reuse.
fn held<T>(data: &[u8], decode: impl FnOnce(&mut [u8]) -> T + Send) -> isize {
    let work = || {
        let mut output = vec![0; data.len()];
        let before = LIVE.get();
        let _decoder = decode(&mut output);
        assert!(output == data);
        LIVE.get() - before
    };
    thread::scope(|scope| scope.spawn(work).join().unwrap())
}

#[test]
fn no_decoder_makes_a_window_or_large_tables_for_a_short_body() {
    let data = Kind::AccessLog.generate(1, 300);
    let gzip = &compress_to_vec(&data, &EncodeOptions::new()).unwrap()[..];
    let all = [
        held(&data, |output| {
            let mut decoder = Decoder::new(gzip);
            decoder.read_exact(output).map(|()| decoder).unwrap()
        }),
        held(&data, |output| {
            let mut decoder = BufDecoder::new(gzip);
            decoder.read_exact(output).map(|()| decoder).unwrap()
        }),
        held(&data, |output| {
            let mut decoder = WriteDecoder::new(Vec::new());
            decoder.write_all(gzip).unwrap();
            output.copy_from_slice(decoder.get_ref());
            decoder
        }),
    ];
    assert!(all.iter().all(|&len| len < 28 << 10), "{all:?}");
}
