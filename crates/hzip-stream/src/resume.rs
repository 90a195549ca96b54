//! Writing that can go on after the writer has refused, as with `WouldBlock`.

use std::io::{self, ErrorKind, Write};

/// As `write_all` of the bytes after the first `sent`, which counts those that the writer takes.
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
