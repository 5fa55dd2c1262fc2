"""Solving the structural optimisation: first the site without links, and then the links."""

from typing import NamedTuple

import numpy as np

from combsite.cascade import Array
from combsite.model import SiteModel
from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline
from heatloom_core.solving import Solution, Solver

STEP_SECONDS = 60.0
"""How long each of the two steps may take when the run has no time limit."""
GAP = 1e-5


class Search(NamedTuple):
    values: Array
    without_links: Array
    gap: float | None
    """How much lower the cost could at most be. None if time ran out before any bound."""
    proved: bool
    savings: dict[int, float]
    """For built links: how much more the site would cost without this one."""


def search(model: SiteModel, deadline: Deadline, threads: int = 1) -> Search | None:
    """None if time runs out before the site without links is solved."""
    relaxed = Solver(model.lp)
    relaxed.set_bounds(model.built, 0, 0)
    base = _checked(relaxed.solve(Deadline(deadline.remaining(0.01) or STEP_SECONDS)))
    if not base.solved:
        return None
    if not model.links:
        return Search(base.values, base.values, 0.0, True, {})
    recovered = [(1 - 1e-9) * base.values[model.recovery_columns(zone)].sum() for zone in range(len(model.grids))]
    whole = Solver(model.lp, integers=True, threads=threads)
    for solver in (relaxed, whole):
        solver.set_row_bounds(model.floors, recovered, np.inf)
    left = deadline.remaining()
    found = _checked(whole.solve(Deadline(STEP_SECONDS if left is None else 0.8 * left), gap=GAP, start=base.values))
    best, savings = _without_idle_links(model, relaxed, found if found.objective < base.objective else base, deadline)
    gap = None if found.bound is None else max(best.objective - found.bound, 0.0)
    return Search(best.values, base.values, gap, found.status == "optimal", savings)


def _checked(solution: Solution) -> Solution:
    if solution.status == "infeasible":
        raise SolverError("HiGHS found no structure, though utilities alone are one. Look for extreme numbers.")
    return solution


def _without_idle_links(
    model: SiteModel, relaxed: Solver, best: Solution, deadline: Deadline
) -> tuple[Solution, dict[int, float]]:
    """Close each built link in turn. One that saves nothing, as a search cut short may leave, stays closed."""

    def with_links(built: Array) -> Solution:
        relaxed.set_bounds(model.built, built, built)
        return _checked(relaxed.solve(deadline))

    built = np.round(best.values[model.built])
    if (clean := with_links(built)).solved:
        best = clean
    savings: dict[int, float] = {}
    while not deadline.passed and (untried := [int(i) for i in np.flatnonzero(built) if i not in savings]):
        fewer = np.where(np.arange(len(built)) == untried[0], 0.0, built)
        if not (other := with_links(fewer)).solved:
            break
        if other.objective - best.objective > 1e-9 * abs(best.objective):
            savings[untried[0]] = other.objective - best.objective
        else:
            best = other
            built = fewer
            savings = {}
    return best, savings
