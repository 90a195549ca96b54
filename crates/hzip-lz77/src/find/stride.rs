//! Searching at the distance that keeps recurring.
//!
//! In a table, an array or an edited copy of a block, many matches have one distance: the *stride*. Its
//! codeword is short, so its matches are the cheapest. But a hash table gives the latest occurrence of
//! some bytes, and a search that has found a longer match further back looks no more. So where a
//! stride shows, the whole batch is compared with the bytes one stride before it, a vector at a time.

use hzip_cpu::Isa;
use hzip_freq::alphabet::WINDOW;

use super::candidate::Candidate;
use crate::batch::Batch;
use crate::match_list::MatchEnd;
use crate::vector::compared_bytes;

/// How many matches vote.
const SAMPLE: usize = 32;
/// Down to so many matches, each votes several times, and only a dominant stride counts.
const LEAST_MATCHES: usize = 8;
const LEAST_VOTES: u16 = SAMPLE as u16 / 8;
const DOMINANT_VOTES: u16 = SAMPLE as u16 * 3 / 8;
const DOMINANT_RUN_VOTES: u16 = SAMPLE as u16 / 4;

/// The commonest distance of some matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stride {
    distance: u16,
    votes: u16,
}

impl Stride {
    /// The stride of the matches with these `ends`, if enough of a sample share one.
    #[inline(always)]
    pub fn of(ends: &[MatchEnd]) -> Option<Self> {
        if ends.len() < LEAST_MATCHES {
            return None;
        }
        let sample: [u16; SAMPLE] =
            core::array::from_fn(|at| ends[at * ends.len() / SAMPLE].distance() as u16);
        let mut votes = [0u16; SAMPLE];
        for other in sample {
            for (votes, &distance) in votes.iter_mut().zip(&sample) {
                *votes += u16::from(distance == other);
            }
        }
        // Of those with most votes, the nearest.
        let rank = |at: usize| u32::from(votes[at]) << 16 | u32::from(!sample[at]);
        let best = (0..SAMPLE).map(rank).fold(0, u32::max);
        let stride = Self { distance: !best as u16, votes: (best >> 16) as u16 };
        let is_valid = (1..=WINDOW).contains(&stride.distance.into());
        let is_common =
            if ends.len() < SAMPLE { stride.is_dominant() } else { stride.votes >= LEAST_VOTES };
        (is_common && is_valid).then_some(stride)
    }

    /// Whether it shapes the data: over a third of the matches have it, or a quarter are runs.
    pub fn is_dominant(self) -> bool {
        self.votes >= if self.distance == 1 { DOMINANT_RUN_VOTES } else { DOMINANT_VOTES }
    }

    /// Lists where three or more bytes start to equal those one stride back, and counts the places.
    /// It leaves out the rows of 64 that touch an end of the input.
    #[inline(always)]
    pub(super) fn list<I: Isa>(self, isa: I, batch: &Batch, candidates: &mut [Candidate]) -> usize {
        let (mut found, mut offsets) = (0, [0; 64]);
        for from in (batch.cursor..batch.end).step_by(64) {
            let before = (batch.base + from).wrapping_sub(1);
            let Some([here, there]) =
                compared_bytes::<{ 64 + 3 }>(batch.input, before, self.distance.into())
            else {
                continue;
            };
            let mut flags = [0; 64];
            for (at, flag) in flags.iter_mut().enumerate() {
                let same = |step: usize| here[at + step] == there[at + step];
                let is_first = !same(0) | (at == 0) & (from == batch.cursor);
                *flag = u8::from(is_first & same(1) & same(2) & same(3)).wrapping_neg();
            }
            let count = isa.list_flags(&flags, from as u16, &mut offsets);
            // A start and its three bytes take four places, so a row has at most 16.
            for (candidate, &offset) in candidates[found..][..64 / 4].iter_mut().zip(&offsets) {
                *candidate = Candidate::new(offset.into(), self.distance.into());
            }
            found += count;
        }
        let is_inside = |candidate: &Candidate| (candidate.offset() as usize) < batch.end;
        candidates[..found].iter().rposition(is_inside).map_or(0, |last| last + 1)
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use hzip_cpu::{Cpu, Kernel};

    use super::*;

    fn stride_of(distance: impl Fn(u32) -> u32) -> Option<Stride> {
        Stride::of(&(0..32).map(|at| MatchEnd::new(at, distance(at))).collect::<Vec<_>>())
    }

    #[test]
    fn the_commonest_distance_wins_and_then_the_nearest() {
        assert_eq!(stride_of(|at| at + 1), None);
        assert_eq!(stride_of(|_| 32_768), Some(Stride { distance: 32_768, votes: 32 }));
        assert_eq!(stride_of(|at| 90 - at % 2), Some(Stride { distance: 89, votes: 16 }));
        assert_eq!(stride_of(|at| at.min(28) + 1), Some(Stride { distance: 29, votes: 4 }));
    }

    struct Offsets<'a>(Batch<'a>, Stride);

    impl Kernel for Offsets<'_> {
        type Output = Vec<u32>;

        #[inline(always)]
        fn run<I: Isa>(self, isa: I) -> Vec<u32> {
            let mut candidates = [Candidate::NONE; 200];
            let count = self.1.list(isa, &self.0, &mut candidates);
            candidates[..count].iter().map(|candidate| candidate.offset()).collect()
        }
    }

    #[test]
    fn each_stretch_is_listed_once_and_none_beyond_the_batch() {
        // Every fourth byte counts up, and the batch starts inside a stretch.
        let input: Vec<u8> =
            (0..1000u32).map(|at| (at / 4 * u32::from(at % 4 == 3)) as u8).collect();
        let batch = Batch::new(&input, 64, 64, 202);
        let offsets = Cpu::detect().run(Offsets(batch, Stride { distance: 4, votes: 32 }));
        assert_eq!(offsets, (64..266).step_by(4).collect::<Vec<_>>());
        let offsets = Cpu::detect()
            .run(Offsets(Batch::new(&[7; 1000], 64, 70, 202), stride_of(|_| 9).unwrap()));
        assert_eq!(offsets, [70]);
    }
}
