import numpy as np
import pytest

import outlast as ol
from outlast.life import LifeData

INF = np.inf


def design(data, **options):
    return ol.life.fit(data, shape=2, **options)._model.design


@pytest.mark.parametrize(
    ("scheme", "data"),
    [
        ("complete", LifeData([1, 2, 4], 1)),
        ("fixed-end", LifeData([1, 2, 4, 4], [1, 1, 0, 0])),
        ("fixed-count", LifeData([1, 2, 2, 2], [1, 1, 0, 0])),
        ("fixed-end", LifeData([1, 2, 2], [1, 1, 0], entry=[0, 1, 1])),
        ("fixed-window", LifeData([2, 6, 5, 8], [1, 1, 0, 0], entry=[1, 4, 2, 5])),
        ("staggered", LifeData([1, 5, 4, 4], [1, 1, 0, 0])),
        ("inspection", LifeData.from_intervals([0, 2, 5], [2, 5, INF])),
        ("single-inspection", LifeData.from_inspections([1, 2], [5, 5], [1, 3])),
        ("irregular-inspection", LifeData.from_intervals([1, 2, 6], [3, 5, INF])),
        ("left-censored", LifeData.from_intervals([0, 3, 6], [2, 3, INF])),
    ],
)
def test_the_scheme_is_read_from_the_data_and_keeps_every_unit(scheme, data):
    found = ol.life.fit(data, shape=2).mean(resamples=100, rng=0)
    assert found.censoring == scheme
    assert design(data).count.sum() == data.n_units


def test_a_stated_scheme_is_used_or_refused(samples):
    assert design(samples["A"], censoring="staggered").scheme == "staggered"
    assert design(samples["A"], censoring="fixed-count").stop_after == 8
    with pytest.raises(ol.InputError, match="every survivor at one age"):
        design(samples["staggered"], censoring="fixed-end")
    with pytest.raises(ol.InputError, match="inspection at 15"):
        design(samples["intervals"], schedule=[10, 15, 20])


def test_reversed_kaplan_meier_by_hand():
    # Withdrawals at 2 (one of four) and 4 (one of two: the unit failing at 4 was not exposed).
    found = design(LifeData([1, 2, 4, 4, 6], [1, 0, 1, 0, 1]))
    assert found.ends.tolist() == [2, 4, INF]
    assert np.exp(-found.end_hazards[:2]) == pytest.approx([3 / 4, 3 / 8])
    assert np.exp(-found.reached[np.isnan(found.end)]) == pytest.approx([1, 3 / 4, 3 / 8])


def test_inspections_that_found_nothing_are_restored_from_a_regular_spacing():
    tenths = np.arange(11) * 0.1
    found = design(LifeData.from_intervals(tenths[[2, 6, 10]], [tenths[3], 0.7, INF]))
    assert found.inspections[:10] == pytest.approx(tenths[1:])
