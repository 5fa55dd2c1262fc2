"""The move under trial: its random numbers, what it has changed, and how that is kept or undone."""

import numpy as np

from fhen.model.kernel.compiler import Records, inlined


@inlined
def uniform(move: Records) -> float:
    """SplitMix64."""
    move.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (move.random ^ (move.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def random_below(move: Records, count: int) -> int:
    return int(uniform(move) * count)


@inlined
def begin_move(move: Records, periods: int) -> None:
    move.stamp += 1
    move.first, move.last = 0, periods
    move.streams = move.loop = move.changed = 0
    move.reweighed = False
    move.new_units, move.new_splits, move.new_changes = move.units, move.splits, move.changes


@inlined
def touch(move: Records, paths: Records, stream: int) -> None:
    """Note that a stream's temperatures change."""
    path = paths[stream]
    if path.stamp != move.stamp:
        path.stamp, path.old_length = move.stamp, -1
        move.stream[move.streams] = stream
        move.streams += 1


@inlined
def save_path(path: Records) -> None:
    if path.old_length < 0:
        path.old_length = path.length
        for k in range(path.length):
            path.old_unit[k], path.old_link[k] = path.unit[k], path.link[k]


@inlined
def place_on(path: Records, unit: int) -> int:
    at = 0
    while path.unit[at] != unit:
        at += 1
    return at


@inlined
def mark(move: Records, units: Records, flows: Records, unit: int) -> None:
    """Note that a unit must be costed again."""
    if units[unit].stamp != move.stamp:
        units[unit].stamp = move.stamp
        move.changed_unit[move.changed] = unit
        move.changed += 1
        for p in range(move.first, move.last):
            flow = flows[unit, p]
            for k in range(4):
                flow.new_t[k] = flow.t[k]


@inlined
def is_idle(flows: Records, unit: int) -> bool:
    busy = False
    for p in range(flows.shape[1]):
        busy |= flows[unit, p].duty > 0
    return not busy


@inlined
def accept(move: Records, units: Records, flows: Records, paths: Records) -> None:
    move.units, move.splits = move.new_units, move.new_splits
    if move.retrofit:
        move.changes, move.capital, move.running = move.new_changes, move.new_capital, move.new_running
        for k in range(move.streams):
            path = paths[move.stream[k]]
            if path.old_length >= 0:
                path.changes, path.repiping = path.new_changes, path.new_repiping
    for k in range(move.changed):
        unit = move.changed_unit[k]
        record = units[unit]
        record.cost, record.capital, record.size = record.new_cost, record.new_capital, record.new_size
        for p in range(move.first, move.last):
            flow = flows[unit, p]
            flow.area, flow.old_duty = flow.new_area, flow.duty
            for end in range(4):
                flow.t[end], flow.known[end] = flow.new_t[end], flow.new_known[end]
            for end in range(2):
                flow.old_weight[end] = flow.weight[end]
    for k in range(move.loop):
        if is_idle(flows, move.loop_unit[k]):
            units[move.loop_unit[k]].match = -1


@inlined
def reject(move: Records, units: Records, flows: Records, paths: Records) -> None:
    for k in range(move.streams):
        path = paths[move.stream[k]]
        if path.old_length >= 0:
            path.length = path.old_length
            for at in range(path.length):
                path.unit[at], path.link[at] = path.old_unit[at], path.old_link[at]
    for k in range(move.loop):
        unit = move.loop_unit[k]
        for p in range(move.first, move.last):
            flows[unit, p].duty = flows[unit, p].old_duty
        if move.loop_new[k] >= 0:
            units[unit].match = -1
    for k in range(move.changed if move.reweighed else 0):
        for p in range(move.first, move.last):
            flow = flows[move.changed_unit[k], p]
            for end in range(2):
                flow.weight[end] = flow.old_weight[end]
