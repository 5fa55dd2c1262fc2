"""One year as a linear programme for each hour, with thermal stores between the hours.

A column is a way to make heat. A row is an upper limit that several columns share, and a floor a lower one. Each limit
is an hourly shape times a level, and a level is linear in the sizes of the assets. So the cost of the year's dispatch
is convex in the sizes.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from heatloom_core.errors import KeyPath
from townheat import names
from townheat.model.assets import Asset
from townheat.model.clock import UNHURRIED, Computing
from townheat.model.year import Floats, Hourly, Year
from townheat.names import Party

CONSTANT = ""
Level = Mapping[str, float]
"""Weights on the sizes of assets, by name, and under `CONSTANT` a constant."""
ALWAYS: Level = {CONSTANT: 1.0}
_LEAST_PUMPING_PRICE = 1e-3
"""At a negative price of power a pump would earn by circulating water for nothing."""


class Market(NamedTuple):
    """Prices per MWh and per tonne."""

    spot: Floats
    fee: Floats
    co2: float
    cooling: float
    grid_co2: Floats
    """Tonnes per MWh of power."""
    renewable_power: float


class PriceShift(NamedTuple):
    """Other prices than the case's: four factors, and two amounts for prices that the case left out."""

    electricity: float = 1.0
    fuel: float = 1.0
    site_fuel: float = 1.0
    co2: float = 1.0
    added_co2_price: float = 0.0
    added_fee: float = 0.0


AS_STATED = PriceShift()


@dataclass(eq=False)
class Column:
    """A flow in MW, and what a MWh of it takes and gives."""

    name: str
    """The plant or part that it belongs to."""
    owner: Party
    heat: float = 1.0
    """What reaches the network."""
    shape: Hourly = 1.0
    level: Level = field(default_factory=lambda: ALWAYS)
    in_link: bool = False
    bought: Hourly = 0.0
    """Electricity."""
    sold: Hourly = 0.0
    fuel: Hourly = 0.0
    fuel_price: Hourly = 0.0
    fuel_tax: Hourly = 0.0
    fuel_co2: float = 0.0
    co2_price: float | None = None
    """In place of the market's."""
    variable_om: Hourly = 0.0
    transport_cost: float = 0.0
    """The pipeline's variable O&M, which its owner bears."""
    cooling: Hourly = 0.0
    """Added at the site. It is negative where cooling is saved."""
    waste: Hourly = 0.0
    renewable: Hourly = 0.0
    """The shares of the heat that are waste heat and renewable, besides what its electricity brings."""
    reheats: bool = False
    """It can take water that is warm already, and bring it to the supply temperature."""
    as_hot_as_needed: bool = False
    """Its temperature is not a limit, so it can fill a store above the supply temperature."""

    @property
    def is_pumping(self) -> bool:
        return self.in_link and not self.heat

    def exposures(self, market: Market) -> PriceShift:
        """By how much the cost of a MWh rises with each field of a `PriceShift`."""
        fuel_cost = self.fuel * self.fuel_price
        tonnes = self.fuel * self.fuel_co2
        exposures: tuple[Any, ...] = (
            (self.bought - self.sold) * market.spot if np.any(self.bought) or np.any(self.sold) else 0.0,
            0.0 if self.in_link else fuel_cost,
            fuel_cost if self.in_link else 0.0,
            tonnes * (market.co2 if self.co2_price is None else self.co2_price),
            tonnes if self.co2_price is None else 0.0,
            self.bought,
        )
        return PriceShift(*exposures)


class Charge(NamedTuple):
    """What a party pays for an item, per MWh of a column."""

    party: Party
    item: str
    price: Hourly


class Row(NamedTuple):
    """The sum of coefficient x column is at most shape x level."""

    terms: Mapping[Column, Hourly]
    shape: Hourly = 0.0
    level: Level = ALWAYS


class Floor(NamedTuple):
    """The sum of coefficient x column is at least the sum of shape x level over its `parts`."""

    code: str
    """What it stands for, such as `must_run`."""
    at: KeyPath
    terms: Mapping[Column, Hourly]
    parts: Sequence[tuple[Hourly, Level]]


class Store(NamedTuple):
    """`kept` is the share of the content that is left after a step. The level is in MWh and the rate in MW."""

    name: str
    level: Level
    kept: float
    rate: float


class Unit(NamedTuple):
    """A plant that is on or off. While it is on, its `columns` add up to at least `least_load` x level."""

    name: str
    at: KeyPath
    columns: Sequence[Column]
    least_load: Hourly
    level: Level
    start_cost: float
    can_run: Hourly = 1.0


