"""The entry functions: a region's plan, and one plant's supply curve."""

import numpy as np

from fuelopt.case import FuelCase
from fuelopt.curve import Tracer, curve_end
from fuelopt.model import SupplyModel
from fuelopt.readout import Plan
from fuelopt.records import SupplyCurve
from fuelopt.region import Region
from fuelopt.result import FuelResult
from heatloom_core.errors import InputError, SolverError, require_known
from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.solving import Solution

LARGE_CASE_TOLERANCE = 2e-3
"""Of the average price."""


def plan_supply(case: FuelCase, options: RunOptions | None = None) -> FuelResult:
    """The cheapest supply of every plant, with shadow prices and supply curves.

    Raises `InfeasibleError` with the plant, period and shortfall if demand cannot be met.
    """
    options = options or RunOptions()
    options.pick_solver(["highs"])
    deadline = Deadline(options.time_limit)
    options.progress("Planning the region's fuel supply")
    model = SupplyModel(Region(case))
    solution = model.solve(deadline)
    plan = Plan(model, solution)
    curves, notices = _trace_curves(model, solution, options, deadline)
    if stranded := [case.sources[row].name for row in model.region.stranded]:
        wording = "{count:counted source has|sources have} no road to a plant or terminal: {names:quoted 5}."
        notices.append(notice("sources_without_road", wording, ("sources",), count=len(stranded), names=stranded))
    costs = plan.costs()
    return FuelResult(
        objective=costs.total,
        bound=min(costs.total, 1000 * solution.objective),
        notices=notices,
        seed=options.seed,
        case=case,
        costs=costs,
        plants=plan.plants(),
        flows=plan.flows(),
        sources=plan.sources(),
        terminals=plan.terminals(),
        binding_limits=plan.binding_limits(),
        curves=curves,
    )


def supply_curve(case: FuelCase, plant_name: str, options: RunOptions | None = None) -> SupplyCurve:
    """One plant's price against its yearly demand, from 0 to its `curve_to`. Its own `demand` need not be feasible.

    The curve is exact unless the case's `curve_tolerance` or the time limit ends the search; its `error` tells.
    """
    require_known(plant_name, (plant.name for plant in case.plants), "plant", ())
    options = options or RunOptions()
    deadline = Deadline(options.time_limit)
    model = SupplyModel(Region(case))
    plant = model.region.plant_index[plant_name]
    if not curve_end(model, plant):
        raise InputError("the supply curve ends at 0 GWh.", "Raise it.", ("plants", plant, "curve_to"))
    model.solver.set_bounds(model.yearly[plant], 0, 0)
    [curve] = Tracer(model, model.solve(deadline), deadline).curves([plant], case.curve_tolerance or 0.0, options)
    if curve is None:
        raise SolverError("The time limit passed before the supply curve was found. Raise --time-limit.")
    return curve


def _trace_curves(
    model: SupplyModel, solution: Solution, options: RunOptions, deadline: Deadline
) -> tuple[list[SupplyCurve], list[Notice]]:
    case = model.case
    tolerance = _curve_tolerance(model, solution)
    plants = [plant for plant in range(len(case.plants)) if curve_end(model, plant)]
    curves = Tracer(model, solution, deadline).curves(plants, tolerance, options)
    late = [
        case.plants[plant].name
        for plant, curve in zip(plants, curves, strict=True)
        if curve is None or (deadline.passed and curve.error > 1000 * tolerance * curve_end(model, plant))
    ]
    notices = []
    if late:
        wording = "The time limit left the supply curve of {names:quoted} coarse or missing."
        notices.append(notice("no_time_for_supply_curve", wording, ("plants",), names=late))
    return [curve for curve in curves if curve], notices


def _curve_tolerance(model: SupplyModel, solution: Solution) -> float:
    """In money per MWh. Unless the case says otherwise, only a large region gets curves that are not exact."""
    if model.case.curve_tolerance is not None:
        return model.case.curve_tolerance
    if not model.is_large:
        return 0.0
    if burnt := sum(plant.demand for plant in model.case.plants):
        return LARGE_CASE_TOLERANCE * abs(solution.objective) / burnt
    return LARGE_CASE_TOLERANCE * float(np.abs(model.region.price).mean())
