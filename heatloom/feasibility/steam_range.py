"""How well the cost of steam is known: the intervals of the plant's fit and of the regressions, carried through."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from heatloom.feasibility.result import SteamCost
from heatloom.feasibility.steam_bench import RESPONSES, SteamBench
from regopt.designs import Point
from regopt.experiments import Run
from regopt.fitting import LeastSquares, Regression
from sim.fit.solve import calibrate
from townheat.model.year import Floats

_POINTS = 10
"""The experiments that are run again for each fitted value."""


class HeatRates(NamedTuple):
    """The MW of each of the `RESPONSES` that a MW of heat adds, as a mean over the experiments.

    Each row of the other two is an independent error of those rates, as half of its 95 % interval.
    """

    mean: Floats
    from_fit: Floats
    from_regressions: Floats

    def cost(self, prices: Floats) -> SteamCost:
        """Independent errors add in squares."""
        return SteamCost(
            mean=self.mean @ prices,
            from_fit=np.linalg.norm(self.from_fit @ prices),
            from_regressions=np.linalg.norm(self.from_regressions @ prices),
        )


def heat_rates(bench: SteamBench, regressions: Mapping[str, Regression], runs: list[Run]) -> HeatRates:
    """`runs` are the successful experiments. The last of them are the Latin hypercube's, which spread evenly."""
    points = [run.factors for run in runs if _heat(bench, run.factors)]
    heat = sum(_heat(bench, point) for point in points)
    means = []
    half_widths = []
    for response in RESPONSES:
        fit = LeastSquares.behind(regressions[response], runs, response)
        added = fit.columns_at(points) - fit.columns_at([point | bench.idle for point in points])
        rate = fit.results.t_test(added.sum(axis=0, keepdims=True) / heat)
        means.append(rate.effect.item())
        half_widths.append(np.nan_to_num(np.ptp(rate.conf_int())) / 2)
    return HeatRates(np.array(means), _fit_errors(bench, points[-_POINTS:]), np.diag(half_widths))


def _fit_errors(bench: SteamBench, points: list[Point]) -> Floats:
    """The plant is run at both ends of each axis of its fit's 95 % region, so correlated values move together."""
    errors = []
    for ends in calibrate(bench.plant).extremes() if bench.plant.fit else ():
        low, high = (_added(SteamBench(bench.plant, bench.heaters, bench.loads, end), points) for end in ends)
        solved = np.flatnonzero(~np.isnan(high - low).any(axis=1))
        if len(solved):
            heat = sum(_heat(bench, points[row]) for row in solved)
            errors.append((high - low)[solved].sum(axis=0) / heat / 2)
    return np.array(errors).reshape(-1, len(RESPONSES))


def _added(bench: SteamBench, points: list[Point]) -> Floats:
    """Points by responses, with NaN where the plant has no state."""

    def responses(point: Point) -> Floats:
        run = bench.run(point)
        return np.array([run.responses.get(response, np.nan) for response in RESPONSES])

    return np.array([responses(point) - responses(point | bench.idle) for point in points])


def _heat(bench: SteamBench, point: Point) -> float:
    return sum(point[heater] for heater in bench.heaters)
