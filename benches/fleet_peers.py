"""What a skilled user would write in place of `outlast.fleet.simulate`: in numba, and in SimPy.

Both follow one unit at a time and integrate the hazard exactly. They take models whose failed
units are repaired and whose stays are fixed, exponential, Weibull or lognormal.
"""

import math
import random
from dataclasses import astuple
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from outlast.fleet import Model

FIXED, EXPONENTIAL, WEIBULL, LOGNORMAL = range(4)
KINDS = ["fixed", "exponential", "weibull", "lognormal"]
TEAMS = 64  # groups of units, each with counts of its own


class Arrays(NamedTuple):
    """A model as arrays. In a state, the hazard's slope is `gradient @ ages + drift`."""

    initial: int
    interval: float
    constant: float
    first_exit: NDArray[np.int64]
    threshold: NDArray[np.float64]
    target: NDArray[np.int64]
    kind: NDArray[np.int64]
    parameters: NDArray[np.float64]
    ageing: NDArray[np.float64]
    gradient: NDArray[np.float64]
    drift: NDArray[np.float64]
    curve: NDArray[np.float64]


def as_arrays(model: Model) -> Arrays:
    names, states, ages = list(model.states), model.states.values(), list(model.ages)
    ageing = np.array([[state.ageing.get(age, 0.0) for age in ages] for state in states])
    hessian = np.zeros((len(ages), len(ages)))
    for term, value in model.hazard.items():
        if "*" in term:
            one, other = map(ages.index, term.split("*"))
            np.add.at(hessian, ([one, other], [other, one]), value)
    stays = [way.stay for state in states for way in state.next.values()]
    parameters = np.array([(*astuple(stay), 0.0)[:2] for stay in stays])
    kind = np.array([KINDS.index(stay.distribution) for stay in stays])
    parameters[kind == WEIBULL, 0] **= -1
    sums = [np.cumsum([way.probability for way in state.next.values()]) for state in states]
    return Arrays(
        initial=names.index(model.initial),
        interval=model.interval,
        constant=model.hazard.get("constant", 0.0),
        first_exit=np.cumsum([0, *map(len, sums)]),
        threshold=np.concatenate([row / row[-1] for row in sums if len(row)]),
        target=np.array([names.index(name) for state in states for name in state.next]),
        kind=kind,
        parameters=parameters,
        ageing=ageing,
        gradient=ageing @ hessian,
        drift=ageing @ [model.hazard.get(age, 0.0) for age in ages],
        curve=np.einsum("si,ij,sj->s", ageing, hessian, ageing) / 2,
    )


@numba.njit(fastmath=True, inline="always")
def _stay(kind: int, first: float, second: float) -> float:
    if kind == EXPONENTIAL:
        return -first * math.log(1.0 - np.random.random())  # noqa: NPY002
    if kind == WEIBULL:
        return second * (-math.log(1.0 - np.random.random())) ** first  # noqa: NPY002
    if kind == LOGNORMAL:
        return math.exp(first + second * np.random.standard_normal())  # noqa: NPY002
    return first


@numba.njit(parallel=True, fastmath=True)
def with_numba(m: Arrays, units: int, inspections: int) -> NDArray[np.int64]:
    """The units inspected and the units failed, at each inspection."""
    counts = np.zeros((TEAMS, inspections, 2), np.int64)
    for team in numba.prange(TEAMS):
        ages = np.zeros(m.ageing.shape[1])
        for _ in range(team, units, TEAMS):
            ages[:] = 0.0
            state, done, wait, hazard, integral = m.initial, 0, m.interval, m.constant, 0.0
            while done < inspections and m.first_exit[state] < m.first_exit[state + 1]:
                way, chance = m.first_exit[state], np.random.random()  # noqa: NPY002
                while chance >= m.threshold[way]:
                    way += 1
                left = _stay(m.kind[way], m.parameters[way, 0], m.parameters[way, 1])
                while done < inspections:
                    step, slope, curve = min(left, wait), m.drift[state], m.curve[state]
                    for k in range(len(ages)):
                        slope += m.gradient[state, k] * ages[k]
                        ages[k] += m.ageing[state, k] * step
                    integral += step * (hazard + step * (slope / 2 + step * curve / 3))
                    hazard += step * (slope + step * curve)
                    if left < wait:
                        wait -= left
                        break
                    counts[team, done, 0] += 1
                    counts[team, done, 1] += np.random.random() > math.exp(-integral)  # noqa: NPY002
                    left, done, wait, integral = left - wait, done + 1, m.interval, 0.0
                state = m.target[way]
    return counts.sum(axis=0).T


def with_simpy(m: Arrays, units: int, inspections: int) -> NDArray[np.int64]:
    """The same counts, from a process for each unit and one for the inspector."""
    import simpy

    world, rng, counts = simpy.Environment(), random.Random(0), np.zeros((2, inspections), np.int64)
    lists = Arrays(*(part.tolist() if isinstance(part, np.ndarray) else part for part in m))
    fleet = {_Unit(lists): None for _ in range(units)}

    def operate(unit: _Unit):  # type: ignore[no-untyped-def]
        while ways := range(lists.first_exit[unit.state], lists.first_exit[unit.state + 1]):
            chance = rng.random()
            way = next(way for way in ways if chance < lists.threshold[way])
            yield world.timeout(_python_stay(rng, lists.kind[way], *lists.parameters[way]))
            unit.age_to(world.now)
            unit.state = lists.target[way]
        del fleet[unit]

    def inspect():  # type: ignore[no-untyped-def]
        for done in range(inspections):
            yield world.timeout(m.interval)
            for unit in fleet:
                unit.age_to(world.now)
            failed = sum(rng.expovariate(1) < unit.take_integral() for unit in fleet)
            counts[:, done] = len(fleet), failed

    for unit in fleet:
        world.process(operate(unit))
    world.run(world.process(inspect()))
    return counts


class _Unit:
    def __init__(self, model: Arrays) -> None:
        self.model, self.state, self.ages = model, model.initial, [0.0] * len(model.ageing[0])
        self.time, self.hazard, self.integral = 0.0, model.constant, 0.0

    def age_to(self, time: float) -> None:
        m, state, step = self.model, self.state, time - self.time
        slope = m.drift[state] + sum(map(float.__mul__, m.gradient[state], self.ages))
        self.integral += step * (self.hazard + step * (slope / 2 + step * m.curve[state] / 3))
        self.hazard += step * (slope + step * m.curve[state])
        self.ages = [
            age + rate * step for age, rate in zip(self.ages, m.ageing[state], strict=True)
        ]
        self.time = time

    def take_integral(self) -> float:
        integral, self.integral = self.integral, 0.0
        return integral


def _python_stay(rng: random.Random, kind: int, first: float, second: float) -> float:
    if kind == EXPONENTIAL:
        return rng.expovariate(1 / first)
    if kind == WEIBULL:
        return rng.weibullvariate(second, 1 / first)
    return rng.lognormvariate(first, second) if kind == LOGNORMAL else first
