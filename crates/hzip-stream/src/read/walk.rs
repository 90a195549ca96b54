//! Going through a gzip file block by block, to see what it is made of.

use super::engine::Engine;
use super::input::Input;
use super::{DecodeOptions, DecodeSummary};
use crate::{Error, Format, Header, Result, Source};
use hzip_block::container::Checksum;
use hzip_block::tag::Tag;
use hzip_inflate::BlockStats;
use std::io;

/// A part of a gzip file. For hzip's own crates: not a promised interface.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A member's header.
    MemberStart { offset: u64, header_len: u64, header: Header },
    /// A block, the tag that it is if any, and the length and CRC-32 of its bytes.
    Block { start_bit: u64, stats: BlockStats, tag: Option<Tag>, original_len: u64, crc: u32 },
    /// A member's trailer, and what it should state. It comes before any error about it.
    MemberEnd { offset: u64, stored_crc: u32, stored_len: u32, crc: u32, len: u64 },
}

/// Decodes a gzip file on the calling thread, with the verdicts of [`decompress`](super::decompress),
/// and shows `visit` its parts in order. For hzip's own crates: not a promised interface.
#[doc(hidden)]
pub fn walk(
    mut source: Source,
    options: &DecodeOptions,
    visit: &mut dyn FnMut(Event) -> io::Result<()>,
) -> Result<DecodeSummary> {
    let mut engine = Engine::new(options, source.position());
    engine.watch();
    let mut block = Checksum::new(Format::Gzip);
    while engine.advance(&mut Input { source: &mut source, ahead: None })? {
        block.update(engine.output());
        for mut event in engine.events.iter_mut().flat_map(|events| events.drain(..)) {
            if let Event::Block { original_len, crc, .. } = &mut event {
                (*original_len, *crc) = (block.len(), block.value());
                block = Checksum::new(Format::Gzip);
            }
            visit(event).map_err(Error::Write)?;
        }
    }
    Ok(engine.summary)
}
