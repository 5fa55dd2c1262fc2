"""A network as it is reported: named units with their areas, their states in each period, and the streams' paths."""

from typing import Literal, NamedTuple

from pydantic import Field

from heatloom_core.result import Record

Paths = dict[str, list[list[list[str]]]]


class Stretch(NamedTuple):
    """Where a unit works on a stream."""

    start: float
    """The kW that the whole stream would have exchanged to be as warm as the unit's inlet."""
    share: float
    """Of the stream's flow, in the unit's branch."""
    duty: float


class Nozzles(Record):
    """The temperatures at a unit itself, inside its bypass and behind its utility's control valve."""

    hot_in: float
    hot_out: float
    cold_in: float
    cold_out: float
    correction: float | None = None
    """F of its shells at these temperatures."""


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
    throttled: bool = False
    """Whether its utility is turned down: steam condenses at a lower pressure, and any other has less flow."""
    nozzles: Nozzles | None = None
    """The true temperatures of a working unit. They differ from the branch's where it is bypassed or throttled."""

    @property
    def ends(self) -> tuple[float, float]:
        return self.hot_in - self.cold_out, self.hot_out - self.cold_in

    def share(self, hot: bool) -> float:
        """The share of the hot or the cold stream's flow that is stated for its branch, or else 0."""
        return (self.hot_share if hot else self.cold_share) or 0.0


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
    U: float | None = None
    """In kW/m²K, with fouling. Across segments it is the mean in the period that sets the area."""
    needs_bypass: bool = False
    """Whether an exchanger has so much more area than some period needs that it must be held back."""
    cleaned: bool = False
    cleaning_cost: float = 0.0
    """Per year, of an existing unit that is kept clean."""


class HeatPumpState(UnitState):
    """`duty` is the heat that is delivered. The hot stream gives that less the `electricity`, in kW."""

    electricity: float
    cop: float | None


class HeatPump(Record):
    """It has a place on the paths of its two streams, as a unit does."""

    name: str
    hot: str
    cold: str
    size: float
    """The most heat that it delivers, in kW."""
    lorenz_efficiency: float
    periods: list[HeatPumpState]
    capital_cost: float
    electricity_cost: float
    om_cost: float
    """These three are per year."""


class Network(Record):
    """`tac` is the total annual cost. A path lists stages, a stage parallel branches, a branch units in series."""

    tac: float
    units: list[Exchanger]
    paths: Paths
    repiping_cost: float = 0.0
    """Per year, of a retrofit's moves, repipings, new splits and new bypasses."""
    heat_pumps: list[HeatPump] = Field(default_factory=list)

    @property
    def capital_cost(self) -> float:
        units = sum(unit.capital_cost for unit in self.units)
        return units + self.repiping_cost + sum(pump.capital_cost for pump in self.heat_pumps)

    @property
    def om_cost(self) -> float:
        """Per year, of cleaning units and of the O&M of heat pumps."""
        return sum(unit.cleaning_cost for unit in self.units) + sum(pump.om_cost for pump in self.heat_pumps)

    @property
    def utility_cost(self) -> float:
        """Per year, with the electricity of heat pumps."""
        return self.tac - self.capital_cost - self.om_cost

    @property
    def split_count(self) -> int:
        return sum(len(stage) - 1 for path in self.paths.values() for stage in path)

    def first_periods(self, count: int) -> "Network":
        """The same network, without its states in later periods."""
        units = [unit.model_copy(update={"periods": unit.periods[:count]}) for unit in self.units]
        pumps = [pump.model_copy(update={"periods": pump.periods[:count]}) for pump in self.heat_pumps]
        return self.model_copy(update={"units": units, "heat_pumps": pumps})

    def states_on(self, stream: str, period: int) -> dict[str, UnitState]:
        """Of the units and heat pumps on a stream. A heat pump's duty is that on this stream."""
        states = {unit.name: unit.periods[period] for unit in self.units if stream in (unit.hot, unit.cold)}
        for pump in self.heat_pumps:
            state = pump.periods[period]
            if stream == pump.cold:
                states[pump.name] = state
            elif stream == pump.hot:
                states[pump.name] = state.model_copy(update={"duty": state.duty - state.electricity})
        return states

    def stretches(self, stream: str, period: int) -> dict[str, Stretch]:
        """Of the units and heat pumps on a stream, from its supply to its target."""
        states = self.states_on(stream, period)
        is_hot = any(unit.hot == stream for unit in self.units) or any(pump.hot == stream for pump in self.heat_pumps)
        found = {}
        passed = 0.0
        for stage in self.paths.get(stream, []):
            total = sum(states[name].duty for branch in stage for name in branch)
            for branch in stage:
                heat = sum(states[name].duty for name in branch)
                stated = max(states[name].share(is_hot) for name in branch)
                share = stated or (heat / total if heat else 1.0)
                place = passed
                for name in branch:
                    found[name] = Stretch(place, share, states[name].duty)
                    place += states[name].duty / share
            passed += total
        return found

    def heat(self, kind: str, period: int, side: str | None = None) -> float:
        """kW through the units of one kind, or only those on one stream or utility."""
        return sum(u.periods[period].duty for u in self.units if u.kind == kind and side in (None, u.hot, u.cold))

    def mean_heat(self, kind: str, shares: list[float]) -> float:
        """kW through the units of one kind, over periods with these shares of the year."""
        return sum(share * self.heat(kind, period) for period, share in enumerate(shares))
