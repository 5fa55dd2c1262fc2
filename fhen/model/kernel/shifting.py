"""The move that shifts heat around a loop, which may build units and remove others."""

import math

from fhen.model.kernel.compiler import Records, inlined
from fhen.model.kernel.placing import put_beside, put_in, reweigh, take_out
from fhen.model.kernel.trial import is_idle, mark, random_below, uniform
from fhen.model.records import (
    INFEASIBLE,
    LEFTOVER,
    LONGEST_PATH,
    REAL,
    TOLERANCE,
)

_USUAL_DIFFERENCE = 100.0  # K, at which a new unit has a weight of 1


@inlined
def _first_weight(move: Records, sides: Records, match: Records, p: int) -> float:
    """The closer its two supply temperatures, the more of a split's flow a unit needs for each kW."""
    if move.curved or match.role != REAL:
        return 1.0
    return _USUAL_DIFFERENCE / max(sides[match.side[0], p].t_in - sides[match.side[1], p].t_in, 5.0)


@inlined
def _place(move: Records, units: Records, paths: Records, unit: int, end: int) -> bool:
    """Put a new unit on the stream at its `end`. Returns whether it made a branch.

    A heater or cooler mostly goes last. An exchanger mostly goes beside the unit whose heat it takes over, which leaves
    the stream's other temperatures as they are.
    """
    record = units[unit]
    path = paths[record.side[end]]
    if record.side[1 - end] >= len(paths) and (not record.real or uniform(move) < 0.75):
        return put_in(move, path, unit, True)
    if uniform(move) < 0.7:
        for k in range(move.loop):
            relieved = move.loop_unit[k]
            if move.loop_sign[k] < 0 and units[relieved].side[end] == record.side[end] and units[relieved].real:
                return put_beside(move, path, unit, relieved)
    return put_in(move, path, unit, False)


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
    for end in range(2):
        side = record.side[end] = match.side[end]
        for p in range(flows.shape[1]):
            flow = flows[unit, p]
            flow.duty = flow.old_duty = flow.area = 0.0
            flow.weight[end] = _first_weight(move, sides, match, p)
            flow.t[2 * end], flow.t[2 * end + 1] = sides[side, p].t_in, sides[side, p].t_out
    for end in range(2):
        if match.side[end] < len(paths) and _place(move, units, paths, unit, end) and uniform(move) < 0.2:
            reweigh(move, units, flows, unit, end, 2.0)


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
def _loop_match(move: Records, matches: Records, units: Records, k: int) -> Records:
    return matches[move.loop_new[k] if move.loop_new[k] >= 0 else units[move.loop_unit[k]].match]


@inlined
def _loop_capacity(move: Records, sides: Records, matches: Records, units: Records, flows: Records, p: int) -> float:
    """The most heat that the loop can shift in a period, before a duty is zero or a leftover is at its limit."""
    most = INFEASIBLE
    for k in range(move.loop):
        unit = move.loop_unit[k]
        if move.loop_sign[k] < 0:
            most = min(most, flows[unit, p].duty)
            continue
        match = _loop_match(move, matches, units, k)
        if match.role == LEFTOVER:
            used = flows[unit, p].duty if unit >= 0 else 0.0
            most = min(most, sides[min(match.side[0], match.side[1]), p].spare - used)
    return most


@inlined
def _hoped_change(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, share: float
) -> float:
    """A hopeful guess at the change in cost, before any temperature is known.

    It counts utilities and fixed costs. New area is taken as free, and a unit that loses duty as needing none.
    """
    change = 0.0
    kept = 0  # a bit for each of the loop's units that still has a duty
    for p in range(flows.shape[1]):
        most = _loop_capacity(move, sides, matches, units, flows, p)
        step = share * most if most < INFEASIBLE else 0.0
        for k in range(move.loop):
            side = _loop_match(move, matches, units, k).side
            change += move.loop_sign[k] * step * sides[max(side[0], side[1]), p].price
            if move.loop_sign[k] < 0 and flows[move.loop_unit[k], p].duty > step * (1 + TOLERANCE):
                kept |= 1 << k
    for k in range(move.loop):
        match = _loop_match(move, matches, units, k)
        change -= match.reward
        if move.loop_sign[k] < 0:
            change -= units[move.loop_unit[k]].capital
        if not match.free_area and (move.loop_new[k] >= 0 or kept >> k & 1):
            change += match.fixed
    return change


@inlined
def _is_priced_simply(move: Records) -> bool:
    """Whether the network costs what its units do, and a utility what its duty does."""
    return not (move.retrofit or move.curved) and move.units <= move.most_units and move.splits <= move.most_splits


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
def _draw_share(move: Records, new_units: int, periods: int) -> float:
    """Of the loop's capacity. Several periods must agree on each area, and so need finer steps to settle."""
    if uniform(move) < (0.8 if new_units else 0.1):
        return 1.0
    if new_units:
        return math.exp(-2 * uniform(move))
    return math.exp(-uniform(move) * (6.0 if periods == 1 else 9.0))


@inlined
def shift_heat(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records, allowed: float
) -> bool:
    """Shift heat around the loop: all that it can carry, which removes a unit, or a log-uniform share of that.

    No unit is built if the cost would clearly rise by more than is `allowed`.
    """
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
    share = _draw_share(move, new_units, periods)
    if new_units and _is_priced_simply(move) and _hoped_change(move, sides, matches, units, flows, share) > allowed:
        move.loop = 0
        return False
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
