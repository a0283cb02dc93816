"""Life from small censored samples: fits, distribution-free curves, and bounds that hold."""

from outlast.life._data import LifeData
from outlast.life._fit import Fit, fit
from outlast.life._ranking import Ranking, rank
from outlast.life._read import read

__all__ = ["Fit", "LifeData", "Ranking", "fit", "rank", "read"]
