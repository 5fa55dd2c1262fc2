"""The steam's regressions against the simulator, where a plan runs the plant."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom.feasibility.case import SteamSite
from heatloom.feasibility.result import SteamModel
from heatloom.feasibility.steam import conditions
from heatloom.feasibility.steam_bench import RESPONSES, bench_of
from heatloom_core.notice import Notice, notice, sentences
from heatloom_core.report import rounded
from regopt.experiments import Run
from sim.fit.notices import use_of_fit
from sim.fit.solve import calibrate
from townheat.model.operation import Operation
from townheat.model.year import Floats

_HOURS = 24
_SURROGATE_TOLERANCE = 0.01
_COST_TOLERANCE = 0.02
_AT = ("site", "plant")
Steps = NDArray[np.intp]


class SteamCheck(NamedTuple):
    """The largest miss of a regression, and of the year's added amounts as the plan charges them."""

    surrogate_error: float | None
    cost_error: float | None
    notices: list[Notice]
    peak: dict[str, float] | None = None
    """The regressions' factors in the hour with the most steam."""

    @property
    def warnings(self) -> list[str]:
        return sentences(self.notices)


def check_steam(model: SteamModel, site: SteamSite, operation: Operation | None) -> SteamCheck:
    """On hours in which the plan takes steam. A plan without steam is checked on the experiments."""
    check = _check(model, site, operation)
    return check._replace(notices=[*_plant_notices(model, site), *check.notices])


def _plant_notices(model: SteamModel, site: SteamSite) -> Iterator[Notice]:
    if site.plant and site.plant.fit:
        for each in use_of_fit(calibrate(site.plant).fit):
            yield replace(each.within(*_AT), place="The site's plant")
    if model.regressions and (spent := [point.load for point in model.spare if not any(point.most.values())]):
        wording = "The site's plant has no steam to spare at some of its loads, such as {load:listing}."
        load = [f"{name} {rounded(value)}" for name, value in spent[0].items()]
        yield notice("no_steam_at_load", wording, ("site", "plant_load"), load=load)


def _check(model: SteamModel, site: SteamSite, operation: Operation | None) -> SteamCheck:
    if not model.regressions:
        reason = next(iter(model.limits.values()))
        wording = "The site's plant has no steam to spare. {reason}"
        return SteamCheck(None, None, [notice("no_spare_steam", wording, _AT, reason=reason)])
    if operation and operation.parts and (steam := operation.sum(operation.parts.steam)).any():
        return _check_plan(model, site, operation, steam)
    return SteamCheck(_largest_miss(model, [run for run in model.runs if not run.failure]), None, [])


def _check_plan(model: SteamModel, site: SteamSite, operation: Operation, steam: Floats) -> SteamCheck:
    bench = bench_of(site)
    hourly = conditions(site, operation.year)
    hours = _hours_to_check(steam, [hourly[name] for name in site.plant_load])
    duties = operation.steam_heaters
    today = [bench.run(bench.idle | {name: float(values[t]) for name, values in hourly.items()}) for t in hours]
    planned = [
        bench.run(idle.factors | {name: float(duty[t]) for name, duty in duties.items()})
        for idle, t in zip(today, hours, strict=True)
    ]
    if failed := next((run for run in [*planned, *today] if run.failure), None):
        wording = "The simulator cannot run the plant as the plan does. {reason}"
        return SteamCheck(None, None, [notice("plan_cannot_run", wording, _AT, reason=failed.failure)])
    miss = _largest_miss(model, planned)
    simulated = _totals(planned) - _totals(today)
    scale = np.maximum(np.abs(simulated), 0.05 * steam[hours].sum())
    cost_error = float((np.abs(_charged(operation, hours) - simulated) / scale).max())
    place = "The site's plant, at the plan's highest steam load"
    notices = [
        notice("plant_at_peak", "{cause}", (*_AT, *each.at), place=place, cause=each)
        for each in bench.state(planned[-1].factors).notices
    ]
    return SteamCheck(miss, cost_error, [*notices, *_doubts(model, site, miss, cost_error)], planned[-1].factors)


def _hours_to_check(steam: Floats, loads: list[Floats]) -> Steps:
    """Evenly along the duration curves of each of the plant's loads and of the steam. The last has the most steam."""
    used = np.flatnonzero(steam > 1e-9)
    ranks = np.linspace(0, len(used) - 1, _HOURS).round().astype(int)
    return np.concatenate([used[np.argsort(values[used], kind="stable")][ranks] for values in (*loads, steam)])


def _totals(runs: list[Run]) -> Floats:
    return np.array([sum(run.responses[response] for run in runs) for response in RESPONSES])


def _charged(operation: Operation, hours: Steps) -> Floats:
    """The added fuel, power and cooling that the plan pays for in these hours."""
    assert operation.parts
    columns = operation.parts.steam
    power = operation.sum(columns, "sold") - operation.sum(columns, "bought")
    amounts = operation.sum(columns, "fuel"), power, operation.sum(columns, "cooling")
    return np.array([amount[hours].sum() for amount in amounts])


def _largest_miss(model: SteamModel, runs: list[Run]) -> float:
    """A response near zero is measured against 1 % of its largest value in the experiments."""
    misses = [0.0]
    for response, fit in model.regressions.items():
        floor = max(1e-6, *(0.01 * abs(run.responses.get(response, 0.0)) for run in model.runs))
        for run in runs:
            simulated = run.responses[response]
            misses.append(abs(fit.predict(run.factors) - simulated) / max(abs(simulated), floor))
    return max(misses)


def _doubts(model: SteamModel, site: SteamSite, miss: float, cost_error: float) -> Iterator[Notice]:
    if miss > _SURROGATE_TOLERANCE or cost_error > _COST_TOLERANCE:
        wording = (
            "The plan's steam costs are up to {miss:percent 2} off the simulator's, since the plant is far from "
            "linear. Narrow its range with site.steam_limit."
        )
        yield notice("steam_cost_misses", wording, _AT, miss=max(miss, cost_error))
    wording = 'Nothing in the site\'s plant limits "{heater}". Give its boiler a max_flow, or set site.steam_limit.'
    for row, heater in enumerate(site.steam_heaters):
        if heater not in model.limits and site.steam_limit is None:
            yield notice("unlimited_heater", wording, ("site", "steam_heaters", row), heater=heater)