Pattern = Mapping[str, Floats]
"""1 in each step in which a unit is on, by its name. A unit that is not listed may run at any load."""
Pricing = Callable[[Column], Hourly]
"""What a dispatch minimises: the cost of a MWh of each column."""


@dataclass
class System:
    """A district heating network in one year, with or without the site."""

    year: Year
    market: Market
    computing: Computing = UNHURRIED
    assets: list[Asset] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    draws: list[Column] = field(default_factory=list)
    """Flows that are always at shape x level and take heat, as a pipeline's loss does. Their `heat` is -1."""
    rows: list[Row] = field(default_factory=list)
    floors: list[Floor] = field(default_factory=list)
    stores: list[Store] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    pipeline_owner: Party = names.SITE

    def add(self, column: Column) -> Column:
        self.columns.append(column)
        return column

    def index(self, name: str) -> int:
        return [asset.name for asset in self.assets].index(name)

    def weights(self, *levels: Level) -> Floats:
        """A line for each level: its weights on the sizes, and last its constant."""
        places = {asset.name: place for place, asset in enumerate(self.assets)} | {CONSTANT: len(self.assets)}
        weights = np.zeros((len(levels), len(places)))
        for line, level in enumerate(levels):
            for name, weight in level.items():
                weights[line, places[name]] = weight
        return weights

    def sizes_of(self, standing: Mapping[str, float]) -> Floats:
        """In the order of the assets."""
        return np.array([standing.get(asset.name, 0.0) for asset in self.assets])

    def level_at(self, level: Level, sizes: Floats) -> float:
        return float(self.weights(level)[0] @ np.append(sizes, 1.0))

    def table(self, values: Sequence[Hourly]) -> Floats:
        """A line for each hour, and a column for each of `values`."""
        table = np.empty((len(self.year), len(values)))
        for place, value in enumerate(values):
            table[:, place] = value
        return table

    def charges(self, column: Column, shift: PriceShift = AS_STATED) -> list[Charge]:
        """Who pays what for a MWh of the column."""
        market = self.market
        charges = [Charge(column.owner, names.VARIABLE_OM, column.variable_om)]
        if np.any(column.fuel):
            co2_price = market.co2 + shift.added_co2_price if column.co2_price is None else column.co2_price
            fuel_factor = shift.site_fuel if column.in_link else shift.fuel
            charges += [
                Charge(column.owner, names.FUEL, column.fuel * column.fuel_price * fuel_factor),
                Charge(column.owner, names.FUEL_TAX, column.fuel * column.fuel_tax),
                Charge(column.owner, names.CO2_COST, column.fuel * column.fuel_co2 * co2_price * shift.co2),
            ]
        if np.any(column.bought):
            price = market.spot * shift.electricity + market.fee + shift.added_fee
            if column.is_pumping:
                charges.append(Charge(column.owner, names.PIPELINE, column.bought * price.clip(_LEAST_PUMPING_PRICE)))
            else:
                charges.append(Charge(column.owner, names.POWER_BOUGHT, column.bought * price))
        if np.any(column.sold):
            charges.append(Charge(column.owner, names.POWER_SOLD, -column.sold * market.spot * shift.electricity))
        if market.cooling:
            charges.append(Charge(names.SITE, names.COOLING, column.cooling * market.cooling))
        charges.append(Charge(self.pipeline_owner, names.PIPELINE, column.transport_cost))
        return charges

    def joint_pricing(self, shift: PriceShift = AS_STATED, bonus: float = 0.0) -> Pricing:
        """The cost to all parties together. `bonus` is paid for each MWh that the site delivers."""

        def price(column: Column) -> Hourly:
            cost: Hourly = sum(charge.price for charge in self.charges(column, shift))
            return cost - bonus * column.heat if column.in_link else cost

        return price

    def towns_pricing(self, heat_price: Hourly, shift: PriceShift = AS_STATED) -> Pricing:
        """The town's own cost, where it pays `heat_price` for what the site delivers.

        The other parties' costs count a little, so that they give what the town orders in their cheapest way.
        """

        def price(column: Column) -> Hourly:
            charges = self.charges(column, shift)
            cost: Hourly = sum(charge.price * (1.0 if charge.party == names.TOWN else 1e-5) for charge in charges)
            return cost + heat_price * column.heat if column.in_link else cost

        return price


def free_of_charge(column: Column) -> float:
    """The pricing under which a dispatch costs only the MWh by which it fails to meet the load and the floors."""
    return 0.0
