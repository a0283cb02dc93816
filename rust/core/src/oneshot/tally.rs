//! Moments and a fine histogram of draws, gathered as they are made.

use crate::simd::{F64, LANES, Simd};

pub const BINS: usize = 4096;

/// Where a quantity's hazards lie. Bins are runs of neighbouring floats, so they are nearly even in
/// ln(hazard), and cost a shift to find.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    centre: f64,
    first: u64,
    shift: u64,
}

impl Scale {
    /// Five times the span of a few hundred `hazards`. The end bins take whatever falls outside.
    pub fn around(hazards: &[f64]) -> Self {
        let most = hazards.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let least = hazards.iter().copied().fold(most, f64::min).max(most * 1e-12);
        let span = (most.to_bits() - least.to_bits()).max(BINS as u64);
        let shift = (5 * span / BINS as u64).next_power_of_two().ilog2().into();
        let first = (least.to_bits().saturating_sub(2 * span)) >> shift;
        Self { centre: hazards.iter().sum::<f64>() / hazards.len() as f64, first, shift }
    }

    fn edge(&self, bin: usize) -> f64 {
        f64::from_bits((self.first + bin as u64) << self.shift)
    }

    /// Count `hazards`, add to `sums`, and replace each hazard with its reliability.
    ///
    /// The sums are of reliability relative to the centre, and its square, which keeps their
    /// digits when every draw is within 1e-9 of 1.
    #[inline(always)]
    pub fn record<S: Simd>(
        &self,
        hazards: &mut [f64],
        counts: &mut [u64; BINS],
        sums: &mut [f64; 2],
    ) {
        let (low, high, central) = (self.edge(0), self.edge(BINS - 1), libm::exp(-self.centre));
        let (mut sum, mut squares) = (F64::<S>::splat(0.0), F64::splat(0.0));
        let mut bins = [[0; LANES]; 32];
        for part in hazards.chunks_mut(bins.len() * LANES) {
            for (lanes, bins) in part.chunks_mut(LANES).zip(&mut bins) {
                let hazard = F64::<S>::from_slice(lanes, self.centre);
                *bins = ((hazard.clamp(low, high).to_bits() >> self.shift) - self.first).to_array();
                let relative = (self.centre - hazard).exp_m1();
                sum += relative;
                squares = relative.mul_add(relative, squares);
                relative.mul_add(central, central).min(1.0).write_to(lanes);
            }
            // Counting is apart, as a store whose place awaits vector work stalls later loads.
            for &bin in &bins.as_flattened()[..part.len()] {
                counts[bin as usize % BINS] += 1;
            }
        }
        *sums = [sums[0] + sum.sum(), sums[1] + squares.sum()];
    }

    pub fn tally(&self, counts: &[u64], [sum, squares]: [f64; 2]) -> Tally {
        let draws = counts.iter().sum::<u64>() as f64;
        let (central, mean) = (libm::exp(-self.centre), sum / draws);
        let first = counts.iter().position(|&count| count > 0).unwrap_or(0);
        let last = counts.iter().rposition(|&count| count > 0).unwrap_or(0);
        Tally {
            mean_hazard: self.centre - libm::log1p(mean),
            sd: central * ((squares - sum * mean).max(0.0) / (draws - 1.0)).sqrt(),
            edges: (first..=last + 1).map(|bin| self.edge(bin)).collect(),
            counts: counts[first..=last].to_vec(),
        }
    }
}

/// The draws of one reliability.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// -ln of their mean, from which both the mean and 1 less the mean follow in full.
    pub mean_hazard: f64,
    pub sd: f64,
    /// The histogram of -ln of the draws.
    pub edges: Vec<f64>,
    pub counts: Vec<u64>,
}
