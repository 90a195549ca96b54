//! Decoding into a function, for those who stop early or go member by member.

use super::engine::Engine;
use super::input::Input;
use super::{DecodeOptions, DecodeSummary, run};
use crate::{Result, Source};
use std::io::BufRead;
use std::ops::ControlFlow;

/// Decodes one gzip member on the calling thread, and leaves `source` just after it.
pub(crate) fn decode_member(
    source: &mut Source<'_>,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut engine = Engine::new(&DecodeOptions::new().all_members(false), source.position());
    while engine.advance(&mut Input { source, ahead: None })? {
        take(engine.output())?;
    }
    source.consume((engine.summary.compressed_len - source.position()) as usize);
    Ok(())
}

/// Decodes until `take` has had enough, and then gives `None`. But once a frame has been at odds
/// with its tag, only the end of its member can tell if the data is right, so decoding goes on.
pub(crate) fn decode_until(
    source: Source<'_>,
    options: &DecodeOptions,
    mut take: impl FnMut(&[u8]) -> Result<ControlFlow<()>>,
) -> Result<Option<DecodeSummary>> {
    run(source, options, |engine| {
        let flow = take(engine.output())?;
        Ok(if engine.doubts_a_frame() { ControlFlow::Continue(()) } else { flow })
    })
}
