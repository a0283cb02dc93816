"""The fleet's jobs: simulating the example model, and fitting its hazard to a million records."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
from harness import Call, Job, Peer

from outlast import fleet

MODEL_FILE = Path(__file__).parent.parent / "examples" / "standby_fleet.toml"
UNITS, YEARS = 100_000, 30
SIMPY_SHARE = 0.005
RECORDED_UNITS = 37_000  # these give a million records
PRIMITIVES = {
    "fixed": [],
    "exponential": ["uniform", "ln"],
    "weibull": ["uniform", "ln", "ln", "exp"],
    "lognormal": ["uniform", "normal", "exp"],
}


def simulate(scale: int, threads: int | None) -> Call:
    model = fleet.read_model(MODEL_FILE)
    return partial(
        fleet.simulate, model, units=UNITS * scale, horizon=YEARS, rng=0, threads=threads
    )


def simulate_peer(name: str, share: float = 1.0) -> Call:
    import fleet_peers

    arrays = fleet_peers.as_arrays(fleet.read_model(MODEL_FILE))
    return partial(getattr(fleet_peers, name), arrays, round(UNITS * share), YEARS)


def floor(seconds: Mapping[str, float]) -> float:
    """The draws that the stays need, with one more wherever a state has a choice of exits."""
    model, sample = fleet.read_model(MODEL_FILE), 1000
    stays = fleet.simulate(
        model, units=sample, horizon=YEARS, trajectories=True, rng=0
    ).trajectories
    assert stays is not None
    total = 0.0
    for state, visits in Counter(stays.state.tolist()).items():
        ways = model.states[state].next.values()
        for way in ways:
            needs = PRIMITIVES[way.stay.distribution] + ["uniform"] * (len(ways) > 1)
            total += visits * way.probability * sum(seconds[need] for need in needs)
    return total * UNITS / sample


def records(scale: int) -> tuple[fleet.Records, list[str]]:
    model = fleet.read_model(MODEL_FILE)
    run = fleet.simulate(model, units=RECORDED_UNITS * scale, horizon=YEARS, records=True, rng=0)
    assert run.records is not None
    return run.records, list(model.hazard)


def fit(scale: int, threads: int | None) -> Call:
    made, terms = records(scale)
    return partial(fleet.fit_hazard, made, terms=terms)


def fit_with_statsmodels() -> Call:
    """A binomial GLM of passing, with a log link. It is handed the terms' integrals, untimed."""
    import warnings

    from statsmodels import api as sm

    made, terms = records(1)
    end = {"constant": np.ones(len(made)), **made.ages}
    start = {age: np.where(made.time == 1, 0.0, np.roll(z, 1)) for age, z in made.ages.items()}
    start["constant"] = end["constant"]
    pairs = [(*term.split("*"), "constant")[:2] for term in terms]
    design = [
        (start[a] * (2 * start[b] + end[b]) + end[a] * (start[b] + 2 * end[b])) / 6
        for a, b in pairs
    ]
    passed, exposure = (~made.failed).astype(float), -np.column_stack(design)
    guess = np.array([0.01] + [0.0] * (len(terms) - 1))

    def call() -> object:
        with warnings.catch_warnings(action="ignore"):  # of the log link, which is the right one
            family = sm.families.Binomial(sm.families.links.Log())
            return sm.GLM(passed, exposure, family).fit(start_params=guess).params

    return call


JOBS = [
    Job(
        "Fleet, 1e5 units over 30 years",
        simulate,
        {
            "numba": Peer(partial(simulate_peer, "with_numba")),
            "SimPy": Peer(partial(simulate_peer, "with_simpy", SIMPY_SHARE), SIMPY_SHARE),
        },
        floor,
    ),
    Job(
        "Fleet hazard fit, 1e6 records",
        fit,
        {"statsmodels": Peer(fit_with_statsmodels)},
        threaded=False,
    ),
]
