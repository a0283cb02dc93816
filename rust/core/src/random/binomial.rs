//! Exact binomial variates, at a cost that hardly grows with the number of trials.

use super::{Gamma, Stream};
use crate::simd::{F64, Simd};

/// Up to this mean, walking along the distribution function beats halving the trials.
const WALKABLE: f64 = 40.0;

impl<S: Simd> Stream<S> {
    /// Successes in a whole number of `trials`, each with probability `chance`.
    #[inline(always)]
    pub fn binomial(&mut self, mut trials: F64<S>, chance: F64<S>) -> F64<S> {
        let mut chance = chance.clamp(0.0, 1.0);
        let mut successes = F64::splat(0.0);
        loop {
            let large = (trials * chance.min(1.0 - chance)).gt(WALKABLE);
            if !large.any() {
                break;
            }
            // The uniform of a given rank is a beta variate, and settles all trials on one side.
            let rank = large.select((trials * chance).floor(), 1.0);
            let below = Gamma::new(rank).draw(self);
            let pivot = below / (below + Gamma::new((trials - rank).max(0.0) + 1.0).draw(self));
            let hit = pivot.lt(chance);
            successes += (large & hit).keep(rank);
            trials = large.select(hit.select(trials - rank, rank - 1.0), trials);
            let rescaled = hit.select((chance - pivot) / (1.0 - pivot), chance / pivot);
            chance = large.select(rescaled, chance);
        }
        let rare = walk(trials, chance.min(1.0 - chance), self.uniform());
        successes + chance.gt(0.5).select(trials - rare, rare)
    }
}

/// The binomial quantile at `level`, for a small mean and a chance of at most one half.
#[inline(always)]
fn walk<S: Simd>(trials: F64<S>, chance: F64<S>, mut level: F64<S>) -> F64<S> {
    let odds = chance / (1.0 - chance);
    let mut mass = (trials * (-chance).ln_1p()).exp();
    let (mut count, mut step) = (F64::splat(0.0), 0.0);
    loop {
        level -= mass;
        mass *= odds * (trials - step) * (1.0 / (step + 1.0));
        let further = level.gt(0.0) & mass.gt(0.0);
        if !further.any() {
            return count;
        }
        count += further.keep(1.0);
        step += 1.0;
    }
}
