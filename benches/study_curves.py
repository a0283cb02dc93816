"""How often the distribution-free 90% bounds hold. Prints the tables of docs/life-nonparametric.md.

Run `python benches/study_curves.py [SAMPLES]`.
"""

import sys
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy import special

import outlast as ol
from outlast.life import LifeData

Draw = Callable[[np.random.Generator], LifeData]

# Lives are Weibull with shape 2 and scale 1. Every design watches some units up to HORIZON.
B10 = np.sqrt(-np.log(0.9))
AGE, HORIZON = 0.4, 0.6
RELIABILITY = np.exp(-(AGE**2))
MEAN = special.erf(HORIZON) * np.sqrt(np.pi) / 2


def fixed_end(units: int, rng: np.random.Generator) -> LifeData:
    life = rng.weibull(2, units)
    return LifeData(np.minimum(life, 0.8), life < 0.8)


def withdrawn(units: int, rng: np.random.Generator) -> LifeData:
    life, leaving = rng.weibull(2, units), np.linspace(0.05, 1.2, units)
    return LifeData(np.minimum(life, leaving), life < leaving)


def late(units: int, rng: np.random.Generator) -> LifeData:
    entry = np.linspace(-0.3, 0.6, units).clip(min=0)
    life = np.sqrt(entry**2 + rng.exponential(size=units))
    return LifeData(np.minimum(life, entry + 0.7), life < entry + 0.7, entry=entry)


def checked_once(units: int, rng: np.random.Generator) -> LifeData:
    ages = np.linspace(0.1, 1.0, 10)
    return LifeData.from_inspections(
        ages, units // 10, rng.binomial(units // 10, -np.expm1(-(ages**2)))
    )


def checked_in_turn(units: int, rng: np.random.Generator) -> LifeData:
    life, first = rng.weibull(2, units), rng.uniform(0, 0.25, units)
    found = first + 0.25 * np.ceil((life - first) / 0.25)
    lower = np.minimum(found - 0.25, first + 0.75).clip(min=0)
    return LifeData.from_intervals(lower, np.where(found < first + 0.8, found, np.inf))


def holds(truth: float, ask: Callable[..., ol.Estimate], **options: object) -> list[float]:
    """Whether each one-sided 90% bound holds. A refusal gives no bound, so it cannot be wrong."""
    try:
        found = ask(confidence=0.8, **options)
    except ol.NoEstimateError:
        return [1, 1]
    return [found.lower <= truth, found.upper >= truth]


def kaplan_meier(data: LifeData, rng: np.random.Generator) -> list[list[float]]:
    curve = ol.life.kaplan_meier(data)
    reliability = partial(holds, RELIABILITY, partial(curve.reliability, AGE))
    return [
        reliability(),
        holds(B10, partial(curve.quantile, 0.1)),
        holds(MEAN, partial(curve.mean_residual_life, 0, HORIZON)),
        reliability(method="greenwood"),
        reliability(method="bootstrap", resamples=1000, rng=rng, threads=1),
    ]


def turnbull(data: LifeData, _: np.random.Generator) -> list[list[float]]:
    return [holds(RELIABILITY, partial(ol.life.turnbull(data).reliability, AGE))]


def print_table(
    columns: Iterable[str],
    designs: dict[str, Draw],
    judge: Callable[[LifeData, np.random.Generator], list[list[float]]],
    samples: int,
) -> None:
    heads = ["Design", *columns]
    print("", " | ".join(["", *heads, ""]).strip(), "|---" * len(heads) + "|", sep="\n")
    for name, draw in designs.items():
        rng = np.random.default_rng(0)
        shares = np.mean([judge(draw(rng), rng) for _ in range(samples)], axis=0)
        print("|", name, "|", *(f"{lower:.3f} / {upper:.3f} |" for lower, upper in shares))


def print_extrapolated(samples: int) -> None:
    print("\n| Lives | Held | Too low | Too high | Degree lowered |\n|---|---|---|---|---|")
    for sigma in (3, 8):
        rng, outcomes = np.random.default_rng(0), []
        while len(outcomes) < samples:
            life = rng.normal(29, sigma, 16)
            if life.min() > 0 and np.sum(life < 30) >= 3:
                data = LifeData(np.minimum(life, 30), life < 30)
                draws = ol.life.extrapolated_bootstrap(data, rng=rng, threads=1)
                found = draws.mean(confidence=0.8)
                low, high = found.upper < 29, found.lower > 29
                outcomes.append([not (low or high), low, high, draws.degree < 2])
        print(f"| normal(29, {sigma}) |", *(f"{share:.2f} |" for share in np.mean(outcomes, 0)))


def main(samples: int) -> None:
    print_table(
        ["Reliability", "B10", "Mean", "Reliability, Greenwood", "Reliability, bootstrap"],
        {
            "16 units, fixed end": partial(fixed_end, 16),
            "30 units, withdrawals": partial(withdrawn, 30),
            "40 units, late entry": partial(late, 40),
            "300 units, withdrawals": partial(withdrawn, 300),
        },
        kaplan_meier,
        samples,
    )
    print_table(
        ["Reliability"],
        {
            "30 units, each checked once": partial(checked_once, 30),
            "300 units, each checked once": partial(checked_once, 300),
            "30 units, staggered checks": partial(checked_in_turn, 30),
        },
        turnbull,
        samples // 4,
    )
    print_extrapolated(samples)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
