//! Handing pages to a pipe, on Linux.
//!
//! A `write` to a pipe allocates and fills a small page for every 4 KiB, under a lock that the reader
//! needs too. `vmsplice` only lends it our pages. A reader may pass those on and keep them for any
//! time, so they can never be used again: bytes are copied once to fresh memory, which is unmapped when
//! it is full. The kernel frees it after its last reader. With huge pages that halves a pipe's cost.

use std::fs::File;
use std::io::IoSlice;
use std::ops::Range;
use std::sync::mpsc::{Receiver, sync_channel};
use std::{iter, thread};

use memmap2::{Advice, MmapMut};
use nix::fcntl::{FcntlArg, OFlag, SpliceFFlags, fcntl, vmsplice};
use nix::poll::PollFlags;

use crate::blocking::Blocking;

const HUGE_PAGE: usize = 2 << 20;
/// How much is copied before the reader gets it.
const STEP: usize = 128 << 10;

/// The writing end of a pipe, and memory of which each byte is written once.
pub(super) struct Splicer<'a> {
    pipe: &'a File,
    map: Option<MmapMut>,
    unused: Range<usize>,
    fresh: Option<Receiver<MmapMut>>,
}

impl<'a> Splicer<'a> {
    /// Refuses a reading end, where `vmsplice` would write to our memory.
    pub fn new(pipe: &'a File) -> Option<Self> {
        let mode = OFlag::from_bits_truncate(fcntl(pipe, FcntlArg::F_GETFL).ok()?);
        (mode & OFlag::O_ACCMODE != OFlag::O_RDONLY).then_some(Self {
            pipe,
            map: None,
            unused: 0..0,
            fresh: None,
        })
    }

    /// Sends the start of `bytes`, and returns how many. Gives `None` if none went: a plain write
    /// will then tell why, or do better.
    pub fn send(&mut self, bytes: &[u8]) -> Option<usize> {
        if self.unused.is_empty() {
            self.renew()?;
        }
        let (start, len) = (self.unused.start, bytes.len().min(self.unused.len()).min(STEP));
        let copy = &mut self.map.as_mut()?[start..start + len];
        copy.copy_from_slice(&bytes[..len]);
        self.unused.start += len;
        let mut sent = 0;
        while sent < len {
            let rest = [IoSlice::new(&copy[sent..])];
            #[allow(unsafe_code, reason = "the pipe goes on reading the memory after the call")]
            // SAFETY: these bytes never change again. On a writing end, the call only reads them.
            let splice = || unsafe { vmsplice(self.pipe, &rest, SpliceFFlags::empty()) };
            match Blocking::new(self.pipe).transfer(PollFlags::POLLOUT, splice) {
                Ok(more @ 1..) => sent += more,
                _ => break,
            }
        }
        (sent > 0).then_some(sent)
    }

    fn renew(&mut self) -> Option<()> {
        self.map = None;
        let map = self.fresh.get_or_insert_with(start_mapping).recv().ok()?;
        let start = huge_page_start(&map);
        (self.map, self.unused) = (Some(map), start..start + HUGE_PAGE);
        Some(())
    }
}

/// Starts a thread that keeps one map ready, since the kernel's zeroing takes as long as our copy.
/// The channel closes if the system refuses the thread or a map.
fn start_mapping() -> Receiver<MmapMut> {
    let (sender, receiver) = sync_channel(0);
    _ = thread::Builder::new()
        .spawn(move || iter::from_fn(fresh_map).try_for_each(|map| sender.send(map)));
    receiver
}

fn fresh_map() -> Option<MmapMut> {
    // Older kernels do not align a map to its huge pages.
    let map = MmapMut::map_anon(2 * HUGE_PAGE).ok()?;
    _ = map.advise(Advice::HugePage);
    // Small pages are as quick as a write, but not if each takes a fault. So before Linux 5.14,
    // which refuses this, nothing is spliced.
    map.advise_range(Advice::PopulateWrite, huge_page_start(&map), HUGE_PAGE).ok()?;
    Some(map)
}

fn huge_page_start(map: &MmapMut) -> usize {
    map.as_ptr().addr().wrapping_neg() % HUGE_PAGE
}
