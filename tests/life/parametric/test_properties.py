"""Any finite input gives a valid result or an OutlastError."""

from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import outlast as ol

ordinary = st.one_of(st.integers(0, 12).map(float), st.floats(0.01, 100))
ages = st.one_of(ordinary, ordinary, ordinary, st.floats(0, 1e300), st.just(1e-300))
shares = st.one_of(st.floats(0.01, 0.99), st.sampled_from([1e-300, 1e-12, 1 - 1e-12]))


@st.composite
def life_data(draw):
    times = draw(st.sampled_from([ordinary, ordinary, ages]))
    kinds = draw(st.sampled_from(["EES", "EES", "IILS", "LS", "EILS"]))
    late, rows = draw(st.booleans()), []
    for _ in range(draw(st.integers(1, 9))):
        low, high = sorted(draw(st.tuples(times, times)))
        ends = {"E": (high, high), "S": (high, np.inf), "I": (low, high), "L": (0, high)}
        lower, upper = ends[draw(st.sampled_from(kinds))]
        count = draw(st.sampled_from([1, 1, 2, 30, 10**9 if upper == np.inf else 1]))
        rows.append((lower, upper, count, lower * draw(st.sampled_from([0, 0.5, 0.9])) * late))
    return ol.life.LifeData.from_intervals(*zip(*rows, strict=True))


questions = st.one_of(
    st.tuples(st.just("quantile"), shares),
    st.tuples(st.just("reliability"), ages, ages),
    st.tuples(st.just("residual_life"), ages, shares),
    st.tuples(st.just("mean")),
    st.tuples(st.just("mean_residual_life"), ages, st.one_of(st.none(), ages)),
)
models = st.one_of(
    st.tuples(
        st.sampled_from(["weibull", "lognormal", "normal", "exponential", "loglogistic"]), st.none()
    ),
    st.tuples(st.just("weibull"), st.sampled_from([0.01, 0.5, 3.0, 200.0])),
)
methods = st.sampled_from(["calibrated", "likelihood", "wald", "bootstrap", "case-bootstrap"])


@settings(max_examples=5 * settings().max_examples)
@given(life_data(), models, questions, methods)
def test_bounds_are_ordered_numbers_or_refused(data, model, question, method):
    with suppress(ol.InputError, ol.NoEstimateError):
        fit = ol.life.fit(data, model[0], shape=model[1])
        assert np.isfinite(fit.loglik)
        found = getattr(fit, question[0])(*question[1:], method=method, resamples=100, rng=0)
        assert found.lower <= found.upper
        assert not np.isnan([found.value, found.std_error or 0, found.monte_carlo_error or 0]).any()
        if method in ("wald", "likelihood"):
            slack = 1e-9 * abs(found.value) if np.isfinite(found.value) else 0
            assert found.lower - slack <= found.value <= found.upper + slack
