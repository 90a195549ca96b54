//! Steps, which wait to be finished as tokens a vector at a time.

use super::entry::Entry;
use crate::token::TokenList;
use core::ops::Range;

/// How many steps are finished at once.
pub const ROW: usize = 16;

/// `N` steps in a row. A step is an [entry](super::entry), and the 32 bits of input that it starts with.
#[repr(C)]
pub struct Steps<const N: usize> {
    pub inputs: [u32; N],
    pub entries: [Entry; N],
}

impl<const N: usize> Steps<N> {
    pub const EMPTY: Self = Self { inputs: [0; N], entries: [Entry(0); N] };

    /// Appends the tokens of `steps`, after which there must be slots up to a whole row.
    #[inline(always)]
    pub fn append_to(&self, tokens: &mut TokenList, steps: Range<usize>) {
        let padded = steps.len().next_multiple_of(ROW);
        let inputs = self.inputs[steps.start..][..padded].as_chunks::<ROW>().0;
        let entries = self.entries[steps.start..][..padded].as_chunks::<ROW>().0;
        tokens.append_with(
            steps.len(),
            #[inline(always)]
            |slots| {
                let rows = slots[..padded].as_chunks_mut::<ROW>().0.iter_mut();
                for (slots, (inputs, entries)) in rows.zip(inputs.iter().zip(entries)) {
                    let mut row = [0; ROW];
                    for at in 0..ROW {
                        row[at] = entries[at].finish(inputs[at]).0;
                    }
                    *slots = row;
                }
            },
        );
    }
}
