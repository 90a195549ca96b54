//! The one scheduler: what runs, on which thread, and in how much memory.
//!
//! The thread that calls into this crate reads, starts [`Tasks`] on a rayon pool, and writes their
//! results in order. So neither readers nor writers need be `Send`.
//!
//! Memory is counted in *slots*. A slot is the right to keep one job in flight, with about one
//! chunk's worth of data, and there are a few more slots than threads. One input has them all. Many
//! inputs get a calling thread each, and share the slots, oldest input first.

mod inputs;
mod jobs;
#[cfg_attr(not(feature = "threads"), path = "no_pool.rs")]
mod pool;
mod slots;
mod spares;
mod tasks;
mod threads;

pub use inputs::{HeldOutput, Turn, for_each_input};
pub use jobs::for_each_job;
pub(crate) use slots::slots_for;
pub(crate) use tasks::{Pending, Slots, Tasks, Waker};
pub use threads::Threads;
