"""Life from small censored samples: fits, distribution-free curves, and bounds that hold."""

from outlast.life._data import LifeData
from outlast.life._empirical import (
    CaseBootstrap,
    CurveBootstrap,
    ExtrapolatedBootstrap,
    JohnsonRanks,
    KaplanMeier,
    MethodComparison,
    NelsonAalen,
    Turnbull,
    compare_methods,
    curve_bootstrap,
    extrapolated_bootstrap,
    johnson_ranks,
    kaplan_meier,
    nelson_aalen,
    turnbull,
)
from outlast.life._fit import Fit, fit
from outlast.life._ranking import Ranking, rank
from outlast.life._read import read

__all__ = [
    "CaseBootstrap",
    "CurveBootstrap",
    "ExtrapolatedBootstrap",
    "Fit",
    "JohnsonRanks",
    "KaplanMeier",
    "LifeData",
    "MethodComparison",
    "NelsonAalen",
    "Ranking",
    "Turnbull",
    "compare_methods",
    "curve_bootstrap",
    "extrapolated_bootstrap",
    "fit",
    "johnson_ranks",
    "kaplan_meier",
    "nelson_aalen",
    "rank",
    "read",
    "turnbull",
]
