"""Has the rate of failures changed? Counts by period, repair histories and robust estimates.

>>> import outlast as ol
>>> ol.monitor.check([2, 3, 1, 24, 2, 4, 2, 3, 10]).alarm
True
"""

from outlast.monitor._chart import Chart, chart
from outlast.monitor._check import Check, check
from outlast.monitor._counts import Counts
from outlast.monitor._cusum import Cusum, cusum
from outlast.monitor._m_estimate import MEstimate, huber_k, m_estimate
from outlast.monitor._mean_cumulative import MeanCumulative, mean_cumulative
from outlast.monitor._normality import Normality, normality
from outlast.monitor._power_law import PowerLaw, power_law
from outlast.monitor._rate import rate
from outlast.monitor._ratio import (
    RatioDecision,
    RatioTest,
    ratio_statistic,
    ratio_test,
    tail_probability,
)
from outlast.monitor._read import Sample, read
from outlast.monitor._repairs import Repairs
from outlast.monitor._sequential import SequentialTest, sequential_test

__all__ = [
    "Chart",
    "Check",
    "Counts",
    "Cusum",
    "MEstimate",
    "MeanCumulative",
    "Normality",
    "PowerLaw",
    "RatioDecision",
    "RatioTest",
    "Repairs",
    "Sample",
    "SequentialTest",
    "chart",
    "check",
    "cusum",
    "huber_k",
    "m_estimate",
    "mean_cumulative",
    "normality",
    "power_law",
    "rate",
    "ratio_statistic",
    "ratio_test",
    "read",
    "sequential_test",
    "tail_probability",
]
