//! grep's colours, and the `GREP_COLORS` variable that changes them.

use std::io::{self, Write};

/// The escape sequences around one kind of text. Both are empty if it has no colour.
#[derive(Clone, Debug)]
pub(crate) struct Color {
    pub start: Vec<u8>,
    end: Vec<u8>,
}

impl Color {
    const NONE: Self = Self { start: Vec::new(), end: Vec::new() };

    pub fn is_set(&self) -> bool {
        !self.start.is_empty()
    }

    #[inline]
    pub fn paint(&self, text: &[u8], out: &mut impl Write) -> io::Result<()> {
        if self.is_set() {
            [&self.start, text, &self.end].iter().try_for_each(|part| out.write_all(part))
        } else {
            out.write_all(text)
        }
    }
}

/// The colours of each part of the output.
#[derive(Clone, Debug)]
pub struct Colors {
    pub(crate) selected_match: Color,
    pub(crate) context_match: Color,
    pub(crate) selected_line: Color,
    pub(crate) context_line: Color,
    pub(crate) name: Color,
    pub(crate) number: Color,
    pub(crate) offset: Color,
    pub(crate) separator: Color,
    /// Whether `-v` swaps the two colours of lines.
    pub(crate) reverses: bool,
}

impl Colors {
    pub(crate) const NONE: Self = Self {
        selected_match: Color::NONE,
        context_match: Color::NONE,
        selected_line: Color::NONE,
        context_line: Color::NONE,
        name: Color::NONE,
        number: Color::NONE,
        offset: Color::NONE,
        separator: Color::NONE,
        reverses: false,
    };

    /// grep's default colours, changed by `settings`, the value of `GREP_COLORS`. As in grep, unknown
    /// names are skipped, and the first malformed setting ends the list.
    pub fn parse(settings: &str) -> Self {
        let settings: Vec<(&str, Option<&str>)> = "mt=01;31:fn=35:ln=32:bn=32:se=36"
            .split(':')
            .chain(settings.split(':'))
            .map_while(|setting| match setting.split_once('=') {
                None => Some((setting, None)),
                Some((name, code)) => {
                    let is_code = code.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b';'));
                    (is_code && !name.is_empty()).then_some((name, Some(code)))
                }
            })
            .collect();
        let has = |flag| settings.iter().any(|&(name, _)| name == flag);
        let erase = if has("ne") { "" } else { "\x1b[K" };
        let color = |names: &[&str]| {
            let named = settings.iter().rev().filter(|(name, _)| names.contains(name));
            match named.filter_map(|&(_, code)| code).next() {
                None | Some("") => Color::NONE,
                Some(code) => Color {
                    start: format!("\x1b[{code}m{erase}").into(),
                    end: format!("\x1b[m{erase}").into(),
                },
            }
        };
        Self {
            selected_match: color(&["mt", "ms"]),
            context_match: color(&["mt", "mc"]),
            selected_line: color(&["sl"]),
            context_line: color(&["cx"]),
            name: color(&["fn"]),
            number: color(&["ln"]),
            offset: color(&["bn"]),
            separator: color(&["se"]),
            reverses: has("rv"),
        }
    }
}
