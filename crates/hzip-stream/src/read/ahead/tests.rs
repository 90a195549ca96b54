//! Output cannot show whether other threads helped, since the engine can do all the work itself.

use super::Ahead;
use crate::read::{engine::Engine, input::Input};
use crate::{
    Corruption, DecodeOptions, EncodeOptions, Error, Level, Source, Threads, compress_to_vec,
};
use hzip_corpus::Kind;
use hzip_testkit::{Item, StreamBuilder, gzip_member, oracle};

/// The input, in bytes, that went to jobs and that came back as hints of each kind.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
    pub offered: u64,
    pub spans: u64,
    pub guesses: u64,
}

fn tally(file: &[u8], threads: usize) -> Tally {
    let options = DecodeOptions::new().threads(Threads::new(threads)).piece_len(96 << 10);
    let (mut source, mut engine) = (Source::from_slice(file), Engine::new(&options, 0));
    Ahead::scoped(&options, |ahead| {
        while engine.advance(&mut Input { source: &mut source, ahead: Some(ahead) }).unwrap() {}
        ahead.tally
    })
}

fn foreign(data: &[u8], level: u8) -> Vec<u8> {
    gzip_member(&miniz_oxide::deflate::compress_to_vec(data, level), data)
}

#[test]
fn most_of_the_input_is_decoded_on_other_threads() {
    let data = Kind::Prose.generate(1, 4 << 20);
    let tagged =
        compress_to_vec(&data, &EncodeOptions::new().level(Level::FASTEST).chunk_size(100_000))
            .unwrap();
    let members = data.chunks(30_000).flat_map(|member| foreign(member, 1)).collect();
    // On two threads, how frames are shared depends on timing.
    assert!(tally(&tagged, 4).spans > tagged.len() as u64 * 3 / 4);
    for file in [members, foreign(&data, 1)] {
        let most = file.len() as u64 * 3 / 4;
        let (few, many) = (tally(&file, 2), tally(&file, 4));
        assert!(few.guesses > most && many.spans > most, "{few:?}, {many:?} of {}", file.len());
    }
}

#[test]
fn guessing_stops_where_it_does_not_pay() {
    let noise = Kind::Noise.generate(2, 2 << 20);
    assert_eq!(tally(&foreign(&noise, 0), 2).offered, 0);

    // Each new member invites a guess, but few pieces have anything to find.
    let file = foreign(&noise, 0).repeat(8);
    let offered = tally(&file, 2).offered;
    assert!(offered > 0 && offered < file.len() as u64 / 5, "{offered}");
}

/// Decodes `file` with an engine that lets every job finish first, as a slow writer would. Returns
/// the output and the verdict.
fn decode_behind_the_workers(file: &[u8]) -> (Vec<u8>, crate::Result<()>) {
    let options = DecodeOptions::new().threads(Threads::new(2)).piece_len(1500);
    let (mut source, mut engine) = (Source::from_slice(file), Engine::new(&options, 0));
    // It then returns after every block.
    engine.watch();
    let mut output = Vec::new();
    let verdict = Ahead::scoped(&options, |ahead| {
        while engine.advance(&mut Input { source: &mut source, ahead: Some(ahead) })? {
            output.extend_from_slice(engine.output());
            for piece in ahead.pieces.iter_mut().filter(|piece| piece.pending) {
                (piece.hints, piece.pending) = (ahead.jobs.pop().unwrap(), false);
            }
        }
        Ok(())
    });
    (output, verdict)
}

#[test]
fn tokens_from_workers_give_the_same_bytes_up_to_a_far_match() {
    let (mut rng, mut litlen) = (fastrand::Rng::with_seed(3), [8; 258]);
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
        let (output, verdict) = decode_behind_the_workers(&gzip_member(&stream, &expected));
        assert!(output == expected);
        match verdict {
            Err(Error::Corrupt { cause: Corruption::DistanceTooFar, .. }) => {
                assert!(faulty_block.is_some())
            }
            other => assert!(other.is_ok() && faulty_block.is_none()),
        }
    }
}

#[test]
fn threads_are_asked_for_only_where_there_is_work_for_them() {
    let asks = |file: Vec<u8>| {
        let (mut source, mut engine) =
            (Source::from_slice(&file), Engine::new(&DecodeOptions::new(), 0));
        engine.awaits_threads = true;
        while engine.advance(&mut Input { source: &mut source, ahead: None }).unwrap() {}
        !engine.awaits_threads
    };
    let tagged =
        |data: &[u8]| compress_to_vec(data, &EncodeOptions::new().chunk_size(50_000)).unwrap();
    let (noise, prose) = (Kind::Noise.generate(4, 400_000), Kind::Prose.generate(4, 400_000));
    assert!(!asks(foreign(&noise, 0)) && !asks(tagged(&noise)));
    assert!(asks(foreign(&prose, 1)) && asks(tagged(&[noise, prose].concat())));
}
