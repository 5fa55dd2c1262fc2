"""What heat from the site's steam costs: designed experiments on its simulated plant, and their regressions."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np

from heatloom.feasibility.case import SteamSite
from heatloom.feasibility.result import SteamCost, SteamModel
from heatloom.feasibility.steam_bench import RESPONSES, SteamBench, bench_of
from heatloom.feasibility.steam_load import RETURN, SUPPLY
from heatloom.feasibility.steam_range import HeatRates, heat_rates
from heatloom.feasibility.steam_spare import Spare, find_spare, spare_at
from heatloom_core.errors import InfeasibleError
from regopt.designs import Point, composite
from regopt.experiments import Run
from regopt.fitting import Regression, regress
from sim.fit.solve import calibrate
from townheat.inputs import catalogue
from townheat.inputs.build import Build
from townheat.inputs.catalogue import Defaults
from townheat.inputs.horizon import Horizon
from townheat.model.build import market_of
from townheat.model.offer import Steam, SteamPoint
from townheat.model.system import Market
from townheat.model.year import Floats, Year

_LOADS = 6
"""The points along a heater's range at which the sizing model may run a plant that is not linear."""
_NEGLIGIBLE = 1e-4
"""A range on the cost below this share of it is not worth drawing from."""
_CONDITIONS = {
    ("site", "plant_load"),
    *(("town", key) for key in ("supply_temperature", "supply_curve", "return_temperature", "outdoor_temperature")),
}
"""The keys whose trends change the conditions in which the plant runs."""
Span = tuple[float, float]


class _Experiments(NamedTuple):
    """What the simulator tells of a plant, whatever the prices."""

    runs: list[Run]
    regressions: dict[str, Regression]
    hottest: dict[str, float]
    rates: HeatRates


def steam_model(site: SteamSite, horizon: Horizon, seed: int) -> SteamModel:
    """A process keeps its last experiments, so a sweep repeats none for an unchanged plant."""
    bench = bench_of(site)
    first = horizon.case_in(horizon.conditions([0]))
    hourly = _conditions_that_occur(horizon)
    spans = {name: (float(hourly[name].min()), float(hourly[name].max())) for name in (SUPPLY, RETURN)}
    temperatures = {name: span for name, span in spans.items() if name in bench.inputs}
    loads = np.array([hourly[name] for name in bench.loads]).reshape(len(bench.loads), len(hourly[SUPPLY])).T
    spare = find_spare(bench, loads, _corners(temperatures), 2 * first.year.highest_demand)
    model = SteamModel(
        regressions={},
        runs=[],
        most=spare.most(),
        limits=dict(spare.limits),
        together=spare.together,
        reach={},
        spare=spare.records() if bench.loads else [],
        fitted=calibrate(bench.plant).fit.estimates() if bench.plant.fit else {},
    )
    if not any(model.most.values()):
        return model
    found = _experiments(bench, spare, tuple(temperatures.items()), seed)
    approach = catalogue.GENERAL["site.min_approach"].value if site.min_approach is None else site.min_approach
    reach = {
        heater: _reach(bench, heater, hottest, spans[SUPPLY][1], approach) for heater, hottest in found.hottest.items()
    }
    cost = found.rates.cost(_mean_prices(site, _fuel(site, first.year, first.defaults), market_of(first)))
    return model.model_copy(update={"regressions": found.regressions, "runs": found.runs, "reach": reach, "cost": cost})


def conditions(site: SteamSite, year: Year) -> dict[str, Floats]:
    """The factors that the plan does not choose, in each hour. In a stop, the plant's load is a running hour's."""
    hourly = {SUPPLY: year.supply_temperature, RETURN: year.return_temperature}
    for name, series in site.plant_load.items():
        load = year.of(("site", "plant_load", name), series)
        hourly[name] = np.where(year.running > 0, load, load[year.running.argmax()])
    return hourly


def _conditions_that_occur(horizon: Horizon) -> dict[str, Floats]:
    """The hours of the first year, and of those in which a trend on a condition is at its lowest or highest."""
    years = {0}
    for target in horizon.targets:
        if target.path[:2] in _CONDITIONS:
            factors = horizon.factors_on(target.path)
            years |= {int(factors.argmin()), int(factors.argmax())}
    cases = [horizon.case_in(horizon.conditions([year])) for year in sorted(years)]
    each = [conditions(cast(SteamSite, inputs.case.site), inputs.year) for inputs in cases]
    return {name: np.concatenate([hourly[name] for hourly in each]) for name in each[0]}


def _corners(ranges: Mapping[str, Span]) -> list[Point]:
    """Every combination of the ranges' ends in which the supply is above the return."""
    corners = [dict(zip(ranges, ends, strict=True)) for ends in dict.fromkeys(product(*ranges.values()))]
    return [corner for corner in corners if corner.get(SUPPLY, np.inf) > corner.get(RETURN, -np.inf)]


def _reach(bench: SteamBench, heater: str, hottest: float, supply: float, approach: float) -> float:
    """Steam heats water to `approach` below its saturation. A plant that has the water reaches what it is set to."""
    if not bench.has_water_side(heater):
        return hottest - approach
    return supply if SUPPLY in bench.inputs else hottest


