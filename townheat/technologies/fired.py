"""What boilers and CHP units share: a fuel, and a flue-gas condenser that needs cold water."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from heatloom_core.notice import Notice, notice
from heatloom_core.series import Series
from heatloom_core.units import Unit
from townheat.inputs.build import Emission, Price
from townheat.inputs.catalogue import FUELS, Entries, Entry, Fuel, FuelName, borrowed, fuel_entries
from townheat.model.system import Column
from townheat.model.year import Floats, Year
from townheat.names import TOWN
from townheat.technologies.base import Dispatched, Figures
from townheat.technologies.producer import Producer

_USUAL_FUEL = Entry("gas", source="The usual fuel of a town's boilers")
_FULL_CONDENSING = 40.0
"""°C of the water for which the agency's efficiencies hold. Assumed."""
_CONDENSER_APPROACH = 2.0
_WET_FUELS_LIMIT = 1.2
_LIMITS = {"gas": 1.11, "biogas": 1.11, "oil": 1.07, "coal": 1.05, "pellets": 1.1}
"""The higher heating value over the lower: all that a fuel can give. Wet or unnamed fuels may give more."""
_DEARER_THAN_WOOD = {"waste": 3.0, "straw": 1.3}
"""Assumed factors on the costs of a wood-fired plant."""


class Fired(Producer):
    """A plant that burns a fuel."""

    fuel: FuelName | None = None
    """Picks the catalogue's price, CO2 and costs. Wood, pellets, straw and biogas count as renewable."""
    fuel_price: Series[Price] | None = None
    """Per MWh of fuel, without tax and the price of CO2. It is negative for waste with a gate fee."""
    fuel_tax: Series[Price] | None = None
    """Per MWh of fuel."""
    fuel_co2: Emission | None = None
    """Fossil CO2 per MWh of fuel."""
    co2_price: Annotated[float, Field(ge=0), Unit("money/t")] | None = None
    """Its own price of CO2, in place of the case's: 0 for a plant outside emissions trading."""
    efficiency: Annotated[float, Field(gt=0, le=1.25), Unit("")] | None = None
    """Heat over fuel, on the lower heating value. For a CHP unit it leaves the power out."""

    @property
    def fuel_name(self) -> str:
        return self.fuel or _USUAL_FUEL.value

    @property
    def known_fuel(self) -> Fuel:
        return FUELS[self.fuel_name]

    @property
    def emits_co2(self) -> bool:
        return bool(self.known_fuel.co2.value if self.fuel_co2 is None else self.fuel_co2)

    @property
    def has_own_co2_price(self) -> bool:
        return bool(self.co2_price)

    @property
    def highest_efficiency(self) -> float:
        return _LIMITS.get(self.fuel or "", _WET_FUELS_LIMIT)

    @property
    def dry_efficiency(self) -> float:
        """Heat and power over fuel without a flue-gas condenser. The agency gives 0.92 to 0.95 for gas."""
        return 0.93 if self.fuel_name in ("gas", "biogas") else 0.9

    def for_fuel(self, entries: Entries) -> Entries:
        """The agency prices gas and wood. Other fuels borrow the figures of one of them."""
        if self.fuel_name not in ("gas", "wood"):
            factor = _DEARER_THAN_WOOD.get(self.fuel_name, 1.0)
            entries = borrowed(entries)
            for key in ("per_size", "upkeep", "running_cost"):
                entries[key] = entries[key]._replace(value=factor * entries[key].value)
        return entries | fuel_entries(self.fuel_name) | {"fuel": _USUAL_FUEL}

    def at_return_temperature(self, printed: Entry, power: float, year: Year) -> Entry:
        """The agency's heat efficiency, less what the return water is too warm to condense. `power` is over fuel."""
        dry = self.dry_efficiency - power
        if printed.value <= dry:
            return printed
        if self.known_fuel.dew_point is None:
            return Entry(dry, source="A plant without a flue-gas condenser")
        temperature = float(np.average(year.return_temperature, weights=year.demand + 1e-9))
        share = float(self._condensing(temperature))
        if share == 1:
            return printed
        source = f"{printed.source}; less the flue-gas condensing that a return of {temperature:.0f} °C does not allow"
        return Entry(dry + share * (printed.value - dry), "", source, "assumed")

    def burning(self, figures: Figures, efficiency: Any) -> Column:
        if None in (self.fuel_price, self.fuel_co2, self.efficiency):
            figures("fuel")
        return Column(
            self.name,
            TOWN,
            fuel=1 / efficiency,
            fuel_price=figures("fuel_price"),
            fuel_tax=figures.stated("fuel_tax", 0.0),
            fuel_co2=figures("fuel_co2"),
            co2_price=self.co2_price,
            renewable=float(self.fuel is not None and self.known_fuel.renewable),
            reheats=True,
            as_hot_as_needed=True,
        )

    def efficiency_at(self, efficiency: float, power: float, year: Year, inlet: Floats) -> Any:
        """`efficiency` holds for return water. What it owes to condensing shrinks as the water enters warmer."""
        condenses = self.efficiency is None or efficiency + power > 1
        gained = efficiency + power - self.dry_efficiency
        if not condenses or gained <= 0 or inlet is year.return_temperature:
            return efficiency
        on_return = self._condensing(year.return_temperature)
        kept = np.where(on_return > 0, self._condensing(inlet) / np.maximum(on_return, 1e-9), 1.0)
        return efficiency - gained * (1 - kept.clip(max=1.0))

    def _condensing(self, inlet: Any) -> Any:
        """The share of a full condenser's heat: straight from 1 at `_FULL_CONDENSING` to 0 near the dew point."""
        is_wet = self.fuel is None and (self.efficiency or 0.0) > _LIMITS["gas"]
        dew_point = FUELS["wood" if is_wet else self.fuel_name].dew_point or 60.0
        ends = dew_point - _CONDENSER_APPROACH
        return np.clip((ends - inlet) / (ends - _FULL_CONDENSING), 0.0, 1.0)

    def findings(self, dispatched: Dispatched) -> Iterator[Notice]:
        year = dispatched.year
        if self.fuel is None and self.fuel_co2 is None and dispatched.heat.any():
            wording = (
                '"{name}" names no fuel, so it is taken to burn gas, with the CO2 of gas. Otherwise give its "fuel".'
            )
            yield notice("fuel_assumed", wording, (*dispatched.at, "fuel"), name=self.name)
        if year.total(dispatched.reheated) > 0.01 * year.total(dispatched.heat):
            wording = (
                '"{name}" gives {heat:rounded} MWh a year to preheated water, which is too warm for all of its '
                "flue-gas condensing. The efficiency that it loses is counted."
            )
            yield notice(
                "condensing_lost", wording, dispatched.at, name=self.name, heat=year.total(dispatched.reheated)
            )
        if (self.efficiency or 0.0) > 1 and not self._condensing(year.return_temperature).any():
            wording = (
                '"{name}" has an efficiency above 100 %, but a return of {temperature:rounded} °C is too warm to '
                "condense its flue gas. Check both."
            )
            at = (*dispatched.at, "efficiency")
            yield notice("cannot_condense", wording, at, name=self.name, temperature=year.return_temperature.min())
