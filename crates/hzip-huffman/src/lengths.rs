use alloc::{collections::TryReserveError, vec::Vec};

use crate::heap::{allocated, make_room};
use crate::leaves::Leaves;
use crate::merge::Greedy;
use crate::package_merge::PackageMerge;
use crate::{Error, Weight, fixed_length};

/// Finds optimal code lengths under a limit, and keeps its working memory for the next call.
///
/// ```
/// use hzip_huffman::LengthBuilder;
///
/// let mut builder = LengthBuilder::new();
/// let mut lengths = [0; 4];
/// builder.build(&[60u32, 25, 10, 5], 15, &mut lengths)?;
/// assert_eq!(lengths, [1, 2, 3, 3]);
/// builder.build(&[60, 25, 10, 5], 2, &mut lengths)?;
/// assert_eq!(lengths, [2, 2, 2, 2]);
/// # Ok::<(), hzip_huffman::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LengthBuilder<W: Weight = u32> {
    leaves: Leaves<W>,
    greedy: Greedy<W>,
    /// For each depth within the limit, the greedy tree's nodes at that depth and below.
    greedy_merges: Vec<u32>,
    limited: PackageMerge<W>,
}

impl<W: Weight> LengthBuilder<W> {
    /// A builder that allocates as it needs to.
    pub const fn new() -> Self {
        Self {
            leaves: Leaves::new(),
            greedy: Greedy::new(),
            greedy_merges: Vec::new(),
            limited: PackageMerge::new(),
        }
    }

    /// A builder that never allocates again for alphabets and limits up to these.
    ///
    /// # Panics
    /// If there is no memory for that.
    pub fn with_capacity(symbols: usize, max_length: u8) -> Self {
        let mut builder = Self::new();
        builder.try_reserve(symbols, max_length).expect("out of memory");
        builder
    }

    /// Allocates all that it needs for alphabets and limits up to these.
    ///
    /// # Errors
    /// If the allocator refuses.
    pub fn try_reserve(&mut self, symbols: usize, max_length: u8) -> Result<(), TryReserveError> {
        self.leaves.reserve(symbols)?;
        self.greedy.reserve(symbols)?;
        make_room(&mut self.greedy_merges, max_length.into())?;
        self.limited.reserve(symbols, max_length.into())
    }

    /// How many bytes it has allocated.
    pub fn heap_size(&self) -> usize {
        let greedy = self.greedy.heap_size() + allocated(&self.greedy_merges);
        self.leaves.heap_size() + greedy + self.limited.heap_size()
    }

    /// Sets `lengths` to those of a cheapest prefix code with no codeword over `max_length` bits.
    ///
    /// A symbol of weight zero gets length 0, which means no codeword. A lone symbol gets length 1.
    /// Two or more get a complete code. The result depends only on the arguments, and integer
    /// weights of any size are handled exactly.
    ///
    /// Takes O(n log n) time, and at most O(n x `max_length`) more if the limit binds.
    ///
    /// # Errors
    /// [`Error::LimitTooLow`], [`Error::SizeMismatch`], [`Error::InvalidWeight`] or
    /// [`Error::TooManySymbols`]. `lengths` is then left as it was.
    pub fn build(
        &mut self,
        weights: &[W],
        max_length: u8,
        lengths: &mut [u8],
    ) -> Result<(), Error> {
        if weights.len() != lengths.len() {
            return Err(Error::SizeMismatch { weights: weights.len(), lengths: lengths.len() });
        }
        self.leaves.sort(weights)?;
        let symbols = self.leaves.len();
        if max_length < fixed_length(symbols) {
            return Err(Error::LimitTooLow { symbols, max_length });
        }
        lengths.fill(0);
        if symbols == 1 {
            lengths[self.leaves.symbol(0)] = 1;
            return Ok(());
        }

        self.greedy.run(self.leaves.padded_weights());
        if self.greedy_tree_fits(max_length) {
            self.assign(lengths, |_, merges| self.greedy.leaves_taken[merges] as usize);
        } else {
            self.limited.run(self.leaves.padded_weights(), &self.greedy, &self.greedy_merges);
            self.assign(lengths, |depth, merges| {
                self.limited.leaves_taken(&self.greedy, depth, merges)
            });
        }
        Ok(())
    }

    fn greedy_tree_fits(&mut self, max_length: u8) -> bool {
        self.greedy_merges.clear();
        let mut merges = self.greedy.merges();
        while merges > 0 && self.greedy_merges.len() < max_length.into() {
            self.greedy_merges.push(merges as u32);
            merges = self.greedy.nodes_taken(merges);
        }
        merges == 0
    }

    /// Walks down from the root. The merges at a depth and below take exactly the leaves that lie
    /// deeper, and those are always the lightest.
    fn assign(&self, lengths: &mut [u8], leaves_taken: impl Fn(usize, usize) -> usize) {
        let (mut merges, mut unassigned) = (self.greedy.merges(), self.leaves.len());
        let mut depth = 0;
        while unassigned > 0 {
            let deeper = if merges == 0 { 0 } else { leaves_taken(depth, merges) };
            for rank in deeper..unassigned {
                lengths[self.leaves.symbol(rank)] = depth as u8;
            }
            (merges, unassigned) = (2 * merges - deeper, deeper);
            depth += 1;
        }
    }
}

impl<W: Weight> Default for LengthBuilder<W> {
    fn default() -> Self {
        Self::new()
    }
}
