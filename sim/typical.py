"""The usual size and range of each kind of variable."""

import math
from typing import NamedTuple

from heatloom_core import water
from sim.equations import quantity_of


class Typical(NamedTuple):
    """A first value, the size below which errors count as absolute, and two ranges.

    An iteration stays within `lowest` and `highest`. A root outside `least` and `most` is a last resort.
    """

    value: float
    floor: float
    lowest: float = -math.inf
    highest: float = math.inf
    least: float = -math.inf
    most: float = math.inf


STAGE_RATIO = 4
"""The usual ratio of the pressures across a turbine stage."""
_AMOUNT = Typical(10.0, 1e-2, least=-1e-7)
_EFFICIENCY = Typical(0.8, 0.1, 1e-3, 50.0, most=1 + 1e-6)
_BY_QUANTITY = {
    "pressure": Typical(5.0, 1e-3, water.LOWEST_PRESSURE * 1.001, water.HIGHEST_PRESSURE * 0.99999),
    "enthalpy": Typical(60.0, 100.0, -1.0, 7400.0),
    "efficiency": _EFFICIENCY,
    "running_efficiency": _EFFICIENCY,
    "cop": Typical(3.0, 1.0, 0.01, least=1.0),
    "load": Typical(1.0, 0.1),
    "exhaust_temperature": Typical(550.0, 100.0, 60.0),
    "source_temperature": Typical(20.0, 10.0),
    "temperature": Typical(120.0, 10.0),
    "quality": Typical(1.0, 0.1),
}
AMOUNTS = frozenset(
    {"flow", "duty", "power", "fuel_heat", "fuel_flow", "source_duty", "exhaust_flow", "lost_flow", "net_power"}
    | {"heat", "pump_power", "heat_pump_power"}
)
"""Quantities that grow with the plant."""


def typical(name: str) -> Typical:
    quantity = quantity_of(name)
    return _AMOUNT if quantity in AMOUNTS else _BY_QUANTITY.get(quantity, Typical(1.0, 0.1))


def steam_enthalpy(pressure: float) -> float:
    """Steam as superheated as is usual at this pressure."""
    return water.enthalpy(pressure, min(560.0, water.saturation_temperature(min(pressure, 200.0)) + 170))
