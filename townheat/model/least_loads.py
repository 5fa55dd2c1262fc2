"""Sizes that suit the plants' least loads, which the sizing itself leaves out.

A new plant may be too large to run in summer, so smaller ones are tried. A plant that stands may leave hours that
only a further candidate can serve. Neither search proves anything: the bound stays that of the sizing.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from townheat.model.commitment import repaired
from townheat.model.design import Design
from townheat.model.dispatch import Dispatcher
from townheat.model.master import Terms
from townheat.model.operation import Operation
from townheat.model.planner import ROUGH_GAP, Planner
from townheat.model.settling import with_least_loads
from townheat.model.sizing import Sizer
from townheat.model.stages import Period
from townheat.model.unit_sizes import on_own_units

_NOTABLE = 1e-3
"""Least loads that add less than this share of the cost leave the sizes as they are."""
_STEPS = 6
"""The size is lowered to nothing in so many steps."""
_HALVINGS = 2
"""Of that step, around the best size."""
_MARGINS = (1.0, 1.05)
"""On a size that only just meets the load. The commitment knows a store's level only on a grid."""
_NO_TERMS = Terms()


class _Trial(NamedTuple):
    """A design, the terms that it was sized under, and its `cost_with_least_loads`."""

    design: Design
    terms: Terms
    cost: float


def as_reported(planner: Planner, design: Design | None, *, has_failed: bool = False) -> Design | None:
    """Sized for least loads, and on the catalogue's figures for its own sizes. None if it does not meet the load."""
    if design is None or not design.works:
        return None
    return on_own_units(sized_for_least_loads(planner, design, has_failed=has_failed), planner.plans)


def new_units(design: Design) -> list[str]:
    """The plants with a least load that it builds, the largest first."""
    units = {unit.name for period in design.sizer.periods for unit in period.system.units}
    return sorted((name for name in units if design.size(name)), key=lambda name: (-design.size(name), name))


def sized_for_least_loads(
    planner: Planner, design: Design, terms: Terms = _NO_TERMS, *, has_failed: bool = False
) -> Design:
    """A design that builds no such plant is looked at only if it `has_failed` to meet the load with least loads."""
    names = new_units(design)
    if not (names or has_failed):
        return design
    best = _Trial(design, terms, cost_with_least_loads(design))
    cut_short = design.sized.cut_short
    for name in names:
        if best.cost - best.design.sized.cost > _NOTABLE * abs(best.design.sized.cost):
            planner.options.progress(f"Trying smaller sizes of {name}, for its least load")
            best = _best_size(planner, best, name)
            cut_short |= planner.deadline.passed
    if not math.isfinite(best.cost):
        best = min([best, *_with_held_patterns(planner, best)], key=lambda trial: trial.cost)
    sized = replace(best.design.sized, bound=design.sized.bound, cut_short=cut_short)
    is_resized = best.design is not design
    return replace(best.design, sized=sized, searched=design if is_resized else None, is_resized=is_resized)


def cost_with_least_loads(design: Design) -> float:
    """Levelised, with starts, and less the design's bonus. It is infinite if any period's load is not met."""
    cost = design.plans.capital_cost(design.sized.sizes, peaks=False)
    for period, operation in _committed_periods(design):
        if not operation.run.works:
            return math.inf
        cost += period.weight * (operation.totals().cost - design.bonus * operation.delivered)
    return cost


def _committed_periods(design: Design) -> Iterator[tuple[Period, Operation]]:
    """Those without a weight too."""
    known = dict(zip(design.sizer.periods, design.operations, strict=True))
    for period in design.plans.periods:
        relaxed = known.get(period)
        if relaxed is None:
            dispatcher = Dispatcher(period.system)
            sizes = design.plans.standing(period.system, period.years[0]) @ design.sized.sizes
            relaxed = Operation(dispatcher, period.parts, sizes, dispatcher.best_run(sizes))
        yield period, with_least_loads(relaxed)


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
    if size < start.terms.at_least.get(name, 0.0) or (planner.deadline.passed and math.isfinite(to_beat)):
        return None
    terms = replace(start.terms, at_most={**start.terms.at_most, name: size})
    design = planner.resized(start.design, ROUGH_GAP, replace(terms, cutoff=to_beat))
    if not design.works or design.sized.cost >= to_beat:
        return None
    return _Trial(design, terms, cost_with_least_loads(design))


def _with_held_patterns(planner: Planner, failed: _Trial) -> Iterator[_Trial]:
    """With each plant held on and off, the sizing sees the hours that fail, and builds for them.

    In those hours a plant is either on, with a surplus that something must take, or off. Both are tried.
    """
    design = failed.design
    periods = list(_committed_periods(design))
    as_found = {period: operation.dispatcher.pattern for period, operation in periods}
    switched = {period: repaired(operation.dispatcher, operation.run) for period, operation in periods}
    for patterns in (as_found, switched):
        sizer = Sizer(design.plans, design.bonus, patterns)
        found = sizer.best(failed.terms, design.sized.sizes, design.gap, planner.deadline)
        has_grown = (found.sizes > design.sized.sizes) & [not stage.asset.pipe for stage in design.plans.stages]
        for margin in _MARGINS if found.runs else ():
            sizes = sizer.first_guess(failed.terms, np.where(has_grown, margin, 1.0) * found.sizes)
            held = replace(design, sized=design.sizer.tried(sizes, exact=True))
            if held.works:
                yield _Trial(held, failed.terms, cost_with_least_loads(held))
