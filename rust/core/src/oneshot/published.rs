//! The likelihood of the failures under the published rule of attribution.
//!
//! The rule draws y_k uniformly between each element's unreliability and 1, and blames j with
//! probability y_j / Y, where Y is their total. Writing 1 / Y as the integral of e^(-s Y) over s
//! makes the y_k independent, and leaves one integral for a Gauss-Laguerre rule.

use super::Failures;
use crate::simd::{F64, LANES, Path, Simd, dispatch};

/// Below this, 1 / x - 1 / (e^x - 1) is taken from its series.
const SMALL: f64 = 1e-3;

pub struct Likelihood {
    pub failures: Failures,
    /// Nodes and weights for an integral over s from 0 to infinity, s in units of 1 / (mean of Y).
    pub rule: Vec<(f64, f64)>,
}

/// Room for one value of each element.
pub(super) struct Scratch<S: Simd> {
    pub hazards: Vec<F64<S>>,
    means: Vec<F64<S>>,
    blames: Vec<F64<S>>,
}

impl<S: Simd> Scratch<S> {
    #[inline(always)]
    pub fn new(elements: usize) -> Self {
        let zeros = vec![F64::splat(0.0); elements];
        Self { hazards: zeros.clone(), means: zeros.clone(), blames: zeros }
    }
}

impl Likelihood {
    /// The log-likelihood of each row of `hazards`, which has a column for each element.
    pub fn log_of_rows(&self, path: Path, hazards: &[f64], elements: usize) -> Vec<f64> {
        let mut logs = vec![0.0; hazards.len() / elements];
        dispatch!(path, S => {
            let mut scratch = Scratch::<S>::new(elements);
            for (rows, out) in hazards.chunks(LANES * elements).zip(logs.chunks_mut(LANES)) {
                for (element, hazard) in scratch.hazards.iter_mut().enumerate() {
                    let cell = |lane| rows.get(lane * elements + element).copied().unwrap_or(0.0);
                    *hazard = F64::from_array(std::array::from_fn(cell));
                }
                self.log(&mut scratch).write_to(out);
            }
        });
        logs
    }

    /// The log-likelihood of `scratch.hazards`, which it overwrites.
    #[inline(always)]
    pub(super) fn log<S: Simd>(&self, scratch: &mut Scratch<S>) -> F64<S> {
        S::enter(
            #[inline(always)]
            || {
                self.blame(scratch);
                let (counted, others) = scratch.blames.split_at(self.failures.counted.len());
                let (mut total, mut log) = (F64::splat(0.0), F64::splat(0.0));
                for &blame in others {
                    total += blame;
                }
                if self.failures.others > 0 {
                    log = total.ln_unchecked() * self.failures.others as f64;
                }
                for (&blame, &failures) in counted.iter().zip(&self.failures.counted) {
                    total += blame;
                    if failures > 0 {
                        log += blame.ln_unchecked() * failures as f64;
                    }
                }
                log - total.ln_unchecked() * self.failures.total() as f64
            },
        )
    }

    /// Set `blames` in proportion to each element's chance of being blamed for a failure.
    #[inline(always)]
    fn blame<S: Simd>(&self, scratch: &mut Scratch<S>) {
        let Scratch { hazards: reliabilities, means, blames } = scratch;
        let (mut sum, elements) = (F64::splat(0.0), reliabilities.len() as f64);
        for (reliability, blame) in reliabilities.iter_mut().zip(blames.iter_mut()) {
            *reliability = (-*reliability).max(-100.0).exp_unchecked();
            *blame = F64::splat(0.0);
            sum += *reliability;
        }
        let (least_y, mean_y) = (elements - sum, elements - sum * 0.5);
        for &(node, weight) in &self.rule {
            let s = node / mean_y;
            // E[e^(-s Y)], and the mean of each y_k under that weighting.
            let mut transform = (-s * least_y).exp() * weight;
            for (&reliability, mean) in reliabilities.iter().zip(means.iter_mut()) {
                let x = s * reliability;
                let fall = -(-x).exp_m1();
                let inverse = 1.0 / (x * fall);
                let place = (fall - x * (1.0 - fall)) * inverse;
                let place = x.lt(SMALL).select(x.mul_add(-1.0 / 12.0, 0.5), place);
                *mean = reliability.mul_add(place - 1.0, 1.0);
                transform *= fall * fall * inverse;
            }
            for (blame, &mean) in blames.iter_mut().zip(means.iter()) {
                *blame = transform.mul_add(mean, *blame);
            }
        }
    }
}
