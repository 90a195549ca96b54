//! What tags and the index are for: seeking, splitting and rescuing.

mod extract;
mod frame;
mod index;
mod input;
mod output;
mod position;
mod reader;
mod rescue;
mod selection;
mod sizes;
mod tail;

pub use extract::{ExtractSummary, extract};
pub use reader::SeekReader;
pub use rescue::{CheckSummary, Damage, Loss, Place, RecoverSummary, check, recover};
pub use selection::Selection;
pub use sizes::{Sizes, sizes};
