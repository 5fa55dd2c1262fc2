"""The figures that the Danish Energy Agency prints in its technology data, for plants of 2020.

Costs are in euros of `price_year`, per MW of heat. Those of a CHP unit are per MW of power, and those of a store per
MWh. Efficiencies are yearly means on the lower heating value.
"""

from dataclasses import dataclass, replace

import numpy as np

AGENCY = "Danish Energy Agency, technology data"
PRICE_YEAR = 2025
TO_PRICE_YEAR = {2015: 890 / 666, 2020: 1.257, PRICE_YEAR: 1.0}
"""To euros of `PRICE_YEAR`: from 2015 as in PyPSA's technology-data, and from 2020 by Eurostat's HICP."""


@dataclass(frozen=True)
class Sheet:
    """One of the agency's data sheets. A tuple has one value for each of the unit `sizes`, in MW."""

    title: str
    capex: tuple[float, ...]
    life: float
    sizes: tuple[float, ...] = (1.0,)
    fixed_om: float = 0.0
    """Per year."""
    variable_om: tuple[float, ...] = (0.0,)
    """Per MWh."""
    efficiency: tuple[float, ...] = (1.0,)
    """Heat over fuel or power. For a heat pump it is the Lorenz efficiency that the agency's COP implies."""
    power_efficiency: float = 0.0
    """Power over fuel."""
    price_year: int = 2015

    def unit_size(self, size: float) -> float:
        """The unit that a plant of `size` MW is made of: a large plant has several of the largest."""
        return float(np.clip(size, self.sizes[0], self.sizes[-1]))

    def at(self, values: tuple[float, ...], size: float) -> float:
        """One of this sheet's tuples for a plant of `size` MW, straight between the printed units on a log scale."""
        if len(values) == 1:
            return values[0]
        return float(np.interp(np.log(self.unit_size(size)), np.log(self.sizes), values))


EXCESS_HEAT_PUMP = Sheet(
    "excess-heat pumps",
    sizes=(1, 3, 10),
    capex=(1237e3, 856e3, 666e3),
    fixed_om=2000,
    variable_om=(2.69, 2.19, 1.69),
    efficiency=(0.40, 0.45, 0.50),
    life=25,
)
AIR_HEAT_PUMP = replace(
    EXCESS_HEAT_PUMP,
    title="air heat pumps",
    capex=(1427e3, 951e3, 856e3),
    variable_om=(1.69,),
    efficiency=(0.44, 0.53, 0.60),
)
SEAWATER_HEAT_PUMP = Sheet(
    "seawater heat pump", sizes=(20,), capex=(476e3,), fixed_om=4000, variable_om=(1.19,), efficiency=(0.50,), life=25
)
"""Its Lorenz efficiency is assumed: the agency's yearly COP of 3.7 implies it for a sea at about 10 °C."""
ELECTRIC_BOILER = Sheet(
    "electric boilers",
    sizes=(5, 10),
    capex=(150e3, 70e3),
    fixed_om=1070,
    variable_om=(0.9,),
    efficiency=(0.99,),
    life=20,
)
GAS_BOILER = Sheet("gas boiler", capex=(60e3,), fixed_om=1950, variable_om=(1.1,), efficiency=(1.03,), life=25)
WOOD_CHIP_BOILER = Sheet(
    "wood-chip boilers",
    sizes=(7, 52, 103),
    capex=(690e3, 494e3, 439e3),
    fixed_om=34_600,
    variable_om=(2.7,),
    efficiency=(1.149,),
    life=25,
)
GAS_ENGINE = Sheet(
    "gas engine",
    capex=(950e3,),
    fixed_om=9750,
    variable_om=(5.4,),
    efficiency=(0.45 / 0.95,),
    power_efficiency=0.45,
    life=25,
)
WOOD_CHIP_CHP = Sheet(
    "medium wood-chip CHP",
    capex=(3543e3,),
    fixed_om=149_000,
    variable_om=(4.5,),
    efficiency=(0.83,),
    power_efficiency=0.28,
    life=25,
)
TANK_STORE = Sheet("tank store", capex=(3040,), life=40, price_year=2020)
"""Of 175 MWh, at 55 K between full and empty."""
PIT_STORE = Sheet("pit store", capex=(1060,), life=25, price_year=2020)
"""Of 4,500 MWh between 90 and 35 °C. The agency gives its life as 20 to 30 years."""


def tank_capex(volume: float) -> float:
    """Euros of 2015 for a tank of `volume` m³."""
    return float(7450 * volume**0.53)


PIT_FIXED_CAPEX = 1.84e6
PIT_CAPEX_PER_M3 = 42.0
"""Euros of 2020."""
