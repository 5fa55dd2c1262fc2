"""A network of counter-current exchangers between warm streams and one water, rated on its areas hour by hour."""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from heatloom_core.solving.compiled import compiled

_MOST_SWEEPS = 40
_HALVINGS = 20
_helper = numba.njit(error_model="numpy")


class Units(NamedTuple):
    """A line for each exchanger. Its stream is the segments from `first` up to `end`, and `conductance` is UA in MW/K.

    Before a unit, its stream has given `hot_before` @ duties, and its water has taken `cold_before` @ duties. Both are
    counted as if for the whole flow, of which the unit's branch has `hot_share` and `cold_share`.
    """

    first: Any
    end: Any
    conductance: Any
    approach: Any
    hot_share: Any
    cold_share: Any
    hot_before: Any
    cold_before: Any


class Segments(NamedTuple):
    """A line for each straight part of a stream and a column for each hour, in °C and MW."""

    t_in: Any
    t_out: Any
    duty: Any


@compiled(nogil=True, error_model="numpy")
def rate_network(units: Units, segments: Segments, water: Any, return_temperature: Any) -> Any:
    """The MW that the network gives to `water` MW/K in each hour. The units are rated in turn until they agree."""
    count = len(units.first)
    given = np.zeros(len(water))
    duties = np.zeros(count)
    for t in range(len(water)):
        for _ in range(_MOST_SWEEPS if count > 1 else 1):
            change = 0.0
            for unit in range(count):
                cooled = 0.0
                warmed = 0.0
                for other in range(count):
                    cooled += units.hot_before[unit, other] * duties[other]
                    warmed += units.cold_before[unit, other] * duties[other]
                inlet = return_temperature[t] + warmed / water[t]
                duty = _duty(units, segments, unit, t, cooled, inlet, water[t] * units.cold_share[unit])
                change += abs(duty - duties[unit])
                duties[unit] = duty
            if change <= 1e-6 * duties.sum():
                break
        given[t] = duties.sum()
    return given


@numba.njit(inline="always", error_model="numpy")
def _duty(units: Units, segments: Segments, unit: int, t: int, cooled: float, inlet: float, water: float) -> float:
    """One unit's MW, where its stream has given `cooled` MW already and `water` MW/K enter at `inlet` °C."""
    first = units.first[unit]
    share = units.hot_share[unit]
    left = -cooled
    for segment in range(first, units.end[unit]):
        left += segments.duty[segment, t]
    if left <= 0 or water <= 0 or share <= 0:
        return 0.0
    if units.end[unit] > first + 1:
        return _curved_duty(units, segments, unit, t, cooled, inlet, water, left * share)
    slope = (segments.t_in[first, t] - segments.t_out[first, t]) / segments.duty[first, t]
    difference = segments.t_in[first, t] - slope * cooled - inlet
    # In kelvins per MW, so that vapour, which does not cool, needs no case of its own.
    steeper = max(slope / share, 1 / water)
    ratio = min(slope / share, 1 / water) / steeper
    heat = _effectiveness(units.conductance[unit] * steeper, ratio) * difference
    return max(min(min(heat, difference - units.approach[unit]) / steeper, left * share), 0.0)


@_helper
def _effectiveness(ntu: float, ratio: float) -> float:
    """Of a counter-current exchanger: (1 - e) / (1 - ratio x e), with e = exp(-NTU (1 - ratio))."""
    if ratio > 1 - 1e-7:
        return ntu / (1 + ntu)
    decay = math.exp(-ntu * (1 - ratio))
    return (1 - decay) / (1 - ratio * decay)


@_helper
def _curved_duty(
    units: Units, segments: Segments, unit: int, t: int, cooled: float, inlet: float, water: float, most: float
) -> float:
    """For a stream of several segments, by bisection on the conductance that a duty needs."""
    if _needed_conductance(units, segments, unit, t, cooled, inlet, water, most) <= units.conductance[unit]:
        return most
    low = 0.0
    high = most
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if _needed_conductance(units, segments, unit, t, cooled, inlet, water, middle) <= units.conductance[unit]:
            low = middle
        else:
            high = middle
    return low


@numba.njit(inline="always", error_model="numpy")
def _needed_conductance(
    units: Units, segments: Segments, unit: int, t: int, cooled: float, inlet: float, water: float, duty: float
) -> float:
    """The sum over the segments of heat / log mean difference. It is infinite where the least approach is broken."""
    share = units.hot_share[unit]
    leaves_at = cooled + duty / share
    needed = 0.0
    begins = 0.0
    for segment in range(units.first[unit], units.end[unit]):
        size = segments.duty[segment, t]
        low = max(cooled, begins)
        high = min(leaves_at, begins + size)
        if high > low:
            slope = (segments.t_in[segment, t] - segments.t_out[segment, t]) / size
            top = segments.t_in[segment, t] - inlet
            hot_end = top - slope * (low - begins) - (leaves_at - low) * share / water
            cold_end = top - slope * (high - begins) - (leaves_at - high) * share / water
            if min(hot_end, cold_end) < max(units.approach[unit], 1e-6):
                return np.inf
            mean = hot_end if abs(hot_end - cold_end) < 1e-6 else (hot_end - cold_end) / math.log(hot_end / cold_end)
            needed += (high - low) * share / mean
        begins += size
    return needed
