//! The log-likelihood and its derivatives.

use super::{Interval, Point, Scored};
use crate::life::family::{Family, Hazard, extreme_hazard};
use crate::life::model::Model;
use crate::math::normal::LN_SQRT_2PI;
use crate::simd::{F64, Mask, Simd};

/// The hazard up to a late entry cancels against that up to the exit. Charging this share of it
/// keeps the search away from models in which rounding would pass for a better fit.
const ROUNDING_CHARGE: f64 = 4.0 * f64::EPSILON;

/// A value, its gradient in (a, b), and minus its second derivatives.
#[derive(Clone, Copy)]
pub struct Jet<S: Simd> {
    pub value: F64<S>,
    pub a: F64<S>,
    pub b: F64<S>,
    pub aa: F64<S>,
    pub ab: F64<S>,
    pub bb: F64<S>,
}

impl<S: Simd> Jet<S> {
    #[inline(always)]
    fn zero() -> Self {
        let zero = F64::splat(0.0);
        Self { value: zero, a: zero, b: zero, aa: zero, ab: zero, bb: zero }
    }

    /// Of the logarithm of survival to `y`.
    #[inline(always)]
    fn survival(hazard: Hazard<S>, y: F64<S>) -> Self {
        let bent = hazard.growth * y;
        Self {
            value: -hazard.total,
            a: hazard.rate,
            b: -hazard.rate * y,
            aa: hazard.growth,
            ab: -bent,
            bb: bent * y,
        }
    }

    /// Combine with `other`, term by term.
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(F64<S>, F64<S>) -> F64<S>) -> Self {
        Self {
            value: combine(self.value, other.value),
            a: combine(self.a, other.a),
            b: combine(self.b, other.b),
            aa: combine(self.aa, other.aa),
            ab: combine(self.ab, other.ab),
            bb: combine(self.bb, other.bb),
        }
    }

    #[inline(always)]
    fn plus(self, weight: F64<S>, other: Self) -> Self {
        self.zip(
            other,
            #[inline(always)]
            |sum, term| term.mul_add(weight, sum),
        )
    }

    /// This in the lanes of `mask`, and `other` in the rest.
    #[inline(always)]
    pub fn or(self, mask: Mask<S>, other: Self) -> Self {
        self.zip(
            other,
            #[inline(always)]
            |yes, no| mask.select(yes, no),
        )
    }

    #[inline(always)]
    pub fn is_finite(&self) -> Mask<S> {
        (self.value + self.a + self.b + self.aa + self.bb).is_finite()
    }
}

impl<S: Simd> Scored<'_, S> {
    #[inline(always)]
    pub fn evaluate(&self, model: Model<F64<S>>) -> Jet<S> {
        // A copy for each family takes the choice out of the loops.
        match self.family {
            Family::Extreme => S::enter(
                #[inline(always)]
                || self.evaluate_as(Family::Extreme, model),
            ),
            Family::Normal => S::enter(
                #[inline(always)]
                || self.evaluate_as(Family::Normal, model),
            ),
            Family::Logistic => S::enter(
                #[inline(always)]
                || self.evaluate_as(Family::Logistic, model),
            ),
        }
    }

    #[inline(always)]
    fn evaluate_as(&self, family: Family, model: Model<F64<S>>) -> Jet<S> {
        let sample = self.sample;
        // The extreme-value log-density is z + ln S, and the logistic one z + 2 ln S.
        let exact_share = match family {
            Family::Extreme => 1.0,
            Family::Logistic => 2.0,
            Family::Normal => 0.0,
        };
        let mut jet = Jet::zero();
        for (rows, share) in
            [(&sample.exact, exact_share), (&sample.survivors, 1.0), (&sample.entries, -1.0)]
        {
            if share != 0.0 && !rows.is_empty() {
                let part = survival(family, rows, model);
                jet = jet.plus(F64::splat(share), part);
                if share < 0.0 {
                    jet.value += part.value * ROUNDING_CHARGE;
                }
            }
        }
        for row in &sample.intervals {
            jet = jet.plus(F64::from_array(row.weight), interval(family, row, model));
        }
        if sample.pooled {
            jet = jet.zip(
                jet,
                #[inline(always)]
                |sums, _| sample.total(sums),
            );
        }
        self.with_densities(family, jet, model)
    }

    /// Add the terms of the exact failures that need only their count, mean and spread.
    #[inline(always)]
    fn with_densities(
        &self,
        family: Family,
        mut jet: Jet<S>,
        Model { a, b }: Model<F64<S>>,
    ) -> Jet<S> {
        let [count, mean, squares] = self.exact;
        let (z, inverse) = (b * mean - a, 1.0 / b);
        jet.value += count * b.ln_unchecked();
        jet.b += count * inverse;
        jet.bb += count * inverse * inverse;
        if family == Family::Normal {
            jet.value -= (count * z * z + b * b * squares) * 0.5 + count * LN_SQRT_2PI;
            jet.a += count * z;
            jet.b -= count * z * mean + b * squares;
            jet.aa += count;
            jet.ab -= count * mean;
            jet.bb += count * mean * mean + squares;
        } else {
            jet.value += count * z;
            jet.a -= count;
            jet.b += count * mean;
        }
        jet
    }
}

#[inline(always)]
fn survival<S: Simd>(family: Family, rows: &[Point], Model { a, b }: Model<F64<S>>) -> Jet<S> {
    let minus_a = -a;
    if family == Family::Extreme {
        // The hazard is its own derivative, so three sums serve for six.
        let [mut plain, mut once, mut twice] = [F64::splat(0.0); 3];
        for row in rows {
            let y = F64::from_array(row.y);
            let hazard = extreme_hazard(y.mul_add(b, minus_a)) * F64::from_array(row.weight);
            let moment = hazard * y;
            (plain, once, twice) = (plain + hazard, once + moment, moment.mul_add(y, twice));
        }
        return Jet { value: -plain, a: plain, b: -once, aa: plain, ab: -once, bb: twice };
    }
    let mut jet = Jet::zero();
    for row in rows {
        let y = F64::from_array(row.y);
        jet = jet.plus(
            F64::from_array(row.weight),
            Jet::survival(family.hazard(y.mul_add(b, minus_a)), y),
        );
    }
    jet
}

/// Of ln S(lower) + ln(1 - S(upper) / S(lower)), which keeps its digits in both tails.
#[inline(always)]
fn interval<S: Simd>(family: Family, row: &Interval, Model { a, b }: Model<F64<S>>) -> Jet<S> {
    let (lower, upper) = (F64::from_array(row.lower), F64::from_array(row.upper));
    let (closed, mut from) = (lower.is_finite(), Jet::zero());
    if closed.any() {
        from = Jet::survival(family.hazard(lower.mul_add(b, -a)), lower).or(closed, from);
    }
    let to = Jet::survival(family.hazard(upper.mul_add(b, -a)), upper);
    let gap = from.plus(F64::splat(-1.0), to);
    let failing = -(-gap.value.max(1e-305)).exp_m1();
    let odds = (-gap.value).exp() / failing;
    let (along_a, along_b) = (gap.a / failing, gap.b / failing);
    let mut jet = from.plus(odds, gap);
    jet.value = from.value + failing.ln_unchecked();
    jet.aa += odds * gap.a * along_a;
    jet.ab += odds * gap.a * along_b;
    jet.bb += odds * gap.b * along_b;
    // A probability that has underflowed cannot be climbed out of, so it is no place to step to.
    jet.value = (gap.value.lt(1e-300) & F64::from_array(row.weight).gt(0.0))
        .select(f64::NEG_INFINITY, jet.value);
    jet
}
