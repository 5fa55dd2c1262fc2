"""The surrogate: regressions of the simulator's responses, and the region in which they may be used."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from heatloom_core.errors import InfeasibleError, InputError
from heatloom_core.result import Record
from regopt.case import RegoptCase
from regopt.designs import Point, design_points, period_points, today_point
from regopt.experiments import Bench, Run, table_runs
from regopt.fitting import Regression, Term, fit, regress
from regopt.periods import Period
from regopt.polynomial import Coding, Floats, with_divisors
from regopt.region import Boundary, boundaries

__all__ = ["Regression", "Surrogate", "Term", "fit_surrogate", "refitted", "regress"]

_FITTED: dict[str, "Surrogate"] = {}
_MOST_KEPT = 16
_MOST_EDGES = 40
_ANCHOR_WEIGHT = 1e7
_NEARBY_WEIGHT = 1e5
_PERIOD_WEIGHT = 30.0


class Surrogate(Record):
    """The regressions that stand in for the simulator, and the runs behind them."""

    regressions: dict[str, Regression] = {}
    """Fitted to the designed experiments."""
    runs: list[Run] = []
    refits: dict[str, dict[str, Regression]] = {}
    """By period, where they were fitted again with more weight on that period's own runs."""
    boundaries: list[Boundary] = []

    def designed_runs(self) -> list[Run]:
        """The successful runs of the design, and those that found the edge of the region."""
        return [run for run in self.runs if run.designed and not run.failure]

    def in_period(self, period: Period) -> dict[str, Regression]:
        return self.refits.get(period.name, self.regressions)

    def respond(self, period: Period, factors: Mapping[str, Any]) -> dict[str, Any]:
        return {name: regression.predict(factors) for name, regression in self.in_period(period).items()}


def fit_surrogate(case: RegoptCase, seed: int = 0) -> Surrogate:
    """Run the designed experiments, or take the case's table of runs, and regress every simulated response.

    A process keeps its last surrogates under everything that determines them, so a change of prices repeats nothing.
    """
    if not case.simulated_responses():
        return Surrogate()
    external = case.experiments.runs is not None
    periods = {
        period.name: (today_point(case, period), period_points(case, period)) for period in case.operating_periods()
    }
    points = [] if external else [("", point) for point in design_points(case, seed)]
    inputs = {name: (factor.sets, factor.span) for name, factor in case.simulated_factors().items()}
    plant = case.plant and case.plant.model_dump_json()
    key = repr((plant, inputs, case.simulated_responses(), case.experiments, points, periods))
    if key not in _FITTED:
        if len(_FITTED) >= _MOST_KEPT:
            del _FITTED[next(iter(_FITTED))]
        points += [(name, point) for name, (_, own) in periods.items() for point in own]
        _FITTED[key] = _from_runs(case, table_runs(case) if external else _run_design(Bench(case), points))
    return _FITTED[key]


def refitted(case: RegoptCase, surrogate: Surrogate, added: Sequence[Run], periods: Sequence[Period]) -> Surrogate:
    """The surrogate with more runs, and with `periods` fitted again.

    Profit is the difference between a period's optimum and today, so its regressions are made to pass through both.
    The runs beside the optimum set the slopes there, and the rest the shape elsewhere.
    """
    runs = [*surrogate.runs, *added]
    good = [run for run in runs if not run.failure]
    refits = dict(surrogate.refits)
    for period in periods:
        weights = _weights(case, good, period)
        refits[period.name] = {
            name: fit(good, name, _terms_to_refit(case, regression, len(good)), weights)
            for name, regression in surrogate.regressions.items()
        }
    return Surrogate(regressions=surrogate.regressions, runs=runs, refits=refits, boundaries=boundaries(runs))


def _weights(case: RegoptCase, runs: list[Run], period: Period) -> Floats:
    """Highest on today's operation and the period's latest optimum, then beside that, then on its other runs."""
    weights = np.ones(len(runs))
    own = [row for row, run in enumerate(runs) if run.period == period.name]
    optima = [row for row in own if runs[row].purpose == "optimum"]
    weights[own] = _PERIOD_WEIGHT
    if optima:
        beside_latest = [row for row in own if runs[row].purpose == "nearby" and row > optima[-1]]
        weights[optima + beside_latest] = _NEARBY_WEIGHT
        weights[optima[-1]] = _ANCHOR_WEIGHT
    today = today_point(case, period)
    weights[[row for row, run in enumerate(runs) if distance(case, run.factors, today) < 1e-3]] = _ANCHOR_WEIGHT
    return weights


def distance(case: RegoptCase, one: Mapping[str, float], other: Mapping[str, float]) -> float:
    """The largest difference in a simulated factor, as a share of its range."""
    return max(abs(one[name] - other[name]) / (f.span[1] - f.span[0]) for name, f in case.simulated_factors().items())


def _terms_to_refit(case: RegoptCase, regression: Regression, runs: int) -> list[tuple[str, ...]]:
    """The terms that cross-validation chose, with their divisors and every linear term."""
    return with_divisors(regression.polynomial(), list(case.simulated_factors()), 1)[: runs - 1]


def _run_design(bench: Bench, points: list[tuple[str, Point]]) -> list[Run]:
    """From each failed point the edge of the region is sought towards the nearest success."""
    runs = [bench.run(point, "design", period) for period, point in points]
    good = [run.factors for run in runs if not run.failure]
    failed = [run for run in runs if run.failure]
    if good:
        coding = Coding.around([run.factors for run in runs])
        for run in failed[:: 1 + len(failed) // _MOST_EDGES]:
            nearest = np.linalg.norm(coding.coded(good) - coding.coded([run.factors]), axis=1).argmin()
            runs += bench.edge_between(good[nearest], run, 7)
    return runs


def _from_runs(case: RegoptCase, runs: list[Run]) -> Surrogate:
    good = [run for run in runs if run.designed and not run.failure]
    _require_enough(case, runs, good)
    regressions = {name: regress(good, name, case.experiments.degree) for name in case.simulated_responses()}
    checked = {run.period for run in runs if not run.failure}
    periods = [period for period in case.operating_periods() if period.name in checked]
    return refitted(case, Surrogate(regressions=regressions), runs, periods)


def _require_enough(case: RegoptCase, runs: list[Run], good: list[Run]) -> None:
    """Every factor's own effect must be known, with a run to spare for cross-validation."""
    external = case.experiments.runs is not None
    count = len(case.simulated_factors())
    at = ("experiments", "runs" if external else "samples")
    if external and not runs:
        remedy = "Write the design with `heatloom experiments CASE`, fill in the results and name the file here."
        raise InputError("there are no runs yet.", remedy, at)
    if len(good) < count + 2:
        if reason := next((run.failure for run in runs if run.failure), ""):
            raise InfeasibleError(f"Only {len(good)} of {len(runs)} simulator runs succeeded, too few to fit. {reason}")
        raise InputError(f"{len(good)} runs are too few for {count} factors.", f"Give at least {count + 2}.", at)
    points = [run.factors for run in good]
    coded = Coding.around(points).coded(points)
    for column, name in enumerate(points[0], 1):
        if np.linalg.matrix_rank((coded - coded.mean(axis=0))[:, :column], 1e-6) < column:
            raise InputError(
                f'"{name}" never changes on its own in the runs that succeeded, so its effect is unknown.',
                "Add runs in which it does." if external else "Check its range and its at_most.",
                at if external else ("factors", name),
            )
