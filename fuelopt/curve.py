"""A plant's supply curve, by parametric analysis of the LP.

The region's least cost is convex and piecewise linear in one plant's demand. Each solve gives a point and a tangent.
Between two points the next solve is where their tangents cross; if the cost there lies on them, that is the only
corner between the two (the method of Eisner and Severance).
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fuelopt.programme import TRACE, SupplyModel
from fuelopt.records import CurvePoint, SupplyCurve
from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline


class _Point(NamedTuple):
    demand: float
    cost: float
    slope: float


def curve_end(model: SupplyModel, plant: int) -> float:
    """GWh a year at which the curve is asked to end."""
    given = model.case.plants[plant]
    return given.curve_to if given.curve_to is not None else 1.5 * given.demand or float(model.region.supply.sum())


def trace_curve(model: SupplyModel, plant: int, tolerance: float, deadline: Deadline) -> SupplyCurve | None:
    """The model must have been solved. The answer is None if time runs out before both ends are known."""
    end, column, given = curve_end(model, plant), model.yearly[plant], model.case.plants[plant]
    try:
        first, last = _point_at(model, column, 0.0, deadline), _last_point(model, column, end, deadline)
        if first is None or last is None:
            return None
        rounding = 1e-11 * max(abs(first.cost), abs(last.cost), 1.0)
        points = _refine(model, column, [first, last], max(rounding, tolerance * abs(last.cost - first.cost)), deadline)
    finally:
        model.solver.set_bounds(column, given.demand, given.demand)
    error = max(_corner(*pair)[1] for pair in pairwise(points))
    return SupplyCurve(
        plant=given.name,
        points=_breakpoints(points, rounding),
        error=1000 * error if error > rounding else 0.0,
        exhausted=last.demand < end * (1 - 1e-9),
    )


def _point_at(model: SupplyModel, column: int, demand: float, deadline: Deadline) -> _Point | None:
    model.solver.set_bounds(column, demand, demand)
    return _solved_point(model, column, deadline)


def _last_point(model: SupplyModel, column: int, end: float, deadline: Deadline) -> _Point | None:
    """A prohibitive reward draws the demand up to `end`, or to the most that the region can deliver."""
    model.solver.set_bounds(column, 0, end)
    model.solver.set_costs(column, -model.penalty)
    point = _solved_point(model, column, deadline)
    model.solver.set_costs(column, 0)
    return point and _Point(point.demand, point.cost + model.penalty * point.demand, point.slope + model.penalty)


def _solved_point(model: SupplyModel, column: int, deadline: Deadline) -> _Point | None:
    if deadline.passed:
        return None
    solution = model.solver.solve(deadline)
    if solution.status == "infeasible":
        raise SolverError("HiGHS found no plan at a demand between two that can be met.")
    if not solution.solved:
        return None
    return _Point(float(solution.values[column]), solution.objective, float(solution.reduced_costs[column]))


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


def _refine(model: SupplyModel, column: int, points: list[_Point], allowed: float, deadline: Deadline) -> list[_Point]:
    """Sweep to and fro, so that each solve starts from a basis nearby."""
    downwards = True
    while wanted := [at for at, gap in (_corner(*pair) for pair in pairwise(points)) if gap > allowed]:
        for demand in sorted(wanted, reverse=downwards):
            if (point := _point_at(model, column, demand, deadline)) is None:
                return sorted(points)
            points.append(point)
        points.sort()
        downwards = not downwards
    return points


def _breakpoints(points: list[_Point], rounding: float) -> list[CurvePoint]:
    corners = points[:1]
    for point, following in pairwise(points[1:]):
        on_chord = np.interp(point.demand, [corners[-1].demand, following.demand], [corners[-1].cost, following.cost])
        if on_chord - point.cost > rounding:
            corners.append(point)
    if points[-1].demand <= TRACE:
        return []
    corners.append(points[-1])
    steps = []
    for left, right in pairwise(corners):
        cost, slope = right.cost - corners[0].cost, (right.cost - left.cost) / (right.demand - left.demand)
        steps.append(
            CurvePoint(demand=right.demand, average_price=cost / right.demand, marginal_price=slope, cost=1000 * cost)
        )
    start = steps[0].marginal_price
    return [CurvePoint(demand=0, average_price=start, marginal_price=start, cost=0), *steps]
