//! Bindings of the oneshot kernels.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod oneshot {}
