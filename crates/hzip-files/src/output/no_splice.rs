//! Stands in for `splice` on systems other than Linux.

use std::fs::File;

pub(super) struct Splicer<'a>(std::marker::PhantomData<&'a File>);

impl<'a> Splicer<'a> {
    pub fn new(_: &'a File) -> Option<Self> {
        None
    }

    pub fn send(&mut self, _: &[u8]) -> Option<usize> {
        None
    }
}
