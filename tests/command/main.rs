//! The `hzip` command, end to end.

mod against_gzip;
mod changing_input;
mod durability;
mod failing_writes;
mod inputs;
mod interface;
mod looking;
mod many_files;
mod memory;
mod names_and_modes;
mod neighbours;
mod round_trip;
mod seeking;
mod signals;
mod support;
mod terminal;
mod verdicts;
