"""Warnings on prices that were left out or guessed, heat that cannot be used, and limits that were reached."""

from collections.abc import Iterator

import numpy as np

from heatloom_core.heat_pumps import lorenz_cop, mean_temperature
from heatloom_core.notice import Notice, notice
from townheat.inputs import catalogue
from townheat.inputs.site import HeatPump
from townheat.inputs.trends import value_at
from townheat.model.evaluation import Outcome
from townheat.model.link.exchangers import least_approach
from townheat.model.link.streams import streams_of
from townheat.model.planner import Planner
from townheat.names import POWER_BOUGHT, SITE, STEAM
from townheat.records import Plan, Sale

_POOR_COP = 2.0
_HOTTEST_WATER = 150.0
_PRICE_KEYS = ("fuel_price", "electricity.price")
_SHORT_TAKE = 0.95
_STEEP_INDEXATION = 0.1


def left_out_prices(planner: Planner, outcomes: list[Outcome]) -> dict[str, tuple[float, float]]:
    """The prices that the case does not give though they would count, each from 0 to a usual amount."""
    case = planner.case
    per_euro = planner.defaults.per_euro or 0.0
    totals = [outcome.totals for outcome in outcomes]
    found = {}
    emits = any(amount for each in totals for (_, item), amount in each.exposures.items() if item == "added_co2_price")
    if emits and "co2_price" not in case.model_fields_set:
        found["added_co2_price"] = 0.0, catalogue.USUAL_CO2_PRICE * per_euro
    if case.electricity.fee is None and any(item == POWER_BOUGHT for each in totals for _, item in each.costs):
        found["added_fee"] = 0.0, catalogue.USUAL_POWER_FEE * per_euro
    return found


def on_prices(planner: Planner, plan: Plan, left_out: dict[str, tuple[float, float]]) -> Iterator[Notice]:
    used = planner.defaults.used
    if "added_co2_price" in left_out:
        wording = "Fossil fuel is burnt, but CO2 costs nothing here. Give a co2_price, or 0 if none is paid."
        yield notice("no_co2_price", wording, ("co2_price",))
    if "added_fee" in left_out:
        wording = "Power is bought with no grid tariff or tax. Give an electricity.fee, or 0 if none is paid."
        yield notice("no_power_fee", wording, ("electricity", "fee"))
    if keys := [key for key in used if key.endswith(_PRICE_KEYS)]:
        yield notice(
            "prices_assumed", "The answer rests on round figures for {keys:listing}. Give your own.", keys=keys
        )
    if "site.fuel" in used and "site.fuel_co2" in used and plan.size(STEAM):
        wording = "The site's steam is taken to come from wood, with no fossil CO2. Otherwise set site.fuel."
        yield notice("fuel_assumed", wording, ("site", "fuel"))


def on_sale(planner: Planner, sale: Sale | None) -> Iterator[Notice]:
    if sale and not planner.case.has_terms and sale.heat_taken < _SHORT_TAKE * sale.heat_planned:
        yield notice(
            "town_takes_less",
            "At a flat price the town would choose to take only {taken:rounded} of the {planned:rounded} GWh. The "
            'parties\' figures assume that it takes all. Give a "contract" to see them at what it would take.',
            ("heat_price",),
            taken=sale.heat_taken / 1e3,
            planned=sale.heat_planned / 1e3,
        )


def on_horizon(planner: Planner) -> Iterator[Notice]:
    """On what the case says of its years, but which has no effect or not the one that was likely meant."""
    case = planner.case
    horizon = planner.horizon
    for key, target in zip(case.trends, horizon.targets, strict=True):
        default = planner.defaults.used.get(target.key)
        if not (value_at(case, target.path) or (default and default.value) or key == "heat_price"):
            wording = "The trend on {key} changes nothing, since the case leaves that out or at 0. Give it a value."
            yield notice("trend_without_effect", wording, ("trends", key), key=key)
        elif target.is_capex and target.path[-1] == "upkeep":
            wording = "The trend on {key} counts only in the years of building. The fixed O&M then stays as it is."
            yield notice("trend_at_building", wording, ("trends", key), key=key)
    end = horizon.calendar(horizon.count - 1)
    if late := [str(year) for year in case.build_years if year > end]:
        wording = "Nothing is built in {late:listing}, since the study ends with {end}. Lengthen the contract or years."
        yield notice("build_year_too_late", wording, ("build_years",), late=late, end=str(end))
    indexation = case.contract and case.contract.indexation
    if indexation and indexation > case.finance.inflation + _STEEP_INDEXATION:
        wording = "The heat price rises by {rate:g} % in every year. Give the yearly rise, not the indexed share."
        yield notice("steep_indexation", wording, ("contract", "indexation"), rate=100 * indexation)
    debt = case.finance.of(SITE).debt
    if debt and horizon.site_years < min(debt.years or horizon.count, horizon.count):
        wording = "The site's loan runs on after {last}, when the sale ends, so no income covers it. Shorten the loan."
        at = ("finance", SITE, "debt", "years")
        yield notice("loan_outlasts_sale", wording, at, last=horizon.label(horizon.site_years - 1))


