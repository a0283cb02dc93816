//! Random streams: eight xoshiro256++ generators side by side, keyed by a seed and a chunk.

mod binomial;
mod gamma;
#[cfg(test)]
mod tests;

pub use gamma::Gamma;

use crate::math::normal;
use crate::simd::{F64, LANES, Simd, U64};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The SplitMix64 bijection.
fn scramble(x: u64) -> u64 {
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// A seed of its own for each `purpose` within one call.
pub fn derive_seed(seed: u64, purpose: u64) -> u64 {
    scramble(scramble(seed).wrapping_add(purpose.wrapping_add(1).wrapping_mul(GOLDEN)))
}

#[derive(Clone, Copy)]
pub struct Stream<S: Simd>([U64<S>; 4]);

impl<S: Simd> Stream<S> {
    #[inline(always)]
    pub fn new(seed: u64, chunk: u64) -> Self {
        let [a, b, c, d] = initial_state(derive_seed(seed, chunk));
        Self([U64::from_array(a), U64::from_array(b), U64::from_array(c), U64::from_array(d)])
    }

    #[inline(always)]
    pub fn bits(&mut self) -> U64<S> {
        let [a, b, c, d] = self.0;
        let (ac, bd) = (a ^ c, b ^ d);
        self.0 = [a ^ bd, b ^ ac, ac ^ (b << 17), bd.rotate_left(45)];
        (a + d).rotate_left(23) + a
    }

    /// An independent stream, at the cost of four draws from this one.
    #[inline(always)]
    pub fn fork(&mut self) -> Self {
        Self([self.bits(), self.bits(), self.bits(), self.bits()])
    }

    /// Uniform on an odd multiple of 2^-53, so never 0 or 1, and `1 - u` is exact.
    #[inline(always)]
    pub fn uniform(&mut self) -> F64<S> {
        F64::from_bits((self.bits() >> 12) | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0)
    }

    /// Exponential with mean 1; always positive.
    #[inline(always)]
    pub fn exponential(&mut self) -> F64<S> {
        -self.uniform().ln_unchecked()
    }

    #[inline(always)]
    pub fn normal(&mut self) -> F64<S> {
        normal::quantile(self.uniform())
    }
}

fn initial_state(key: u64) -> [[u64; LANES]; 4] {
    let mut counter = key;
    [[0; LANES]; 4].map(|word| {
        word.map(|_| {
            counter = counter.wrapping_add(GOLDEN);
            scramble(counter)
        })
    })
}
