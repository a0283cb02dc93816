"""Where an exact bound is known, the calibrated one must be it, within its Monte Carlo error."""

import numpy as np
import pytest
from scipy import stats

import outlast as ol
from outlast.life import LifeData

TIMES = np.array([21.0, 26, 27, 30, 34, 41])


def assert_within_error(found, lower, upper):
    assert 0 < found.monte_carlo_error < 0.03 * (upper - lower)
    assert [found.lower, found.upper] == pytest.approx(
        [lower, upper], abs=4 * found.monte_carlo_error
    )


def test_a_normal_mean_gets_students_interval():
    found = ol.life.fit(LifeData(TIMES, 1), "normal").mean(resamples=40_000, rng=0)
    assert_within_error(found, *stats.t.interval(0.9, 5, TIMES.mean(), stats.sem(TIMES)))


def test_an_exponential_stopped_at_a_count_gets_the_chi_square_interval():
    fit = ol.life.fit(LifeData([3, 8, 20, 31, 31], [1, 1, 1, 1, 0], [1, 1, 1, 1, 9]), "exponential")
    found = fit.mean(resamples=40_000, rng=0)
    assert found.censoring == "fixed-count"
    assert_within_error(found, *(2 * (62 + 9 * 31) / stats.chi2.ppf([0.95, 0.05], 8)))


def test_one_inspection_with_a_stated_shape_gets_clopper_pearson():
    fit = ol.life.fit(LifeData.from_inspections(10, 25, 4), shape=2)
    exact = stats.binomtest(21, 25).proportion_ci(0.9)
    assert_within_error(fit.reliability(10, resamples=40_000, rng=0), exact.low, exact.high)


def test_a_lognormal_quantile_gets_the_noncentral_t_tolerance_limits():
    logs = np.log(TIMES)
    factors = stats.nct.ppf([0.95, 0.05], 5, stats.norm.ppf(0.9) * np.sqrt(6)) / np.sqrt(6)
    found = ol.life.fit(LifeData(TIMES, 1), "lognormal").quantile(0.1, resamples=40_000, rng=0)
    assert_within_error(found, *np.exp(logs.mean() - factors * logs.std(ddof=1)))


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic"])
def test_a_residual_life_and_its_reliability_agree(samples, name):
    fit, options = ol.life.fit(samples["staggered"], name), {"side": "lower", "rng": 0}
    life = fit.residual_life(15, 0.8, **options).lower
    found = fit.reliability(life, 15, **options)
    assert found.lower == pytest.approx(0.8, abs=found.monte_carlo_error)


@pytest.mark.parametrize("resamples", [400, 3000])
def test_the_monte_carlo_error_is_the_scatter_between_seeds(samples, resamples):
    fit = ol.life.fit(samples["B"])
    found = [fit.quantile(0.1, side="lower", resamples=resamples, rng=seed) for seed in range(80)]
    claimed = np.mean([each.monte_carlo_error for each in found])
    assert np.std([each.lower for each in found]) == pytest.approx(claimed, rel=0.3)


def test_auto_is_calibrated_until_failures_are_many(samples):
    few = ol.life.fit(samples["A"]).mean(rng=0)
    assert (few.method, few.censoring, few.resamples) == ("calibrated", "fixed-end", 10_000)
    many = LifeData(np.random.default_rng(0).weibull(2, 400), 1)
    assert ol.life.fit(many).mean().method == "likelihood"


def test_resamples_with_too_few_failures_are_counted():
    fit = ol.life.fit(LifeData([3, 6, 8, 10], [1, 1, 1, 0], [1, 1, 1, 27]))
    found = fit.reliability(10, side="upper", rng=0)
    usable = stats.binom.sf(1, 30, 1 - found.upper)
    assert found.redrawn == pytest.approx(10_000 * (1 - usable) / usable, rel=0.1)


def test_a_trillion_survivors_cost_nothing_and_act_as_a_poisson_process():
    def expected_failures(survivors):
        fit = ol.life.fit(LifeData([2, 5, 6, 9, 10], [1, 1, 1, 1, 0], [1, 1, 1, 1, survivors]))
        return survivors * (1 - fit.reliability(7, side="lower", rng=0).lower)

    assert expected_failures(10**12) == pytest.approx(expected_failures(10**5), rel=0.01)


def test_pooling_many_ages_leaves_the_bound_as_it_was():
    rng = np.random.default_rng(0)
    life, end = rng.weibull(2, 20_000) * 25, rng.uniform(0, 1, 20_000)
    rounded = np.where(life < end, life, np.round(end, 2))
    fine, coarse = (
        ol.life.fit(LifeData(time, life < end)).quantile(1e-3, side="lower", rng=0)
        for time in (np.minimum(life, end), rounded)
    )
    assert fine.lower == pytest.approx(coarse.lower, abs=4 * fine.monte_carlo_error)


@pytest.mark.parametrize(("name", "time", "sure"), [("lognormal", 0.1, 1), ("weibull", 100, 0)])
def test_a_reliability_beyond_floating_point_keeps_both_bounds_there(samples, name, time, sure):
    found = ol.life.fit(samples["A"], name).reliability(time, resamples=300, rng=0)
    assert [found.lower, found.upper] == pytest.approx([sure, sure], abs=1e-12)
