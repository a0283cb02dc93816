"""Life from small censored samples: fits, distribution-free curves, and bounds that hold."""

from outlast.life._bounds import FitEstimate
from outlast.life._coverage import Coverage, MethodCoverage, coverage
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
from outlast.life._fit import Fit, FitBootstrap, fit
from outlast.life._ranking import Ranking, rank
from outlast.life._read import read

__all__ = [
    "CaseBootstrap",
    "Coverage",
    "CurveBootstrap",
    "ExtrapolatedBootstrap",
    "Fit",
    "FitBootstrap",
    "FitEstimate",
    "JohnsonRanks",
    "KaplanMeier",
    "LifeData",
    "MethodComparison",
    "MethodCoverage",
    "NelsonAalen",
    "Ranking",
    "Turnbull",
    "compare_methods",
    "coverage",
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
