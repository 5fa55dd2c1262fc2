"""A `System` written out as one programme for HiGHS, with no merit orders, penalties or cuts.

It is far slower than the kernel, and serves to check it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving import Programme, Solver
from heatloom_core.solving.programme import Linear
from townheat.model.system import CONSTANT, Column, Level, Pricing, System
from townheat.model.year import Floats


def plain_dispatch(
    system: System, sizes: Floats, pricing: Pricing | None = None, *, commit: bool = False
) -> float | None:
    """The least cost of the year at these sizes, or None if it cannot be run. `commit` obeys least loads."""
    programme = Programme()
    flows, cost = add_year(programme, system, sizes.tolist(), pricing)
    programme.charge(cost)
    if commit:
        _add_commitment(programme, system, sizes, flows)
    found = Solver(programme, integers=commit).solve(gap=1e-7)
    if found.status == "infeasible":
        return None
    if found.status != "optimal":
        raise SolverError(f"The plain programme was not solved ({found.status}).")
    return found.objective


def add_year(
    programme: Programme, system: System, sizes: Sequence[Any], pricing: Pricing | None = None
) -> tuple[dict[Column, Linear], Linear]:
    """Each size is a number or a variable. Returns the columns' flows, and each step's share of the year's cost."""
    year = system.year
    steps = len(year)
    pricing = pricing or system.joint_pricing()
    size_of = {asset.name: size for asset, size in zip(system.assets, sizes, strict=True)} | {CONSTANT: 1.0}

    def limit(shape: Any, level: Level) -> Linear:
        total = sum((size_of[name] * weight for name, weight in level.items()), Linear())
        return total * np.broadcast_to(shape, steps)

    flows = {column: programme.variables(steps) for column in system.columns}
    for column, flow in flows.items():
        programme.at_least(limit(column.shape, column.level), flow)
    for row in system.rows:
        programme.at_least(limit(row.shape, row.level), _sum(flows, row.terms))
    for floor in system.floors:
        programme.at_least(_sum(flows, floor.terms), sum((limit(*part) for part in floor.parts), Linear()))

    flows |= {draw: limit(draw.shape, draw.level) for draw in system.draws}
    balance = _sum(flows, {column: column.heat for column in flows})
    for store in system.stores:
        content = programme.variables(steps)
        programme.at_least(limit(1.0, store.level), content)
        charge = (content - content[np.arange(steps) - 1] * store.kept) * (1 / year.step)
        if np.isfinite(store.rate):
            programme.at_least(store.rate, charge)
            programme.at_least(charge, -store.rate)
        balance = balance - charge
    programme.equal(balance, year.demand)
    prices = {column: np.broadcast_to(pricing(column), steps) * year.weight for column in flows}
    return flows, _sum(flows, prices)


def _add_commitment(programme: Programme, system: System, sizes: Floats, flows: dict[Column, Linear]) -> None:
    steps = len(system.year)
    for unit in system.units:
        size = system.level_at(unit.level, sizes)
        on = programme.variables(steps, upper=unit.can_run, whole=True)
        starts = programme.variables(steps)
        load = _sum(flows, dict.fromkeys(unit.columns, 1.0))
        programme.at_least(on * size, load)
        programme.at_least(load, on * (unit.least_load * size))
        programme.at_least(starts, on - on[np.arange(steps) - 1])
        programme.charge(starts * (unit.start_cost * system.year.weight / system.year.step))


def _sum(flows: dict[Column, Linear], coefficients: Any) -> Linear:
    return sum((flows[column] * coefficient for column, coefficient in coefficients.items()), Linear())
