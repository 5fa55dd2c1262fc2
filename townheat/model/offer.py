"""What a model is built on besides its case: the site's steam, the designed exchangers, and an earlier plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from heatloom_core.result import Record
from townheat.inputs.build import Build
from townheat.inputs.horizon import YearCase, Years
from townheat.model.year import Floats, Hourly, in_steps
from townheat.names import SITE

Path = list[list[list[str]]]
"""A stream's stages in order, each stage's parallel branches, and each branch's units in series."""


class SteamPoint(NamedTuple):
    """An operating point of the plant: its heaters' MW, and the MW more than today that it burns, makes and cools.

    An hour may be shared among such points and today's operation.
    """

    duties: Mapping[str, Hourly]
    fuel: Hourly
    power: Hourly
    cooling: Hourly


@dataclass(frozen=True)
class Steam:
    """`reach` is the hottest that each heater can make the water, and `limit` the most MW of them all."""

    points: list[SteamPoint]
    reach: dict[str, float]
    fuel_price: Hourly
    fuel_co2: float
    renewable: bool
    buys_power: bool
    build: Build | None = None
    limit: Floats | None = None
    owner: str = SITE
    """Of the heaters. The fuel and the power stay the site's."""
    cost_range: tuple[float, float] | None = None
    """The factors between which the net cost of the steam is known to lie."""


class RatedUnit(Record):
    """An exchanger between a stream and the water. Its shares of their flows have one value for each design period."""

    name: str
    stream: str
    conductance: float
    """U x area, in MW/K."""
    hot_shares: list[float]
    cold_shares: list[float]


class Exchangers(Record):
    """A designed network, as the sizing model takes it: whole or not at all."""

    streams: list[str]
    """Those that it cools."""
    investment: float
    duty: float
    """The most MW that it was designed for."""
    added_approach: float = 0.0
    """For a stored result without `units`: the kelvins above the least approach that stood for the areas."""
    units: list[RatedUnit] = []
    water_path: Path = []
    stream_paths: dict[str, Path] = {}
    design_flow: float = 0.0
    """The most MW/K of water in any design period."""


class Temperatures(NamedTuple):
    """°C of the water in an earlier plan. What is None is guessed, or is no limit."""

    warmed: Floats | None = None
    """After the exchangers."""
    lifted: Floats | None = None
    """After the heat pump."""
    outlet: Floats | None = None
    """As it leaves the site."""
    stored: Floats | None = None

    def in_steps(self, count: int) -> "Temperatures":
        return Temperatures(*(in_steps(values, count) for values in self))


@dataclass(frozen=True)
class Offer:
    """Without `exchangers`, their cost is estimated."""

    steam: Callable[[YearCase], Steam] | None = None
    exchangers: Exchangers | None = None
    exchanging: bool = True
    """False rules the exchangers out: the heat pump then has the streams to itself."""


class SizeEffect(NamedTuple):
    """What a plant of each of these `sizes` costs a year per MW, beyond what its model's figures say."""

    sizes: tuple[float, ...]
    added: tuple[float, ...]

    def yearly(self, size: float) -> float:
        return size and size * float(np.interp(np.log(size), np.log(self.sizes), self.added))

    def from_unit(self, size: float) -> "SizeEffect":
        """For a model that has the figures of this size."""
        return self._replace(added=tuple(each - self.yearly(size) / size for each in self.added))


@dataclass(frozen=True)
class Basis:
    """Without an `offer`, the town is on its own."""

    offer: Offer | None = None
    temperatures: Mapping[Years, Temperatures] = field(default_factory=dict)
    unit_sizes: Mapping[str, float] = field(default_factory=dict)
    """By candidate: the size for which the catalogue gives its figures. Left out, its largest unit."""
    size_effects: Mapping[str, SizeEffect] = field(default_factory=dict)
    """By candidate: what the figures of other sizes would change."""
    guarded: Mapping[int, Temperatures] = field(default_factory=dict)
    """Years whose load must be met too, besides those of the representative years."""
    length: float | None = None
    """Of the pipeline, in place of the case's."""

    def temperatures_in(self, year: int) -> Temperatures:
        return next((found for years, found in self.temperatures.items() if year in years), Temperatures())
