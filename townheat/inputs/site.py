"""The industrial site that has waste heat to sell."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Efficiency, Idle, Money, Name, Rows
from heatloom_core.series import Series, TypedDate
from heatloom_core.units import Unit
from townheat.inputs.build import Build, CalendarYear, Cost, Megawatts, Price, Temperature, Years, read_build
from townheat.inputs.catalogue import Medium

Kelvins = Annotated[float, Field(ge=0, le=200), Unit("K")]
Coefficient = Annotated[float, Field(gt=0), Unit("kW/m2 K")]


class WarmStream(CaseModel):
    """A stream that may be cooled as far as `t_out`, and need not be. Each value may change by the hour."""

    name: Name
    """Its name. Rows of one name are the segments of one stream."""
    t_in: Series[Temperature]
    """Supply temperature."""
    t_out: Series[Temperature]
    """The lowest temperature to which it may be cooled. It equals `t_in` for vapour that condenses."""
    cp: Series[Annotated[float, Field(ge=0), Unit("kW/K")]] | None = None
    """Heat capacity flow."""
    duty: Series[Annotated[float, Field(ge=0), Unit("kW")]] | None = None
    """The heat from `t_in` to `t_out`, in place of `cp`."""
    kind: Literal["hot"] | None = None
    """Every stream here is hot."""
    medium: Medium | None = None
    """What it is, which sets its exchanger's heat transfer coefficient. Left out, water."""
    h: Coefficient | None = None
    """Film coefficient, in place of the medium's and of the site's `U`."""
    dt_cont: Kelvins | None = None
    """Its share of an exchanger's least approach. The default is half of `min_approach`."""
    zone: str = ""
    """A label, so that one table serves for targeting too."""

    def segments(self) -> "list[WarmStream]":
        """The straight parts of this row."""
        return [self]

    def known_medium(self) -> str | None:
        return self.medium

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.cp is None and self.duty is None:
            raise InputError("the stream's size is missing.", 'Give "cp" or "duty".', ("cp",))
        return self


class ExchangerCost(CaseModel):
    """The CAPEX of one exchanger: fixed + area_coeff x area^area_exp, with the area in m²."""

    catalogue: bool = False
    """Take what is left out here from the catalogue. Otherwise such a cost is 0."""
    fixed: Money | None = None
    """Per unit."""
    area_coeff: Money | None = None
    """Per m² ^ area_exp."""
    area_exp: Annotated[float, Field(ge=0.1, le=2), Unit("")] | None = None
    """Below 1 for economies of scale."""
    life: Years | None = None
    """Its lifetime, over which it is paid off."""
    owner: Name = "site"
    """Who builds and owns the exchangers: `site`, `town`, or a third party's name."""

    @model_validator(mode="before")
    @classmethod
    def _an_owner_alone_keeps_the_catalogue(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.keys() == {"owner"}:
            return data | {"catalogue": True}
        return data


class HeatPump(CaseModel):
    """Lifts the streams' heat. COP = efficiency x T_sink / (T_sink - T_source), on logarithmic mean temperatures."""

    lorenz_efficiency: Efficiency | None = None
    """The COP as a share of the ideal."""
    running_cost: Cost | None = None
    """Variable O&M per MWh of heat, besides electricity."""
    build: Build | bool = Build(catalogue=True)
    """Its cost, by MW of heat given to the water."""
    owner: Name = "site"
    """Who builds it and buys its power: `site`, `town`, or a third party's name."""

    @model_validator(mode="before")
    @classmethod
    def _read_sizes(cls, data: Any) -> Any:
        return read_build(data)


class Stop(CaseModel):
    """A time in which the site gives nothing."""

    start: TypedDate
    """When it begins."""
    end: TypedDate
    """When the site runs again."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end.replace(tzinfo=None) <= self.start.replace(tzinfo=None):
            raise InputError("the stop does not end after it starts.", "Give the first day of running again.", ("end",))
        return self


class Site(CaseModel):
    """The seller of the heat."""

    name: Name = "site"
    """What the report calls it."""
    streams: Rows[WarmStream] = Field(default_factory=list)
    """Its warm streams."""
    min_approach: Kelvins | None = None
    """The least temperature difference in an exchanger between a stream and the town's water."""
    U: Coefficient | None = None
    """The overall heat transfer coefficient of those exchangers. Left out, it follows each stream's `medium`."""
    exchanger_cost: ExchangerCost | bool = ExchangerCost(catalogue=True)
    """What an exchanger costs. `false` rules exchangers out."""
    heat_pump: HeatPump | bool = HeatPump()
    """A heat pump on the streams. `false` rules it out."""
    cooling_cost: Cost | None = None
    """What the site pays today to cool a MWh away. Heat taken from a stream saves it, and added cooling pays it."""
    ready_heat: Series[Megawatts] | None = None
    """Heat on offer at the supply temperature, for a user who knows no more."""
    ready_heat_cost: Series[Price] = 0.0
    """What a MWh of `ready_heat` costs the site."""
    stops: Rows[Stop] = Field(default_factory=list)
    """Dates on which the site gives nothing."""
    last_year: CalendarYear | None = None
    """The last year before it closes. The link must be paid off by then."""

    def steam_owner_name(self) -> str | None:
        """Who builds the steam heaters, if the site has any."""
        return None

    @property
    def has_heat_pump(self) -> bool:
        return bool(self.streams) and isinstance(self.heat_pump, HeatPump) and isinstance(self.heat_pump.build, Build)

    @model_validator(mode="before")
    @classmethod
    def _true_is_the_catalogue(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        as_default = [key for key in ("exchanger_cost", "heat_pump") if data.get(key) is True]
        return {key: value for key, value in data.items() if key not in as_default}

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.streams:
            costs = (key for key in ("exchanger_cost", "heat_pump") if getattr(self, key))
            yield Idle("the site has no streams", "U", *costs)
        elif not self.exchanger_cost:
            yield Idle("exchangers are ruled out", "U")
        if self.ready_heat is None:
            yield Idle("the site has no ready_heat", "ready_heat_cost")
