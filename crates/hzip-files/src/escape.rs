//! File names made safe to print.

use std::ffi::OsStr;
use std::fmt::{self, Write};
use std::os::unix::ffi::OsStrExt;

/// Shows a name with control characters and bytes that are not UTF-8 escaped, so that it cannot drive a terminal.
///
/// ```
/// assert_eq!(hzip_files::escaped("two\nlines").to_string(), r"two\nlines");
/// ```
pub fn escaped(name: &(impl AsRef<OsStr> + ?Sized)) -> impl fmt::Display {
    Escaped(name.as_ref().as_bytes())
}

struct Escaped<'a>(&'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Ok(plain) = str::from_utf8(self.0)
            && plain.bytes().all(|byte| matches!(byte, b' '..=b'~'))
        {
            return out.write_str(plain);
        }
        for piece in self.0.utf8_chunks() {
            for letter in piece.valid().chars() {
                let reorders_text =
                    matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
                if letter.is_control() || reorders_text {
                    write!(out, "{}", letter.escape_default())?;
                } else {
                    out.write_char(letter)?;
                }
            }
            write!(out, "{}", piece.invalid().escape_ascii())?;
        }
        Ok(())
    }
}
