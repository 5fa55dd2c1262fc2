"""Solving a design again until no unit is left without a duty."""

from dataclasses import replace

import numpy as np

from fhen.model import kernel
from fhen.search.annealing import evaluate
from fhen.search.design import Design
from fhen.search.polish.model import Model
from fhen.search.problem import Problem
from heatloom_core.options import Deadline
from heatloom_core.solving.interrupts import interruptible

_NEGLIGIBLE = 1e-5  # of a unit's greatest possible duty


def polish(problem: Problem, design: Design, seconds: float | None = None) -> Design:
    """The design at a local optimum, without the units that lost their duty. It is never worse than before."""
    best, idle, deadline = design, np.zeros(design.duties.shape, bool), Deadline(seconds)
    for _ in range(4 if design.cost < kernel.INFEASIBLE else 0):
        with interruptible():
            solved = Model(problem, design, idle).solve(deadline.remaining())
        if solved is None:
            break
        capacity = problem.sides["load"][problem.matches["side"][solved.matches]].min(axis=1)
        negligible = (solved.duties < _NEGLIGIBLE * capacity) & (solved.duties > 0)
        if (design := evaluate(problem, solved)).cost < best.cost and _is_balanced(problem, design):
            best = design
        if not negligible.any() or deadline.passed:
            break
        # A unit without duty needs no approach, which can free the others: solve again without it.
        duties = np.where(negligible, 0, solved.duties)
        kept = np.flatnonzero(duties.any(axis=1))
        idle = (idle | negligible)[kept]
        design = replace(solved, duties=duties).keep(kept.tolist(), solved.paths)
    return best


def _is_balanced(problem: Problem, design: Design) -> bool:
    return all(
        np.allclose(design.duties[[unit for unit, _ in path]].sum(axis=0), problem.sides["load"][stream], 1e-7, 1e-7)
        for stream, path in design.paths.items()
    )
