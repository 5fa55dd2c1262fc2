"""A site with heat to spare, a town that needs it, and the pipeline between them."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError
from heatloom_core.schema import Case, CaseModel, Idle, Share
from heatloom_core.series import Series
from heatloom_core.units import Unit
from townheat.inputs.build import Emission, Price
from townheat.inputs.site import Pipeline, Site
from townheat.inputs.town import Town

PIPELINE, EXCHANGERS, HEAT_PUMP, STEAM, READY_HEAT = "pipeline", "exchangers", "site heat pump", "steam", "ready heat"
"""The names of the site's parts in results."""
Factor = Annotated[float, Field(ge=0, le=20), Unit("")]


class Electricity(CaseModel):
    """The power market."""

    price: Series[Price] | None = None
    """The spot price, for power bought and sold. It holds the power stations' cost of CO2."""
    fee: Series[Price] | None = None
    """Tariffs and taxes on power bought."""
    co2: Series[Emission] | None = None
    """Of power bought. It is reported, and not priced again."""
    renewable_share: Share = 0.0
    """Of power bought."""


class PriceRange(CaseModel):
    """Shares of the case's own value, between which each level is equally likely. The catalogue has the rest."""

    low: Factor | None = None
    """The lowest: 0.7 or "70 %"."""
    high: Factor | None = None
    """The highest."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.low is not None and self.high is not None and self.low > self.high:
            raise InputError("low is above high.", "Swap them.", ("low",))
        return self


class Uncertainty(CaseModel):
    """How far each may be off, over the whole horizon and independently of the others."""

    electricity: PriceRange = PriceRange()
    """The spot price."""
    fuel: PriceRange = PriceRange()
    """The prices of the town's fuels."""
    site_fuel: PriceRange = PriceRange()
    """The price of the site's fuel, and the cost of its ready heat."""
    co2: PriceRange = PriceRange()
    """The price of CO2."""
    investment: PriceRange = PriceRange()
    """The investment in the site's equipment and the pipeline."""


class HeatCase(Case):
    """Should this site sell heat to that town, and at what price? What is left out comes from a catalogue."""

    kind: Literal["feasibility"] = "feasibility"
    interest: Annotated[float, Field(ge=0, le=1), Unit("")] | None = None
    """The real rate: 0.05 or "5 %". Each asset is an annuity over its own life."""
    years: int | None = Field(default=None, ge=1, le=100)
    """The horizon of the cash flows and their present value."""
    co2_price: Annotated[float, Field(ge=0), Unit("money/t")] = 0.0
    """On the fossil fuel that the town and the site burn."""
    exchange_rate: Annotated[float, Field(gt=0), Unit("")] | None = None
    """Units of the case's currency per euro. The catalogue's costs need it in any other currency."""
    electricity: Electricity = Electricity()
    """The power market."""
    town: Town
    """The buyer."""
    site: Site
    """The seller."""
    pipeline: Pipeline
    """The link between them."""
    heat_price: Price | None = None
    """Per MWh delivered, for each party's cash flows. Left out, the price that splits the gain evenly."""
    uncertainty: Uncertainty = Uncertainty()
    """The ranges behind the chance of a loss."""
    analyses: bool = True
    """`false` leaves out all but the plan and the town's alternative."""
    step: Annotated[float, Field(ge=1 / 60, le=24), Unit("h")] | None = None
    """How long a step lasts. Left out, an hour, or the shortest step of a series if that is less."""

    def offers_steam(self) -> bool:
        return False

    def trades_power(self) -> bool:
        electric = any(plant.type in ("chp", "heat_pump", "electric_boiler") for plant in self.town.plants)
        pumps = self.pipeline.length and self.pipeline.running_cost is None
        return bool(electric or pumps or self.offers_steam() or (self.site.streams and self.site.heat_pump))

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.trades_power():
            yield Idle("nothing uses or makes electricity", "electricity")
        if not self.analyses:
            yield Idle("the analyses are left out", "uncertainty")
        elif not self.co2_price:
            yield Idle("there is no co2_price", "co2", within=("uncertainty",))
        if not (self.site.streams or self.offers_steam()):
            yield Idle("the site has no streams and no steam plant", "min_approach", "cooling_cost", within=("site",))
        clean = all(p.type not in ("boiler", "chp") or p.fuel_co2 == 0 or p.fuel == "wood" for p in self.town.plants)
        if clean and not self.offers_steam() and not any(plant.fuel_co2 for plant in self.town.plants):
            yield Idle("no fossil fuel is burnt", "co2_price")

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        if self.site.name == self.town.name:
            raise InputError("the town has the same name.", "Give each party its own.", ("site", "name"))
        for row, plant in enumerate(self.town.plants):
            if plant.name in (PIPELINE, EXCHANGERS, HEAT_PUMP, STEAM, READY_HEAT):
                raise InputError("results use this name for a part of the site.", "Rename it.", ("town", "plants", row))
        if not (self.site.streams or self.site.ready_heat is not None or self.offers_steam()):
            remedy = 'Give its warm "streams", its steam "plant", or its "ready_heat" in MW.'
            raise InputError("the site has no heat to offer.", remedy, ("site",), code="no_heat_to_offer")
        return self
