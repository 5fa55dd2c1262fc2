"""Steady-state simulation of steam plants whose flowsheet is data."""

from sim.case import PlantCase
from sim.model import Simulator, simulate
from sim.result import PlantResult, PlantState

__all__ = ["PlantCase", "PlantResult", "PlantState", "Simulator", "simulate"]
