"""A year's `System` from its case: the town's plants, the link, and the limits that join them."""

import math

import numpy as np

from townheat.inputs.horizon import YearCase
from townheat.model.assets import Asset
from townheat.model.capex import Estimator
from townheat.model.clock import UNHURRIED, Computing
from townheat.model.link.parts import SiteParts
from townheat.model.link.site import add_link
from townheat.model.offer import Basis, Temperatures
from townheat.model.system import ALWAYS, Column, Floor, Market, Row, System
from townheat.model.year import Floats, Hourly
from townheat.technologies.base import Setting

COLD_STORE = "cold_store"
COLD_ARRIVAL = "cold_arrival"
_AMPLE_OVERHEATING = 0.25
"""A source with this share of its heat above the supply temperature can always make up the supply pipe's loss."""


def build_system(
    inputs: YearCase,
    basis: Basis,
    temperatures: Temperatures,
    computing: Computing = UNHURRIED,
    *,
    peak_fees: bool = True,
) -> tuple[System, SiteParts | None]:
    """The parts are None where the town is on its own."""
    case = inputs.case
    temperatures = temperatures.in_steps(len(inputs.year))
    system = System(inputs.year, market_of(inputs), computing)
    estimator = Estimator(case.estimate, inputs.defaults, with_site_works=case.pipeline.is_catalogued)
    linked = basis.offer is not None and inputs.site_open
    add_town_plants(system, inputs, basis, estimator, _plants_inlet(inputs, temperatures, linked))
    parts = add_link(system, inputs, basis, temperatures, estimator) if linked else None
    if parts:
        add_supply_pipe_cooling(system, parts)
    if temperatures.stored is not None:
        system.floors.append(store_temperature_floor(system, parts, temperatures.stored))
    if peak_fees:
        add_peak_fees(system, case.electricity.peak_fee)
    return system, parts


def market_of(inputs: YearCase) -> Market:
    case = inputs.case

    def power(key: str) -> Floats:
        value = inputs.defaults.take(f"electricity.{key}", getattr(case.electricity, key)) if case.trades_power() else 0
        return inputs.year.of(("electricity", key), value)

    cooling = 0.0
    if case.site.streams or case.offers_steam():
        cooling = inputs.defaults.take("site.cooling_cost", case.site.cooling_cost)
    return Market(power("price"), power("fee"), case.co2_price, cooling, power("co2"), case.electricity.renewable_share)


def add_town_plants(system: System, inputs: YearCase, basis: Basis, estimator: Estimator, inlet: Floats | None) -> None:
    for row, plant in enumerate(inputs.case.town.plants):
        if plant.size or plant.build:
            unit_size = basis.unit_sizes.get(plant.name, math.inf)
            plant.add_to(system, Setting(inputs.year, row, estimator, unit_size, inlet))


def _plants_inlet(inputs: YearCase, temperatures: Temperatures, linked: bool) -> Floats | None:
    """°C of the water that the town's plants must finish: from a site that preheats, or from a cold store."""
    year = inputs.year
    inlets = []
    if linked and inputs.case.pipeline.delivers == "preheat":
        guess = year.return_temperature + year.rise / 2
        inlets.append(guess if temperatures.outlet is None else temperatures.outlet)
    if temperatures.stored is not None:
        inlets.append(np.where(temperatures.stored < year.supply_temperature, temperatures.stored, -np.inf))
    if not inlets:
        return None
    return np.clip(np.max(inlets, axis=0), year.return_temperature, year.supply_temperature)


def add_supply_pipe_cooling(system: System, parts: SiteParts) -> None:
    """The supply pipe loses heat at the top of the rise. The site sends the water hotter, or the town reheats it."""
    loss = parts.line.loss
    if loss is None or not (parts.preheats or _may_send_without_margin(system, parts)):
        return
    terms: dict[Column, Hourly] = {column: 1.0 for column in system.columns if column.reheats}
    terms |= parts.overheating
    if parts.preheats:
        _subtract(terms, parts.unfinished(), 1.0)
    system.floors.append(Floor(COLD_ARRIVAL, ("pipeline", "length"), terms, [(parts.line.supply_loss, loss.level)]))


def _may_send_without_margin(system: System, parts: SiteParts) -> bool:
    """Whether exchangers or steam can reach the supply temperature, yet not pass it by much."""
    supply = system.year.supply_temperature
    reaches = {column: max(parts.steam_offer.reach.values()) for column in parts.steam if parts.steam_offer}
    if parts.direct:
        reaches[parts.direct] = parts.streams.tops.max(axis=0)
    return any(
        np.any((reach >= supply - 1e-9) & (parts.overheating[column] < _AMPLE_OVERHEATING) & (system.year.running > 0))
        for column, reach in reaches.items()
    )


def store_temperature_floor(system: System, parts: SiteParts | None, stored: Floats) -> Floor:
    """A store gives heat no warmer than it took it, so a plant must finish its water.

    With s = (supply - stored) / (supply - return), each MW from the store needs s / (1 - s) MW of finishing. The store
    gives the need less all that is made, so: finishing + s x all other heat >= s x need.
    """
    year = system.year
    lacking = np.clip((year.supply_temperature - stored) / year.rise, 0.0, 1.0)
    terms: dict[Column, Hourly] = {}
    for column in system.columns:
        finishes = column.reheats or (column.in_link and column.as_hot_as_needed)
        terms[column] = column.heat * (1.0 if finishes else lacking)
    if parts and parts.preheats:  # what finishes the site's water cannot finish the store's too
        _subtract(terms, parts.unfinished(), 1 - lacking)
    needs = [(lacking * year.demand, ALWAYS), *((lacking * draw.shape, draw.level) for draw in system.draws)]
    return Floor(COLD_STORE, ("town", "plants"), terms, needs)


def add_peak_fees(system: System, fee: float) -> None:
    """Each party's highest purchase of power is a size, which the fee makes worth keeping low."""
    buying = [column for column in system.columns if fee and np.any(column.bought)]
    for party in dict.fromkeys(column.owner for column in buying):
        name = f"\0peak {party}"  # no plant of the town can have this name
        system.assets.append(Asset(name, party, 1, 2 * system.year.ample_size, fixed_om=fee, is_peak=True))
        system.rows.append(Row({column: column.bought for column in buying if column.owner == party}, 1.0, {name: 1.0}))


def _subtract(terms: dict[Column, Hourly], others: dict[Column, float], factor: Hourly) -> None:
    for column, coefficient in others.items():
        terms[column] = terms.get(column, 0.0) - factor * coefficient
