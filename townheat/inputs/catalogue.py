"""The figures that stand in for what a case leaves out, each with its source and its price year.

A plant's own figures are with its technology, and the pipes' in `pipe_catalogue.py`.
"""

from collections.abc import Mapping
from copy import copy
from typing import Any, Literal, NamedTuple

from heatloom_core import technology_data
from heatloom_core.errors import InputError
from heatloom_core.heat_pumps import capex_line
from heatloom_core.report import percent, rounded
from heatloom_core.result import Record
from heatloom_core.technology_data import AGENCY, PRICE_YEAR, TO_PRICE_YEAR, Sheet

INFLATION = (
    f"Costs are in euros of {PRICE_YEAR}. Those of 2015 are raised by {percent(TO_PRICE_YEAR[2015] - 1)}, as in "
    f"PyPSA's technology-data, and those of 2020 by {percent(TO_PRICE_YEAR[2020] - 1)}, by Eurostat's HICP."
)
Origin = Literal["printed", "calibrated", "assumed"]


class Entry(NamedTuple):
    """`money` in the unit marks a cost, in euros of `year`. One without a year is taken as of `PRICE_YEAR`."""

    value: Any
    unit: str = ""
    source: str = "A round figure"
    origin: Origin = "assumed"
    year: int | None = None


Entries = dict[str, Entry]


class Default(Record):
    """A figure that the case left out. Setting `key` in the case overrides it."""

    key: str
    value: float | str
    unit: str
    origin: Origin
    source: str
    price_year: int | None = None
    """Of the source. `value` has been brought to the catalogue's year and the case's currency."""


def source_of(sheet: Sheet, size: float) -> str:
    if len(sheet.sizes) == 1:
        return f"{AGENCY}: {sheet.title}"
    return f"{AGENCY}: {sheet.title}, for a unit of {rounded(sheet.unit_size(size), 2)} MW"


def entries_of(sheet: Sheet, size: float) -> Entries:
    """Costs and efficiency of one and the same unit, that for a plant of `size` MW. Costs are per MW of heat."""
    source = source_of(sheet, size)
    efficiency = sheet.at(sheet.efficiency, size)
    # The agency's costs of a CHP unit are per MW of power.
    per_heat = sheet.power_efficiency / efficiency if sheet.power_efficiency else 1.0

    def cost(value: float, unit: str) -> Entry:
        return Entry(value * per_heat, unit, source, "printed", sheet.price_year)

    return {
        "per_size": cost(sheet.at(sheet.capex, size), "money/MW"),
        "upkeep": cost(sheet.fixed_om, "money/MW year"),
        "running_cost": cost(sheet.at(sheet.variable_om, size), "money/MWh"),
        "efficiency": Entry(efficiency, "", source, "printed"),
        "power_to_heat": Entry(sheet.power_efficiency / efficiency, "", source, "printed"),
        "life": Entry(sheet.life, "years", source, "printed"),
    }


def borrowed(entries: Entries) -> Entries:
    """Another technology's figures are only assumed to hold for this one."""
    return {key: entry._replace(origin="assumed") for key, entry in entries.items()}


def site_heat_pump(size: float) -> Entries:
    """The line of CAPEX follows the size by itself. The rest is that of a unit of `size` MW."""
    sheet = technology_data.EXCESS_HEAT_PUMP
    fixed, per_size = capex_line()
    line = f"{AGENCY}: {sheet.title}; the line through those of 1 and 10 MW"
    entries = entries_of(sheet, size)
    return entries | {
        "fixed": Entry(fixed, "money", line, "calibrated", sheet.price_year),
        "per_size": Entry(per_size, "money/MW", line, "calibrated", sheet.price_year),
        "lorenz_efficiency": entries["efficiency"]._replace(origin="calibrated"),
    }


