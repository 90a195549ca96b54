//! Symbol counts and entropy for hzip.
#![no_std]

pub mod alphabet;
