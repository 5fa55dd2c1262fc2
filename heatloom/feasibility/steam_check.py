"""The steam's regressions against the simulator, where a plan runs the plant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom.feasibility.case import SteamSite
from heatloom.feasibility.result import SteamModel
from heatloom.feasibility.steam_bench import RESPONSES, RETURN, SUPPLY, bench_of
from heatloom_core.notice import Notice, notice, sentences
from regopt.experiments import Run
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

    @property
    def warnings(self) -> list[str]:
        return sentences(self.notices)


def check_steam(model: SteamModel, site: SteamSite, operation: Operation | None) -> SteamCheck:
    """On hours spread evenly over the steam's duration curve. A plan without steam is checked on the experiments."""
    if not model.regressions:
        reason = next(iter(model.limits.values()))
        wording = "The site's plant has no steam to spare. {reason}"
        return SteamCheck(None, None, [notice("no_spare_steam", wording, _AT, reason=reason)])
    if operation and operation.parts and (steam := operation.sum(operation.parts.steam)).any():
        return _check_plan(model, site, operation, steam)
    return SteamCheck(_largest_miss(model, [run for run in model.runs if not run.failure]), None, [])


def _check_plan(model: SteamModel, site: SteamSite, operation: Operation, steam: Floats) -> SteamCheck:
    assert site.plant
    bench = bench_of(site.plant.model_dump_json(), tuple(site.steam_heaters))
    year = operation.year
    hours = _spread_hours(steam)
    duties = operation.steam_heaters
    today = [
        bench.run(bench.idle | {SUPPLY: year.supply_temperature[t], RETURN: year.return_temperature[t]}) for t in hours
    ]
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
    return SteamCheck(miss, cost_error, [*notices, *_doubts(model, site, miss, cost_error)])


def _spread_hours(steam: Floats) -> Steps:
    """The last of them has the most steam."""
    used = np.flatnonzero(steam > 1e-9)
    by_load = used[np.argsort(steam[used], kind="stable")]
    return by_load[np.linspace(0, len(used) - 1, _HOURS).round().astype(int)]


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
