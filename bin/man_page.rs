//! The layout of both commands' man pages.

use std::io::{self, Write};

use clap::{Arg, Command};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

/// Terms, each with its meaning.
type List<'a> = &'a [[&'a str; 2]];

/// What a man page says beyond `--help`.
pub struct ManPage<'a> {
    /// An empty line starts a paragraph.
    pub description: &'static str,
    pub exit_status: List<'a>,
    pub environment: List<'a>,
    pub examples: List<'a>,
    pub see_also: &'a str,
}

impl ManPage<'_> {
    pub fn write(&self, command: Command, out: &mut dyn Write) -> io::Result<()> {
        let man = Man::new(command.clone().long_about(self.description))
            .title(command.get_name().to_uppercase())
            // Unquoted, an empty date would shift the fields after it.
            .date("\"\"")
            .manual("User Commands");
        man.render_title(out)?;
        man.render_name_section(out)?;
        man.render_synopsis_section(out)?;
        man.render_description_section(out)?;
        out.write_all(options(&man, &command)?.as_bytes())?;

        let mut rest = Roff::new();
        for (title, list) in [
            ("EXIT STATUS", self.exit_status),
            ("ENVIRONMENT", self.environment),
            ("EXAMPLES", self.examples),
        ] {
            rest.control("SH", [title]);
            for &[term, meaning] in list {
                rest.control("TP", []).text([bold(term)]).text([roman(meaning)]);
            }
        }
        rest.control("SH", ["SEE ALSO"]).text([roman(self.see_also)]).to_writer(out)
    }
}

/// clap_mangen makes a section of each group of options. Here the groups stay within OPTIONS.
fn options(man: &Man, command: &Command) -> io::Result<String> {
    let mut sections = Vec::new();
    man.render_options_section(&mut sections)?;
    let heading = |kind, title: &str| Roff::new().control(kind, [title]).to_roff();
    let groups = command.get_arguments().filter_map(Arg::get_help_heading);
    Ok(groups.fold(String::from_utf8_lossy(&sections).into_owned(), |text, group| {
        text.replace(&heading("SH", &group.to_uppercase()), &heading("SS", group))
    }))
}
