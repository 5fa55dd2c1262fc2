"""A solid fuel's heating value and a boiler's efficiency, from composition and moisture."""

from functools import lru_cache
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Celsius, Share
from heatloom_core.units import Unit

_LATENT_HEAT = 2.442  # MJ/kg of water at 25 °C
_OXYGEN_IN_AIR = 0.2095
_GASES = {"CO2": "124-38-9", "H2O": "7732-18-5", "SO2": "7446-09-5", "N2": "7727-37-9", "O2": "7782-44-7"}


class Fuel(CaseModel):
    """A fuel by its ultimate analysis, in mass shares of the dry matter, and how it is fired."""

    carbon: Share
    """Carbon."""
    hydrogen: Share
    """Hydrogen."""
    oxygen: Share = 0
    """Oxygen."""
    nitrogen: Share = 0
    """Nitrogen."""
    sulfur: Share = 0
    """Sulfur."""
    ash: Share = 0
    """Ash."""
    moisture: Annotated[float, Field(ge=0, lt=1), Unit("")] = 0
    """Water, as a share of the fuel as fired."""
    excess_air: Annotated[float, Field(ge=0), Unit("")] = 0.25
    """Air beyond what combustion needs, as a share of that."""
    flue_gas_temperature: Celsius = 150
    """At the stack. Fuel and air enter at 25 °C."""
    other_losses: Share = 0.015
    """Radiation and unburnt fuel, as a share of the lower heating value."""
    basis: Literal["lower", "higher"] = "lower"
    """Which heating value the fuel's energy and the efficiency refer to."""

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        total = self.carbon + self.hydrogen + self.oxygen + self.nitrogen + self.sulfur + self.ash
        if abs(total - 1) > 0.01:
            raise InputError(f"the dry matter adds up to {total:.1%}.", "Make the elements and the ash add up to 1.")
        return self


class Firing(NamedTuple):
    """`heating_value` is in MJ per kg as fired."""

    heating_value: float
    efficiency: float


@lru_cache(maxsize=64)
def fire(fuel: Fuel) -> Firing:
    """The loss method, on Boie's higher heating value.

    useful heat = lower heating value x (1 - other losses) - sensible heat of the flue gas above 25 °C
    """
    from chemicals.combustion import HHV_Boie, combustion_stoichiometry
    from chemicals.elements import molecular_weight
    from thermo import HeatCapacityGas

    shares = {"C": fuel.carbon, "H": fuel.hydrogen, "O": fuel.oxygen, "N": fuel.nitrogen, "S": fuel.sulfur}
    dry = 1 - fuel.moisture
    water_weight = molecular_weight({"H": 2, "O": 1})
    higher = dry * -HHV_Boie(shares) / 1e3
    kilomoles = combustion_stoichiometry({e: dry * share / molecular_weight({e: 1}) for e, share in shares.items()})
    oxygen = -kilomoles["O2"]
    kilomoles["H2O"] = kilomoles.get("H2O", 0) + fuel.moisture / water_weight
    kilomoles["N2"] = kilomoles.get("N2", 0) + oxygen * (1 + fuel.excess_air) * (1 / _OXYGEN_IN_AIR - 1)
    kilomoles["O2"] = oxygen * fuel.excess_air
    lower = higher - _LATENT_HEAT * kilomoles["H2O"] * water_weight
    stack = fuel.flue_gas_temperature + 273.15
    stack_loss = sum(
        kilomoles.get(gas, 0) * HeatCapacityGas(CASRN=number).T_dependent_property_integral(298.15, stack) / 1e3
        for gas, number in _GASES.items()
    )
    useful = lower * (1 - fuel.other_losses) - stack_loss
    if useful <= 0:
        raise InputError("this fuel gives no useful heat.", "Lower its moisture or the flue gas temperature.")
    heating_value = lower if fuel.basis == "lower" else higher
    return Firing(heating_value, useful / heating_value)
