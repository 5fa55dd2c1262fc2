"""The heat cascade of one location, as linear conditions on its units' loads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan.district.inputs.parts import HeatStream
from millplan.district.inputs.profiles import Floats


class Cascade(NamedTuple):
    """With the loads of `units`: passing @ loads >= 0, and left_over @ loads = 0."""

    units: list[str]
    passing: Floats
    """The heat that passes down through each temperature at which there can be a pinch."""
    left_over: Floats


def shifted(stream: HeatStream, min_approach: float) -> tuple[float, float]:
    """The stream's top and bottom on the shifted scale, on which hot and cold may touch."""
    shift = min_approach / 2 if stream.shift is None else stream.shift
    offset = -shift if stream.heat > 0 else shift
    return round(max(stream.t_in, stream.t_out) + offset, 9), round(min(stream.t_in, stream.t_out) + offset, 9)


def cascade_of(streams: Sequence[HeatStream], min_approach: float) -> Cascade:
    """The heat passing is least just above the start of a hot stream, or just below the start of a cold one."""
    units = list(dict.fromkeys(stream.unit for stream in streams))
    top, bottom = np.array([shifted(stream, min_approach) for stream in streams]).T
    heat: Floats = np.array([stream.heat for stream in streams])
    by_unit = heat[:, None] * np.array([[stream.unit == unit for unit in units] for stream in streams])
    start = np.reshape(np.where(heat > 0, top, bottom), (-1, 1))
    glides = top > bottom
    gliding_share = np.clip((top - start) / np.where(glides, top - bottom, 1.0), 0, 1)
    level_share = np.where(heat[:, None] > 0, top > start, top >= start)
    passing = np.unique((np.where(glides, gliding_share, level_share) @ by_unit).round(10), axis=0)
    return Cascade(units, passing[(passing < 0).any(axis=1)], by_unit.sum(axis=0).round(10))
