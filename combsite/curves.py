"""Reading and reshaping cascades. All curves have the layout of `cascade.Curve`: hottest first, each level twice."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from combsite.cascade import Array, Curve, cumulative_heat


def levels_of(*temperatures: ArrayLike) -> Array:
    """The distinct temperatures, hottest first, rounded as the cascade rounds them."""
    return np.unique(np.round(np.concatenate([np.ravel(part) for part in temperatures]), 9))[::-1]


def sample(curve: Curve, levels: Array) -> Curve:
    """The curve at other levels, just above and just below each. It is flat beyond its ends."""
    known = curve.temperature[::2]
    above = curve.heat[::2]
    below = curve.heat[1::2]
    after = np.searchsorted(-known, -levels)
    upper = np.maximum(after - 1, 0)
    lower = np.minimum(after, len(known) - 1)
    width = known[upper] - known[lower]
    way = np.divide(known[upper] - levels, width, out=(after == 0).astype(float), where=width > 0)
    between = below[upper] + way * (above[lower] - below[upper])
    hit = known[lower] == levels
    heat = np.column_stack([np.where(hit, above[lower], between), np.where(hit, below[lower], between)])
    return Curve(np.repeat(levels, 2), heat.ravel())


def share_above(top: Array, bottom: Array, levels: Array) -> Array:
    """For each stream (a row), the share of its heat above each point of a curve over `levels`."""
    high = np.round(top, 9)[:, None]
    low = np.round(bottom, 9)[:, None]
    gliding = np.clip((high - levels) / np.where(high > low, high - low, 1), 0, 1)
    sides = [np.where(high > low, gliding, passed) for passed in (levels < high, levels <= high)]
    return np.stack(sides, axis=2).reshape(len(high), 2 * len(levels))


def source_profile(cascade: Curve) -> Curve:
    """The heat above each temperature that a grand composite curve can spare: its lower part, without pockets."""
    floor = np.minimum.accumulate(cascade.heat[::-1])[::-1]
    fine = _with_crossings(cascade, floor[2::2])
    return Curve(fine.temperature, np.minimum.accumulate(fine.heat[::-1])[::-1])


def sink_profile(cascade: Curve) -> Curve:
    """The heat that a grand composite curve needs below each temperature: its upper part, without pockets."""
    fine = _with_crossings(cascade, np.minimum.accumulate(cascade.heat)[1:-1:2])
    return Curve(fine.temperature, np.minimum.accumulate(fine.heat))


def _with_crossings(curve: Curve, heat: Array) -> Curve:
    """Add a level where each interval passes its value of `heat`, which is where a pocket closes."""
    levels = curve.temperature[::2]
    start = curve.heat[1:-1:2]
    end = curve.heat[2::2]
    passes = (start - heat) * (end - heat) < 0
    way = (heat - start)[passes] / (end - start)[passes]
    return sample(curve, levels_of(levels, levels[:-1][passes] + way * np.diff(levels)[passes]))


def added(curves: Iterable[Curve]) -> Curve:
    """The sum of curves, each with levels of its own."""
    parts = list(curves)
    pieces = [(curve.temperature[:-1], curve.temperature[1:], np.diff(curve.heat)) for curve in parts]
    total = cumulative_heat(*(np.concatenate(column) for column in zip(*pieces, strict=True)))
    return Curve(total.temperature, total.heat + sum(curve.heat[0] for curve in parts))
