"""A plant's supply curve, by parametric analysis of the LP.

The region's least cost is convex and piecewise linear in one plant's demand. Each solve gives a point and a tangent.
Between two points the next solve is where their tangents cross; if the cost there lies on them, that is the only
corner between the two (the method of Eisner and Severance).
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fuelopt.model import TRACE, SupplyModel
from fuelopt.records import CurvePoint, SupplyCurve
from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.parallel import Pool
from heatloom_core.solving import Solution, Solver


class _Point(NamedTuple):
    demand: float
    cost: float
    slope: float


_Solve = Callable[[float], _Point | None]


def curve_end(model: SupplyModel, plant: int) -> float:
    """GWh a year at which the curve is asked to end."""
    given = model.case.plants[plant]
    if given.curve_to is not None:
        return given.curve_to
    if given.demand:
        return 1.5 * given.demand
    return float(model.region.supply.sum())


class Tracer:
    """Traces curves from a solved model, downwards and upwards from the demand that it was solved for.

    Each half has a solver of its own, so the answers do not depend on their order or on the number of threads.
    """

    def __init__(self, model: SupplyModel, solution: Solution, deadline: Deadline) -> None:
        self._model = model
        self._solution = solution
        self._deadline = deadline
        self._fork = model.solver.forks(solution)
        self._rounding = 1e-11 * max(float(np.abs(model.solver.costs) @ np.abs(solution.values)), 1e-4 * model.penalty)

    def curves(self, plants: list[int], tolerance: float, options: RunOptions) -> list[SupplyCurve | None]:
        """`tolerance` is per MWh at the curve's end. A curve is None if time runs out before both ends are known."""
        tasks = [(plant, upwards, tolerance) for plant in plants for upwards in (False, True)]
        halves = []
        with Pool(replace(options, scheduler=None, checkpoints=None), threads=True) as pool:
            try:
                for half in pool.map(self._half, tasks):
                    halves.append(half)
                    if not len(halves) % 2:
                        options.progress(f"Supply curves: {len(halves) // 2} of {len(plants)}")
            except BaseException:
                self._deadline = Deadline(0)  # threads cannot be ended from outside, as on Ctrl-C
                raise
        return [self._joined(plant, *pair) for plant, *pair in zip(plants, halves[::2], halves[1::2], strict=True)]

    def _joined(self, plant: int, lower: list[_Point] | None, upper: list[_Point] | None) -> SupplyCurve | None:
        if lower is None or upper is None:
            return None
        end = curve_end(self._model, plant)
        points = sorted({*lower, *upper})
        points = [point for point in points if point.demand <= end + TRACE]
        error = max((_corner(*pair)[1] for pair in pairwise(points)), default=0.0)
        return SupplyCurve(
            plant=self._model.case.plants[plant].name,
            points=_breakpoints(points, self._rounding),
            error=1000 * error if error > self._rounding else 0.0,
            exhausted=points[-1].demand < end * (1 - 1e-9),
        )

    def _half(self, task: tuple[int, bool, float]) -> list[_Point] | None:
        plant, upwards, tolerance = task
        column = int(self._model.yearly[plant])
        end = curve_end(self._model, plant)
        solution = self._solution
        start = _Point(float(solution.values[column]), solution.objective, float(solution.reduced_costs[column]))
        goal = max(end, start.demand) if upwards else 0.0
        allowed = max(self._rounding, tolerance * end)
        if goal == start.demand:
            return [start]
        # A prohibitive reward draws the demand up to its bound, or to the most that the region can deliver.
        solver = self._fork()
        solver.set_costs(column, -self._model.penalty)
        solve = partial(self._point_at, solver, column)
        first = start if start.demand <= end else solve(end)
        if first is None:
            return None
        points = _march(solve, first, goal, allowed if tolerance else None)
        return _refine(solve, points, allowed) if points else None

    def _point_at(self, solver: Solver, column: int, demand: float) -> _Point | None:
        if self._deadline.passed:
            return None
        solver.set_bounds(column, 0, demand)
        solution = solver.solve(self._deadline)
        if solution.status == "infeasible":
            raise SolverError("HiGHS found no plan at a demand below one that can be met.")
        if not solution.solved:
            return None
        cost = self._model.solver.costs @ solution.values
        slope = solution.reduced_costs[column] + self._model.penalty
        return _Point(float(solution.values[column]), float(cost), float(slope))


def _march(solve: _Solve, start: _Point, goal: float, allowed: float | None) -> list[_Point] | None:
    """Points from `start` to the demand `goal`, in steps that are just short enough for the error `allowed`.

    Going back to fill in a gap costs as many pivots as going forward did. An exact curve (`allowed` is None) must find
    every corner anyway, so it takes one step, and `_refine` does the rest.
    """
    points = [start]
    step = abs(goal - start.demand) / (4 if allowed else 1)
    while points[-1].demand != goal:
        left = goal - points[-1].demand
        count = math.ceil(abs(left) / step)
        demand = goal if count == 1 else points[-1].demand + left / count
        if (point := solve(demand)) is None:
            return None
        if point.demand < demand - TRACE:
            return sorted([*points, point])
        if allowed:  # the error grows with the square of the step
            gap = _corner(*sorted([points[-1], point]))[1]
            step = abs(left) / count * min(max(0.85 * math.sqrt(allowed / max(gap, allowed / 9)), 0.7), 2)
        points.append(point._replace(demand=demand))
    return sorted(points)


def _corner(left: _Point, right: _Point) -> tuple[float, float]:
    """Where the tangents cross, and how far the chord lies above them there."""
    width = right.demand - left.demand
    if width <= TRACE:
        return left.demand, 0.0
    chord = (right.cost - left.cost) / width
    if not left.slope < chord < right.slope:
        return left.demand, 0.0
    run = width * (right.slope - chord) / (right.slope - left.slope)
    return left.demand + run, run * (chord - left.slope)


def _refine(solve: _Solve, points: list[_Point], allowed: float) -> list[_Point]:
    """Sweep to and fro, so that each solve starts from a basis nearby, and a time limit leaves an even error."""
    downwards = True
    tried = set[float]()
    while wanted := {at for at, gap in (_corner(*pair) for pair in pairwise(points)) if gap > allowed} - tried:
        for demand in sorted(wanted, reverse=downwards):
            if (point := solve(demand)) is None:
                return sorted(points)
            points.append(point)
        points.sort()
        downwards = not downwards
        tried = tried | wanted
    return points


def _breakpoints(points: list[_Point], rounding: float) -> list[CurvePoint]:
    corners = points[:1]
    for point, following in pairwise(points[1:]):
        if following.demand - point.demand <= TRACE:
            continue
        on_chord = np.interp(point.demand, [corners[-1].demand, following.demand], [corners[-1].cost, following.cost])
        if on_chord - point.cost > rounding and point.demand - corners[-1].demand > TRACE:
            corners.append(point)
    if points[-1].demand <= TRACE:
        return []
    corners.append(points[-1])
    steps = []
    for left, right in pairwise(corners):
        cost = right.cost - corners[0].cost
        slope = (right.cost - left.cost) / (right.demand - left.demand)
        steps.append(
            CurvePoint(demand=right.demand, average_price=cost / right.demand, marginal_price=slope, cost=1000 * cost)
        )
    start = steps[0].marginal_price
    return [CurvePoint(demand=0, average_price=start, marginal_price=start, cost=0), *steps]
