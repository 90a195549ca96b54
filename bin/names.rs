//! What the name that the program is called by does to its arguments.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::{gzip_variable, pigz};

/// The command line as it would be under the name `hzip`.
pub struct Invocation {
    /// With the program's name first.
    pub arguments: Vec<OsString>,
    /// `None` unless it is called as pigz or unpigz.
    pub pigz: Option<pigz::Extras>,
    /// Something to tell the user that does not change the exit status.
    pub notice: Option<&'static str>,
}

impl Invocation {
    pub fn of_process() -> Result<Self, String> {
        let mut given = env::args_os();
        let program = given.next().unwrap_or_default();
        let name = file_name(&program);
        let mut new = Self { arguments: vec![program.clone()], pigz: None, notice: None };
        match name {
            "gunzip" | "unhzip" | "uncompress" | "unpigz" => new.arguments.push("-d".into()),
            "zcat" | "gzcat" | "hzcat" => new.arguments.push("-dc".into()),
            _ => {}
        }
        match name {
            "gzip" | "gunzip" | "zcat" | "gzcat" | "uncompress" => {
                let options = gzip_variable::options()?;
                new.notice = gzip_variable::notice(&options);
                new.arguments.extend(options.into_iter().map(OsString::from));
            }
            _ if is_pigz() => {
                let translation = pigz::translate(&mut given)?;
                new.pigz = Some(translation.extras);
                new.arguments.extend(translation.arguments);
            }
            _ => {}
        }
        new.arguments.extend(given);
        Ok(new)
    }
}

/// Whether the program is called as pigz or unpigz.
pub fn is_pigz() -> bool {
    matches!(file_name(&env::args_os().next().unwrap_or_default()), "pigz" | "unpigz")
}

fn file_name(program: &OsStr) -> &str {
    Path::new(program).file_name().and_then(OsStr::to_str).unwrap_or("")
}
