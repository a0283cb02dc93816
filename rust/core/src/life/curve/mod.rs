//! The bootstrap from a piecewise-linear distribution function.

mod inverse;
#[cfg(test)]
mod tests;

pub use inverse::Curve;
use inverse::{BATCH, Batch};

use crate::Result;
use crate::error::require;
use crate::random::Stream;
use crate::runner::{Runner, Task};
use crate::simd::{F64, LANES, Simd, dispatch};

const DRAWS_PER_CHUNK: usize = 1 << 19;
const BATCHES_BETWEEN_CHECKS: usize = 4096;

/// Fill `means` and `variances` (divisor `n - 1`) with those of resamples of size `n`.
pub fn bootstrap(
    runner: &Runner,
    curve: &Curve,
    n: usize,
    seed: u64,
    means: &mut [f64],
    variances: &mut [f64],
) -> Result<()> {
    require(n >= 2, "A variance needs resamples of at least 2 units.")?;
    require(means.len() == variances.len(), "Each resample needs a mean and a variance.")?;
    let size = DRAWS_PER_CHUNK.div_ceil(n).next_multiple_of(LANES);
    let chunks = means.chunks_mut(size).zip(variances.chunks_mut(size));
    runner.for_each(chunks, || (), |task, (), (means, variances)| {
        dispatch!(task.path, S => fill::<S>(task, curve, n, seed, means, variances))
    })
}

#[inline(always)]
fn fill<S: Simd>(
    task: &Task,
    curve: &Curve,
    n: usize,
    seed: u64,
    means: &mut [f64],
    variances: &mut [f64],
) -> Result<()> {
    let mut stream = Stream::<S>::new(seed, task.index as u64);
    let mut batch = Batch::new();
    let (mut used, mut batches) = (BATCH, 0usize);
    let (per_unit, per_freedom) = (1.0 / n as f64, 1.0 / (n - 1) as f64);
    for (means, variances) in means.chunks_mut(LANES).zip(variances.chunks_mut(LANES)) {
        // Sums are taken about each resample's first draw, so that its variance does not cancel.
        let [mut first, mut sum, mut squares] = [F64::<S>::splat(0.0); 3];
        let mut left = n;
        while left > 0 {
            if used == BATCH {
                batch.draw(&mut stream, curve);
                (used, batches) = (0, batches + 1);
                if batches.is_multiple_of(BATCHES_BETWEEN_CHECKS) {
                    task.check()?;
                }
            }
            let rows = &batch.offsets[used..BATCH.min(used + left)];
            if left == n {
                first = F64::from_array(rows[0]);
            }
            for &row in rows {
                let distance = F64::from_array(row) - first;
                sum += distance;
                squares = distance.mul_add(distance, squares);
            }
            (used, left) = (used + rows.len(), left - rows.len());
        }
        let shift = sum * per_unit;
        (first + shift + curve.origin).write_to(means);
        ((squares - shift * sum).max(0.0) * per_freedom).write_to(variances);
    }
    Ok(())
}
