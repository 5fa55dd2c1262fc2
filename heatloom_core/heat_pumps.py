"""A heat pump as a share of the Lorenz cycle. `technology_data` has its cost and efficiency by size."""

from typing import Any

import numpy as np

from heatloom_core.log_mean import log_mean
from heatloom_core.technology_data import EXCESS_HEAT_PUMP

_KELVIN = 273.15
HIGHEST_COP = 15.0
"""The formula has no limit as the lift vanishes, but pumps and a compressor's least pressure ratio set one."""
HOTTEST_SINK = 100.0
"""°C. The machines that the agency prices stop near this; hotter ones cost more."""


def mean_temperature(first: Any, second: Any) -> Any:
    """The logarithmic mean in K of a flow between two temperatures in °C: its heat over its change of entropy."""
    return log_mean(first + _KELVIN, second + _KELVIN)


def lorenz_cop(efficiency: float, sink: Any, source: Any) -> Any:
    """COP = efficiency x T_sink / (T_sink - T_source), on logarithmic means in K."""
    return np.clip(efficiency * sink / np.maximum(sink - source, 1e-6), 1.0, HIGHEST_COP)


def capex_line() -> tuple[float, float]:
    """The fixed CAPEX and that per MW of heat, in euros of 2015: the line through the smallest and largest unit."""
    sheet = EXCESS_HEAT_PUMP
    smallest = sheet.sizes[0] * sheet.capex[0]
    largest = sheet.sizes[-1] * sheet.capex[-1]
    per_mw = (largest - smallest) / (sheet.sizes[-1] - sheet.sizes[0])
    return smallest - per_mw * sheet.sizes[0], per_mw
