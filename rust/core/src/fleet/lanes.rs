//! Sixty-four units side by side, each carried forward to its own next event in vector lanes.

use std::ops::{Deref, DerefMut};

use super::model::MOST_STATES;
use super::{Hazard, Job};
use crate::simd::{F64, LANES, Simd};

/// One bit of a word for each lane. With this many, the loops over set bits rarely mispredict.
pub const WIDTH: usize = u64::BITS as usize;

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn each_bit(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// A number for each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Row([f64; WIDTH]);

impl Row {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    fn load<S: Simd>(&self, group: usize) -> F64<S> {
        F64::from_array(self.0.as_chunks().0[group])
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, group: usize, value: F64<S>) {
        self.0.as_chunks_mut().0[group] = value.to_array();
    }
}

impl Deref for Row {
    type Target = [f64; WIDTH];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// A number for each state.
struct ByState([f64; MOST_STATES]);

impl ByState {
    fn new(job: &Job, value: impl Fn(&[f64]) -> f64) -> Self {
        let mut table = [0.0; MOST_STATES];
        for (entry, state) in table.iter_mut().zip(&job.states) {
            *entry = value(&state.ageing);
        }
        Self(table)
    }

    #[inline(always)]
    fn of<S: Simd>(&self, states: &[u8; LANES]) -> F64<S> {
        let mut values = [0.0; LANES];
        for (value, &state) in values.iter_mut().zip(states) {
            *value = self.0[usize::from(state)];
        }
        F64::from_array(values)
    }
}

pub struct Lanes<'a> {
    pub state: [u8; WIDTH],
    /// The time left of the present stay.
    pub left: Row,
    /// The time to the next inspection.
    pub until: Row,
    pub ages: Vec<Row>,
    /// The hazard now.
    pub rate: Row,
    /// The hazard's integral since the last inspection.
    pub exposure: Row,
    hazard: &'a Hazard,
    ageing: Vec<ByState>,
    sag: ByState,
    instant: f64,
}

impl<'a> Lanes<'a> {
    pub fn new(job: &Job, hazard: &'a Hazard) -> Self {
        Self {
            state: [0; WIDTH],
            left: Row::ZERO,
            until: Row::ZERO,
            ages: vec![Row::ZERO; job.ages()],
            rate: Row::ZERO,
            exposure: Row::ZERO,
            hazard,
            ageing: (0..job.ages()).map(|age| ByState::new(job, |rates| rates[age])).collect(),
            sag: ByState::new(job, |rates| hazard.sag(|age| rates[age])),
            instant: job.instant,
        }
    }

    /// Carry each lane to the end of its stay or to its inspection, whichever is first, and
    /// return the lanes that are now to be inspected. An inspection wins a tie.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self) -> u64 {
        let mut due = [0; WIDTH / LANES];
        for (group, states) in self.state.as_chunks::<LANES>().0.iter().enumerate() {
            let (left, until) = (self.left.load::<S>(group), self.until.load::<S>(group));
            let inspected = until.le(left + self.instant);
            let step = inspected.select(until, left);
            self.left.store(group, (left - step).max(0.0));
            self.until.store(group, until - step);
            due[group] = inspected.bits();

            let mut rate = F64::splat(self.hazard.constant);
            let by_age = self.ages.iter_mut().zip(&self.ageing).zip(&self.hazard.linear);
            for ((ages, ageing), &coefficient) in by_age {
                let age = ageing.of::<S>(states).mul_add(step, ages.load(group));
                ages.store(group, age);
                rate = age.mul_add(coefficient, rate);
            }
            for &(i, j, coefficient) in &self.hazard.products {
                let first = self.ages[i].load::<S>(group) * coefficient;
                rate = first.mul_add(self.ages[j].load(group), rate);
            }

            let sag = self.sag.of::<S>(states) * step * step;
            let mean = (self.rate.load::<S>(group) + rate).mul_add(0.5, -sag);
            self.exposure.store(group, mean.mul_add(step, self.exposure.load(group)));
            self.rate.store(group, rate);
        }
        u64::from_le_bytes(due)
    }
}
