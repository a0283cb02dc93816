//! The three standard distributions behind every fit, described by their cumulative hazard.
//!
//! A life, or its logarithm, is y. A model is z = b y - a, where z follows one of these. The
//! log-likelihood of censored data is concave in (a, b).

use std::f64::consts::{LN_2, PI};

use crate::math::normal::{self, LN_SQRT_2PI};
use crate::simd::{F64, LANES, Path, Simd, dispatch};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// The smallest extreme value, which is the logarithm of a Weibull life.
    Extreme,
    Normal,
    Logistic,
}

/// Minus the logarithm of survival, and its first two derivatives in z.
#[derive(Clone, Copy)]
pub struct Hazard<S: Simd> {
    pub total: F64<S>,
    pub rate: F64<S>,
    pub growth: F64<S>,
}

/// e^z, kept small enough to be squared and summed.
#[inline(always)]
pub fn extreme_hazard<S: Simd>(z: F64<S>) -> F64<S> {
    z.clamp(-700.0, 300.0).exp_unchecked()
}

impl Family {
    #[inline(always)]
    pub fn hazard<S: Simd>(self, z: F64<S>) -> Hazard<S> {
        match self {
            Self::Extreme => {
                let total = extreme_hazard(z);
                Hazard { total, rate: total, growth: total }
            }
            Self::Logistic => {
                let odds = (-z.abs()).max(-700.0).exp_unchecked();
                let likelier = 1.0 / (odds + 1.0);
                let rarer = odds * likelier;
                let rate = z.gt(0.0).select(likelier, rarer);
                Hazard { total: z.max(0.0) + odds.ln_1p(), rate, growth: likelier * rarer }
            }
            Self::Normal => {
                let z = z.clamp(-37.4, 1e30);
                let (ln_density, mills) = (normal::ln_density(z), normal::mills_ratio(z.abs()));
                let density = ln_density.max(-701.0).exp_unchecked();
                let (upper, failed) = (z.gt(0.0), density * mills);
                let survived = 1.0 - failed;
                let rest = upper.select(mills, survived);
                // Below the median, add back what rounding `survived` lost.
                let total =
                    upper.select(-ln_density, failed - (1.0 - survived)) - rest.ln_unchecked();
                let rate = upper.select(1.0, density) / rest;
                Hazard { total, rate, growth: (rate * (rate - z)).clamp(0.0, 1.0) }
            }
        }
    }

    /// The z at which the cumulative hazard is `total`, which must be positive.
    #[inline(always)]
    pub fn quantile<S: Simd>(self, total: F64<S>) -> F64<S> {
        let total = total.max(f64::MIN_POSITIVE);
        match self {
            Self::Extreme => total.ln_unchecked(),
            Self::Logistic => total + (-(-total).exp_m1()).ln_unchecked(),
            Self::Normal => {
                let lower = total.lt(LN_2);
                let tail = lower.select(-(-total).exp_m1(), (-total).max(-690.0).exp_unchecked());
                let z = normal::quantile(tail);
                let mut z = lower.select(z, -z);
                let remote = total.gt(690.0);
                if remote.any() {
                    for _ in 0..6 {
                        let rest = normal::mills_ratio(z.abs().min(1e30)).ln_unchecked();
                        z = remote.select(((total + rest - LN_SQRT_2PI) * 2.0).sqrt(), z);
                    }
                }
                z
            }
        }
    }

    /// The hazard gathered from z to z + step, without cancellation deep in the upper tail.
    #[inline(always)]
    fn gathered<S: Simd>(self, z: F64<S>, step: F64<S>) -> F64<S> {
        let (from, to) = (self.hazard(z), self.hazard(z + step));
        let plain = to.total - from.total;
        match self {
            Self::Extreme => {
                let near = step.abs().lt(300.0) & z.gt(-700.0);
                near.select(z.exp() * step.exp_m1(), (z + step).exp() - z.exp())
            }
            Self::Logistic => {
                let far = (z.min(z + step)).gt(40.0).select(step, plain);
                step.abs().lt(1.0).select((from.rate * step.exp_m1()).ln_1p(), far)
            }
            Self::Normal => {
                let upper = step * step.mul_add(0.5, z) + (to.rate / from.rate).ln();
                let trapezoid = step
                    * (from.growth - to.growth).mul_add(step / 12.0, (from.rate + to.rate) * 0.5);
                let short = (step * (z.abs() + 1.0)).abs().lt(2e-3);
                short.select(trapezoid, z.min(z + step).gt(0.0).select(upper, plain))
            }
        }
    }

