//! Gamma variates by Marsaglia and Tsang's rejection method.

use super::Stream;
use crate::simd::{F64, Mask, Simd};

/// The gamma distribution with scale 1 and a positive shape for each lane.
#[derive(Clone, Copy)]
pub struct Gamma<S: Simd> {
    shape: F64<S>,
    centre: F64<S>,
    spread: F64<S>,
}

impl<S: Simd> Gamma<S> {
    #[inline(always)]
    pub fn new(shape: F64<S>) -> Self {
        let centre = shape + shape.lt(1.0).keep(1.0) - 1.0 / 3.0;
        Self { shape, centre, spread: 1.0 / (centre * 9.0).sqrt() }
    }

    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream<S>) -> F64<S> {
        let (mut value, mut waiting) = (self.centre, Mask::splat(true));
        while waiting.any() {
            let z = stream.normal();
            let step = z * self.spread;
            let growth = step * step.mul_add(step + 3.0, 3.0);
            let slack = step.ln_1p().mul_add(3.0, -growth).mul_add(self.centre, z * z * 0.5);
            // Written so that a shape of NaN ends the loop.
            let rejected = step.le(-1.0) | slack.le(-stream.exponential());
            value = waiting.select(growth.mul_add(self.centre, self.centre), value);
            waiting &= rejected;
        }
        let small = self.shape.lt(1.0);
        if small.any() {
            value *= small.select((-stream.exponential() / self.shape).exp(), 1.0);
        }
        value
    }
}
