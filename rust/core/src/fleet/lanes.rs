//! Sixty-four units side by side, each carried forward to its own next event in vector lanes.

use std::ops::{Deref, DerefMut};

use super::model::{MOST_AGES, MOST_STATES};
use super::{Hazard, Job};
use crate::simd::{F64, LANES, SHORT_TABLE, Simd, U64};

/// One bit of a word for each lane. With this many, the loops over set bits rarely mispredict.
pub const WIDTH: usize = u64::BITS as usize;
const GROUPS: usize = WIDTH / LANES;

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
enum ByState {
    /// In every state that a unit can stay in, as the growth of calendar time is.
    Same(f64),
    Few([f64; SHORT_TABLE]),
    Many(Box<[f64; MOST_STATES]>),
}

impl ByState {
    fn new(job: &Job, value: impl Fn(&[f64]) -> f64) -> Self {
        let first = value(&job.states[usize::from(job.initial)].ageing);
        if job.states.iter().all(|state| state.exits.is_empty() || value(&state.ageing) == first) {
            return Self::Same(first);
        }
        let of = |state: usize| job.states.get(state).map_or(0.0, |state| value(&state.ageing));
        if job.states.len() <= SHORT_TABLE {
            return Self::Few(std::array::from_fn(of));
        }
        Self::Many(Box::new(std::array::from_fn(of)))
    }

    #[inline(always)]
    fn of<S: Simd>(&self, states: &[u8; LANES]) -> F64<S> {
        match self {
            Self::Same(value) => F64::splat(*value),
            Self::Few(table) => F64::lookup(table, U64::from_array(states.map(u64::from))),
            Self::Many(table) => {
                let mut values = [0.0; LANES];
                for (value, &state) in values.iter_mut().zip(states) {
                    *value = table[usize::from(state)];
                }
                F64::from_array(values)
            }
        }
    }
}

pub struct Lanes<'a> {
    pub state: [u8; WIDTH],
    /// The time left of the present stay.
    pub left: Row,
    /// The time to the next inspection.
    pub until: Row,
    pub ages: [Row; MOST_AGES],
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
            ages: [Row::ZERO; MOST_AGES],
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
        let (mut due, mut steps) = ([0; GROUPS], Row::ZERO);
        for (group, due) in due.iter_mut().enumerate() {
            let (left, until) = (self.left.load::<S>(group), self.until.load::<S>(group));
            let inspected = until.le(left + self.instant);
            let step = inspected.select(until, left);
            self.left.store(group, (left - step).max(0.0));
            self.until.store(group, until - step);
            steps.store(group, step);
            *due = inspected.bits();
        }
        // With the number of ages known, their loops unroll and they stay in registers.
        match self.ageing.len() {
            1 => self.age::<S>(1, &steps),
            2 => self.age::<S>(2, &steps),
            3 => self.age::<S>(3, &steps),
            4 => self.age::<S>(4, &steps),
            ages => self.age::<S>(ages, &steps),
        }
        u64::from_le_bytes(due)
    }

    /// Grow the ages, and integrate the hazard by the trapezoid rule less its sag.
    #[inline(always)]
    fn age<S: Simd>(&mut self, ages: usize, steps: &Row) {
        let (hazard, ageing) = (self.hazard, &self.ageing[..ages]);
        for (group, states) in self.state.as_chunks::<LANES>().0.iter().enumerate() {
            let step = steps.load::<S>(group);
            let mut rate = F64::splat(hazard.constant);
            for (k, ageing) in ageing.iter().enumerate() {
                let age = ageing.of::<S>(states).mul_add(step, self.ages[k].load(group));
                self.ages[k].store(group, age);
                let mut factor = F64::splat(hazard.linear[k]);
                for (other, &coefficient) in self.ages[..=k].iter().zip(&hazard.products[k]) {
                    factor = other.load::<S>(group).mul_add(coefficient, factor);
                }
                rate = age.mul_add(factor, rate);
            }
            let sag = self.sag.of::<S>(states) * (step * step);
            let mean = (self.rate.load::<S>(group) + rate).mul_add(0.5, -sag);
            self.exposure.store(group, mean.mul_add(step, self.exposure.load(group)));
            self.rate.store(group, rate);
        }
    }
}
