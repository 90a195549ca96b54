//! What the name that the program is called by does to its arguments.

use std::env;
use std::ffi::OsString;
use std::path::Path;

/// The arguments as they would be under the name `hzgrep`.
pub fn arguments() -> Vec<OsString> {
    let mut given = env::args_os();
    let program = given.next().unwrap_or_default();
    let name = Path::new(&program).file_name().and_then(|name| name.to_str()).unwrap_or("");
    // What goes up to a `z` names a format, as in zegrep, bzegrep and hzegrep.
    let implied = match name.rsplit('z').next() {
        Some("egrep") => Some("-E"),
        Some("fgrep") => Some("-F"),
        _ => None,
    };
    implied.map(OsString::from).into_iter().chain(given).collect()
}
