"""A finished design run through every period."""

from dataclasses import dataclass, replace

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving import Array, Effort, Highs
from millplan.steam.model import Values, build
from millplan.steam.plant import Plant
from millplan.steam.year import Year

MISSES = ("short", "starved", "excess", "overload", "underload", "fuel short", "fuel left")
TOLERANCE = 1e-5
_BLOCK = 240
# The design was found within the solver's tolerance, so the periods that sized it get a little more.
_LENIENT = Effort(settings={"primal_feasibility_tolerance": 1e-6})


@dataclass(frozen=True)
class Plan:
    """A design with its operation in every period, and the year's cost."""

    design: Values
    operation: Values
    cost: float


def dispatch(plant: Plant, year: Year, design: Values) -> Plan | None:
    """The cheapest operation, or None if some period cannot be served."""
    parts = []
    cost = year.fixed_cost + _standing_cost(plant, design)
    highs = Highs(_LENIENT)
    for block in _blocks(plant, year):
        model = build(plant, replace(block, fixed_cost=0.0), design)
        if not (solution := model.solve(_LENIENT, highs)).solved:
            return None
        parts.append(model.read(solution.values)[1])
        cost += solution.objective - _standing_cost(plant, design)
    return Plan(design, _chained(parts), cost)


def misses(plant: Plant, year: Year, design: Values) -> Values:
    """The least that must go unbalanced in each period, by kind and owner. Only what does is listed."""
    parts = []
    for block in _blocks(plant, year):
        model = build(plant, block, design, slack=True)
        if not (solution := model.solve(_LENIENT)).solved:
            raise SolverError("A turbine cannot run at any load. Check its size, largest flow and min_load.")
        parts.append(model.read(solution.values)[1])
    return {key: values for key, values in _chained(parts).items() if key[0] in MISSES and values.max() > TOLERANCE}


def worst_periods(missed: Values, known: set[int], each: int = 3) -> set[int]:
    """The periods that fail most in each way and are not yet `known`."""
    ranked = ([int(t) for t in np.argsort(-v, kind="stable") if v[t] > TOLERANCE] for v in missed.values())
    return {period for periods in ranked for period in [t for t in periods if t not in known][:each]}


def _blocks(plant: Plant, year: Year) -> list[Year]:
    """Small LPs are much quicker than one large one. Only a store ties the periods together."""
    if any(boiler.store and boiler.store.capacity for boiler in plant.case.boilers):
        return [year]
    return [year.take(rows) for rows in np.array_split(np.arange(len(year)), -(-len(year) // _BLOCK))]


def _chained(parts: list[Values]) -> Values:
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _standing_cost(plant: Plant, design: Values) -> float:
    """Investments and starts, which every block's objective holds in full."""
    case = plant.case
    total = 0.0
    for name, line in plant.cost_lines.items():
        filled: Array = design["filled", name]
        total += (design["open", name][0] * line.costs[0] + filled @ np.diff(line.costs)) * (case.annuity_factor or 0)
    costs = {unit.name: unit.start_cost for units in (case.boilers, case.turbines) for unit in units}
    return total + sum(design["starts", name].sum() * cost for name, cost in costs.items() if cost)
