//! glibc's matcher, which GNU grep uses for what its own automaton cannot match.
//!
//! It has ways that no rule gives: the locale's collation puts `²` in `[0-9]`, and an invalid byte
//! can be a letter for `\b`. It is slow, so it gets only the lines where that may matter.

#![allow(unsafe_code, reason = "it calls the C library's matcher")]

#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) use present::Glibc;

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(super) use absent::Glibc;

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod absent {
    use std::ops::Range;

    use crate::locale::Locale;
    use crate::options::Patterns;

    pub enum Glibc {}

    impl Glibc {
        pub fn new(_: &Patterns, _: &'static Locale) -> Option<Self> {
            None
        }

        pub fn is_usable(&self) -> bool {
            match *self {}
        }
    }

    impl crate::matcher::Finder for Glibc {
        fn find(&self, _: &[u8], _: Range<usize>) -> Option<Range<usize>> {
            match *self {}
        }
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod present {
    use std::ffi::{c_char, c_int, c_ulong};
    use std::ops::Range;
    use std::sync::{Mutex, PoisonError};

    use nix::libc;
    use regex_automata::util::pool::Pool;

    use crate::locale::Locale;
    use crate::matcher::Finder;
    use crate::options::{Patterns, Syntax};

    /// `RE_SYNTAX_GREP`, `RE_SYNTAX_EGREP` and `RE_ICASE` of `regex.h`.
    const BASIC: c_ulong = 0x10a46;
    const EXTENDED: c_ulong = 0x23ba5c;
    const IGNORE_CASE: c_ulong = 0x40_0000;

    /// `struct re_pattern_buffer`, whose fields the `libc` crate hides. It owns what it points to.
    #[repr(C)]
    #[derive(Default)]
    struct Compiled {
        before: [usize; 4],
        /// The address of a table for the bytes that can start a match.
        fastmap: usize,
        after: [usize; 3],
    }

    const _: () = assert!(size_of::<Compiled>() == size_of::<libc::regex_t>());

    unsafe extern "C" {
        fn re_set_syntax(syntax: c_ulong) -> c_ulong;
        fn re_compile_pattern(text: *const u8, len: usize, into: &mut Compiled) -> *const c_char;
        fn re_compile_fastmap(compiled: &mut Compiled) -> c_int;
    }

    impl Compiled {
        fn new(text: &[u8], syntax: c_ulong, locale: &Locale) -> Option<Self> {
            static SYNTAX: Mutex<()> = Mutex::new(());
            let _syntax = SYNTAX.lock().unwrap_or_else(PoisonError::into_inner);
            let mut new = Self::default();
            // SAFETY: the buffer is zeroed but for a fastmap of 256 bytes or none, as the calls ask.
            // The lock guards the syntax, which is global.
            let is_compiled = locale.apply(|| unsafe {
                // With a fastmap, glibc misses matches after a letter whose upper case has another length.
                if syntax & IGNORE_CASE == 0 {
                    new.fastmap = libc::calloc(256, 1).expose_provenance();
                }
                re_set_syntax(syntax);
                re_compile_pattern(text.as_ptr(), text.len(), &mut new).is_null()
                    && (new.fastmap == 0 || re_compile_fastmap(&mut new) == 0)
            });
            is_compiled.then_some(new)
        }
    }

    impl Drop for Compiled {
        fn drop(&mut self) {
            // SAFETY: its pointers are null or its own.
            unsafe { libc::regfree((&raw mut *self).cast()) }
        }
    }

    pub struct Glibc {
        locale: &'static Locale,
        /// A search locks its pattern, so each thread has its own.
        compiled: Pool<Option<Compiled>, Box<dyn Fn() -> Option<Compiled> + Send + Sync>>,
    }

    impl Glibc {
        pub fn new(patterns: &Patterns, locale: &'static Locale) -> Option<Self> {
            let mut text = patterns.list.join(&b'\n');
            if patterns.syntax == Syntax::Fixed {
                let escape = |byte| br"$*.[\^".contains(&byte).then_some(b'\\');
                text = text.iter().flat_map(|&it| escape(it).into_iter().chain([it])).collect();
            }
            let syntax = if patterns.syntax == Syntax::Extended { EXTENDED } else { BASIC };
            let syntax = if patterns.ignore_case { syntax | IGNORE_CASE } else { syntax };
            let compile = move || Compiled::new(&text, syntax, locale);
            Some(Self { locale, compiled: Pool::new(Box::new(compile)) })
        }

        pub fn is_usable(&self) -> bool {
            self.compiled.get().is_some()
        }
    }

    impl Finder for Glibc {
        fn find(&self, line: &[u8], within: Range<usize>) -> Option<Range<usize>> {
            let compiled = self.compiled.get();
            let compiled: *const Compiled = compiled.as_ref()?;
            let is_cut = within.end < line.len();
            let flags = libc::REG_STARTEND | if is_cut { libc::REG_NOTEOL } else { 0 };
            let [rm_so, rm_eo] = [within.start, within.end].map(|at| at.try_into().ok());
            let mut place = libc::regmatch_t { rm_so: rm_so?, rm_eo: rm_eo? };
            // SAFETY: with `REG_STARTEND` it reads the line only as far as `place` says.
            let status = self.locale.apply(|| unsafe {
                libc::regexec(compiled.cast(), line.as_ptr().cast(), 1, &mut place, flags)
            });
            (status == 0).then_some(place.rm_so as usize..place.rm_eo as usize)
        }
    }
}
