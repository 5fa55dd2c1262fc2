"""A case answered over a range of values."""

from heatloom.sweeps.model import sweep
from heatloom.sweeps.records import Bar, BreakEven, Point, SwitchPoint, Tornado
from heatloom.sweeps.result import SweepResult

__all__ = ["Bar", "BreakEven", "Point", "SweepResult", "SwitchPoint", "Tornado", "sweep"]
