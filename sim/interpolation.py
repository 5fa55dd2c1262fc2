"""Simulating a few of many operating points, and interpolating the rest. A point is a row of an array."""

from collections.abc import Iterator

import numpy as np

from sim.block import Vector


def furthest_first(points: Vector, chosen: list[int]) -> Iterator[int]:
    """The other distinct points, each the furthest from those `chosen` and from those that came before it."""
    scaled = points / (points.std(axis=0) + 1e-12)
    distances = np.min([np.linalg.norm(scaled - scaled[row], axis=1) for row in chosen], axis=0)
    while distances.max() > 0:
        row = int(distances.argmax())
        yield row
        distances = np.minimum(distances, np.linalg.norm(scaled - scaled[row], axis=1))


def interpolate(points: Vector, values: Vector, wanted: Vector, smooth: bool) -> Vector:
    """By radial basis functions and a plane. Unless `smooth`, that joins points along one axis by straight lines.

    It works in the points' principal axes, so that quantities which always move together count as one.
    """
    from scipy.interpolate import RBFInterpolator

    centre = points.mean(axis=0)
    spread = points.std(axis=0) + 1e-9 * (1 + np.abs(centre))
    _, lengths, axes = np.linalg.svd((points - centre) / spread, full_matrices=False)
    axes = axes[lengths > 1e-3 * np.sqrt(len(points))]
    if not len(axes):
        return np.repeat(values.mean(axis=0, keepdims=True), len(wanted), axis=0)
    kernel, smoothing = ("cubic", 1e-2) if smooth else ("linear", 1e-9)
    surface = RBFInterpolator((points - centre) / spread @ axes.T, values, kernel=kernel, smoothing=smoothing, degree=1)
    return surface((wanted - centre) / spread @ axes.T)
