//! The push/pull decompressor on any slices: the bytes, the verdict and the end that the state machine
//! gives in one call, and for raw DEFLATE those of the oracle.
#![no_main]

use hzip_block::decode::{Event, Inflater, Machine, Rules};
use hzip_block::{Cpu, Decompress, Failure, Format, Status};
use hzip_fuzz::Recipe;
use hzip_testkit::oracle;

/// The data, and how much input the stream takes.
type Outcome = (Vec<u8>, Result<u64, Failure>);

fn in_one_call(format: Format, stream: &[u8]) -> Outcome {
    let (mut machine, mut inflater) =
        (Machine::new(Rules::one_stream(format)), Inflater::new(Cpu::detect()));
    let (mut data, mut written) = (Vec::new(), 0);
    let verdict = loop {
        let rest = &stream[machine.offset() as usize..];
        match machine.step(&mut inflater, rest, true, &mut data, &mut written) {
            Ok(Event::OutputFull) => data.resize(2 * data.len() + 100_000, 0),
            Ok(Event::End) => break Ok(machine.offset()),
            Ok(_) => {}
            Err(failure) => break Err(failure),
        }
    };
    data.truncate(written);
    (data, verdict)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut recipe = Recipe(bytes);
    let (mut rng, most_in, most_out) = (recipe.rng(), 1 << recipe.below(17), 4 << recipe.below(15));
    let (format, stream) = recipe.stream();

    let (mut decompress, mut output) = (Decompress::new(format), vec![0; most_out]);
    let (mut data, mut rest) = (Vec::<u8>::new(), &stream[..]);
    let verdict = loop {
        let output = &mut output[..rng.usize(..=most_out)];
        let result = match rest {
            [] => decompress.finish(output),
            _ => decompress.decompress(&rest[..rest.len().min(rng.usize(..=most_in))], output),
        };
        let progress = match result {
            Ok(progress) => progress,
            Err(failure) => break Err(failure),
        };
        data.extend(&output[..progress.written]);
        // A clone finds nothing of its own in the thread's scratch memory.
        if rng.u8(..16) == 0 {
            decompress = decompress.clone();
        }
        rest = &rest[progress.consumed..];
        if progress.status == Status::StreamEnd {
            break Ok((stream.len() - rest.len()) as u64);
        }
    };
    let expected = in_one_call(format, &stream);
    assert_eq!(verdict, expected.1);
    assert!(data == expected.0, "wrong bytes");
    if format == Format::Raw {
        let judged = oracle::inflate(&stream);
        assert!(data == judged.data && verdict.ok() == judged.consumed.ok().map(|len| len as u64));
    }
});
