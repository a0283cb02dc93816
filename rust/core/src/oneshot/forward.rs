//! The paper's forward simulation: draw an assembly from the prior, test it, and lay the blame.

use super::Model;
use crate::Result;
use crate::error::require;
use crate::random::Stream;
use crate::runner::{Runner, Task};
use crate::simd::{F64, LANES, Simd, dispatch};

const CHUNK: usize = 2048;
/// Up to this many failures, blaming them one by one beats a binomial for each element.
const FEW_FAILURES: f64 = 64.0;
/// Failures blamed between looks at whether the run is to stop.
const CHECK_INTERVAL: u64 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attribution {
    Hazard,
    Published,
}

/// Where the series go. The elements' arrays have a row for each series.
pub struct Series<'a> {
    pub assembly: &'a mut [f64],
    pub assembly_failures: &'a mut [i64],
    pub elements: &'a mut [f64],
    pub element_failures: &'a mut [i64],
}

impl<'a> Series<'a> {
    fn chunks(self, rows: usize, columns: usize) -> impl ExactSizeIterator<Item = Series<'a>> {
        let assembly = self.assembly.chunks_mut(rows).zip(self.assembly_failures.chunks_mut(rows));
        let cells = rows * columns;
        let elements = self.elements.chunks_mut(cells).zip(self.element_failures.chunks_mut(cells));
        assembly.zip(elements).map(
            |((assembly, assembly_failures), (elements, element_failures))| Series {
                assembly,
                assembly_failures,
                elements,
                element_failures,
            },
        )
    }
}

pub fn simulate(
    runner: &Runner,
    seed: u64,
    model: &Model,
    attribution: Attribution,
    out: Series,
) -> Result<()> {
    let (rows, columns) = (out.assembly.len(), model.weights.len());
    let lengths =
        [out.assembly_failures.len() * columns, out.elements.len(), out.element_failures.len()];
    require(lengths == [rows * columns; 3], "The outputs differ in length.")?;
    runner.for_each(
        out.chunks(CHUNK, columns),
        || (),
        |task, (), out| dispatch!(task.path, S => chunk::<S>(seed, model, attribution, task, out)),
    )
}

/// One element in eight series.
#[derive(Clone, Copy)]
struct Element<S: Simd> {
    weight: F64<S>,
    reliability: F64<S>,
    /// The total of the odds of being blamed, up to and including this element.
    odds_so_far: F64<S>,
    /// The failures of this element and those before it.
    failures_so_far: F64<S>,
}

#[inline(always)]
fn chunk<S: Simd>(
    seed: u64,
    model: &Model,
    attribution: Attribution,
    task: &Task,
    out: Series,
) -> Result<()> {
    let mut stream = Stream::<S>::new(seed, task.index as u64);
    let zero = F64::splat(0.0);
    let blank =
        Element { weight: zero, reliability: zero, odds_so_far: zero, failures_so_far: zero };
    let mut elements = vec![blank; model.weights.len()];
    for (round, out) in out.chunks(LANES, elements.len()).enumerate() {
        if round % 32 == 31 {
            task.check()?;
        }
        let assembly = stream.uniform().mul_add(model.prior.width(), model.prior.low);
        let failures = binomial(&mut stream, F64::splat(model.tests as f64), 1.0 - assembly);
        share_out(model, assembly, &mut elements, &mut stream);
        if attribution == Attribution::Hazard && failures.gt(FEW_FAILURES).any() {
            blame_in_bulk(failures, &mut elements, &mut stream);
        } else {
            blame_one_by_one(failures, attribution, &mut elements, &mut stream, task)?;
        }
        write(assembly, failures, &elements, out);
    }
    Ok(())
}

/// One copy for both uses: inlined, it is most of the time that this module takes to compile.
#[inline(never)]
fn binomial<S: Simd>(stream: &mut Stream<S>, trials: F64<S>, chance: F64<S>) -> F64<S> {
    S::enter(
        #[inline(always)]
        || stream.binomial(trials, chance),
    )
}

#[inline(always)]
fn share_out<S: Simd>(
    model: &Model,
    assembly: F64<S>,
    elements: &mut [Element<S>],
    stream: &mut Stream<S>,
) {
    let mut total = F64::splat(0.0);
    for (element, range) in elements.iter_mut().zip(&model.weights) {
        element.weight = stream.uniform().mul_add(range.width(), range.low);
        total += element.weight;
        (element.odds_so_far, element.failures_so_far) = (total, F64::splat(0.0));
    }
    let log_per_weight = assembly.ln() / total;
    for element in elements {
        element.reliability = (element.weight * log_per_weight).exp();
    }
}

#[inline(always)]
fn blame_one_by_one<S: Simd>(
    failures: F64<S>,
    attribution: Attribution,
    elements: &mut [Element<S>],
    stream: &mut Stream<S>,
    task: &Task,
) -> Result<()> {
    for failure in 0_u64.. {
        let pending = failures.gt(failure as f64);
        if !pending.any() {
            break;
        }
        if failure % CHECK_INTERVAL == CHECK_INTERVAL - 1 {
            task.check()?;
        }
        if attribution == Attribution::Published {
            let mut total = F64::splat(0.0);
            for element in elements.iter_mut() {
                total += stream.uniform().mul_add(-element.reliability, 1.0);
                element.odds_so_far = total;
            }
        }
        let pick = stream.uniform() * elements[elements.len() - 1].odds_so_far;
        let pick = pending.select(pick, f64::INFINITY);
        for element in elements.iter_mut() {
            element.failures_so_far += pick.le(element.odds_so_far).keep(1.0);
        }
    }
    Ok(())
}

/// From the last element down, each takes a binomial part of the failures that are left.
#[inline(always)]
fn blame_in_bulk<S: Simd>(mut left: F64<S>, elements: &mut [Element<S>], stream: &mut Stream<S>) {
    for element in elements.iter_mut().rev() {
        element.failures_so_far = left;
        left -= binomial(stream, left, element.weight / element.odds_so_far);
    }
}

#[inline(always)]
fn write<S: Simd>(assembly: F64<S>, failures: F64<S>, elements: &[Element<S>], out: Series) {
    assembly.write_to(out.assembly);
    for (cell, count) in out.assembly_failures.iter_mut().zip(failures.to_index().to_array()) {
        *cell = count as i64;
    }
    let mut before = F64::splat(0.0);
    for (column, element) in elements.iter().enumerate() {
        let counts = (element.failures_so_far - before).to_index().to_array();
        let reliabilities = element.reliability.to_array();
        for row in 0..out.assembly.len() {
            out.elements[row * elements.len() + column] = reliabilities[row];
            out.element_failures[row * elements.len() + column] = counts[row] as i64;
        }
        before = element.failures_so_far;
    }
}
