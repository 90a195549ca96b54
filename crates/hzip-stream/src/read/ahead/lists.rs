//! Short lists of tokens, packed into huge pages.
//!
//! A job takes one list after another, so the memory that has to be faulted in is no more than the
//! tokens in flight fill.
#![allow(unsafe_code)]

use super::pages::{HUGE_PAGE, map};
use hzip_inflate::TokenList;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The memory of one list.
pub(super) const LIST_LEN: usize = 128 << 10;
/// How many a job may fill with tokens: a piece at four bits a token, with a margin.
pub(super) const MAX_LISTS: usize = 24;

/// The list that `memory` holds: a count, and as many slots as there is room for.
fn list_at(memory: NonNull<[u8; LIST_LEN]>) -> NonNull<TokenList> {
    const SLOTS: usize = (LIST_LEN - size_of::<TokenList<[u32; 0]>>()) / size_of::<u32>();
    const { assert!(size_of::<TokenList<[u32; SLOTS]>>() == LIST_LEN) };
    memory.cast::<TokenList<[u32; SLOTS]>>()
}

/// The only pointer to a list in one of the [`Stock`]'s pages.
struct Place(NonNull<[u8; LIST_LEN]>);

// SAFETY: it owns the list as a box would, and a list holds only integers.
unsafe impl Send for Place {}
// SAFETY: as above.
unsafe impl Sync for Place {}

#[derive(Default)]
struct Stock {
    pages: Vec<MmapMut>,
    /// The last is the likeliest to be in cache.
    spare: Vec<Place>,
}

/// Where lists come from and go back to.
#[derive(Clone, Default)]
pub(super) struct Lists(Arc<Mutex<Stock>>);

impl Lists {
    /// An empty list for a job that has `held` lists, unless that is all it may have.
    pub(super) fn take_another(&self, held: usize) -> Option<List> {
        if held < MAX_LISTS { self.take() } else { None }
    }

    /// An empty list, unless the system has no memory.
    fn take(&self) -> Option<List> {
        let mut stock = self.stock();
        if stock.spare.is_empty() {
            let mut page = map(HUGE_PAGE)?;
            let first = page.as_mut_ptr().cast::<[u8; LIST_LEN]>();
            let places = (0..HUGE_PAGE / LIST_LEN).rev().map(|index| first.wrapping_add(index));
            stock.spare.extend(places.filter_map(NonNull::new).map(Place));
            stock.pages.push(page);
        }
        let mut list = List { place: stock.spare.pop()?, home: self.clone() };
        drop(stock);
        list.clear();
        Some(list)
    }

    fn stock(&self) -> MutexGuard<'_, Stock> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A list that goes back to its stock when dropped.
pub(super) struct List {
    place: Place,
    home: Lists,
}

impl Deref for List {
    type Target = TokenList;

    fn deref(&self) -> &TokenList {
        // SAFETY: `home` keeps the page mapped, and `take` empties the integers that it finds there.
        unsafe { list_at(self.place.0).as_ref() }
    }
}

impl DerefMut for List {
    fn deref_mut(&mut self) -> &mut TokenList {
        // SAFETY: as above, and there is no other pointer to this place.
        unsafe { list_at(self.place.0).as_mut() }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        self.home.stock().spare.push(Place(self.place.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_in_use_are_apart_and_those_that_come_back_are_used_again() {
        let lists = Lists::default();
        for _ in 0..2 {
            let held: Vec<List> = (0..20).map(|_| lists.take().unwrap()).collect();
            let mut starts: Vec<_> = held.iter().map(|list| list.place.0.addr().get()).collect();
            starts.sort_unstable();
            assert!(starts.windows(2).all(|pair| pair[1] - pair[0] >= LIST_LEN));
            assert_eq!(lists.stock().pages.len(), 2);
        }
    }
}
