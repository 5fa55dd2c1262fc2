"""The rows of the stream and utility tables, and the cost law. Targeting and network design share them."""

import math
import operator
from collections.abc import Iterator, Sequence
from itertools import pairwise, product, repeat
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from combsite.fluids import HUMID, fluid_curve
from heatloom_core import water
from heatloom_core.cost_curves import investment_cost
from heatloom_core.errors import InputError
from heatloom_core.schema import Case, CaseModel, Idle, Money, Name, PerPeriod, in_period
from heatloom_core.units import TEMPERATURE_LABELS, Unit

Temperature = Annotated[float, Field(le=1e4), Unit("temperature")]
Difference = Annotated[float, Field(ge=0, le=1e3), Unit("K")]
Coefficient = Annotated[float, Field(gt=0), Unit("kW/m2 K")]
Kilowatts = Annotated[float, Field(ge=0, le=1e12), Unit("kW", "heat")]
Fouling = Annotated[float, Field(ge=0, le=100), Unit("m2 K/kW")]
Exponent = Annotated[float, Field(gt=0, le=2), Unit("")]


def period_count(*values: Any) -> int:
    return min((len(value) for value in values if isinstance(value, list)), default=1)


class Stream(CaseModel):
    """A process stream, or one segment of it. It is hot if it is to be cooled."""

    name: Name
    """Rows of one name are segments of one stream, each starting where the last ended."""
    zone: str = ""
    """The process or plant that it belongs to."""
    t_in: PerPeriod[Temperature]
    """Supply temperature."""
    t_out: PerPeriod[Temperature]
    """Target temperature. It equals `t_in` in a phase change."""
    cp: PerPeriod[Annotated[float, Field(ge=0, le=1e12), Unit("kW/K")]] | None = None
    """Heat capacity flow. It is 0 in a period where the stream is absent."""
    duty: PerPeriod[Kilowatts] | None = None
    """In place of `cp`: the heat from supply to target. If both are given they must agree within 1 %, and it counts."""
    kind: Literal["hot", "cold"] | None = None
    """Needed in a phase change: a hot stream condenses, and a cold one boils."""
    h: Coefficient | None = None
    """Film coefficient."""
    target: Literal["exact", "at_least", "at_most"] = "exact"
    """Whether the stream must leave at `t_out`, at or above it, or at or below it."""
    t_limit: PerPeriod[Temperature] | None = None
    """Makes the target soft: the stream may leave anywhere between `t_out` and this."""
    dt_cont: Difference | None = None
    """Its own part of the approach in any match; half of `min_approach` if left out."""
    fouling: Fouling | None = None
    """The resistance of its deposits. It is added to 1/U in each of its units."""
    fluid: Name | None = None
    """With `flow`, in place of `cp`: a pure substance such as water or ammonia, `humid air` or `flue gas`."""
    flow: PerPeriod[Annotated[float, Field(ge=0, le=1e7), Unit("kg/s")]] | None = None
    """The mass flow of the `fluid`, with any moisture."""
    pressure: PerPeriod[Annotated[float, Field(gt=0, le=1000), Unit("bar")]] | None = None
    """The absolute pressure of the `fluid`. A humid gas is atmospheric without it, and a phase change saturated."""
    dew_point: PerPeriod[Temperature] | None = None
    """Below this temperature, water condenses from `humid air` or `flue gas`."""

    @property
    def is_hot(self) -> bool:
        if self.kind:
            return self.kind == "hot"
        return max(self._drops(), key=abs) > 0

    @property
    def changes_phase(self) -> bool:
        return not any(self._drops())

    @property
    def is_soft(self) -> bool:
        return self.t_limit is not None or self.target != "exact"

    def pieces(self, to_kelvin: float, period: int = 0) -> list[tuple[float, float, float]]:
        """The inlet, outlet and kW of each straight part. Only a `fluid` has several."""
        t_in = in_period(self.t_in, period)
        t_out = in_period(self.t_out, period)
        if self.fluid is None:
            return [(t_in, t_out, self.heat(period))]
        to_celsius = to_kelvin - water.KELVIN
        flow = in_period(self.flow or 0.0, period)
        pressure = None if self.pressure is None else in_period(self.pressure, period)
        dew_point = None if self.dew_point is None else in_period(self.dew_point, period) + to_celsius
        if not flow:
            return [(t_in, t_out, 0.0)]
        heat, levels = fluid_curve(self.fluid, pressure, dew_point, *sorted((t_in + to_celsius, t_out + to_celsius)))
        way = -1 if self.is_hot else 1
        ends = [t_in, *(round(level - to_celsius, 9) for level in levels[::way][1:-1]), t_out]
        return [(*end, flow * abs(b - a)) for end, (a, b) in zip(pairwise(ends), pairwise(heat[::way]), strict=True)]

    def heat(self, period: int = 0) -> float:
        """kW from supply to `t_out`, of a row that has `cp` or `duty`."""
        if self.duty is not None:
            return in_period(self.duty, period)
        return in_period(self.cp or 0.0, period) * abs(in_period(self.t_in, period) - in_period(self.t_out, period))

    def _drops(self) -> list[float]:
        if not isinstance(self.t_in, list) and not isinstance(self.t_out, list):
            return [self.t_in - self.t_out]
        ends = (value if isinstance(value, list) else repeat(value) for value in (self.t_in, self.t_out))
        return list(map(operator.sub, *ends)) or [0.0]

    @model_validator(mode="after")
    def _has_a_load_and_a_direction(self) -> Self:
        drops = self._drops()
        self._check_load(drops)
        if self.kind or len(drops) > 1:
            self._check_direction(drops)
        if self.t_limit is not None:
            self._check_soft_target(drops)
        if self.cp is not None and self.duty is not None:
            self._check_cp_against_duty(drops)
        return self

    def _check_load(self, drops: list[float]) -> None:
        has_duty = self.duty is not None or self.fluid is not None
        if not any(drops) and not (has_duty and self.kind):
            remedy = 'Change one of them. If the stream condenses or boils, give "duty" and "kind" (hot or cold).'
            missing = "kind" if has_duty else "duty"
            raise InputError("the target equals the supply temperature.", remedy, (missing,))
        if self.cp is None and not has_duty:
            raise InputError("the stream has no heat load.", 'Add "cp" or "duty", or "fluid" and "flow".', ("cp",))

    def _check_direction(self, drops: list[float]) -> None:
        if min(drops) < 0 < max(drops):
            raise InputError("it is hot in one period and cold in another.", "Enter it as two streams.", ("t_out",))
        if self.kind and any(drop and (drop > 0) != self.is_hot for drop in drops):
            problem = (
                f"a {self.kind} stream cannot go from {in_period(self.t_in, 0):g} to {in_period(self.t_out, 0):g}."
            )
            raise InputError(problem, 'Swap "t_in" and "t_out", or change "kind".', ("kind",))

    def _check_soft_target(self, drops: list[float]) -> None:
        if self.target != "exact":
            raise InputError("a one-sided target takes no limit.", 'Remove "t_limit" or "target".', ("t_limit",))
        if not any(drops):
            remedy = f'If it need not all change phase, set "target" to {"at_least" if self.is_hot else "at_most"}.'
            raise InputError("a phase change takes no limit.", remedy, ("t_limit",))

    def _check_cp_against_duty(self, drops: list[float]) -> None:
        if self.cp is None or self.duty is None or not any(drops):
            return
        for period in range(period_count(self.t_in, self.t_out, self.cp, self.duty)):
            load = in_period(self.cp, period) * abs(in_period(self.t_in, period) - in_period(self.t_out, period))
            if not math.isclose(load, self.heat(period), rel_tol=0.01):
                problem = f"cp and the temperatures give {load:,.1f} kW, not {self.heat(period):,.1f}."
                raise InputError(problem, 'Correct "cp" or "duty", or keep only one.', ("duty",))

    @model_validator(mode="after")
    def _a_fluid_is_complete(self) -> Self:
        if self.fluid is None:
            for key in ("flow", "pressure", "dew_point"):
                if getattr(self, key) is not None:
                    raise InputError("it has no effect without a fluid.", 'Remove it, or name the "fluid".', (key,))
            return self
        if self.cp is not None or self.duty is not None:
            raise InputError("the fluid gives the heat load.", 'Remove "cp" and "duty", or "fluid".', ("fluid",))
        humid = self.fluid.casefold() in HUMID
        needed = ["flow"]
        if humid:
            needed.append("dew_point")
        elif not self.changes_phase:
            needed.append("pressure")
        for key in needed:
            if getattr(self, key) is None:
                raise InputError("this is missing.", f'"{self.fluid}" needs its "{key}".', (key,))
        if self.dew_point is not None and not humid:
            raise InputError("a pure fluid has none.", 'Set "fluid" to humid air or flue gas.', ("dew_point",))
        if humid and self.changes_phase:
            raise InputError("a humid gas cools as it condenses.", "Give a lower target.", ("t_out",))
        return self


