"""The anytime search: rounds of annealing runs on all cores, with the best of each round polished."""

import time
from dataclasses import dataclass

import numpy as np

from fhen.annealing import Run, anneal, evaluate
from fhen.design import Design, empty_design
from fhen.polish import polish
from fhen.problem import Problem
from fhen.records import SHORTFALL
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.parallel import Pool

DEFAULT_TIME_LIMIT = 60.0
_RUNS_PER_ROUND = 8
_PATIENCE = 4


@dataclass(frozen=True)
class Found:
    """`stalled` is False if the time limit ended the search, which then may not be repeatable."""

    best: Design
    stalled: bool


def search(problem: Problem, options: RunOptions, start: Design | None = None) -> Found:
    """Effort is counted in moves, not seconds, so a seed gives the same answer on any number of cores."""
    best = blank = evaluate(problem, empty_design(problem))
    if not blank.paths:
        return Found(blank, stalled=True)
    anneal(Run(problem, blank, 0, 1, 1.0, 1.0))  # compiles, or loads the cache, before the clock starts
    deadline = Deadline(limit := options.time_limit or DEFAULT_TIME_LIMIT)
    stop_at, random = time.time() + limit, np.random.default_rng(options.seed)
    if start is not None:
        best = min(best, polish(problem, evaluate(problem, start)), key=lambda design: design.cost)
    moves, polished = 2000 * len(blank.paths), set()
    idle_rounds = 0 if best is blank else _PATIENCE - 2
    with Pool(options, threads=True) as pool:
        while idle_rounds < _PATIENCE and not deadline.passed:
            real_cost = np.abs(best.unit_costs[best.roles(problem) != SHORTFALL]).sum() or problem.penalty
            scale, before = real_cost / len(blank.paths), best.cost
            runs = [
                Run(
                    problem,
                    best if row % 2 else blank,
                    seed,
                    moves,
                    (0.02 if row % 2 else 0.06) * scale,
                    3e-4 * scale,
                    stop_at,
                )
                for row, seed in enumerate(random.integers(2**62, size=_RUNS_PER_ROUND).tolist())
            ]
            for design in sorted(pool.map(anneal, runs), key=lambda design: design.cost)[:3]:
                if design.structure(problem) not in polished and not deadline.passed:
                    polished.add(design.structure(problem))
                    design = polish(problem, design, deadline.remaining())
                best = min(best, design, key=lambda design: design.cost)
            idle_rounds = idle_rounds + 1 if best.cost > before - 1e-5 * abs(before) else 0
            moves = min(2 * moves, 50_000 * len(blank.paths))
            options.progress(f"Searching networks: the best costs {best.cost:,.0f} a year")
    return Found(best, stalled=not deadline.passed)
