"""The plots show the numbers of their results."""

import numpy as np
import pytest

from outlast import InputError, oneshot


@pytest.mark.parametrize("method", [oneshot.group_test, oneshot.approximate_group_test])
def test_group_plot_has_two_densities_and_their_bounds(method):
    group = method(15, None, [0, 1, 0], side="lower")
    separate, exact, together, bound = group.plot().lines
    for curve in (separate, together):
        assert np.trapezoid(curve.get_ydata(), curve.get_xdata()) == pytest.approx(1, abs=0.02)
    assert exact.get_xdata()[0] == group.clopper_pearson.lower[1]
    assert bound.get_xdata()[0] == pytest.approx(group.element.lower[1])
    assert "Element 3" in group.plot(element=2).get_title("left")
    with pytest.raises(InputError, match="element"):
        group.plot(element=3)


def test_plan_plot_is_the_chance_of_passing():
    truth, chance = oneshot.plan(0.9, confidence=0.9).plot().lines[0].get_data()
    assert chance == pytest.approx(truth**22)


def test_estimate_plot_marks_the_one_sided_bound():
    assert oneshot.estimate(15, 0).plot().lines[1].get_xdata()[0] == pytest.approx(0.1 ** (1 / 15))


def test_series_plot_keeps_names_as_text_and_shows_the_weakest():
    names = [f"${index}^$" for index in range(40)]
    ax = oneshot.series(oneshot.Trials(50, [0] * 39 + [3], names=names)).plot()
    ax.figure.canvas.draw()
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels[-3:] == [r"\$39^\$", "System, tested apart", "System, tested whole"]
