//! Life data: fits, bounds and bootstraps.

pub mod cases;
pub mod curve;
