//! Each thread's encoder and decoder, kept from job to job and from call to call. Their tables cost
//! more to make than a small input does to code, and they stay in that core's cache.

use hzip_block::{Decoder, Encoder, Level};
use std::cell::Cell;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::LocalKey;

thread_local! {
    static ENCODER: Cell<Option<Encoder>> = const { Cell::new(None) };
    static DECODER: Cell<Option<Decoder>> = const { Cell::new(None) };
}

pub(crate) fn with_encoder<T>(level: Level, work: impl FnOnce(&mut Encoder) -> T) -> T {
    let renew = |kept: Option<Encoder>| {
        kept.filter(|kept| kept.level() == level).unwrap_or_else(|| Encoder::new(level))
    };
    with_context(&ENCODER, renew, work)
}

/// Encoders that the jobs of one stream share, so that there are no more than run at once.
#[derive(Clone, Default)]
pub(crate) struct EncoderPool(Arc<Mutex<Vec<Encoder>>>);

impl EncoderPool {
    pub(crate) fn with<T>(&self, level: Level, work: impl FnOnce(&mut Encoder) -> T) -> T {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut encoder = kept.unwrap_or_else(|| Encoder::new(level));
        let result = work(&mut encoder);
        idle().push(encoder);
        result
    }
}

pub(crate) fn with_decoder<T>(work: impl FnOnce(&mut Decoder) -> T) -> T {
    with_context(&DECODER, Option::unwrap_or_default, work)
}

fn with_context<C, T>(
    slot: &'static LocalKey<Cell<Option<C>>>,
    renew: impl FnOnce(Option<C>) -> C,
    work: impl FnOnce(&mut C) -> T,
) -> T {
    // The slot is gone if this thread is running its destructors.
    let mut context = renew(slot.try_with(Cell::take).ok().flatten());
    let result = work(&mut context);
    _ = slot.try_with(|slot| slot.set(Some(context)));
    result
}
