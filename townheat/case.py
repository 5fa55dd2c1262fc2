"""A site with waste heat, a district heating network that could buy it, and the pipeline between them."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from heatloom_core.errors import InputError, KeyPath
from heatloom_core.schema import Case, CaseModel, Idle, Share
from heatloom_core.series import Series
from heatloom_core.units import Unit
from townheat.finance.case import Contract, Finance, Society, check_targets, check_terms
from townheat.inputs.build import CalendarYear, Emission, Price
from townheat.inputs.catalogue import GENERAL
from townheat.inputs.pipeline import Estimate, Pipeline
from townheat.inputs.site import ExchangerCost, HeatPump, Site
from townheat.inputs.tariff import HeatPrice, Tariff
from townheat.inputs.town import Town
from townheat.inputs.trends import Trends, target_of
from townheat.names import LINK_PARTS, SITE, TOWN, Party

Factor = Annotated[float, Field(ge=0, le=20), Unit("")]


class Electricity(CaseModel):
    """The power market."""

    price: Series[Price] | None = None
    """The spot price, for power bought and sold. It holds the power stations' cost of CO2."""
    fee: Series[Price] | None = None
    """Tariffs and taxes on power bought."""
    peak_fee: Annotated[float, Field(ge=0), Unit("money/MW year")] = 0.0
    """Per MW of each party's highest purchase in the year."""
    co2: Series[Emission] | None = None
    """Of power bought, and saved by power sold. It is reported, and not priced again."""
    renewable_share: Share = 0.0
    """Of power bought."""


class PriceRange(CaseModel):
    """Shares of the case's own value, between which each level is equally likely. The catalogue has the rest."""

    low: Factor | None = None
    """The lowest: 0.7 or "70 %"."""
    high: Factor | None = None
    """The highest."""

    @property
    def is_stated(self) -> bool:
        return self.low is not None or self.high is not None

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
    """The CAPEX of the site's equipment and the pipeline. Left out, the accuracy of each line of the estimate."""
    volume: PriceRange = PriceRange()
    """The town's load and the site's waste heat together. Left out, it varies only under a contract or financing."""
    closure: Share | None = None
    """The chance in each year that the site closes. Left out, it counts only under a contract or financing."""