class Utility(CaseModel):
    """Heating, cooling, or a main that carries heat between zones."""

    name: Name
    """A name of its own."""
    kind: Literal["hot", "cold", "both"]
    """Streams draw heat from a hot utility and give heat to a cold one. A main of kind `both` allows either."""
    t_in: PerPeriod[Temperature] | None = None
    """Where it enters a unit."""
    t_out: PerPeriod[Temperature] | None = None
    """Where it leaves; `t_in` if left out. Whichever comes first, a hot utility runs from the hotter to the colder."""
    outlet: Literal["fixed", "free", "wasted"] = "fixed"
    """`free`: it may leave anywhere between its two temperatures, and the heat taken is paid for. `wasted`: the same,
    but the heat of its whole range is paid for, as with flue gas."""
    pressure: Annotated[float, Field(ge=0.01, le=220), Unit("bar")] | None = None
    """Marks it as steam. Without `t_in`, it is saturated at this absolute pressure."""
    cost: PerPeriod[Annotated[float, Unit("money/kW year")]] | None = None
    """Per kW used all year. It is negative for a cold utility that earns money. A hot utility or main without a cost
    is fed from the cheapest hotter one."""
    credit: Annotated[float, Field(ge=0), Unit("money/kW year")] | None = None
    """What a surplus in a main of kind `both` earns. Without it, the surplus must be cooled away."""
    capacity: Kilowatts | None = None
    """The most that can be bought, or cooled. The three levels of targets ignore it."""
    h: Coefficient | None = None
    """Film coefficient."""
    dt_cont: Difference | None = None
    """Its own part of the approach in any match; half of `min_approach` if left out."""
    fouling: Fouling | None = None
    """The resistance of its deposits. It is added to 1/U in each of its units."""

    @property
    def is_hot(self) -> bool:
        return self.kind != "cold"

    def ends(self, to_kelvin: float, period: int = 0) -> tuple[float, float]:
        """Top and bottom, in a case whose temperatures are `to_kelvin` below kelvins."""
        first = self.t_in
        if first is None:
            first = round(water.saturation_temperature(self.pressure or 0.0) + water.KELVIN - to_kelvin, 6)
        both = in_period(first, period), in_period(first if self.t_out is None else self.t_out, period)
        return max(both), min(both)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.t_in is None and self.pressure is None:
            raise InputError("this is missing.", 'Add "t_in", or "pressure" for saturated steam.', ("t_in",))
        if self.credit is not None and self.kind != "both":
            remedy = 'Set "kind" to both, or give a cold utility a negative "cost".'
            raise InputError("only a main has a credit.", remedy, ("credit",))
        if self.outlet != "fixed" and self.kind == "both":
            raise InputError("a main keeps its temperatures.", 'Remove "outlet", or make it hot or cold.', ("outlet",))
        return self


