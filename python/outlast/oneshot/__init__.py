"""Devices that work once, such as airbag inflators: estimates, test plans and group tests."""

from outlast.oneshot._approximate import ApproximateGroupTest, approximate_group_test
from outlast.oneshot._forward import Simulation, simulate
from outlast.oneshot._group import GroupTest, group_test
from outlast.oneshot._plan import Plan, Strategy, plan
from outlast.oneshot._posterior import Density
from outlast.oneshot._read import read
from outlast.oneshot._reliability import Reliability, estimate
from outlast.oneshot._series import SeriesSystem, series
from outlast.oneshot._sizing import allocate, equivalent_tests, pass_probability, tests_needed
from outlast.oneshot._trials import Trials

__all__ = [
    "ApproximateGroupTest",
    "Density",
    "GroupTest",
    "Plan",
    "Reliability",
    "SeriesSystem",
    "Simulation",
    "Strategy",
    "Trials",
    "allocate",
    "approximate_group_test",
    "equivalent_tests",
    "estimate",
    "group_test",
    "pass_probability",
    "plan",
    "read",
    "series",
    "simulate",
    "tests_needed",
]