LORENZ_EFFICIENCY = Entry(0.45, "", "Six heat pumps of the Danish Energy Agency and IEA Annex 58", "calibrated")
"""For a heat pump that the catalogue does not price: one that stands, or one with a quoted cost."""
STEAM_HEATER = {"fixed": Entry(300e3, "money"), "per_size": Entry(50e3, "money/MW"), "life": Entry(25, "years")}
EXCHANGER = {
    "fixed": Entry(100e3, "money", "A stainless plate exchanger with its pumps and piping"),
    "area_coeff": Entry(3000.0, "money", "A stainless plate exchanger, installed"),
    "area_exp": Entry(0.8),
    "life": Entry(20, "years"),
}

Medium = Literal["water", "effluent", "oil", "steam", "humid air", "flue gas", "air"]
_U_UNIT = "kW/m² K"
MEDIA: dict[str, Entry] = {
    "water": Entry(2.0, _U_UNIT, "A fouled plate exchanger between two waters"),
    "effluent": Entry(1.0, _U_UNIT, "A wide-gap or tubular exchanger on a fouling liquid"),
    "oil": Entry(0.4, _U_UNIT, "Oil or another viscous liquid against water"),
    "steam": Entry(2.0, _U_UNIT, "Condensing vapour against water, fouled"),
    "humid air": Entry(0.1, _U_UNIT, "Air that condenses on water-cooled plates or tubes"),
    "flue gas": Entry(0.05, _U_UNIT, "A gas across water-cooled tubes"),
    "air": Entry(0.04, _U_UNIT, "Air across water-cooled tubes"),
}
"""The overall heat transfer coefficient between a stream of each medium and the district heating water."""

FuelName = Literal["gas", "oil", "coal", "lignite", "peat", "wood", "pellets", "straw", "waste", "biogas"]


class Fuel(NamedTuple):
    """Per MWh on the lower heating value."""

    price: float
    co2: Entry
    solid: bool
    renewable: bool = False
    dew_point: float | None = None
    """°C of its flue gas, where the usual plant for this fuel has a flue-gas condenser."""


def _counted(co2: float, name: str) -> Entry:
    return Entry(co2, "t/MWh", f"PyPSA technology-data: {name}", "printed")


_BIOGENIC = Entry(0.0, "t/MWh", "Biogenic CO2 is not counted")
_WASTE_CO2 = Entry(0.153, "t/MWh", "The fossil part, in a published model of Copenhagen's plants (J2-pricing-schemes)")
FUELS: dict[str, Fuel] = {
    "gas": Fuel(40, _counted(0.198, "gas"), solid=False, dew_point=57),
    "oil": Fuel(70, _counted(0.257, "oil"), solid=False),
    "coal": Fuel(15, _counted(0.336, "coal"), solid=True),
    "lignite": Fuel(10, _counted(0.407, "lignite"), solid=True),
    "peat": Fuel(18, Entry(0.38, "t/MWh", "A round figure for peat"), solid=True),
    "wood": Fuel(28, _BIOGENIC, solid=True, renewable=True, dew_point=65),
    "pellets": Fuel(45, _BIOGENIC, solid=True, renewable=True),
    "straw": Fuel(25, _BIOGENIC, solid=True, renewable=True),
    "waste": Fuel(-20, _WASTE_CO2, solid=True),
    "biogas": Fuel(80, _BIOGENIC, solid=False, renewable=True, dew_point=57),
}


def fuel_entries(name: str) -> Entries:
    fuel = FUELS[name]
    return {"fuel_price": Entry(float(fuel.price), "money/MWh", f"A round figure for {name}"), "fuel_co2": fuel.co2}


