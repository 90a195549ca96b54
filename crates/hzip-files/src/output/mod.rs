//! Output files: creating them, giving them attributes, flushing them and giving them their names.

pub(crate) mod attributes;
pub(crate) mod durable;
pub(crate) mod folder;
pub(crate) mod pending;
pub(crate) mod temporary;
