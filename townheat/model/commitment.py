"""Unit commitment: when the plants that have a least load are on.

A dynamic programme chooses the pattern, with all stores as one on a grid of levels. With the pattern held, the
dispatch is convex again and is found exactly. The dispatch without a pattern is the bound.
"""

from dataclasses import dataclass

import numpy as np

from townheat.model.dispatch import Dispatcher, Run
from townheat.model.kernels.commitment import Grid, SetOrders, commit_units
from townheat.model.system import Pattern, System, Unit
from townheat.model.year import Floats

MOST_UNITS = 6
"""The time doubles with each unit. More are committed this many at a time, the largest first."""
_MOST_LEVELS = 300
_MOST_STATES = 2.5e7
"""Steps x sets of units x levels, which sets both the memory and the time."""
_FEW_STATES = 6000
"""Steps x sets of units. In so short a series one start matters, so other units are tried as on at its seam."""
_WINDOW_HOURS = 24
"""A store that holds more than this many hours of the mean load stays that near to its course in the bound."""
_REPAIRS = 6


def committed(relaxed: Dispatcher, sizes: Floats, bound: Run) -> tuple[Dispatcher, Run]:
    """The dispatch that obeys least loads, given the `relaxed` one and its run. Check that it `works`."""
    system = relaxed.system
    size_of = {unit.name: system.level_at(unit.level, sizes) for unit in system.units}
    units = sorted((unit for unit in system.units if size_of[unit.name] > 0), key=lambda unit: -size_of[unit.name])
    dispatcher = relaxed
    run = bound
    for first in range(0, len(units), MOST_UNITS):
        pattern = {**dispatcher.pattern, **_pattern_of(units[first : first + MOST_UNITS], dispatcher, sizes, run)}
        dispatcher = _with_pattern(relaxed, pattern)
        run = dispatcher.run(sizes)
    for _ in range(_REPAIRS):
        if run.works or not units:
            break
        dispatcher = _with_pattern(relaxed, repaired(dispatcher, run))
        run = dispatcher.run(sizes)
    return dispatcher, run


def starts_of(system: System, pattern: Pattern) -> dict[str, float]:
    """Each committed unit's starts in a cyclic year."""
    per_year = system.year.weight / system.year.step
    return {name: per_year * float((on > np.roll(on, 1)).sum()) for name, on in pattern.items()}


def _with_pattern(relaxed: Dispatcher, pattern: Pattern) -> Dispatcher:
    dispatcher = Dispatcher(relaxed.system, relaxed.pricing, pattern=pattern, stores=relaxed.stores)
    dispatcher.raise_penalty()  # a start must never look dearer than leaving the load unmet
    return dispatcher


def _pattern_of(units: list[Unit], dispatcher: Dispatcher, sizes: Floats, run: Run) -> Pattern:
    """For these units. Those in the dispatcher's pattern keep it, and all others may run at any load."""
    year = dispatcher.system.year
    orders = _orders_by_set(units, dispatcher, sizes)
    storage = _storage_of(dispatcher, sizes, run, levels=int(_MOST_STATES / len(year) / 2 ** len(units)))
    # The year is cut where the stores are lowest, and of such steps where the load is highest.
    before = int(np.lexsort((-year.demand, storage.course.round(6)))[0])
    flows = dispatcher.flows(sizes, run)
    first_set = sum(
        1 << bit
        for bit, unit in enumerate(units)
        if sum(flows[column][before] for column in unit.columns)
        > unit.least_load * dispatcher.system.level_at(unit.level, sizes) / 2
    )
    start_costs = np.array([unit.start_cost / year.step for unit in units])
    first = (before + 1) % len(year)
    first_sets = [first_set]
    if len(year) * 2 ** len(units) <= _FEW_STATES:
        first_sets += [0, *(first_set ^ 1 << bit for bit in range(len(units)))]
    level = storage.level_after(before)
    tried = [commit_units(orders, storage.grid, start_costs, first, each, level) for each in dict.fromkeys(first_sets)]
    chosen, _ = min(tried, key=lambda found: found[1])
    return {unit.name: (chosen >> bit & 1) * unit.can_run * 1.0 for bit, unit in enumerate(units)}


