"""How the streams vary beyond the design periods: within ranges, or along a series."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from combsite.streams import Kilowatts, Temperature
from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Name, PerPeriod
from heatloom_core.series import Series, align
from heatloom_core.series.alignment import Aligned
from heatloom_core.series.field import SeriesValue
from heatloom_core.units import Unit

Quantity = Literal["t_in", "t_out", "cp", "duty", "flow"]
_CHANGE_UNITS = {"t_in": "K", "t_out": "K", "cp": "kW/K", "duty": "kW", "flow": "kg/s"}


class Uncertain(CaseModel):
    """A range around the nominal value, in K, kW/K, kW or kg/s."""

    stream: Name
    """The stream or utility."""
    quantity: Quantity
    """What varies. For a stream of several segments, `cp` is their mean and scales them all."""
    minus: Annotated[float, Field(ge=0), Unit("")] = 0
    """How far it may fall."""
    plus: Annotated[float, Field(ge=0), Unit("")] = 0
    """How far it may rise."""
    group: str | None = None
    """Quantities of one group are fully correlated: they cross their ranges together."""
    opposite: bool = False
    """It falls when the rest of its group rises."""

    @property
    def key(self) -> str:
        return f"{self.stream}.{self.quantity}"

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


class History(CaseModel):
    """A stream or utility through a replay. What is left out stays as in the nominal period."""

    stream: Name
    """The stream or utility."""
    t_in: Series[Temperature] | None = None
    """Supply temperature."""
    t_out: Series[Temperature] | None = None
    """Target temperature."""
    cp: Series[Annotated[float, Field(ge=0), Unit("kW/K")]] | None = None
    """Heat capacity flow."""
    duty: Series[Kilowatts] | None = None
    """Heat from supply to target, such as a town's demand. It sets the flow of a stream that is given by `cp`."""
    flow: Series[Annotated[float, Field(ge=0), Unit("kg/s")]] | None = None
    """The mass flow of a stream that names its `fluid`."""

    def given(self) -> dict[str, SeriesValue]:
        return {key: value for key in _CHANGE_UNITS if (value := getattr(self, key)) is not None}

    @model_validator(mode="after")
    def _varies_something(self) -> Self:
        if not self.given() or len({"cp", "duty", "flow"} & self.given().keys()) > 1:
            raise InputError(
                "this does not say what varies.", 'Give any of "t_in", "t_out", and one of "cp", "duty" and "flow".'
            )
        return self


class Replay(CaseModel):
    """Operating points to run the network through: an hourly year, or the steps of a duration curve."""

    series: list[History] = Field(min_length=1)
    """What varies: lists with one value per step, or columns of files."""
    hours: PerPeriod[Annotated[float, Field(ge=0), Unit("h")]] | None = None
    """How long each step lasts: one value, or one for each step. The default is the files' step, or 1 h."""

    def aligned(self) -> Aligned:
        """The values, keyed by their paths."""
        rows = enumerate(self.series)
        return align({("series", row, key): value for row, history in rows for key, value in history.given().items()})

    @model_validator(mode="after")
    def _series_are_equally_long(self) -> Self:
        steps = self.aligned().count
        if isinstance(self.hours, list) and len(self.hours) != steps:
            raise InputError(f"there are {len(self.hours)} values for {steps} steps.", "Make them equal.", ("hours",))
        return self
