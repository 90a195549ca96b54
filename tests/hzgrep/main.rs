//! Tests of the `hzgrep` command.

mod against_grep;
mod damage;
mod files;
mod generate;
mod interface;
mod streams;
mod support;
