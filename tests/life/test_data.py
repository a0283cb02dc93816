import dataclasses
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outlast as ol
from outlast.life import LifeData

INF = np.inf


def test_times_become_intervals_in_the_order_given():
    data = LifeData([5, 2, 7], [True, False, True], count=[1, 4, 0], entry=[1, 0, 0])
    assert data.lower.tolist() == [5, 2, 7]
    assert data.upper.tolist() == [5, INF, 7]
    assert data.entry.tolist() == [1, 0, 0]
    assert (data.kind, data.n_units, data.n_failures) == ("times", 5, 1)


def test_one_value_stands_for_all_rows():
    assert LifeData([1, 2, 3], True, count=2).n_failures == 6
    assert LifeData(10, False, count=20).n_units == 20


def test_inspections_become_failed_rows_then_survivor_rows():
    data = LifeData.from_inspections([5, 10], [40, 30], [0, 2])
    assert data.lower.tolist() == [0, 0, 5, 10]
    assert data.upper.tolist() == [5, 10, INF, INF]
    assert data.count.tolist() == [0, 2, 40, 28]


def test_a_unit_found_failed_at_its_first_check_failed_after_its_entry():
    assert LifeData.from_intervals([0, 0], [4, 4], entry=[0, 3]).lower.tolist() == [0, 3]


@pytest.mark.parametrize("bad", ["no", "1", 2, -1, 0.5, np.nan, INF, None])
def test_a_status_that_is_not_0_or_1_names_its_row(bad):
    with pytest.raises(ol.InputError, match=r"failed, row 2 .*True or 1"):
        LifeData([1, 2, 3], [1, bad, 0])


@pytest.mark.parametrize("bad", [-1, np.nan, INF, "7", None])
def test_a_bad_time_names_its_row(bad):
    with pytest.raises(ol.InputError, match="time, row 3"):
        LifeData([1, 2, bad], True)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LifeData([], []), "no units"),
        (lambda: LifeData([1], [1], count=[0]), "no units"),
        (lambda: LifeData([1, 2], "no"), "failed must be"),
        (lambda: LifeData([1, 2], [1]), "lengths differ"),
        (lambda: LifeData([[1, 2]], [[1, 1]]), "flat list"),
        (lambda: LifeData([1, 2], 1, count=[1, 1.5]), "count, row 2"),
        (lambda: LifeData([1, 2], 1, count=2**53), "add up"),
        (lambda: LifeData([1, 2], 0, entry=[0, 3]), "entry, row 2"),
        (lambda: LifeData([1, 2], 1, entry=[0, 2]), "entry, row 2.*before the failure"),
        (lambda: LifeData.from_intervals([1, 3], [2, 2]), "upper, row 2"),
        (lambda: LifeData.from_intervals([1], [np.nan]), "infinity for a survivor"),
        (lambda: LifeData.from_intervals([0], [2], entry=[3]), "entry, row 1"),
        (lambda: LifeData.from_intervals([1], [4], entry=[3]), "entry, row 1"),
        (lambda: LifeData.from_inspections([1, 2], [5, 5], [1, 6]), "failed, row 2"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ol.InputError, match=message):
        make()


def test_data_cannot_be_changed_even_after_pickling():
    times = np.array([1.0, 2.0])
    data = LifeData(times, [1, 0])
    times[0] = 9
    for each in (data, pickle.loads(pickle.dumps(data, protocol=4))):
        assert each.lower[0] == 1
        with pytest.raises(ValueError, match="read-only"):
            each.lower[0] = 3
        with pytest.raises(dataclasses.FrozenInstanceError):
            each.kind = "intervals"
    assert json.loads(json.dumps(data.to_dict(), allow_nan=False))["upper"] == [1, None]


ROWS = st.tuples(st.integers(2, 4), st.sampled_from([0, 1, INF]), *[st.integers(0, 2)] * 2)


@given(st.lists(ROWS, max_size=30))
def test_merged_rows_match_a_tally(rows):
    rows = [(low, low + width, count, entry / 2) for low, width, count, entry in rows]
    rows.append((3, 3, 1, 0))
    tally = {}
    for low, high, count, entry in rows:
        tally[low, high, entry] = tally.get((low, high, entry), 0) + count
    merged = LifeData.from_intervals(*zip(*rows, strict=True))._merged
    found = zip(merged.lower, merged.upper, merged.entry, merged.count, strict=True)
    assert list(found) == [(*key, count) for key, count in sorted(tally.items()) if count]
