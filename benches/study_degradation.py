"""How often a 90% bound on the time to a limit holds, when the form is known and when it is chosen.

Run with ``python benches/study_degradation.py``. It prints the table in docs/degradation.md.
"""

import numpy as np
from numpy.typing import NDArray

import outlast as ol

SERIES, BAND_SERIES = 20_000, 2_500
FIRST, LAST, CROSSING = 1.0, 10.0, 15.0
SCATTER = 0.5
FORMS = ("linear", "logarithmic", "exponential", "power")


def truth(form: str, time: NDArray[np.float64]) -> NDArray[np.float64]:
    """A trend of this form that rises from 10 at the first reading to 20 at the last."""
    share = (time - FIRST) / (LAST - FIRST)
    if form in ("logarithmic", "power"):
        share = np.log(time / FIRST) / np.log(LAST / FIRST)
    return 10 * 2**share if form in ("exponential", "power") else 10 + 10 * share


def measure(
    form: str, time: NDArray[np.float64], series: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Readings with the kind of scatter that the form assumes, equal in size at a value of 15."""
    trend, noise = truth(form, time), rng.normal(0, SCATTER, (series, len(time)))
    return trend * np.exp(noise / 15) if form in ("exponential", "power") else trend + noise


def row(form: str, points: int, rng: np.random.Generator) -> list[str]:
    time = np.linspace(FIRST, LAST, points)
    value = measure(form, time, SERIES, rng)
    unit = np.repeat(np.arange(SERIES), points)
    readings = ol.degradation.Readings(np.tile(time, SERIES), value.ravel(), unit=unit)
    limit = float(truth(form, np.array(CROSSING)))
    known, chosen = (
        ol.degradation.forecast(readings, upper_limit=limit, form=name, band="mean").series
        for name in (form, "auto")
    )
    shares = (
        np.mean([outlook.form == form for outlook in chosen]),
        np.mean([outlook.band_crossing <= CROSSING for outlook in known]),
        np.mean([outlook.band_crossing <= CROSSING for outlook in chosen]),
        np.mean([outlook.cautious_crossing <= CROSSING for outlook in chosen]),
    )
    return [
        form,
        str(points),
        *(f"{share:.1%}" for share in shares),
        *band_cells(form, time, value, rng),
    ]


def band_cells(
    form: str, time: NDArray[np.float64], value: NDArray[np.float64], rng: np.random.Generator
) -> list[str]:
    """How often the chosen form's two-sided 90% band holds a new reading."""
    value = value[:BAND_SERIES]
    when = np.array([(FIRST + LAST) / 2, CROSSING])
    new = measure(form, when, len(value), rng)
    bands = [ol.degradation.fit(time, series, form="auto").predict(when) for series in value]
    held = np.mean([(b.lower <= y) & (y <= b.upper) for b, y in zip(bands, new, strict=True)], 0)
    return [f"{share:.1%}" for share in held]


def main() -> None:
    rng = np.random.default_rng(0)
    headings = [
        "True form",
        "Readings",
        "Form found",
        "Bound holds: known",
        "`auto`",
        "`cautious`",
        "`auto` band holds: at 5.5",
        "at 15",
    ]
    print("| " + " | ".join(headings) + " |")
    print("|---" + "|---:" * (len(headings) - 1) + "|")
    for form in FORMS:
        for points in (4, 7, 15):
            print("| " + " | ".join(row(form, points, rng)) + " |", flush=True)


if __name__ == "__main__":
    main()
