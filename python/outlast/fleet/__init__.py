"""Fleets under inspection: simulate one, recover its hazard law from records, and forecast it."""

from outlast.fleet._distances import Distances, distances
from outlast.fleet._fill import fill_records
from outlast.fleet._fit import fit_hazard
from outlast.fleet._forecast import forecast
from outlast.fleet._forecast_result import Forecast
from outlast.fleet._hazard_fit import HazardFit
from outlast.fleet._model import Model, State, Transition
from outlast.fleet._model_file import read_model
from outlast.fleet._records import Records, read
from outlast.fleet._recovery import RecoveryStudy, recovery_study
from outlast.fleet._roster import Roster, read_roster
from outlast.fleet._simulate import simulate
from outlast.fleet._simulation import Simulation, Trajectories
from outlast.fleet._stays import (
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    LogLogistic,
    LogNormal,
    Uniform,
    Weibull,
)

__all__ = [
    "Distances",
    "Empirical",
    "Exponential",
    "Fixed",
    "Forecast",
    "Gamma",
    "HazardFit",
    "LogLogistic",
    "LogNormal",
    "Model",
    "Records",
    "RecoveryStudy",
    "Roster",
    "Simulation",
    "State",
    "Trajectories",
    "Transition",
    "Uniform",
    "Weibull",
    "distances",
    "fill_records",
    "fit_hazard",
    "forecast",
    "read",
    "read_model",
    "read_roster",
    "recovery_study",
    "simulate",
]
