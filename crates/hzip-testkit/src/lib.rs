//! Test support for hzip: a plain decoder, a stream builder and guard pages.
