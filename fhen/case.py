"""Streams, utilities, costs and rules of a heat exchanger network."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from combsite.streams import Coefficient, CostLaw, Difference, Kilowatts, StreamCase, idle_sides, require_possible
from fhen.inputs.checks import check_heat_pumps, check_pressure_drops, check_readings, check_routes, idle_plant_inputs
from fhen.inputs.matches import Area, GivenNetwork, GivenUnit, MatchCost, Pair, Path, RequiredMatch, staged, units_on
from fhen.inputs.plant import ExistingUnit, Retrofit
from fhen.inputs.site import Distance, HeatPumpOption, PressureDrop, shortest_routes
from fhen.inputs.streams import Joined, Side, Stream, Utility, completed, joined, unit_kind
from fhen.inputs.variation import Replay, Uncertain
from heatloom_core.errors import InputError, KeyPath, require_known, require_unique, within
from heatloom_core.finance import Annuity
from heatloom_core.notice import Notice, notice
from heatloom_core.report import counted
from heatloom_core.schema import CaseModel, Idle, Linked, Rows, in_period
from heatloom_core.units import Unit

HOURS_A_YEAR = 8760.0


class Period(CaseModel):
    """An operating point that the network must serve."""

    name: str = ""
    """Names the period in results."""
    weight: Annotated[float, Field(ge=0), Unit("")] = 1
    """Its share of the year. The weights are scaled to add up to 1. At 0 the period costs no utility."""
    hours: Annotated[float, Field(ge=0), Unit("h")] | None = None
    """In place of `weight`: how long it lasts in a year. For the rest of the 8,760 hours the plant stands still."""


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
        if self._has_hours():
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
        if self._weights_are_doubtful():
            yield notice(
                "weights_scaled",
                "The periods' weights add up to {total:,g}, and are scaled to fill a whole year. "
                'If the plant stands still for part of it, give each period its "hours" instead.',
                ("periods",),
                total=sum(period.weight for period in self.periods),
            )
        if self.existing and not self.retrofit and not self.network:
            yield notice(
                "no_layout_today",
                'There is no "retrofit.today", so the existing units are moved along their streams for free, and no '
                "saving or payback is known. Give each stream's units in today's order.",
                ("existing",),
            )
        given = {row.name for row in self.streams}
        if apart := [stream.name for stream in self.whole_streams() if stream.name not in given]:
            wording = "Rows of one name that do not continue each other are separate streams: {streams:quoted}."
            yield notice("streams_kept_apart", wording, ("streams",), streams=apart)
        if free := self._unpriced_utilities():
            wording = 'There is no "cost" for {utilities:quoted}, which the design therefore takes as free.'
            yield notice("utility_without_cost", wording, ("utilities",), utilities=free)

    def _weights_are_doubtful(self) -> bool:
        """Small whole numbers are a ratio, and some sums are a whole year. Any others may be hours of part of one."""
        weights = [period.weight for period in self.periods]
        if self._has_hours() or set(weights) == {1}:
            return False
        total = sum(weights)
        is_ratio = total <= 12 and all(weight == round(weight) for weight in weights)
        is_year = any(math.isclose(total, year, rel_tol=0.005) for year in (1, 52, 100, 365, 8760))
        return not is_ratio and not is_year

    def _has_hours(self) -> bool:
        return any(period.hours is not None for period in self.periods)

    def _unpriced_utilities(self) -> list[str]:
        priced = {row.name for row in self.utilities if row.cost is not None or row.credit is not None}
        return [own.name for own in self.supplies() if own.name not in priced and not in_period(own.cost, 0)]

    def idle_inputs(self) -> Iterator[Idle]:
        yield from idle_sides(self.streams, self.utilities, self.U)
        yield from self._idle_costs()
        yield from self._idle_rules()
        yield from self._idle_rows()
        yield from idle_plant_inputs(self)

    def _idle_costs(self) -> Iterator[Idle]:
        kinds = {utility.kind for utility in self.supplies()}
        for role, kind in (("heater", "hot"), ("cooler", "cold")):
            if kind not in kinds:
                yield Idle(f"there is no {kind} utility", f"{role}_U", f"{role}_cost")
        for key in ("exchanger_cost", "heater_cost", "cooler_cost"):
            law = getattr(self, key)
            if law and not law.area_coeff and not any(match.area_coeff for match in self.match_costs):
                yield Idle('there is no "area_coeff"', "area_exp", within=(key,))

    def _idle_rules(self) -> Iterator[Idle]:
        if self.network:
            search = ("alternatives", "search_effort", "flexibility_target")
            rules = ("splits", "max_splits", "max_units", "forbidden", "required", "min_unit_area", "min_unit_duty")
            yield Idle("a given network is only rated", *search, *rules)
        if self.retrofit:
            yield Idle("a retrofit gives a plan for each number of changes instead", "alternatives")
        if not self.splits:
            yield Idle('"splits" is false', "max_splits")
        if not self.has_shells:
            yield Idle("the units are counter-current", "min_correction")
        if not self.uncertainty:
            yield Idle('there is no "uncertainty"', "flexibility_target")
        if not self.uncertainty and not self.replay:
            yield Idle('there is no "uncertainty"', "nominal_period")
        if all(side.dt_cont is not None for side in self.sides().values()):
            yield Idle('every stream and utility has its own "dt_cont"', "min_approach")

    def _idle_rows(self) -> Iterator[Idle]:
        forbidden = {(pair.hot, pair.cold) for pair in self.forbidden}
        for row, match in enumerate(self.match_costs):
            if (match.hot, match.cold) in forbidden and not self.network:
                yield Idle("that match is forbidden", within=("match_costs", row))
        for row, item in enumerate(self.uncertainty):
            if item.group is None:
                yield Idle('it has no "group"', "opposite", within=("uncertainty", row))
        for row, utility in enumerate(self.utilities):
            if utility.t_in is not None:
                yield Idle('"t_in" gives the temperature', "pressure", within=("utilities", row))

    def _own_terms(self, hot: Side, cold: Side) -> dict[str, float]:
        rows = (row for row in self.match_costs if (row.hot, row.cold) == (hot.name, cold.name))
        return {k: v for row in rows for k, v in row.model_dump(exclude={"hot", "cold"}, exclude_none=True).items()}

    @model_validator(mode="after")
    def _periods_fit_in_a_year(self) -> Self:
        if self._has_hours():
            for row, period in enumerate(self.periods):
                if period.weight not in (0, 1) or (period.hours is None and period.weight):
                    remedy = 'Give every period "hours", or every period a "weight".'
                    raise InputError("hours and weights are mixed.", remedy, ("periods", row))
            if (hours := sum(period.hours or 0.0 for period in self.periods)) > HOURS_A_YEAR + 24:
                raise InputError(f"they add up to {hours:,g} hours.", "A year has 8,760.", ("periods",))
        if not any(period.weight if period.hours is None else period.hours for period in self.periods):
            raise InputError("every weight is zero.", "Give at least one period a weight or hours.", ("periods",))
        return self

    @model_validator(mode="after")
    def _lists_match_the_periods(self) -> Self:
        for key in ("streams", "utilities"):
            for row, side in enumerate(getattr(self, key)):
                for field, value in side:
                    if isinstance(value, list) and len(value) != len(self.periods):
                        raise InputError(
                            f"there are {len(value)} values for {counted(len(self.periods), 'period')}.",
                            'Give one value, or one for each entry of "periods".',
                            (key, row, field),
                        )
        return self

    @model_validator(mode="after")
    def _sides_are_complete(self) -> Self:
        require_unique(
            (utility.name for utility in completed(self.utilities, self.to_kelvin, len(self.periods))), "utilities"
        )
        require_possible(self.streams, self.utilities, self.to_kelvin)
        for key in ("streams", "utilities"):
            for row, side in enumerate(getattr(self, key)):
                own = key == "utilities" and (self.heater_U if side.is_hot else self.cooler_U)
                if side.h is None and self.U is None and not own:
                    remedy = 'Add "h", or a "U" for all units.'
                    raise InputError("it has no film coefficient.", remedy, (key, row, "h"), code="no_film_coefficient")
                if key == "utilities" and side.name in (stream.name for stream in self.streams):
                    raise InputError(f'"{side.name}" also names a stream.', "Rename it.", (key, row, "name"))
        require_unique((stream.name for stream in joined(self.streams, self.to_kelvin, len(self.periods))), "streams")
        return self

    @model_validator(mode="after")
    def _rules_on_matches_agree(self) -> Self:
        require_unique((unit.name for unit in self.existing), "existing")
        forbidden = {(pair.hot, pair.cold) for pair in self.forbidden}
        for key in ("forbidden", "required", "match_costs", "existing"):
            seen = set()
            for row, pair in enumerate(getattr(self, key)):
                self._check_pair(pair, (key, row))
                if key in ("required", "existing") and (pair.hot, pair.cold) in forbidden:
                    raise InputError("this match is also forbidden.", "Remove one of the two rules.", (key, row))
                if key in ("required", "match_costs") and (pair.hot, pair.cold) in seen:
                    raise InputError("this match is listed twice.", "Keep one row.", (key, row))
                seen.add((pair.hot, pair.cold))
        return self

    @model_validator(mode="after")
    def _given_network_is_connected(self) -> Self:
        if self.network is None:
            return self
        with within("network"):
            require_unique((unit.name for unit in self.network.units), "units")
        for row, unit in enumerate(self.network.units):
            self._check_pair(unit, ("network", "units", row))
        self._check_paths(self.network.paths, self.network.units, ("network", "paths"))
        return self

    @model_validator(mode="after")
    def _today_lays_out_existing_units(self) -> Self:
        if self.retrofit is None:
            return self
        if not self.existing:
            raise InputError("a retrofit needs today's units.", 'List them under "existing".', ("retrofit",))
        names = [unit.name for unit in self.existing]
        for stream, path in staged(self.retrofit.today).items():
            for name in units_on(path):
                require_known(name, names, "existing unit", ("retrofit", "today", stream))
        if not self.today().units:
            raise InputError("it names no unit.", "List each stream's units in order.", ("retrofit", "today"))
        self._check_paths(self.retrofit.today, self.today().units, ("retrofit", "today"))
        return self

    @model_validator(mode="after")
    def _variations_name_what_exists(self) -> Self:
        if self.nominal_period is not None:
            require_known(self.nominal_period, self.period_names(), "period", ("nominal_period",))
        rows = enumerate(self.replay.series if self.replay else [])
        self._check_varied([(("uncertainty", row), u.stream, u.quantity) for row, u in enumerate(self.uncertainty)])
        self._check_varied([(("replay", "series", row), h.stream, key) for row, h in rows for key in h.given()])
        logged = enumerate(self.retrofit.logged_streams if self.retrofit else [])
        self._check_varied(
            [(("retrofit", "logged_streams", row), h.stream, key) for row, h in logged for key in h.given()]
        )
        return self

    @model_validator(mode="after")
    def _plant_and_site_are_complete(self) -> Self:
        check_readings(self)
        check_routes(self)
        check_pressure_drops(self)
        check_heat_pumps(self)
        return self

    def _check_pair(self, pair: Pair, at: KeyPath) -> None:
        sides = self.sides()
        for end in ("hot", "cold"):
            names = [name for name, side in sides.items() if side.is_hot == (end == "hot")]
            require_known(getattr(pair, end), names, f"{end} stream or utility", (*at, end))
        if isinstance(sides[pair.hot], Utility) and isinstance(sides[pair.cold], Utility):
            raise InputError("both sides are utilities.", "Name a stream on one side.", at)

    def _check_paths(self, paths: dict[str, Path], units: Sequence[GivenUnit], at: KeyPath) -> None:
        streams = [stream.name for stream in self.whole_streams()]
        stages = staged(paths)
        for name in paths:
            require_known(name, streams, "stream", (*at, name))
        for stream in streams:
            path = stages.get(stream, [])
            own = [unit.name for unit in units if stream in (unit.hot, unit.cold)]
            if Counter(units_on(path)) != Counter(own) or not all(stage and all(stage) for stage in path):
                raise InputError(
                    f'the path of "{stream}" must pass each of its units once, with no empty branch.',
                    f"Its units are: {', '.join(own) or 'none'}.",
                    (*at, stream),
                )

    def _check_varied(self, rows: Sequence[tuple[KeyPath, str, str]]) -> None:
        sides, seen = self.sides(), set()
        for at, name, quantity in rows:
            require_known(name, sides, "stream or utility", (*at, "stream"))
            sets_flow = at[0] != "uncertainty" and quantity == "duty" and isinstance(sides[name], Stream)
            if getattr(sides[name], quantity, None) is None and not sets_flow:
                raise InputError(f'"{name}" is not given by its {quantity}.', "Vary a quantity that it has.", at)
            if (name, quantity) in seen:
                raise InputError(f"{name}.{quantity} is listed twice.", "Keep one row.", at)
            seen.add((name, quantity))
