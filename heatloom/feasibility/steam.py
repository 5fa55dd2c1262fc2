"""What heat from the site's steam costs: designed experiments on its simulated plant, and their regressions."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from heatloom.feasibility.case import SteamSite
from heatloom.feasibility.result import SteamModel
from heatloom.feasibility.steam_bench import RESPONSES, RETURN, SUPPLY, SteamBench, bench_of
from heatloom_core.errors import InfeasibleError
from regopt.designs import Point, composite
from regopt.experiments import Run
from regopt.fitting import regress
from townheat.inputs import catalogue
from townheat.inputs.build import Build
from townheat.inputs.catalogue import Defaults
from townheat.model.offer import Steam, SteamPoint
from townheat.model.year import Year

_LOADS = 6
"""The points along a heater's range at which the sizing model may run a plant that is not linear."""
Span = tuple[float, float]


def steam_model(site: SteamSite, year: Year, seed: int) -> SteamModel:
    """A process keeps its last models, so a sweep of prices repeats no experiment."""
    assert site.plant
    spans = tuple(
        (float(values.min()), float(values.max())) for values in (year.supply_temperature, year.return_temperature)
    )
    approach = catalogue.GENERAL["site.min_approach"].value if site.min_approach is None else site.min_approach
    wanted = 2 * year.highest_demand
    return _regressed(site.plant.model_dump_json(), tuple(site.steam_heaters), spans, wanted, approach, seed)


@lru_cache(maxsize=8)
def _regressed(
    plant: str, heaters: tuple[str, ...], spans: tuple[Span, ...], wanted: float, approach: float, seed: int
) -> SteamModel:
    bench = bench_of(plant, heaters)
    ranges = {factor: span for factor, span in zip((SUPPLY, RETURN), spans, strict=True) if factor in bench.inputs}
    corners = _corners(ranges)
    today = bench.run(bench.idle | corners[0])
    if today.failure:
        raise InfeasibleError(
            f"The site's plant cannot run as today, with no load on its steam_heaters. {today.failure}",
            code="plant_cannot_run",
        )
    found = {heater: bench.most(heater, wanted, corners) for heater in heaters}
    most = {heater: duty for heater, (duty, _) in found.items()}
    limits = {heater: reason for heater, (_, reason) in found.items() if reason}
    if not any(most.values()):
        return SteamModel(regressions={}, runs=[today], most=most, limits=limits, together=True, reach={})
    together = not bench.objection(most, corners)
    runs = _experiments(bench, {heater: (0.0, duty) for heater, duty in most.items()} | ranges, together, seed)
    good = [run for run in runs if not run.failure]
    return SteamModel(
        regressions={response: regress(good, response) for response in RESPONSES},
        runs=runs,
        most=most,
        limits=limits,
        together=together,
        reach={heater: bench.reach(heater, good, spans[0][1], approach) for heater in heaters if most[heater]},
    )


def _corners(ranges: Mapping[str, Span]) -> list[Point]:
    """Every combination of the ranges' ends in which the supply is above the return."""
    corners = [dict(zip(ranges, ends, strict=True)) for ends in dict.fromkeys(product(*ranges.values()))]
    return [corner for corner in corners if corner.get(SUPPLY, np.inf) > corner.get(RETURN, -np.inf)]


def _experiments(bench: SteamBench, ranges: Mapping[str, Span], together: bool, seed: int) -> list[Run]:
    """A composite design and a Latin hypercube. Heaters that cannot run at their most `together` share the plant."""
    import pydoe

    varied = [factor for factor, (low, high) in ranges.items() if high > low + 1e-6]
    design = np.vstack([composite(len(varied)), pydoe.lhs(len(varied), 10 * len(varied), seed=seed)])
    runs = []
    for row in design.tolist():
        shares = dict.fromkeys(ranges, 0.0) | dict(zip(varied, row, strict=True))
        total = sum(shares[heater] for heater in bench.heaters)
        if not together and total > 1:
            shares |= {heater: shares[heater] / total for heater in bench.heaters}
        runs.append(bench.run({name: low + shares[name] * (high - low) for name, (low, high) in ranges.items()}))
    failures = [run.failure for run in runs if run.failure]
    if (succeeded := len(runs) - len(failures)) < 2 * len(varied) + 2:
        raise InfeasibleError(
            f"Only {succeeded} of {len(runs)} runs of the site's plant succeeded. {failures[0]}",
            code="too_few_runs",
            figures={"succeeded": succeeded, "runs": len(runs)},
        )
    return runs


def added(model: SteamModel, duties: Mapping[str, Any], conditions: Mapping[str, Any]) -> list[Any]:
    """The MW of each of the `RESPONSES` more than today, by the regressions."""
    today = dict.fromkeys(model.most, 0.0) | dict(conditions)
    fits = (model.regressions[response] for response in RESPONSES)
    return [fit.predict(today | dict(duties)) - fit.predict(today) for fit in fits]


def steam_offer(model: SteamModel, site: SteamSite, year: Year, defaults: Defaults) -> Steam:
    """The plant's operating points by the regressions, with the price and the CO2 of its fuel."""
    fuel = site.fuel
    if site.fuel_price is None or site.fuel_co2 is None:
        fuel = defaults.take("site.fuel", site.fuel)
    entries = catalogue.fuel_entries(fuel or "wood")
    price = defaults.take("site.fuel_price", site.fuel_price, entries["fuel_price"])
    co2 = defaults.take("site.fuel_co2", site.fuel_co2, entries["fuel_co2"])
    conditions = {SUPPLY: year.supply_temperature, RETURN: year.return_temperature}
    return Steam(
        points=[SteamPoint(duties, *added(model, duties, conditions)) for duties in _operating_points(model)],
        reach=model.reach,
        fuel_price=year.of(("site", "fuel_price"), price),
        fuel_co2=co2,
        renewable=fuel is not None and catalogue.FUELS[fuel].renewable and not co2,
        buys_power=site.buys_power,
        build=site.steam_build if isinstance(site.steam_build, Build) else None,
        limit=None if site.steam_limit is None else year.of(("site", "steam_limit"), site.steam_limit),
    )


def _operating_points(model: SteamModel) -> list[Point]:
    """The end of each heater's range, and points along it if the regressions are not straight."""
    able = {heater: duty for heater, duty in model.most.items() if duty}
    ends = [{heater: duty} for heater, duty in able.items()]
    if model.together and len(able) > 1:
        ends.append(able)
    loads = [step / _LOADS for step in range(1, _LOADS + 1)] if _is_curved(model) else [1.0]
    return [{heater: load * duty for heater, duty in end.items()} for end in ends for load in loads]


def _is_curved(model: SteamModel) -> bool:
    """Whether any term multiplies one duty by another, or by itself."""
    terms = [term for regression in model.regressions.values() for term in regression.terms]
    return any(sum(factor in model.most for factor in term.factors) > 1 for term in terms)
