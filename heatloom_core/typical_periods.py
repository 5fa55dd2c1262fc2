"""A few typical periods that stand for many: k-means on several series at once, with the extreme periods kept."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatloom_core.errors import InputError

Floats = NDArray[np.float64]
_RESTARTS = 4
_MOST_DISTANCES = 2_000_000


@dataclass(frozen=True)
class AggregationError:
    """How far a series is from its typical periods. Both are root mean squares, as shares of the series' range."""

    in_time: float
    duration_curve: float


@dataclass(frozen=True)
class TypicalPeriods:
    """Groups of periods, numbered by their first member. A group's value is the weighted mean of its members."""

    values: dict[str, Floats]
    """Each series, with one value per group."""
    weights: Floats
    """The summed weights of each group's members, such as its hours."""
    assignment: NDArray[np.intp]
    """The group of each original period."""
    extremes: tuple[int, ...]
    """The original periods that were kept as groups of their own."""
    errors: dict[str, AggregationError]
    period_weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def mean_of(self, series: ArrayLike) -> Floats:
        """Any other series over the same periods, with one value per group."""
        return _means(np.asarray(series, dtype=float), self.assignment, self.period_weights)

    def expand(self, per_group: ArrayLike) -> Floats:
        """One value per group, laid out over the original periods."""
        return np.asarray(per_group, dtype=float)[self.assignment]


def typical_periods(
    series: Mapping[str, ArrayLike],
    count: int,
    *,
    weights: ArrayLike = 1.0,
    highest: Iterable[str] = (),
    lowest: Iterable[str] = (),
    keep: Iterable[int] = (),
    importance: Mapping[str, float] | None = None,
    apart: ArrayLike | None = None,
    seed: int = 0,
) -> TypicalPeriods:
    """Group the periods into about `count` clusters, plus the extreme ones. Every series keeps its weighted total.

    The period in which a series named in `highest` or `lowest` peaks, and each period in `keep`, stays on its own.
    Series count alike, in standard deviations, times their `importance`. Periods with different labels in `apart`
    (months, say) never share a group.
    """
    columns = {name: np.asarray(values, dtype=float) for name, values in series.items()}
    hours = _checked_weights(columns, weights, count)
    peaks = [int(columns[name].argmax()) for name in highest] + [int(columns[name].argmin()) for name in lowest]
    extremes = sorted({*peaks, *map(int, keep)})
    scales = {name: (importance or {}).get(name, 1.0) / (column.std() or 1.0) for name, column in columns.items()}
    points = np.column_stack([(column - column.mean()) * scales[name] for name, column in columns.items()])

    parts = np.zeros(len(hours)) if apart is None else np.asarray(apart)
    assignment = _assign(points, hours, extremes, parts, count, seed)
    values = {name: _means(column, assignment, hours) for name, column in columns.items()}
    errors = {name: _error(column, values[name][assignment], hours) for name, column in columns.items()}
    totals = np.bincount(assignment, hours).astype(float)
    return TypicalPeriods(values, totals, assignment, tuple(extremes), errors, hours)


def _checked_weights(columns: dict[str, Floats], weights: ArrayLike, count: int) -> Floats:
    """One weight for each period."""
    shapes = [column.shape for column in columns.values()]
    if count < 1 or len(set(shapes)) != 1 or len(shapes[0]) != 1 or not shapes[0][0]:
        raise InputError("these series cannot be grouped.", "Give series of one length, and ask for a group or more.")
    hours = np.broadcast_to(np.asarray(weights, dtype=float), shapes[0])
    if not (all(np.isfinite(column).all() for column in columns.values()) and (hours > 0).all()):
        raise InputError("a value is missing or a weight is not above zero.", "Fill the gaps and check the weights.")
    return hours


def _assign(
    points: Floats, hours: Floats, extremes: list[int], parts: NDArray[Any], count: int, seed: int
) -> NDArray[np.intp]:
    """The group of each period. Each part gets its share of the `count` clusters."""
    labels = np.full(len(hours), -1, dtype=np.intp)
    labels[extremes] = np.arange(len(extremes))
    free = labels < 0
    for part in np.unique(parts[free]):
        members = free & (parts == part)
        share = max(1, round(count * members.sum() / free.sum()))
        labels[members] = labels.max() + 1 + _cluster(points[members], hours[members], share, seed)
    _, first_members, labels = np.unique(labels, return_index=True, return_inverse=True)
    return first_members.argsort().argsort()[labels]


def _cluster(points: Floats, weights: Floats, count: int, seed: int) -> NDArray[np.intp]:
    """The tightest of a few k-means runs. Large problems get one run, since they gain little from more."""
    from scipy.cluster.vq import kmeans2

    distinct, labels = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) <= count:
        return labels.ravel()
    random = np.random.default_rng(seed)
    runs = []
    for _ in range(_RESTARTS if len(points) * count**2 < _MOST_DISTANCES else 1):
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # an empty cluster only lowers the count
            centres, labels = kmeans2(points, _spread_out(points, count, random), iter=25, minit="matrix")
        runs.append((float(weights @ ((points - centres[labels]) ** 2).sum(axis=1)), labels))
    return min(runs, key=lambda run: run[0])[1].astype(np.intp)


def _spread_out(points: Floats, count: int, random: np.random.Generator) -> Floats:
    """The k-means++ start. SciPy's own takes time in the square of `count`."""
    chosen = [int(random.integers(len(points)))]
    nearest = np.full(len(points), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(random.choice(len(points), p=nearest / nearest.sum())))
    return points[chosen]


def _means(values: Floats, assignment: NDArray[np.intp], weights: Floats) -> Floats:
    return np.asarray(np.bincount(assignment, values * weights) / np.bincount(assignment, weights), dtype=float)


def _error(original: Floats, typical: Floats, weights: Floats) -> AggregationError:
    span = float(np.ptp(original))
    if not span:
        return AggregationError(0.0, 0.0)
    moments = np.cumsum(weights) - weights / 2

    def duration_curve(values: Floats) -> Floats:
        order = values.argsort()
        return values[order][np.searchsorted(np.cumsum(weights[order]), moments)]

    misses = (original - typical, duration_curve(original) - duration_curve(typical))
    return AggregationError(*(float(np.sqrt(np.average(miss**2, weights=weights))) / span for miss in misses))
