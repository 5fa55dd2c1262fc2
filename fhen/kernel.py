"""Simulated annealing of a network, compiled by Numba.

Streams are the nodes of a graph and units its edges; all utilities count as one node. Heat is only ever shifted around
a loop of that graph with alternating signs, so every stream stays in balance. A move re-costs only the units whose
duty or temperatures it changes.

All compiled code is in this one file because Numba's cache does not notice edits to a function in another file.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from fhen.records import IN_SERIES, LEFTOVER, LONGEST_LOOP, LONGEST_PATH, NEW_BRANCH, NEW_STAGE, REAL, SHORTFALL

Records = Any
INFEASIBLE = 1e300
_TOLERANCE = 1e-7

# Nothing here allocates, so reference counting is switched off: it would take half of the time.
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": {"contract", "arcp", "nsz"}}
_inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)


def _cached(function: Callable[..., Any]) -> Any:
    """Numba caches beside the source, or else in the user's cache folder. With neither it compiles each time."""
    try:
        return numba.njit(cache=True, **_FLAGS)(function)
    except RuntimeError:
        return numba.njit(**_FLAGS)(function)


@_inlined
def _uniform(move: Records) -> float:
    """SplitMix64."""
    move.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (move.random ^ (move.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@_inlined
def _below(move: Records, count: int) -> int:
    return int(_uniform(move) * count)


@_inlined
def _begin(move: Records, periods: int) -> None:
    move.stamp += 1
    move.first, move.last = 0, periods
    move.streams = move.loop = move.changed = 0
    move.weighted = -1
    move.new_units, move.new_splits = move.units, move.splits


@_inlined
def _touch(move: Records, paths: Records, stream: int) -> None:
    """Note that a stream's temperatures change."""
    path = paths[stream]
    if path.stamp != move.stamp:
        path.stamp, path.old_length = move.stamp, -1
        move.stream[move.streams] = stream
        move.streams += 1


@_inlined
def _save(path: Records) -> None:
    if path.old_length < 0:
        path.old_length = path.length
        for k in range(path.length):
            path.old_unit[k], path.old_link[k] = path.unit[k], path.link[k]


@_inlined
def _mark(move: Records, units: Records, flows: Records, unit: int) -> None:
    """Note that a unit must be costed again."""
    if units[unit].stamp != move.stamp:
        units[unit].stamp = move.stamp
        move.changed_unit[move.changed] = unit
        move.changed += 1
        for p in range(move.first, move.last):
            flow = flows[unit, p]
            for k in range(4):
                flow.new_t[k] = flow.t[k]


@_inlined
def _take_out(move: Records, path: Records, unit: int) -> None:
    _save(path)
    at = 0
    while path.unit[at] != unit:
        at += 1
    path.length -= 1
    dropped = path.link[at]
    if at < path.length:
        dropped, path.link[at + 1] = max(dropped, path.link[at + 1]), min(dropped, path.link[at + 1])
    move.new_splits -= dropped == NEW_BRANCH
    for k in range(at, path.length):
        path.unit[k], path.link[k] = path.unit[k + 1], path.link[k + 1]


@_inlined
def _put_in(move: Records, path: Records, unit: int, last: bool) -> None:
    """Put a unit at the stream's end, or anywhere: as a stage, as a parallel branch, or in series on a branch."""
    _save(path)
    at, link = path.length, NEW_STAGE
    if path.length and not last:
        at, draw = _below(move, path.length + 1), _uniform(move)
        if move.most_splits and draw < 0.4:
            link = NEW_BRANCH if draw < 0.3 else IN_SERIES
    for k in range(path.length, at, -1):
        path.unit[k], path.link[k] = path.unit[k - 1], path.link[k - 1]
    path.unit[at] = unit
    if at == 0 or (at < path.length and _uniform(move) < 0.5):
        path.link[at + 1] = link
        if at == 0:
            path.link[0] = NEW_STAGE
    else:
        path.link[at] = link
    path.length += 1
    move.new_splits += link == NEW_BRANCH


@_inlined
def _trace(move: Records, sides: Records, units: Records, flows: Records, path: Records, stream: int, p: int) -> None:
    """Follow a stream from its supply, and mark the units whose temperatures differ from before."""
    temperature, slope = sides[stream, p].t_in, sides[stream, p].slope
    end = 0 if units[path.unit[0]].side[0] == stream else 1
    start = 0
    while start < path.length:
        stop, heat, weighted = start, 0.0, 0.0
        while stop < path.length and (stop == start or path.link[stop] != NEW_STAGE):
            flow = flows[path.unit[stop], p]
            duty = flow.duty * units[path.unit[stop]].real
            heat += duty
            weighted += duty * flow.weight[end]
            stop += 1
        inlet, rate = temperature, slope
        for k in range(start, stop):
            unit = path.unit[k]
            if stop - start > 1 and path.link[k] != IN_SERIES:
                own, other = 0.0, k
                while other < stop and (other == k or path.link[other] == IN_SERIES):
                    flow = flows[path.unit[other], p]
                    own += flow.duty * units[path.unit[other]].real * flow.weight[end]
                    other += 1
                inlet, rate = temperature, slope * weighted / own if own > 0 else 0.0
            flow = flows[unit, p]
            outlet = inlet + rate * flow.duty * units[unit].real
            moved = abs(inlet - flow.t[2 * end]) + abs(outlet - flow.t[2 * end + 1]) > 1e-10
            if moved or units[unit].stamp == move.stamp:
                _mark(move, units, flows, unit)
                flow.new_t[2 * end], flow.new_t[2 * end + 1] = inlet, outlet
            inlet = outlet
        temperature += slope * heat
        start = stop


@_inlined
def _is_feasible(move: Records, sides: Records, match: Records, flows: Records, unit: int) -> bool:
    for p in range(move.first, move.last):
        flow = flows[unit, p]
        if match.role == LEFTOVER:
            if flow.duty > sides[min(match.side[0], match.side[1]), p].spare * (1 + _TOLERANCE):
                return False
        elif match.role == REAL and flow.duty > 0:
            closest = min(flow.new_t[0] - flow.new_t[3], flow.new_t[1] - flow.new_t[2])
            if closest < match.approach - _TOLERANCE:
                return False
    return True


@_inlined
def _unit_cost(move: Records, sides: Records, match: Records, flows: Records, unit: int) -> float:
    """Utilities by period, and capital on the worst period's area by the exact log mean. An unused unit is free."""
    cost = area = peak = 0.0
    outer = max(match.side[0], match.side[1])
    for p in range(flows.shape[1]):
        flow = flows[unit, p]
        needed = flow.area
        if move.first <= p < move.last:
            needed = 0.0
            if flow.duty > 0 and match.role == REAL:
                warm, cool = flow.new_t[0] - flow.new_t[3], flow.new_t[1] - flow.new_t[2]
                inverse = math.log(warm / cool) / (warm - cool) if abs(warm - cool) > 1e-5 * cool else 2 / (warm + cool)
                needed = flow.duty * inverse / match.u
            flow.new_area = needed
        area, peak = max(area, needed), max(peak, flow.duty)
        cost += flow.duty * sides[outer, p].price
    if peak == 0:
        return 0.0
    if peak >= match.least_duty * (1 - _TOLERANCE):
        cost -= match.reward
    area -= match.free_area
    if match.free_area and area <= _TOLERANCE * match.free_area:
        return cost
    return cost + match.fixed + match.coefficient * (area if match.exponent == 1 else area**match.exponent)


@_inlined
def _excess(move: Records, units: int, splits: int) -> float:
    return move.penalty * (max(0, units - move.most_units) + max(0, splits - move.most_splits))


@_inlined
def _cost_change(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> float:
    for k in range(move.streams):
        stream = move.stream[k]
        if paths[stream].length:
            for p in range(move.first, move.last):
                _trace(move, sides, units, flows, paths[stream], stream, p)
    for k in range(move.changed):
        unit = move.changed_unit[k]
        if not _is_feasible(move, sides, matches[units[unit].match], flows, unit):
            return INFEASIBLE
    change = _excess(move, move.new_units, move.new_splits) - _excess(move, move.units, move.splits)
    for k in range(move.changed):
        unit = move.changed_unit[k]
        units[unit].new_cost = _unit_cost(move, sides, matches[units[unit].match], flows, unit)
        change += units[unit].new_cost - units[unit].cost
    return change


@_inlined
def _is_idle(flows: Records, unit: int) -> bool:
    busy = False
    for p in range(flows.shape[1]):
        busy |= flows[unit, p].duty > 0
    return not busy


@_inlined
def _crowding(move: Records, matches: Records, units: Records, flows: Records, charge: float) -> float:
    """There are far more ways to add a unit than to remove one, so units with a small fixed cost would multiply.

    In the decision on a move, though not in the cost, each unit therefore counts for at least `charge`.
    """
    total = 0.0
    for k in range(move.loop):
        unit = move.loop_unit[k]
        added = (1 if move.loop_new[k] >= 0 else 0) - (1 if _is_idle(flows, unit) else 0)
        if added and units[unit].real:
            total += added * max(0.0, charge - matches[units[unit].match].fixed)
    return total


@_inlined
def _accept(move: Records, units: Records, flows: Records) -> None:
    move.units, move.splits = move.new_units, move.new_splits
    for k in range(move.changed):
        unit = move.changed_unit[k]
        units[unit].cost = units[unit].new_cost
        for p in range(move.first, move.last):
            flow = flows[unit, p]
            flow.area, flow.old_duty = flow.new_area, flow.duty
            for end in range(4):
                flow.t[end] = flow.new_t[end]
    for k in range(move.loop):
        if _is_idle(flows, move.loop_unit[k]):
            units[move.loop_unit[k]].match = -1


@_inlined
def _reject(move: Records, units: Records, flows: Records, paths: Records) -> None:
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
    if move.weighted >= 0:
        for p in range(move.first, move.last):
            flow = flows[move.weighted // 2, p]
            flow.weight[move.weighted % 2] = flow.old_weight


@_inlined
def _pick_match(move: Records, matches: Records, units: Records, match: int) -> int:
    """Along a chain of matches between two sides, prefer a single one that is not yet built."""
    while match >= 0 and matches[match].single:
        taken = False
        for unit in range(move.top):
            taken |= units[unit].match == match
        if not taken and (matches[match].sibling < 0 or _uniform(move) < 0.7):
            break
        match = matches[match].sibling
    return match


@_inlined
def _extend(move: Records, unit: int, sign: int, match: int) -> None:
    """Add to the loop a built unit, or a new one of `match`."""
    move.loop_unit[move.loop], move.loop_sign[move.loop], move.loop_new[move.loop] = unit, sign, match
    move.loop += 1


@_inlined
def _find_loop(
    move: Records,
    matches: Records,
    first_match: Records,
    outlets: Records,
    partners: Records,
    units: Records,
    paths: Records,
) -> bool:
    """Walk at random from each end of the loop's first unit, to a utility or round to that unit's other end."""
    streams, seed = len(paths), move.loop_new[0]
    ends = matches[seed].side if seed >= 0 else units[move.loop_unit[0]].side
    lead = _below(move, 2)
    for leg in range(2):
        end = lead ^ leg
        side, goal, came_by, sign = ends[end], ends[1 - end], move.loop_unit[0], -move.loop_sign[0]
        while side < streams:
            if paths[side].stamp == move.stamp or move.loop >= LONGEST_LOOP:
                return False
            _touch(move, paths, side)
            path = paths[side]
            others = path.length - (came_by >= 0)
            if sign > 0 and (others == 0 or _uniform(move) < 0.2):
                if _uniform(move) < 0.4:
                    other = partners[1 - end, 1 + _below(move, partners[1 - end, 0])]
                else:
                    count = 0
                    while count < outlets.shape[1] and outlets[side, count] >= 0:
                        count += 1
                    # The last outlet is the shortfall, which is a last resort.
                    other = outlets[side, _below(move, count if count == 1 or _uniform(move) < 0.02 else count - 1)]
                if other < 0:
                    return False
                match = _pick_match(move, matches, units, first_match[other, side] if end else first_match[side, other])
                if match < 0:
                    return False
                came_by = -1
                _extend(move, -1, sign, match)
            elif others > 0:
                at = _below(move, others)
                came_by = path.unit[others if path.unit[at] == came_by else at]
                other = units[came_by].side[1 - end]
                _extend(move, came_by, sign, -1)
            else:
                return False
            side, end, sign = other, 1 - end, -sign
            if side == goal and side < streams and leg == 0:
                _touch(move, paths, side)
                return True
    return True


@_inlined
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
    record.match, record.real, record.cost = move.loop_new[k], match.role == REAL, 0.0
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
            _put_in(move, paths[side], unit, outer and (not record.real or _uniform(move) < 0.75))


@_inlined
def _shift_heat(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> bool:
    """Shift heat around the loop: all that it can carry, which removes a unit, or a log-uniform share of that."""
    periods, fresh = flows.shape[1], 0
    for k in range(move.loop):
        fresh += move.loop_new[k] >= 0
    vacant = len(units) - move.top
    for unit in range(move.top if vacant < fresh else 0):
        vacant += units[unit].match < 0
    crowded = vacant < fresh
    for k in range(move.streams):
        crowded |= paths[move.stream[k]].length + 3 > LONGEST_PATH
    if fresh and crowded:
        move.loop = 0
        return False
    if periods > 1 and not fresh and _uniform(move) < 0.6:
        move.first = _below(move, periods)
        move.last = move.first + 1
    whole = _uniform(move) < (0.7 if fresh else 0.1)
    share = 1.0 if whole else math.exp(-_uniform(move) * (3.0 if fresh else 8.0))
    for k in range(move.loop):
        if move.loop_new[k] >= 0:
            _build(move, sides, matches, units, flows, paths, k)
    shifted = False
    for p in range(move.first, move.last):
        step = INFEASIBLE
        for k in range(move.loop):
            unit = move.loop_unit[k]
            if move.loop_sign[k] < 0:
                step = min(step, flows[unit, p].duty)
            elif matches[units[unit].match].role == LEFTOVER:
                stream = min(units[unit].side[0], units[unit].side[1])
                step = min(step, sides[stream, p].spare - flows[unit, p].duty)
        if 0 < step < INFEASIBLE:
            shifted = True
            for k in range(move.loop):
                flow = flows[move.loop_unit[k], p]
                flow.duty += move.loop_sign[k] * share * step
                if flow.duty < 1e-9 * step or flow.duty < 1e-9:
                    flow.duty = 0.0
    for k in range(move.loop):
        unit = move.loop_unit[k]
        _mark(move, units, flows, unit)
        if _is_idle(flows, unit):
            move.new_units -= units[unit].real
            for end in range(2):
                if units[unit].side[end] < len(paths):
                    _take_out(move, paths[units[unit].side[end]], unit)
    return shifted


@_inlined
def _rearrange(move: Records, units: Records, flows: Records, paths: Records, stream: int, at: int) -> bool:
    """Change a unit's share of a split, or its place on one or both of its streams."""
    path = paths[stream]
    unit = path.unit[at]
    if path.length < 2 or not units[unit].real:
        return False
    _touch(move, paths, stream)
    end = 0 if units[unit].side[0] == stream else 1
    in_split = path.link[at] != NEW_STAGE or (at + 1 < path.length and path.link[at + 1] != NEW_STAGE)
    if in_split and _uniform(move) < 0.65:
        if flows.shape[1] > 1 and _uniform(move) < 0.5:
            move.first = _below(move, flows.shape[1])
            move.last = move.first + 1
        factor = math.exp((2 * _uniform(move) - 1) * math.exp(-5 * _uniform(move)))
        move.weighted = 2 * unit + end
        for p in range(move.first, move.last):
            flow = flows[unit, p]
            flow.old_weight = flow.weight[end]
            flow.weight[end] = min(20.0, max(0.05, flow.weight[end] * factor))
        return True
    other = units[unit].side[1 - end]
    for side in (stream, other):
        if side == stream or (side < len(paths) and _uniform(move) < 0.25):
            _touch(move, paths, side)
            _take_out(move, paths[side], unit)
            _put_in(move, paths[side], unit, False)
    return True


@_cached
def settle(moves: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records) -> float:
    """Work out the temperatures, areas and costs of a network just loaded. Returns its cost."""
    move = moves[0]
    move.units = move.splits = 0
    _begin(move, flows.shape[1])
    for unit in range(move.top):
        if units[unit].match >= 0:
            move.new_units += units[unit].real
            units[unit].cost = 0.0
            _mark(move, units, flows, unit)
    for stream in range(len(paths)):
        for k in range(paths[stream].length):
            move.new_splits += paths[stream].link[k] == NEW_BRANCH
        for p in range(flows.shape[1] if paths[stream].length else 0):
            _trace(move, sides, units, flows, paths[stream], stream, p)
    cost = _cost_change(move, sides, matches, units, flows, paths)
    _accept(move, units, flows)
    return cost


@_cached
def anneal(
    moves: Records,
    sides: Records,
    matches: Records,
    first_match: Records,
    outlets: Records,
    partners: Records,
    units: Records,
    flows: Records,
    paths: Records,
    count: int,
    temperature: float,
    cooling: float,
    unit_charge: float,
) -> float:
    """Try `count` moves among the streams in `partners`, cooling by the factor `cooling` after each.

    `partners[end]` holds the number of hot or cold streams and then the streams. Returns the change in cost.
    """
    move, total = moves[0], 0.0
    hot_count, stream_count = partners[0, 0], partners[0, 0] + partners[1, 0]
    for _ in range(count):
        temperature *= cooling
        _begin(move, flows.shape[1])
        pick, draw = _below(move, stream_count), _uniform(move)
        end = 0 if pick < hot_count else 1
        stream = partners[end, 1 + pick - end * hot_count]
        at = _below(move, paths[stream].length)
        if draw < 0.2:
            proposed = _rearrange(move, units, flows, paths, stream, at)
        else:
            if draw < 0.55:
                _extend(move, paths[stream].unit[at], 1 if draw < 0.375 else -1, -1)
            else:
                other = partners[1 - end, 1 + _below(move, partners[1 - end, 0])]
                if draw > 0.94 or other < 0:
                    other = outlets[stream, _below(move, outlets.shape[1])]
                match = -1 if other < 0 else first_match[other, stream] if end else first_match[stream, other]
                match = _pick_match(move, matches, units, match)
                if match < 0 or (matches[match].role == SHORTFALL and draw < 0.998):
                    continue
                _extend(move, -1, 1, match)
            if not _find_loop(move, matches, first_match, outlets, partners, units, paths):
                continue
            proposed = _shift_heat(move, sides, matches, units, flows, paths)
        change = _cost_change(move, sides, matches, units, flows, paths) if proposed else INFEASIBLE
        felt = change + _crowding(move, matches, units, flows, unit_charge) if change < INFEASIBLE else change
        if felt <= 0 or (felt < 20 * temperature and _uniform(move) < math.exp(-felt / temperature)):
            _accept(move, units, flows)
            total += change
        else:
            _reject(move, units, flows, paths)
    return total
