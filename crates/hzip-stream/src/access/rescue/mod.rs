//! Naming the damage in a file, and saving the rest.

mod align;
mod damage;
mod losses;
mod members;
mod salvage;
mod search;
mod skip;
mod stepper;
mod untagged;

pub use damage::{Damage, Loss, Place};
pub use salvage::{RecoverSummary, recover};
pub(super) use search::has_tags;