def _orders_by_set(units: list[Unit], dispatcher: Dispatcher, sizes: Floats) -> SetOrders:
    steps = len(dispatcher.system.year)
    hourly = []
    for on in range(2 ** len(units)):
        pattern = {unit.name: np.full(steps, float(on >> bit & 1)) * unit.can_run for bit, unit in enumerate(units)}
        costs = _with_pattern(dispatcher, {**dispatcher.pattern, **pattern}).hourly_costs(sizes)
        # A unit that cannot run is off, and must be started again.
        stopped = sum((1.0 - unit.can_run) * unit.start_cost for bit, unit in enumerate(units) if on >> bit & 1)
        hourly.append((costs.orders, costs.idle_costs + 2 * stopped / dispatcher.system.year.step))
    offsets = np.cumsum([0, *(len(orders.prices) for orders, _ in hourly)])
    return SetOrders(
        starts=np.array([orders.starts + offset for (orders, _), offset in zip(hourly, offsets, strict=False)]),
        prices=np.concatenate([orders.prices for orders, _ in hourly]),
        widths=np.concatenate([orders.widths for orders, _ in hourly]),
        idle_costs=np.array([idle_costs for _, idle_costs in hourly]),
    )


@dataclass(frozen=True)
class _Storage:
    """All stores as one, in MW times steps: its `course` in the bound, and a grid that begins at `bottom`."""

    grid: Grid
    course: Floats
    bottom: Floats

    def level_after(self, step: int) -> int:
        level = round((self.course[step] - self.bottom[step]) / self.grid.spacing)
        return int(np.clip(level, 0, self.grid.levels - 1))


def _storage_of(dispatcher: Dispatcher, sizes: Floats, run: Run, levels: int) -> _Storage:
    system = dispatcher.system
    need = dispatcher.need(sizes)
    held = dispatcher.stores.sizes(sizes)
    zeros = np.zeros(len(need))
    if not held:
        return _Storage(Grid(1, 1.0, need, zeros.astype(np.int64), zeros.astype(np.int64)), zeros, zeros)
    course = sum(run.stored.levels.values(), zeros)
    capacity = sum(held.values())
    window = min(capacity, _WINDOW_HOURS * float(system.year.demand.mean()) / system.year.step)
    bottom = np.clip(course - window / 2, 0, capacity - window)
    lost = sum(((1 - system.stores[number].kept) * level for number, level in run.stored.levels.items()), zeros)
    to_stay = bottom - np.roll(bottom, 1) + np.roll(lost, 1)  # the charge that keeps a level of the grid
    intervals = int(np.clip(levels, 10, _MOST_LEVELS))
    spacing = window / intervals
    rate = dispatcher.stores.intake(held)
    lowest = np.ceil((-np.minimum(rate, need) - to_stay) / spacing - 1e-9).clip(-intervals, 0)
    highest = np.floor((rate - to_stay) / spacing + 1e-9).clip(0, intervals)
    grid = Grid(intervals + 1, spacing, need + to_stay, lowest.astype(np.int64), highest.astype(np.int64))
    return _Storage(grid, course, bottom)


def repaired(dispatcher: Dispatcher, run: Run) -> Pattern:
    """The grid is not exact. Stop a unit where its least load finds no taker, and start one where heat falls short."""
    pattern = {name: on.copy() for name, on in dispatcher.pattern.items()}
    by_name = {unit.name: unit for unit in dispatcher.system.units}
    units = [by_name[name] for name in pattern]  # the largest first
    names = {unit.at: unit.name for unit in units}
    for floor, lacking in run.unmet:
        if floor.at in names:
            pattern[names[floor.at]][lacking > 0] = 0.0
    short = run.short > 1e-9
    for unit in reversed(units):
        starts = short & (pattern[unit.name] < unit.can_run)
        pattern[unit.name][starts] = 1.0
        short &= ~starts
    return pattern
