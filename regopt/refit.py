"""Checking an optimum against the simulator, and choosing the runs to add where they disagree."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from heatloom_core.errors import InfeasibleError, SolverError
from regopt.appraisal import Plan, appraise, money_scale
from regopt.case import RegoptCase
from regopt.designs import Point, reach, today_point
from regopt.experiments import Bench, Run
from regopt.periods import Period
from regopt.regression import Surrogate, distance, refitted

_STEP = 0.02
"""From an optimum to the runs beside it, as a share of a factor's range."""
_ON_EDGE = 1e-3
_SAME_POINT = 0.01
"""A run in another simulator's table checks an optimum that is this near, as a share of each factor's range."""


class Check(NamedTuple):
    """The simulator's verdict on a plan. `miss` is the largest relative miss of a response."""

    runs: list[Run]
    miss: float | None = None
    profit: float | None = None

    @property
    def failed(self) -> list[Run]:
        return [run for run in self.runs if run.failure]

    def agrees(self, case: RegoptCase, plan: Plan) -> bool:
        """A profit near zero is measured against 1 % of the money that changes hands."""
        if self.miss is None:
            return False
        scale = max(abs(plan.profit), 0.01 * plan.turnover, 1e-3 * money_scale(case))
        gap = 0.0 if self.profit is None else abs(self.profit - plan.profit) / scale
        return max(self.miss, gap) <= case.experiments.tolerance


def optimum_points(case: RegoptCase, plan: Plan) -> list[Point]:
    return [{name: operation.factors[name] for name in case.simulated_factors()} for operation in plan.operation]


def check_on_simulator(case: RegoptCase, surrogate: Surrogate, plan: Plan) -> Check:
    bench = Bench(case)
    pairs = zip(optimum_points(case, plan), plan.operation, strict=True)
    runs = [bench.run(point, "optimum", operation.period) for point, operation in pairs]
    if any(run.failure for run in runs):
        return Check(runs)
    profit = None
    with suppress(InfeasibleError, SolverError):  # today's operation may fail, which a warning tells
        profit = appraise(case, bench, plan.built, [operation.factors for operation in plan.operation]).profit
    return Check(runs, _miss(case, surrogate, runs), profit)


def check_on_table(case: RegoptCase, surrogate: Surrogate, plan: Plan) -> Check:
    """Another simulator has checked the plan if its table has a run at each period's optimum."""
    good = [run for run in surrogate.runs if not run.failure]
    runs = []
    for point in optimum_points(case, plan):
        runs.append(min(good, key=lambda run: distance(case, run.factors, point)))
        if distance(case, runs[-1].factors, point) > _SAME_POINT:
            return Check([])
    return Check(runs, _miss(case, surrogate, runs))


def points_beside(case: RegoptCase, point: Point, sides: tuple[int, ...] = (1,)) -> list[Point]:
    """A small step in each free factor: towards the middle of its range for side 1, and away from it for -1."""
    found = []
    for name, factor in case.simulated_factors().items():
        if factor.equals is None:
            low, high = reach(case, name, point)
            step = _STEP * (factor.span[1] - factor.span[0]) * (1 if point[name] < (low + high) / 2 else -1)
            found += [
                point | {name: point[name] + side * step} for side in sides if low <= point[name] + side * step <= high
            ]
    return found


def improved(case: RegoptCase, surrogate: Surrogate, plan: Plan, check: Check) -> Surrogate | None:
    """The surrogate with runs added at the optimum. None if it agrees there and its boundaries hold nothing back."""
    bench = Bench(case)
    periods = case.operating_periods()
    added = []
    for period, run in zip(periods, check.runs, strict=True):
        added += (
            _back_to_edge(case, bench, surrogate, period, run) if run.failure else _probe(case, bench, surrogate, run)
        )
    if check.failed:
        return refitted(case, surrogate, added, [])
    if check.agrees(case, plan):
        return refitted(case, surrogate, added, []) if added else None
    for run in check.runs:
        added += [run, *(bench.run(point, "nearby", run.period) for point in points_beside(case, run.factors))]
    return refitted(case, surrogate, added, periods)


def _back_to_edge(case: RegoptCase, bench: Bench, surrogate: Surrogate, period: Period, failed: Run) -> list[Run]:
    """Find where the failures begin, towards today's operation and along each factor."""
    today = today_point(case, period)
    added = [failed]
    nearest = min((r.factors for r in surrogate.runs if not r.failure), key=lambda p: distance(case, p, failed.factors))
    starts = [nearest, today, *points_beside(case, failed.factors, (10, -10))]
    for start in starts:
        if not bench.run(start).failure:
            added += bench.edge_between(start, failed, 12)
    return added


def _probe(case: RegoptCase, bench: Bench, surrogate: Surrogate, optimum: Run) -> list[Run]:
    """An optimum on a boundary may be held back by a guess between runs. These runs show how far it may go."""

    def margin(point: Mapping[str, float]) -> float:
        return min((boundary.margin(point) for boundary in surrogate.boundaries), default=1.0)

    if margin(optimum.factors) > _ON_EDGE:
        return []
    added = []
    for point in points_beside(case, optimum.factors, (5, -5)):
        if margin(point) < -_ON_EDGE:
            beyond = bench.run(point, "edge", optimum.period)
            found = [beyond, *(bench.edge_between(optimum.factors, beyond, 9) if beyond.failure else [])]
            if any(not run.failure and margin(run.factors) < -_ON_EDGE for run in found):
                added += found
    return added


def _miss(case: RegoptCase, surrogate: Surrogate, runs: list[Run]) -> float:
    """One run per period. A response near zero is measured against 1 % of its largest value in the experiments."""
    miss = 0.0
    for name in surrogate.regressions:
        floor = max(1e-9, *(0.01 * abs(run.responses.get(name, 0.0)) for run in surrogate.runs))
        for period, run in zip(case.operating_periods(), runs, strict=True):
            predicted = surrogate.in_period(period)[name].predict(run.factors)
            simulated = run.responses[name]
            miss = max(miss, abs(predicted - simulated) / max(abs(simulated), floor))
    return miss
