"""One year on one time axis: the load, the temperatures, the prices, and when the site runs."""

from dataclasses import dataclass, replace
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

    def in_fewer_steps(self, count: int) -> "Year":
        """As means over `count` equal steps."""
        merged = len(self) // count
        hourly = ("demand", "supply_temperature", "return_temperature", "outdoor_temperature", "running")
        return replace(
            self,
            step=self.step * merged,
            weight=self.weight * merged,
            times=self.times and self.times[::merged],
            months=self.months[::merged],
            series={path: in_steps(values, count) for path, values in self.series.items()},
            **{key: in_steps(getattr(self, key), count) for key in hourly},
        )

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


def in_steps(values: Any, count: int) -> Any:
    """A year's array in `count` equal steps, by means or by repeating. Anything else stays as it is."""
    if not isinstance(values, np.ndarray) or len(values) == count:
        return values
    if len(values) > count:
        return values.reshape(count, -1).mean(axis=1)
    return np.repeat(values, count // len(values))
