"""The pipeline from the site to the district heating network, and the lines of the CAPEX estimate."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import CaseModel, Efficiency, Idle, Money, Name, Rows, Share
from heatloom_core.units import Unit
from townheat.inputs.build import Build, Cost, Years, read_build

LONGEST_KM = 200.0
PerMegawatt = Annotated[float, Field(ge=0), Unit("money/MW")]


class Estimate(CaseModel):
    """The lines of the CAPEX estimate besides equipment and pipes.

    Left out, each comes from the catalogue and is added only to what the catalogue prices. Given, it is a quotation.
    """

    site_works: PerMegawatt | None = None
    """Tie-ins, piping and civil works, per MW taken from cooling water, effluents, steam or ready heat."""
    process_works: PerMegawatt | None = None
    """The same for streams of 100 °C or more, whose coolers are inside the process. From 70 °C it is a blend."""
    grid_connection: PerMegawatt | None = None
    """Per MW of electricity that a new heat pump or electric boiler takes."""
    engineering: Share | None = None
    """A share of the link's other lines, but for the catalogue's heat pump, which is priced turnkey."""
    contingency: Share | None = None
    """A share of the same lines."""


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
    station_cost: PerMegawatt | None = None
    """CAPEX of the pumps, and of the station that joins the district heating network."""
    station_share: Share | None = None
    """The share of `station_cost` that this pipeline needs. The catalogue's station is cut down for a short one."""
    booster_cost: Money | None = None
    """CAPEX of each booster pumping station on the way."""
    max_pump_head: Annotated[float, Field(ge=2, le=100), Unit("bar")] | None = None
    """The pressure drop, there and back, that one pumping station makes up. More takes boosters."""
    life: Years | None = None
    """The lifetime of pipes and station, over which they are paid off."""
    upkeep_share: Annotated[float, Field(ge=0, le=0.5), Unit("")] | None = None
    """Their fixed O&M a year, as a share of their CAPEX."""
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
    """Variable O&M per MWh that leaves the site, in place of the pumping."""
    build: Build | bool | None = None
    """The whole cost, by MW that leave the site."""
    delivers: Literal["supply", "preheat"] = "supply"
    """Water at the supply temperature, or return water warmed as far as pays, which the town's plants finish."""
    owner: Name = "site"
    """Who builds and runs it: `site`, `town`, or a third party's name."""

    @model_validator(mode="before")
    @classmethod
    def _read_sizes(cls, data: Any) -> Any:
        return read_build(data)

    @property
    def stated_cost(self) -> Build | None:
        return self.build if isinstance(self.build, Build) and not self.build.catalogue else None

    @property
    def is_catalogued(self) -> bool:
        """Whether the catalogue prices its pipes."""
        return not self.stated_cost and not self.pipes

    def at_length(self, length: float) -> "Pipeline":
        """A quoted whole cost changes pro rata."""
        build = self.build
        if self.stated_cost and self.length:
            share = length / self.length
            costs = self.stated_cost.model_dump(include={"fixed", "per_size", "upkeep"}, exclude_none=True)
            build = self.stated_cost.model_copy(update={key: cost * share for key, cost in costs.items()})
        return self.model_copy(update={"length": length, "build": build})

    def idle_inputs(self) -> Iterator[Idle]:
        costs = ("ground", "cost_factor", "station_cost", "station_share", "booster_cost", "upkeep_share")
        hydraulics = ("max_gradient", "max_velocity", "max_pump_head")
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
