//! Memory that each thread keeps from one input to the next.

use hzip_inflate::{Cpu, Inflater};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

thread_local!(static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) });

/// An inflater, and a buffer that is empty until someone needs it.
pub(super) struct Workspace {
    pub(super) inflater: Inflater,
    pub(super) buffer: Vec<u8>,
}

/// A [`Workspace`] that goes to the current thread when it is dropped.
pub(super) struct Lease(Option<Box<Workspace>>);

impl Lease {
    pub(super) fn new() -> Self {
        let fresh =
            || Box::new(Workspace { inflater: Inflater::new(Cpu::detect()), buffer: Vec::new() });
        let mut workspace = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(fresh);
        workspace.inflater.reset();
        workspace.inflater.measure_blocks(false);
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
