"""The flexibility index of Swaney and Grossmann (1985): how far the stated ranges can be scaled with no point failing.

Feasibility is not convex, so the corners alone can pass a network that fails between them. The box is therefore grown
from the nominal point in thin shells, each tried at its corners, the middles of its faces and points spread over them.
The first failure is located by bisection and then moved along the surface while that brings it closer.
"""

from itertools import product

import numpy as np

from fhen.case import NetworkCase
from fhen.model.conditions import Array, conditions, temperature_at
from fhen.rating.rater import TARGET_TOLERANCE, Rater, Settings
from fhen.result import GREATEST_INDEX, Failure, Flexibility, Miss
from heatloom_core.schema import in_period

_SHELL = 0.05
_PRECISION = 1e-4
_MOST_CORNERS = 128


def failure_at(rater: Rater, settings: Settings, point: int) -> Failure:
    stream, limit = int(settings.shortfall[point].argmax()), settings.limit(point)
    return Failure(
        stream=rater.case.whole_streams()[stream].name,
        shortfall=settings.shortfall[point, stream],
        unit=rater.network.units[limit[0]].name if limit else None,
        limit=limit[1] if limit else None,
    )


def misses_of(rater: Rater, settings: Settings) -> list[Miss]:
    """Each stream that misses its target in each of the case's periods, the worst of a period first."""
    misses, points = [], rater.periods
    for period in np.flatnonzero(~settings.works).tolist():
        worst = failure_at(rater, settings, period)
        for row in np.argsort(-settings.shortfall[period]).tolist():
            stream, short = rater.case.whole_streams()[row], settings.shortfall[period, row]
            if short * (abs(points.slope[period, row]) or 100 / max(points.most[period, row], 1e-9)) > TARGET_TOLERANCE:
                places = (
                    settings.duties[period, (rater.equations.ends == row).any(axis=1)].sum(),
                    points.least[period, row],
                )
                reached, target = (temperature_at(points.curves[period, row], place) for place in places)
                cause = (
                    {"unit": worst.unit, "limit": worst.limit}
                    if stream.name == worst.stream
                    else {"unit": None, "limit": None}
                )
                when = rater.case.period_names()[period]
                misses.append(
                    Miss(stream=stream.name, shortfall=short, period=when, reached=reached, target=target, **cause)
                )
    return misses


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

    rays, safe, failing = _rays(rater.case), 0.0, 0.0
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
