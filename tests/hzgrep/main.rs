//! Tests of the `hzgrep` command.

mod against_grep;
mod damage;
mod files;
mod formats;
mod generate;
mod interface;
mod large;
mod names;
mod streams;
mod support;
