"""A smaller size for a new plant whose least load keeps it off for much of the year.

The sizing leaves least loads out, so it may choose a plant that is too large to run in summer. Smaller ones are tried
here, with everything else sized afresh and the years run with least loads.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from townheat.model.design import Design
from townheat.model.master import Terms
from townheat.model.planner import ROUGH_GAP, Planner
from townheat.model.settling import with_least_loads

_NOTABLE = 1e-3
"""Least loads that add less than this share of the cost leave the sizes as they are."""
_STEPS = 6
"""The size is lowered to nothing in so many steps."""
_HALVINGS = 2
"""Of that step, around the best size."""


class _Trial(NamedTuple):
    """A design, the largest sizes that it was allowed, and its levelised cost with least loads and starts."""

    design: Design
    limits: dict[str, float]
    cost: float


def sized_for_least_loads(planner: Planner, design: Design) -> Design:
    """One plant after another, the largest first. It is a search along each size, and proves nothing."""
    units = {unit.name for period in design.sizer.periods for unit in period.system.units}
    new = sorted((name for name in units if design.size(name)), key=lambda name: (-design.size(name), name))
    if not new or design.bonus or planner.deadline.passed:
        return design
    best = _Trial(design, {}, _cost_with_least_loads(design))
    for name in new:
        if best.cost - best.design.sized.cost > _NOTABLE * abs(best.design.sized.cost):
            planner.options.progress(f"Trying smaller sizes of {name}, for its least load")
            best = _best_size(planner, best, name)
    return replace(best.design, searched=design) if best.limits else design


def _best_size(planner: Planner, start: _Trial, name: str) -> _Trial:
    best = start
    best_size = largest = start.design.size(name)
    step = largest / _STEPS
    for count in reversed(range(_STEPS)):
        trial = _tried(planner, start, name, count * step, best.cost)
        if trial is None:  # a lower limit could only cost more
            break
        if trial.cost < best.cost:
            best = trial
            best_size = count * step
    for _ in range(_HALVINGS):
        step /= 2
        for size in [size for size in (best_size - step, best_size + step) if 0 < size < largest]:
            trial = _tried(planner, start, name, size, best.cost)
            if trial and trial.cost < best.cost:
                best = trial
                best_size = size
    return best


def _tried(planner: Planner, start: _Trial, name: str, size: float, to_beat: float) -> _Trial | None:
    """None if the time is up, or if even without least loads no plan within this limit costs less than `to_beat`."""
    if planner.deadline.passed:
        return None
    limits = start.limits | {name: size}
    design = planner.resized(start.design, ROUGH_GAP, Terms(at_most=limits, cutoff=to_beat))
    if not design.works or design.sized.cost >= to_beat:
        return None
    return _Trial(design, limits, _cost_with_least_loads(design))


def _cost_with_least_loads(design: Design) -> float:
    cost = design.plans.capital_cost(design.sized.sizes, peaks=False)
    for period, relaxed in zip(design.sizer.periods, design.operations, strict=True):
        operation = with_least_loads(relaxed)
        if not operation.run.works:
            return math.inf
        cost += period.weight * operation.totals().cost
    return cost
