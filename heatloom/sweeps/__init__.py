"""A case answered over a range of values."""

from heatloom.sweeps.model import sweep
from heatloom.sweeps.result import SweepResult

__all__ = ["SweepResult", "sweep"]
