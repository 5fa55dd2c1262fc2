"""The search on a large tree: whole numbers are enforced from the root down.

A solver left to itself branches on thousands of late decisions that hardly matter. With only the early decisions whole,
the model is a relaxation that is quickly solved and gives a close bound. Fixing them and going on stage by stage gives
a plan. Only if the two are too far apart are more stages made whole.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from heatloom_core.solving import Array, Arrays, Effort, Solution, maximise

_DIVING = {"mip_heuristic_run_rens": True, "mip_heuristic_effort": 0.05, "mip_max_nodes": 300}


@dataclass
class _Bracket:
    """The best plan so far, and the lowest bound."""

    gains: Array
    gap: float
    plan: Array | None
    bound: float | None = None

    def consider(self, plan: Array | None) -> None:
        if plan is not None and (self.plan is None or self.gains @ plan > self.gains @ self.plan):
            self.plan = plan

    def tighten(self, bound: float | None) -> None:
        if bound is not None and (self.bound is None or bound < self.bound):
            self.bound = bound

    def sufficient_bound(self) -> float | None:
        """A bound at or below this proves the plan."""
        if self.plan is None:
            return None
        value = self.gains @ self.plan
        return float(value + self.gap * abs(value) + 1e-6)

    def is_closed(self) -> bool:
        sufficient = self.sufficient_bound()
        return self.bound is not None and sufficient is not None and self.bound <= sufficient

    def solution(self, *, proved: bool) -> Solution:
        if self.plan is None:
            return Solution("no solution", bound=self.bound)
        return Solution("optimal" if proved else "feasible", float(self.gains @ self.plan), self.bound, self.plan)


def maximise_by_stage(
    programme: Arrays,
    stages: Array,
    gains: Array,
    effort: Callable[[], Effort],
    start: Array | None,
    *,
    prove: bool = True,
) -> Solution:
    """`stages` gives each column's stage, and `effort` the time still left. Without `prove`, one descent is enough."""
    last = int(stages[programme.integer].max())
    bracket = _Bracket(gains, effort().gap, start)
    for depth in sorted({0, min(1, last), min(2, last), last}):
        relaxation = replace(programme, integer=programme.integer & (stages <= depth))
        gap = bracket.gap if depth == last else bracket.gap / 3
        relaxed = maximise(
            relaxation, gains, replace(effort(), gap=gap, enough=bracket.sufficient_bound()), bracket.plan
        )
        if relaxed.status == "infeasible":
            return relaxed
        bracket.tighten(relaxed.bound)
        if relaxed.solved and not bracket.is_closed():
            bracket.consider(_descend(programme, stages, gains, effort, relaxed.values, depth))
        if bracket.is_closed() or (depth == last and relaxed.status == "optimal"):
            return bracket.solution(proved=True)
        if relaxed.status != "optimal" or (bracket.plan is not None and not prove):
            break
    return bracket.solution(proved=False)


def _descend(
    programme: Arrays, stages: Array, gains: Array, effort: Callable[[], Effort], values: Array, depth: int
) -> Array | None:
    """Keep the whole numbers of `values` up to `depth`, and settle the later stages one at a time."""
    for stage in np.unique(stages[programme.integer & (stages > depth)]):
        settled = programme.integer & (stages < stage)
        step = replace(programme, integer=programme.integer & (stages <= stage))
        given = effort()
        given = replace(given, gap=max(given.gap / 10, 1e-4), settings={**given.settings, **_DIVING})
        found = maximise(step.fixing(settled, np.round(values[settled])), gains, given)
        if not found.solved:
            return None
        values = found.values
    return values
