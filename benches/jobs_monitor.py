"""Monitoring: the default test, Huber's Proposal 2 and the mean cumulative function."""

import numpy as np
from harness import Job, Peer

from outlast import monitor

VALUES = 100_000
UNITS = 1000


def values(scale=1):
    return np.random.default_rng(0).standard_t(3, VALUES * scale)


def histories(scale=1):
    """Units with about five repairs each: the unit, age and event of every row."""
    rng = np.random.default_rng(0)
    ends = rng.uniform(500, 1500, UNITS * scale)
    unit = np.repeat(np.arange(len(ends)), rng.poisson(ends / 200))
    ages = ends[unit] * rng.random(len(unit))
    event = np.repeat([1, 0], [len(unit), len(ends)])
    return np.append(unit, np.arange(len(ends))), np.append(ages, ends), event


def outlast_checks(scale, threads):
    rng = np.random.default_rng(0)
    exposures = rng.uniform(0.5, 1.5, (100 * scale, 17))
    rows = list(zip(rng.poisson(2.5 * exposures), exposures, strict=True))
    return lambda: [monitor.check(*row) for row in rows]


def outlast_huber(scale, threads):
    sample = values(scale)
    return lambda: monitor.m_estimate(sample, k=1.5, scale="joint")


def statsmodels_huber():
    from statsmodels.robust.scale import Huber

    sample = values()
    return lambda: Huber(c=1.5, tol=1e-12, maxiter=200)(sample)


def outlast_curve(scale, threads):
    rows = histories(scale)
    return lambda: monitor.mean_cumulative(monitor.Repairs(*rows))


def surpyval_curve():
    from surpyval.recurrent import NonParametricCounting

    unit, age, event = histories()
    return lambda: NonParametricCounting.fit(x=age, i=unit, c=1 - event)


JOBS = [
    Job("100 checks of 17 periods", outlast_checks, threaded=False),
    Job(
        "Huber's Proposal 2, 100,000 values",
        outlast_huber,
        {"statsmodels": Peer(statsmodels_huber)},
        threaded=False,
    ),
    Job(
        "Mean cumulative function, 1,000 units",
        outlast_curve,
        {"surpyval": Peer(surpyval_curve)},
        threaded=False,
    ),
]
