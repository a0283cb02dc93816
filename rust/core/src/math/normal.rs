//! The standard normal distribution. The rational functions are weighted least-squares fits,
//! good to a relative 1e-15.

use super::polynomial;
use crate::simd::{F64, Simd};

pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
/// sqrt(-2 ln p) at p = 1/2.
const MEDIAN_DEPTH: f64 = 1.177_410_022_515_474_7;

const MILLS_ABOVE: [f64; 10] = [
    1.2533141373155,
    2.008905927876349,
    1.587142225315314,
    0.7963535624535002,
    0.27728601776971384,
    0.06926367979391161,
    0.012421716215652051,
    0.0015493300607661692,
    0.000123101280401874,
    4.83435244174879e-06,
];
const MILLS_BELOW: [f64; 11] = [
    1.0,
    2.400759584760699,
    2.6818852842592715,
    1.8408148024427013,
    0.8625669696343785,
    0.2894615300806477,
    0.0708033411770987,
    0.012544817495718515,
    0.0015541644132100545,
    0.00012310128040186874,
    4.834352441748792e-06,
];
const QUANTILE_ABOVE: [f64; 11] = [
    1.4756646266356046,
    4.037314405324636,
    4.513323737331387,
    2.6997674796406406,
    0.9529911541850945,
    0.2057020821194328,
    0.0268346657774343,
    0.0019857868352827794,
    7.430293257757322e-05,
    1.173497898829342e-06,
    5.438405005207691e-09,
];
const QUANTILE_BELOW: [f64; 11] = [
    1.0,
    2.8999736254838857,
    3.4402458764829644,
    2.1797714731058924,
    0.8109537043665058,
    0.18334079426110828,
    0.024918186393740046,
    0.00190634794194128,
    7.296772945141551e-05,
    1.1671078465160223e-06,
    5.438392527993243e-09,
];

#[inline(always)]
pub fn ln_density<S: Simd>(z: F64<S>) -> F64<S> {
    (z * z).mul_add(-0.5, -LN_SQRT_2PI)
}

/// The upper tail over the density, for z from 0 to 1e30.
#[inline(always)]
pub fn mills_ratio<S: Simd>(z: F64<S>) -> F64<S> {
    polynomial(z, &MILLS_ABOVE) / polynomial(z, &MILLS_BELOW)
}

/// The probability below z.
#[inline(always)]
pub fn cdf<S: Simd>(z: F64<S>) -> F64<S> {
    let tail = ln_density(z).exp() * mills_ratio(z.abs().min(1e30));
    z.lt(0.0).select(tail, 1.0 - tail)
}

/// The z with probability p below it, for p from 1e-300 up to but excluding 1.
#[inline(always)]
pub fn quantile<S: Simd>(p: F64<S>) -> F64<S> {
    let depth = (p.min(1.0 - p).ln_unchecked() * -2.0).sqrt() - MEDIAN_DEPTH;
    let z = depth * polynomial(depth, &QUANTILE_ABOVE) / polynomial(depth, &QUANTILE_BELOW);
    p.lt(0.5).select(-z, z)
}
