"""A front of cost against emissions for each scenario, by the epsilon-constraint method, with duplicates merged."""

import time
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from heatloom_core.options import RunOptions
from heatloom_core.parallel import Pool
from millplan.district.exploration.ranking import non_dominated
from millplan.district.model.arrays import Superstructure
from millplan.district.model.effort import Solver
from millplan.district.model.optimum import Budget, Solved, Task, solve_task
from millplan.district.model.system import System
from millplan.district.records import Plan, Scenario

Found = list[tuple[Task, Solved]]
END_SLACK = 1e-5
"""The last limit lies this share of the front's extent above the least emissions, so that rounding cannot forbid it."""


class Generator:
    """Solves tasks on the pool, within one time limit, and counts those that end without proof."""

    def __init__(
        self,
        system: System,
        superstructure: Superstructure,
        solver: Solver,
        pool: Pool,
        options: RunOptions,
        key: str,
        seconds: float | None,
    ) -> None:
        self._system = system
        self._pool = pool
        self._options = options
        self._key = key
        self._solve_task = partial(solve_task, system, superstructure, solver)
        self._ends_at = None if seconds is None else time.time() + seconds
        self._done = 0
        self._expected = 0
        self.unproved = 0

    def fronts(self, scenarios: Sequence[Scenario]) -> tuple[list[Found], Solved]:
        """What was found in each scenario, and the parties' cheapest plan without exchange in the first.

        Scenarios are taken a few at a time, so that a time limit leaves whole fronts rather than only their ends.
        """
        self._expected = 1 + len(scenarios) * (self._system.case.search.points + 1)
        found: list[Found] = []
        alone = Solved("no solution")
        batch = len(scenarios) if self._ends_at is None else 2 * self._options.workers
        for first in range(0, len(scenarios), batch):
            some = scenarios[first : first + batch]
            tasks = [
                task
                for scenario in some
                for task in (Task(scenario, tight=scenario is scenarios[0]), Task(scenario, "emissions"))
            ]
            if first == 0:
                *ends, alone = self._solve([*tasks, Task(scenarios[0], integrated=False)])
            else:
                ends = self._solve(tasks)
            inner = [list(self._inner_tasks(s, *ends[2 * i : 2 * i + 2])) for i, s in enumerate(some)]
            answers = iter(self._solve([task for front in inner for task in front]))
            for i, front in enumerate(inner):
                tried = [(tasks[2 * i], ends[2 * i]), *((task, next(answers)) for task in front)]
                found.append([(task, solved) for task, solved in tried if solved.plan])
        return found, alone

    def _inner_tasks(self, scenario: Scenario, cheapest: Solved, cleanest: Solved) -> Iterator[Task]:
        """Evenly spaced limits. The last gives the cheapest of the cleanest plans."""
        search = self._system.case.search
        extent = cheapest.emissions - cleanest.emissions
        if cheapest.plan and cleanest.plan and extent > 1e-6 * max(1.0, abs(cheapest.emissions)):
            for share in np.linspace(0, search.reach, search.points)[1:].tolist():
                yield Task(scenario, emission_limit=cheapest.emissions - min(share, 1 - END_SLACK) * extent)

    def _solve(self, tasks: list[Task]) -> list[Solved]:
        budget = Budget(ends_at=self._ends_at)
        if (left := budget.limit()) is not None:
            turns = min(self._expected - self._done, 4 * len(tasks)) / self._options.workers
            budget = Budget(max(left / max(1.0, turns), min(left, 2.0)), self._ends_at)
        answers = []
        for solved in self._pool.map(partial(self._solve_task, budget), tasks, resume=self._key):
            answers.append(solved)
            self._done += 1
            self.unproved += solved.status != "optimal"
            self._options.progress(f"Fronts: {self._done} of {self._expected} solves")
        return answers


def efficient(found: Found) -> Found:
    """The points that no other dominates, from the cheapest to the cleanest."""
    if not found:
        return []
    kept = non_dominated([solved.cost for _, solved in found], [solved.emissions for _, solved in found])
    return sorted((point for point, keep in zip(found, kept, strict=True) if keep), key=lambda point: point[1].cost)


def merge_duplicates(system: System, plans: Sequence[Plan]) -> list[int]:
    """For each plan, the first plan that is the same: itself, if there is no earlier one.

    A size or a yearly amount may differ by `merge_tolerance` times its greatest value in any plan.
    """
    yearly = system.timeline.yearly
    signatures = np.array(
        [
            [plan.sizes.get(name, 0.0) for name in system.candidates]
            + [yearly(plan.loads[name]) if name in plan.loads else 0.0 for name in system.units]
            + [yearly(rates) for rates in (*plan.trades, *plan.deliveries)]
            for plan in plans
        ]
    )
    allowed = system.case.search.merge_tolerance * np.abs(signatures).max(axis=0) + 1e-6
    distinct: dict[frozenset[str], list[int]] = {}
    firsts = []
    for index, plan in enumerate(plans):
        earlier = distinct.setdefault(frozenset(plan.sizes), [])
        same = np.flatnonzero((np.abs(signatures[earlier] - signatures[index]) <= allowed).all(axis=1))
        if len(same):
            firsts.append(earlier[same[0]])
        else:
            firsts.append(index)
            earlier.append(index)
    return firsts
