//! Bindings of the life kernels.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod life {}
