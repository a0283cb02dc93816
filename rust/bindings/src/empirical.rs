//! Bindings of the empirical kernels.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod empirical {}
