"""One exchanger between two curves: its approaches, its area and its correction factor."""

import math

from fhen.model.kernel.compiler import Records, cached, called, inlined

USUAL_GLIDE = (math.inf, 0.75, 0.98)
"""By outlet: the most of the difference between the two inlets that a utility glides through, unless it is told so."""


@inlined
def inverse_mean(first: float, second: float) -> float:
    """1 / log mean."""
    return math.log(first / second) / (first - second) if abs(first - second) > 1e-5 * second else 2 / (first + second)


@inlined
def _on_curve(curve: Records, segment: int, place: float) -> float:
    return curve[segment, 1] + curve[segment, 2] * (place - curve[segment, 0])


@cached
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
            area += (way - done) * (resistance + films * (hot[i, 3] + cold[j, 3])) * inverse_mean(before, gap)
        done = way
        if hot_break <= cold_break:
            i += 1
        else:
            j -= 1
    if not closest > 0:
        return closest, second, math.inf, 0.0, 0.0
    inverse = inverse_mean(first, gap)
    change = math.sqrt((hot_top - hot_level) ** 2 + (cold_top - cold_level) ** 2)
    return closest, second, area, change * inverse, (first - gap) * inverse


@cached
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


@cached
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


@called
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


@cached
def margins(curves: Records, ends: Records, terms: Records, states: Records, found: Records) -> None:
    """For a rating. `states` is [point, unit, trial] of four places and a duty, and `found` gets their `_margins`."""
    for point in range(states.shape[0]):
        for unit in range(states.shape[1]):
            hot, cold = curves[point, ends[unit, 0]], curves[point, ends[unit, 1]]
            for trial in range(states.shape[2]):
                out = found[point, unit, trial]
                out[0], out[1], out[2] = _margins(hot, cold, states[point, unit, trial], terms[unit])
