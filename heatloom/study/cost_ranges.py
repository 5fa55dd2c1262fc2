"""The usual CAPEX of equipment per unit of size. The ranges only reveal a cost that is out by a large factor."""

from typing import Literal, NamedTuple

from heatloom_core import technology_data as agency

Equipment = Literal[
    "heat pump",
    "electric boiler",
    "gas boiler",
    "wood-chip boiler",
    "gas engine",
    "thermal storage",
    "steam turbine",
    "heat exchanger",
    "other",
]
FAR = 3.0
"""A cost is far outside a range beyond this factor. That is more than price years and exchange rates account for."""


class CostRange(NamedTuple):
    """From `least` to `most` of `currency` per `unit`."""

    equipment: str
    """As a sentence names it."""
    unit: str
    least: float
    most: float
    currency: str
    source: str


def _from_sheets(equipment: str, unit: str, *sheets: agency.Sheet) -> CostRange:
    """Over all printed sizes. The sheets give costs per MW or MWh."""
    costs = [capex / 1e3 for sheet in sheets for capex in sheet.capex]
    source = f"{agency.AGENCY}, {sheets[0].price_year} prices"
    return CostRange(equipment, unit, min(costs), max(costs), "EUR", source)


RANGES: dict[Equipment, CostRange] = {
    "heat pump": _from_sheets("a heat pump", "kW", agency.EXCESS_HEAT_PUMP, agency.SEAWATER_HEAT_PUMP),
    "electric boiler": _from_sheets("an electric boiler", "kW", agency.ELECTRIC_BOILER),
    "gas boiler": _from_sheets("a gas boiler", "kW", agency.GAS_BOILER),
    "wood-chip boiler": _from_sheets("a wood-chip boiler", "kW", agency.WOOD_CHIP_BOILER),
    "gas engine": _from_sheets("a gas engine", "kW", agency.GAS_ENGINE),
    "thermal storage": _from_sheets("thermal storage", "kWh", agency.PIT_STORE, agency.TANK_STORE),
    "steam turbine": CostRange(
        "a steam turbine",
        "kW",
        666,
        1136,
        "USD",
        "NREL's REopt, installed back-pressure turbines; it states no price year",
    ),
    "heat exchanger": CostRange(
        "a heat exchanger",
        "m2",
        300,
        1000,
        "USD",
        "WaterTAP's 300 $/m² before installation, 2020 prices, up to Tveit et al.'s law at 100 m², 2006",
    ),
}


def ranges_for(equipment: Equipment | None) -> list[CostRange]:
    """The range of this equipment. If that is not stated, one for each unit of size, which spans all that use it."""
    if equipment is not None:
        return [RANGES[equipment]] if equipment in RANGES else []
    by_unit: dict[str, list[CostRange]] = {}
    for usual in RANGES.values():
        by_unit.setdefault(usual.unit, []).append(usual)
    return [_spanning(ranges) for ranges in by_unit.values()]


def _spanning(ranges: list[CostRange]) -> CostRange:
    if len(ranges) == 1:
        return ranges[0]
    least = min(usual.least for usual in ranges)
    most = max(usual.most for usual in ranges)
    source = 'name its kind under "equipment" for a closer range'
    return CostRange("boilers, engines, turbines and heat pumps", ranges[0].unit, least, most, "EUR", source)
