//! What a parser needs only while it works on a batch.

use hzip_cpu::memory::{Allocator, Array, OutOfMemory};
use hzip_cpu::{Isa, outline, zeroable};
use hzip_freq::Token;
use hzip_freq::alphabet::MAX_CODE_BITS;
use hzip_huffman::LengthBuilder;

use crate::batch::Batch;
use crate::chain::PIECE;
use crate::choose::{OptimalParser, Origins, Prices, WholeMatchParser};
use crate::find::MatchFinder;
use crate::levels::{Choice, Passes};
use crate::tokens::TokenBuffer;

zeroable! {
    /// The lists of all the batch passes.
    pub(crate) struct Lists {
        pub finder: MatchFinder,
        whole_match: WholeMatchParser,
        pub optimal: OptimalParser,
    }
}

impl Lists {
    /// Turns the matches that the finder has into tokens, and returns the offset that they reach.
    #[inline(always)]
    pub fn choose<I: Isa>(
        &mut self,
        isa: I,
        batch: &Batch,
        passes: Passes,
        prices: Option<&Prices>,
        tokens: &mut TokenBuffer,
    ) -> usize {
        let matches = &mut self.finder.matches;
        outline!(
            isa,
            match prices.filter(|_| passes.choice == Choice::Optimal) {
                Some(prices) =>
                    self.optimal.parse(isa, batch, matches, (prices, Origins::Best), tokens),
                None => self.whole_match.parse(isa, batch, matches, passes, prices, tokens),
            }
        )
    }
}

/// Working memory that holds nothing from one batch to the next, so any number of streams can share it.
/// Each part is allocated when it is first needed.
#[derive(Debug)]
pub struct Scratch {
    /// None, or one. Most of its pages are never touched.
    pub(crate) lists: Array<Lists>,
    /// For the chain parser.
    pub(crate) short_links: Array<u16>,
    /// For the codes of prices and of blocks.
    pub builder: LengthBuilder,
    has_full_builder: bool,
}

impl Scratch {
    /// Scratch with no memory yet.
    pub fn new() -> Self {
        let (lists, short_links) = (Array::new(Allocator::GLOBAL), Array::new(Allocator::GLOBAL));
        Self { lists, short_links, builder: LengthBuilder::new(), has_full_builder: false }
    }

    /// Allocates all that any batch needs, with the lists of the passes only if it is `for_passes`.
    pub fn reserve(&mut self, for_passes: bool) -> Result<(), OutOfMemory> {
        self.short_links.reserve(PIECE)?;
        self.reserve_builder()?;
        if for_passes { self.reserve_lists() } else { Ok(()) }
    }

    /// Allocates all that the builder needs, which would otherwise abort if it were refused.
    #[inline]
    pub fn reserve_builder(&mut self) -> Result<(), OutOfMemory> {
        if !self.has_full_builder {
            self.builder.try_reserve(Token::FIRST_DISTANCE_SYMBOL, MAX_CODE_BITS)?;
            self.has_full_builder = true;
        }
        Ok(())
    }

    pub(crate) fn reserve_lists(&mut self) -> Result<(), OutOfMemory> {
        if self.lists.is_empty() {
            self.lists = Array::zeroed(1, Allocator::GLOBAL)?;
        }
        Ok(())
    }

    /// How many bytes it has allocated.
    pub fn heap_size(&self) -> usize {
        self.lists.heap_size() + self.short_links.heap_size() + self.builder.heap_size()
    }
}

impl Default for Scratch {
    fn default() -> Self {
        Self::new()
    }
}
