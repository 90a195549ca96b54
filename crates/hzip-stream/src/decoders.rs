//! Each thread's decoder, kept from job to job.

use hzip_block::Decoder;
use std::cell::Cell;

thread_local!(static DECODER: Cell<Option<Decoder>> = const { Cell::new(None) });

pub(crate) fn with_decoder<T>(work: impl FnOnce(&mut Decoder) -> T) -> T {
    // The slot is gone if this thread is running its destructors.
    let mut decoder = DECODER.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = work(&mut decoder);
    _ = DECODER.try_with(|slot| slot.set(Some(decoder)));
    result
}
