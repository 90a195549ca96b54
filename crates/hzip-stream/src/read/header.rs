//! Reading only the header of a gzip member.

use crate::error::{Error, Result};
use hzip_block::decode::{Event, Machine, Rules};
use hzip_block::{Format, Header};
use std::io::{ErrorKind, Read};

/// Reading a header takes this much at a time, which is all of most.
const READ_LEN: usize = 512;

/// Reads the header of the first gzip member. It may take more than that from `reader`.
///
/// # Errors
/// The reader fails, or the input does not start with a whole, valid gzip header.
pub fn read_header(reader: impl Read) -> Result<Header> {
    Ok(pass_header(reader)?.header().cloned().unwrap_or_default())
}

/// A machine that stands after the first header.
pub(crate) fn pass_header(mut reader: impl Read) -> Result<Machine> {
    let mut machine = Machine::new(Rules::one_stream(Format::Gzip));
    let (mut buffer, mut unread) = ([0; READ_LEN], 0);
    loop {
        let len = match reader.read(&mut buffer[unread..]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            result => result.map_err(Error::Read)?,
        };
        let (start, filled) = (machine.offset(), unread + len);
        if let Event::MemberStart { .. } = machine.step_without_data(&buffer[..filled], len == 0)? {
            return Ok(machine);
        }
        let taken = (machine.offset() - start) as usize;
        buffer.copy_within(taken..filled, 0);
        unread = filled - taken;
    }
}

/// The length of the valid gzip header that `input` starts with, if it holds a whole one.
pub(crate) fn gzip_header_len(input: &[u8]) -> Option<usize> {
    let mut rules = Rules::one_stream(Format::Gzip);
    rules.header_field_limit = 0;
    let mut machine = Machine::new(rules);
    machine.step_without_data(input, true).ok().map(|_| machine.offset() as usize)
}
