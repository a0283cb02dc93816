import math
import re

import numpy as np
import pytest
from scipy import stats

import outlast as ol


def model(hazard, interval=1.0, unit="years"):
    stay = ol.fleet.Transition(1, ol.fleet.Fixed(1e4))
    return ol.fleet.Model(
        states={"on": ol.fleet.State(ageing={"calendar": 1}, next={"on": stay})},
        initial="on",
        ages=["calendar"],
        hazard=hazard,
        interval=interval,
        time_unit=unit,
    )


AGEING = model({"calendar": 0.01})
ROSTER = {"state": ["on"] * 200, "time_in_state": [0] * 200, "calendar": [10] * 200}


def fleet(file=AGEING, **keys):
    return {"kind": "fleet", "file": file} | ({} if "units" in keys else {"roster": ROSTER}) | keys


def last_year_within(limit, share):
    """In year k from an age of 10, the failures among 200 units are binomial."""
    chances = 1 - np.exp(-0.01 * (np.arange(1, 40) + 9.5))
    return int(np.argmax(stats.binom.ppf(share, 200, chances) > limit))


@pytest.mark.parametrize(
    "item",
    [
        fleet(max_failures=32),
        fleet(max_share=0.161),
        fleet(max_failures=32, max_total=10_000),
        fleet(max_failures=32, units=200),
        fleet(
            model({"calendar": 0.01 / 144}, 12, "months"),
            max_failures=32,
            roster=ROSTER | {"calendar": [120] * 200},
        ),
    ],
    ids=["count", "share", "two limits", "from new", "months"],
)
def test_the_extension_ends_at_the_last_inspection_within_the_binomial_bound(weigh, item):
    assert weigh(item).supported_extension == last_year_within(32, 0.9) == 4


def test_the_statuses(weigh):
    missed = last_year_within(32, 0.1) + 1
    asked = (4, 4.5, missed - 2, missed + 1)
    found = [weigh(fleet(max_failures=32), extension=extension) for extension in asked]
    short = ["not enough evidence"] * 2
    assert [each.status for each in found] == ["supported", *short, "not supported"]
    assert "no records" in found[0].notes[0]
    assert "chance alone" in found[1].further_testing
    assert "estimate itself" in found[2].further_testing


def test_a_total_adds_up_the_inspections(weigh):
    # The means are 20, 42 and 65, with standard deviations of 4, 6 and 8.
    assert weigh(fleet(max_total=60)).supported_extension == 2


def test_a_limit_that_is_never_reached_is_open_ended(weigh):
    found = weigh(fleet(max_failures=200, horizon=2.5), extension=2.5)
    assert (found.status, found.supported_extension, found.open_ended) == ("supported", 3, True)


def records(units, header="time"):
    failed = [1] * (units // 10) + [0] * (units - units // 10)
    return {"unit": range(units), header: [1] * units, "failed": failed, "calendar": [1] * units}


def test_records_replace_the_models_hazard_and_more_of_them_settle_it(weigh):
    def assess(units):
        return weigh(fleet(model({"constant": 1e-6}), max_failures=29, records=records(units)))

    few = assess(50)
    assert few.status == "not enough evidence"
    more = int(re.search(r"About (\d+) more inspections", few.further_testing)[1])
    assert assess(10 * math.ceil((50 + more) / 30)).status == "not enough evidence"
    assert assess(3 * (50 + more)).status == "supported"


def test_records_with_no_fit_are_not_enough_evidence(weigh):
    found = weigh(fleet(max_failures=200, records=records(10) | {"failed": [1] * 10}))
    assert (found.status, found.supported_extension) == ("not enough evidence", 0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"records": records(10, "Time (months)")}, "gives time in months"),
        ({"roster": {"state": ["on"], "Calendar (days)": [9]}}, "gives calendar in days"),
        ({"units": 5, "roster": ROSTER}, "either roster"),
        ({"units": 5, "max_total": 9}, "needs a roster"),
        ({"age": 3}, "age has no use"),
        ({"horizon": 1}, "at least the extension"),
    ],
)
def test_mistakes(weigh, keys, message):
    with pytest.raises(ol.InputError, match=message):
        weigh(fleet(max_failures=5, **keys))
