"""The bootstrap from a piecewise-linear curve: the mean and variance of 2e6 resamples of 16."""

import numpy as np
from harness import Call, Job, Peer

import outlast as ol

UNITS, RESAMPLES = 16, 2_000_000
# The extended curve of sample A in Lanetskiy, Koval and others (2015).
TIMES = np.linspace(26.12, 33.2, 13)
SHARES = np.array([0.076, 0.11, 0.156, 0.21, 0.274, 0.346, 0.43, 0.52, 0.62, 0.75, 0.85, 0.98, 1])
SLOW_PEERS_SHARE = 0.05


def with_outlast(scale: int, threads: int | None) -> Call:
    return lambda: ol.life.curve_bootstrap(
        TIMES, SHARES, UNITS, scale * RESAMPLES, rng=0, threads=threads
    )


def with_numba() -> Call:
    import numba

    @numba.njit(parallel=True, fastmath=True)
    def moments(times, shares, units, resamples):  # type: ignore[no-untyped-def]
        offsets = times - times[0]
        slopes = (times[1:] - times[:-1]) / (shares[1:] - shares[:-1])
        means, variances = np.empty(resamples), np.empty(resamples)
        for row in numba.prange(resamples):
            first, second = 0.0, 0.0
            for _ in range(units):
                level = max(shares[0], np.random.random())  # noqa: NPY002
                # Counting knots has no branch to mispredict, so it beats a search.
                piece = 0
                for knot in range(1, shares.size - 1):
                    piece += shares[knot] < level
                life = offsets[piece] + slopes[piece] * (level - shares[piece])
                first += life
                second += life * life
            means[row] = times[0] + first / units
            variances[row] = (second - first * first / units) / (units - 1)
        return means, variances

    return lambda: moments(TIMES, SHARES, UNITS, RESAMPLES)


def with_numpy() -> Call:
    rng, rows = np.random.default_rng(0), int(RESAMPLES * SLOW_PEERS_SHARE)

    def moments() -> object:
        lives = np.interp(rng.random((rows, UNITS)), SHARES, TIMES)
        return lives.mean(axis=1), lives.var(axis=1, ddof=1)

    return moments


def with_scipy() -> Call:
    """scipy resamples only from data, so it gets 16 points of the curve and inverts nothing."""
    from scipy import stats

    sample = np.interp((np.arange(UNITS) + 0.5) / UNITS, SHARES, TIMES)
    return lambda: stats.bootstrap(
        (sample,),
        lambda lives, axis: np.stack([lives.mean(axis), lives.var(axis, ddof=1)]),
        n_resamples=int(RESAMPLES * SLOW_PEERS_SHARE),
        method="percentile",
        rng=0,
    )


JOBS = [
    Job(
        "Curve bootstrap, n = 16, 2e6 resamples",
        with_outlast,
        peers={
            "numba": Peer(with_numba),
            "NumPy": Peer(with_numpy, SLOW_PEERS_SHARE),
            "scipy.stats.bootstrap": Peer(with_scipy, SLOW_PEERS_SHARE),
        },
        # Each random word gives two draws.
        floor=lambda seconds: UNITS * RESAMPLES / 2 * seconds["uniform"],
    )
]
