//! The free maximum of the likelihood, by Newton's method with a step control in each lane.

use super::{Jet, Scored};
use crate::Result;
use crate::life::family::Family;
use crate::life::model::Model;
use crate::simd::{F64, Mask, Simd};

/// A step that promises less than this and yet is long runs along a ridge that has no top.
const FLAT: f64 = 1e-10;
/// With late entry, such a ridge also shows as curvatures this near to singular, and beyond that
/// rounding could fake a top.
const SINGULAR: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Effort {
    /// Stop once the squared step, in standard errors, is below this. That step is still taken,
    /// which leaves an error of about this many standard errors.
    pub tolerance: f64,
    pub evaluations: usize,
}

impl Effort {
    pub const DATA: Self = Self { tolerance: 1e-12, evaluations: 3000 };
    pub const PARAMETERS: Self = Self { tolerance: 1e-9, evaluations: 120 };
    /// Enough for the height of the peak, to about 1e-6.
    pub const HEIGHT: Self = Self { tolerance: 1e-4, evaluations: 120 };
}

pub struct Peak<S: Simd> {
    pub model: Model<F64<S>>,
    pub height: F64<S>,
    pub found: Mask<S>,
}

struct Step<S: Simd> {
    a: F64<S>,
    b: F64<S>,
    /// Twice the gain that the step promises.
    gain: F64<S>,
    concave: Mask<S>,
}

/// Whether `new` is no lower than `old`, but for rounding.
#[inline(always)]
pub(super) fn no_lower<S: Simd>(new: F64<S>, old: F64<S>) -> Mask<S> {
    new.ge(old - (old.abs() + 1.0) * 1e-11)
}

impl<S: Simd> Scored<'_, S> {
    /// Fit each lane that has a maximum and at least `least_failures`, moving `b` only if it is
    /// `free`.
    #[inline(always)]
    pub fn maximise(
        &self,
        start: Model,
        free: bool,
        least_failures: f64,
        effort: Effort,
    ) -> Result<Peak<S>> {
        let defects = self.defects();
        let mut wanted = defects.failures.ge(least_failures) & !defects.no_survival;
        if free {
            wanted &= !(defects.no_spread | defects.no_ageing);
        }
        let plain = self.sample.intervals.is_empty() && self.sample.entries.is_empty();
        if !wanted.any() {
            Ok(Peak { model: start.splat(), height: F64::splat(0.0), found: wanted })
        } else if plain && self.family == Family::Extreme {
            self.maximise_weibull(start.b, free, wanted, defects.latest_alive, effort)
        } else {
            self.climb(start, free, wanted, effort)
        }
    }

    #[inline(always)]
    fn climb(&self, start: Model, free: bool, wanted: Mask<S>, effort: Effort) -> Result<Peak<S>> {
        S::enter(
            #[inline(always)]
            || {
                let mut model = start.splat();
                let mut jet = self.evaluate(model);
                let mut active = wanted & jet.is_finite();
                let mut peak = Peak { model, height: jet.value, found: Mask::splat(false) };
                let mut length = F64::splat(1.0);
                for _ in 0..effort.evaluations {
                    let step = if free { newton_step(&jet) } else { shift_step(&jet) };
                    let drift = step.a - step.b * (-jet.ab / jet.aa);
                    let short = step.b.abs().le(model.b * 0.01)
                        & drift.abs().le(0.1)
                        & step.a.abs().le(model.a.abs().max(1.0) * 0.1);
                    if !self.sample.entries.is_empty() {
                        let product = jet.aa * jet.bb;
                        active &= (product - jet.ab * jet.ab).abs().gt(product.abs() * SINGULAR);
                    }
                    let arrived = active & step.concave & short & step.gain.lt(effort.tolerance);
                    peak.model.a = active.select(model.a + arrived.keep(step.a), peak.model.a);
                    peak.model.b = active.select(model.b + arrived.keep(step.b), peak.model.b);
                    peak.height =
                        active.select(jet.value + arrived.keep(step.gain * 0.5), peak.height);
                    peak.found |= arrived;
                    active &= !arrived & (short | step.gain.gt(FLAT)) & length.gt(1e-12);
                    if !active.any() {
                        break;
                    }
                    self.check()?;
                    let room = (model.b * step.b.lt(0.0).select(0.75, 3.0) / step.b.abs())
                        .min(model.a.abs().mul_add(3.0, 10.0) / step.a.abs());
                    let share = room.min(1.0) * length;
                    let trial = Model {
                        a: model.a + active.keep(step.a * share),
                        b: model.b + active.keep(step.b * share),
                    };
                    let trial_jet = self.evaluate(trial);
                    let better = trial_jet.is_finite() & no_lower(trial_jet.value, jet.value);
                    model = Model {
                        a: better.select(trial.a, model.a),
                        b: better.select(trial.b, model.b),
                    };
                    jet = trial_jet.or(better, jet);
                    length = better.select((length * 4.0).min(1.0), length * 0.3);
                }
                Ok(peak)
            },
        )
    }
}

/// Where late entry makes the surface a saddle, its curvatures are taken by size, so that the
/// step still leads uphill.
#[inline(always)]
fn newton_step<S: Simd>(jet: &Jet<S>) -> Step<S> {
    let (mut aa, mut ab, mut bb) = (jet.aa, jet.ab, jet.bb);
    let concave = aa.gt(0.0) & (aa * bb).gt(ab * ab);
    if !concave.all() {
        (aa, bb) = (aa.abs(), bb.abs());
        let tilt = (ab.abs() / (aa * bb).sqrt()).max(1.0);
        let stiffen = concave.select(1.0, tilt + 1e-12);
        (aa, ab, bb) = (aa * stiffen, concave.select(ab, ab / tilt), bb * stiffen);
    }
    let inverse = 1.0 / (aa * bb - ab * ab);
    let (a, b) = ((bb * jet.a - ab * jet.b) * inverse, (aa * jet.b - ab * jet.a) * inverse);
    Step { a, b, gain: a * jet.a + b * jet.b, concave }
}

#[inline(always)]
fn shift_step<S: Simd>(jet: &Jet<S>) -> Step<S> {
    let a = jet.a / jet.aa.abs();
    Step { a, b: F64::splat(0.0), gain: a * jet.a, concave: jet.aa.gt(0.0) }
}
