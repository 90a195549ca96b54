//! What tags and the index are for: seeking, splitting, testing and rescuing.

mod audit;
mod check;
mod checkpoint;
mod extract;
mod index;
mod last_members;
mod output;
mod part;
mod position;
mod reader;
mod rescue;
mod seekable;
mod selection;
mod side;
mod sizes;
mod tail;

pub use check::{CheckSummary, check, check_source};
pub use extract::{ExtractSummary, extract, extract_then};
pub use part::PartReader;
pub use reader::SeekReader;
pub use rescue::{Damage, Loss, Place, RecoverSummary, recover};
pub use selection::Selection;
pub use side::{SideIndex, write_index};
pub use sizes::{IndexInfo, IndexKind, Sizes, find_index, sizes};
