"""Simulated annealing of a network, compiled by Numba.

Streams are the nodes of a graph and units its edges; all utilities count as one node. Heat is only ever shifted around
a loop of that graph with alternating signs, so every stream stays in balance. A move re-costs only the units whose
duty or temperatures it changes.

All compiled code is in this one file because Numba's cache does not notice edits to a function in another file.
"""

import math
from typing import Any

import numba
import numpy as np

from fhen.model.records import (
    AS_NEEDED,
    FIXED,
    IN_SERIES,
    LEFTOVER,
    LONGEST_LOOP,
    LONGEST_PATH,
    NEW_BRANCH,
    NEW_STAGE,
    REAL,
    SHORTFALL,
    WASTED,
)
from heatloom_core.solving.compiled import compiled

Records = Any
INFEASIBLE = 1e300
MOST_SHELLS = 10_000
USUAL_GLIDE = (math.inf, 0.75, 0.98)
"""By outlet: the most of the difference between the two inlets that a utility glides through, unless it is told so."""
BYPASS_FREE_SURPLUS = 1e-3
"""An exchanger with less surplus area than this share runs flat out, and needs no bypass."""
NEARLY_FLAT_OUT = 0.05
"""Annealing seldom hits that exactly. So it is allowed this much, which a last polish takes away."""
_TOLERANCE = 1e-7

# Nothing here allocates, so reference counting is switched off: it would take half of the time.
_FLAGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "fastmath": {"contract", "arcp", "nsz"}}
_inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)
_called = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_FLAGS)
_cached = compiled(**_FLAGS)


@_inlined
def _inverse_mean(first: float, second: float) -> float:
    """1 / log mean."""
    return math.log(first / second) / (first - second) if abs(first - second) > 1e-5 * second else 2 / (first + second)


@_inlined
def _on_curve(curve: Records, segment: int, place: float) -> float:
    return curve[segment, 1] + curve[segment, 2] * (place - curve[segment, 0])


@_cached
def passage(
    hot: Records, cold: Records, a: float, b: float, c: float, d: float, resistance: float, films: float, offset: float
) -> tuple[float, float, float, float, float]:
    """A counter-current unit from place a to b of the hot curve and c to d of the cold, zone by zone.

    Returns its two closest approaches, its m² per kW, and the two arguments of `correction`. All are for a hot side
    that is `offset` K colder than it is.
    """
    i = j = 0
    while hot[i + 1, 0] <= a:
        i += 1
    while cold[j + 1, 0] < d:
        j += 1
    hot_top, cold_top = _on_curve(hot, i, a), _on_curve(cold, j, d)
    hot_level, cold_level, gap = hot_top, cold_top, hot_top - cold_top - offset
    first, closest, second, area, done = gap, gap, math.inf, 0.0, 0.0
    while done < 1:
        hot_break = (hot[i + 1, 0] - a) / (b - a) if hot[i + 1, 0] < b else 1.0
        cold_break = (d - cold[j, 0]) / (d - c) if j > 0 and cold[j, 0] > c else 1.0
        way, before = min(hot_break, cold_break), gap
        hot_level, cold_level = _on_curve(hot, i, a + way * (b - a)), _on_curve(cold, j, d - way * (d - c))
        gap = hot_level - cold_level - offset
        closest, second = min(closest, gap), min(second, max(closest, gap))
        if closest > 0:
            area += (way - done) * (resistance + films * (hot[i, 3] + cold[j, 3])) * _inverse_mean(before, gap)
        done = way
        if hot_break <= cold_break:
            i += 1
        else:
            j -= 1
    if not closest > 0:
        return closest, second, math.inf, 0.0, 0.0
    inverse = _inverse_mean(first, gap)
    change = math.sqrt((hot_top - hot_level) ** 2 + (cold_top - cold_level) ** 2)
    return closest, second, area, change * inverse, (first - gap) * inverse


