//! Naming the damage in a file, and saving the rest.

mod align;
mod check;
mod damage;
mod ledger;
mod search;
mod walk;

pub use check::{CheckSummary, check};
pub use damage::{Damage, Loss, Place};

use super::output::Output;
use crate::{DecodeOptions, Result, Source};
use ledger::Ledger;
use std::io::Write;
use walk::Walk;

/// What [`recover`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecoverSummary {
    /// The bytes that were written.
    pub written: u64,
    /// How many faults were reported. With none, the output is the whole original.
    pub faults: u64,
}

/// Writes every frame of a gzip file that passes its CRC, in order, and tells `report` of each fault.
///
/// After damage it finds its way again by the next tag, so the header, the index and the end may be
/// gone, and bytes may be inserted or missing. A member that has no frames is written up to its
/// damage, and reported as [unchecked](Loss::Unchecked). The options' format is ignored.
///
/// # Errors
/// A failure to read or to write, the output limit, or input that has neither a header nor any tag.
pub fn recover(
    source: Source<'_>,
    output: &mut dyn Write,
    options: &DecodeOptions,
    mut report: impl FnMut(&Damage),
) -> Result<RecoverSummary> {
    let mut walk =
        Walk::new(source, Output::new(output, options), Ledger::new(&mut report), options);
    walk.run()?;
    Ok(RecoverSummary { written: walk.output.written, faults: walk.ledger.faults })
}
