"""The flexibility index of Swaney and Grossmann (1985): how far the stated ranges can be scaled with no point failing.

Feasibility is not convex, so the corners alone can pass a network that fails between them. The box is therefore grown
from the nominal point in thin shells, each tried at its corners, the middles of its faces and points spread over them.
The first failure is located by bisection and then moved along the surface while that brings it closer.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.model.conditions import Array, conditions, temperature_at
from fhen.rating.rater import TARGET_TOLERANCE, Rater, Settings, kelvins_per_kilowatt
from fhen.result import GREATEST_INDEX, Failure, Flexibility, Miss
from heatloom_core.schema import in_period

_SHELL = 0.05
_PRECISION = 1e-4
_MOST_CORNERS = 128


def failure_at(rater: Rater, settings: Settings, point: int) -> Failure:
    """The worst shortfall. If none of its stream's own units is at a limit, the unit elsewhere that is."""
    stream = int(settings.shortfall[point].argmax())
    limit = settings.limit(point, _units_on(rater, stream))
    if limit is None or limit[1] == "no duty":
        limit = settings.limit(point, np.arange(rater.units))
    return _failure(rater, stream, settings.shortfall[point, stream], limit)


def _units_on(rater: Rater, stream: int) -> NDArray[np.int64]:
    return np.flatnonzero((rater.equations.ends == stream).any(axis=1))


def _failure(rater: Rater, stream: int, shortfall: float, limit: tuple[int, str] | None) -> Failure:
    name = rater.case.whole_streams()[stream].name
    if limit is None:
        return Failure(stream=name, shortfall=shortfall, unit=None, limit=None)
    return Failure(stream=name, shortfall=shortfall, unit=rater.network.units[limit[0]].name, limit=limit[1])


def misses_of(rater: Rater, settings: Settings) -> list[Miss]:
    """Each stream that misses its target in each period, with its own unit that holds it back. The worst is first."""
    points = rater.periods
    kelvins = settings.shortfall * kelvins_per_kilowatt(points, rater.streams)
    misses = []
    for period, stream in np.argwhere((kelvins > TARGET_TOLERANCE) & ~settings.works[:, None]).tolist():
        units = _units_on(rater, stream)
        failure = _failure(rater, stream, settings.shortfall[period, stream], settings.limit(period, units))
        curve = points.curves[period, stream]
        reached = temperature_at(curve, settings.duties[period, units].sum())
        target = temperature_at(curve, points.least[period, stream])
        misses.append(Miss(**dict(failure), period=rater.case.period_names()[period], reached=reached, target=target))
    return sorted(misses, key=lambda miss: -miss.shortfall)


def values_at(case: NetworkCase, positions: Array) -> dict[str, Array]:
    """The uncertain quantities at positions [point, group], where -1 and 1 are the ends of the stated ranges."""
    groups, sides, values = _groups(case), case.sides(), {}
    for item in case.uncertainty:
        position = positions[:, groups.index(item.group or item.key)] * (-1 if item.opposite else 1)
        nominal = in_period(getattr(sides[item.stream], item.quantity), case.nominal())
        value = nominal + position * np.where(position > 0, item.plus, item.minus)
        values[item.key] = value.clip(0) if item.quantity in ("cp", "duty", "flow") else value
    return values


def flexibility_index(rater: Rater) -> Flexibility:
    def rate(positions: Array) -> Settings:
        return rater.rate(conditions(rater.case, values_at(rater.case, positions)))

    rays = _rays(rater.case)
    safe = failing = 0.0
    if rate(0 * rays[:1]).works[0]:
        while True:
            if safe >= GREATEST_INDEX:
                return Flexibility(index=GREATEST_INDEX, limiting_point=None, limiting_unit=None, failure=None)
            failing = round(safe + _SHELL * (1 if safe < 1.5 else 2), 6)
            if (missed := ~rate(failing * rays).works).any():
                rays = rays[missed]
                break
            safe = failing
    for _ in range(30):
        while failing - safe > _PRECISION:
            middle = (safe + failing) / 2
            if (missed := ~rate(middle * rays).works).any():
                failing, rays = middle, rays[missed]
            else:
                safe = middle
        nearby = _neighbours(rays[0])
        if safe <= 0 or not (missed := ~rate(safe * nearby).works).any():
            break
        rays, failing = nearby[missed], safe
        while safe > 0 and not rate(safe * rays).works.all():
            safe = max(0.0, safe - _SHELL)
    settings = rate(failing * rays)
    worst = int(settings.miss.argmax())
    failure = failure_at(rater, settings, worst)
    point = {key: float(value[0]) for key, value in values_at(rater.case, failing * rays[[worst]]).items()}
    return Flexibility(index=round(safe, 4), limiting_point=point, limiting_unit=failure.unit, failure=failure)


def worst_point(rater: Rater, scale: float) -> dict[str, float] | None:
    """The point that fails worst within the ranges times `scale`, or None if none was found to fail."""
    rays = _rays(rater.case)
    for shells in ([1.0], np.arange(_SHELL, 1, _SHELL)):
        positions = np.vstack([scale * shell * rays for shell in shells])
        worst = 1.0
        point = None
        while True:
            values = values_at(rater.case, positions)
            miss = rater.rate(conditions(rater.case, values)).miss
            if miss.max() <= worst * 1.001:
                break
            worst, chosen = miss.max(), positions[miss.argmax()]
            point = {key: float(value[miss.argmax()]) for key, value in values.items()}
            size = max(np.abs(chosen).max(), 1e-12)
            positions = size * _neighbours(chosen / size)
        if point:
            return point
    return None


def _groups(case: NetworkCase) -> list[str]:
    return list(dict.fromkeys(item.group or item.key for item in case.uncertainty))


def _rays(case: NetworkCase) -> Array:
    """Points on the surface of the unit box, the same ones every time."""
    count, random = len(_groups(case)), np.random.default_rng(0)
    every = 2**count <= _MOST_CORNERS
    corners = list(product((-1.0, 1.0), repeat=count)) if every else random.choice((-1.0, 1.0), (_MOST_CORNERS, count))
    spread = random.uniform(-1, 1, (min(12 * (count - 1), 48), count))
    return np.unique(np.vstack([corners, np.eye(count), -np.eye(count), _on_surface(spread)]), axis=0)


def _neighbours(ray: Array) -> Array:
    moves = [np.eye(len(ray)) * step for size in (2.0, 1.0, 0.3, 0.1, 0.03) for step in (size, -size)]
    moved = (ray + np.vstack(moves)).clip(-1, 1)
    return np.unique(_on_surface(moved[np.abs(moved).max(axis=1) > 0]), axis=0)


def _on_surface(points: Array) -> Array:
    return np.asarray(points / np.abs(points).max(axis=1, keepdims=True))
