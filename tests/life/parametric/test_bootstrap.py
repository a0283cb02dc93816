import numpy as np
import pytest
from scipy import stats

import outlast as ol
from outlast.life import LifeData

INF = np.inf


def refits(make, name, count=500):
    """The slow way: whole samples from numpy, each fitted as data."""
    rng, found = np.random.default_rng(1), []
    while len(found) < count:
        try:
            data = make(rng)
            if data.n_failures >= 2:
                found.append(ol.life.fit(data, name).params)
        except ol.NoEstimateError:
            continue
    return {key: [params[key] for params in found] for key in found[0]}


def assert_same_law(draws, wanted):
    for key, values in wanted.items():
        # Rounded, so that the atoms of inspection data coincide.
        assert stats.ks_2samp(draws[key].round(5), np.round(values, 5)).pvalue > 1e-3, key


def exactly(life, end, entry=None):
    return LifeData(np.minimum(life, end), life <= end, entry=entry)


def inspected(life):
    ages = np.array([0, 10, 20, 30, INF])
    found = np.searchsorted(ages, np.maximum(life, 1))
    return LifeData.from_intervals(ages[found - 1], ages[found])


@pytest.mark.parametrize("name", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize(
    ("sample", "watch"), [("B", lambda life: exactly(life, 30)), ("intervals", inspected)]
)
def test_parametric_resamples_follow_whole_samples_from_scipy(samples, oracle, name, sample, watch):
    fit = ol.life.fit(samples[sample], name)
    law, args = oracle(name).law(*oracle(name).point(fit.params))
    wanted = refits(lambda rng: watch(law.rvs(*args, fit.n_units, random_state=rng)), name)
    assert_same_law(fit.bootstrap(20_000, rng=0).params, wanted)


def test_late_entries_keep_their_entry():
    entry = np.array([0, 0, 0, 0, 3, 5, 8, 10, 12, 15.0])
    fit = ol.life.fit(exactly(np.array([7, 12, 30, 16, 11, 30, 14, 19, 30, 17]), 20, entry))
    shape, scale = fit.params.values()

    def make(rng):
        hazard = (entry / scale) ** shape + rng.exponential(size=10)
        return exactly(scale * hazard ** (1 / shape), 20, entry)

    assert_same_law(fit.bootstrap(20_000, rng=0).params, refits(make, "weibull"))


def test_failed_units_draw_their_ends_from_the_reversed_curve():
    # Of the five units that pass 2 unfailed, three leave then; the rest leave at 9.
    fit = ol.life.fit(LifeData([1, 1, 2, 2, 2, 5, 9], [1, 1, 0, 0, 0, 1, 0]), "exponential")

    def make(rng):
        ends = [*rng.choice([2, 9], 2, p=[0.6, 0.4]), 2, 2, 2, 9, 9]
        return exactly(rng.exponential(fit.params["scale"], 7), np.array(ends))

    rng = np.random.default_rng(0)
    made = [data for data in (make(rng) for _ in range(1500)) if data.n_failures]
    wanted = {"scale": [data.lower.sum() / data.n_failures for data in made]}
    assert_same_law(fit.bootstrap(20_000, rng=0).params, wanted)


def test_a_complete_normal_sample_gives_normal_means_and_chi_square_variances():
    fit = ol.life.fit(LifeData([7, 9, 10, 12, 15], 1), "normal")
    (mu, sigma), draws = fit.params.values(), fit.bootstrap(100_000, rng=0).params
    assert stats.kstest(draws["mu"], "norm", (mu, sigma / np.sqrt(5))).pvalue > 1e-3
    assert stats.kstest(5 * (draws["sigma"] / sigma) ** 2, "chi2", (4,)).pvalue > 1e-3


def test_cases_follow_resampled_rows(samples):
    data = samples["mixed"]

    def make(rng):
        counts = rng.multinomial(data.n_units, data.count / data.n_units)
        return LifeData.from_intervals(data.lower, data.upper, counts)

    draws = ol.life.fit(data).bootstrap(20_000, source="cases", rng=0)
    assert_same_law(draws.params, refits(make, "weibull"))


def test_redraws_are_counted():
    fit = ol.life.fit(LifeData([3, 7, 10], [1, 1, 0], [1, 1, 18]))
    usable = stats.binom.sf(1, 20, 1 - fit.reliability(10, method="wald").value)
    draws = fit.bootstrap(50_001, rng=0)
    assert len(draws.params["shape"]) == 50_001
    assert draws.redrawn == pytest.approx(50_001 * (1 - usable) / usable, rel=0.03)


def test_percentile_bounds_come_from_the_resamples_that_the_user_gets(samples):
    fit = ol.life.fit(samples["A"])
    draws = fit.bootstrap(1000, rng=5).params
    b10 = np.sort(draws["scale"] * (-np.log(0.9)) ** (1 / draws["shape"]))
    found = fit.quantile(0.1, method="bootstrap", resamples=1000, rng=5)
    assert [found.lower, found.upper] == pytest.approx(b10[[49, 949]], rel=1e-12)
