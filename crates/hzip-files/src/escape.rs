//! File names made safe to print.

use std::ffi::OsStr;
use std::fmt;
use std::os::unix::ffi::OsStrExt;

/// Shows a name with control characters and bytes that are not UTF-8 escaped, so that it cannot drive a terminal.
///
/// ```
/// assert_eq!(hzip_files::escaped("two\nlines").to_string(), r"two\nlines");
/// ```
pub fn escaped(name: &(impl AsRef<OsStr> + ?Sized)) -> impl fmt::Display {
    let mut shown = String::with_capacity(name.as_ref().len());
    for piece in name.as_ref().as_bytes().utf8_chunks() {
        for letter in piece.valid().chars() {
            let reorders_text = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if letter.is_control() || reorders_text {
                shown.extend(letter.escape_default());
            } else {
                shown.push(letter);
            }
        }
        shown.extend(piece.invalid().escape_ascii().map(char::from));
    }
    shown
}