def on_streams(planner: Planner) -> Iterator[Notice]:
    case = planner.first_year.case
    year = planner.first_year.year
    site = case.site
    streams = streams_of(site, year, least_approach(site, planner.defaults))
    warm = np.asarray(streams.each_above(year.return_temperature).any(axis=1) & bool(site.exchanger_cost))
    stated = site.heat_pump.lorenz_efficiency if isinstance(site.heat_pump, HeatPump) else None
    sink = mean_temperature(year.return_temperature, year.supply_temperature)
    efficiency = stated or catalogue.LORENZ_EFFICIENCY.value
    cops = lorenz_cop(efficiency, sink, mean_temperature(streams.t_in, streams.t_out)).mean(axis=1)
    for name in dict.fromkeys(streams.names):
        first = streams.names.index(name)
        at = ("site", "streams", name)
        t_in = streams.t_in[first].max()
        row = streams.rows[first]
        if warm[first] and t_in > _HOTTEST_WATER and not (row.known_medium() or row.h or site.U):
            wording = '"{name}", at {t_in:g} °C, is taken for water. A gas needs 40 times the area: give its "medium".'
            yield notice("medium_assumed", wording, at, name=name, t_in=t_in)
        if not warm[first]:
            yield from _on_cold_stream(planner, name, t_in, cops[first])
    can_finish = site.has_heat_pump or case.offers_steam() or case.pipeline.delivers == "preheat"
    if warm.any() and not can_finish and not (streams.tops >= year.supply_temperature).any():
        wording = (
            "The streams are too cold to reach the supply temperature of {supply:rounded} °C, and nothing may finish "
            "the water. Allow site.heat_pump, or set pipeline.delivers to preheat."
        )
        yield notice("streams_too_cold", wording, ("site", "streams"), supply=year.supply_temperature.min())


def _on_cold_stream(planner: Planner, name: str, t_in: float, cop: float) -> Iterator[Notice]:
    """For a stream that no exchanger can use."""
    site = planner.case.site
    at = ("site", "streams", name)
    if site.has_heat_pump:
        if cop < _POOR_COP:
            wording = (
                '"{name}", at {t_in:g} °C, is too cold to be of much use: a heat pump on it has a COP of {cop:.1f}.'
            )
            yield notice("poor_cop", wording, at, name=name, t_in=t_in, cop=cop)
    elif not site.exchanger_cost:
        wording = '"{name}" cannot be used, since the case rules out both exchangers and a heat pump.'
        yield notice("stream_unusable", wording, at, name=name)
    else:
        wording = (
            '"{name}", at {t_in:g} °C, is too cold to warm the return water of {inlet:rounded} °C with the least '
            "approach. Allow site.heat_pump to use it."
        )
        inlet = planner.first_year.year.return_temperature.min()
        yield notice("stream_too_cold", wording, at, name=name, t_in=t_in, inlet=inlet)


def on_limits(outcome: Outcome, plan: Plan) -> Iterator[Notice]:
    for asset in outcome.design.plans.assets():
        if asset.largest_is_guessed and plan.size(asset.name) >= asset.largest * (1 - 1e-6) > 0:
            wording = (
                '"{name}" is built at {size:rounded} {unit}, the largest that was weighed. Check its cost, and give '
                "it a max_size."
            )
            at = ("town", "plants", asset.name)
            yield notice("largest_size", wording, at, name=asset.name, size=asset.largest, unit=asset.unit)
    priced = sum(stage.asset.pipe.boosters for stage, _ in outcome.built if stage.asset.pipe)
    if plan.pipeline and plan.pipeline.boosters > priced:
        yield notice(
            "boosters_not_costed",
            "The pipeline loses up to {drop:rounded} bar there and back, so it needs {count:counted booster station}. "
            "Their power is counted. Check that the quoted cost holds them.",
            ("pipeline", "booster_cost"),
            drop=plan.pipeline.highest_pressure_drop,
            count=plan.pipeline.boosters,
        )


def of_years(outcomes: list[Outcome]) -> list[Notice]:
    """The first of each subject."""
    by_subject: dict[object, Notice] = {}
    for outcome in outcomes:
        for year in outcome.years:
            by_subject |= {each.subject: each for each in year.notices if each.subject not in by_subject}
    return list(by_subject.values())


_CUT_SHORT = {
    "alternative": "the town's best plan without the site",
    "plan": "the plan with the site",
    "exchangers": "the design of the exchangers",
    "years": "the run of every year (a few mean years stand in)",
    "stores": "the dispatch of the stores",
    "analyses": "the analyses",
}


def on_time(cut_short: list[str]) -> Iterator[Notice]:
    if cut_short:
        wording = "The time limit cut short {parts:listing}. Raise --time-limit."
        yield notice("time_limit", wording, parts=[_CUT_SHORT[part] for part in cut_short])
