import numpy as np
import pytest

import outlast as ol
from outlast.life import LifeData

METHODS = ["auto", "calibrated", "likelihood", "wald", "bootstrap", "case-bootstrap"]


@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_heavy_censoring_in_any_unit(unit):
    data = LifeData(np.array([2, 3, 5, 8, 9, 10]) * unit, [1] * 5 + [0], [1] * 5 + [120])
    wanted = {"shape": 1.3174586, "scale": 113.24061 * unit}
    assert ol.life.fit(data).params == pytest.approx(wanted, rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["weibull", "normal", "exponential"])
def test_five_failures_in_1500_keep_reliability_within_0_and_1(method, name):
    fit = ol.life.fit(LifeData([3, 9, 14, 20, 22, 25], [1] * 5 + [0], [1] * 5 + [1495]), name)
    for age in (0, 20):
        found = fit.reliability([0, 1, 25, 500], age, method=method, resamples=400, rng=0)
        assert np.all((found.lower >= 0) & (found.lower <= found.upper) & (found.upper <= 1))


@pytest.mark.parametrize(
    "data",
    [
        LifeData([3, 4, 9], [0, 0, 1]),
        LifeData([2, 5, 5, 5], [0, 1, 1, 1]),
        LifeData([5, 5, 5], [0, 1, 1]),
        LifeData.from_intervals([0, 4], [4, np.inf], [3, 9]),
        LifeData.from_inspections([1, 2, 3], [9, 9, 9], [4, 3, 2]),
    ],
)
def test_no_finite_fit_points_to_a_stated_shape_which_works(data):
    with pytest.raises(ol.NoEstimateError, match="shape="):
        ol.life.fit(data)
    found = ol.life.fit(data, shape=2).quantile(0.1, resamples=400, rng=0)
    assert 0 < found.lower < found.value < found.upper


def test_no_failure_gets_the_weibayes_bound():
    data = LifeData([10, 20], 0, [15, 5])
    for name in ("weibull", "exponential"):
        with pytest.raises(ol.NoEstimateError, match=r"no unit has failed.*shape="):
            ol.life.fit(data, name)
    found = ol.life.fit(data, shape=2).reliability(12, side="lower")
    assert found.lower == pytest.approx(0.1 ** (12**2 / (15 * 100 + 5 * 400)))
    assert (found.method, found.upper) == ("exact", 1)


def test_no_failure_at_one_age_is_the_success_run_bound_whatever_the_shape():
    fit = ol.life.fit(LifeData(7, 0, 20), shape=3.3)
    assert fit.reliability(7, confidence=0.95).lower == pytest.approx(0.8316, abs=5e-5)
    assert fit.mean().upper == np.inf


def test_one_failure_gets_a_way_forward():
    fit = ol.life.fit(LifeData([4, 10], [1, 0], [1, 19]))
    with pytest.raises(ol.NoEstimateError, match=r"One failure.*shape=.*kaplan_meier"):
        fit.quantile(0.1)
    assert fit.quantile(0.1, method="likelihood").lower > 0


def test_a_failure_at_zero_is_named_in_a_log_time_fit():
    data = LifeData([3, 0, 5, 9], 1)
    with pytest.raises(ol.InputError, match=r"row 2.*time 0"):
        ol.life.fit(data)
    assert ol.life.fit(data, "normal").params["mu"] == pytest.approx(17 / 4)


@pytest.mark.parametrize(
    ("time", "failed"), [([1, -2], [1, 1]), ([1, np.nan], [1, 1]), ([1, 2], [1, "no"])]
)
def test_a_bad_cell_is_named(time, failed):
    with pytest.raises(ol.InputError, match="row 2"):
        LifeData(time, failed)


def test_an_interval_from_zero_is_left_censored(samples, oracle):
    from scipy import stats

    fit = ol.life.fit(samples["intervals"], "normal")
    shares = np.diff(stats.norm.cdf([-np.inf, 10, 20, 30, np.inf], *fit.params.values()))
    assert fit.loglik == pytest.approx(np.log(shares) @ [2, 5, 6, 12])


def test_a_unit_entering_at_a_failure_is_not_at_risk_for_it():
    curve = ol.life.kaplan_meier(LifeData([5, 9, 9], [1, 0, 0], entry=[0, 0, 5]))
    assert curve.reliability(5).value == 0.5


def test_a_reliability_below_the_smallest_float_is_not_said_to_lack_a_bound():
    fit = ol.life.fit(ol.life.LifeData([26, 27, 28, 29, 30], 1))
    found = fit.reliability(45, side="lower", resamples=300, rng=0)
    assert (found.value, found.lower, found.notes) == (0, 0, ())
