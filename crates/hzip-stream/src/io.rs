//! What the readers and writers of this crate have in common.

use std::io::{self, BufRead, ErrorKind, Read, Write};

/// As `write_all` of the bytes after the first `sent`, which counts those that the writer takes.
/// So it can go on after the writer has refused, as with `WouldBlock`.
pub(crate) fn write_rest(mut output: impl Write, bytes: &[u8], sent: &mut usize) -> io::Result<()> {
    while *sent < bytes.len() {
        match output.write(&bytes[*sent..]) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(len) => *sent += len,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// [`Read::read`] from the buffer of `reader`. With no room in `out`, it does no work.
pub(crate) fn read_buffered(reader: &mut impl BufRead, out: &mut [u8]) -> io::Result<usize> {
    if out.is_empty() {
        return Ok(0);
    }
    let len = reader.fill_buf()?.read(out)?;
    reader.consume(len);
    Ok(len)
}
