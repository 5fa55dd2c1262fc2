"""Moves that change where a unit stands on its streams, or its share of a split."""

import math

from fhen.model.kernel.compiler import Records, inlined
from fhen.model.kernel.trial import mark, place_on, random_below, save_path, touch, uniform
from fhen.model.records import (
    IN_SERIES,
    NEW_BRANCH,
    NEW_STAGE,
)


@inlined
def take_out(move: Records, path: Records, unit: int) -> None:
    save_path(path)
    at = place_on(path, unit)
    path.length -= 1
    dropped = path.link[at]
    if at < path.length:
        dropped, path.link[at + 1] = max(dropped, path.link[at + 1]), min(dropped, path.link[at + 1])
    move.new_splits -= dropped == NEW_BRANCH
    for k in range(at, path.length):
        path.unit[k], path.link[k] = path.unit[k + 1], path.link[k + 1]


@inlined
def _open_place(path: Records, at: int) -> None:
    """Move the units from `at` on one place down the path."""
    for k in range(path.length, at, -1):
        path.unit[k], path.link[k] = path.unit[k - 1], path.link[k - 1]
    path.length += 1


@inlined
def _is_in_split(path: Records, at: int) -> bool:
    return path.link[at] != NEW_STAGE or (at + 1 < path.length and path.link[at + 1] != NEW_STAGE)


@inlined
def put_in(move: Records, path: Records, unit: int, last: bool) -> bool:
    """Put a unit at the stream's end, or anywhere: as a stage, as a parallel branch, or in series on a branch.

    Returns whether it made a branch.
    """
    save_path(path)
    at, link = path.length, NEW_STAGE
    if path.length and not last:
        at, draw = random_below(move, path.length + 1), uniform(move)
        if move.most_splits and draw < 0.5:
            link = NEW_BRANCH if draw < 0.4 else IN_SERIES
    _open_place(path, at)
    path.unit[at] = unit
    if at == 0 or (at + 1 < path.length and uniform(move) < 0.5):
        path.link[at + 1] = link
        if at == 0:
            path.link[0] = NEW_STAGE
    else:
        path.link[at] = link
    move.new_splits += link == NEW_BRANCH
    return link == NEW_BRANCH


@inlined
def put_beside(move: Records, path: Records, unit: int, neighbour: int) -> bool:
    """Put a unit just before or after another, or parallel to it. Returns whether it made a branch."""
    save_path(path)
    at = place_on(path, neighbour)
    link = IN_SERIES if _is_in_split(path, at) else NEW_STAGE
    if move.most_splits and uniform(move) < 0.3:
        link = NEW_BRANCH
    _open_place(path, at)
    path.unit[at + random_below(move, 2)] = unit
    path.link[at + 1] = link
    move.new_splits += link == NEW_BRANCH
    return link == NEW_BRANCH


@inlined
def reweigh(move: Records, units: Records, flows: Records, unit: int, end: int, reach: float) -> None:
    """Give a unit's branch up to exp(`reach`) times more or less of the flow than it has for its duty."""
    mark(move, units, flows, unit)
    move.reweighed = True
    factor = math.exp((2 * uniform(move) - 1) * reach)
    for p in range(move.first, move.last):
        flow = flows[unit, p]
        flow.weight[end] = min(20.0, max(0.05, flow.weight[end] * factor))


@inlined
def _change_share(move: Records, units: Records, flows: Records, unit: int, end: int) -> None:
    """Give a unit's branch more or less of the flow, in one period or in all."""
    if flows.shape[1] > 1 and uniform(move) < 0.5:
        move.first = random_below(move, flows.shape[1])
        move.last = move.first + 1
    reweigh(move, units, flows, unit, end, math.exp(-4 * uniform(move)))


@inlined
def _change_link(move: Records, path: Records, at: int) -> None:
    """Make a unit follow the one before it in another way: as a new stage, as a parallel branch or in series."""
    save_path(path)
    link = (path.link[at] + 1 + random_below(move, 2)) % 3
    move.new_splits += link == NEW_BRANCH
    move.new_splits -= path.link[at] == NEW_BRANCH
    path.link[at] = link


@inlined
def _change_place(move: Records, units: Records, flows: Records, paths: Records, unit: int, end: int) -> None:
    """Put a unit elsewhere on the stream at its `end`, and now and then on its other stream too."""
    stream = units[unit].side[end]
    for side in (stream, units[unit].side[1 - end]):
        if side == stream or (side < len(paths) and uniform(move) < 0.25):
            touch(move, paths, side)
            take_out(move, paths[side], unit)
            if put_in(move, paths[side], unit, False) and side == stream and uniform(move) < 0.3:
                reweigh(move, units, flows, unit, end, 2.5)


@inlined
def rearrange(move: Records, units: Records, flows: Records, paths: Records, stream: int, at: int) -> bool:
    """Change a unit's share of a split, its link to the unit before it, or its place on one or both of its streams."""
    path = paths[stream]
    unit = path.unit[at]
    if path.length < 2 or not units[unit].real:
        return False
    touch(move, paths, stream)
    end = 0 if units[unit].side[0] == stream else 1
    if _is_in_split(path, at) and uniform(move) < 0.65:
        _change_share(move, units, flows, unit, end)
    elif move.held:
        return False
    elif at and move.most_splits and uniform(move) < 0.15:
        _change_link(move, path, at)
    else:
        _change_place(move, units, flows, paths, unit, end)
    return True
