//! Where [reading as pigz does](DecodeOptions::like_pigz) differs from reading as gzip does.

use super::engine::{Engine, Step};
use super::options::DecodeOptions;
use crate::format::SHORTEST_HEADER;
use crate::{Error, Format, Result, Source};
use hzip_block::decode::{Machine, Rules};

/// The options to read `source` with instead, if it starts as zlib and pigz would take it for that.
pub(super) fn zlib_options(
    source: &mut Source<'_>,
    options: &DecodeOptions,
) -> Result<Option<DecodeOptions>> {
    if !options.like_pigz || options.format != Format::Gzip {
        return Ok(None);
    }
    let is_zlib = source.peek(2).map_err(Error::Read)?.get(..2).is_some_and(|header| {
        Machine::new(Rules::one_stream(Format::Zlib)).step_without_data(header, false).is_ok()
    });
    Ok(is_zlib.then(|| options.clone().format(Format::Zlib).reject_trailing_data(true)))
}

/// Makes an `error` in the first few bytes after a member the end, with those bytes as junk.
pub(super) fn forgive(error: Error, engine: &mut Engine) -> Result<Step> {
    let (options, summary) = (&engine.options, &mut engine.summary);
    match error {
        Error::Truncated { offset } | Error::Corrupt { offset, .. }
            if options.like_pigz
                && !options.reject_trailing_data
                && summary.members > 0
                && offset < summary.compressed_len + SHORTEST_HEADER as u64 =>
        {
            summary.trailing_junk = Some(summary.compressed_len);
            Ok(Step::End)
        }
        _ => Err(error),
    }
}
