//! Stretches of a batch that repeat earlier bytes.

use hzip_cpu::Isa;

use crate::batch::Batch;
use crate::list::List;
use crate::vector::retain_records;

/// A span's end and distance in one number. The greater of two ends later, or at the same place
/// from nearer by.
#[inline(always)]
pub(crate) fn reach(end: u32, distance: u32) -> u32 {
    end << 16 | !distance & 0xffff
}

#[inline(always)]
pub(crate) fn end_of(reach: u32) -> u32 {
    reach >> 16
}

#[inline(always)]
pub(crate) fn distance_of(reach: u32) -> u32 {
    !reach & 0xffff
}

/// A list of matches at their full extent, which may be more than one token can say.
#[derive(Debug, Default)]
pub(crate) struct Spans {
    pub starts: List<u32>,
    pub reaches: List<u32>,
    pub len: usize,
}

impl Spans {
    #[inline(always)]
    pub fn starts(&self) -> &[u32] {
        &self.starts[..self.len]
    }

    #[inline(always)]
    pub fn reaches(&self) -> &[u32] {
        &self.reaches[..self.len]
    }

    /// Drops each span that ends no later than one before it, or than the cursor.
    #[inline(always)]
    pub fn keep_advancing<I: Isa>(&mut self, isa: I, batch: &Batch) {
        let floor = reach(batch.cursor as u32, 0);
        self.len =
            retain_records(isa, &mut self.reaches[..], &mut self.starts[..], self.len, floor);
    }
}
