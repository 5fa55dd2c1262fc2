"""How a unit with surplus area is held to its duty at part load, and the true temperatures that follow.

A heater or cooler throttles its utility. Steam then condenses at a lower pressure, a refrigerant boils at a higher one,
and any other utility has less flow. An exchanger has a bypass. So has a cooler whose coolant would get too warm.
"""

import math
from functools import partial
from typing import NamedTuple

from fhen.inputs.streams import Utility
from fhen.model.passage import COLD, HOT, Passage, fitting
from heatloom_core.schema import in_period

_SCALING_KELVIN = 318.15
"""Cooling water that gets warmer than 45 °C leaves scale."""
_FURTHEST = 1e12


class Control(NamedTuple):
    inside: Passage
    """The unit itself, which needs exactly its area."""
    bypass: float = 0.0
    throttled: bool = False


class Throttle(NamedTuple):
    end: int
    """The one that has the utility."""
    widest_glide: float
    """The most K that less flow may make it change by. It is 0 for a utility that keeps one temperature."""


def throttle_of(utility: Utility, period: int, to_kelvin: float) -> Throttle:
    """A coolant may reach 45 °C, or twice its stated range if that is more."""
    stated = utility.glide(period)
    if not stated:
        return Throttle(HOT if utility.is_hot else COLD, 0.0)
    if utility.is_hot:
        return Throttle(HOT, math.inf)
    return Throttle(COLD, max(2 * stated, _SCALING_KELVIN - to_kelvin - in_period(utility.t_in, period)))


def controlled(
    passage: Passage, area: float, shells: int | None, throttle: Throttle | None, bypass_end: int | None
) -> Control:
    """`bypass_end` is None if no bypass can act."""
    if not _has_surplus(passage, area, shells):
        return Control(passage)
    if throttle:
        passage = _throttled(passage, area, shells, throttle)
        is_at_its_limit = 0 < throttle.widest_glide <= passage.places[throttle.end, 1] * (1 + 1e-9)
        if not is_at_its_limit or not _has_surplus(passage, area, shells):
            return Control(passage, throttled=True)
    if bypass_end is None:
        return Control(passage, throttled=throttle is not None)
    factor = fitting(partial(passage.stretched, bypass_end), area, shells, 1.0, _FURTHEST)
    return Control(passage.stretched(bypass_end, factor), 1 - 1 / factor, throttle is not None)


def _has_surplus(passage: Passage, area: float, shells: int | None) -> bool:
    return 0 < passage.area(shells) < area * (1 - 1e-4)


def _throttled(passage: Passage, area: float, shells: int | None, throttle: Throttle) -> Passage:
    end = throttle.end
    if throttle.widest_glide:
        furthest = min(_FURTHEST, max(1.0, throttle.widest_glide / max(passage.places[end, 1], 1e-9)))
        return passage.stretched(end, fitting(partial(passage.stretched, end), area, shells, 1.0, furthest))
    approach = passage.approach()
    towards_stream = -1 if end == HOT else 1

    def closer(factor: float) -> Passage:
        return passage.shifted(end, towards_stream * approach * (1 - 1 / factor))

    return closer(fitting(closer, area, shells, 1.0, 1e9))
