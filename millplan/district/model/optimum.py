"""One solve of the superstructure, from the model to a checked plan."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.solving import Arrays, UnboundedError
from millplan.district.inputs.profiles import Floats
from millplan.district.model.accounts import Ledger
from millplan.district.model.arrays import NOTHING, SCALE, Superstructure
from millplan.district.model.effort import Solver, SolveStatus, minimise
from millplan.district.model.storage import broken_rows
from millplan.district.model.system import System
from millplan.district.model.verify import verify_plan
from millplan.district.records import Plan, Scenario

TIE_BREAK = 1e-3
"""Units of money per t emitted, per unit traded or delivered and per unit of size. It picks among equal plans."""
TIGHT_GAP = 1e-4
MOST_ROUNDS = 200
ENDLESS = "Something can be bought, and then sold or released at a profit. Give its market a limit."


@dataclass(frozen=True)
class Task:
    """The least cost within an emission limit, or the least emissions, in one scenario."""

    scenario: Scenario
    minimise: Literal["cost", "emissions"] = "cost"
    emission_limit: float | None = None
    integrated: bool = True
    tight: bool = False
    """The recommendation may rest on it, so it is solved further than the fronts."""

    def gap(self, usual: float) -> float:
        """What the parties can do alone decides whether they agree, so that is solved to the end."""
        if not self.integrated:
            return min(usual, 1e-7)
        if self.tight:
            return min(usual, TIGHT_GAP)
        return usual


@dataclass(frozen=True)
class Solved:
    """Cost and emissions are those of the task's scenario. `bound` is on what was minimised."""

    status: SolveStatus
    plan: Plan | None = None
    cost: float = 0.0
    emissions: float = 0.0
    bound: float | None = None


@dataclass(frozen=True)
class Budget:
    """The seconds that one task may take, and the clock time at which all must end."""

    seconds: float | None = None
    ends_at: float | None = None

    def limit(self) -> float | None:
        left = None if self.ends_at is None else max(0.0, self.ends_at - time.time())
        return min((value for value in (self.seconds, left) if value is not None), default=None)


def solve_task(system: System, superstructure: Superstructure, solver: Solver, budget: Budget, task: Task) -> Solved:
    """The MILP chooses what to build. An LP with that choice fixed breaks ties, and keeps every tank within its size
    at every hour. The MILP bounds the levels at fewer hours, so its bound holds; it is solved again if that matters."""
    if (seconds := budget.limit()) == 0:
        return Solved("no solution")
    budget = Budget(ends_at=None if seconds is None else time.time() + seconds)
    search = system.case.search
    conditions = system.conditions([task.scenario])
    goal = superstructure.costs(conditions)
    emissions = superstructure.emissions(conditions, search.scope)
    with_ties_broken = goal + TIE_BREAK * (emissions + superstructure.activity)
    if task.minimise == "emissions":
        goal = with_ties_broken = emissions
    matrix = superstructure.restricted(task.scenario, task.integrated)
    found = Solved("no solution")
    if task.emission_limit is not None:
        matrix = matrix.with_rows(emissions, upper=task.emission_limit / SCALE)
    while True:
        try:
            answer = minimise(matrix, goal, solver, budget.limit(), task.gap(search.gap))
        except UnboundedError:
            raise InfeasibleError(ENDLESS) from None
        if not answer.solved:
            return found if found.plan else Solved(answer.status)
        known = len(matrix.row_lower)
        matrix, values = _settle_operation(system, superstructure, matrix, answer.values, with_ties_broken, solver)
        if values is not None:
            found = _checked(system, superstructure, task, values, answer.bound)
        if found.status == "optimal" or len(matrix.row_lower) == known or budget.limit() == 0:
            return found


def _settle_operation(
    system: System, superstructure: Superstructure, matrix: Arrays, choice: Floats, costs: Floats, solver: Solver
) -> tuple[Arrays, Floats | None]:
    """Solve with the binaries fixed, bounding each tank level that the answer breaks, until none is broken."""
    for _ in range(MOST_ROUNDS):
        answer = minimise(matrix.with_integers_at(choice), costs, solver, time_limit=60)
        if not answer.solved:
            return matrix, None
        limits = list(_broken_limits(system, superstructure, answer.values))
        if not limits:
            return matrix, answer.values
        matrix = matrix.with_rows(limits, lower=0.0)
    raise SolverError("The tanks' levels do not settle. Check for tank sizes of an extreme magnitude.")


def _broken_limits(system: System, superstructure: Superstructure, values: Floats) -> Iterator[Floats]:
    """The rows `level >= 0` and `size - level >= 0` that `values` break worst."""
    for name, state in superstructure.tanks.items():
        levels = system.levels[name] @ values[state]
        for row in sorted(broken_rows(levels, values[superstructure.sizes[name]])):
            limit = np.zeros(len(values))
            overflows = levels[row] > 0
            limit[state] = system.levels[name][row] * (-1 if overflows else 1)
            limit[superstructure.sizes[name]] = overflows
            yield limit


def _checked(system: System, superstructure: Superstructure, task: Task, values: Floats, bound: float | None) -> Solved:
    """The plan, with its balances, cost and emissions worked out again without the model."""
    plan = superstructure.plan(values)
    search = system.case.search
    conditions = system.conditions([task.scenario])
    verify_plan(system, plan)
    ledger = Ledger(system, plan)
    cost = float(ledger.cost(conditions)[0])
    emissions = float(ledger.emissions(conditions, search.scope)[0])
    # The search may stop while it still pays for a unit of no size, which the plan leaves out.
    built = conditions._replace(
        investments=conditions.investments * [name in plan.sizes for name in superstructure.bought]
    )
    terms = {"cost": superstructure.costs(built), "emissions": superstructure.emissions(conditions, search.scope)}
    doubt = np.abs(values) * np.where(np.abs(values) > NOTHING, 1e-6, 1.0)
    scales = {"cost": SCALE * system.money, "emissions": SCALE}
    slacks = {name: scales[name] * (float(np.abs(row) @ doubt) + 1e-5) for name, row in terms.items()}
    accounts = {"cost": cost, "emissions": emissions}
    for name in ("emissions", task.minimise):
        if abs(scales[name] * terms[name] @ values - accounts[name]) > slacks[name]:
            raise SolverError(f"The solver and the accounts of its own plan differ in {name}.")
    value = accounts[task.minimise]
    bound = None if bound is None else min(value, scales[task.minimise] * bound)
    # A front may be drawn to a wider gap than any result is called optimal at.
    proved = bound is not None and value - bound <= search.gap * abs(value) + slacks[task.minimise]
    return Solved("optimal" if proved else "feasible", plan, cost, emissions, bound)
