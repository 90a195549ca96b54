//! Memory that each thread keeps from one job or input to the next.

use hzip_block::Decoder;
use hzip_inflate::{Cpu, Inflater, ReadAhead};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

thread_local!(static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) });

/// A decoder, and a buffer that is empty until someone needs it.
pub(crate) struct Workspace {
    pub(crate) decoder: Decoder,
    pub(crate) buffer: Vec<u8>,
    has_read_ahead: bool,
}

impl Workspace {
    /// Gives the decoder the tables that make it quick on long blocks. It may be inside one.
    pub(crate) fn equip(&mut self) {
        if !std::mem::replace(&mut self.has_read_ahead, true) {
            let read_ahead = ReadAhead::new(Cpu::detect()).unwrap_or_else(|error| error.abort());
            self.decoder.inflater_mut().swap_read_ahead(&mut Some(read_ahead));
        }
    }
}

/// A [`Workspace`] that goes to the current thread when it is dropped.
pub(crate) struct Lease(Option<Box<Workspace>>);

impl Lease {
    pub(crate) fn new() -> Self {
        let mut lease = Self::unequipped();
        lease.equip();
        lease
    }

    /// For an input that may be too short to repay [equipping](Workspace::equip).
    pub(crate) fn unequipped() -> Self {
        let fresh = || {
            let decoder = Inflater::serial(Cpu::detect()).into();
            Box::new(Workspace { decoder, buffer: Vec::new(), has_read_ahead: false })
        };
        // The slot is gone if this thread is running its destructors.
        let mut workspace = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(fresh);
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
