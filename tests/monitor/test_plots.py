import pytest

from outlast import monitor

COUNTS = monitor.Counts([2, 3, 30, 2, 9], period=["$a", "_b", "c", "d", r"$\e$"])
REPAIRS = monitor.Repairs(list("AAABB"), [1, 3, 4, 2, 5], [1, 1, 0, 1, 0])


def drawn(result):
    ax = result.plot()
    ax.figure.canvas.draw()
    return ax, {line.get_label(): line for line in ax.lines}


def test_check_shades_no_more_than_alpha():
    ax, lines = drawn(monitor.check(COUNTS))
    usual, alarm = (sum(bars.datavalues) for bars in ax.containers)
    assert usual >= 0.949
    assert 0 < alarm <= 0.05
    assert lines["Observed"].get_xdata()[0] == 9


def test_chart_marks_the_high_period():
    assert 30 in drawn(monitor.chart(COUNTS))[1]["High"].get_ydata()


def test_cusum_and_sequential_test_show_their_boundaries():
    cusum = monitor.cusum(COUNTS, rng=0)
    assert drawn(cusum)[1]["Threshold"].get_ydata()[0] == cusum.threshold
    test = monitor.sequential_test(COUNTS, acceptable=2, rejectable=4)
    assert drawn(test)[1]["Decision"].get_xdata()[0] == test.decision_index


def test_power_law_is_drawn_over_the_curve():
    fit = monitor.power_law(REPAIRS)
    observed, fitted = drawn(fit)[0].lines
    assert observed.get_ydata()[-1] == 1.5
    assert fitted.get_ydata()[-1] == pytest.approx(fit.cumulative(5))


def test_m_estimate_marks_the_wild_value():
    lines = drawn(monitor.m_estimate([1, 2, 3, 2, 50]))[1]
    assert lines["Under half weight"].get_ydata().tolist() == [50]
