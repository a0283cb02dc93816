"""Readings sorted into series, and each series fitted in every form."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np

from outlast._checks import Bools, Floats, Ints
from outlast.degradation._clock import Clock
from outlast.degradation._lines import Band, Lines, Runs
from outlast.report import plural

Form: TypeAlias = Literal["linear", "logarithmic", "exponential", "power"]

FORMS: tuple[Form, ...] = ("linear", "logarithmic", "exponential", "power")
FORM_CHOICES: tuple[Form | Literal["auto"], ...] = (*FORMS, "auto")
LEAST_READINGS = 3
# A form fits about as well as another if twice the log of their likelihood ratio, on the scale of
# the readings, is under this: the 95% point of chi-squared on one degree of freedom.
_ABOUT_AS_WELL = 3.84
_TIE = 1e-12  # in R²; a tie goes to the earlier, simpler form

_REASONS = (
    "",
    f"a trend with a band needs at least {LEAST_READINGS} readings",
    "all readings were taken at the same time",
    "it takes the logarithm of the readings, and one is zero or negative",
    "it takes the logarithm of age, and the times are calendar times: give the origin",
    "it takes the logarithm of time, and one time is zero or negative",
    "the numbers are too large, too small or too close together: change their unit",
)


@dataclass(frozen=True)
class Series:
    """The readings that are not missing, series after series."""

    runs: Runs
    time: Floats
    value: Floats
    missing: Ints
    clock: Clock

    @classmethod
    def of(cls, index: Ints, series: int, time: Floats, value: Floats, clock: Clock) -> Self:
        absent = np.isnan(value)
        rows = np.flatnonzero(~absent)
        rows = rows[np.argsort(index[rows], kind="stable")]
        missing = np.bincount(index[absent], minlength=series)
        return cls(Runs.of(index[rows], series), time[rows], value[rows], missing, clock)

    def only(self, series: int) -> Self:
        rows = slice(*np.searchsorted(self.runs.index, [series, series + 1]))
        runs = Runs.of(self.runs.index[rows] - series, 1)
        return type(self)(
            runs, self.time[rows], self.value[rows], self.missing[[series]], self.clock
        )

    @cached_property
    def first(self) -> Floats:
        return self.runs.least(self.time)

    @cached_property
    def last(self) -> Floats:
        return self.runs.greatest(self.time)


class Limits(NamedTuple):
    """Each series' limits, infinite where there is none."""

    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Curves:
    """Lines on the scale of a form, seen on the scale of the readings."""

    lines: Lines
    form: Ints  # each series' place in FORMS
    origin: float

    @property
    def log_time(self) -> Bools:
        return np.equal(self.form % 2, 1)

    @property
    def log_value(self) -> Bools:
        return self.form >= 2

    def take(self, series: Ints | int) -> Self:
        return type(self)(self.lines.take(series), self.form[series], self.origin)

    def at(self, time: Floats) -> Floats:
        return self._value(self.lines.at(self._u(time)))

    def std_error(self, time: Floats, band: Band) -> Floats:
        return self.lines.std_error(self._u(time), band)

    def coefficients(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The intercept and slope, and their standard errors."""
        lines, zero = self.lines, np.where(self.log_time, 0.0, self.origin)
        return (
            {"intercept": lines.at(zero), "slope": lines.slope},
            {"intercept": lines.std_error(zero, "mean"), "slope": lines.scatter / lines.spread},
        )

    def edges(self, time: Floats, tail: float, band: Band) -> tuple[Floats, Floats]:
        """The band that leaves `tail` beyond each of its edges."""
        u = self._u(time)
        half = self.lines.multiplier(tail, band) * self.lines.std_error(u, band)
        return self._value(self.lines.at(u) - half), self._value(self.lines.at(u) + half)

    def meets(self, limits: Limits, multiplier: Floats, band: Band, start: Floats) -> Floats:
        """When an edge of the band first meets the lower limit (row 0) and the upper (row 1)."""
        begin = self._u(start)
        u = np.array(
            [
                self.lines.meets(self._v(limit), inward, multiplier, band, begin)
                for limit, inward in zip(limits, (1.0, -1.0), strict=True)
            ]
        )
        time = np.where(self.log_time, self.origin + np.exp(u), u)
        return np.where(u <= begin, start, np.maximum(time, start))

    def _u(self, time: Floats) -> Floats:
        return np.where(self.log_time, np.log(time - self.origin), time)

    def _v(self, value: Floats) -> Floats:
        return np.where(self.log_value, np.log(np.maximum(value, 0.0)), value)

    def _value(self, v: Floats) -> Floats:
        return np.where(self.log_value, np.exp(v), v)


@dataclass(frozen=True)
class Fits:
    """Every form of every series. The arrays but `chosen` have one row per form."""

    series: Series
    curves: Mapping[Form, Curves]
    r_squared: Floats
    obstacle: Ints  # a place in _REASONS
    chosen: Ints
    automatic: bool

    @classmethod
    def of(cls, series: Series, form: Form | Literal["auto"]) -> Self:
        """Call with numpy's warnings off: forms that do not apply give NaN."""
        runs, origin = series.runs, series.clock.origin
        times = (series.time, np.log(series.time - origin))
        values = (series.value, np.log(series.value))
        total = runs.norm(runs.centred(series.value)[2])
        curves, scores, obstacles = {}, [], []
        for place, name in enumerate(FORMS):
            lines = Lines.through(runs, times[place % 2], values[place // 2])
            curves[name] = Curves(lines, np.full(len(runs.count), place), origin)
            misfit = lines.misfit
            if place >= 2:
                misfit = runs.norm(series.value - curves[name].take(runs.index).at(series.time))
            scores.append(np.where(total == 0, 0.0, 1 - (misfit / total) ** 2))
            obstacles.append(_obstacle(series, curves[name], scores[-1], asked=name == form))
        obstacle = np.array(obstacles)
        r_squared = np.where(obstacle == 0, scores, -np.inf)
        if form == "auto":
            chosen = np.argmax(r_squared >= r_squared.max(axis=0) - _TIE, axis=0)
        else:
            chosen = np.full(len(runs.count), FORMS.index(form))
        return cls(series, curves, r_squared, obstacle, chosen, form == "auto")

    def of_chosen(self, by_form: Floats) -> Floats:
        return by_form[self.chosen, np.arange(len(self.chosen))]

    @cached_property
    def best(self) -> Curves:
        """Each series in its chosen form."""
        columns = (
            self.of_chosen(np.array([getattr(c.lines, field.name) for c in self.curves.values()]))
            for field in fields(Lines)
        )
        return Curves(Lines(*columns), self.chosen, self.series.clock.origin)

    @cached_property
    def fitted(self) -> Bools:
        return np.isfinite(self.of_chosen(self.r_squared))

    @cached_property
    def rivals(self) -> Bools:
        """The forms that fit about as well as the chosen one or better, itself included."""
        return self.fitted & self._about_as_well(self.r_squared, self.of_chosen(self.r_squared))

    @cached_property
    def outclassed(self) -> Bools:
        """Whether another form fits clearly better than the chosen one."""
        own, best = self.of_chosen(self.r_squared), self.r_squared.max(axis=0)
        return self.fitted & ~self._about_as_well(own, best)

    def _about_as_well(self, r_squared: Floats, other: Floats) -> Bools:
        allowed = np.exp(_ABOUT_AS_WELL / self.series.runs.count)
        return np.less_equal(1 - r_squared, allowed * (1 - other) + _TIE)

    def reason(self, series: int, form: int) -> str:
        """Why a form does not apply to a series, or nothing."""
        reason = _REASONS[self.obstacle[form, series]]
        count = int(self.series.runs.count[series])
        if count < LEAST_READINGS:
            return f"{reason}, and this has {plural(count, 'reading')}"
        return reason


def _obstacle(series: Series, curves: Curves, r_squared: Floats, *, asked: bool) -> Ints:
    clock = series.clock
    params, std_errors = curves.coefficients()
    # Whoever asks for ln(2004) by name gets it, with a warning. Dates have no such number.
    ageless = not clock.knows_age and (clock.epoch is not None or not asked)
    numbers = [r_squared, curves.lines.spread, *params.values(), *std_errors.values()]
    conditions = [
        series.runs.count < LEAST_READINGS,
        series.first == series.last,
        curves.log_value & (series.runs.least(series.value) <= 0),
        curves.log_time & ageless,
        curves.log_time & (series.first <= clock.origin),
        ~np.isfinite(numbers).all(axis=0),
    ]
    return np.select(conditions, range(1, len(_REASONS)), 0)
