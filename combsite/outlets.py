"""Outlets that the case leaves open: those of streams with soft targets, and of utilities that need not glide fully."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from combsite.cascade import Array, Curve
from combsite.case import TargetCase
from combsite.curves import levels_of, sample, share_above
from combsite.sides import Streams, Utilities

_LEAST_GLIDE = 1e-3  # as a share of the stated one
_WIDER = np.linspace(0, 1, 9)[1:] ** 2


def offered(streams: Streams) -> Streams:
    """With all the heat that soft hot streams could give, and none that soft cold ones could take."""
    return streams.cut(np.where(streams.optional & ~streams.hot, 0.0, 1.0))


def settled(streams: Streams, heating: Callable[[Streams], float] = lambda own: own.cascade().heat[0]) -> Streams:
    """Soft streams at the outlets that need the least `heating`, and then the least cooling.

    The optional parts are tried from the coldest up. A hot part is dropped, and a cold part is added, as far as the
    heating does not rise. Past that point each kW adds one kW of heating, so the rise tells how far to go back.
    """
    if not streams.optional.any():
        return streams
    kept = np.where(streams.optional & ~streams.hot, 0.0, 1.0)
    optional = np.flatnonzero(streams.optional)
    least = heating(streams.cut(kept))
    trace = 1e-10 * streams.heat.sum()
    for row in optional[np.lexsort((streams.top[optional], streams.bottom[optional], ~streams.hot[optional]))]:
        safe = kept[row]
        kept[row] = 1 - kept[row]
        for attempt in range(30):
            if (extra := heating(streams.cut(kept)) - least) <= trace:
                break
            back = streams.sign[row] * extra / streams.heat[row]
            kept[row] = safe if attempt == 29 else np.clip(kept[row] + back, 0, 1)
    return streams.cut(kept)


def with_outlets(
    case: TargetCase, utilities: Utilities, cascades: Sequence[Curve], place: Callable[[Curve, Utilities], Array]
) -> Utilities:
    """Choose the outlet temperatures of the utilities that may glide less than their whole range.

    A `free` outlet gets the longest glide at which the utility still serves the load that it could at its inlet
    temperature. A `wasted` one glides further where the heat that this saves is worth more than the load that other
    utilities must then take over.
    """
    glides = utilities.top - utilities.bottom
    rows = [
        k for k, row in enumerate(utilities.row) if row >= 0 and case.utilities[row].outlet != "fixed" and glides[k]
    ]
    current = at_inlets(utilities, rows)
    for index in rows:
        usable = min(_usable_glide(cascade, current, place(cascade, current), index) for cascade in cascades)
        usable = min(max(usable, _LEAST_GLIDE * glides[index]), glides[index])
        if case.utilities[utilities.row[index]].outlet != "wasted":
            current = _gliding(current, index, usable, 1.0)
            continue
        choices = [usable]
        if usable < glides[index]:
            choices.extend(usable + (glides[index] - usable) * _WIDER)
        # The heat of the whole range is paid for, so a shorter glide makes each kW dearer.
        trials = [_gliding(current, index, glide, glides[index] / glide) for glide in choices]
        current = min(trials, key=lambda own: sum(own.price @ place(cascade, own) for cascade in cascades))
    return current


def at_inlets(utilities: Utilities, rows: Sequence[int]) -> Utilities:
    for index in rows:
        utilities = _gliding(utilities, index, 0.0, 1.0)
    return utilities


def _gliding(utilities: Utilities, index: int, glide: float, dearer: float) -> Utilities:
    top = utilities.top.copy()
    bottom = utilities.bottom.copy()
    price = utilities.price.copy()
    if utilities.hot[index]:
        bottom[index] = top[index] - glide
    else:
        top[index] = bottom[index] + glide
    price[index] *= dearer
    return replace(utilities, top=top, bottom=bottom, price=price)


def _usable_glide(cascade: Curve, utilities: Utilities, loads: Array, index: int) -> float:
    """As a utility's load spreads away from its inlet, less heat flows past each level. None may become negative."""
    levels = levels_of(cascade.temperature, *utilities.shifted)
    flow = (
        sample(cascade, levels).heat
        - cascade.heat[0]
        + (utilities.sign * loads) @ share_above(*utilities.shifted, levels)
    )
    distance = utilities.sign[index] * (utilities.shifted[0][index] - np.repeat(levels, 2))
    binds = (distance > 0) & (flow < loads[index] * (1 - 1e-9))
    glides = distance[binds] / (1 - flow[binds].clip(0) / max(loads[index], 1e-300))
    return float(glides.min(initial=np.inf)) * (1 - 1e-9) if loads[index] else np.inf
