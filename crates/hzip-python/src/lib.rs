//! `hzip._native`: hzip-stream in Python's terms. The package's own Python files are its only callers.

mod error;
mod file;
mod input;
mod lines;
mod options;
mod part;
mod reader;
mod short;
mod whole;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        part::Part,
        reader::Reader,
        short::{compress, decompress},
        whole::{extract, indexed_size, write_index},
        writer::Writer,
    };
}
