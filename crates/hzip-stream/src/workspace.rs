//! Memory that each thread keeps from one job or input to the next.

use hzip_block::Decoder;
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

thread_local!(static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) });

/// A decoder, and a buffer that is empty until someone needs it.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(crate) decoder: Decoder,
    pub(crate) buffer: Vec<u8>,
}

/// A [`Workspace`] that goes to the current thread when it is dropped.
pub(crate) struct Lease(Option<Box<Workspace>>);

impl Lease {
    pub(crate) fn new() -> Self {
        // The slot is gone if this thread is running its destructors.
        let mut workspace = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        let inflater = workspace.decoder.inflater_mut();
        inflater.reset();
        inflater.measure_blocks(false);
        Self(Some(workspace))
    }
}

impl Deref for Lease {
    type Target = Workspace;

    fn deref(&self) -> &Workspace {
        self.0.as_ref().expect("held until dropped")
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut Workspace {
        self.0.as_mut().expect("held until dropped")
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        _ = SPARE.try_with(|spare| spare.set(self.0.take()));
    }
}
