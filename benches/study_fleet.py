"""How often the fleet forecast's 90% intervals, and the fitted hazard's 90% bounds, hold.

Each trial simulates a fleet's past, fits its records, forecasts from its roster, and then simulates
the true future of the same units. Run ``python benches/study_fleet.py [TRIALS]``.
"""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from outlast import Estimate, fleet

MODEL = fleet.read_model(Path(__file__).parent.parent / "examples" / "standby_fleet.toml")
DRAWS = 199


class Case(NamedTuple):
    """`watched` units give records for `past` years, and `ahead` of them are forecast."""

    name: str
    model: fleet.Model
    watched: int
    past: int
    ahead: int
    future: int


CASES = [
    Case("Example", MODEL, 40, 20, 40, 5),
    Case("Few failures", MODEL, 20, 10, 20, 10),
    Case("A sample of the fleet", MODEL, 15, 20, 150, 3),
    Case("No ageing in truth", replace(MODEL, hazard={"constant": 0.05}), 40, 10, 40, 10),
    Case("Renewal", replace(MODEL, on_failure="renew"), 40, 20, 40, 5),
    Case(
        "Tenfold hazard",
        replace(MODEL, hazard={term: 10 * value for term, value in MODEL.hazard.items()}),
        *(15, 20, 100, 3),
    ),
]


def past_of(case: Case, rng: np.random.Generator) -> tuple[fleet.Records, fleet.Roster]:
    """The records of the watched units, and the roster of all that are left."""
    run = fleet.simulate(
        case.model, units=case.ahead, horizon=case.past, records=True, trajectories=True, rng=rng
    )
    records, stays = run.records, run.trajectories
    assert records is not None
    assert stays is not None
    today = records.time == case.past
    units = records.unit[today]
    last = np.searchsorted(stays.unit, units, side="right") - 1
    kept = 1.0 if records.renewed is None else ~records.renewed[today]
    roster = fleet.Roster(
        stays.state[last],
        time_in_state=case.past - stays.start[last],
        ages={age: values[today] * kept for age, values in records.ages.items()},
    )
    watched = {name: column[records.unit < case.watched] for name, column in dict(records).items()}
    return fleet.read(watched), roster


def holds(estimate: Estimate, truth: float) -> list[bool]:
    lower, upper = np.ravel(estimate.lower)[-1], np.ravel(estimate.upper)[-1]
    return [lower <= truth <= upper, truth <= upper]


def trial(case: Case, rng: np.random.Generator) -> list[float]:
    records, roster = past_of(case, rng)
    fit = fleet.fit_hazard(records, terms=list(MODEL.hazard))
    options = {"roster": roster, "horizon": case.future, "rng": rng, "threads": 1}
    truth = fleet.simulate(case.model, **options)
    honest = fleet.forecast(case.model, fit=fit, draws=DRAWS, **options)
    naive = fleet.forecast(replace(case.model, hazard=fit.coefficients), draws=DRAWS, **options)
    ages = {age: float(values.mean()) for age, values in roster.ages.items()}
    hazard = sum(
        value * np.prod([ages.get(age, 1.0) for age in term.split("*")])
        for term, value in case.model.hazard.items()
    )
    part = next(iter(truth.components))
    return [
        fit.failures,
        holds(honest.failures, truth.failed[-1])[0],
        *holds(honest.cumulative, truth.failed.sum()),
        holds(honest.components[part], truth.components[part][-1])[0],
        holds(naive.cumulative, truth.failed.sum())[0],
        holds(fit.hazard(ages), hazard)[0],
    ]


def main(trials: int) -> None:
    print(
        "| Case | Units watched, forecast | Years past, ahead | Failures seen | Last year | Total "
        "| Total, 95% upper bound | One component | Total, fit taken as known | Hazard today |"
    )
    print("|---" * 10 + "|")
    for seed, case in enumerate(CASES):
        rng = np.random.default_rng(seed)
        failures, *shares = np.mean([trial(case, rng) for _ in range(trials)], axis=0)
        sizes = f"{case.watched}, {case.ahead} | {case.past}, {case.future} | {failures:.0f}"
        print(f"| {case.name} | {sizes} | {' | '.join(f'{s:.1%}' for s in shares)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