_BUILT = "Five built projects, whose public costs are in the manual's validation page"
GENERAL = {
    "interest": Entry(0.05),
    "years": Entry(20, "years"),
    "electricity.price": Entry(70.0, "money/MWh"),
    "electricity.fee": Entry(0.0, "money/MWh", "Tariffs and taxes are local"),
    "electricity.co2": Entry(0.2, "t/MWh", "A round figure for Europe's grid"),
    "town.supply_temperature": Entry(85.0, "°C"),
    "town.return_temperature": Entry(45.0, "°C"),
    "town.heating_below": Entry(15.0, "°C"),
    "town.steady_share": Entry(0.33),
    "site.min_approach": Entry(5.0, "K"),
    "site.cooling_cost": Entry(0.0, "money/MWh", "Cooling is not valued unless the case prices it"),
    "site.fuel": Entry("wood", source="Most mills burn bark"),
    "pipeline.ground": Entry("mixed", source="Half paved"),
    "pipeline.station_cost": Entry(115e3, "money/MW", "Danish Energy Agency: transmission stations", "printed", 2015),
    "pipeline.booster_cost": Entry(600e3, "money", "A pump house on the route, with its power supply"),
    "pipeline.max_pump_head": Entry(20.0, "bar", "What pipes of class PN 25 leave for one pumping station"),
    "pipeline.life": Entry(40, "years", "Danish Energy Agency: heat transmission", "printed"),
    "pipeline.upkeep_share": Entry(0.005),
    "pipeline.ground_temperature": Entry(8.0, "°C"),
    "pipeline.max_gradient": Entry(150.0, "Pa/m"),
    "pipeline.max_velocity": Entry(3.0, "m/s"),
    "pipeline.roughness": Entry(0.1, "mm", "Steel in service"),
    "pipeline.pump_efficiency": Entry(0.75),
    "estimate.site_works": Entry(150e3, "money/MW", _BUILT, "calibrated"),
    "estimate.process_works": Entry(900e3, "money/MW", _BUILT, "calibrated"),
    "estimate.grid_connection": Entry(80e3, "money/MW", "A transformer and a short medium-voltage cable"),
    "estimate.engineering": Entry(0.07, source="Design, permits and supervision"),
    "estimate.contingency": Entry(0.08, source="What an estimate without a design leaves out"),
}


def station_share(length: float) -> Entry:
    """A neighbour's water joins the network directly. A transmission line of 10 km needs the agency's whole station."""
    return Entry(
        min(0.2 + 0.08 * length, 1.0), "", f"A fifth next door, and all of it from 10 km on. {_BUILT}", "calibrated"
    )


PRICE_RANGES = {"electricity": (0.6, 1.6), "fuel": (0.7, 1.4), "site_fuel": (0.8, 1.4), "co2": (0.5, 2.0)}
VOLUME_RANGE = (0.8, 1.1)
CLOSURE = Entry(
    0.006, "", "Over 20 years this loses the 6 % that 107 Swedish projects did (Lygnerud and Werner)", "calibrated"
)
USUAL_CO2_PRICE = 75.0
USUAL_POWER_FEE = 20.0
"""Round figures in euros, by which to show what a price that was left out could change."""


class Defaults:
    """Hands out the catalogue's figures in a case's currency, and notes each one that is taken."""

    def __init__(self, currency: str, exchange_rate: float | None) -> None:
        self._currency = currency
        self.per_euro = exchange_rate or (1.0 if currency == "EUR" else None)
        self._factors: Mapping[str, float] = {}
        self.used: dict[str, Default] = {}

    def trended(self, factors: Mapping[str, float]) -> "Defaults":
        """For another year: the figures under these keys are multiplied. They are noted here, as first-year figures."""
        other = copy(self)
        other._factors = factors
        return other

    def take(self, key: str, given: Any, entry: Entry | None = None) -> Any:
        """`given`, unless the case left it out."""
        if given is not None:
            return given
        entry = entry or GENERAL[key]
        value = entry.value
        if "money" in entry.unit and value:
            value *= self.rate(key) * TO_PRICE_YEAR[entry.year or PRICE_YEAR]
        self.used[key] = Default(
            key=key,
            value=value,
            unit=entry.unit.replace("money", self._currency),
            origin=entry.origin,
            source=entry.source,
            price_year=entry.year,
        )
        return value * self._factors[key] if key in self._factors else value

    def rate(self, key: str) -> float:
        """The case's money per euro."""
        if self.per_euro is None:
            raise InputError(
                f"the case leaves {key} to the catalogue, whose costs are in euros.",
                f'Add "exchange_rate", in {self._currency} per euro.',
                ("exchange_rate",),
                code="exchange_rate_missing",
            )
        return self.per_euro