@_cached
def correction(change: float, skew: float, shells: int) -> float:
    """F of 1-2 shells in series, or 0 if they cannot do the duty (Underwood 1934; Bowman 1936).

    `change` is the root of the squares of both sides' changes of temperature, over the log mean, and `skew` the
    logarithm of the ratio of the end differences. Each shell has an equal share of both.
    """
    half = skew / (2 * shells)
    bend = half / math.tanh(half) if abs(half) > 1e-6 else 1.0
    strain = change / (2 * shells * bend)
    if strain >= 1:
        return 0.0
    return min(1.0, bend * strain / math.atanh(strain)) if strain > 1e-9 else 1.0


@_cached
def glide(
    curve: Records,
    start: float,
    stop: float,
    inlet: float,
    sign: float,
    approach: float,
    whole: float,
    usual: float,
    weight: float,
) -> float:
    """How far a utility with a free outlet cools (`sign` 1) or warms (-1), against a stream from `start` to `stop`."""
    k = 0
    while curve[k + 1, 0] <= start:
        k += 1
    difference = sign * (inlet - _on_curve(curve, k, start))
    most = min(whole, difference - approach, weight * min(whole, usual * difference))
    while curve[k + 1, 0] < stop:
        k += 1
        most = min(most, (sign * (inlet - curve[k, 1]) - approach) * (stop - start) / (stop - curve[k, 0]))
    return max(most, 1e-9 * whole)


@_called
def _margins(hot: Records, cold: Records, at: Records, terms: Records) -> tuple[float, float, float]:
    """A unit's two closest approaches, and by how many K its hot side could be colder before its area is too small."""
    a, b, c, d, duty = at[0], at[1], at[2], at[3], at[4]
    resistance, films, area, shells = terms[0], terms[1], terms[2], int(terms[3])
    closest, second, _, _, _ = passage(hot, cold, a, b, c, d, resistance, films, 0.0)
    if duty <= 0 or area == 0:
        return closest, second, closest + (area == 0)
    # Regula falsi (Illinois) on the logarithm of the closest approach that just suffices.
    low, high, below, above, side = -14.0, 16.0, -1.0, 1.0, 0
    middle = math.log(closest) if closest > 1e-5 else 0.0
    for _ in range(80):
        _, _, need, change, skew = passage(hot, cold, a, b, c, d, resistance, films, closest - math.exp(middle))
        carried = area * (correction(change, skew, shells) if shells else 1.0) / (duty * need)
        excess = (carried - 1) / (carried + 1)
        if abs(excess) < 1e-13 or high - low < 1e-12:
            break
        if excess > 0:
            high, above, below, side = middle, excess, below * (0.5 if side > 0 else 1.0), 1
        else:
            low, below, above, side = middle, excess, above * (0.5 if side < 0 else 1.0), -1
        middle = (low * above - high * below) / (above - below)
    return closest, second, closest - math.exp(middle)


@_cached
def margins(curves: Records, ends: Records, terms: Records, states: Records, found: Records) -> None:
    """For a rating. `states` is [point, unit, trial] of four places and a duty, and `found` gets their `_margins`."""
    for point in range(states.shape[0]):
        for unit in range(states.shape[1]):
            hot, cold = curves[point, ends[unit, 0]], curves[point, ends[unit, 1]]
            for trial in range(states.shape[2]):
                out = found[point, unit, trial]
                out[0], out[1], out[2] = _margins(hot, cold, states[point, unit, trial], terms[unit])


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
    move.new_units, move.new_splits, move.new_changes = move.units, move.splits, move.changes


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
def _put_in(move: Records, path: Records, unit: int, last: bool) -> bool:
    """Put a unit at the stream's end, or anywhere: as a stage, as a parallel branch, or in series on a branch.

    Returns whether it made a branch.
    """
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
    return link == NEW_BRANCH


@_inlined
def _reweigh(move: Records, flows: Records, unit: int, end: int, reach: float) -> None:
    """Give a unit's branch up to exp(`reach`) times more or less of the flow than it has for its duty."""
    factor = math.exp((2 * _uniform(move) - 1) * reach)
    for p in range(move.first, move.last):
        flow = flows[unit, p]
        flow.old_weight = flow.weight[end]
        flow.weight[end] = min(20.0, max(0.05, flow.weight[end] * factor))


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
        elif match.role == REAL and flow.duty > 0 and not move.curved:
            closest = min(flow.new_t[0] - flow.new_t[3], flow.new_t[1] - flow.new_t[2])
            if closest < match.approach - _TOLERANCE:
                return False
    return True


