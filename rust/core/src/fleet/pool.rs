//! Visits to a state, drawn ahead in bulk.
//!
//! Lanes are in different states, so drawing for each lane in turn would run every distribution
//! for every lane. But visits to a state are independent and alike, so any unit may take the next
//! from a pool, and each distribution is drawn in full vectors and only as often as it is needed.

use super::lanes::{WIDTH, each_bit};
use super::model::MOST_STATES;
use super::sampler::Sampler;
use super::{Exit, Job};
use crate::simd::{LANES, equal_bytes};

const SIZE: usize = 512;
const VECTORS: usize = SIZE / LANES;

/// A pool for each state, with the time that units have spent there.
pub struct Pools {
    pools: Vec<Pool>,
    /// How many visits of each pool have been taken.
    used: [usize; MOST_STATES],
    /// Every stay drawn so far, and whatever `credit` has added.
    time: Vec<f64>,
    /// Stays are cut to this, well past the horizon, so that taking back an end loses no digits.
    pub longest: f64,
}

impl Pools {
    pub fn new(job: &Job) -> Self {
        let empty = Pool { stays: [[0.0; LANES]; VECTORS], targets: [0; SIZE] };
        Self {
            pools: vec![empty; job.states.len()],
            used: [SIZE; MOST_STATES],
            time: vec![0.0; job.states.len()],
            longest: 2.0 * job.horizon(),
        }
    }

    /// The length of a stay, and the state that follows it. The whole stay counts as spent.
    #[inline(always)]
    pub fn take(&mut self, state: u8) -> Option<(f64, u8)> {
        let (pool, used) = (&self.pools[usize::from(state)], &mut self.used[usize::from(state)]);
        let at = *used;
        let visit = (*pool.stays.as_flattened().get(at)?, pool.targets[at]);
        *used += 1;
        Some(visit)
    }

    /// Give each of `lanes` a visit to its `next` state, and return those whose pool was empty.
    /// Going state by state keeps a pool's place in a register, where lanes need not wait for it.
    #[inline(never)]
    pub fn deal(
        &mut self,
        mut lanes: u64,
        next: &mut [u8; WIDTH],
        state: &mut [u8; WIDTH],
        left: &mut [f64; WIDTH],
    ) -> u64 {
        let (entered, mut unserved) = (*next, 0);
        while lanes != 0 {
            let this = entered[lanes.trailing_zeros() as usize];
            let mut alike = lanes & equal_bytes(&entered, this);
            lanes ^= alike;
            let (pool, used) = (&self.pools[usize::from(this)], &mut self.used[usize::from(this)]);
            let taken = *used..SIZE.min(*used + alike.count_ones() as usize);
            *used = taken.end;
            let stays = &pool.stays.as_flattened()[taken.clone()];
            for (&stay, &target) in stays.iter().zip(&pool.targets[taken]) {
                let lane = alike.trailing_zeros() as usize % WIDTH;
                (state[lane], left[lane], next[lane]) = (this, stay, target);
                alike &= alike - 1;
            }
            unserved |= alike;
        }
        unserved
    }

    pub fn refill(&mut self, state: u8, exits: &[Exit], sampler: &mut dyn Sampler) {
        let pool = &mut self.pools[usize::from(state)];
        pool.refill(exits, sampler);
        self.time[usize::from(state)] += sampler.cut_and_sum(&mut pool.stays, self.longest);
        self.used[usize::from(state)] = 0;
    }

    /// Add time that did not come from a pool, or take back the end of a stay that did.
    pub fn credit(&mut self, state: u8, time: f64) {
        self.time[usize::from(state)] += time;
    }

    pub fn time_in(&self, state: usize) -> f64 {
        let unused = &self.pools[state].stays.as_flattened()[self.used[state]..];
        self.time[state] - unused.iter().sum::<f64>()
    }
}

#[derive(Clone)]
#[repr(C, align(64))]
struct Pool {
    stays: [[f64; LANES]; VECTORS],
    targets: [u8; SIZE],
}

impl Pool {
    fn refill(&mut self, exits: &[Exit], sampler: &mut dyn Sampler) {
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
