"""Streams, utilities, costs and rules of a heat exchanger network."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from combsite.streams import Coefficient, CostLaw, Difference, Kilowatts, StreamCase
from fhen.inputs.consistency import check_consistency
from fhen.inputs.doubts import case_notices, idle_case_inputs
from fhen.inputs.matches import Area, GivenNetwork, GivenUnit, MatchCost, Pair, RequiredMatch, staged, units_on
from fhen.inputs.periods import HOURS_A_YEAR, Period, has_hours
from fhen.inputs.plant import ExistingUnit, Retrofit
from fhen.inputs.site import Distance, HeatPumpOption, PressureDrop, shortest_routes
from fhen.inputs.streams import Joined, Side, Stream, Utility, completed, joined, unit_kind
from fhen.inputs.variation import Replay, Uncertain
from heatloom_core.finance import Annuity
from heatloom_core.notice import Notice
from heatloom_core.schema import Idle, Linked, Rows
from heatloom_core.units import Unit


class NetworkCase(StreamCase):
    """Find the network with the least total annual cost."""

    kind: Literal["hen"] = "hen"
    periods: Rows[Period] = Field(default=[Period()], min_length=1)
    """The operating points. A list in a stream or utility gives one value for each."""
    streams: Rows[Stream] = Field(min_length=1)
    """The process streams."""
    utilities: Rows[Utility]
    """Any number of hot and cold utilities."""
    U: Coefficient | None = None
    """The overall coefficient of every unit. It overrides the film coefficients."""
    heater_U: Coefficient | None = None
    """Overrides `U` for heaters."""
    cooler_U: Coefficient | None = None
    """Overrides `U` for coolers."""
    exchanger_cost: CostLaw
    """What a unit costs: per year, or as an investment if `annuity` is given."""
    heater_cost: CostLaw | None = None
    """Overrides `exchanger_cost` for heaters."""
    cooler_cost: CostLaw | None = None
    """Overrides `exchanger_cost` for coolers."""
    annuity: Annuity | None = None
    """Turns the units' costs into yearly ones."""
    min_approach: Difference = 0
    """The least temperature difference anywhere in a new or enlarged unit."""
    exchanger_type: Literal["counter-current", "shell-and-tube"] = "counter-current"
    """A shell-and-tube unit is 1-2 shells in series, as few as keep `min_correction`. Each shell is priced as a
    unit."""
    min_correction: Annotated[float, Field(ge=0.5, le=0.98), Unit("")] = 0.8
    """The least correction factor F of a new shell-and-tube unit."""
    max_shell_area: Area | None = None
    """A larger unit is built, and priced, as several shells in series."""
    min_unit_area: Area | None = None
    """A new unit has at least this area."""
    min_unit_duty: Kilowatts | None = None
    """A new unit carries at least this in its busiest period, or else a whole stream's load."""
    splits: bool = True
    """Whether a stream may run through parallel branches."""
    forbidden: Rows[Pair] = Field(default_factory=list)
    """Matches that must not be built."""
    required: Rows[RequiredMatch] = Field(default_factory=list)
    """Matches that must be built."""
    match_costs: Rows[MatchCost] = Field(default_factory=list)
    """Costs and coefficients of single matches."""
    existing: Rows[ExistingUnit] = Field(default_factory=list)
    """For a retrofit: the units on the site today."""
    retrofit: Retrofit | None = None
    """Today's layout of the `existing` units, and the costs and limits of changing it."""
    heat_pumps: Rows[HeatPumpOption] = Field(default_factory=list)
    """Heat pumps that may lift a hot stream's waste heat to a cold stream. Each row is built once at most."""
    distances: Rows[Distance] = Field(default_factory=list)
    """Pipe routes between the streams' zones."""
    piping_cost: Annotated[float, Field(ge=0), Unit("money/m")] = 0
    """Per metre of route, for both pipes. A new or repiped unit between two zones pays it, as part of its cost."""
    pressure_drops: Rows[PressureDrop] = Field(default_factory=list)
    """Streams whose pressure drop is limited."""
    max_units: int | None = Field(default=None, ge=0)
    """The most units, heaters and coolers included."""
    max_splits: int | None = Field(default=None, ge=0)
    """The most splits. A stage of three branches counts as two."""
    alternatives: int = Field(default=3, ge=0, le=10)
    """How many networks with other numbers of units to return beside the best, for up to 200 streams."""
    search_effort: Annotated[float, Field(gt=0, le=1000), Unit("")] = 1
    """Scales how long the search goes on without an improvement."""
    network: Linked[GivenNetwork] | None = None
    """A network to rate instead of designing one. It may name an earlier `result.json`."""
    uncertainty: Rows[Uncertain] = Field(default_factory=list)
    """The ranges for the flexibility index."""
    flexibility_target: Annotated[float, Field(ge=0, le=3), Unit("")] = 1
    """The index that a designed network must reach. At 0 the index is only reported."""
    replay: Replay | None = None
    """Operating points to rate the network at. A designed network must serve them all."""
    nominal_period: str | None = None
    """The period that `uncertainty` and `replay` vary. The default is the first."""

    @property
    def annuity_factor(self) -> float:
        return self.annuity.factor if self.annuity else 1.0

    def shares(self) -> list[float]:
        """Of the year. With `hours` they may add up to less than 1."""
        if has_hours(self.periods):
            return [(period.hours or 0.0) / HOURS_A_YEAR for period in self.periods]
        total = sum(period.weight for period in self.periods)
        return [period.weight / total for period in self.periods]

    def period_names(self) -> list[str]:
        return [period.name or f"period {row}" for row, period in enumerate(self.periods, 1)]

    def sides(self) -> dict[str, Side]:
        """Streams, each joined from its rows, and then utilities, by name."""
        # A copy with other rows inherits this memory, so it is kept with the lists that it was made from.
        rows = self.streams, self.utilities, self.periods
        known = self.__dict__.get("_sides")
        if known is None or any(old is not new for old, new in zip(known[0], rows, strict=True)):
            given = self.to_kelvin, len(self.periods)
            sides: list[Side] = [*joined(self.streams, *given), *completed(self.utilities, *given)]
            known = self.__dict__["_sides"] = rows, {side.name: side for side in sides}
        return known[1]

    def whole_streams(self) -> list[Stream]:
        return [side for side in self.sides().values() if isinstance(side, Stream)]

    def supplies(self) -> list[Utility]:
        """The utilities, each hot or cold and with its temperatures and cost filled in."""
        return [side for side in self.sides().values() if isinstance(side, Utility)]

    @property
    def has_shells(self) -> bool:
        given = self.network.units if self.network else []
        units: list[ExistingUnit | GivenUnit] = [*self.existing, *given]
        return self.exchanger_type == "shell-and-tube" or any(unit.shells for unit in units)

    @property
    def is_plain(self) -> bool:
        """Whether every unit is counter-current between two straight lines with known ends."""
        has_segments = any(isinstance(stream, Joined) for stream in self.whole_streams())
        has_free_outlets = any(utility.outlet != "fixed" for utility in self.supplies())
        return not (self.has_shells or has_segments or has_free_outlets)

    def today(self) -> GivenNetwork:
        """The existing units that `retrofit.today` lays out."""
        paths = staged(self.retrofit.today if self.retrofit else {})
        placed = {name for path in paths.values() for name in units_on(path)}
        units = [
            GivenUnit.model_construct(name=unit.name, hot=unit.hot, cold=unit.cold, area=unit.area, shells=unit.shells)
            for unit in self.existing
            if unit.name in placed
        ]
        return GivenNetwork.model_construct(units=units, paths=dict[str, Any](paths))

    def nominal(self) -> int:
        return self.period_names().index(self.nominal_period) if self.nominal_period else 0

    def most_splits(self) -> int | None:
        return self.max_splits if self.splits else 0

    def shift(self, side: Side) -> float:
        return self.min_approach / 2 if side.dt_cont is None else side.dt_cont

    def approach(self, hot: Side, cold: Side) -> float:
        """The least temperature difference in a match."""
        return self.shift(hot) + self.shift(cold)

    def stated_coefficient(self, hot: Side, cold: Side) -> float | None:
        """The clean overall coefficient of a match, unless the film coefficients give it."""
        stated = {"heater": self.heater_U, "cooler": self.cooler_U}.get(unit_kind(hot, cold)) or self.U
        return self._own_terms(hot, cold).get("U") or stated

    def resistance(self, hot: Side, cold: Side) -> tuple[float, bool]:
        """The part of a match's 1/U that is the same all through it, and whether the films' are to be added."""
        stated = self.stated_coefficient(hot, cold)
        return (1 / stated if stated else 0.0) + (hot.fouling or 0.0) + (cold.fouling or 0.0), not stated

    def coefficient(self, hot: Side, cold: Side) -> float:
        """The overall heat transfer coefficient of a match, with fouling. Of several segments the first counts."""
        constant, films = self.resistance(hot, cold)
        return 1 / (constant + (1 / (hot.h or 0.0) + 1 / (cold.h or 0.0) if films else 0.0))

    def cost_law(self, hot: Side, cold: Side) -> CostLaw:
        law = {"heater": self.heater_cost, "cooler": self.cooler_cost}.get(unit_kind(hot, cold)) or self.exchanger_cost
        own = {key: value for key, value in self._own_terms(hot, cold).items() if key != "U"}
        return law.model_copy(update=own) if own else law

    def least_duty(self, match: RequiredMatch) -> float:
        if match.min_duty is not None:
            return match.min_duty
        streams = [stream for stream in self.whole_streams() if stream.name in (match.hot, match.cold)]
        return 0.01 * max(min(stream.load(period) for stream in streams) for period in range(len(self.periods)))

    def existing_unit(self, name: str) -> ExistingUnit | None:
        return next((unit for unit in self.existing if unit.name == name), None)

    def existing_area(self, unit_name: str) -> float:
        """0 for a new unit, and infinite for an existing one that is large enough."""
        unit = self.existing_unit(unit_name)
        if unit is None:
            return 0.0
        return unit.area or math.inf

    def shells_of(self, unit: ExistingUnit | GivenUnit) -> int | None:
        """The 1-2 shells in series of a unit that is given. None if it is counter-current or yet to be sized."""
        old = self.existing_unit(unit.name) or unit
        if unit.shells or old.shells:
            return unit.shells or old.shells
        is_sized = unit.area is not None or old.area is not None
        return 1 if is_sized and self.exchanger_type == "shell-and-tube" else None

    def added_shells(self, name: str, shells: int | None) -> int:
        """Of an existing unit that has so many shells now. It is 0 for a new unit."""
        old = self.existing_unit(name)
        before = self.shells_of(old) if old else None
        return max(0, shells - before) if shells and before else 0

    def price(self, hot: str, cold: str, name: str, area: float, shells: int | None = None) -> float:
        """Of a new unit with its pipes, or of the area or shells added to an existing one, before the annuity."""
        pair = self.sides()[hot], self.sides()[cold]
        existing = self.existing_area(name)
        if math.isinf(existing):
            return 0.0
        law = self.cost_law(*pair)
        bodies = max(1, math.ceil((area - existing) / (self.max_shell_area or math.inf) - 1e-6))
        if not existing:
            return law.price(area, 0.0, shells or bodies) + self.route_cost(*pair)
        if self.retrofit and self.retrofit.enlarge_cost is not None:
            law = law.model_copy(update={"fixed": self.retrofit.enlarge_cost})
        return law.price(area, existing, self.added_shells(name, shells) or bodies)

    def route_cost(self, hot: Side, cold: Side) -> float:
        """Of the pipes between two sides. Utilities, and streams without a zone, are everywhere."""
        zones = getattr(hot, "zone", ""), getattr(cold, "zone", "")
        if not self.piping_cost or not all(zones) or zones[0] == zones[1]:
            return 0.0
        known = self.__dict__.get("_routes")
        if known is None or known[0] is not self.distances:
            known = self.__dict__["_routes"] = self.distances, shortest_routes(self.distances)
        return float(self.piping_cost * known[1].get(zones, math.inf))

    def notices(self) -> Iterator[Notice]:
        return case_notices(self)

    def idle_inputs(self) -> Iterator[Idle]:
        return idle_case_inputs(self)

    def _own_terms(self, hot: Side, cold: Side) -> dict[str, float]:
        rows = (row for row in self.match_costs if (row.hot, row.cold) == (hot.name, cold.name))
        return {k: v for row in rows for k, v in row.model_dump(exclude={"hot", "cold"}, exclude_none=True).items()}

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        check_consistency(self)
        return self