@_inlined
def _area_cost(match: Records, area: float) -> float:
    return match.coefficient * (area if match.exponent == 1 else area**match.exponent)


@_inlined
def _unit_cost(move: Records, sides: Records, match: Records, record: Records, flows: Records, unit: int) -> float:
    """Utilities by period, and capital on the worst period's area by the exact log mean. An unused unit is free."""
    cost = area = peak = 0.0
    outer = max(match.side[0], match.side[1])
    for p in range(flows.shape[1]):
        flow = flows[unit, p]
        needed = flow.area
        if move.first <= p < move.last:
            needed = 0.0
            if flow.duty > 0 and match.role == REAL:
                needed = (
                    flow.duty * _inverse_mean(flow.new_t[0] - flow.new_t[3], flow.new_t[1] - flow.new_t[2]) / match.u
                )
            flow.new_area = needed
        area, peak = max(area, needed), max(peak, flow.duty)
        cost += flow.duty * sides[outer, p].price
    record.new_capital = match.fixed + match.piping + _area_cost(match, area) if peak > 0 else 0.0
    if peak > 0 and peak >= match.least_duty * (1 - _TOLERANCE):
        cost -= match.reward
    return cost + record.new_capital


@_inlined
def _learn(move: Records, sides: Records, curves: Records, match: Records, flow: Records, p: int) -> bool:
    """Work out a special unit's counter-current area in one period, and what else is to be known of it there."""
    a, b, c, d = flow.new_t[0], flow.new_t[1], flow.new_t[2], flow.new_t[3]
    if not move.curved:
        flow.new_area, flow.new_known[0] = flow.duty * _inverse_mean(a - d, b - c) / match.u, min(a - d, b - c)
        return True
    hot, cold = curves[p, match.side[0]], curves[p, match.side[1]]
    giver, taker = sides[match.side[0], p], sides[match.side[1], p]
    if b > giver.reach * (1 + _TOLERANCE) or d > taker.reach * (1 + _TOLERANCE):
        return False
    if giver.outlet != FIXED:
        b = glide(cold, c, d, hot[0, 1], 1.0, match.approach, b, USUAL_GLIDE[giver.outlet], flow.weight[0])
    if taker.outlet != FIXED:
        d = glide(hot, a, b, cold[0, 1], -1.0, match.approach, d, USUAL_GLIDE[taker.outlet], flow.weight[1])
    closest, _, need, change, skew = passage(hot, cold, a, b, c, d, match.resistance, match.films, 0.0)
    flow.new_area, flow.new_known[0], flow.new_known[1], flow.new_known[2] = flow.duty * need, closest, change, skew
    flow.new_known[3] = b if giver.outlet != FIXED else d
    return closest >= match.approach - _TOLERANCE


@_inlined
def _need(move: Records, flow: Records, p: int, shells: int) -> tuple[float, float]:
    """The area that a working unit needs in one period in so many 1-2 shells, or counter-current if none; and its F."""
    fresh = move.first <= p < move.last
    known = flow.new_known if fresh else flow.known
    factor = correction(known[1], known[2], shells) if shells else 1.0
    return (flow.new_area if fresh else flow.area) / factor, factor


@_inlined
def _worst_need(move: Records, flows: Records, unit: int, shells: int) -> tuple[float, bool]:
    """The area that the worst period needs, and whether F stays at its least in all."""
    area = 0.0
    lowest = 1.0
    for p in range(flows.shape[1]):
        if flows[unit, p].duty > 0:
            need, factor = _need(move, flows[unit, p], p, shells)
            area = max(area, need)
            lowest = min(lowest, factor)
    return area, lowest >= move.least_correction - _TOLERANCE


@_called
def _surplus(
    move: Records, sides: Records, match: Records, flows: Records, unit: int, shells: int, size: float
) -> float:
    """The greatest share of `size` that is not needed in a period in which both streams flow."""
    least = size
    for p in range(flows.shape[1]):
        if flows[unit, p].duty > 0:
            least = min(least, _need(move, flows[unit, p], p, shells)[0])
        elif sides[match.side[0], p].load > 0 and sides[match.side[1], p].load > 0:
            least = 0.0
    return 1 - least / size - 1e-6


