//! The `hzip` command, end to end.

mod against_gzip;
mod bgzf;
mod changing_input;
mod closing;
mod durability;
mod failing_writes;
mod inputs;
mod interface;
mod legacy;
mod live;
mod many_files;
mod memory;
mod names_and_modes;
mod neighbours;
mod other_names;
mod pipes;
mod reports;
mod restricted_folders;
mod round_trip;
mod seeking;
mod shortages;
mod signals;
mod support;
mod terminal;
mod verdicts;
