//! The root of an increasing function that is costly, and may be noisy, flat or infinite in parts.

use crate::{Error, Result};

const MOST_STEPS: usize = 400;

pub struct Search {
    pub start: f64,
    /// A guess at the slope near the start.
    pub slope: f64,
    /// How far the first step may go. Each later one may go three times as far as the last.
    pub reach: f64,
    pub range: (f64, f64),
    /// Stop at a value this close to zero.
    pub tolerance: f64,
    /// Stop at a bracket this narrow.
    pub width: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub x: f64,
    pub slope: f64,
    /// False if the function keeps its sign up to the end of the range, which `x` then is.
    pub found: bool,
}

#[derive(Clone, Copy)]
struct Probe {
    x: f64,
    value: f64,
}

impl Search {
    pub fn run(&self, mut function: impl FnMut(f64) -> Result<f64>) -> Result<Root> {
        let (low, high) = self.range;
        let (mut x, mut slope, mut reach) = (self.start.clamp(low, high), self.slope, self.reach);
        let (mut below, mut above, mut last) = (None, None, None::<Probe>);
        for _ in 0..MOST_STEPS {
            let value = function(x)?;
            if value.is_nan() {
                break;
            }
            let secant = last.map_or(slope, |last| (value - last.value) / (x - last.x));
            let trusted = secant > 0.0 && secant.is_finite();
            slope = if trusted { secant } else { slope };
            if value.abs() <= self.tolerance {
                let polish = (value / slope).clamp(-reach, reach);
                return Ok(Root { x: (x - polish).clamp(low, high), slope, found: true });
            }
            let gaining = trusted && last.is_none_or(|last| value.abs() < 0.6 * last.value.abs());
            last = Some(Probe { x, value });
            *(if value < 0.0 { &mut below } else { &mut above }) = last;
            let mut next = x - value / slope;
            if let (Some(below), Some(above)) = (below, above) {
                let middle = 0.5 * (below.x + above.x);
                if above.x - below.x <= self.width.max(4.0 * f64::EPSILON * middle.abs()) {
                    return Ok(Root { x: middle, slope, found: true });
                }
                if !(gaining && below.x < next && next < above.x) {
                    next = middle;
                }
            } else if x == if value < 0.0 { high } else { low } {
                return Ok(Root { x, slope, found: false });
            } else {
                // Where the function is flat or closes in slowly, keep the steps from shrinking.
                let least = if gaining {
                    0.0
                } else if trusted {
                    reach / 3.0
                } else {
                    reach
                };
                let length = (next - x).abs().clamp(least, reach);
                next = (x - length.copysign(value)).clamp(low, high);
            }
            reach = 3.0 * (next - x).abs().max(self.width).max(f64::EPSILON * x.abs());
            x = next;
        }
        Err(Error::NoEstimate(
            "The numbers are too extreme for this bound to be computed. Ask about a time or a \
             probability nearer to the data."
                .into(),
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(function: impl Fn(f64) -> f64) -> Root {
        let range = (-1e6, 1e6);
        let search =
            Search { start: 0.0, slope: 1.0, reach: 1.0, range, tolerance: 1e-12, width: 1e-12 };
        search.run(|x| Ok(function(x))).unwrap()
    }

    #[test]
    fn finds_roots_of_smooth_stepped_and_infinite_functions() {
        assert!((solve(|x| libm::exp(x) - 1e40).x - 40.0 * libm::log(10.0)).abs() < 1e-11);
        assert!((solve(|x| if x < -777.0 { -1.0 } else { 1.0 }).x + 777.0).abs() < 1e-11);
        assert!(
            (solve(|x| if x < 50.0 { f64::NEG_INFINITY } else { x - 60.0 }).x - 60.0).abs() < 1e-11
        );
    }

    #[test]
    fn says_when_there_is_no_root() {
        let root = solve(|x| libm::atan(x) - 2.0);
        assert!(!root.found && root.x == 1e6);
    }
}