@_inlined
def _onset(move: Records, share: float) -> float:
    """How much of a fixed cost is due, for a step that is this `share` of a unit's area: all, once a run has cooled."""
    if share <= 0:
        return 0.0
    return min(1.0, share / move.softness) if move.softness > 0 else 1.0


@_inlined
def _size_new(
    move: Records, sides: Records, match: Records, record: Records, flows: Records, unit: int, area: float
) -> float:
    """The capital cost of a new unit that needs this counter-current area, in the fewest shells."""
    largest = move.largest_shell * (1 + _TOLERANCE)
    shells = max(1, math.ceil(area / largest))
    need = area
    while match.shells == AS_NEEDED:
        if shells >= MOST_SHELLS:
            return INFEASIBLE
        need, keeps_correction = _worst_need(move, flows, unit, shells)
        if keeps_correction and need <= shells * largest:
            break
        shells += 1 + shells // 16
    size = max(need, match.least_area)
    if match.shells != AS_NEEDED:
        shells = max(1, math.ceil(size / largest))
    surplus = _surplus(move, sides, match, flows, unit, shells if match.shells else 0, size) if match.bypass else 0.0
    bypass = move.bypass_share * match.bypass * _onset(move, surplus - move.free_surplus)
    record.stretch = need / area
    record.shells = shells
    record.new_size = size
    record.bypassed = surplus > NEARLY_FLAT_OUT
    return shells * (match.fixed + _area_cost(match, size / shells)) + bypass


@_inlined
def _addition(move: Records, match: Records, need: float, added_shells: int) -> tuple[float, int]:
    """The area of an existing unit that is to meet a need, and the bodies to buy. The area is 0 if it cannot."""
    if added_shells:
        size = match.free_area * (1 + added_shells / match.shells)
        return (size if need <= size * (1 + _TOLERANCE) else 0.0), added_shells
    if need <= match.free_area * (1 + _TOLERANCE):
        return match.free_area, 0
    if need > min(match.most_area * (1 + _TOLERANCE), INFEASIBLE):
        return 0.0, 0
    return need, max(1, math.ceil((need - match.free_area) / (move.largest_shell * (1 + _TOLERANCE))))


@_inlined
def _size_existing(
    move: Records,
    sides: Records,
    match: Records,
    record: Records,
    flows: Records,
    unit: int,
    area: float,
    closest: float,
) -> float:
    """The capital cost of the cheapest way for an existing unit to do its duty: as it is, cleaned, with more area or
    with more shells. A unit that is enlarged keeps the least approach and F, and one that is repiped keeps F."""
    best = capital = INFEASIBLE
    keeps_approach = closest >= match.new_approach - _TOLERANCE
    for added_shells in range(match.most_added_shells + 1):
        shells = match.shells + added_shells
        fouled_need, keeps_correction = _worst_need(move, flows, unit, shells)
        for cleaned in range(1 + (match.cleaned_need < 1)):
            scale = match.cleaned_need if cleaned else 1.0
            size, bodies = _addition(move, match, fouled_need * scale, added_shells)
            if not size or (bodies and not keeps_approach) or ((bodies or match.repiped) and not keeps_correction):
                continue
            bought = 0.0
            if bodies:
                added = size - match.free_area
                bought = bodies * (
                    _onset(move, added / match.free_area) * match.fixed + _area_cost(match, added / bodies)
                )
            surplus = _surplus(move, sides, match, flows, unit, shells, size / scale) if match.bypass else 0.0
            bypass = move.bypass_share * match.bypass * _onset(move, surplus - move.free_surplus)
            if bought + bypass + cleaned * match.cleaning < best:
                capital = bought + bypass
                best = capital + cleaned * match.cleaning
                record.stretch = fouled_need * scale / area
                record.new_size = size
                record.shells = bodies
                record.added_shells = added_shells
                record.cleaned = cleaned
                record.bypassed = surplus > NEARLY_FLAT_OUT
            if best == 0:
                return 0.0
    return capital


