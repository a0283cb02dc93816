"""Phrases that several results share."""

import numpy as np
from numpy.typing import ArrayLike

from outlast.report import number, percent

INDEPENDENT_TESTS = (
    "Tests are independent, and the units tested are a fair sample of those in service, "
    "at their present age."
)
IN_SERIES = "The system fails if any element does, and elements fail independently."
GROUP_GAIN = (
    "The gain over separate tests comes from assuming that unreliability is spread over the "
    "elements, not from more data. The Clopper-Pearson bound beside it assumes nothing of the kind."
)


def safe(lower: float) -> str:
    """A lower bound on reliability, rounded to its safe side."""
    return number(float(lower), rounding="down")


def at_least(lower: float, confidence: float) -> str:
    return f"at least {safe(lower)} with {percent(confidence)} confidence (one-sided)"


def brief(value: ArrayLike, lower: ArrayLike, confidence: float) -> dict[str, str | float | None]:
    """The figures that stand for one result in a table of many."""
    return {"Estimate": np.ravel(value)[0], lower_heading(confidence): safe(np.ravel(lower)[0])}


def labels(names: tuple[str, ...] | None, count: int) -> tuple[str, ...]:
    if names or count == 1:
        return names or ("Element",)
    return tuple(f"Element {index + 1}" for index in range(count))


def lower_heading(confidence: float) -> str:
    return f"{percent(confidence)} lower bound"
