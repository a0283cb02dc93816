//! Bindings of the fleet kernels.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod fleet {}