class HeatCase(Case):
    """Should this site sell its waste heat to district heating, and at what price? A catalogue fills in the rest."""

    kind: Literal["feasibility"] = "feasibility"
    interest: Annotated[float, Field(ge=0, le=1), Unit("")] | None = None
    """The real discount rate (WACC): 0.05 or "5 %". Each asset is an annuity over its own lifetime."""
    years: int | None = Field(default=None, ge=1, le=100)
    """The horizon of the plan, the cash flows and their present value. A shorter contract ends it sooner."""
    first_year: CalendarYear | None = None
    """The first of the `years`, such as 2027."""
    build_years: list[CalendarYear] = Field(default_factory=list)
    """When candidates may be built or extended. Each stage pays `fixed` again. Left out, only in the first year."""
    trends: Trends = Field(default_factory=dict)
    """For any number or series, by its dotted key: a yearly rate, or factors by year such as {2027: 1, 2040: 3}."""
    co2_price: Annotated[float, Field(ge=0), Unit("money/t")] = 0.0
    """On the fossil fuel that the town and the site burn."""
    exchange_rate: Annotated[float, Field(gt=0), Unit("")] | None = None
    """Units of the case's currency per euro. The catalogue's costs need it in any other currency."""
    electricity: Electricity = Electricity()
    """The power market."""
    town: Town
    """The buyer: a district heating network."""
    site: Site
    """The seller of the waste heat."""
    pipeline: Pipeline
    """The link between them."""
    estimate: Estimate = Estimate()
    """Site works, grid connection, engineering and contingency."""
    heat_price: HeatPrice = None
    """Per MWh delivered in the first year: a number, or by month or temperature. Left out, it splits the gain."""
    contract: Contract | None = None
    """The heat supply contract. With one, the town dispatches its plants for itself at the contract's prices."""
    finance: Finance = Finance()
    """Inflation, and each party's hurdle rate, tax, grant and debt."""
    society: Society = Society()
    """For the statutory cost-benefit analysis."""
    uncertainty: Uncertainty = Uncertainty()
    """The ranges behind the chance of a loss."""
    analyses: bool = True
    """`false` leaves out the option values, the longest distance, the tariff and the risks."""
    step: Annotated[float, Field(ge=1 / 60, le=24), Unit("h")] | None = None
    """How long a step lasts. Left out, an hour or the shortest step of a series; with `trends`, up to a day."""

    def offers_steam(self) -> bool:
        return False

    def trades_power(self) -> bool:
        electric = any(plant.trades_power for plant in self.town.plants)
        pumps = self.pipeline.length and self.pipeline.running_cost is None
        return bool(electric or pumps or self.offers_steam() or (self.site.streams and self.site.heat_pump))

    @property
    def has_terms(self) -> bool:
        """Whether it states a deal, so that the parties' money rests on what the town takes at its prices."""
        return self.contract is not None or self.finance != Finance() or isinstance(self.heat_price, Tariff)

    def party(self, owner: str) -> Party:
        """The key of an owner. The site and the town may also be called by their names."""
        known = {self.site.name.casefold(): SITE, self.town.name.casefold(): TOWN, SITE: SITE, TOWN: TOWN}
        return known.get(owner.casefold(), owner)

    def parties(self) -> dict[Party, str]:
        """Each party's name by its key: the site, the town, and any third owners."""
        others = [self.party(owner) for owner in self._owners().values()]
        names = {SITE: self.site.name, TOWN: self.town.name}
        return names | {party: party for party in others if party not in names}

    def _owners(self) -> dict[KeyPath, str]:
        site = self.site
        owners: dict[KeyPath, str] = {("pipeline", "owner"): self.pipeline.owner}
        if site.streams and isinstance(site.exchanger_cost, ExchangerCost):
            owners["site", "exchanger_cost", "owner"] = site.exchanger_cost.owner
        if site.streams and isinstance(site.heat_pump, HeatPump):
            owners["site", "heat_pump", "owner"] = site.heat_pump.owner
        if steam_owner := site.steam_owner_name():
            owners["site", "steam_owner"] = steam_owner
        return owners

    def idle_inputs(self) -> Iterator[Idle]:
        if not self.trades_power():
            yield Idle("nothing uses or makes electricity", "electricity")
        if not self.analyses:
            yield Idle("the analyses are left out", "uncertainty")
        elif not (self.co2_price or any(plant.has_own_co2_price for plant in self.town.plants)):
            yield Idle("there is no co2_price", "co2", within=("uncertainty",))
        if not (self.site.streams or self.offers_steam()):
            yield Idle("the site has no streams and no steam plant", "min_approach", "cooling_cost", within=("site",))
        if not (self.offers_steam() or any(plant.emits_co2 for plant in self.town.plants)):
            yield Idle("no fossil fuel is burnt", "co2_price")
        if self.contract and self.contract.years and self.years and self.contract.years < self.years:
            yield Idle("the study ends with the contract", "years")

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        if self.site.name == self.town.name:
            raise InputError("the town has the same name.", "Give each party its own.", ("site", "name"))
        for row, plant in enumerate(self.town.plants):
            if plant.name in LINK_PARTS:
                raise InputError("results use this name for a part of the site.", "Rename it.", ("town", "plants", row))
        if not (self.site.streams or self.site.ready_heat is not None or self.offers_steam()):
            remedy = 'Give its warm "streams", its steam "plant", or its "ready_heat" in MW.'
            raise InputError("the site has no heat to offer.", remedy, ("site",), code="no_heat_to_offer")
        return self

    @model_validator(mode="after")
    def _owners_are_not_misspelt(self) -> Self:
        for at, owner in self._owners().items():
            close = get_close_matches(owner.casefold(), [SITE, TOWN], n=1, cutoff=0.75)
            if close and self.party(owner) == owner and owner not in (SITE, TOWN):
                remedy = f'Did you mean "{close[0]}"? A third owner needs a name that is less like it.'
                raise InputError(f'"{owner}" would be a third owner.', remedy, at, code="misspelt_owner")
        return self

    @model_validator(mode="after")
    def _years_fit_the_horizon(self) -> Self:
        term = self.contract.years if self.contract else None
        horizon = self.years or term or GENERAL["years"].value
        check_terms(self.contract, self.finance, horizon, self.parties())
        check_targets(self.society, self.first_year)
        for key in self.trends:
            target_of(self, key)
        dated = self._dated_keys()
        if dated and self.first_year is None:
            raise InputError("this needs a calendar.", 'Give the case a "first_year", such as 2027.', dated[0])
        if self.first_year is not None:
            self._check_dates(self.first_year, self.first_year + horizon - 1)
        return self

    def _dated_keys(self) -> list[KeyPath]:
        keys: list[KeyPath] = [("trends", key) for key, trend in self.trends.items() if isinstance(trend, dict)]
        keys += [("build_years",)] if self.build_years else []
        return [*keys, *self._last_years()]

    def _last_years(self) -> dict[KeyPath, int]:
        years: dict[KeyPath, int | None] = {("site", "last_year"): self.site.last_year}
        years |= {("town", "plants", row, "last_year"): plant.last_year for row, plant in enumerate(self.town.plants)}
        return {at: year for at, year in years.items() if year is not None}

    def _check_dates(self, first: int, last: int) -> None:
        for row, year in enumerate(self.build_years):
            if not first <= year <= last:
                raise InputError(
                    f"{year} lies outside the horizon, which runs from {first} to {last}.",
                    'Choose a year within it, or change "first_year" or "years".',
                    ("build_years", row),
                    code="build_year_outside",
                )
        for at, year in self._last_years().items():
            if year < first:
                raise InputError(f"{year} is before the first year, {first}.", "Give a later year, or remove it.", at)
        term = self.contract.years if self.contract else None
        last_sale = min(self.site.last_year or last, first + term - 1 if term else last)
        if self.build_years and min(self.build_years) > last_sale:
            problem = f"nothing may be built before {min(self.build_years)}, but the sale ends with {last_sale}."
            raise InputError(problem, "Add an earlier year.", ("build_years",), code="build_year_outside")

    @model_validator(mode="after")
    def _tariff_has_its_weather(self) -> Self:
        by_temperature = isinstance(self.heat_price, Tariff) and self.heat_price.by_temperature
        if by_temperature and self.town.outdoor_temperature is None:
            remedy = "Name a weather file, as in {file: weather.csv, column: temperature}."
            raise InputError("this is missing, and heat_price needs it.", remedy, ("town", "outdoor_temperature"))
        return self
