import pytest
from hypothesis import given
from hypothesis import strategies as st

from outlast.report import number, percent


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0, "0"), (26296.8, "26,297"), (1.23456, "1.235"), (0.999994, "0.999994"), (2e-7, "2e-7")],
)
def test_numbers(value, text):
    assert number(value) == text


@given(st.floats(-1e300, 1e300))
def test_a_bound_is_rounded_to_its_safe_side(value):
    down, up = (float(number(value, rounding=way).replace(",", "")) for way in ("down", "up"))
    assert down <= float(f"{value:.15g}") <= up


def test_only_certainty_reads_as_100_percent():
    assert (percent(0.9999999), percent(1.0)) == ("99.99999%", "100%")
