"""A case as arrays: what each source offers, what each terminal can hold, and every leg that fuel can travel.

Energy is in GWh and prices are per MWh, so a product of the two is in thousands of the currency.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fuelopt.case import FuelCase
from fuelopt.energy import per_dry_tonne, per_wet_tonne
from fuelopt.roads import road_distances
from heatloom_core.errors import InputError
from heatloom_core.solving import Array, Index

_CLASSES = 12
_FEW_CLASSES = 4
_MANY_SOURCES = 500
"""The most piles of one fuel in a terminal; fewer in a case with many sources."""


@dataclass(frozen=True)
class Legs:
    """Parallel arrays with one entry for each road, fuel and period. Costs are per MWh that leaves the origin."""

    origin: Index
    """A source, or a pile."""
    destination: Index
    """A plant, or a pile."""
    period: Index
    fuel: Index
    moisture: Array
    distance: Array
    price: Array
    haulage: Array
    tonnes: Array
    """Wet tonnes per MWh."""


class Region:
    """Arrays are by source (or plant), then period. A pile is a terminal's stock of one fuel at one moisture."""

    def __init__(self, case: FuelCase) -> None:
        self.case = case
        self.shares = np.array(case.shares())
        self.fuel_index = {fuel.name: index for index, fuel in enumerate(case.assortments)}
        self.plant_index = {plant.name: index for index, plant in enumerate(case.plants)}
        self.heating_value = np.array([fuel.dry_heating_value for fuel in case.assortments])
        self.demand_shares = self._profiles([plant.profile for plant in case.plants])
        self._read_sources()
        to_plants = road_distances(case, case.sources, case.plants)
        to_terminals = road_distances(case, case.sources, case.terminals)
        onward = road_distances(case, case.terminals, case.plants)
        self._require_roads(to_plants, to_terminals, onward)
        for row, source in enumerate(case.sources):
            if source.only_to is not None:
                to_terminals[row] = to_plants[row, np.arange(len(case.plants)) != self.plant_index[source.only_to]] = (
                    np.inf
                )
        self.stranded = np.flatnonzero(np.isinf(np.hstack([to_plants, to_terminals])).all(axis=1))
        offered = (self.arising > 0) & (self.supply > 0)[:, None]
        # Fuel with a gate fee is not stored: it would pay to take it in only to let it rot.
        self.direct = self._legs_from_sources(to_plants, offered)
        self.inbound = self._sort_into_piles(self._legs_from_sources(to_terminals, offered & (self.price >= 0)))
        self.outbound = self._legs_from_piles(onward)

    def per_period(self, values: Sequence[float | list[float]]) -> Array:
        count = len(self.shares)
        return np.array([v if isinstance(v, list) else [v] * count for v in values], dtype=float).reshape(-1, count)

    def _profiles(self, profiles: Sequence[list[float] | None]) -> Array:
        weights = self.per_period([profile or self.shares.tolist() for profile in profiles])
        return weights / weights.sum(axis=1, keepdims=True)

    def _read_sources(self) -> None:
        """Dry matter is what a source runs out of. `yields` is its energy in a period, against the year's mean."""
        sources = self.case.sources
        self.fuel = np.array([self.fuel_index[source.assortment] for source in sources])
        pairs = [(source, self.case.assortments[fuel]) for source, fuel in zip(sources, self.fuel, strict=True)]
        self.moisture = self.per_period([fuel.moisture if s.moisture is None else s.moisture for s, fuel in pairs])
        self.can_wait = np.array([fuel.can_wait if s.can_wait is None else s.can_wait for s, fuel in pairs])
        self.arising = self._profiles([source.profile or fuel.profile for source, fuel in pairs])
        heating_value = self.heating_value[self.fuel, None]
        dry = per_dry_tonne(heating_value, self.moisture)
        wet = per_wet_tonne(heating_value, self.moisture)
        mean = (self.arising * dry).sum(axis=1)
        self.yields = dry / mean[:, None]
        wet_per_dry = (self.arising / (1 - self.moisture)).sum(axis=1)
        energy, tonnes, dry_tonnes = np.array([(s.supply or 0, s.tonnes or 0, s.dry_tonnes or 0) for s in sources]).T
        self.supply = energy + (dry_tonnes + tonnes / wet_per_dry) * mean / 1000
        self.price = self.per_period([source.price or 0.0 for source in sources])
        self.price += self.per_period([source.price_per_tonne or 0.0 for source in sources]) / wet

    def _require_roads(self, to_plants: Array, to_terminals: Array, onward: Array) -> None:
        """A place with neither coordinates nor a road is a slip, where one beyond `max_distance` is not."""
        listed = {name for road in self.case.distances for name in (road.origin, road.destination)}
        reached = np.isfinite(
            np.concatenate(
                [
                    np.hstack([to_plants, to_terminals]).min(axis=1),
                    np.hstack([to_terminals.T, onward]).min(axis=1),
                    np.vstack([to_plants, onward]).min(axis=0),
                ]
            )
        )
        for (at, place), has_road in zip(self.case.places(), reached, strict=True):
            if not has_road and place.name not in listed and place.x is None and place.latitude is None:
                remedy = 'Give it "x" and "y", or "latitude" and "longitude", or a row in "distances".'
                raise InputError(f'no road leads to "{place.name}".', remedy, at)

    def _legs(self, ends: tuple[Index, Index, Index], fuel: Index, moisture: Array, km: Array, price: Array) -> Legs:
        transport = self.case.transport
        fuels = self.case.assortments
        loading = np.array([transport.loading_cost if f.loading_cost is None else f.loading_cost for f in fuels])
        haul = np.array([transport.haul_cost if f.haul_cost is None else f.haul_cost for f in fuels])
        tonnes = 1 / per_wet_tonne(self.heating_value[fuel], moisture)
        return Legs(*ends, fuel, moisture, km, price, tonnes * (loading[fuel] * (km > 0) + haul[fuel] * km), tonnes)

    def _legs_from_sources(self, distance: Array, offered: NDArray[np.bool_]) -> Legs:
        source, period, end = np.nonzero(offered[:, :, None] & np.isfinite(distance)[:, None, :])
        moisture = self.moisture[source, period]
        price = self.price[source, period]
        return self._legs((source, end, period), self.fuel[source], moisture, distance[source, end], price)

    def _sort_into_piles(self, legs: Legs) -> Legs:
        """Fuel keeps its energy in a terminal of no stated moisture. Of many moistures it counts as the next wetter."""
        classes = legs.moisture.copy()
        most = _FEW_CLASSES if len(self.fuel) > _MANY_SOURCES else _CLASSES
        for fuel in np.unique(legs.fuel):
            members = legs.fuel == fuel
            edges = np.unique(legs.moisture[members])
            if len(edges) > most:
                edges = np.linspace(edges[0], edges[-1], most + 1)[1:]
            classes[members] = edges[np.searchsorted(edges, legs.moisture[members])]
        stated = np.array([terminal.moisture for terminal in self.case.terminals], dtype=float)[legs.destination]
        stored = np.where(np.isnan(stated), classes, stated)
        heating_value = self.heating_value[legs.fuel]
        self.drying_gain = per_dry_tonne(heating_value, np.where(np.isnan(stated), legs.moisture, stated))
        self.drying_gain /= per_dry_tonne(heating_value, legs.moisture)
        # The moisture is below 1, so the whole part of the key tells terminal and fuel apart.
        key = legs.destination * len(self.heating_value) + legs.fuel + stored
        _, first, pile = np.unique(key, return_index=True, return_inverse=True)
        self.pile_terminal = legs.destination[first]
        self.pile_fuel = legs.fuel[first]
        self.pile_moisture = stored[first]
        return Legs(**{**vars(legs), "destination": pile})

    def _legs_from_piles(self, distance: Array) -> Legs:
        distance = distance[self.pile_terminal]
        pile, period, plant = np.nonzero(np.isfinite(distance)[:, None, :].repeat(len(self.shares), axis=1))
        moisture = self.pile_moisture[pile]
        free = np.zeros(len(pile))
        return self._legs((pile, plant, period), self.pile_fuel[pile], moisture, distance[pile, plant], free)
