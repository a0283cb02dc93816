"""A small seeded version of the coverage study in the docs."""

import numpy as np
import pytest
from scipy import stats

import outlast as ol

WEIBULL = ("weibull", {"shape": 2.0, "scale": 10.0})
LOGNORMAL = ("lognormal", {"mu": 2.0, "sigma": 0.6})
NORMAL = ("normal", {"mu": 29.0, "sigma": 3.0})


@pytest.mark.parametrize(
    ("truth", "design"),
    [
        (WEIBULL, {"n": 30, "end": 4.72}),
        (LOGNORMAL, {"n": 16, "staggered": (3, 12)}),
        (NORMAL, {"n": 30, "inspections": [24, 25, 26, 27, 28, 29]}),
        (WEIBULL, {"n": 12, "stop_after": 4, "quantity": "mean"}),
    ],
)
def test_calibrated_bounds_hold_nine_times_in_ten(truth, design):
    study = ol.life.coverage(
        *truth, **design, methods=["calibrated"], samples=1000, resamples=99, rng=0, threads=1
    )
    found = study.methods["calibrated"]
    assert [found.lower_held, found.upper_held] == pytest.approx([0.9, 0.9], abs=3 * 0.0095)


def test_the_usual_bounds_fall_short_as_published():
    design = {"n": 16, "end": 10 * np.log(2) ** 0.5}
    study = ol.life.coverage(
        *WEIBULL, **design, methods=["wald", "likelihood"], samples=2000, rng=0, threads=1
    )
    assert study.methods["wald"].lower_held == pytest.approx(0.793, abs=0.03)
    assert study.methods["likelihood"].lower_held == pytest.approx(0.858, abs=0.03)
    assert study.mean_failures == pytest.approx(8, abs=0.15)


def test_a_users_own_exact_method_is_scored_as_exact():
    def student(data, rng):
        lower, upper = data.lower.mean() + np.array([-1, 1]) * factor * data.lower.std(ddof=1)
        return ol.Estimate(
            value=0, lower=lower, upper=upper, confidence=0.8, side="two-sided", method="t"
        )

    factor = stats.t.ppf(0.9, 4) / np.sqrt(5)
    study = ol.life.coverage(
        *NORMAL, n=5, quantity="mean", methods={"t": student}, samples=2000, rng=0, threads=1
    )
    found = study.methods["t"]
    assert found.lower_held == pytest.approx(0.9, abs=3 * found.lower_std_error)
    assert found.median_width == pytest.approx(
        2 * factor * 3 * np.sqrt(stats.chi2.median(4) / 4), 0.04
    )


def test_late_entry_is_simulated_as_survival_to_the_entry():
    study = ol.life.coverage(
        *WEIBULL, n=20, entry=8, end=11, fitted="exponential", methods=[], samples=500, rng=0
    )
    assert study.mean_failures == pytest.approx(20 * (1 - np.exp(0.64 - 1.21)), abs=0.3)


def test_threads_change_nothing():
    one, three = (
        ol.life.coverage(*WEIBULL, n=8, samples=60, resamples=50, rng=1, threads=threads).to_dict()
        for threads in (1, 3)
    )
    assert one == three


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"end": 5, "stop_after": 3}, ol.InputError, "at most one"),
        ({"end": [5, 6]}, ol.InputError, "each of the 8"),
        ({"quantity": "reliability"}, ol.InputError, "time"),
        ({"methods": ["walt"]}, ol.InputError, "wald"),
        ({"end": 1e-3}, ol.NoEstimateError, "hardly ever"),
    ],
)
def test_a_design_that_cannot_be_studied_is_refused(options, error, message):
    with pytest.raises(error, match=message):
        ol.life.coverage(*WEIBULL, n=8, samples=5, **options)


def test_where_the_count_alone_decides_the_bound_errs_on_the_safe_side():
    # B10 is the end of the test, and even two failures of 30 are too likely to rule it out.
    design = {"n": 30, "end": 10 * (-np.log(0.9)) ** 0.5, "methods": ["calibrated"]}
    study = ol.life.coverage(*WEIBULL, **design, samples=300, resamples=99, rng=0, threads=1)
    assert study.methods["calibrated"].lower_held > 0.9
