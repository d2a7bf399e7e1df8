//! The extension module `_braess._native`, which `python/braess` makes into a library.

mod assignment;
mod background;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::{ffi::OsString, path::PathBuf};

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::assignment::{Solved, assign};

    /// Runs the `braess` command in this process, and gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, executable: PathBuf, words: Vec<OsString>) -> u8 {
        py.detach(|| crate::execute(executable, words))
    }
}
