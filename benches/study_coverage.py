"""How often one-sided 90% bounds on a fit hold. Prints the tables of docs/coverage.md.

    python benches/study_coverage.py [--samples 4000] [--table main] [--store FILE]

The whole study takes about an hour of processor time. With `--store` it can be resumed.
"""

import argparse
import itertools

import numpy as np
from scipy import optimize, stats

import outlast as ol

TRUTHS = {
    "weibull": ({"shape": 2.0, "scale": 10.0}, stats.weibull_min(2, scale=10)),
    "lognormal": ({"mu": 2.0, "sigma": 0.6}, stats.lognorm(0.6, scale=np.exp(2))),
    "normal": ({"mu": 29.0, "sigma": 3.0}, stats.norm(29, 3)),
    "loglogistic": ({"shape": 3.0, "scale": 10.0}, stats.fisk(3, scale=10)),
    "exponential": ({"scale": 10.0}, stats.expon(scale=10)),
}
SIZES = [(8, 3), (8, 6), (16, 8), (30, 3), (30, 6), (50, 5), (50, 25)]
SCHEMES = ["fixed-end", "staggered", "inspection"]
METHODS = ["calibrated", "likelihood", "wald", "bootstrap", "extrapolated"]
QUANTITIES = {
    "B10": lambda law: ("quantile", {"p": 0.1}),
    "B1": lambda law: ("quantile", {"p": 0.01}),
    "reliability": lambda law: ("reliability", {"time": law.ppf(0.2)}),
    "conditional reliability": lambda law: (
        "reliability",
        {"time": law.std() / 4, "age": law.ppf(0.3)},
    ),
    "residual life": lambda law: ("residual_life", {"age": law.ppf(0.3)}),
    "mean": lambda law: ("mean", {}),
    "mean residual life": lambda law: (
        "mean_residual_life",
        {"age": law.ppf(0.3), "horizon": law.std()},
    ),
}
KEYS = ("truth", "fitted", "censoring", "n", "failures", "quantity")
TABLES = {
    "main": [
        (truth, truth, scheme, *size, "B10")
        for scheme, truth, size in itertools.product(SCHEMES, list(TRUTHS)[:3], SIZES)
    ],
    "others": [
        *(
            (t, t, s, 16, 8, q)
            for t, s in [("weibull", "fixed-end"), ("lognormal", "staggered")]
            for q in list(QUANTITIES)[1:]
        ),
        *(
            ("weibull", "weibull", s, 30, 10, "B10")
            for s in ("fixed-count", "late entry", "single-inspection")
        ),
        *((t, t, s, 16, 8, "B10") for t in ("loglogistic", "exponential") for s in SCHEMES[:2]),
    ],
    "wrong family": [
        (truth, fitted, "fixed-end", *size, quantity)
        for truth, fitted in [
            ("weibull", "lognormal"),
            ("lognormal", "weibull"),
            ("weibull", "exponential"),
        ]
        for size, quantity in [((16, 8), "B10"), ((50, 25), "B1"), ((50, 25), "mean")]
    ],
    "large": [
        ("weibull", "weibull", "fixed-end", round(failures / share), failures, "B10")
        for share in (1, 0.5)
        for failures in (25, 50, 100, 200, 400)
    ],
}


def design(law, scheme: str, n: int, failures: int) -> dict:
    """Options of `coverage` under which `failures` of `n` units are expected to fail."""
    share, start = failures / n, law.ppf(0.001)
    if scheme == "fixed-count":
        return {"stop_after": failures}
    if scheme == "fixed-end":
        return {"end": law.ppf(share)} if share < 1 else {}
    if scheme == "inspection":
        return {"inspections": np.linspace(start, law.ppf(share), 7)[1:]}
    entry = np.linspace(0, law.ppf(0.25), n)

    def surplus(last: float) -> float:
        if scheme == "late entry":
            return np.mean(1 - law.sf(last) / law.sf(entry)) - share
        return law.cdf(np.linspace(start, last, 2001)).mean() - share

    last = optimize.brentq(surplus, start, 100 * law.ppf(0.99))
    if scheme == "late entry":
        return {"entry": entry, "end": last}
    if scheme == "single-inspection":
        return {"end": np.linspace(start, last, n), "inspections": []}
    return {"staggered": (start, last)}


def extrapolated(data: ol.life.LifeData, rng: np.random.Generator) -> ol.Estimate:
    curve = ol.life.extrapolated_bootstrap(data, resamples=199, rng=rng, threads=1)
    return curve.quantile(0.1, confidence=0.8, method="bootstrap")


def study(cell: str, samples: int, methods: str, rng: np.random.Generator) -> dict:
    truth, fitted, scheme, n, failures, asked = cell.split("|")
    params, law = TRUTHS[truth]
    quantity, arguments = QUANTITIES[asked](law)
    chosen = {name: extrapolated if name == "extrapolated" else name for name in methods.split()}
    if "inspection" in scheme:
        chosen.pop("extrapolated", None)  # it needs failure times
    options = design(law, scheme, int(n), int(failures))
    found = ol.life.coverage(
        truth,
        params,
        n=int(n),
        **options,
        fitted=fitted,
        quantity=quantity,
        arguments=arguments,
        methods=chosen,
        samples=samples,
        rng=rng,
        threads=1,
    )
    return {
        f"{name} {side}": getattr(record, f"{side}_held")
        for name, record in found.methods.items()
        for side in ("lower", "upper")
    }


def print_table(name: str, rows: list[dict], methods: list[str]) -> None:
    def held(row: dict, method: str) -> str:
        shares = [row.get(f"{method} {side}") for side in ("lower", "upper")]
        texts = ["-" if share is None else f"{100 * share:.1f}" for share in shares]
        if method == "calibrated":
            texts = [
                t if 0.88 <= s <= 0.92 else f"**{t}**" for t, s in zip(texts, shares, strict=True)
            ]
        return " / ".join(texts)

    cells = [dict(zip(KEYS, row["cell"].split("|"), strict=True)) for row in rows]
    keys = [key for key in KEYS if len({cell[key] for cell in cells}) > 1]
    if all(cell["truth"] == cell["fitted"] for cell in cells) and "fitted" in keys:
        keys.remove("fitted")
    print(f"\n{name}\n\n| {' | '.join(word.capitalize() for word in keys + methods)} |")
    print("|---" * len(keys + methods) + "|")
    for cell, row in zip(cells, rows, strict=True):
        print(f"| {' | '.join([cell[key] for key in keys] + [held(row, m) for m in methods])} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=4000)
    parser.add_argument("--table", choices=TABLES, action="append")
    parser.add_argument("--store")
    given = parser.parse_args()
    for name in given.table or TABLES:
        methods = {"main": METHODS, "large": METHODS[1:3]}.get(name, METHODS[:4])
        grid = {
            "cell": ["|".join(map(str, cell)) for cell in TABLES[name]],
            # The differences sought among large samples are smaller.
            "samples": [given.samples * (5 if name == "large" else 1)],
            "methods": [" ".join(methods)],
        }
        rows = ol.sweep.run(study, grid=grid, store=given.store, rng=0, progress=True).rows
        print_table(name, rows, methods)


if __name__ == "__main__":
    main()
