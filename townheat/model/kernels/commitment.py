"""Which units are on in each step, by dynamic programming over the sets of units and a grid of storage levels."""

from typing import Any, NamedTuple

import numba
import numpy as np

from heatloom_core.solving.compiled import compiled

_NEVER = np.float32(1e30)
_helper = numba.njit(error_model="numpy")


class SetOrders(NamedTuple):
    """A merit order for each set of units and each step. Bit k of a set's number says that unit k is on."""

    starts: Any
    """By set and step, into `prices` and `widths`."""
    prices: Any
    widths: Any
    idle_costs: Any


class Grid(NamedTuple):
    """Storage moves between `levels` levels that are `spacing` MW times steps apart.

    Step t must make `need[t]` MW for the level to stay. It may move it by `lowest[t]` to `highest[t]` levels.
    """

    levels: int
    spacing: float
    need: Any
    lowest: Any
    highest: Any


@compiled(nogil=True, error_model="numpy")
def commit_units(
    orders: SetOrders, grid: Grid, start_costs: Any, first: int, first_set: int, first_level: int
) -> tuple[Any, float]:
    """The set of units that is on in each step of a cyclic year, and its cost. It starts at step `first`."""
    sets, steps = orders.idle_costs.shape
    # By turn, and by the set and the level before it: the least cost from there to the end of the year.
    to_go = np.empty((steps + 1, sets, grid.levels), np.float32)
    for last_set in range(sets):
        to_go[steps, last_set] = _cost_of_starts(start_costs, last_set, first_set)
        for level in range(first_level):
            to_go[steps, last_set, level] += (first_level - level) * grid.spacing * orders.prices.max()
    costs = np.empty(2 * grid.levels, np.float32)
    for turn in range(steps - 1, -1, -1):
        t = (first + turn) % steps
        reference = _cost_at(orders, 0, t, grid.need[t]) + orders.idle_costs[0, t]
        for on in range(1, sets):
            reference = min(reference, _cost_at(orders, on, t, grid.need[t]) + orders.idle_costs[on, t])
        for on in range(sets):
            _costs_of_moves(orders, grid, on, t, reference, costs)
            _best_moves(to_go[turn, on], to_go[turn + 1, on], costs, grid.lowest[t], grid.highest[t])
        _allow_switching(to_go[turn], start_costs)
    return _follow(orders, grid, start_costs, to_go, first, first_set, first_level)


@_helper
def _cost_of_starts(start_costs: Any, before: int, after: int) -> float:
    cost = 0.0
    for unit in range(len(start_costs)):
        if after >> unit & 1 and not before >> unit & 1:
            cost += start_costs[unit]
    return cost


@_helper
def _cost_at(orders: SetOrders, on: int, t: int, made: float) -> float:
    cost = 0.0
    for offer in range(orders.starts[on, t], orders.starts[on, t + 1]):
        taken = min(orders.widths[offer], max(made, 0.0))
        cost += orders.prices[offer] * taken
        made -= taken
    return cost


@_helper
def _costs_of_moves(orders: SetOrders, grid: Grid, on: int, t: int, reference: float, costs: Any) -> None:
    """The step's cost for each move from the lowest on, less `reference`, which keeps single precision accurate."""
    offer = orders.starts[on, t]
    last = orders.starts[on, t + 1] - 1
    reached = 0.0
    cost = orders.idle_costs[on, t] - reference
    for move in range(grid.lowest[t], grid.highest[t] + 1):
        made = max(grid.need[t] + move * grid.spacing, 0.0)
        while offer < last and reached + orders.widths[offer] < made:
            reached += orders.widths[offer]
            cost += orders.prices[offer] * orders.widths[offer]
            offer += 1
        costs[move - grid.lowest[t]] = cost + orders.prices[offer] * (made - reached)


@numba.njit(error_model="numpy", fastmath=True)
def _best_moves(best: Any, later: Any, costs: Any, lowest: int, highest: int) -> None:
    """best[level] = the least, over the moves, of a move's cost + later[level + move]."""
    levels = len(best)
    best[:] = _NEVER
    for move in range(lowest, highest + 1):
        cost = costs[move - lowest]
        own = best[max(0, -move) : levels - max(0, move)]
        reached = later[max(0, move) : levels - max(0, -move)]
        for level in range(len(own)):
            own[level] = min(own[level], cost + reached[level])


@numba.njit(error_model="numpy", fastmath=True)
def _allow_switching(to_go: Any, start_costs: Any) -> None:
    """From the cost with each set on to the cost with each set on before: a unit may stop for free, or start."""
    sets, levels = to_go.shape
    for unit in range(len(start_costs)):
        start_cost = np.float32(start_costs[unit])
        for without in range(sets):
            if not without >> unit & 1:
                off = to_go[without]
                on = to_go[without | 1 << unit]
                for level in range(levels):
                    stays_off = off[level]
                    off[level] = min(stays_off, on[level] + start_cost)
                    on[level] = min(on[level], stays_off)
    least = _NEVER
    for level in range(levels):
        least = min(least, to_go[sets - 1, level])  # with all on before, no start is to pay
    to_go -= least


@_helper
def _follow(
    orders: SetOrders, grid: Grid, start_costs: Any, to_go: Any, first: int, before: int, level: int
) -> tuple[Any, float]:
    """Forwards through the year, by the best choice in each step."""
    sets, steps = orders.idle_costs.shape
    chosen = np.empty(steps, np.int64)
    costs = np.empty(2 * grid.levels)
    first_set = before
    total = 0.0
    for turn in range(steps):
        t = (first + turn) % steps
        least = np.inf
        own_cost = 0.0
        next_level = level
        chosen[t] = before
        for on in range(sets):
            _costs_of_moves(orders, grid, on, t, -_cost_of_starts(start_costs, before, on), costs)
            for move in range(max(grid.lowest[t], -level), min(grid.highest[t], grid.levels - 1 - level) + 1):
                cost = costs[move - grid.lowest[t]] + to_go[turn + 1, on, level + move]
                if cost < least:
                    least = cost
                    own_cost = costs[move - grid.lowest[t]]
                    chosen[t] = on
                    next_level = level + move
        before = chosen[t]
        level = next_level
        total += own_cost
    return chosen, total + _cost_of_starts(start_costs, before, first_set)
