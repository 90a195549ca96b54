//! Output cannot show whether other threads helped, since the engine can do all the work itself.

use super::Ahead;
use crate::read::{engine::Engine, input::Input};
use crate::{DecodeOptions, EncodeOptions, Level, Source, Threads, compress_to_vec};
use hzip_corpus::Kind;
use hzip_testkit::gzip_member;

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
