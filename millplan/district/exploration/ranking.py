"""Dominance, the robustness rank and TOPSIS. Cost and emissions are both to be small."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from millplan.district.inputs.profiles import Floats

ROUNDING = 1e-9


def non_dominated(cost: ArrayLike, emissions: ArrayLike) -> NDArray[np.bool_]:
    """Which points no other point beats in one objective while it matches or beats them in the other."""
    points, inverse = np.unique(np.column_stack([_rounded(cost), _rounded(emissions)]), axis=0, return_inverse=True)
    cleanest_before = np.minimum.accumulate(np.concatenate([[np.inf], points[:-1, 1]]))
    return np.asarray(points[:, 1] < cleanest_before)[inverse.ravel()]


def _rounded(values: ArrayLike) -> Floats:
    values = np.asarray(values, dtype=float)
    return np.round(values / (ROUNDING * (np.abs(values).max(initial=0.0) or 1.0)))


def near_front(cost: ArrayLike, emissions: ArrayLike, share: float, of_span: bool = False) -> NDArray[np.bool_]:
    """Which points are at most `share` behind one point of the front, in both objectives."""
    points = np.column_stack([cost, emissions]).astype(float)
    on_front = non_dominated(cost, emissions)
    front = points[on_front]
    reach = front + share * (np.ptp(front, axis=0) if of_span else np.abs(front))
    return np.asarray(on_front | (points[:, None] <= reach).all(axis=2).any(axis=1))


def robustness(design: ArrayLike, costing: ArrayLike, share: float = 0.05, of_span: bool = False) -> Floats:
    """Eq. 2 of Granacher et al. (2023): (times on the front in D1 + times near it in D2) / (samples in D1 and D2).

    Both arguments are indexed by sample, then cost or emissions, then configuration.
    """
    counted = [non_dominated(*sample) for sample in np.asarray(design)]
    counted += [near_front(sample[0], sample[1], share, of_span) for sample in np.asarray(costing)]
    return np.asarray(np.mean(counted, axis=0))


def topsis(criteria: ArrayLike, weights: ArrayLike) -> Floats:
    """Closeness to the ideal, d- / (d+ + d-), for rows of criteria that are all to be large (Hwang and Yoon, 1981).

    Each column is divided by its Euclidean length. Rows that are all alike score 1.
    """
    table = np.asarray(criteria, dtype=float)
    lengths = np.linalg.norm(table, axis=0)
    scaled = np.asarray(weights) * table / np.where(lengths > 0, lengths, 1.0)
    to_best, to_worst = (np.linalg.norm(scaled - end, axis=1) for end in (scaled.max(axis=0), scaled.min(axis=0)))
    return np.asarray(np.divide(to_worst, to_best + to_worst, out=np.ones(len(table)), where=to_best > 1e-12))
