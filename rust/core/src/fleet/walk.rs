//! One chunk of units, from start to horizon: what happens at each event of a lane.

use std::ops::Range;

use super::lanes::{Lanes, Row, WIDTH, each_bit};
use super::model::pick;
use super::output::Log;
use super::pool::Pools;
use super::sampler::{Draws, Sampler};
use super::{Hazard, Job, OnFailure, Output, Roster, TICKS_PER_HORIZON, Wanted};
use crate::Result;
use crate::runner::Task;
use crate::simd::dispatch;

const ROUNDS_BETWEEN_CHECKS: usize = 1024;

pub fn run(
    task: &Task,
    job: &Job,
    hazard: &Hazard,
    units: Range<usize>,
    wanted: Wanted,
    sampler: Box<dyn Sampler>,
) -> Result<Output> {
    let mut walk = Walk::new(job, hazard, Log::new(job, units.clone(), wanted), sampler);
    let mut waiting = units;
    for round in 1_usize.. {
        for (lane, unit) in each_bit(!walk.busy).zip(&mut waiting) {
            walk.start(lane, unit);
        }
        if walk.busy == 0 && waiting.is_empty() {
            break;
        }
        let due = dispatch!(task.path, S => walk.lanes.advance::<S>());
        let (moving, inspected) = (walk.busy & !due, walk.busy & due);
        walk.move_on(moving);
        each_bit(inspected).for_each(|lane| walk.inspect(lane));
        if round % ROUNDS_BETWEEN_CHECKS == 0 {
            task.check()?;
        }
    }
    Ok(walk.into_output())
}

struct Walk<'a> {
    job: &'a Job,
    hazard: &'a Hazard,
    draws: Draws,
    pools: Pools,
    lanes: Lanes<'a>,
    /// The lanes that hold a unit.
    busy: u64,
    unit: [usize; WIDTH],
    /// The state that follows the present stay.
    next: [u8; WIDTH],
    /// The inspections so far.
    period: [usize; WIDTH],
    /// The exposure that the unit can still bear. It is exponential and so has no memory: one draw
    /// serves until a failure, and gives each inspection its chance 1 - exp(-H) independently.
    margin: Row,
    /// The ages at the last inspection, on straight paths.
    ages_before: Vec<Row>,
    output: Output,
    log: Log,
}

impl<'a> Walk<'a> {
    fn new(job: &'a Job, hazard: &'a Hazard, log: Log, sampler: Box<dyn Sampler>) -> Self {
        Self {
            job,
            hazard,
            draws: Draws::new(sampler),
            pools: Pools::new(job),
            lanes: Lanes::new(job, hazard),
            busy: 0,
            unit: [0; WIDTH],
            next: [0; WIDTH],
            period: [0; WIDTH],
            margin: Row::ZERO,
            ages_before: vec![Row::ZERO; job.ages()],
            output: Output::new(job),
            log,
        }
    }

    fn start(&mut self, lane: usize, unit: usize) {
        self.busy |= 1 << lane;
        self.unit[lane] = unit;
        self.period[lane] = 0;
        self.margin[lane] = self.draws.exponential();
        self.lanes.until[lane] = self.job.interval;
        self.lanes.exposure[lane] = 0.0;
        if let Some(roster) = &self.job.roster {
            self.resume(lane, roster, unit);
        } else {
            self.set_ages(lane, |_| 0.0);
            self.enter(lane, self.job.initial);
        }
    }

    fn resume(&mut self, lane: usize, roster: &Roster, unit: usize) {
        let (state, ages) = (roster.state[unit], self.job.ages());
        self.set_ages(lane, |age| roster.ages[unit * ages + age]);
        let exits = &self.job.states[usize::from(state)].exits;
        if exits.is_empty() {
            return self.leave(lane, state);
        }
        let row = unit * (roster.exits.len() / roster.state.len());
        let exit = &exits[pick(&roster.exits[row..row + exits.len()], self.draws.uniform())];
        let stay =
            exit.stay.remaining(roster.elapsed[unit], &mut self.draws).min(self.pools.longest);
        self.pools.credit(state, stay);
        self.begin_stay(lane, state, (stay, exit.target));
    }

    fn set_ages(&mut self, lane: usize, age: impl Fn(usize) -> f64) {
        for (k, (now, before)) in self.lanes.ages.iter_mut().zip(&mut self.ages_before).enumerate()
        {
            (now[lane], before[lane]) = (age(k), age(k));
        }
        self.lanes.rate[lane] = self.hazard.at(age);
    }

