"""From life data to the answer that the command gives: a safe further life, and what backs it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from outlast import _checks
from outlast._errors import InputError, NoEstimateError
from outlast._estimate import Estimate
from outlast._result import Result
from outlast.life._bounds import Options
from outlast.life._data import LifeData
from outlast.life._distributions import DISTRIBUTIONS
from outlast.life._empirical import KaplanMeier, Turnbull, kaplan_meier, turnbull
from outlast.life._fit import Fit, fit
from outlast.life._ranking import ABOUT_AS_GOOD, rank
from outlast.report import Summary, number

# Another distribution's bound is materially lower if it is under this share of the one in use.
MATERIALLY_LOWER = 0.9
CHOICES = (*DISTRIBUTIONS, "best", "none")


@dataclass(frozen=True, repr=False, eq=False)
class Candidate(Result):
    """One distribution's fit, and its lower bound on the further life where that was worked out.

    A `rival` fits about as well as the one in use, or better, and gives a materially lower bound.
    """

    distribution: str
    params: dict[str, float]
    loglik: float
    aicc: float
    lower: float | None
    rival: bool


@dataclass(frozen=True, repr=False, eq=False)
class Verdict(Result):
    """Lower bounds for units of one `age`. With no distribution, its fields are None.

    `life` is the further time that a share `required_reliability` survives, and `reliability`
    the share that survives `time` more, if that was asked.
    """

    distribution: str | None
    params: dict[str, float] | None
    loglik: float | None
    n_units: int
    n_failures: int
    age: float
    required_reliability: float
    time: float | None
    life: Estimate
    reliability: Estimate | None
    median_life: Estimate
    mean_life: Estimate | None
    candidates: tuple[Candidate, ...]
    notes: tuple[str, ...]
    _data: LifeData
    _source: Fit | KaplanMeier | Turnbull
    _options: Options

    def _brief(self) -> dict[str, str | float | None]:
        return {
            "Units": self.n_units,
            "Failures": self.n_failures,
            "Distribution": self.distribution or "none",
            "Life, lower bound": number(max(self.life.lower, 0), rounding="down"),
        }

    def _summary(self) -> Summary:
        from outlast.life._wording import summary

        return summary(self)


def judge(
    data: LifeData,
    options: Options,
    *,
    distribution: str | None = None,
    age: float = 0.0,
    reliability: float = 0.9,
    time: float | None = None,
    **fitting: Any,
) -> Verdict:
    """Bound the further life under `distribution`: one of the five, "best" or "none".

    Left unnamed it is the Weibull or, where the data cannot support that, none. `fitting` holds
    the options of `fit`.
    """
    age = _checks.number("age", age, least=0)
    reliability = _checks.probability("reliability", reliability)
    time = None if time is None else _checks.number("time", time, above=0)
    options = replace(options, side="lower")
    fitted, notes = _chosen_fit(data, distribution, fitting)
    source: Fit | KaplanMeier | Turnbull
    try:
        source = fitted or _curve(data)
        life = _asker(source, options)("residual_life", age, reliability)
    except NoEstimateError as reason:
        if fitted is None or data.n_failures != 1 or options.method != "auto":
            raise
        source = _curve(data)
        life = _asker(source, options)("residual_life", age, reliability)
        notes.append(str(reason))

    if not isinstance(source, Fit):
        if options.method != "auto":
            raise InputError(
                " ".join([f"The {options.method} method needs a fitted distribution.", *notes])
            )
        # Where the data give no life, they may still bound reliability as far as they reach.
        if time is None and life.lower <= 0 and data._merged.oldest > age:
            time = data._merged.oldest - age
    ask = _asker(source, options)
    survival = None if time is None else ask("reliability", time, age)
    mean = None
    candidates: tuple[Candidate, ...] = ()
    if isinstance(source, Fit):
        mean = ask("mean_residual_life", age)
        candidates = _candidates(
            data,
            source,
            life,
            fitting,
            lambda other: _asker(other, options)("residual_life", age, reliability),
        )
    return Verdict(
        distribution=source.distribution if isinstance(source, Fit) else None,
        params=fitted.params if fitted else None,
        loglik=fitted.loglik if fitted else None,
        n_units=data.n_units,
        n_failures=data.n_failures,
        age=age,
        required_reliability=reliability,
        time=time,
        life=life,
        reliability=survival,
        median_life=ask("residual_life", age, 0.5),
        mean_life=mean,
        candidates=candidates,
        notes=tuple(dict.fromkeys([*notes, *life.notes, *(survival.notes if survival else ())])),
        _data=data,
        _source=source,
        _options=options,
    )


def _chosen_fit(
    data: LifeData, distribution: str | None, fitting: dict[str, Any]
) -> tuple[Fit | None, list[str]]:
    name = _checks.choice(
        "distribution", "weibull" if distribution is None else str(distribution).lower(), CHOICES
    )
    stated = fitting.get("shape") is not None
    if stated and name != "weibull":
        raise InputError(f"A shape can be stated for the Weibull only, not for {name!r}.")
    if name == "none":
        return None, []
    if name == "best":
        note = (
            "The distribution was chosen from these same data, which the bounds do not allow for."
        )
        return fit(data, rank(data).best.distribution, **fitting), [note]
    try:
        return fit(data, name, **fitting), []
    except NoEstimateError as reason:
        if distribution is not None or stated:
            raise
        return None, [str(reason)]


def _curve(data: LifeData) -> KaplanMeier | Turnbull:
    return turnbull(data) if data._merged.has_intervals else kaplan_meier(data)


def _asker(source: Fit | KaplanMeier | Turnbull, options: Options) -> Callable[..., Estimate]:
    """A function of a quantity's name and arguments. A curve has its own method, and no seed."""
    given = (
        vars(options)
        if isinstance(source, Fit)
        else {"confidence": options.confidence, "side": options.side}
    )
    return lambda quantity, *arguments: getattr(source, quantity)(*arguments, **given)


def _candidates(
    data: LifeData,
    used: Fit,
    life: Estimate,
    fitting: dict[str, Any],
    bound: Callable[[Fit], Estimate],
) -> tuple[Candidate, ...]:
    """A stated shape is the user's own assumption, so it is weighed only against a free one."""
    if data.n_failures < 2:
        return ()
    fits, unstated = [used], {key: value for key, value in fitting.items() if key != "shape"}
    for name in ("weibull",) if used.shape_stated else DISTRIBUTIONS.keys() - {used.distribution}:
        with suppress(NoEstimateError, InputError):
            fits.append(fit(data, name, **unstated))
    candidates = []
    for each in sorted(fits, key=lambda each: (each.aicc, each.distribution)):
        lower = life.lower if each is used else None
        if each is not used and each.aicc <= used.aicc + ABOUT_AS_GOOD:
            with suppress(NoEstimateError):
                lower = bound(each).lower
        rival = lower is not None and max(lower, 0) < MATERIALLY_LOWER * life.lower
        candidates.append(
            Candidate(each.distribution, each.params, each.loglik, each.aicc, lower, rival)
        )
    return tuple(candidates)
