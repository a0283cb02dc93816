import numpy as np
import pytest
from scipy import special, stats

import outlast as ol
from outlast.life import LifeData

NAMES = ["weibull", "lognormal", "normal", "loglogistic"]
QUESTIONS = [
    ("quantile", (0.1,)),
    ("reliability", (12, 0)),
    ("reliability", (5, 20)),
    ("residual_life", (20, 0.9)),
    ("mean", ()),
    ("mean_residual_life", (20, None)),
    ("mean_residual_life", (20, 8)),
]


def ask(fit, question, **options):
    return getattr(fit, question[0])(*question[1], **options)


def extreme(values, sign):
    """The peak of a smooth periodic function, from its values at even steps."""
    return sign * np.fft.irfft(np.fft.rfft(sign * values), 8192).max() * 8192 / len(values)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("sample", ["B", "late", "intervals"])
def test_values_and_likelihood_bounds_match_scipy_on_the_contour(samples, oracle, sample, name):
    judge, fit = oracle(name), ol.life.fit(samples[sample], name)
    contour = judge.contour(samples[sample], fit.params, stats.chi2.ppf(0.7, 1) / 2, points=96)
    for question in QUESTIONS:
        found = ask(fit, question, method="likelihood", confidence=0.7)
        around = judge.value(*question, *contour)
        assert found.value == pytest.approx(judge.value(*question, *judge.point(fit.params)), 1e-8)
        wanted = [extreme(around, -1), extreme(around, 1)]
        assert [found.lower, found.upper] == pytest.approx(wanted, rel=1e-5), question


@pytest.mark.parametrize("shape", [0.1, 0.7, 1, 6, 300])
def test_weibull_mean_residual_life_is_an_incomplete_gamma(shape):
    fit = ol.life.fit(LifeData([1.0], 1), shape=shape)
    hazards = np.array([1e-9, 0.01, 1, 30, 500])
    wanted = special.gamma(1 + 1 / shape) * special.gammaincc(1 / shape, hazards) * np.exp(hazards)
    found = fit.mean_residual_life(hazards ** (1 / shape), method="wald")
    assert found.value == pytest.approx(wanted, rel=1e-9)


def test_an_exponential_forgets_its_age_however_great(samples):
    fit = ol.life.fit(samples["B"], "exponential")
    ages, scale = [0, 1e-9, 30, 1e9], fit.params["scale"]
    assert fit.mean_residual_life(ages, method="wald").value == pytest.approx(scale, rel=1e-9)
    assert fit.residual_life(ages, method="wald").value == pytest.approx(-scale * np.log(0.9))
    bounds = fit.reliability(3, ages, rng=0, resamples=500).lower
    assert bounds == pytest.approx(bounds[0], rel=1e-3)


def test_wald_bounds_of_a_complete_normal_sample_have_a_closed_form():
    times = np.array([7.0, 9, 10, 12, 15, 19])
    found = ol.life.fit(LifeData(times, 1), "normal").mean(method="wald", side="lower")
    assert found.std_error == pytest.approx(times.std() / np.sqrt(6))
    assert found.lower == pytest.approx(times.mean() - stats.norm.ppf(0.9) * found.std_error)
    assert found.upper == np.inf


def test_the_standards_formulas_by_hand(samples):
    fit, mu, sigma = ol.life.fit(samples["A"], "normal"), 29.935187, 2.299803
    mean = fit.mean(method="standard", confidence=0.8)
    assert mean.lower == pytest.approx(mu - 1.396815 * sigma / np.sqrt(8))
    h = (mu - 29) / sigma
    upper = stats.norm.cdf(h + 1.281552 * np.sqrt((1 + h * h / 2) / 8))
    assert fit.reliability(29, method="standard", confidence=0.8).upper == pytest.approx(upper)


@pytest.mark.parametrize("method", ["wald", "likelihood", "calibrated", "bootstrap"])
@pytest.mark.parametrize("name", ["weibull", "normal"])
def test_bounds_follow_the_time_unit(samples, name, method):
    data, options = samples["late"], {"method": method, "resamples": 300, "rng": 4}
    scaled = LifeData(data.lower * 1e7, np.isfinite(data.upper), entry=data.entry * 1e7)
    plain = ol.life.fit(data, name).mean_residual_life(20, 8, **options)
    found = ol.life.fit(scaled, name).mean_residual_life(20e7, 8e7, **options)
    assert [found.lower, found.upper] == pytest.approx([plain.lower * 1e7, plain.upper * 1e7], 1e-5)


def test_arrays_give_what_single_values_do(samples):
    fit, options = ol.life.fit(samples["B"]), {"rng": 2, "resamples": 300}
    table = fit.reliability([[0.0], [4.0]], [10, 20], **options)
    assert table.lower.shape == (2, 2)
    assert table.lower[0].tolist() == [1, 1]
    assert table.lower[1, 1] == fit.reliability(4, 20, **options).lower
    assert fit.quantile([], **options).value.shape == (0,)


@pytest.mark.parametrize("method", ["likelihood", "calibrated"])
def test_a_bound_that_does_not_exist_is_the_end_of_the_range_with_a_reason(method):
    barely_ageing = ol.life.fit(LifeData.from_inspections([5, 10], [20, 20], [7, 8]))
    b10, b90 = (barely_ageing.quantile(p, method=method, resamples=500, rng=0) for p in (0.1, 0.9))
    assert (b10.lower, b90.upper) == (0, np.inf)
    assert "No lower bound exists" in b10.notes[0]
    assert "No upper bound exists" in b90.notes[0]


def test_an_infinite_mean_can_still_have_a_lower_bound():
    fit = ol.life.fit(LifeData([0.3, 1, 3, 9, 30, 90], 1), "loglogistic")
    found = fit.mean(resamples=500, rng=0)
    assert (found.value, found.upper) == (np.inf, np.inf)
    assert 3 < found.lower < np.inf
    assert any("mean is infinite" in note for note in found.notes)


@pytest.mark.parametrize("age", [40, 1e3, 1e9])
def test_deep_in_a_loglogistic_tail_the_bounds_are_those_of_the_shape(oracle, age):
    data = LifeData([9.47, 10.32, 9.04, 3.05], [1, 1, 1, 0], [1, 1, 1, 50])
    fit = ol.life.fit(data, "loglogistic")
    judge = oracle("loglogistic")
    ln_spread = judge.contour(data, fit.params, stats.chi2.ppf(0.7, 1) / 2, points=192)[1]
    shapes = np.exp([-extreme(ln_spread, -1), -extreme(ln_spread, 1)])
    found = fit.mean_residual_life(age, method="likelihood", confidence=0.7)
    assert [found.lower, found.upper] == pytest.approx(age / (shapes - 1), rel=1e-3)


def test_data_that_barely_have_a_fit_keep_their_bounds_on_either_side_of_it():
    data = LifeData.from_inspections([9.72, 9.75, 18.4, 25], [1, 50, 1, 1], [1, 0, 1, 1])
    found = ol.life.fit(data).mean_residual_life(33, resamples=200, rng=0)
    assert found.lower < found.value < found.upper