    /// Move these lanes on to their next states.
    fn move_on(&mut self, moving: u64) {
        let Lanes { state, left, .. } = &mut self.lanes;
        let unserved = self.pools.deal(moving, &mut self.next, state, left);
        if self.log.traces() {
            each_bit(moving & !unserved).for_each(|lane| self.trace(lane, self.lanes.state[lane]));
        }
        each_bit(unserved).for_each(|lane| self.enter(lane, self.next[lane]));
    }

    #[inline(always)]
    fn enter(&mut self, lane: usize, state: u8) {
        match self.pools.take(state) {
            Some(visit) => self.begin_stay(lane, state, visit),
            None => self.enter_with_pool_empty(lane, state),
        }
    }

    /// The pool of a state with no exit is always empty, which spares the common case a test.
    #[cold]
    fn enter_with_pool_empty(&mut self, lane: usize, state: u8) {
        let exits = &self.job.states[usize::from(state)].exits;
        if exits.is_empty() {
            return self.leave(lane, state);
        }
        self.pools.refill(state, exits, &mut *self.draws.sampler);
        self.enter(lane, state);
    }

    #[inline(always)]
    fn begin_stay(&mut self, lane: usize, state: u8, (stay, next): (f64, u8)) {
        self.lanes.state[lane] = state;
        (self.lanes.left[lane], self.next[lane]) = (stay, next);
        if self.log.traces() {
            self.trace(lane, state);
        }
    }

    #[cold]
    fn trace(&mut self, lane: usize, state: u8) {
        self.log.enter(self.unit[lane], state, self.now(lane));
    }

    fn now(&self, lane: usize) -> f64 {
        let due = (self.period[lane] + 1) as f64 * self.job.interval;
        (due.min(self.job.horizon()) - self.lanes.until[lane]).max(0.0)
    }

    /// The unit comes to a state with no exit, and is there until the horizon.
    fn leave(&mut self, lane: usize, state: u8) {
        self.output.census[self.period[lane] * self.job.states.len() + usize::from(state)] += 1;
        self.pools.credit(state, self.job.horizon() - self.now(lane));
        self.trace(lane, state);
        self.release(lane, self.job.horizon());
    }

    /// The unit's story ends in the middle of a stay.
    #[cold]
    fn cut_short(&mut self, lane: usize) {
        self.pools.credit(self.lanes.state[lane], -self.lanes.left[lane]);
        self.release(lane, self.now(lane));
    }

    fn release(&mut self, lane: usize, time: f64) {
        self.busy &= !(1 << lane);
        self.log.end(self.unit[lane], time);
    }

    #[inline(always)]
    fn inspect(&mut self, lane: usize) {
        let (job, period) = (self.job, self.period[lane]);
        if period == job.inspections {
            return self.cut_short(lane);
        }
        self.output.census[period * job.states.len() + usize::from(self.lanes.state[lane])] += 1;
        let exact = std::mem::take(&mut self.lanes.exposure[lane]);
        self.margin[lane] -= if job.straight { self.straight_exposure(lane) } else { exact };
        if self.margin[lane] < 0.0 {
            self.fail(lane);
        } else if self.log.records() {
            self.record(lane, None);
        }
        self.period[lane] = period + 1;
        self.lanes.until[lane] =
            if period + 1 < job.inspections { job.interval } else { job.remainder };
    }

    fn straight_exposure(&mut self, lane: usize) -> f64 {
        let (now, before) = (&self.lanes.ages, &mut self.ages_before);
        let ends = self.hazard.at(|k| before[k][lane]) + self.lanes.rate[lane];
        let sag = self.hazard.sag(|k| now[k][lane] - before[k][lane]);
        before.iter_mut().zip(now).for_each(|(before, now)| before[lane] = now[lane]);
        self.job.interval * (ends / 2.0 - sag)
    }

    #[cold]
    fn fail(&mut self, lane: usize) {
        let component = pick(&self.job.components, self.draws.uniform());
        self.output.failures[self.period[lane] * self.job.components.len() + component] += 1;
        self.margin[lane] = self.draws.exponential();
        if self.log.records() {
            self.record(lane, Some(component));
        }
        match self.job.on_failure {
            OnFailure::Repair => {}
            OnFailure::Renew => self.set_ages(lane, |_| 0.0),
            OnFailure::Retire => self.cut_short(lane),
        }
    }

    fn record(&mut self, lane: usize, component: Option<usize>) {
        self.log.record(self.unit[lane], component, |k| self.lanes.ages[k][lane]);
    }

    fn into_output(mut self) -> Output {
        for (state, ticks) in self.output.ticks.iter_mut().enumerate() {
            let horizons = self.pools.time_in(state) / self.job.horizon();
            *ticks = (horizons * TICKS_PER_HORIZON) as u128;
        }
        self.log.write_to(&mut self.output);
        self.output
    }
}
