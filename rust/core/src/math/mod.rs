//! Elementary and normal functions on vectors, built from exactly rounded operations alone.

mod elementary;
pub mod normal;
#[cfg(test)]
mod tests;

use crate::simd::{F64, Simd};

/// The polynomial with these coefficients, the constant first.
///
/// Even and odd powers run as two chains, which halves the wait for each result.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(x: F64<S>, coefficients: &[f64; N]) -> F64<S> {
    let square = x * x;
    let mut chains = [F64::splat(coefficients[N - 1]), F64::splat(coefficients[N - 2])];
    for from_top in 2..N {
        chains[from_top % 2] = chains[from_top % 2].mul_add(square, coefficients[N - 1 - from_top]);
    }
    chains[N % 2].mul_add(x, chains[(N - 1) % 2])
}