    /// ln E[e^(z / b)], which is infinite for a logistic z unless b exceeds 1.
    pub fn ln_mean(self, b: f64) -> f64 {
        match self {
            Self::Extreme => libm::lgamma(1.0 + 1.0 / b),
            Self::Normal => 0.5 / (b * b),
            Self::Logistic if b > 1.0 => libm::log(PI / b / libm::sin(PI * (b - 1.0).min(1.0) / b)),
            Self::Logistic => f64::INFINITY,
        }
    }

    /// Roughly the z at which the hazard rate is `rate`.
    pub fn near_rate(self, rate: f64) -> f64 {
        match self {
            Self::Extreme => libm::log(rate),
            Self::Normal => (rate - 1.0 / rate).max(0.0),
            Self::Logistic if rate < 1.0 => libm::log(rate / (1.0 - rate)),
            Self::Logistic => f64::INFINITY,
        }
    }
}

/// A family's functions for scalar code, which need not know of vectors.
#[derive(Clone, Copy)]
pub struct Standard {
    pub family: Family,
    pub path: Path,
}

impl Standard {
    pub fn hazard(self, z: f64) -> f64 {
        match z {
            f64::NEG_INFINITY => 0.0,
            f64::INFINITY => z,
            _ => {
                dispatch!(self.path, S => self.family.hazard(F64::<S>::splat(z)).total.to_array()[0])
            }
        }
    }

    pub fn quantile(self, hazard: f64) -> f64 {
        dispatch!(self.path, S => self.family.quantile(F64::<S>::splat(hazard)).to_array()[0])
    }

    /// The z with probability `p` below it.
    pub fn below(self, p: f64) -> f64 {
        self.quantile(-libm::log1p(-p))
    }

    pub fn gathered(self, z: f64, step: f64) -> f64 {
        self.gathered_over(z, [step; LANES])[0]
    }

    pub fn gathered_over(self, z: f64, steps: [f64; LANES]) -> [f64; LANES] {
        dispatch!(self.path, S => self.family.gathered(F64::<S>::splat(z), F64::from_array(steps)).to_array())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn standards() -> impl Iterator<Item = Standard> {
        let families = [Family::Extreme, Family::Normal, Family::Logistic];
        Path::available()
            .into_iter()
            .flat_map(move |path| families.map(|family| Standard { family, path }))
    }

    fn oracle(family: Family, z: f64) -> f64 {
        let tail = libm::erfc(z.abs() / 2f64.sqrt()) / 2.0;
        match family {
            Family::Extreme => libm::exp(z),
            Family::Logistic => libm::log1p(libm::exp(z)),
            Family::Normal if z < 0.0 => -libm::log1p(-tail),
            Family::Normal => -libm::log(tail),
        }
    }

    #[test]
    fn hazards_match_libm_and_invert() {
        for standard in standards() {
            for z in (-300..=300).map(|i| f64::from(i) / 10.0) {
                let wanted = oracle(standard.family, z);
                assert!((standard.hazard(z) / wanted - 1.0).abs() < 1e-12, "{z}");
                assert!((standard.quantile(wanted) - z).abs() < 1e-12, "{z}");
                for step in [1e-3, 0.7, -2.0, 5.0] {
                    let wanted = oracle(standard.family, z + step) - wanted;
                    assert!((standard.gathered(z, step) / wanted - 1.0).abs() < 1e-9, "{z} {step}");
                }
            }
            assert!((standard.quantile(standard.hazard(200.0)) - 200.0).abs() < 1e-11);
        }
    }
}
