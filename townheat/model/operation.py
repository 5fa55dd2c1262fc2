"""A system's year at given sizes, read as flows, temperatures and accounts."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from townheat import names
from townheat.model.assets import PipeChoice
from townheat.model.commitment import starts_of
from townheat.model.dispatch import Dispatcher, Run
from townheat.model.kernels.storage import mix_temperatures
from townheat.model.link.parts import SiteParts
from townheat.model.offer import Temperatures
from townheat.model.system import Column, Floor, PriceShift
from townheat.model.totals import Totals
from townheat.model.year import Floats, Hourly
from townheat.names import Party


class Operation:
    """Arrays are MW in each step. `parts` is None for the town on its own. `sizes` are those of the system's assets."""

    def __init__(self, dispatcher: Dispatcher, parts: SiteParts | None, sizes: Floats, run: Run | None = None) -> None:
        self.dispatcher = dispatcher
        self.system = dispatcher.system
        self.year = dispatcher.system.year
        self.parts = parts
        self.sizes = sizes
        self.run = run or dispatcher.run(sizes)
        self.flows = dispatcher.flows(sizes, self.run)
        self._running = [column for column, flow in self.flows.items() if flow.any()]

    def sum(self, columns: Iterable[Column | None], per: str = "") -> Floats:
        """The columns' flows, or what they take or give of one of `Column`'s fields."""
        total = np.zeros(len(self.year))
        for column in columns:
            if column:
                total += self.flows[column] * getattr(column, per) if per else self.flows[column]
        return total

    def size_of(self, name: str) -> float:
        """What has been built of a candidate."""
        return sum(
            (size for asset, size in zip(self.system.assets, self.sizes, strict=True) if asset.name == name), 0.0
        )

    @cached_property
    def plants(self) -> dict[str, Floats]:
        """What each of the town's plants gives. A cooler's is negative."""
        loss = self.parts.line.loss if self.parts else None
        return self._by_name([column for column in self.flows if not column.in_link and column is not loss], "heat")

    @cached_property
    def site_parts(self) -> dict[str, Floats]:
        """What each of the site's parts gives the water."""
        return self._by_name(self.parts.giving() if self.parts else [], "")

    def reheated(self, name: str) -> Floats:
        """What a plant gives to preheated water, where that runs it less well."""
        columns = [column for column in self.system.columns if column.name == name and column.heat]
        if len(columns) < 2:
            return np.zeros(len(self.year))
        on_return, on_preheated = columns
        worse = (np.asarray(on_preheated.fuel) > on_return.fuel) | (np.asarray(on_preheated.bought) > on_return.bought)
        return np.asarray(self.flows[on_preheated] * worse)

    @cached_property
    def steam_heaters(self) -> dict[str, Floats]:
        duties: dict[str, Floats] = defaultdict(lambda: np.zeros(len(self.year)))
        for column, shares in self.parts.steam.items() if self.parts else ():
            for name, share in shares.items():
                duties[name] += self.flows[column] * share
        return dict(duties)

    @cached_property
    def leaving(self) -> Floats:
        return sum(self.site_parts.values(), np.zeros(len(self.year)))

    @cached_property
    def arriving(self) -> Floats:
        """It is negative where the town's water keeps an idle pipeline warm."""
        if self.parts is None:
            return self.leaving
        return self.sum([*self.parts.giving(), self.parts.line.loss], "heat")

    @cached_property
    def delivered(self) -> float:
        return self.year.total(np.maximum(self.arriving, 0))

    @property
    def delivers(self) -> bool:
        return self.delivered > 1e-6 * self.year.total(self.year.demand)

    @cached_property
    def pipe(self) -> PipeChoice | None:
        offered = self.parts.line.pipes if self.parts else {}
        built = {asset.name for asset, size in zip(self.system.assets, self.sizes, strict=True) if size}
        return next((pipe for name, pipe in offered.items() if name in built), None)

    @cached_property
    def water(self) -> Floats:
        """MW/K through the pipeline. Where it preheats with no limit on the flow, all that the town reheats passes."""
        assert self.parts
        line = self.parts.line
        carried = self.sum(line.flows) if line.flows else self.leaving
        if self.parts.preheats and not line.pipes:
            carried = self.leaving + self.sum(column for column in self.system.columns if column.reheats)
        return np.asarray(carried * (self.leaving > 1e-9) / self.year.rise)

    @cached_property
    def heated_water(self) -> Floats:
        """MW/K through the exchangers, the heat pump and the steam heaters."""
        assert self.parts
        return np.maximum(self.water - self.sum([self.parts.ready]) / self.year.rise, 0)

    @cached_property
    def temperatures(self) -> Temperatures:
        """Of the link's water. Where the site gives nothing, they are its usual shares of the rise."""
        if self.parts is None:
            return Temperatures()
        warmed = self.sum([self.parts.direct])
        lifted = warmed + self.sum(self.parts.lifts)
        return Temperatures(
            warmed=self._temperature_after(warmed, self.heated_water),
            lifted=self._temperature_after(lifted, self.heated_water),
            outlet=self._temperature_after(self.leaving, self.water),
        )

    @cached_property
    def pipe_cooling(self) -> Floats:
        """The kelvins that the water loses on its way to the town: exponentially, towards the ground's temperature."""
        assert self.parts and self.temperatures.outlet is not None
        line = self.parts.line
        if line.loss is None:
            return np.zeros(len(self.year))
        above_ground = np.maximum(self.temperatures.outlet - line.ground_temperature, 1e-6)
        lost = line.supply_loss * self.system.level_at(line.loss.level, self.sizes)
        kept = np.exp(-lost / above_ground / np.maximum(self.water, 1e-12))
        return np.asarray(above_ground * (1 - kept) * (self.water > 0))

    @cached_property
    def levels(self) -> dict[str, Floats]:
        """The MWh in each store that there is, after the step."""
        levels = self.run.stored.levels
        return {self.system.stores[number].name: levels[number] * self.year.step for number in sorted(levels)}

    @cached_property
    def charges(self) -> dict[str, Floats]:
        """MW into each store, or negative out of it."""
        stores = [store for store in self.system.stores if store.name in self.levels]
        before = {store.name: store.kept * np.roll(self.levels[store.name], 1) for store in stores}
        return {name: (level - before[name]) / self.year.step for name, level in self.levels.items()}

    @cached_property
    def store_temperature(self) -> Floats | None:
        """°C of the stored water, all stores mixed. None where no store could be too cold.

        Heat of a known temperature enters at the hour's supply temperature. Any other is as hot as the year needs.
        """
        supply = self.year.supply_temperature
        if not self.levels or supply.min() == supply.max():
            return None
        inflow = np.maximum(np.sum(list(self.charges.values()), axis=0), 0)
        hot = np.minimum(inflow, self.sum((column for column in self._running if column.as_hot_as_needed), "heat"))
        base = min(float(self.year.return_temperature.mean()), float(supply.min()) - 1)
        water = hot / (supply.max() - base) + (inflow - hot) / (supply - base)
        inflow_temperature = base + np.divide(inflow, water, out=supply - base, where=water > 1e-12)
        level = np.sum(list(self.levels.values()), axis=0)
        return mix_temperatures(level, inflow * self.year.step, inflow_temperature, base)

    def lacking(self, floor: Floor) -> Floats:
        """The MW by which this dispatch misses a floor."""
        asked = sum(shape * self.system.level_at(level, self.sizes) for shape, level in floor.parts)
        given = sum(self.flows[column] * coefficient for column, coefficient in floor.terms.items())
        return np.maximum(asked - given, 0)

    def cost_at_its_pricing(self) -> float:
        """What the dispatch has minimised, summed afresh from the flows."""
        return sum(self.year.total(self.flows[column] * self.dispatcher.pricing(column)) for column in self._running)

    def totals(self, price_shape: Hourly = 1.0) -> Totals:
        """At the case's own prices. `price_shape` is each hour's price of heat over the mean price."""
        total = self.year.total
        market = self.system.market
        costs = self._costs(self._running)
        link_costs = self._costs([column for column in self._running if column.in_link])
        making = [column for column in self._running if column.heat > 0]
        net_power = self.sum(self._running, "bought") - self.sum(self._running, "sold")
        # Only power that ends up as heat counts towards the shares.
        power_to_heat = self.sum((column for column in making if not np.any(column.fuel)), "bought")
        heat = {name: total(flow) for name, flow in (self.site_parts | self.plants).items()}
        peak_fees = self._peak_fees()
        return Totals(
            costs=costs | peak_fees | self._start_costs(),
            exposures=self._exposures(),
            heat=heat,
            link_cost=sum(link_costs.values()) + sum(fee for key, fee in peak_fees.items() if key[0] != names.TOWN),
            steam_cost=sum(self._costs(self.parts.steam if self.parts else []).values()),
            demand=total(self.year.demand),
            delivered=self.delivered,
            billed=total(np.maximum(self.arriving, 0) * price_shape),
            electricity=total(net_power),
            fuel_co2=sum(total(self.sum([column], "fuel")) * column.fuel_co2 for column in self._running),
            power_co2=total(net_power * market.grid_co2),
            made=sum(amount for amount in heat.values() if amount > 0),
            waste=total(self.sum(making, "waste")),
            renewable=total(self.sum(making, "renewable") + market.renewable_power * power_to_heat),
        )

    def _costs(self, columns: Iterable[Column]) -> dict[tuple[Party, str], float]:
        costs: dict[tuple[Party, str], float] = defaultdict(float)
        for column in columns:
            for party, item, price in self.system.charges(column):
                if np.any(price):
                    costs[party, item] += self.year.total(self.flows[column] * price)
        return {key: cost for key, cost in costs.items() if cost}

    def _exposures(self) -> dict[tuple[Party, str], float]:
        exposures: dict[tuple[Party, str], float] = defaultdict(float)
        for column in self._running:
            for item, per_mwh in zip(PriceShift._fields, column.exposures(self.system.market), strict=True):
                if np.any(per_mwh):
                    exposures[column.owner, item] += self.year.total(self.flows[column] * per_mwh)
        return dict(exposures)

    def _peak_fees(self) -> dict[tuple[Party, str], float]:
        fees = {}
        for asset in self.system.assets:
            if asset.is_peak:
                bought = self.sum((column for column in self._running if column.owner == asset.owner), "bought")
                fees[asset.owner, names.PEAK_FEE] = asset.fixed_om * float(bought.max(initial=0.0))
        return fees

    def _start_costs(self) -> dict[tuple[Party, str], float]:
        starts = starts_of(self.system, self.dispatcher.pattern)
        cost = sum(unit.start_cost * starts.get(unit.name, 0.0) for unit in self.system.units)
        return {(names.TOWN, names.STARTS): cost} if cost else {}

    def _by_name(self, columns: list[Column], per: str) -> dict[str, Floats]:
        named = dict.fromkeys(column.name for column in columns)
        return {name: self.sum((column for column in columns if column.name == name), per) for name in named}

    def _temperature_after(self, heat: Floats, water: Floats) -> Floats:
        flowing = water > 1e-9
        share = heat / np.where(flowing, water * self.year.rise, 1.0)
        usual = share[flowing].mean() if flowing.any() else 1.0
        return np.asarray(self.year.return_temperature + self.year.rise * np.where(flowing, share, usual).clip(0, 1))
