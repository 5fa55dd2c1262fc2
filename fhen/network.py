"""A network as it is reported: named units with their areas, their states in each period, and the streams' paths."""

import math
from typing import Literal, NamedTuple

from heatloom_core.result import Record

Paths = dict[str, list[list[list[str]]]]


class Stretch(NamedTuple):
    """Where a unit works on a stream."""

    start: float
    """The kW that the whole stream would have exchanged to be as warm as the unit's inlet."""
    share: float
    """Of the stream's flow, in the unit's branch."""
    duty: float


class UnitState(Record):
    """A unit in one period, in kW. Temperatures are the branch's, after any bypass has rejoined it."""

    duty: float
    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float
    bypass: float = 0.0
    """The share of the branch's flow that is led around the unit, on its `bypass_side`."""
    hot_share: float | None = None
    cold_share: float | None = None
    """On a split, the share of the stream's flow that takes the unit's branch."""

    @property
    def ends(self) -> tuple[float, float]:
        return self.hot_in - self.cold_out, self.hot_out - self.cold_in


class Exchanger(Record):
    """A unit. Heaters and coolers are units too."""

    name: str
    hot: str
    cold: str
    area: float
    periods: list[UnitState]
    kind: Literal["exchanger", "heater", "cooler"] = "exchanger"
    capital_cost: float = 0.0
    """Per year."""
    bypass_side: Literal["hot", "cold"] | None = None
    """None if the area is never in excess."""
    existing_area: float = 0.0
    """The part of `area` that stands on the site already."""
    shells: int | None = None
    """The number of its 1-2 shells in series. None for a counter-current unit."""
    correction: float | None = None
    """The lowest correction factor F of those shells."""

    def share(self, stream: str, period: int) -> float:
        """The share of a stream's flow that the unit's state gives for its branch, or else 0."""
        state = self.periods[period]
        return (state.hot_share if stream == self.hot else state.cold_share) or 0.0


class Network(Record):
    """`tac` is the total annual cost. A path lists stages, a stage parallel branches, a branch units in series."""

    tac: float
    units: list[Exchanger]
    paths: Paths
    repiping_cost: float = 0.0
    """Per year, of a retrofit's moves and new splits."""

    @property
    def capital_cost(self) -> float:
        return sum(unit.capital_cost for unit in self.units) + self.repiping_cost

    @property
    def split_count(self) -> int:
        return sum(len(stage) - 1 for path in self.paths.values() for stage in path)

    def first_periods(self, count: int) -> "Network":
        """The same network, without its states in later periods."""
        units = [unit.model_copy(update={"periods": unit.periods[:count]}) for unit in self.units]
        return self.model_copy(update={"units": units})

    def stretches(self, stream: str, period: int) -> dict[str, Stretch]:
        """Of the units on a stream, from its supply to its target."""
        units = {unit.name: unit for unit in self.units}
        found = {}
        passed = 0.0
        for stage in self.paths.get(stream, []):
            duties = {name: units[name].periods[period].duty for branch in stage for name in branch}
            total = sum(duties.values())
            for branch in stage:
                heat = sum(duties[name] for name in branch)
                stated = max(units[name].share(stream, period) for name in branch)
                share = stated or (heat / total if heat else 1.0)
                place = passed
                for name in branch:
                    found[name] = Stretch(place, share, duties[name])
                    place += duties[name] / share
            passed += total
        return found

    def heat(self, kind: str, period: int, side: str | None = None) -> float:
        """kW through the units of one kind, or only those on one stream or utility."""
        return sum(u.periods[period].duty for u in self.units if u.kind == kind and side in (None, u.hot, u.cold))

    def mean_heat(self, kind: str, shares: list[float]) -> float:
        """kW through the units of one kind, over periods with these shares of the year."""
        return sum(share * self.heat(kind, period) for period, share in enumerate(shares))


def log_mean(first: float, second: float) -> float:
    return (first + second) / 2 if abs(first - second) < 1e-7 * first else (first - second) / math.log(first / second)
