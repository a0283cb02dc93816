"""The parametric Weibull bootstrap as a skilled user would write it in parallel numba."""

import numba
import numpy as np

BLOCKS = 64


@numba.njit(fastmath=True, inline="always")
def _draw_failures(logs, end_hazard):
    """Fill `logs` with the failures' log hazards, relative to the end's; at least two."""
    log_end = np.log(end_hazard)
    while True:
        failures = 0
        for _ in range(len(logs)):
            hazard = -np.log(1.0 - np.random.random())  # noqa: NPY002
            if hazard < end_hazard:
                logs[failures] = np.log(hazard) - log_end
                failures += 1
        if failures >= 2:
            return failures


@numba.njit(fastmath=True, inline="always")
def _solve(logs, failures):
    """Newton's method on the profile in the shape's ratio to the true one."""
    mean_log = logs[:failures].sum() / failures
    ratio, total = 1.0, 1.0
    for _ in range(100):
        total, first, second = float(len(logs) - failures), 0.0, 0.0
        for i in range(failures):
            weight = np.exp(ratio * logs[i])
            total += weight
            first += weight * logs[i]
            second += weight * logs[i] * logs[i]
        mean = first / total
        step = (1 / ratio + mean_log - mean) / (1 / ratio**2 + second / total - mean**2)
        if abs(step) < 1e-9 * ratio:
            break
        ratio = max(ratio + step, ratio / 4)
    return ratio, total


@numba.njit(parallel=True, fastmath=True)
def weibull_refits(shape, scale, n, end, resamples):
    shapes, scales = np.empty(resamples), np.empty(resamples)
    end_hazard = (end / scale) ** shape
    for block in numba.prange(BLOCKS):
        logs = np.empty(n)
        for i in range(block * resamples // BLOCKS, (block + 1) * resamples // BLOCKS):
            failures = _draw_failures(logs, end_hazard)
            ratio, total = _solve(logs, failures)
            shapes[i] = shape * ratio
            scales[i] = end * (total / failures) ** (1 / shapes[i])
    return shapes, scales