class StreamCase(Case):
    """A case that has these tables."""

    temperature_unit: Literal["C", "K", "F"] = "C"
    """The unit of bare temperatures, in the case and its result. F is converted to °C as it is read."""

    @property
    def degree(self) -> str:
        return TEMPERATURE_LABELS[self.temperature_unit]

    @property
    def to_kelvin(self) -> float:
        """What to add to a temperature of the case."""
        return water.KELVIN if self.temperature_unit == "C" else 0.0


def require_possible(streams: Sequence[Stream], utilities: Sequence[Utility], to_kelvin: float) -> None:
    for key, rows in (("streams", streams), ("utilities", utilities)):
        for (row, side), end in product(enumerate(rows), ("t_in", "t_out")):
            value = getattr(side, end)
            lowest = min(value, default=-math.inf) if isinstance(value, list) else value
            if lowest is not None and lowest <= -to_kelvin:
                raise InputError("this is at or below absolute zero.", "Check it and its unit.", (key, row, end))


def idle_sides(streams: Sequence[Stream], utilities: Sequence[Utility], overall: float | None) -> Iterator[Idle]:
    for key, rows in (("streams", streams), ("utilities", utilities)):
        for row, side in enumerate(rows):
            if overall:
                yield Idle('"U" overrides it', "h", within=(key, row))
            if isinstance(side, Utility) and side.t_out in (None, side.t_in) and side.t_in is not None:
                yield Idle("the utility keeps one temperature", "outlet", within=(key, row))


class CostLaw(CaseModel):
    """A unit costs fixed + area_coeff x area ^ area_exp."""

    fixed: Money = 0
    """Per unit."""
    area_coeff: Money = 0
    """Per m² ^ area_exp."""
    area_exp: Exponent = 1
    """Below 1 for economies of scale."""

    def price(self, area: float, existing_area: float = 0.0, shells: int = 1) -> float:
        """An existing unit is free up to its area. Anything more is new, in so many equal shells."""
        if existing_area and area <= existing_area * (1 + 1e-6):
            return 0.0
        shell_area = (area - existing_area) / shells
        return shells * float(investment_cost(shell_area, self.fixed, self.area_coeff, self.area_exp))
