//! Visits to a state, drawn ahead in bulk.
//!
//! Lanes are in different states, so drawing for each lane in turn would run every distribution
//! for every lane. But visits to a state are independent and alike, so any unit may take the next
//! from a pool, and each distribution is drawn in full vectors and only as often as it is needed.

use super::Exit;
use super::lanes::each_bit;
use super::sampler::Sampler;
use crate::simd::LANES;

const SIZE: usize = 512;
const VECTORS: usize = SIZE / LANES;

#[derive(Clone)]
#[repr(C, align(64))]
pub struct Pool {
    stays: [[f64; LANES]; VECTORS],
    targets: [u8; SIZE],
    used: usize,
}

impl Pool {
    pub const EMPTY: Self = Self { stays: [[0.0; LANES]; VECTORS], targets: [0; SIZE], used: SIZE };

    /// The length of a stay, and the state that follows it.
    #[inline(always)]
    pub fn take(&mut self) -> Option<(f64, u8)> {
        let visit = (*self.stays.as_flattened().get(self.used)?, self.targets[self.used]);
        self.used += 1;
        Some(visit)
    }

    pub fn refill(&mut self, exits: &[Exit], sampler: &mut dyn Sampler) {
        self.used = 0;
        if let [only] = exits {
            sampler.stays(&only.stay, &mut self.stays);
            self.targets.fill(only.target);
            return;
        }
        let [mut choices, mut drawn] = [[[0.0; LANES]; VECTORS]; 2];
        sampler.uniforms(&mut choices);
        let mut filled = [0; SIZE / 64];
        for exit in exits {
            let mut below = [[0; 8]; SIZE / 64];
            sampler.mark_below(&choices, exit.cumulative, below.as_flattened_mut());
            let below = below.map(u64::from_le_bytes);
            let slots: [u64; SIZE / 64] = std::array::from_fn(|word| below[word] & !filled[word]);
            filled = below;
            let count: u32 = slots.iter().map(|word| word.count_ones()).sum();
            sampler.stays(&exit.stay, &mut drawn[..(count as usize).div_ceil(LANES)]);
            self.scatter(&slots, drawn.as_flattened(), exit.target);
        }
    }

    fn scatter(&mut self, slots: &[u64; SIZE / 64], stays: &[f64], target: u8) {
        let mut next = 0;
        for (word, &bits) in slots.iter().enumerate() {
            for bit in each_bit(bits) {
                self.stays.as_flattened_mut()[word * 64 + bit] = stays[next % SIZE];
                self.targets[word * 64 + bit] = target;
                next += 1;
            }
        }
    }
}
