"""Checks a plan against the case, without the model that produced it."""

import numpy as np

from combsite.cascade import cumulative_heat
from heatloom_core.errors import SolverError
from millplan.district.model.cascade import shifted
from millplan.district.model.system import System
from millplan.district.records import Plan

TOLERANCE = 1e-5


def verify_plan(system: System, plan: Plan) -> None:
    """Raise `SolverError` unless every load, balance, cascade and tank of the plan holds."""
    slack = TOLERANCE * max([1.0, *(max(loads) for loads in plan.loads.values())])
    _check_loads(system, plan, slack)
    for (owner, name), left in system.surpluses(plan).items():
        boundary = system.resources[name].boundary
        holds = boundary == "free" or (left.min() >= -slack and (boundary == "released" or left.max() <= slack))
        _require(holds, f'the balance of "{name}" for "{owner}"')
    _check_cascades(system, plan, slack)
    for name in plan.charges:
        levels = system.tank_levels(plan, name)
        size = system.size(plan, name)
        spare = TOLERANCE * max(size, 1000.0)
        _require(levels.min() >= -spare and levels.max() <= size + spare, f'the size of "{name}"')
        _require(abs(levels[-1] - levels[0]) <= spare, f'the yearly cycle of "{name}"')


def _check_loads(system: System, plan: Plan, slack: float) -> None:
    for name, unit in system.units.items():
        available = system.size(plan, name) * system.timeline.values(unit.availability)
        loads = np.array(plan.loads.get(name, 0.0))
        within = (loads <= available + slack) & (loads >= unit.min_load * available - slack)
        _require(bool(within.all()), f'the load limits of "{name}"')
    groups = [group for name in plan.sizes if (group := system.candidates[name].group)]
    _require(len(groups) == len(set(groups)), "the rule of one unit in each group")


def _check_cascades(system: System, plan: Plan, slack: float) -> None:
    for site, streams in system.streams.items():
        top, bottom = np.array([shifted(stream, system.case.min_approach) for stream in streams]).T
        for p in system.periods:
            heat = [s.heat * plan.loads[s.unit][p] if s.unit in plan.loads else 0.0 for s in streams]
            passing = cumulative_heat(top, bottom, heat).heat
            _require(passing.min() >= -slack and passing[-1] <= slack, f'the heat cascade of "{site}"')


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise SolverError(f"The solver's plan breaks {what}. Check for sizes or amounts of very unlike magnitude.")
