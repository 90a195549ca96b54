//! The user's locale. grep takes classes and case from the C library, whose tables are not
//! Unicode's, so they come from there here too.

#![allow(unsafe_code, reason = "it calls the C library's locale functions")]

use std::collections::HashMap;
use std::env;
use std::ffi::{CStr, c_char, c_int};
use std::sync::OnceLock;

use nix::libc::{self, locale_t};

unsafe extern "C" {
    fn nl_langinfo_l(item: libc::nl_item, locale: locale_t) -> *const c_char;
    fn towupper_l(wide: u32, locale: locale_t) -> u32;
    fn wctype_l(name: *const c_char, locale: locale_t) -> usize;
    fn iswctype_l(wide: u32, class: usize, locale: locale_t) -> c_int;
}

/// No script past the first two planes has case.
const LAST_CASED: char = '\u{1ffff}';

/// A class of characters, as in `[[:alpha:]]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class(&'static CStr);

impl Class {
    pub const ALNUM: Self = Self(c"alnum");
    pub const ALPHA: Self = Self(c"alpha");
    pub const DIGIT: Self = Self(c"digit");
    pub const LOWER: Self = Self(c"lower");
    pub const SPACE: Self = Self(c"space");
    pub const UPPER: Self = Self(c"upper");

    pub fn named(name: &str) -> Option<Self> {
        let others = [c"blank", c"cntrl", c"graph", c"print", c"punct", c"xdigit"].map(Self);
        [Self::ALNUM, Self::ALPHA, Self::DIGIT, Self::LOWER, Self::SPACE, Self::UPPER]
            .into_iter()
            .chain(others)
            .find(|class| class.0.to_bytes() == name.as_bytes())
    }

    /// Whether in Unicode it has hundreds of ranges.
    pub fn is_large(self) -> bool {
        !matches!(self.0.to_bytes(), b"blank" | b"cntrl" | b"digit" | b"space" | b"xdigit")
    }
}

/// The order that gives a range such as `[a-z]` its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Collation {
    CodePoints,
    /// ASCII digits, and ASCII letters of one case, are in order, with other characters among them.
    Latin,
    /// Only the ASCII digits are known to be in order. Two letters may even count as one, as Czech's "ch" does.
    Other,
}

/// A locale whose characters are single bytes with ASCII's meaning, or are in UTF-8.
#[derive(Debug)]
pub(crate) struct Locale {
    handle: Handle,
    pub is_utf8: bool,
    pub collation: Collation,
    /// For each upper-case letter, the other characters that have it as their upper case.
    lower_cases: OnceLock<HashMap<char, Vec<char>>>,
}

/// It is never changed or freed.
#[derive(Debug)]
struct Handle(locale_t);

// SAFETY: any number of threads may read a locale object.
unsafe impl Send for Handle {}
// SAFETY: as above.
unsafe impl Sync for Handle {}

/// The `libc` crate lacks it for musl, whose `locale.h` sets every bit but the sign.
#[cfg(target_env = "musl")]
const LC_ALL_MASK: libc::c_int = libc::c_int::MAX;
#[cfg(not(target_env = "musl"))]
const LC_ALL_MASK: libc::c_int = libc::LC_ALL_MASK;

