"""How a unit with surplus area is held to its duty at part load, and the true temperatures that follow.

A heater or cooler throttles its utility. Steam then condenses at a lower pressure, a refrigerant boils at a higher one,
and any other utility has less flow. An exchanger has a bypass. So has a cooler whose coolant would get too warm.
"""

from functools import partial
from typing import NamedTuple

from fhen.model.passage import COLD, HOT, Passage, fitting

_COOLANT_RANGES = 2.0
"""A throttled coolant may warm by so many times its stated range: cooling water that gets much warmer leaves scale."""
_FURTHEST = 1e12


class Control(NamedTuple):
    inside: Passage
    """The unit itself, which needs exactly its area."""
    bypass: float = 0.0
    throttled: bool = False


def controlled(
    passage: Passage, area: float, shells: int | None, utility: tuple[int, float] | None, bypass_end: int | None
) -> Control:
    """`utility` is the end that has one, and its stated range in K. `bypass_end` is None if no bypass can act."""
    if not _has_surplus(passage, area, shells):
        return Control(passage)
    if utility:
        passage = _throttled(passage, area, shells, *utility)
    is_held = utility is not None and (utility[0] == HOT or not utility[1] or not _has_surplus(passage, area, shells))
    if is_held or bypass_end is None:
        return Control(passage, throttled=utility is not None)
    factor = fitting(partial(passage.stretched, bypass_end), area, shells, 1.0, _FURTHEST)
    return Control(passage.stretched(bypass_end, factor), 1 - 1 / factor, utility is not None)


def _has_surplus(passage: Passage, area: float, shells: int | None) -> bool:
    return 0 < passage.area(shells) < area * (1 - 1e-4)


def _throttled(passage: Passage, area: float, shells: int | None, end: int, stated_range: float) -> Passage:
    if not stated_range:
        approach = passage.approach()
        towards_stream = -1 if end == HOT else 1

        def closer(factor: float) -> Passage:
            return passage.shifted(end, towards_stream * approach * (1 - 1 / factor))

        return closer(fitting(closer, area, shells, 1.0, 1e9))
    furthest = _FURTHEST
    if end == COLD:
        furthest = max(1.0, _COOLANT_RANGES * stated_range / max(passage.places[end, 1], 1e-9))
    return passage.stretched(end, fitting(partial(passage.stretched, end), area, shells, 1.0, furthest))
