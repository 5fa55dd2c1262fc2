"""The move that shifts heat around a loop, which may build units and remove others."""

import math

from fhen.model.kernel.compiler import Records, inlined
from fhen.model.kernel.placing import put_in, reweigh, take_out
from fhen.model.kernel.trial import is_idle, mark, random_below, uniform
from fhen.model.records import (
    INFEASIBLE,
    LEFTOVER,
    LONGEST_PATH,
    REAL,
)


@inlined
def _build(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records, k: int
) -> None:
    """Give the loop's k-th unit, which is new, a record and a place on its streams."""
    unit, match = 0, matches[move.loop_new[k]]
    while units[unit].match >= 0:
        unit += 1
    move.top = max(move.top, unit + 1)
    move.loop_unit[k] = unit
    record = units[unit]
    record.match, record.real, record.cost, record.capital = move.loop_new[k], match.role == REAL, 0.0, 0.0
    move.new_units += record.real
    outer = max(match.side[0], match.side[1]) >= len(paths)
    for end in range(2):
        side = record.side[end] = match.side[end]
        for p in range(flows.shape[1]):
            flow = flows[unit, p]
            flow.duty = flow.old_duty = flow.area = 0.0
            flow.weight[end] = 1.0
            flow.t[2 * end], flow.t[2 * end + 1] = sides[side, p].t_in, sides[side, p].t_out
        if side < len(paths):
            branched = put_in(move, paths[side], unit, outer and (not record.real or uniform(move) < 0.75))
            if branched and uniform(move) < 0.3:
                reweigh(move, flows, unit, end, 2.0)


@inlined
def _has_room(move: Records, units: Records, paths: Records, new_units: int) -> bool:
    """Whether the records and the loop's paths can take so many more units."""
    vacant = len(units) - move.top
    if vacant < new_units:
        for unit in range(move.top):
            vacant += units[unit].match < 0
    has_room = vacant >= new_units
    for k in range(move.streams):
        has_room &= paths[move.stream[k]].length + 3 <= LONGEST_PATH
    return has_room


@inlined
def _loop_capacity(move: Records, sides: Records, matches: Records, units: Records, flows: Records, p: int) -> float:
    """The most heat that the loop can shift in a period, before a duty is zero or a leftover is at its limit."""
    most = INFEASIBLE
    for k in range(move.loop):
        unit = move.loop_unit[k]
        if move.loop_sign[k] < 0:
            most = min(most, flows[unit, p].duty)
        elif matches[units[unit].match].role == LEFTOVER:
            stream = min(units[unit].side[0], units[unit].side[1])
            most = min(most, sides[stream, p].spare - flows[unit, p].duty)
    return most


@inlined
def _drop_idle_units(move: Records, units: Records, flows: Records, paths: Records) -> None:
    for k in range(move.loop):
        unit = move.loop_unit[k]
        mark(move, units, flows, unit)
        if is_idle(flows, unit):
            move.new_units -= units[unit].real
            for end in range(2):
                if units[unit].side[end] < len(paths):
                    take_out(move, paths[units[unit].side[end]], unit)


@inlined
def shift_heat(move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records) -> bool:
    """Shift heat around the loop: all that it can carry, which removes a unit, or a log-uniform share of that."""
    periods = flows.shape[1]
    new_units = 0
    for k in range(move.loop):
        new_units += move.loop_new[k] >= 0
    if new_units and not _has_room(move, units, paths, new_units):
        move.loop = 0
        return False
    if periods > 1 and not new_units and uniform(move) < 0.6:
        move.first = random_below(move, periods)
        move.last = move.first + 1
    share = 1.0
    if uniform(move) >= (0.7 if new_units else 0.1):
        share = math.exp(-uniform(move) * (3.0 if new_units else 8.0))
    for k in range(move.loop):
        if move.loop_new[k] >= 0:
            _build(move, sides, matches, units, flows, paths, k)
    shifted = False
    for p in range(move.first, move.last):
        most = _loop_capacity(move, sides, matches, units, flows, p)
        if 0 < most < INFEASIBLE:
            shifted = True
            for k in range(move.loop):
                flow = flows[move.loop_unit[k], p]
                flow.duty += move.loop_sign[k] * share * most
                if flow.duty < 1e-9 * max(most, 1.0):
                    flow.duty = 0.0
    _drop_idle_units(move, units, flows, paths)
    return shifted
