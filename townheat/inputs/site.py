"""The site that has heat to spare, and the pipeline from it to the town."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Efficiency, Idle, Money, Name, Rows
from heatloom_core.series import Series, TypedDate
from heatloom_core.units import Unit
from townheat.inputs.build import Build, Cost, Megawatts, Price, Temperature, Years, read_build

Kelvins = Annotated[float, Field(ge=0, le=200), Unit("K")]
Coefficient = Annotated[float, Field(gt=0), Unit("kW/m2 K")]
LONGEST_KM = 200.0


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
    h: Coefficient | None = None
    """Film coefficient, in place of the site's `U`."""
    dt_cont: Kelvins | None = None
    """Its share of an exchanger's least approach. The default is half of `min_approach`."""
    zone: str = ""
    """A label, so that one table serves for targeting too."""

    def segments(self) -> "list[WarmStream]":
        """The straight parts of this row."""
        return [self]

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.cp is None and self.duty is None:
            raise InputError("the stream's size is missing.", 'Give "cp" or "duty".', ("cp",))
        return self


class ExchangerCost(CaseModel):
    """The investment in one exchanger: fixed + area_coeff x area^area_exp, with the area in m²."""

    catalogue: bool = False
    """Take what is left out here from the catalogue. Otherwise such a cost is 0."""
    fixed: Money | None = None
    """Per unit."""
    area_coeff: Money | None = None
    """Per m² ^ area_exp."""
    area_exp: Annotated[float, Field(ge=0.1, le=2), Unit("")] | None = None
    """Below 1 for economies of scale."""
    life: Years | None = None
    """The years over which it is paid off."""


class HeatPump(CaseModel):
    """Lifts the streams' heat. COP = efficiency x T_sink / (T_sink - T_source), on logarithmic mean temperatures."""

    lorenz_efficiency: Efficiency | None = None
    """The COP as a share of the ideal."""
    running_cost: Cost | None = None
    """Per MWh of heat, besides electricity."""
    build: Build | bool = Build(catalogue=True)
    """Its cost, by MW of heat given to the water."""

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
    """The overall heat transfer coefficient of those exchangers."""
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

    @model_validator(mode="before")
    @classmethod
    def _true_is_the_catalogue(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return {k: v for k, v in data.items() if not (v is True and k in ("exchanger_cost", "heat_pump"))}

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.streams:
            costs = (key for key in ("exchanger_cost", "heat_pump") if getattr(self, key))
            yield Idle("the site has no streams", "U", *costs)
        elif not self.exchanger_cost:
            yield Idle("exchangers are ruled out", "U")
        if self.ready_heat is None:
            yield Idle("the site has no ready_heat", "ready_heat_cost")


class PipeSize(CaseModel):
    """A pair of buried pipes on offer."""

    dn: int = Field(gt=0)
    """The nominal diameter."""
    bore: Annotated[float, Field(ge=10, le=3000), Unit("mm")]
    """The inner diameter."""
    heat_loss: Annotated[float, Field(ge=0, le=10), Unit("W/m K")]
    """Of one pipe, per kelvin above the ground."""
    cost: Annotated[float, Field(ge=0), Unit("money/m")]
    """Per metre of trench, with both pipes laid."""


class Pipeline(CaseModel):
    """From the site to the town and back. `efficiency`, `running_cost` and `build` overrule what `length` gives."""

    length: Annotated[float, Field(ge=0), Unit("km")] | None = None
    """Of the trench. The DN, heat loss, pumping and cost follow from it."""
    ground: Literal["unpaved", "mixed", "paved"] | None = None
    """What the trench runs through."""
    dn: int | None = Field(default=None, gt=0)
    """Left out, the cheapest in all is chosen."""
    pipes: Rows[PipeSize] = Field(default_factory=list)
    """The sizes on offer with their quoted costs, in place of the catalogue's."""
    cost_factor: Annotated[float, Field(ge=0, le=100), Unit("")] = 1.0
    """Multiplies the pipes' cost per metre."""
    station_cost: Annotated[float, Field(ge=0), Unit("money/MW")] | None = None
    """Pumps, and the station that joins the town's network."""
    life: Years | None = None
    """The years over which pipes and station are paid off."""
    upkeep_share: Annotated[float, Field(ge=0, le=0.5), Unit("")] | None = None
    """Their yearly upkeep, as a share of the investment."""
    ground_temperature: Annotated[float, Field(ge=-20, le=40), Unit("°C")] | None = None
    """Around the pipes."""
    max_gradient: Annotated[float, Field(ge=10, le=2000), Unit("Pa/m")] | None = None
    """The highest pressure drop per metre of pipe."""
    max_velocity: Annotated[float, Field(ge=0.3, le=8), Unit("m/s")] | None = None
    """The highest speed of the water."""
    roughness: Annotated[float, Field(ge=0, le=5), Unit("mm")] | None = None
    """Of the pipes' wall."""
    pump_efficiency: Efficiency | None = None
    """Of pump and motor together."""
    efficiency: Efficiency | None = None
    """The share of the heat that arrives."""
    running_cost: Cost | None = None
    """Per MWh that leaves the site."""
    build: Build | bool | None = None
    """The whole cost, by MW that leave the site."""
    delivers: Literal["supply", "preheat"] = "supply"
    """Water at the supply temperature, or return water warmed as far as pays, which the town's plants finish."""
    owner: Literal["site", "town"] = "site"
    """Who builds and runs it."""

    @model_validator(mode="before")
    @classmethod
    def _read_sizes(cls, data: Any) -> Any:
        return read_build(data)

    @property
    def stated_cost(self) -> Build | None:
        return self.build if isinstance(self.build, Build) and not self.build.catalogue else None

    def idle_inputs(self) -> Iterator[Idle]:
        costs, hydraulics = ("ground", "cost_factor", "station_cost", "upkeep_share"), ("max_gradient", "max_velocity")
        if self.length is None:
            sizes = "dn", "pipes", "ground_temperature", "roughness", "pump_efficiency"
            yield Idle("the pipeline has no length", *costs, *hydraulics, *sizes)
            return
        if self.stated_cost:
            yield Idle("build states the pipeline's whole cost", *costs)
        elif self.pipes:
            yield Idle("the pipes' costs are given", "ground")
        if self.running_cost is not None:
            yield Idle("running_cost stands for the pumping", "pump_efficiency")

    @model_validator(mode="after")
    def _has_a_cost(self) -> Self:
        if self.build is False:
            raise InputError(
                "heat cannot be sold without a pipeline.", "For one that exists, give {fixed: 0}.", ("build",)
            )
        if self.length is None and self.stated_cost is None:
            remedy = 'Give its "length", such as "7 km", or state its cost under "build".'
            raise InputError("nothing says what the pipeline costs.", remedy, ("length",))
        if isinstance(self.build, Build) and self.build.catalogue and self.build != Build(catalogue=True):
            remedy = 'State the whole cost, or change the catalogue\'s with "cost_factor", "station_cost" and "life".'
            raise InputError("the catalogue prices a pipeline by its DN.", remedy, ("build",))
        if self.length is not None and self.length > LONGEST_KM:
            remedy = f'A bare number is in km. For metres, write "{self.length:g} m".'
            raise InputError(f"{self.length:,g} km is longer than any heat pipeline.", remedy, ("length",))
        return self
