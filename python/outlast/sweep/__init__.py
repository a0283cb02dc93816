"""Grids of simulations that can be stopped and resumed, on this machine or on a cluster."""

from outlast.sweep._fleet import simulate_fleet
from outlast.sweep._result import Failure, Sweep
from outlast.sweep._sweep import run

__all__ = ["Failure", "Sweep", "run", "simulate_fleet"]
