//! Random numbers in bulk from one stream, behind a face that scalar code can hold.

use super::Stay;
use crate::math::normal;
use crate::random::{Gamma, Stream};
use crate::simd::{F64, LANES, Path, Simd, dispatch};

pub type Vector = [f64; LANES];

pub trait Sampler {
    fn uniforms(&mut self, out: &mut [Vector]);
    fn stays(&mut self, stay: &Stay, out: &mut [Vector]);
    /// Set bit `i` of `bits` to whether value `i` is below `limit`.
    fn mark_below(&self, values: &[Vector], limit: f64, bits: &mut [u8]);
    /// Cut each value to `limit`, and sum them.
    fn cut_and_sum(&self, values: &mut [Vector], limit: f64) -> f64;
}

pub fn new(path: Path, seed: u64, chunk: u64) -> Box<dyn Sampler> {
    dispatch!(path, S => Box::new(Stream::<S>::new(seed, chunk)) as Box<dyn Sampler>)
}

/// Replace each vector of a buffer with a function of itself. Short passes overlap in the CPU far
/// better than one long chain of ln, ln and exp.
macro_rules! pass {
    ($buffer:ident, |$x:ident| $value:expr) => {
        for slot in $buffer.iter_mut() {
            let $x = F64::<S>::from_array(*slot);
            *slot = $value.to_array();
        }
    };
}

impl<S: Simd> Sampler for Stream<S> {
    fn uniforms(&mut self, out: &mut [Vector]) {
        S::enter(
            #[inline(always)]
            || {
                let mut stream = *self;
                pass!(out, |_old| stream.uniform());
                *self = stream;
            },
        );
    }

    fn stays(&mut self, stay: &Stay, out: &mut [Vector]) {
        if !matches!(stay, Stay::Fixed(_) | Stay::Gamma { .. }) {
            self.uniforms(out);
        }
        S::enter(
            #[inline(always)]
            || transform(stay, self, out),
        );
    }

    fn mark_below(&self, values: &[Vector], limit: f64, bits: &mut [u8]) {
        S::enter(
            #[inline(always)]
            || {
                for (byte, &vector) in bits.iter_mut().zip(values) {
                    *byte = F64::<S>::from_array(vector).lt(limit).bits();
                }
            },
        );
    }

    fn cut_and_sum(&self, values: &mut [Vector], limit: f64) -> f64 {
        S::enter(
            #[inline(always)]
            || {
                let mut sum = F64::<S>::splat(0.0);
                pass!(values, |x| {
                    sum += x.min(limit);
                    x.min(limit)
                });
                sum.sum()
            },
        )
    }
}

/// Turn uniforms into stays.
#[inline(always)]
fn transform<S: Simd>(stay: &Stay, stream: &mut Stream<S>, out: &mut [Vector]) {
    match *stay {
        Stay::Fixed(value) => out.fill([value; LANES]),
        Stay::Exponential { scale } => pass!(out, |u| u.ln_unchecked() * -scale),
        Stay::Weibull { shape, ln_scale } => {
            pass!(out, |u| -u.ln_unchecked());
            pass!(out, |e| e.ln_unchecked());
            exp_of_line::<S>(out, 1.0 / shape, ln_scale);
        }
        Stay::LogLogistic { shape, ln_scale } => {
            pass!(out, |u| (u / (1.0 - u)).ln_unchecked());
            exp_of_line::<S>(out, 1.0 / shape, ln_scale);
        }
        Stay::LogNormal { mu, sigma } => {
            pass!(out, |u| normal::quantile(u));
            exp_of_line::<S>(out, sigma, mu);
        }
        Stay::Gamma { shape, scale } => {
            let gamma = Gamma::new(F64::splat(shape));
            pass!(out, |_old| gamma.draw(stream) * scale);
        }
        Stay::Uniform { low, high } => pass!(out, |u| u.mul_add(high - low, low)),
        Stay::Empirical { ref ascending } => {
            let count = ascending.len() as f64;
            pass!(out, |u| F64::gather(ascending, (u * count).floor().min(count - 1.0).to_index()));
        }
    }
}

/// e^(slope x + intercept), held within the range of normal floats.
#[inline(always)]
fn exp_of_line<S: Simd>(out: &mut [Vector], slope: f64, intercept: f64) {
    pass!(out, |x| x.mul_add(slope, intercept).clamp(-708.0, 709.0).exp_unchecked());
}

const SPARE: usize = 4;

/// A sampler that also hands out single numbers.
pub struct Draws {
    pub sampler: Box<dyn Sampler>,
    spare: [Vector; SPARE],
    left: usize,
}

impl Draws {
    pub fn new(sampler: Box<dyn Sampler>) -> Self {
        Self { sampler, spare: [[0.0; LANES]; SPARE], left: 0 }
    }

    pub fn uniform(&mut self) -> f64 {
        if self.left == 0 {
            self.sampler.uniforms(&mut self.spare);
            self.left = SPARE * LANES;
        }
        self.left -= 1;
        self.spare.as_flattened()[self.left]
    }

    pub fn exponential(&mut self) -> f64 {
        -libm::log(self.uniform())
    }
}
