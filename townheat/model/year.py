"""One year on one time axis: the load, the temperatures, the prices, and when the site runs."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import KeyPath

Floats = NDArray[np.float64]
Hourly = Floats | float
"""One value for each step, or one for all."""
HOURS = 8760.0


@dataclass(frozen=True)
class Year:
    """Every array has one value per step. Power is in MW and temperatures in °C."""

    step: float
    """Hours."""
    weight: float
    """The hours of a year that a step stands for."""
    times: list[datetime] | None
    months: NDArray[np.intp]
    """0 for January."""
    demand: Floats
    supply_temperature: Floats
    return_temperature: Floats
    outdoor_temperature: Floats | None
    running: Floats
    """1 where the site runs, and 0 in its stops."""
    series: dict[Any, Floats]
    """Whatever else the case gives by the hour, by its key path."""
    highest_demand: float
    """Of all the years of the horizon."""

    def __len__(self) -> int:
        return len(self.demand)

    @cached_property
    def rise(self) -> Floats:
        """The kelvins from the return to the supply."""
        return self.supply_temperature - self.return_temperature

    @property
    def ample_size(self) -> float:
        """MW that no plan would want, even to fill a store in a few cheap hours."""
        return 5 * self.highest_demand

    def of(self, path: KeyPath, value: Any) -> Floats:
        """The field at `path`, whose `value` is a number, a list or a series."""
        if path in self.series:
            return self.series[path]
        return np.full(len(self), float(value))

    def total(self, power: NDArray[Any]) -> float:
        """From MW in each step to MWh a year."""
        return float(power.sum() * self.weight)

    def when(self, step: int) -> str:
        if self.times:
            return f"{self.times[step]:%Y-%m-%d %H:%M}"
        return f"hour {step * self.step + 1:,g}"
