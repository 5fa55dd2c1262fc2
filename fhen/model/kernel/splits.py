"""Mending a broken approach by sharing out a split's flow anew.

A move that changes the duties in a split, or makes a new one, seldom leaves each branch the flow that it needs. Without
this step nearly all such moves would be lost. It serves streams of constant cp only.
"""

from fhen.model.kernel.compiler import Records, called, inlined
from fhen.model.kernel.temperatures import trace
from fhen.model.kernel.trial import mark, place_on
from fhen.model.records import IN_SERIES, INFEASIBLE, NEW_BRANCH, NEW_STAGE, REAL, TOLERANCE


@inlined
def _split_around(units: Records, path: Records, at: int) -> tuple[int, int]:
    """Where the stage of a path's unit starts and stops. It is empty unless it is a split of real units."""
    start = at
    while path.link[start] != NEW_STAGE:
        start -= 1
    stop = start + 1
    is_split = False
    all_real = units[path.unit[start]].real != 0
    while stop < path.length and path.link[stop] != NEW_STAGE:
        is_split |= path.link[stop] == NEW_BRANCH
        all_real &= units[path.unit[stop]].real != 0
        stop += 1
    return start, (stop if is_split and all_real else start)


@inlined
def _least_flows(
    move: Records,
    matches: Records,
    units: Records,
    flows: Records,
    path: Records,
    start: int,
    stop: int,
    end: int,
    p: int,
) -> float:
    """The heat capacity flow that a split needs. `move.least_flow` gets that of each unit's branch, per kW of its duty.

    For each of its units, a branch needs cp >= its heat so far / (the difference of the two inlets - the approach).
    """
    inlet = flows[path.unit[start], p].new_t[2 * end]
    total = 0.0
    first = start
    while first < stop:
        last = first
        heat = least = 0.0
        while last < stop and (last == first or path.link[last] == IN_SERIES):
            unit = path.unit[last]
            flow = flows[unit, p]
            if flow.duty > 0:
                difference = flow.new_t[0] - inlet if end else inlet - flow.new_t[2]
                room = difference - matches[units[unit].match].approach
                if room <= 0:
                    return INFEASIBLE
                heat += flow.duty
                least = max(least, heat / room)
            last += 1
        for k in range(first, last):
            move.least_flow[k] = least / heat if heat else 0.0
        total += least
        first = last
    return total


@inlined
def _share_out(
    move: Records,
    sides: Records,
    matches: Records,
    units: Records,
    flows: Records,
    path: Records,
    unit: int,
    end: int,
    p: int,
) -> bool:
    """Give each branch of a unit's split a flow in proportion to its need. Returns whether the stream has enough."""
    start, stop = _split_around(units, path, place_on(path, unit))
    if start == stop:
        return False
    weighted = 0.0
    for k in range(start, stop):
        mark(move, units, flows, path.unit[k])
        flow = flows[path.unit[k], p]
        weighted += flow.duty * flow.weight[end]
    needed = _least_flows(move, matches, units, flows, path, start, stop, end, p)
    if needed >= INFEASIBLE or needed * abs(sides[units[unit].side[end], p].slope) > 1 + 1e-10:
        return False
    move.reweighed = True
    for k in range(start, stop):
        if move.least_flow[k]:
            flows[path.unit[k], p].weight[end] = move.least_flow[k] * weighted / needed
    return True


@called
def mend_approach(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records, unit: int
) -> bool:
    """Give more flow to the branch on which a unit's outlet comes too close. Returns whether that could be done."""
    match = matches[units[unit].match]
    if match.role != REAL:
        return False
    for p in range(move.first, move.last):
        flow = flows[unit, p]
        for end in range(2):
            gap = flow.new_t[0] - flow.new_t[3] if end else flow.new_t[1] - flow.new_t[2]
            if flow.duty == 0 or gap >= match.approach - TOLERANCE:
                continue
            stream = match.side[end]
            if stream >= len(paths) or not _share_out(move, sides, matches, units, flows, paths[stream], unit, end, p):
                return False
            trace(move, sides, units, flows, paths[stream], stream, p)
    return True
