//! The bootstrap from a piecewise-linear distribution function.
//!
//! The inverse curve is tabulated over cells of equal probability. Most cells hold no knot, so a
//! draw is one look-up and one multiplication; only a draw in a cell with a knot needs a search.
//! A draw takes half of a random word: 10 bits choose the cell, and 22 the place within it.

use crate::Result;
use crate::error::require;
use crate::random::Stream;
use crate::runner::{Runner, Task};
use crate::simd::{F64, LANES, Simd, dispatch};

const CELLS: usize = 1024;
const DRAWS_PER_CHUNK: usize = 1 << 19;
/// Draws are made in batches, stage by stage, so that each loop keeps its values in registers.
const BATCH: usize = 48;
const BATCHES_BETWEEN_CHECKS: usize = 4096;

/// A distribution function through given knots. Probability below the first lies on its time.
pub struct Curve {
    origin: f64,
    /// Times less `origin`, so that times that are large and close keep their differences.
    offsets: Vec<f64>,
    probabilities: Vec<f64>,
    /// For each cell, the intercept and slope of the offset against a place from 1 to 2. The
    /// intercept is NaN if the cell holds a knot.
    intercepts: Vec<f64>,
    slopes: Vec<f64>,
    /// The number of knots at or below each edge between cells.
    knots_below: Vec<usize>,
}

impl Curve {
    pub fn new(times: &[f64], probabilities: &[f64]) -> Result<Self> {
        require(times.len() == probabilities.len(), "Each time needs one probability.")?;
        require(
            times.is_sorted() && times.iter().all(|time| time.is_finite()),
            "The times must be finite and must not fall.",
        )?;
        require(
            probabilities.is_sorted()
                && probabilities.last() == Some(&1.0)
                && probabilities[0] >= 0.0,
            "The probabilities must rise from 0 or more to 1.",
        )?;
        let origin = times[0];
        let offsets = [0.0].into_iter().chain(times.iter().map(|time| time - origin)).collect();
        let probabilities = [&[0.0], probabilities].concat();
        let knots_below = (0..=CELLS)
            .map(|edge| probabilities.partition_point(|&p| p <= edge as f64 / CELLS as f64))
            .collect();
        let (intercepts, slopes) = (vec![f64::NAN; CELLS], vec![0.0; CELLS]);
        let mut curve = Self { origin, offsets, probabilities, intercepts, slopes, knots_below };
        for cell in 0..CELLS {
            let next = curve.knots_below[cell];
            let [from, to] = [cell, cell + 1].map(|edge| edge as f64 / CELLS as f64);
            if curve.probabilities[next] >= to {
                let [start, end] = [from, to].map(|level| curve.offset_before(next, level));
                curve.slopes[cell] = end - start;
                curve.intercepts[cell] = start - (end - start);
            }
        }
        Ok(curve)
    }

    /// The offset at a `level` that lies between `knot` and the knot before it.
    fn offset_before(&self, knot: usize, level: f64) -> f64 {
        let (low, high) = (self.probabilities[knot - 1], self.probabilities[knot]);
        let (start, end) = (self.offsets[knot - 1], self.offsets[knot]);
        start + (end - start) * ((level - low) / (high - low))
    }

    /// The offset at a `place` in a `cell` that holds knots.
    fn search(&self, cell: usize, place: f64) -> f64 {
        // The sum may round up to the next cell's edge.
        let level =
            (cell as f64 + (place - 1.0)).min((cell as f64 + 1.0).next_down()) / CELLS as f64;
        let (first, end) = (self.knots_below[cell], self.knots_below[cell + 1]);
        let knot = first + self.probabilities[first..end].partition_point(|&p| p <= level);
        self.offset_before(knot, level)
    }
}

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

/// Rows of draws, with one lane for each of eight resamples.
#[repr(align(64))]
struct Batch {
    cells: [[u64; LANES]; BATCH],
    places: [[f64; LANES]; BATCH],
    offsets: [[f64; LANES]; BATCH],
}

impl Batch {
    fn new() -> Self {
        let zeros = [[0.0; LANES]; BATCH];
        Self { cells: [[0; LANES]; BATCH], places: zeros, offsets: zeros }
    }

    #[inline(always)]
    fn draw<S: Simd>(&mut self, stream: &mut Stream<S>, curve: &Curve) {
        S::enter(
            #[inline(always)]
            || {
                self.scatter(stream);
                self.invert::<S>(curve);
            },
        );
    }

