//! Finishing steps as tokens, a vector at a time.
//!
//! A *step* is an [entry](super::entry) and the 32 bits of input that it starts with. Both are taken
//! apart into 16-bit halves, so that a vector holds twice as many, and because SSE and AVX2 shift such
//! lanes quickly, by multiplying.

use super::entry::{
    DISTANCE_EXTRA_SHIFT, DISTANCE_TOP_SHIFT, Entry, HALF, LENGTH_ALIGN_SHIFT, LENGTH_MASK_SHIFT,
};
use crate::token::{Token, TokenList};
use core::ops::Range;
use hzip_cpu::Isa;
use hzip_cpu::vector::{U16s, U32s};

const _: () = assert!(DISTANCE_EXTRA_SHIFT == HALF);

/// `N` steps in a row.
#[repr(C)]
pub struct Steps<const N: usize> {
    pub inputs: [u32; N],
    pub entries: [u32; N],
}

impl<const N: usize> Steps<N> {
    pub const EMPTY: Self = Self { inputs: [0; N], entries: [0; N] };

    #[inline(always)]
    pub fn entry(&self, step: usize) -> Entry {
        Entry(self.entries[step])
    }

    /// Makes `step` finish as `token`.
    #[inline(always)]
    pub fn set_exact(&mut self, step: usize, token: Token) {
        (self.inputs[step], self.entries[step]) = (token.0, token.bits() as u32);
    }

    /// The first of `steps` that is a stop, or their end.
    #[inline(always)]
    pub fn first_stop(&self, steps: Range<usize>) -> usize {
        const ROW: usize = 16;
        let is_exact = |entry| Entry(entry).is_exact();
        for (row, entries) in self.entries[steps.clone()].chunks(ROW).enumerate() {
            if entries.first_chunk::<ROW>().is_none_or(|&entries| {
                entries.into_iter().fold(false, |any, entry| any | is_exact(entry))
            }) {
                let first = steps.start + row * ROW;
                let is_stop = |&step: &usize| {
                    is_exact(self.entries[step]) & Token(self.inputs[step]).is_stop()
                };
                if let Some(step) = (first..first + entries.len()).find(is_stop) {
                    return step;
                }
            }
        }
        steps.end
    }

    /// Appends the tokens of `steps`, after which there must be slots up to a whole vector.
    #[inline(always)]
    pub fn append_to<I: Isa>(&self, isa: I, tokens: &mut TokenList, steps: Range<usize>) {
        let (lanes, padded) = (I::U16s::LEN, steps.len().next_multiple_of(I::U16s::LEN));
        let inputs = &self.inputs[steps.start..][..padded];
        let entries = &self.entries[steps.start..][..padded];
        tokens.append_with(
            steps.len(),
            #[inline(always)]
            |slots| {
                // Without vector instructions, nothing is gained by taking steps apart.
                if I::U32s::LEN == 1 {
                    for (slot, (&input, &entry)) in slots.iter_mut().zip(inputs.iter().zip(entries))
                    {
                        *slot = Entry(entry).finish(input).0;
                    }
                    return;
                }
                let rows = inputs.chunks_exact(lanes).zip(entries.chunks_exact(lanes));
                for (slots, (inputs, entries)) in slots[..padded].chunks_exact_mut(lanes).zip(rows)
                {
                    let [low, high] =
                        finish(isa, isa.load_halves(inputs), isa.load_halves(entries));
                    low.store_halves(high, slots);
                }
            },
        );
    }
}

/// [`Entry::finish`] for a vector of steps. All numbers come as their low and their high halves.
#[inline(always)]
fn finish<I: Isa>(isa: I, input: [I::U16s; 2], [low, high]: [I::U16s; 2]) -> [I::U16s; 2] {
    let (zero, one, nibble) = (isa.splat_u16(0), isa.splat_u16(1), isa.splat_u16(15));

    let align = high.shift_right(LENGTH_ALIGN_SHIFT - HALF).and(nibble);
    let [_, after_codeword] = input[0].widening_shift(align);
    let length_mask = high.shift_right(LENGTH_MASK_SHIFT - HALF).and(isa.splat_u16(31));
    let length_extra = after_codeword.and(length_mask).shift_left(Token::VALUE_SHIFT);

    // The last 16 bits of the token, which end with the distance's extra bits.
    let to_end = zero.minus(low);
    let [within_half, carried] = input[0].widening_shift(to_end.and(nibble));
    let [past_half, _] = input[1].widening_shift(to_end.and(nibble));
    let is_wide = to_end.and(isa.splat_u16(HALF as u16)).equals(zero);
    let last_bits = is_wide.select(past_half.or(carried), within_half);
    let [top, _] = high.shift_right(DISTANCE_TOP_SHIFT - HALF).widening_shift(high.and(nibble));
    let [_, distance_extra] = last_bits.widening_shift(high.and(nibble));
    let distance = top.or(distance_extra).plus(one);

    let count_mask = isa.splat_u16(Token::COUNT_MASK as u16);
    let count = low.and(count_mask);
    let later_literals = high.or(high.shift_right(8).and_not(count.equals(count_mask)));

    let (is_match, is_exact) = (count.equals(zero), count.or(high).equals(zero));
    [
        is_exact.select(input[0], low.or(length_extra.and(is_match))),
        is_exact.select(input[1], is_match.select(distance, later_literals)),
    ]
}
