//! The symbols in use, lightest first.

use alloc::{collections::TryReserveError, vec::Vec};

use crate::heap::{allocated, make_room};
use crate::merge::PADDING;
use crate::{Error, Weight};

/// Lighter weights are sorted by counting. In a short input that is nearly all of them.
const HEAVY: u8 = 31;
/// Unused symbols come in long runs, so they are skipped this many at a time.
const GROUP: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Leaves<W: Weight> {
    count: usize,
    unsorted: Vec<u32>,
    keys: Vec<W::Key>,
    weights: Vec<W>,
}

impl<W: Weight> Leaves<W> {
    pub(crate) const fn new() -> Self {
        Self { count: 0, unsorted: Vec::new(), keys: Vec::new(), weights: Vec::new() }
    }

    pub(crate) fn heap_size(&self) -> usize {
        allocated(&self.unsorted) + allocated(&self.keys) + allocated(&self.weights)
    }

    pub(crate) fn reserve(&mut self, symbols: usize) -> Result<(), TryReserveError> {
        make_room(&mut self.unsorted, symbols)?;
        make_room(&mut self.keys, symbols)?;
        make_room(&mut self.weights, symbols + PADDING)
    }

    fn grow(&mut self, symbols: usize) {
        if self.weights.len() < symbols + PADDING {
            self.unsorted.resize(symbols, 0);
            self.keys.resize(symbols, W::Key::default());
            self.weights.resize(symbols + PADDING, W::ZERO);
        }
    }

    /// Takes the symbols that weigh more than zero. Equal weights stay in the order of symbols.
    pub(crate) fn sort(&mut self, weights: &[W]) -> Result<(), Error> {
        if i32::try_from(weights.len()).is_err() {
            return Err(Error::TooManySymbols);
        }
        if let Some(symbol) = weights.iter().position(|weight| !weight.is_valid()) {
            return Err(Error::InvalidWeight { symbol });
        }
        self.grow(weights.len());
        self.count = list_used(weights, &mut self.unsorted);
        let (used, keys) = (&self.unsorted[..self.count], &mut self.keys[..self.count]);

        let mut slots = [0u32; HEAVY as usize + 1];
        for &symbol in used {
            slots[weights[symbol as usize].bucket(HEAVY)] += 1;
        }
        let mut start = 0;
        for slot in &mut slots {
            start += core::mem::replace(slot, start);
        }
        let first_heavy = slots[usize::from(HEAVY)] as usize;
        for &symbol in used {
            let weight = weights[symbol as usize];
            let slot = &mut slots[weight.bucket(HEAVY)];
            keys[*slot as usize] = weight.key(symbol);
            *slot += 1;
        }
        keys[first_heavy..].sort_unstable();

        for (sorted, &key) in self.weights.iter_mut().zip(&*keys) {
            *sorted = weights[W::symbol_of(key) as usize];
        }
        self.weights[self.count..][..PADDING].fill(W::CEILING);
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// The symbol that is `rank` places from the lightest.
    pub(crate) fn symbol(&self, rank: usize) -> usize {
        W::symbol_of(self.keys[rank]) as usize
    }

    pub(crate) fn padded_weights(&self) -> &[W] {
        &self.weights[..self.count + PADDING]
    }
}

fn list_used<W: Weight>(weights: &[W], used: &mut [u32]) -> usize {
    let mut count = 0;
    let mut list = |first: usize, group: &[W]| {
        for (symbol, &weight) in (first as u32..).zip(group) {
            used[count] = symbol;
            count += usize::from(weight != W::ZERO);
        }
    };
    let (groups, rest) = weights.as_chunks::<GROUP>();
    for (index, group) in groups.iter().enumerate() {
        if *group != [W::ZERO; GROUP] {
            list(index * GROUP, group);
        }
    }
    list(groups.len() * GROUP, rest);
    count
}
