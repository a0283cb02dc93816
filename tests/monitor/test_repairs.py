import math

import numpy as np
import pytest
from scipy import optimize, stats

import outlast as ol
from outlast import monitor


def fleet(rng, ends, shape, frailty=1.0):
    counts = rng.poisson(frailty * ends**shape)
    unit = np.repeat(np.arange(len(ends)), counts)
    time = ends[unit] * rng.random(len(unit)) ** (1 / shape)
    event = np.repeat([1, 0], [len(unit), len(ends)])
    return monitor.Repairs([*unit, *range(len(ends))], [*time, *ends], event)


@pytest.mark.parametrize("name", ["recurrent_valve_seats.csv", "recurrent_engine_cylinders.csv"])
def test_mean_cumulative_against_r(reference_data, expected, name):
    data, r = monitor.read(reference_data / name), expected[name]
    assert (data.n_units, data.n_repairs) == (r["n_units"], r["n_events"])
    curve = monitor.mean_cumulative(data)
    assert (curve.times.tolist(), curve.at_risk.tolist()) == (
        r["mcf"]["times"],
        r["mcf"]["at_risk"],
    )
    assert curve.mean == pytest.approx(r["mcf"]["mcf"], rel=1e-12)
    assert curve.std_error == pytest.approx(r["mcf"]["robust_se"], rel=1e-10)


def test_mean_cumulative_by_hand():
    # B leaves at 2, after its repair at that age; C never has one.
    data = monitor.Repairs(list("ABABAC"), [3, 2, 1, 2, 4, 5], [1, 0, 1, 1, 0, 0])
    curve = monitor.mean_cumulative(data)
    assert curve.at([0.5, 1, 2.5, 5]).value == pytest.approx([0, 1 / 3, 2 / 3, 7 / 6])
    last = (1 / 9 + 1 / 4) ** 2 + (1 / 9) ** 2 + (2 / 9 + 1 / 4) ** 2
    assert curve.std_error**2 == pytest.approx([6 / 81, 6 / 81, last])


def test_bounds_do_not_collapse_where_the_robust_error_is_zero():
    one = monitor.mean_cumulative(monitor.Repairs(["A", "A", "A"], [1, 2, 3], [1, 1, 0]))
    exact = monitor.rate(2, 1)
    assert (one.at(3).lower, one.at(3).upper) == pytest.approx((exact.lower, exact.upper))
    none = monitor.mean_cumulative(monitor.Repairs(range(10), [5] * 10, [0] * 10))
    assert none.at(5, side="upper").upper == pytest.approx(math.log(10) / 10)


def test_a_note_says_where_few_units_are_left(examples):
    curve = monitor.mean_cumulative(monitor.read(examples / "valve_seats.csv"))
    assert not curve.at(600).notes
    assert "Fewer than 5 units" in curve.at([600, 761]).notes[0]


def test_no_estimate_beyond_the_oldest_unit():
    with pytest.raises(ol.NoEstimateError, match="watched beyond 3"):
        monitor.mean_cumulative(monitor.Repairs(["A"], [3], [0])).at(4)


def test_bounds_and_trend_test_hold_when_units_differ():
    rng, covered, trends = np.random.default_rng(0), [], []
    for _ in range(400):
        data = fleet(rng, rng.uniform(2, 4, 25), 1, rng.gamma(2, 0.5, 25))
        bounds = monitor.mean_cumulative(data).at(2)
        covered.append(bounds.lower <= 2 <= bounds.upper)
        trends.append(monitor.power_law(data).trend != "none")
    assert np.mean(covered) == pytest.approx(0.9, abs=0.04)
    assert np.mean(trends) == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize(("end", "freedom"), [([100], 10), ([], 8)])
def test_one_unit_against_crows_closed_forms(end, freedom):
    ages = np.array([5, 40, 43, 75, 90.0])
    fit = monitor.power_law(
        monitor.Repairs([1] * (5 + len(end)), [*ages, *end], [1] * 5 + [0] * len(end))
    )
    last = end[0] if end else 90
    shape = 5 / np.log(last / ages).sum()
    assert (fit.shape.value, fit.cumulative(last)) == pytest.approx((shape, 5))
    assert fit.intensity(last) == pytest.approx(5 * shape / last)
    law = stats.chi2(freedom)
    assert [fit.shape.lower, fit.shape.upper] == pytest.approx(shape * law.ppf([0.05, 0.95]) / 10)
    assert fit.p_value == pytest.approx(2 * min(law.cdf(10 / shape), law.sf(10 / shape)))
    assert bool(fit.notes) == (not end)


@pytest.mark.parametrize(("shape", "trend"), [(2, "worsening"), (0.5, "improving")])
def test_many_units_against_a_general_optimiser(shape, trend):
    rng = np.random.default_rng(0)
    ends = rng.uniform(1, 5, 30)
    data = fleet(rng, ends, shape)

    def deviance(logs):
        b, scale = np.exp(logs)
        ages = data.time[data.event] / scale
        return np.sum((ends / scale) ** b) - np.sum(np.log(b / scale * ages ** (b - 1)))

    best = optimize.minimize(deviance, [0, 0], method="Nelder-Mead", tol=1e-10)
    fit = monitor.power_law(data)
    assert [fit.shape.value, fit.scale] == pytest.approx(np.exp(best.x), rel=1e-6)
    assert fit.trend == trend


def test_row_order_and_time_unit_make_no_difference(examples):
    data = monitor.read(examples / "valve_seats.csv")
    other = monitor.Repairs(data.unit[::-1], data.time[::-1] * 1e60, data.event[::-1])
    first, second = monitor.power_law(data), monitor.power_law(other)
    assert (second.shape.value, second.scale / 1e60) == pytest.approx(
        (first.shape.value, first.scale)
    )
    errors = [monitor.mean_cumulative(each).std_error for each in (data, other)]
    assert errors[0] == pytest.approx(errors[1])


@pytest.mark.parametrize(
    ("time", "event", "words"),
    [
        ([5, 3], [1, 0], "time, row 1.*after the end"),
        ([5, 6], [0, 0], "event, row 2.*second time"),
        ([5, 6], [2, 0], "1 for a repair"),
        ([-1, 6], [1, 0], "0 or more"),
        ([0, 6], [1, 0], "age 0"),
        ([6, 6], [1, 0], "same time"),
        ([6], [0], "Too few repairs"),
        ([], [], "no rows"),
    ],
)
def test_refusals(time, event, words):
    with pytest.raises(ol.OutlastError, match=words):
        monitor.power_law(monitor.Repairs(["A"] * len(time), time, event))
