//! Match finders and parsers that turn bytes into DEFLATE tokens.
