//! The unit that blocks are made of.

use hzip_cpu::zeroable;
use hzip_freq::SymbolCounts;

zeroable! {
    /// A stretch of input that stays in one block.
    #[derive(Debug)]
    pub(super) struct Segment {
        pub counts: SymbolCounts,
        /// How many bytes of input it covers.
        pub bytes: usize,
        /// How many tokens stand for them. If they are all literals, those may not have been made.
        pub tokens: usize,
    }
}

impl Segment {
    #[inline(always)]
    pub fn append(&mut self, next: &Self) {
        self.counts += &next.counts;
        self.bytes += next.bytes;
        self.tokens += next.tokens;
    }
}