impl Locale {
    /// The locale that the environment asks for. `None` if it has another encoding.
    pub fn current() -> Option<&'static Self> {
        static CURRENT: OnceLock<Option<Locale>> = OnceLock::new();
        CURRENT.get_or_init(Self::load).as_ref()
    }

    fn load() -> Option<Self> {
        let open = |name: &CStr| {
            // SAFETY: the name is a C string, and there is no locale to start from.
            let handle =
                unsafe { libc::newlocale(LC_ALL_MASK, name.as_ptr(), std::ptr::null_mut()) };
            (!handle.is_null()).then_some(Handle(handle))
        };
        // A program stays in the C locale if any category names one that is not installed.
        let asked = open(c"");
        let name_of = |category| {
            let mut names = ["LC_ALL", category, "LANG"].into_iter().flat_map(env::var);
            names.find(|name| !name.is_empty() && asked.is_some()).unwrap_or("C".into())
        };
        let (characters, order) = (name_of("LC_CTYPE"), name_of("LC_COLLATE"));
        let collation = match order.split(['_', '.']).next() {
            Some("C" | "POSIX") => Collation::CodePoints,
            Some("en" | "de" | "fr") => Collation::Latin,
            _ => Collation::Other,
        };
        let handle = asked.or_else(|| open(c"C"))?;
        // SAFETY: the handle is valid, and the result is a C string that lives as long as it.
        let is_utf8 = unsafe { CStr::from_ptr(nl_langinfo_l(libc::CODESET, handle.0)) } == c"UTF-8";
        let is_c = matches!(&*characters, "C" | "POSIX") && collation == Collation::CodePoints;
        let locale = Self { handle, is_utf8, collation, lower_cases: OnceLock::new() };
        (is_utf8 || is_c).then_some(locale)
    }

    /// Runs `work` with this as the thread's locale.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    pub fn apply<T>(&self, work: impl FnOnce() -> T) -> T {
        // SAFETY: the handle is valid for ever.
        let before = unsafe { libc::uselocale(self.handle.0) };
        let result = work();
        // SAFETY: it was the thread's locale a moment ago.
        unsafe { libc::uselocale(before) };
        result
    }

    /// A test for the members of `class`.
    pub fn test_for(&self, class: Class) -> impl Fn(char) -> bool {
        // SAFETY: the name is a C string and the handle is valid.
        let class = unsafe { wctype_l(class.0.as_ptr(), self.handle.0) };
        move |letter| {
            // SAFETY: the class is of this locale, and any value may be tested.
            self.knows(letter) && unsafe { iswctype_l(letter.into(), class, self.handle.0) } != 0
        }
    }

    /// The characters that `letter` matches when case is ignored: those with the same upper case.
    pub fn cases_of(&self, letter: char) -> impl Iterator<Item = char> {
        let lower_cases = self.lower_cases.get_or_init(|| {
            let mut table = HashMap::<_, Vec<_>>::new();
            for letter in ('\0'..=LAST_CASED).take_while(|&letter| self.knows(letter)) {
                let upper = self.upper_case(letter);
                if upper != letter {
                    table.entry(upper).or_default().push(letter);
                }
            }
            table
        });
        let upper = self.upper_case(letter);
        lower_cases.get(&upper).into_iter().flatten().copied().chain([upper])
    }

    pub fn upper_case(&self, letter: char) -> char {
        // SAFETY: the handle is valid, and any value may be converted.
        let upper = unsafe { towupper_l(letter.into(), self.handle.0) };
        char::from_u32(upper).filter(|_| self.knows(letter)).unwrap_or(letter)
    }

    fn knows(&self, letter: char) -> bool {
        self.is_utf8 || letter.is_ascii()
    }

    /// Whether all of `text` is characters. glibc's UTF-8 goes on past Unicode, to 31 bits.
    pub fn is_valid(&self, mut text: &[u8]) -> bool {
        while self.is_utf8
            && let Err(error) = str::from_utf8(text)
        {
            let rest = &text[error.valid_up_to()..];
            let len = match rest {
                [0xf4, 0x90..=0xbf, ..] | [0xf5..=0xf7, ..] => 4,
                [0xf8, 0x88..=0xbf, ..] | [0xf9..=0xfb, ..] => 5,
                [0xfc, 0x84..=0xbf, ..] | [0xfd, ..] => 6,
                _ => return false,
            };
            let continues = |tail: &[u8]| tail.iter().all(|byte| byte & 0xc0 == 0x80);
            if !cfg!(target_env = "gnu") || !rest.get(1..len).is_some_and(continues) {
                return false;
            }
            text = &rest[len..];
        }
        true
    }
}
