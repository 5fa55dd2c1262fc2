"""The heat cascade and composite curves of streams given as arrays: start and end temperature, and heat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


class Curve(NamedTuple):
    """Heat against temperature, hottest first. Each temperature comes twice, so a phase change is a step."""

    temperature: Array
    heat: Array


def cumulative_heat(t_in: ArrayLike, t_out: ArrayLike, heat: ArrayLike) -> Curve:
    """The heat that the streams hold above each temperature. A stream with equal ends has it all at that one."""
    ends = np.round(np.array([t_in, t_out], dtype=float), 9)
    load = np.asarray(heat, dtype=float)
    top = ends.max(axis=0)
    bottom = ends.min(axis=0)
    levels = np.unique(-ends)
    upper = np.searchsorted(levels, -top)
    lower = np.searchsorted(levels, -bottom)
    glides = top > bottom
    capacity = np.divide(load, top - bottom, out=np.zeros_like(load), where=glides)
    flowing = np.cumsum(np.bincount(upper, capacity, len(levels)) - np.bincount(lower, capacity, len(levels)))
    steps = np.zeros(2 * len(levels))
    steps[2::2] = flowing[:-1] * np.diff(levels)
    steps[1::2] = np.bincount(upper, np.where(glides, 0.0, load), len(levels))
    return Curve(np.repeat(-levels, 2), np.cumsum(steps))


def grand_composite(t_in: ArrayLike, t_out: ArrayLike, surplus: ArrayLike, shift: ArrayLike) -> Curve:
    """The feasible cascade over shifted temperatures. `surplus` is positive for a hot stream, negative for a cold one.

    Its first heat is the least hot utility, and its last the least cold utility.
    """
    offset = -np.sign(surplus) * np.asarray(shift)
    temperature, heat = cumulative_heat(np.add(t_in, offset), np.add(t_out, offset), surplus)
    return Curve(temperature, heat - heat.min(initial=0.0))


def pinch_temperatures(curve: Curve) -> list[float]:
    """The shifted temperatures inside a grand composite curve at which no heat flows."""
    inside = slice(1, -1)
    pinched = curve.temperature[inside][curve.heat[inside] <= 1e-9 * curve.heat.max(initial=1.0)]
    threshold = [curve.temperature[end] for end in (0, -1) if curve.heat[end] <= 1e-9 * curve.heat.max(initial=1.0)]
    return sorted(set(pinched.tolist()) - set(threshold), reverse=True)