@lru_cache(maxsize=8)
def _experiments(
    bench: SteamBench, spare: Spare, temperatures: tuple[tuple[str, Span], ...], seed: int
) -> _Experiments:
    points, factors = _design(spare, dict(temperatures), seed)
    runs = list(map(bench.run, points))
    good = [run for run in runs if not run.failure]
    if len(good) < 2 * factors + 2:
        reason = next(run.failure for run in runs if run.failure)
        raise InfeasibleError(
            f"Only {len(good)} of {len(runs)} runs of the site's plant succeeded. {reason}",
            code="too_few_runs",
            figures={"succeeded": len(good), "runs": len(runs)},
        )
    regressions = {response: regress(good, response) for response in RESPONSES}
    hottest = {heater: bench.hottest(heater, good) for heater in bench.heaters if any(r.factors[heater] for r in good)}
    return _Experiments(runs, regressions, hottest, heat_rates(bench, regressions, good))


def _design(spare: Spare, temperatures: Mapping[str, Span], seed: int) -> tuple[list[Point], int]:
    """A composite design and a Latin hypercube, and the number of factors that they vary.

    A point takes the nearest of the plant's loads that leave steam to spare, and each duty is a share of that steam.
    Heaters that cannot run at their most together share it.
    """
    import pydoe

    loads, most = spare.with_steam()
    ranges = {heater: (0.0, float(duty > 0)) for heater, duty in spare.most().items()} | dict(temperatures)
    ranges |= {name: (column.min(), column.max()) for name, column in zip(spare.names, loads.T, strict=True)}
    varied = [factor for factor, (low, high) in ranges.items() if high > low + 1e-6]
    design = np.vstack([composite(len(varied)), pydoe.lhs(len(varied), 10 * len(varied), seed=seed)])
    points = []
    for row in design.tolist():
        shares = dict(zip(varied, row, strict=True))
        point = {name: float(low + shares.get(name, 0.0) * (high - low)) for name, (low, high) in ranges.items()}
        distances = np.abs(loads - [point[name] for name in spare.names]) / (np.ptp(loads, axis=0) + 1e-12)
        nearest = int((distances**2).sum(axis=1).argmin())
        crowding = 1.0 if spare.together else max(1.0, sum(point[heater] for heater in spare.heaters))
        point |= dict(zip(spare.names, loads[nearest].tolist(), strict=True))
        for heater, duty in zip(spare.heaters, most[nearest].tolist(), strict=True):
            point[heater] *= duty / crowding
        points.append(point)
    return points, len(varied)


def added(model: SteamModel, duties: Mapping[str, Any], given: Mapping[str, Any]) -> list[Any]:
    """The MW of each of the `RESPONSES` more than today, by the regressions, in the `given` conditions."""
    today = dict.fromkeys(model.most, 0.0) | dict(given)
    fits = (model.regressions[response] for response in RESPONSES)
    return [fit.predict(today | dict(duties)) - fit.predict(today) for fit in fits]


class _Fuel(NamedTuple):
    price: Floats
    co2: float
    renewable: bool


def _fuel(site: SteamSite, year: Year, defaults: Defaults) -> _Fuel:
    fuel = site.fuel
    if site.fuel_price is None or site.fuel_co2 is None:
        fuel = defaults.take("site.fuel", site.fuel)
    entries = catalogue.fuel_entries(fuel or "wood")
    price = defaults.take("site.fuel_price", site.fuel_price, entries["fuel_price"])
    co2 = defaults.take("site.fuel_co2", site.fuel_co2, entries["fuel_co2"])
    renewable = fuel is not None and catalogue.FUELS[fuel].renewable and not co2
    return _Fuel(year.of(("site", "fuel_price"), price), co2, renewable)


def _mean_prices(site: SteamSite, fuel: _Fuel, market: Market) -> Floats:
    """What a MWh more of each of the `RESPONSES` costs. Power earns, so its price is negative."""
    power = market.spot + market.fee if site.buys_power else market.spot
    return np.array([fuel.price.mean() + fuel.co2 * market.co2, -power.mean(), market.cooling])


def steam_offer(model: SteamModel, site: SteamSite, year: Year, defaults: Defaults) -> Steam:
    """The plant's operating points in each hour by the regressions, with the price and the CO2 of its fuel."""
    fuel = _fuel(site, year, defaults)
    hourly = conditions(site, year)
    most: Mapping[str, Any] = spare_at(model.spare, hourly) if model.spare else model.most
    return Steam(
        points=[SteamPoint(duties, *added(model, duties, hourly)) for duties in _operating_points(model, most)],
        reach=model.reach,
        fuel_price=fuel.price,
        fuel_co2=fuel.co2,
        renewable=fuel.renewable,
        buys_power=site.buys_power,
        build=site.steam_build if isinstance(site.steam_build, Build) else None,
        limit=None if site.steam_limit is None else year.of(("site", "steam_limit"), site.steam_limit),
        cost_range=_cost_range(model.cost),
    )


def _cost_range(cost: SteamCost | None) -> tuple[float, float] | None:
    """As factors on the net cost. Where fuel and power nearly cancel, they stop at 0 and 2."""
    if cost is None or cost.half_width <= _NEGLIGIBLE * abs(cost.mean) + 1e-9:
        return None
    share = cost.half_width / max(abs(cost.mean), cost.half_width)
    return 1 - share, 1 + share


def _operating_points(model: SteamModel, most: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The end of each heater's range, and points along it if the regressions are not straight."""
    able = {heater: most[heater] for heater in model.reach}
    ends = [{heater: duty} for heater, duty in able.items()]
    if model.together and len(able) > 1:
        ends.append(able)
    loads = [step / _LOADS for step in range(1, _LOADS + 1)] if _is_curved(model) else [1.0]
    return [{heater: load * duty for heater, duty in end.items()} for end in ends for load in loads]


def _is_curved(model: SteamModel) -> bool:
    """Whether any term multiplies one duty by another, or by itself."""
    terms = [term for regression in model.regressions.values() for term in regression.terms]
    return any(sum(factor in model.most for factor in term.factors) > 1 for term in terms)
