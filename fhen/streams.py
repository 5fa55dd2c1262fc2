"""Process streams and utilities: the sides of a network."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Name, PerPeriod, in_period
from heatloom_core.units import Unit

Temperature = Annotated[float, Unit("temperature")]
Difference = Annotated[float, Field(ge=0), Unit("K")]
Coefficient = Annotated[float, Field(gt=0), Unit("kW/m2 K")]
Kilowatts = Annotated[float, Field(ge=0), Unit("kW")]


class Stream(CaseModel):
    """A process stream. It is hot if it is to be cooled."""

    name: Name
    """A name of its own."""
    t_in: PerPeriod[Temperature]
    """Supply temperature."""
    t_out: PerPeriod[Temperature]
    """Target temperature. It equals `t_in` for a stream that condenses or boils."""
    cp: PerPeriod[Annotated[float, Field(ge=0), Unit("kW/K")]] | None = None
    """Heat capacity flow. It is 0 in a period where the stream is absent."""
    duty: PerPeriod[Kilowatts] | None = None
    """The heat from supply to target, in place of `cp`. If both are given they must agree within 1 %."""
    kind: Literal["hot", "cold"] | None = None
    """Needed only for a stream that condenses (hot) or boils (cold)."""
    h: Coefficient | None = None
    """Film coefficient."""
    target: Literal["exact", "at_least", "at_most"] = "exact"
    """Whether the stream must leave at `t_out`, at or above it, or at or below it."""
    t_limit: PerPeriod[Temperature] | None = None
    """Makes the target soft: the stream may leave anywhere between `t_out` and this."""
    dt_cont: Difference | None = None
    """Its share of a unit's least approach. The default is half of `min_approach`."""
    zone: str = ""
    """A label, so that one table serves for targeting too."""

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot" if self.kind else max(self._drops(), key=abs) > 0

    @property
    def changes_phase(self) -> bool:
        return not any(self._drops())

    def load(self, period: int) -> float:
        """kW from supply to `t_out`."""
        if self.cp is None:
            return in_period(self.duty or 0.0, period)
        return in_period(self.cp, period) * abs(in_period(self.t_in, period) - in_period(self.t_out, period))

    def per_kilowatt(self, period: int) -> float:
        """Degrees that one kW changes the whole stream by. It is 0 if the stream changes phase or is absent."""
        if self.cp is not None:
            return 1 / cp if (cp := in_period(self.cp, period)) else 0.0
        load = self.load(period)
        return abs(in_period(self.t_in, period) - in_period(self.t_out, period)) / load if load else 0.0

    def _drops(self) -> list[float]:
        count = min((len(value) for value in (self.t_in, self.t_out) if isinstance(value, list)), default=1)
        return [in_period(self.t_in, p) - in_period(self.t_out, p) for p in range(count)] or [0.0]

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        """Stream tables often have both columns. The duty is kept, as in targeting."""
        if self.cp is None or self.duty is None:
            return self
        count = min((len(v) for v in (self.t_in, self.t_out, self.cp, self.duty) if isinstance(v, list)), default=1)
        for period in range(0 if self.changes_phase else count):
            if not math.isclose(self.load(period), duty := in_period(self.duty, period), rel_tol=0.01):
                problem = f"cp and the temperatures give {self.load(period):,.1f} kW, not {duty:,.1f}."
                raise InputError(problem, "Correct one of them, or leave one out.", ("duty",))
        object.__setattr__(self, "cp", None)
        return self

    @model_validator(mode="after")
    def _is_hot_or_cold(self) -> Self:
        drops = self._drops()
        if self.cp is None and self.duty is None:
            raise InputError("the stream's size is missing.", 'Give "cp" or "duty".', ("cp",))
        if self.changes_phase and (self.duty is None or self.kind is None):
            raise InputError(
                "the target equals the supply temperature.",
                'Change one of them. If the stream condenses or boils, give "duty" and "kind" (hot or cold).',
                ("t_out",),
            )
        if min(drops) < 0 < max(drops):
            raise InputError("it is hot in one period and cold in another.", "Enter it as two streams.", ("t_out",))
        if any(drop and (drop > 0) != self.is_hot for drop in drops):
            raise InputError(f"its temperatures are not those of a {self.kind} stream.", "Correct them.", ("kind",))
        if self.t_limit is not None and (self.target != "exact" or self.changes_phase):
            raise InputError(
                "a one-sided target or a phase change takes no limit.", 'Remove "t_limit" or "target".', ("t_limit",)
            )
        return self


class Utility(CaseModel):
    """Heating or cooling bought from outside, in any amount."""

    name: Name
    """A name of its own."""
    kind: Literal["hot", "cold"]
    """A hot utility heats."""
    t_in: PerPeriod[Temperature]
    """Where it enters a unit."""
    t_out: PerPeriod[Temperature]
    """Where it leaves."""
    cost: PerPeriod[Annotated[float, Unit("money/kW year")]]
    """Per kW used all year. It is negative where raising steam earns money."""
    h: Coefficient | None = None
    """Film coefficient."""
    dt_cont: Difference | None = None
    """Its share of a unit's least approach. The default is half of `min_approach`."""

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot"


Side = Stream | Utility


def unit_kind(hot: Side, cold: Side) -> Literal["heater", "cooler", "exchanger"]:
    return "heater" if isinstance(hot, Utility) else "cooler" if isinstance(cold, Utility) else "exchanger"