    /// Choose a cell, and a place from 1 to 2 within it, for every draw.
    #[inline(always)]
    fn scatter<S: Simd>(&mut self, stream: &mut Stream<S>) {
        let mut local = *stream;
        for pair in 0..BATCH / 2 {
            let word = local.bits();
            for (row, half, top) in [(2 * pair, word, word << 32), (2 * pair + 1, word >> 32, word)]
            {
                self.cells[row] = (half & (CELLS as u64 - 1)).to_array();
                self.places[row] = F64::from_bits((top >> 12) | 1f64.to_bits()).to_array();
            }
        }
        *stream = local;
    }

    #[inline(always)]
    fn invert<S: Simd>(&mut self, curve: &Curve) {
        let (intercepts, slopes) = (&curve.intercepts[..CELLS], &curve.slopes[..CELLS]);
        // Draws that need a search are flagged without a branch, which would be mispredicted.
        let mut missing = [0u8; BATCH];
        for (row, flags) in missing.iter_mut().enumerate() {
            let (mut intercept, mut slope) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                let cell = self.cells[row][lane] as usize;
                (intercept[lane], slope[lane]) = (intercepts[cell], slopes[cell]);
            }
            let place = F64::<S>::from_array(self.places[row]);
            let offsets = place.mul_add(F64::from_array(slope), F64::from_array(intercept));
            self.offsets[row] = offsets.to_array();
            *flags = !offsets.eq(offsets).bits();
        }
        let (cells, places) = (self.cells.as_flattened(), self.places.as_flattened());
        for (group, flags) in missing.as_chunks().0.iter().enumerate() {
            let mut flags = u64::from_le_bytes(*flags);
            while flags != 0 {
                let draw = 64 * group + flags.trailing_zeros() as usize;
                self.offsets.as_flattened_mut()[draw] =
                    curve.search(cells[draw] as usize, places[draw]);
                flags &= flags - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Path, Portable};

    const TIMES: [f64; 6] = [1.0, 2.0, 2.0, 5.0, 6.0, 9.0];
    const PROBABILITIES: [f64; 6] = [0.1, 0.25, 0.4001, 0.4001, 0.4002, 1.0];

    fn inverse(level: f64) -> f64 {
        let Some(k) = PROBABILITIES.iter().rposition(|&p| p <= level) else { return TIMES[0] };
        let share = (level - PROBABILITIES[k]) / (PROBABILITIES[k + 1] - PROBABILITIES[k]);
        TIMES[k] + share * (TIMES[k + 1] - TIMES[k])
    }

    #[test]
    fn a_draw_in_any_cell_inverts_the_curve() {
        let curve = Curve::new(&TIMES, &PROBABILITIES).unwrap();
        let (mut batch, mut stream) = (Batch::new(), Stream::<Portable>::new(1, 1));
        for _ in 0..400 {
            batch.draw(&mut stream, &curve);
            let spots = batch.cells.as_flattened().iter().zip(batch.places.as_flattened());
            for ((&cell, place), offset) in spots.zip(batch.offsets.as_flattened()) {
                let level = (cell as f64 + (place - 1.0)) / CELLS as f64;
                assert!((TIMES[0] + offset - inverse(level)).abs() < 1e-11, "at {level}");
            }
        }
    }

    #[test]
    fn neither_path_nor_threads_change_a_bit() {
        let curve = Curve::new(&TIMES, &PROBABILITIES).unwrap();
        let on = |threads, path| {
            let (mut means, mut variances) = (vec![0.0; 15_003], vec![0.0; 15_003]);
            let runner = Runner::unwatched(threads, path);
            bootstrap(&runner, &curve, 77, 5, &mut means, &mut variances).unwrap();
            (means, variances)
        };
        let portable = on(1, Path::PORTABLE);
        assert!(Path::available().into_iter().all(|path| on(3, path) == portable));
    }

    #[test]
    fn a_broken_curve_is_refused() {
        assert!(Curve::new(&[], &[]).is_err());
        assert!(Curve::new(&[1.0, 2.0], &[0.2, 0.9]).is_err());
        assert!(Curve::new(&[2.0, 1.0], &[0.2, 1.0]).is_err());
        assert!(Curve::new(&[1.0, 2.0], &[f64::NAN, 1.0]).is_err());
    }
}