@_inlined
def _size_unlimited(move: Records, match: Records, record: Records, flows: Records, unit: int, area: float) -> float:
    """An existing unit that is large enough costs nothing, if its shells can do the duty at all."""
    need = _worst_need(move, flows, unit, match.shells)[0]
    record.stretch = need / area
    return 0.0 if need < INFEASIBLE else INFEASIBLE


@_called
def _special_cost(
    move: Records, sides: Records, curves: Records, match: Records, record: Records, flows: Records, unit: int
) -> float:
    """As `_unit_cost`, for a unit that exists, is curved or has limits on its size. It may be `INFEASIBLE`."""
    cost = area = peak = 0.0
    closest = math.inf
    outer = max(match.side[0], match.side[1])
    for p in range(flows.shape[1]):
        flow = flows[unit, p]
        fresh = move.first <= p < move.last
        if fresh:
            flow.new_area = 0.0
            if flow.duty > 0 and not _learn(move, sides, curves, match, flow, p):
                return INFEASIBLE
        if flow.duty > 0:
            known = flow.new_known if fresh else flow.known
            area = max(area, flow.new_area if fresh else flow.area)
            peak = max(peak, flow.duty)
            closest = min(closest, known[0])
            utility = sides[outer, p]
            cost += flow.duty * utility.price * (utility.t_out / known[3] if utility.outlet == WASTED else 1.0)
    record.new_capital = record.new_size = 0.0
    record.cleaned = 0
    if peak == 0:
        # A unit that has just been repiped must have the chance to earn that cost before it is dropped.
        return INFEASIBLE if move.held and match.repiped else 0.0
    if peak < match.least_peak * (1 - _TOLERANCE) or not area < INFEASIBLE:
        return INFEASIBLE
    if peak >= match.least_duty * (1 - _TOLERANCE):
        cost -= match.reward
    if match.free_area == 0:
        capital = _size_new(move, sides, match, record, flows, unit, area)
    elif match.free_area < INFEASIBLE:
        capital = _size_existing(move, sides, match, record, flows, unit, area, closest)
    else:
        capital = _size_unlimited(move, match, record, flows, unit, area)
    if capital >= INFEASIBLE:
        return INFEASIBLE
    record.new_capital = capital + match.piping
    return cost + record.new_capital + record.cleaned * match.cleaning


@_called
def _keeps_pressure_drops(move: Records, units: Records, paths: Records) -> bool:
    """Units in series add up, and a split takes the pressure of its worst branch."""
    for stream in range(len(paths)):
        path = paths[stream]
        total = stage = branch = 0.0
        for k in range(path.length if path.drop_limit else 0):
            if path.link[k] == NEW_STAGE:
                total += stage
                stage = 0.0
            if path.link[k] != IN_SERIES:
                branch = 0.0
            record = units[path.unit[k]]
            size = record.new_size if record.stamp == move.stamp else record.size
            branch += record.real * (path.drop_per_unit + path.drop_per_area * size)
            stage = max(stage, branch)
        if total + stage > path.drop_limit * (1 + _TOLERANCE):
            return False
    return True


@_inlined
def _moves(move: Records, count: int) -> int:
    """The fewest units to move: the largest matching among the pairs in `move.swapped`. See `fhen.model.repiping`."""
    size = 0
    for k in range(count):
        move.partner[k] = -1
    for root in range(count):
        # The queue holds (unit, the unit whose partner it is), searched breadth first for a unit without a partner.
        seen, head, tail, free = 0, 0, 1, -1
        move.queue[0] = -1
        while head < tail and free < 0:
            through = move.queue[head]
            bits = move.swapped[root if through < 0 else move.partner[through]] & ~seen
            head += 1
            for k in range(count if bits else 0):
                if bits >> k & 1:
                    seen, move.came_from[k], move.queue[tail] = seen | 1 << k, through, k
                    tail += 1
                    free = k if move.partner[k] < 0 else free
        size += free >= 0
        while free >= 0:
            through = move.came_from[free]
            move.partner[free] = root if through < 0 else move.partner[through]
            free = through
    return size


