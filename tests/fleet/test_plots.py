from dataclasses import replace

import numpy as np
import pytest

from outlast import fleet


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_simulation_draws_its_shares_states_and_trajectories(standby):
    run = fleet.simulate(standby, units=300, horizon=10, trajectories=20, rng=0)
    assert run.plot().lines[0].get_ydata() == pytest.approx(run.failed / run.inspected)
    assert legend(run.plot_states()) == list(standby.states)[::-1]
    bars = sum(len(drawn.get_paths()) for drawn in run.trajectories.plot(units=3).collections)
    assert bars == np.sum(run.trajectories.unit < 3)


def test_a_fit_is_drawn_against_the_true_law(standby, stored):
    model = stored({"constant": 0.1, "calendar": 0.02})
    fit = fleet.fit_hazard(fleet.simulate(model, units=99, horizon=4, records=True, rng=0).records)
    ax = fit.plot(true=model)
    assert legend(ax) == ["Recovered", "Model", "90% confidence interval"]
    assert ax.lines[1].get_ydata() == pytest.approx([0.12, 0.14, 0.16, 0.18])
    ends = fleet.distances(model, fit, horizon=5).plot().lines[1].get_ydata()[[0, -1]]
    assert ends == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize("horizon", [1, 3])
def test_a_forecast_draws_its_band(standby, horizon):
    coming = fleet.forecast(standby, units=200, horizon=horizon, draws=50, rng=0)
    band = coming.plot(cumulative=True).collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (coming.cumulative.lower[0], coming.cumulative.upper[-1])


def test_a_study_draws_a_line_for_each_span(standby):
    study = fleet.recovery_study(standby, units=[20, 40], horizon=[5, 9], repeats=2, rng=0)
    ax = study.plot()
    assert legend(ax) == ["5 years", "9 years"]
    assert ax.lines[1].get_ydata() == pytest.approx(study.accuracy()[2:])


def test_names_stay_text(stored):
    state = fleet.State(next={"_$x^$": fleet.Transition(1, fleet.Fixed(9))})
    model = replace(stored({}), states={"_$x^$": state}, initial="_$x^$", time_unit="$^$")
    run = fleet.simulate(model, units=2, horizon=1, trajectories=True)
    for ax in (run.plot_states(), run.trajectories.plot()):
        ax.figure.canvas.draw()
        assert legend(ax) == [r" _\$x^\$"]
