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

    From the coldest up, a hot stream gives up and a cold stream takes on as much as leaves the heating as it is. Beyond
    that, each kW adds one of heating, so one trial tells how far to go back.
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
    """Each free outlet as far as it can go while the utility does all that it could at its inlet temperature.

    A wasted one may go further, if the smaller waste pays for what other utilities must then take over.
    """
    glides = utilities.top - utilities.bottom
    rows = [
        k for k, row in enumerate(utilities.row) if row >= 0 and case.utilities[row].outlet != "fixed" and glides[k]
    ]
    current = at_inlets(utilities, rows)
    for index in rows:
        usable = max(
            min(_usable_glide(cascade, current, place(cascade, current), index) for cascade in cascades),
            _LEAST_GLIDE * glides[index],
        )
        usable = min(usable, glides[index])
        wasted = case.utilities[utilities.row[index]].outlet == "wasted"
        choices = [usable, *(usable + (glides[index] - usable) * _WIDER if wasted and usable < glides[index] else [])]
        trials = [_gliding(current, index, glide, glides[index] / glide if wasted else 1.0) for glide in choices]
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