@_inlined
def _note_swaps(move: Records, matches: Records, units: Records, path: Records, i: int, end: int) -> None:
    """Set in `move.swapped[i]` a bit for each unit that follows a path's i-th now, and came before it today."""
    rank = matches[units[path.unit[i]].match].rank
    boundary = IN_SERIES
    for j in range(i + 1, path.length):
        boundary = min(boundary, path.link[j])
        other = matches[units[path.unit[j]].match]
        was_before = 0 <= other.rank[end, 0] < rank[end, 0] and other.rank[end, 1] < rank[end, 1]
        if was_before and boundary != NEW_BRANCH and other.role == REAL:
            move.swapped[i] |= 1 << j


@_called
def _count_changes(move: Records, matches: Records, units: Records, path: Records, stream: int) -> None:
    """The moves, new splits, and new or repiped units on a stream. An exchanger counts on its hot one."""
    splits = built = swaps = 0
    idle_cost = path.idle_cost
    for i in range(path.length):
        record = units[path.unit[i]]
        match = matches[record.match]
        end = 0 if record.side[0] == stream else 1
        splits += path.link[i] == NEW_BRANCH
        move.swapped[i] = 0
        if not record.real:
            continue
        if end == 0 or record.side[0] >= move.stream_count:
            built += match.free_area == 0 or match.repiped != 0
            idle_cost -= match.idle_cost
        if match.rank[end, 0] >= 0:
            _note_swaps(move, matches, units, path, i, end)
            swaps |= move.swapped[i]
    moves = _moves(move, path.length) if swaps else 0
    splits = max(0, splits - path.splits_today)
    path.new_changes = moves + splits + built
    path.new_repiping = moves * move.move_cost + splits * move.split_cost + idle_cost * move.bypass_share
    move.new_changes += path.new_changes - path.changes
    move.new_capital += path.new_repiping - path.repiping


@_inlined
def _excess(move: Records, units: int, splits: int) -> float:
    return move.penalty * (max(0, units - move.most_units) + max(0, splits - move.most_splits))


@_inlined
def _retrofit_cost(move: Records, changes: int, capital: float, running: float) -> float:
    overdraft = max(0.0, capital - move.payback * max(0.0, move.today - running)) if move.payback else 0.0
    return capital + running + move.strictness * overdraft + move.penalty * max(0, changes - move.most_changes)


