"""Forecasting many short series, beside a loop over statsmodels."""

import numpy as np
from harness import Call, Job, Peer
from numpy.typing import NDArray

import outlast as ol

SERIES, POINTS = 10_000, 10
PEER_SHARE = 0.1
TIMES = np.arange(1.0, POINTS + 1)


def _values(series: int) -> NDArray[np.float64]:
    rng = np.random.default_rng(0)
    return 10 + rng.normal(0.5, 0.1, (series, 1)) * TIMES + rng.normal(0, 0.3, (series, POINTS))


def _outlast(scale: int, threads: int | None) -> Call:
    """From bare arrays to the ranking: four forms, their crossings and the notes."""
    series = SERIES * scale
    time, value = np.tile(TIMES, series), _values(series).ravel()
    unit = np.repeat(np.arange(series), POINTS)

    def call() -> object:
        readings = ol.degradation.Readings(time, value, unit=unit)
        return ol.degradation.forecast(readings, upper_limit=25)

    return call


def _statsmodels() -> Call:
    """One line and its prediction band at one time: less than outlast does, to be fair to it."""
    from statsmodels.regression.linear_model import OLS

    values = _values(round(SERIES * PEER_SHARE))
    design, later = np.column_stack([np.ones(POINTS), TIMES]), np.array([[1.0, 20.0]])

    def call() -> object:
        fits = (OLS(row, design).fit() for row in values)
        return [fit.get_prediction(later).conf_int(obs=True, alpha=0.2) for fit in fits]

    return call


JOBS = [
    Job(
        "Degradation, 10,000 series of 10 points",
        _outlast,
        {"statsmodels": Peer(_statsmodels, PEER_SHARE)},
        threaded=False,
    )
]
