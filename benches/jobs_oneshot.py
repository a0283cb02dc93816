"""Group tests: 15 tests of 5 elements, with one failure, which fell on another element."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from harness import Call, Job, Peer

import outlast as ol

TESTS, ELEMENTS, SHARES, PRIOR = 15, 5, (0.05, 0.40), (0.5, 1.0)
SIZE = 1_000_000
NUMPY_SHARE = 0.1
# The mean of 1 - share over its greatest value.
ACCEPTANCE = 0.8 / (1 - 0.05 / 1.65)
MEAN_FAILURES = TESTS * (1 - sum(PRIOR) / 2)


def posterior(scale: int, threads: int | None) -> Call:
    options = {"shares": SHARES, "prior": PRIOR, "rng": 0, "threads": threads}
    return partial(ol.oneshot.group_test, TESTS, 1, 0, ELEMENTS, draws=scale * SIZE, **options)


def forward(scale: int, threads: int | None) -> Call:
    options = {"shares": SHARES, "prior": PRIOR, "rng": 0, "threads": threads}
    return partial(ol.oneshot.simulate, TESTS, ELEMENTS, series=scale * SIZE, **options)


def numba_posterior() -> Call:
    """The draws alone, without the summary that outlast's time includes."""
    from numba_oneshot import rejection

    return partial(rejection, TESTS, 1, 0, ELEMENTS, SHARES, PRIOR, SIZE)


def numba_forward() -> Call:
    import numba_oneshot

    return partial(numba_oneshot.forward, TESTS, ELEMENTS, SHARES, PRIOR, SIZE)


def numpy_posterior() -> object:
    rng, wanted = np.random.default_rng(0), int(NUMPY_SHARE * SIZE)
    batches: list[np.ndarray] = []
    while sum(map(len, batches)) < wanted:
        assembly = rng.uniform(*PRIOR, wanted)
        assembly = assembly[rng.binomial(TESTS, 1 - assembly) == 1]
        weights = rng.uniform(*SHARES, (len(assembly), ELEMENTS))
        share = weights[:, 0] / weights.sum(axis=1)
        batches.append((assembly**share)[rng.random(len(share)) > share])
    return np.concatenate(batches)[:wanted]


def numpy_forward() -> object:
    rng = np.random.default_rng(0)
    assembly = rng.uniform(*PRIOR, int(NUMPY_SHARE * SIZE))
    shares = rng.uniform(*SHARES, (len(assembly), ELEMENTS))
    shares /= shares.sum(axis=1, keepdims=True)
    failures = rng.binomial(TESTS, 1 - assembly)
    return assembly, failures, assembly[:, None] ** shares, rng.multinomial(failures, shares)


def posterior_floor(seconds: Mapping[str, float]) -> float:
    """A uniform for each share, to accept, and for the assembly; an exp for each result."""
    return SIZE * (((ELEMENTS + 1) / ACCEPTANCE + 1) * seconds["uniform"] + 2 * seconds["exp"])


def forward_floor(seconds: Mapping[str, float]) -> float:
    """The assembly, its binomial count, the shares, and the blame for each failure."""
    uniforms = 2 + ELEMENTS + MEAN_FAILURES
    return SIZE * (
        uniforms * seconds["uniform"] + (ELEMENTS + 1) * seconds["exp"] + 2 * seconds["ln"]
    )


JOBS = [
    Job(
        "Group test, 1e6 posterior draws",
        posterior,
        {"numba": Peer(numba_posterior), "NumPy": Peer(lambda: numpy_posterior, NUMPY_SHARE)},
        posterior_floor,
    ),
    Job(
        "Group test, 1e6 forward series",
        forward,
        {"numba": Peer(numba_forward), "NumPy": Peer(lambda: numpy_forward, NUMPY_SHARE)},
        forward_floor,
    ),
]
