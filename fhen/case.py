"""Streams, utilities, costs and rules of a heat exchanger network."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, require_known, require_unique
from heatloom_core.finance import Annuity
from heatloom_core.schema import Case, CaseModel, Money, Name, PerPeriod, Rows, in_period
from heatloom_core.units import TEMPERATURE_LABELS, Unit

Temperature = Annotated[float, Unit("temperature")]
Coefficient = Annotated[float, Field(gt=0), Unit("kW/m2 K")]
Kilowatts = Annotated[float, Field(ge=0), Unit("kW")]
_ABSOLUTE_ZERO = {"C": -273.15, "K": 0.0, "F": -459.67}


class Period(CaseModel):
    """An operating point that the network must serve."""

    name: str = ""
    """Names the period in results."""
    weight: Annotated[float, Field(ge=0), Unit("")] = 1
    """Its share of the year. The weights are scaled to add up to 1. At 0 the period costs no utility."""


class Stream(CaseModel):
    """A process stream. It is hot if it is to be cooled."""

    name: Name
    """A name of its own."""
    t_in: PerPeriod[Temperature]
    """Supply temperature."""
    t_out: PerPeriod[Temperature]
    """Target temperature."""
    cp: PerPeriod[Annotated[float, Field(ge=0), Unit("kW/K")]]
    """Heat capacity flow. It is 0 in a period where the stream is absent."""
    h: Coefficient | None = None
    """Film coefficient."""

    @property
    def is_hot(self) -> bool:
        return max(self._drops(), key=abs) > 0

    def load(self, period: int) -> float:
        """kW from supply to target."""
        return in_period(self.cp, period) * abs(in_period(self.t_in, period) - in_period(self.t_out, period))

    def per_kilowatt(self, period: int) -> float:
        """Degrees that one kW changes the whole stream by."""
        cp = in_period(self.cp, period)
        return 1 / cp if cp else 0.0

    def _drops(self) -> list[float]:
        count = min((len(value) for value in (self.t_in, self.t_out) if isinstance(value, list)), default=1)
        return [in_period(self.t_in, p) - in_period(self.t_out, p) for p in range(count)]

    @model_validator(mode="after")
    def _is_hot_or_cold(self) -> Self:
        drops = self._drops()
        if not any(drops):
            raise InputError("the target equals the supply temperature.", "Change one of them.", ("t_out",))
        if min(drops) < 0 < max(drops):
            raise InputError("it is hot in one period and cold in another.", "Enter it as two streams.", ("t_out",))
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

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot"


class CostLaw(CaseModel):
    """A unit costs fixed + area_coeff x area ^ area_exp."""

    fixed: Money = 0
    """Per unit."""
    area_coeff: Money = 0
    """Per m² ^ area_exp."""
    area_exp: Annotated[float, Field(gt=0, le=2), Unit("")] = 1
    """Below 1 for economies of scale."""

    def price(self, area: float) -> float:
        return self.fixed + self.area_coeff * area**self.area_exp


class Pair(CaseModel):
    """A hot and a cold side, each a stream or a utility."""

    hot: Name
    """The side that gives heat."""
    cold: Name
    """The side that takes it."""


class NetworkCase(Case):
    """Find the network with the least total annual cost."""

    kind: Literal["hen"] = "hen"
    temperature_unit: Literal["C", "K"] = "C"
    """The unit of bare temperatures, in the case and its result."""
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
    min_approach: Annotated[float, Field(ge=0), Unit("K")] = 0
    """The least temperature difference at either end of a unit."""
    splits: bool = True
    """Whether a stream may run through parallel branches."""
    forbidden: Rows[Pair] = Field(default_factory=list)
    """Matches that must not be built."""

    @property
    def degree(self) -> str:
        return TEMPERATURE_LABELS[self.temperature_unit]

    @property
    def annuity_factor(self) -> float:
        return self.annuity.factor if self.annuity else 1.0

    def shares(self) -> list[float]:
        total = sum(period.weight for period in self.periods)
        return [period.weight / total for period in self.periods]

    def period_names(self) -> list[str]:
        return [period.name or f"period {row}" for row, period in enumerate(self.periods, 1)]

    def sides(self) -> dict[str, Stream | Utility]:
        """Streams, then utilities, by name."""
        sides: list[Stream | Utility] = [*self.streams, *self.utilities]
        return {side.name: side for side in sides}

    def coefficient(self, hot: Stream | Utility, cold: Stream | Utility) -> float:
        """The overall heat transfer coefficient of a match."""
        stated = {"heater": self.heater_U, "cooler": self.cooler_U}.get(unit_kind(hot, cold)) or self.U
        return stated or 1 / (1 / (hot.h or 0.0) + 1 / (cold.h or 0.0))

    def cost_law(self, hot: Stream | Utility, cold: Stream | Utility) -> CostLaw:
        return {"heater": self.heater_cost, "cooler": self.cooler_cost}.get(unit_kind(hot, cold)) or self.exchanger_cost

    @model_validator(mode="after")
    def _lists_match_the_periods(self) -> Self:
        if not any(period.weight for period in self.periods):
            raise InputError("every weight is zero.", "Give at least one period a weight.", ("periods",))
        for key in ("streams", "utilities"):
            for row, side in enumerate(getattr(self, key)):
                for field, value in side:
                    if isinstance(value, list) and len(value) != len(self.periods):
                        raise InputError(
                            f"there are {len(value)} values for {len(self.periods)} period(s).",
                            'Give one value, or one for each entry of "periods".',
                            (key, row, field),
                        )
        return self

    @model_validator(mode="after")
    def _sides_are_complete(self) -> Self:
        require_unique((stream.name for stream in self.streams), "streams")
        require_unique((utility.name for utility in self.utilities), "utilities")
        for key in ("streams", "utilities"):
            for row, side in enumerate(getattr(self, key)):
                own = key == "utilities" and (self.heater_U if side.is_hot else self.cooler_U)
                if side.h is None and self.U is None and not own:
                    raise InputError("it has no film coefficient.", 'Add "h", or a "U" for all units.', (key, row, "h"))
                if key == "utilities" and side.name in (stream.name for stream in self.streams):
                    raise InputError(f'"{side.name}" also names a stream.', "Rename it.", (key, row, "name"))
                for period in range(len(self.periods)):
                    t_in, t_out = in_period(side.t_in, period), in_period(side.t_out, period)
                    if min(t_in, t_out) <= _ABSOLUTE_ZERO[self.temperature_unit]:
                        at = (key, row, "t_in" if t_in < t_out else "t_out")
                        raise InputError("this is below absolute zero.", "Check it and its unit.", at)
                    if t_in != t_out and (t_in > t_out) != side.is_hot:
                        raise InputError(
                            f"a {side.kind} utility cannot go from {t_in:g} to {t_out:g} {self.degree}.",
                            'Swap "t_in" and "t_out".',
                            (key, row, "t_out"),
                        )
        return self

    @model_validator(mode="after")
    def _pairs_are_hot_and_cold(self) -> Self:
        for row, pair in enumerate(self.forbidden):
            for end in ("hot", "cold"):
                names = [name for name, side in self.sides().items() if side.is_hot == (end == "hot")]
                require_known(getattr(pair, end), names, f"{end} stream or utility", ("forbidden", row, end))
        return self


def unit_kind(hot: Stream | Utility, cold: Stream | Utility) -> Literal["heater", "cooler", "exchanger"]:
    return "heater" if isinstance(hot, Utility) else "cooler" if isinstance(cold, Utility) else "exchanger"
