//! The two passes of the top level.
//!
//! The cheapest tokens depend on the codes, and the codes on the tokens. So a first pass runs ahead only
//! to learn where blocks end and what their codes are. The tokens come from the second, at the prices of
//! those codes.

use core::ops::Range;

use hzip_cpu::Isa;
use hzip_cpu::memory::{Allocator, OutOfMemory};
use hzip_lz77::{Parser, SecondPass};

use super::scratch::Scratch;
use super::split::{SplitSettings, Splitter};

/// The blocks that the first pass has found, and the batches that wait for the second.
#[derive(Debug)]
pub(super) struct TwoPass {
    pub second: SecondPass,
    pub blocks: Splitter,
}

impl TwoPass {
    pub fn new(allocator: Allocator) -> Self {
        let blocks = Splitter::new(SplitSettings::THOROUGH, allocator);
        Self { second: SecondPass::new(allocator), blocks }
    }

    pub fn try_clone_in(&self, allocator: Allocator) -> Result<Self, OutOfMemory> {
        let second = self.second.try_clone_in(allocator)?;
        Ok(Self { second, blocks: self.blocks.try_clone_in(allocator)? })
    }

    pub fn reserve(&mut self) -> Result<(), OutOfMemory> {
        self.second.reserve()?;
        self.blocks.reserve()
    }

    pub fn heap_size(&self) -> usize {
        self.second.heap_size() + self.blocks.heap_size()
    }

    pub fn clear(&mut self) {
        self.second.clear();
        self.blocks.clear();
    }

    pub fn is_full(&self) -> bool {
        !self.second.has_room() || self.blocks.is_full()
    }

    /// Adds the tokens of the next batch that waits, if there is one, and returns the range of the parser's
    /// bytes that they cover. The blocks must have been merged.
    #[inline(always)]
    pub fn parse_next<I: Isa>(
        &mut self,
        isa: I,
        parser: &mut Parser,
        scratch: &mut Scratch,
    ) -> Option<Range<usize>> {
        let Some(lag) = self.second.lag(parser) else {
            // The last block may go on, unless it is as long as blocks get.
            let blocks = self.blocks.segments();
            let goes_on =
                blocks.last().is_some_and(|last| last.tokens < SplitSettings::THOROUGH.max_tokens);
            self.blocks.remove_first(blocks.len() - usize::from(goes_on));
            return None;
        };
        let (blocks, mut covered) = (self.blocks.segments(), 0);
        let holder = blocks.iter().rfind(|block| {
            covered += block.bytes;
            covered >= lag
        });
        let expected = &holder.unwrap_or(&blocks[0]).counts;
        Some(self.second.parse(isa, parser, expected, &mut scratch.parsing, &mut scratch.tokens))
    }
}
