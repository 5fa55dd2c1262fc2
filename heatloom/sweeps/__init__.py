"""A case answered over a range of values."""

from heatloom.sweeps.records import Bar, BreakEven, Point, SwitchPoint, Tornado
from heatloom.sweeps.result import SweepResult
from heatloom.sweeps.solve import SweepInterrupted, sweep

__all__ = ["Bar", "BreakEven", "Point", "SweepInterrupted", "SweepResult", "SwitchPoint", "Tornado", "sweep"]