@_inlined
def _cost_change(
    move: Records, sides: Records, curves: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> float:
    if move.retrofit and move.streams:
        move.new_capital, move.new_running = move.capital, move.running
        for k in range(move.streams):
            if paths[move.stream[k]].old_length >= 0:
                _count_changes(move, matches, units, paths[move.stream[k]], move.stream[k])
        if move.new_changes > max(move.changes, move.most_changes):
            return INFEASIBLE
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
    costs = capital = 0.0
    for k in range(move.changed):
        unit = move.changed_unit[k]
        record, match = units[unit], matches[units[unit].match]
        if match.special:
            record.new_cost = _special_cost(move, sides, curves, match, record, flows, unit)
            if record.new_cost >= INFEASIBLE:
                return INFEASIBLE
        else:
            record.new_cost = _unit_cost(move, sides, match, record, flows, unit)
        costs = costs + record.new_cost - record.cost
        capital = capital + record.new_capital - record.capital
    if move.limits_drop and not _keeps_pressure_drops(move, units, paths):
        return INFEASIBLE
    if not move.retrofit:
        return change + costs
    move.new_capital, move.new_running = move.new_capital + capital, move.new_running + costs - capital
    change += _retrofit_cost(move, move.new_changes, move.new_capital, move.new_running)
    return change - _retrofit_cost(move, move.changes, move.capital, move.running)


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
        if added and units[unit].real and not matches[units[unit].match].free_area:
            total += added * max(0.0, charge - matches[units[unit].match].fixed)
    return total


@_inlined
def _accept(move: Records, units: Records, flows: Records, paths: Records) -> None:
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
def _is_taken(move: Records, matches: Records, units: Records, match: int) -> bool:
    """Whether a single match is built, or its existing unit serves elsewhere in the network or the loop."""
    taken = False
    existing = matches[match].existing
    for unit in range(move.top):
        built = units[unit].match
        taken |= built == match or (existing > 0 and built >= 0 and matches[built].existing == existing)
    for k in range(move.loop if existing else 0):
        taken |= move.loop_new[k] >= 0 and matches[move.loop_new[k]].existing == existing
    return taken


@_inlined
def _pick_match(move: Records, matches: Records, units: Records, match: int) -> int:
    """Along a chain of matches between two sides, prefer a single one that is not yet built."""
    while match >= 0 and matches[match].single:
        if not _is_taken(move, matches, units, match) and (matches[match].sibling < 0 or _uniform(move) < 0.7):
            break
        match = matches[match].sibling
    return match


@_inlined
def _extend(move: Records, unit: int, sign: int, match: int) -> None:
    """Add to the loop a built unit, or a new one of `match`."""
    move.loop_unit[move.loop], move.loop_sign[move.loop], move.loop_new[move.loop] = unit, sign, match
    move.loop += 1


@_inlined
def _draw_partner(move: Records, outlets: Records, partners: Records, stream: int, end: int) -> int:
    """The other side of a new unit on a stream: another stream, or one of its outlets. -1 if there is none."""
    if _uniform(move) < 0.4:
        return partners[1 - end, 1 + _below(move, partners[1 - end, 0])]
    count = 0
    while count < outlets.shape[1] and outlets[stream, count] >= 0:
        count += 1
    # The last outlet is the shortfall, which is a last resort.
    if count > 1 and _uniform(move) >= 0.02:
        count -= 1
    return outlets[stream, _below(move, count)]


@_inlined
def _draw_match(
    move: Records, matches: Records, first_match: Records, units: Records, stream: int, end: int, other: int
) -> int:
    """A match for a new unit between a stream, at the unit's `end`, and another side. -1 if there is none."""
    if other < 0:
        return -1
    return _pick_match(move, matches, units, first_match[other, stream] if end else first_match[stream, other])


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
    streams = len(paths)
    ends = matches[move.loop_new[0]].side if move.loop_new[0] >= 0 else units[move.loop_unit[0]].side
    lead = _below(move, 2)
    for leg in range(2):
        end = lead ^ leg
        side, goal = ends[end], ends[1 - end]
        came_by = move.loop_unit[0]
        sign = -move.loop_sign[0]
        while side < streams:
            if paths[side].stamp == move.stamp or move.loop >= LONGEST_LOOP:
                return False
            _touch(move, paths, side)
            path = paths[side]
            others = path.length - (came_by >= 0)
            if sign > 0 and (others == 0 or _uniform(move) < 0.2):
                other = _draw_partner(move, outlets, partners, side, end)
                match = _draw_match(move, matches, first_match, units, side, end, other)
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
            side = other
            end = 1 - end
            sign = -sign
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
            branched = _put_in(move, paths[side], unit, outer and (not record.real or _uniform(move) < 0.75))
            if branched and _uniform(move) < 0.3:
                _reweigh(move, flows, unit, end, 2.0)


@_inlined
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


@_inlined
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


@_inlined
def _drop_idle_units(move: Records, units: Records, flows: Records, paths: Records) -> None:
    for k in range(move.loop):
        unit = move.loop_unit[k]
        _mark(move, units, flows, unit)
        if _is_idle(flows, unit):
            move.new_units -= units[unit].real
            for end in range(2):
                if units[unit].side[end] < len(paths):
                    _take_out(move, paths[units[unit].side[end]], unit)


@_inlined
def _shift_heat(
    move: Records, sides: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> bool:
    """Shift heat around the loop: all that it can carry, which removes a unit, or a log-uniform share of that."""
    periods = flows.shape[1]
    new_units = 0
    for k in range(move.loop):
        new_units += move.loop_new[k] >= 0
    if new_units and not _has_room(move, units, paths, new_units):
        move.loop = 0
        return False
    if periods > 1 and not new_units and _uniform(move) < 0.6:
        move.first = _below(move, periods)
        move.last = move.first + 1
    share = 1.0
    if _uniform(move) >= (0.7 if new_units else 0.1):
        share = math.exp(-_uniform(move) * (3.0 if new_units else 8.0))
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


@_inlined
def _change_share(move: Records, flows: Records, unit: int, end: int) -> None:
    """Give a unit's branch more or less of the flow, in one period or in all."""
    if flows.shape[1] > 1 and _uniform(move) < 0.5:
        move.first = _below(move, flows.shape[1])
        move.last = move.first + 1
    move.weighted = 2 * unit + end
    _reweigh(move, flows, unit, end, math.exp(-5 * _uniform(move)))


@_inlined
def _change_link(move: Records, path: Records, at: int) -> None:
    """Make a unit follow the one before it in another way: as a new stage, as a parallel branch or in series."""
    _save(path)
    link = (path.link[at] + 1 + _below(move, 2)) % 3
    move.new_splits += link == NEW_BRANCH
    move.new_splits -= path.link[at] == NEW_BRANCH
    path.link[at] = link


@_inlined
def _change_place(move: Records, units: Records, flows: Records, paths: Records, unit: int, end: int) -> None:
    """Put a unit elsewhere on the stream at its `end`, and now and then on its other stream too."""
    stream = units[unit].side[end]
    for side in (stream, units[unit].side[1 - end]):
        if side == stream or (side < len(paths) and _uniform(move) < 0.25):
            _touch(move, paths, side)
            _take_out(move, paths[side], unit)
            if _put_in(move, paths[side], unit, False) and side == stream and _uniform(move) < 0.3:
                move.weighted = 2 * unit + end
                _reweigh(move, flows, unit, end, 2.5)


@_inlined
def _rearrange(move: Records, units: Records, flows: Records, paths: Records, stream: int, at: int) -> bool:
    """Change a unit's share of a split, its link to the unit before it, or its place on one or both of its streams."""
    path = paths[stream]
    unit = path.unit[at]
    if path.length < 2 or not units[unit].real:
        return False
    _touch(move, paths, stream)
    end = 0 if units[unit].side[0] == stream else 1
    in_split = path.link[at] != NEW_STAGE or (at + 1 < path.length and path.link[at + 1] != NEW_STAGE)
    if in_split and _uniform(move) < 0.65:
        _change_share(move, flows, unit, end)
    elif move.held:
        return False
    elif at and move.most_splits and _uniform(move) < 0.15:
        _change_link(move, path, at)
    else:
        _change_place(move, units, flows, paths, unit, end)
    return True


@_cached
def settle(
    moves: Records, sides: Records, curves: Records, matches: Records, units: Records, flows: Records, paths: Records
) -> float:
    """Work out the temperatures, areas and costs of a network just loaded. Returns its cost."""
    move = moves[0]
    move.units = move.splits = move.changes = 0
    move.capital = move.running = move.new_capital = move.new_running = 0.0
    _begin(move, flows.shape[1])
    for unit in range(move.top):
        if units[unit].match >= 0:
            move.new_units += units[unit].real
            units[unit].cost = units[unit].capital = 0.0
            _mark(move, units, flows, unit)
    for stream in range(len(paths)):
        path = paths[stream]
        for k in range(path.length):
            move.new_splits += path.link[k] == NEW_BRANCH
        for p in range(flows.shape[1] if path.length else 0):
            _trace(move, sides, units, flows, path, stream, p)
        if move.retrofit:
            path.changes, path.repiping = 0, 0.0
            _count_changes(move, matches, units, path, stream)
            path.changes, path.repiping = path.new_changes, path.new_repiping
    cost = _cost_change(move, sides, curves, matches, units, flows, paths)
    _accept(move, units, flows, paths)
    return cost


@_cached
def anneal(
    moves: Records,
    sides: Records,
    curves: Records,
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
        pick, draw = _below(move, stream_count), _uniform(move) * (0.55 if move.held else 1.0)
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
                match = _draw_match(move, matches, first_match, units, stream, end, other)
                if match < 0 or (matches[match].role == SHORTFALL and draw < 0.998):
                    continue
                _extend(move, -1, 1, match)
            if not _find_loop(move, matches, first_match, outlets, partners, units, paths):
                continue
            proposed = _shift_heat(move, sides, matches, units, flows, paths)
        change = _cost_change(move, sides, curves, matches, units, flows, paths) if proposed else INFEASIBLE
        felt = change + _crowding(move, matches, units, flows, unit_charge) if change < INFEASIBLE else change
        if felt <= 0 or (felt < 20 * temperature and _uniform(move) < math.exp(-felt / temperature)):
            _accept(move, units, flows, paths)
            total += change
        else:
            _reject(move, units, flows, paths)
    return total
