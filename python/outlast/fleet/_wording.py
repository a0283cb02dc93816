"""Phrases and tables that several results share."""

import numpy as np

from outlast.fleet._model import Model
from outlast.report import number

_MOST_ROWS = 30

FATES = {
    "repair": "A failed unit is repaired, and its ages go on.",
    "renew": "A failed unit is renewed, and its ages return to 0.",
    "retire": "A failed unit leaves the fleet.",
}
ROSTER = "The roster's units are sound and have just been inspected."


def span(time: float, model: Model) -> str:
    """A length of time, with its unit."""
    unit = model.time_unit or "time units"
    return f"{number(time)} {unit.removesuffix('s') if time == 1 else unit}"


def time_label(unit: str, name: str = "Time") -> str:
    return f"{name} ({unit})" if unit else name


def assumptions(model: Model, *, roster: bool) -> list[str]:
    """What any simulation of `model` rests on."""
    every = span(model.interval, model).removeprefix("1 ")
    return [
        f"Each unit is inspected every {every}, and a failure is found only then.",
        FATES[model.on_failure],
        "Units are independent, and the model's states, stays and ageing rates are taken as known.",
        *([ROSTER] if roster else []),
    ]


def shown_rows(count: int) -> tuple[list[int], str]:
    """The rows of a long table to show, the last included, and a note if some are left out."""
    step = -(-count // _MOST_ROWS)
    rows = np.arange(count - 1, -1, -step)[::-1].tolist()
    return rows, f"One row in {step:,} is shown; the JSON has all {count:,}." if step > 1 else ""
