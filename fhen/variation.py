"""How the streams vary beyond the design periods: within ranges, or along a series."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Name, PerPeriod, Rows
from heatloom_core.units import Unit

Quantity = Literal["t_in", "t_out", "cp", "duty"]
_CHANGE_UNITS = {"t_in": "K", "t_out": "K", "cp": "kW/K", "duty": "kW"}


class Varied(CaseModel):
    """One quantity of one stream or utility."""

    stream: Name
    """The stream or utility."""
    quantity: Quantity
    """What varies."""

    @property
    def key(self) -> str:
        return f"{self.stream}.{self.quantity}"


class Uncertain(Varied):
    """A range around the nominal value, in K, kW/K or kW."""

    minus: Annotated[float, Field(ge=0), Unit("")] = 0
    """How far it may fall."""
    plus: Annotated[float, Field(ge=0), Unit("")] = 0
    """How far it may rise."""
    group: str | None = None
    """Quantities of one group are fully correlated: they cross their ranges together."""
    opposite: bool = False
    """It falls when the rest of its group rises."""

    @model_validator(mode="before")
    @classmethod
    def _read_in_the_quantitys_unit(cls, data: Any) -> Any:
        if isinstance(data, dict) and (unit := _CHANGE_UNITS.get(str(data.get("quantity")))):
            return data | {key: Unit(unit).read(data[key]) for key in ("minus", "plus") if key in data}
        return data

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if not self.minus and not self.plus:
            raise InputError("this has no range.", 'Give "minus", "plus" or both.')
        return self


class History(Varied):
    """A quantity's value at each step of a replay."""

    values: list[float] = Field(min_length=1)
    """In the unit of the quantity."""


class Replay(CaseModel):
    """Operating points to run the network through: an hourly year, or the steps of a duration curve."""

    series: Rows[History] = Field(min_length=1)
    """What varies. Everything else stays as in the nominal period."""
    hours: PerPeriod[Annotated[float, Field(ge=0), Unit("h")]] = 1
    """How long each step lasts: one value, or one for each step."""

    @property
    def steps(self) -> int:
        return len(self.series[0].values)

    @model_validator(mode="after")
    def _series_are_equally_long(self) -> Self:
        lists = [(("series", row, "values"), history.values) for row, history in enumerate(self.series)]
        for at, values in [*lists, (("hours",), self.hours)]:
            if isinstance(values, list) and len(values) != self.steps:
                raise InputError(f"there are {len(values)} values for {self.steps} steps.", "Make them equal.", at)
        for row, history in enumerate(self.series):
            if history.quantity in ("cp", "duty") and min(history.values) < 0:
                step = history.values.index(min(history.values)) + 1
                raise InputError(f"step {step} is negative.", "Use 0 for no flow.", ("series", row, "values"))
        return self
