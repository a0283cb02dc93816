//! The vector primitives on their own, so that benchmarks can time a kernel's floor.

use crate::random::Stream;
use crate::simd::{F64, LANES, Path, Simd, dispatch};
use crate::{Error, Result};

/// Inputs that stay in the nearest cache.
const BATCH: usize = 256;

/// The sum of about `count` values of "uniform", "exp", "ln" or "normal" (its quantile).
pub fn exercise(path: Path, primitive: &str, count: usize) -> Result<f64> {
    dispatch!(path, S => sum_of::<S>(primitive, count.div_ceil(BATCH * LANES)))
}

#[inline(always)]
fn sum_of<S: Simd>(primitive: &str, batches: usize) -> Result<f64> {
    let mut stream = Stream::<S>::new(0, 0);
    let mut inputs = [F64::splat(0.0); BATCH];
    for input in &mut inputs {
        *input = stream.uniform();
    }
    let mut sum = F64::splat(0.0);
    macro_rules! add_up {
        ($input:pat => $value:expr) => {
            for _ in 0..batches {
                for &$input in std::hint::black_box(&inputs) {
                    sum += $value;
                }
            }
        };
    }
    match primitive {
        "uniform" => add_up!(_ => stream.uniform()),
        "exp" => add_up!(x => x.exp_unchecked()),
        "ln" => add_up!(x => x.ln_unchecked()),
        "normal" => add_up!(x => crate::math::normal::quantile(x)),
        _ => return Err(Error::Input(format!("There is no primitive {primitive:?}."))),
    }
    Ok(sum.sum())
}
