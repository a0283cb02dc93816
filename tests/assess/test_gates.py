"""Monitor and oneshot items, which pass or block."""

import math
import re

import pytest
from scipy import stats

import outlast as ol

STEADY = [3, 2, 2, 4, 1, 3, 2, 3, 2, 3]


def counts(failures, exposure=100, **keys):
    file = {"exposure": [exposure] * len(failures), "failures": failures}
    return {"kind": "monitor", "file": file} | keys


def fired(tests, failures):
    return {"kind": "oneshot", "tests": tests, "failures": failures, "reliability": 0.9}


def elements(tests, failures):
    file = {"element": list("ABC"[: len(tests)]), "tests": tests, "failures": failures}
    return {"kind": "oneshot", "file": file, "reliability": 0.9}


@pytest.mark.parametrize("tests", [5, 21, 22, 37, 38, 60])
@pytest.mark.parametrize("failures", [0, 1, 3, 5])
def test_a_oneshot_status_is_that_of_the_binomial_tails(weigh, tests, failures):
    expected = ("not enough evidence", 0)
    if stats.binom.cdf(failures, tests, 0.1) <= 0.1:
        expected = ("supported", None)
    elif stats.binom.sf(failures - 1, tests, 0.1) < 0.1:
        expected = ("not supported", 0)
    found = weigh(fired(tests, failures))
    assert (found.status, found.supported_extension) == expected


def test_further_tests_reach_the_tabled_sample_sizes(weigh):
    assert " 7 more tests" in weigh(fired(15, 0)).further_testing
    assert " 18 more tests" in weigh(fired(20, 1)).further_testing
    assert "unlikely to help" in weigh(fired(15, 2)).further_testing


def test_further_tests_go_to_the_least_tested_elements(weigh):
    advice = weigh(elements([10, 50, 20], [0, 0, 0])).further_testing
    assert "14 more tests, bringing every element to 22," in advice
    assert weigh(elements([22, 50, 22], [0, 0, 0])).status == "supported"


def test_a_bad_element_is_not_hidden_by_one_that_is_hardly_tested(weigh):
    assert weigh(elements([1000, 2], [200, 0])).status == "not supported"


@pytest.mark.parametrize(
    ("failures", "status"),
    [
        (STEADY, "supported"),
        ([*STEADY, 15], "not supported"),
        ([*STEADY, 5, 5, 6, 5, 6, 6, 6, 5], "not supported"),
        ([3], "not enough evidence"),
    ],
    ids=["steady", "jump", "drift", "no history"],
)
def test_an_alarm_blocks(weigh, failures, status):
    found = weigh(counts(failures))
    assert found.status == status
    assert found.supported_extension == (None if status == "supported" else 0)


def test_an_alarm_that_is_over_is_a_warning(weigh):
    found = weigh(counts([*STEADY, 9, 9, 9, 9, *[0] * 9], baseline_periods=10))
    assert found.status == "supported"
    assert "sounded before" in found.notes[0]


def test_a_rate_must_be_shown_by_its_chi_squared_bounds(weigh):
    least, most = stats.chi2.ppf(0.1, 50) / 2000, stats.chi2.ppf(0.9, 52) / 2000
    rates = (most * 1.001, most * 0.999, least * 1.001, least * 0.999)
    found = [weigh(counts(STEADY, max_rate=rate)).status for rate in rates]
    assert found == ["supported", *["not enough evidence"] * 2, "not supported"]


def test_the_further_exposure_without_failures_is_the_closed_form(weigh):
    advice = weigh(counts([0] * 10, max_rate=0.001)).further_testing
    more = float(re.search(r"About ([\d,]+) more", advice)[1].replace(",", ""))
    assert 0 <= more - (math.log(10) / 0.001 - 1000) <= 100


@pytest.mark.parametrize(
    ("ages", "status"),
    [
        ([410, 620, 750, 840, 900, 950, 980], "not supported"),
        ([100, 280, 400, 550, 700, 820], "supported"),
        ([], "not enough evidence"),
    ],
)
def test_repairs_block_if_they_are_worsening(weigh, ages, status):
    file = {"unit": ["A"] * (len(ages) + 1), "time": [*ages, 1000], "event": [1] * len(ages) + [0]}
    assert weigh({"kind": "monitor", "file": file}).status == status


def test_plain_values_are_refused(weigh):
    with pytest.raises(ol.InputError, match="only values"):
        weigh({"kind": "monitor", "file": {"value": [1.5, 2.5]}})
