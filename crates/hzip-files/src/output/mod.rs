//! Output files: creating them, giving them attributes, flushing them and giving them their names.

pub(crate) mod access;
pub(crate) mod append;
pub(crate) mod attributes;
pub(crate) mod durable;
pub(crate) mod folder;
pub(crate) mod pending;
#[cfg_attr(not(target_os = "linux"), path = "no_splice.rs")]
mod splice;
pub(crate) mod stream;
pub(crate) mod temporary;
