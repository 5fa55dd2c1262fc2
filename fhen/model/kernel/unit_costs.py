"""What one unit costs a year, from its duties and temperatures."""

import math

from fhen.model.kernel.compiler import Records, called, inlined
from fhen.model.kernel.exchanger import USUAL_GLIDE, correction, glide, inverse_mean, passage
from fhen.model.records import (
    AS_NEEDED,
    FIXED,
    INFEASIBLE,
    REAL,
    TOLERANCE,
    WASTED,
)

MOST_SHELLS = 10_000
BYPASS_FREE_SURPLUS = 1e-3
"""An exchanger with less surplus area than this share runs flat out, and needs no bypass."""
NEARLY_FLAT_OUT = 0.05
"""Annealing seldom hits that exactly. So it is allowed this much, which a last polish takes away."""


@inlined
def _area_cost(match: Records, area: float) -> float:
    return match.coefficient * (area if match.exponent == 1 else area**match.exponent)


@inlined
def unit_cost(move: Records, sides: Records, match: Records, record: Records, flows: Records, unit: int) -> float:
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
                    flow.duty * inverse_mean(flow.new_t[0] - flow.new_t[3], flow.new_t[1] - flow.new_t[2]) / match.u
                )
            flow.new_area = needed
        area, peak = max(area, needed), max(peak, flow.duty)
        cost += flow.duty * sides[outer, p].price
    record.new_capital = match.fixed + match.piping + _area_cost(match, area) if peak > 0 else 0.0
    if peak > 0 and peak >= match.least_duty * (1 - TOLERANCE):
        cost -= match.reward
    return cost + record.new_capital


@inlined
def _learn(move: Records, sides: Records, curves: Records, match: Records, flow: Records, p: int) -> bool:
    """Work out a special unit's counter-current area in one period, and what else is to be known of it there."""
    a, b, c, d = flow.new_t[0], flow.new_t[1], flow.new_t[2], flow.new_t[3]
    if not move.curved:
        flow.new_area, flow.new_known[0] = flow.duty * inverse_mean(a - d, b - c) / match.u, min(a - d, b - c)
        return True
    hot, cold = curves[p, match.side[0]], curves[p, match.side[1]]
    giver, taker = sides[match.side[0], p], sides[match.side[1], p]
    if b > giver.reach * (1 + TOLERANCE) or d > taker.reach * (1 + TOLERANCE):
        return False
    if giver.outlet != FIXED:
        b = glide(cold, c, d, hot[0, 1], 1.0, match.approach, b, USUAL_GLIDE[giver.outlet], flow.weight[0])
    if taker.outlet != FIXED:
        d = glide(hot, a, b, cold[0, 1], -1.0, match.approach, d, USUAL_GLIDE[taker.outlet], flow.weight[1])
    closest, _, need, change, skew = passage(hot, cold, a, b, c, d, match.resistance, match.films, 0.0)
    flow.new_area, flow.new_known[0], flow.new_known[1], flow.new_known[2] = flow.duty * need, closest, change, skew
    flow.new_known[3] = b if giver.outlet != FIXED else d
    return closest >= match.approach - TOLERANCE


@inlined
def _need(move: Records, flow: Records, p: int, shells: int) -> tuple[float, float]:
    """The area that a working unit needs in one period in so many 1-2 shells, or counter-current if none; and its F."""
    fresh = move.first <= p < move.last
    known = flow.new_known if fresh else flow.known
    factor = correction(known[1], known[2], shells) if shells else 1.0
    return (flow.new_area if fresh else flow.area) / factor, factor


@inlined
def _worst_need(move: Records, flows: Records, unit: int, shells: int) -> tuple[float, bool]:
    """The area that the worst period needs, and whether F stays at its least in all."""
    area = 0.0
    lowest = 1.0
    for p in range(flows.shape[1]):
        if flows[unit, p].duty > 0:
            need, factor = _need(move, flows[unit, p], p, shells)
            area = max(area, need)
            lowest = min(lowest, factor)
    return area, lowest >= move.least_correction - TOLERANCE


@called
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


@inlined
def _onset(move: Records, share: float) -> float:
    """How much of a fixed cost is due, for a step that is this `share` of a unit's area: all, once a run has cooled."""
    if share <= 0:
        return 0.0
    return min(1.0, share / move.softness) if move.softness > 0 else 1.0


@inlined
def _size_new(
    move: Records, sides: Records, match: Records, record: Records, flows: Records, unit: int, area: float
) -> float:
    """The capital cost of a new unit that needs this counter-current area, in the fewest shells."""
    largest = move.largest_shell * (1 + TOLERANCE)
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


@inlined
def _addition(move: Records, match: Records, need: float, added_shells: int) -> tuple[float, int]:
    """The area of an existing unit that is to meet a need, and the bodies to buy. The area is 0 if it cannot."""
    if added_shells:
        size = match.free_area * (1 + added_shells / match.shells)
        return (size if need <= size * (1 + TOLERANCE) else 0.0), added_shells
    if need <= match.free_area * (1 + TOLERANCE):
        return match.free_area, 0
    if need > min(match.most_area * (1 + TOLERANCE), INFEASIBLE):
        return 0.0, 0
    return need, max(1, math.ceil((need - match.free_area) / (move.largest_shell * (1 + TOLERANCE))))


@inlined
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
    keeps_approach = closest >= match.new_approach - TOLERANCE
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


@inlined
def _size_unlimited(move: Records, match: Records, record: Records, flows: Records, unit: int, area: float) -> float:
    """An existing unit that is large enough costs nothing, if its shells can do the duty at all."""
    need = _worst_need(move, flows, unit, match.shells)[0]
    record.stretch = need / area
    return 0.0 if need < INFEASIBLE else INFEASIBLE


@called
def special_cost(
    move: Records, sides: Records, curves: Records, match: Records, record: Records, flows: Records, unit: int
) -> float:
    """As `unit_cost`, for a unit that exists, is curved or has limits on its size. It may be `INFEASIBLE`."""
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
    if peak < match.least_peak * (1 - TOLERANCE) or not area < INFEASIBLE:
        return INFEASIBLE
    if peak >= match.least_duty * (1 - TOLERANCE):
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
