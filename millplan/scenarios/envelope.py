"""Which plan is best as one weight moves: a path's probability, or the aversion to risk.

Every plan's score is a straight line in the weight, so the best score is convex. A set of plans that is optimal at each
corner of its upper envelope is therefore optimal everywhere (Eisner and Severance, 1976).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from millplan.scenarios.search import Aim, Limits, Plan, Search

_NEAR = 1e-7


class Stretch(NamedTuple):
    """A range of the weight, and the plan that is best in it."""

    low: float
    high: float
    plan: Plan


class _Line(NamedTuple):
    """A plan's score against the weight."""

    intercept: float
    slope: float
    plan: Plan

    def at(self, weight: float) -> float:
        return self.intercept + self.slope * weight


@dataclass(frozen=True)
class AimFamily:
    """The aims from weight 0 to `highest`. `settled` lists the weights whose optimum is already among the plans."""

    aim_at: Callable[[float], Aim]
    settled: Sequence[float]
    highest: float = 1.0

    def envelope(self, plans: Sequence[Plan]) -> list[Stretch]:
        """The upper envelope of the plans' scores. Of plans that tie, the earlier one is kept."""
        first = self.aim_at(0)
        last = self.aim_at(self.highest)
        lines = [
            _Line(first.score(plan), (last.score(plan) - first.score(plan)) / self.highest, plan) for plan in plans
        ]
        tie = 1e-9 * max(abs(line.intercept) + abs(line.slope) + line.plan.rounding for line in lines)
        stretches = []
        low = 0.0
        while low < self.highest:
            leader = _leader(lines, low, tie)
            steeper = [line for line in lines if line.slope > leader.slope + 2 * tie]
            crossings = [(leader.intercept - line.intercept) / (line.slope - leader.slope) for line in steeper]
            high = min((crossing for crossing in crossings if crossing > low), default=self.highest)
            if high > self.highest - _NEAR:
                high = self.highest
            stretches.append(Stretch(low, high, leader.plan))
            low = high
        return stretches

    def prove(self, search: Search, known: Sequence[Plan], limits: Limits) -> tuple[list[Plan], bool]:
        """Solve at every corner until none gives a better plan. Returns the new plans, and whether that was reached."""
        plans = list(known)
        settled = list(self.settled)
        while True:
            corners = [0.0, *(stretch.high for stretch in self.envelope(plans))]
            corner = next((c for c in corners if all(abs(c - done) > _NEAR for done in settled)), None)
            if corner is None or limits.deadline.passed or limits.stop.is_set():
                return plans[len(known) :], corner is None
            aim = self.aim_at(corner)
            leader = max(plans, key=aim.score)
            found = search.best(aim, limits, start=leader)
            margin = max(limits.gap, 1e-8) * abs(aim.score(leader)) + leader.rounding
            if found and aim.score(found) - aim.score(leader) > margin:
                plans.append(found)
            if not (found and found.proved):
                return plans[len(known) :], False
            settled.append(corner)


def _leader(lines: list[_Line], weight: float, tie: float) -> _Line:
    """The highest line just above this weight."""
    top = max(line.at(weight) for line in lines)
    highest = [line for line in lines if line.at(weight) >= top - tie]
    steepest = max(line.slope for line in highest)
    return next(line for line in highest if line.slope >= steepest - tie)
