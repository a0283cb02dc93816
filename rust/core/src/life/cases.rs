//! Resampling of cases, with Kaplan-Meier on each resample.
//!
//! A resample is a multinomial count for each distinct row, so its cost does not grow with the
//! number of identical units.

use crate::Result;
use crate::error::require;
use crate::random::Stream;
use crate::runner::{Runner, Task};
use crate::simd::{F64, LANES, Simd, dispatch};

const ROWS_PER_CHUNK: usize = 1 << 15;

/// Identical units, at risk at the steps from `first` to `last` of a grid of times.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub first: usize,
    pub last: usize,
    pub failed: bool,
    pub count: f64,
}

/// What to keep of each resample's curve, in this order.
pub struct Wanted<'a> {
    /// The reliability at each of these steps.
    pub steps: &'a [usize],
    /// The first step at which reliability is at most each of these, or else the number of steps.
    pub levels: &'a [f64],
    /// The sum over all steps of reliability times width.
    pub widths: &'a [f64],
}

impl Wanted<'_> {
    pub fn columns(&self) -> usize {
        self.steps.len() + self.levels.len() + 1
    }
}

/// One step of the grid in eight resamples.
#[derive(Clone, Copy, Default)]
struct Step {
    risk_change: [f64; LANES],
    failures: [f64; LANES],
    reliability: [f64; LANES],
}

/// Fill `out` with a row of what is `wanted` for each resample.
pub fn bootstrap(
    runner: &Runner,
    cases: &[Case],
    wanted: &Wanted,
    seed: u64,
    out: &mut [f64],
) -> Result<()> {
    let steps = wanted.widths.len();
    let valid = |case: &Case| case.first <= case.last && case.last < steps && case.count >= 1.0;
    require(!cases.is_empty() && cases.iter().all(valid), "A case is empty or off the grid.")?;
    require(wanted.steps.iter().all(|&step| step < steps), "A step is off the grid.")?;
    require(out.len().is_multiple_of(wanted.columns()), "The output must hold whole rows.")?;
    let size = ROWS_PER_CHUNK.div_ceil(cases.len()).next_multiple_of(LANES) * wanted.columns();
    let scratch = || vec![Step::default(); steps + 1];
    runner.for_each(out.chunks_mut(size), scratch, |task, grid, out| {
        dispatch!(task.path, S => {
            let mut stream = Stream::<S>::new(seed, task.index as u64);
            for rows in out.chunks_mut(LANES * wanted.columns()) {
                resample(task, &mut stream, cases, grid)?;
                let area = product_limit::<S>(&mut grid[..steps], wanted.widths);
                write_rows(&grid[..steps], wanted, area.to_array(), rows);
            }
            Ok(())
        })
    })
}

#[inline(always)]
fn resample<S: Simd>(
    task: &Task,
    stream: &mut Stream<S>,
    cases: &[Case],
    grid: &mut [Step],
) -> Result<()> {
    grid.fill(Step::default());
    let mut units_left: f64 = cases.iter().map(|case| case.count).sum();
    let mut draws_left = F64::splat(units_left);
    for (number, case) in cases.iter().enumerate() {
        if (number + 1).is_multiple_of(ROWS_PER_CHUNK) {
            task.check()?;
        }
        let drawn = stream.binomial(draws_left, F64::splat(case.count / units_left));
        draws_left -= drawn;
        units_left -= case.count;
        add(&mut grid[case.first].risk_change, drawn);
        add(&mut grid[case.last + 1].risk_change, -drawn);
        if case.failed {
            add(&mut grid[case.last].failures, drawn);
        }
    }
    Ok(())
}

#[inline(always)]
fn add<S: Simd>(total: &mut [f64; LANES], amount: F64<S>) {
    *total = (F64::from_array(*total) + amount).to_array();
}

/// Set each step's reliability, and return the area under it.
#[inline(always)]
fn product_limit<S: Simd>(grid: &mut [Step], widths: &[f64]) -> F64<S> {
    let (mut at_risk, mut area) = (F64::<S>::splat(0.0), F64::splat(0.0));
    let mut reliability = F64::splat(1.0);
    for (step, &width) in grid.iter_mut().zip(widths) {
        at_risk += F64::from_array(step.risk_change);
        reliability *= 1.0 - F64::from_array(step.failures) / at_risk.max(1.0);
        step.reliability = reliability.to_array();
        area = reliability.mul_add(width, area);
    }
    area
}

fn write_rows(grid: &[Step], wanted: &Wanted, areas: [f64; LANES], rows: &mut [f64]) {
    for (lane, row) in rows.chunks_mut(wanted.columns()).enumerate() {
        let reliabilities = wanted.steps.iter().map(|&step| grid[step].reliability[lane]);
        let crossing = |&level| grid.partition_point(|step| step.reliability[lane] > level) as f64;
        let values = reliabilities.chain(wanted.levels.iter().map(crossing)).chain([areas[lane]]);
        row.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Path;

    const WANTED: Wanted = Wanted { steps: &[0, 1], levels: &[0.5], widths: &[2.0, 3.0] };

    fn rows(cases: &[Case], threads: usize, path: Path) -> Vec<f64> {
        let mut out = vec![f64::NAN; 40_001 * WANTED.columns()];
        bootstrap(&Runner::unwatched(threads, path), cases, &WANTED, 3, &mut out).unwrap();
        out
    }

    fn unit(first: usize, last: usize, failed: bool) -> Case {
        Case { first, last, failed, count: 1.0 }
    }

    #[test]
    fn two_units_give_the_three_curves_worked_by_hand() {
        let out = rows(&[unit(0, 0, true), unit(0, 1, false)], 1, Path::PORTABLE);
        let curves = [[0.0, 0.0, 0.0, 0.0], [0.5, 0.5, 0.0, 2.5], [1.0, 1.0, 2.0, 5.0]];
        let counts = curves.map(|curve| out.chunks(4).filter(|row| *row == curve).count());
        assert_eq!(counts.iter().sum::<usize>(), 40_001);
        for (count, share) in counts.into_iter().zip([0.25, 0.5, 0.25]) {
            assert!((count as f64 / 40_001.0 - share).abs() < 0.01);
        }
    }

    #[test]
    fn neither_path_nor_threads_change_a_bit() {
        let cases =
            [unit(0, 0, true), unit(1, 1, true), Case { count: 500.0, ..unit(0, 1, false) }];
        let portable = rows(&cases, 1, Path::PORTABLE);
        assert!(Path::available().into_iter().all(|path| rows(&cases, 3, path) == portable));
    }
}
