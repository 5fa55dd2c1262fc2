"""The entry functions: a region's plan, and one plant's supply curve."""

from fuelopt.case import FuelCase
from fuelopt.curve import curve_end, trace_curve
from fuelopt.plan import Plan
from fuelopt.programme import SupplyModel
from fuelopt.records import SupplyCurve
from fuelopt.region import Region
from fuelopt.result import FuelResult
from heatloom_core.errors import InputError, SolverError, require_known
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import listing

LARGE_CASE_TOLERANCE = 1e-3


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
    curves, warnings = _trace_curves(model, options, deadline)
    if len(stranded := model.region.stranded):
        names = [f'"{case.sources[row].name}"' for row in stranded[:5]] + ["others"] * (len(stranded) > 5)
        warnings.append(f"{len(stranded)} source(s) have no road to a plant or terminal: {listing(names)}.")
    costs = plan.costs()
    return FuelResult(
        status="optimal",
        objective=costs.total,
        bound=min(costs.total, 1000 * solution.objective),
        warnings=warnings,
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
    deadline, model = Deadline((options or RunOptions()).time_limit), SupplyModel(Region(case))
    plant = model.region.plant_index[plant_name]
    if not curve_end(model, plant):
        raise InputError("the supply curve ends at 0 GWh.", "Raise it.", ("plants", plant, "curve_to"))
    model.solver.set_bounds(model.yearly[plant], 0, 0)
    model.solve(deadline)
    if (curve := trace_curve(model, plant, case.curve_tolerance or 0.0, deadline)) is None:
        raise SolverError("The time limit passed before the supply curve was found. Raise --time-limit.")
    return curve


def _trace_curves(model: SupplyModel, options: RunOptions, deadline: Deadline) -> tuple[list[SupplyCurve], list[str]]:
    case, curves, late = model.case, [], []
    tolerance = LARGE_CASE_TOLERANCE * model.is_large if case.curve_tolerance is None else case.curve_tolerance
    wanted = [plant for plant in range(len(case.plants)) if curve_end(model, plant)]
    for done, plant in enumerate(wanted):
        options.progress(f"Supply curve {done + 1} of {len(wanted)}")
        left = deadline.remaining()
        share = Deadline(None if left is None else left / (len(wanted) - done))
        if curve := trace_curve(model, plant, tolerance, share):
            curves.append(curve)
        if curve is None or (share.passed and curve.error):
            late.append(f'"{case.plants[plant].name}"')
    return curves, [f"The time limit left the supply curve of {listing(late)} coarse or missing."] * bool(late)
