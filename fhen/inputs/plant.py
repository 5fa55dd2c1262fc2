"""A plant that exists: its units with their readings, their layout today, and the prices of changing them."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from combsite.streams import Coefficient, Kilowatts, Temperature
from fhen.inputs.matches import Area, Pair, Path, Shells
from fhen.inputs.variation import History
from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Money, Name
from heatloom_core.series import Series
from heatloom_core.series.field import SeriesValue
from heatloom_core.units import Unit

Measurement = Literal["hot_in", "hot_out", "cold_in", "cold_out", "duty"]
MEASUREMENTS: tuple[Measurement, ...] = get_args(Measurement)
DEFAULT_ADDED_SHELLS = 2
YearlyMoney = Annotated[float, Field(ge=0), Unit("money/year")]


class ExistingUnit(Pair):
    """A unit that stands on the site. A reading is one value, a list with one for each period, or a log in a file."""

    name: Name
    """Its name in `retrofit.today` and in the result."""
    area: Area | None = None
    """It is free up to this area. Without it the unit is large enough, as heaters and coolers often are."""
    shells: Shells | None = None
    """The number of its 1-2 shells in series. Without it, it is one if `exchanger_type` is shell-and-tube."""
    max_area: Area | None = None
    """The most that its frame or shells can hold. It overrides `retrofit.max_added_area`."""
    U: Coefficient | None = None
    """Its overall coefficient today, with its fouling. Readings take its place. The default is `clean_U`."""
    clean_U: Coefficient | None = None
    """Its mean overall coefficient if it is cleaned regularly. The default is that of a new unit in its place."""
    cleaning_cost: YearlyMoney | None = None
    """Overrides `retrofit.cleaning_cost`."""
    bypass: bool | None = None
    """Whether it has a bypass. Left out, it has one if today's network cannot run without."""
    hot_in: Series[Temperature] | None = None
    """The measured temperature of the hot side before the unit."""
    hot_out: Series[Temperature] | None = None
    """The same after the unit, where any bypass has rejoined."""
    cold_in: Series[Temperature] | None = None
    """The measured temperature of the cold side before the unit."""
    cold_out: Series[Temperature] | None = None
    """The same after the unit, where any bypass has rejoined."""
    duty: Series[Kilowatts] | None = None
    """Its measured duty."""

    def readings(self) -> dict[Measurement, SeriesValue]:
        return {key: getattr(self, key) for key in MEASUREMENTS if getattr(self, key) is not None}

    @model_validator(mode="after")
    def _can_hold_its_own_area(self) -> Self:
        if self.max_area and self.area and self.max_area < self.area:
            raise InputError("this is less than its area today.", 'Give at least its "area".', ("max_area",))
        return self


class Accuracy(CaseModel):
    """The standard deviations of the readings, and of the stream table that they are reconciled with."""

    temperature: Annotated[float, Field(ge=0.01, le=50), Unit("K")] = 0.5
    """Of a measured temperature, and of a stream's supply and target temperatures."""
    duty: Annotated[float, Field(ge=0.001, le=0.5), Unit("")] = 0.02
    """Of a measured duty, as a share of it."""
    flow: Annotated[float, Field(ge=0.001, le=0.5), Unit("")] = 0.02
    """Of a stream's flow, as a share of it."""


class Retrofit(CaseModel):
    """Today's layout, and what it costs to change it. Costs are investments if the case has an `annuity`."""

    today: dict[str, Path]
    """For each stream its existing units from supply to target. A split is a list of branches, each a list of units."""
    move_cost: Money = 0
    """To take an existing unit out of its place on one stream."""
    split_cost: Money = 0
    """For each new branch."""
    enlarge_cost: Money | None = None
    """It replaces the cost law's `fixed` where area or a shell is added to an existing unit."""
    repipe_cost: Money | None = None
    """To give an existing unit another stream on one side. Without it, every unit keeps its streams."""
    bypass_cost: Money = 0
    """For a bypass with its control valve, around an exchanger that has none."""
    cleaning_cost: YearlyMoney | None = None
    """To keep one fouled unit at its `clean_U`: all of a year's cleanings. Without it, no unit is cleaned."""
    max_added_area: Annotated[float, Field(ge=0), Unit("")] | None = None
    """The most area that a unit's frame or shells can take, as a share of its area today."""
    max_added_shells: int = Field(default=DEFAULT_ADDED_SHELLS, ge=0, le=10)
    """The most shells, each like its own, that may be put in series with a shell-and-tube unit."""
    max_changes: int | None = Field(default=None, ge=0)
    """The most new units, moves, repipings and new splits together. Added area and cleaning are no change."""
    max_payback: Annotated[float, Field(gt=0), Unit("years")] | None = None
    """A plan's investment may be at most so many years of its saving."""
    min_gain: YearlyMoney | None = None
    """A further change must lower the total annual cost by this. The default is 0.1 % of today's utilities."""
    accuracy: Accuracy = Accuracy()
    """Of the existing units' readings."""
    logged_streams: list[History] = Field(default_factory=list)
    """The streams' supply temperatures and flows at the steps of a log of readings."""
