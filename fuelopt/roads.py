"""Road distances and map positions."""

from collections.abc import Sequence

import numpy as np

from fuelopt.case import FuelCase, Place
from heatloom_core.solving import Array

EARTH_RADIUS = 6371.0


def road_distances(case: FuelCase, origins: Sequence[Place], destinations: Sequence[Place]) -> Array:
    """km from each origin to each destination; infinite where there is no road or it is too long.

    The table comes first. Without a row, places of one name are 0 km apart, and others go by their coordinates.
    """
    distance = case.transport.winding_factor * _straight(origins, destinations)
    rows: dict[str, list[int]] = {}
    for row, place in enumerate(origins):
        rows.setdefault(place.name, []).append(row)
    columns = {place.name: column for column, place in enumerate(destinations)}
    roads = {(name, name): 0.0 for name in columns}
    roads |= {(road.destination, road.origin): road.distance for road in case.distances}
    roads |= {(road.origin, road.destination): road.distance for road in case.distances}
    for (origin, destination), length in roads.items():
        if origin in rows and destination in columns:
            distance[rows[origin], columns[destination]] = length
    longest = np.inf if case.transport.max_distance is None else case.transport.max_distance
    return np.where(distance <= longest, distance, np.inf)


def map_positions(places: Sequence[Place]) -> Array:
    """km east and north; NaN for a place without coordinates. Degrees are projected about their mean."""
    grid, angles = _coordinates(places)
    if np.isnan(angles).all():
        return grid
    centre = np.nanmean(angles, axis=0)
    return EARTH_RADIUS * (angles - centre) * [np.cos(centre[1]), 1]


def _coordinates(places: Sequence[Place]) -> tuple[Array, Array]:
    table = np.array([(p.x, p.y, p.longitude, p.latitude) for p in places], dtype=float).reshape(-1, 4)
    return table[:, :2], np.radians(table[:, 2:])


def _straight(origins: Sequence[Place], destinations: Sequence[Place]) -> Array:
    """On the grid, or along the great circle by the haversine formula."""
    grid_a, angles_a = _coordinates(origins)
    grid_b, angles_b = _coordinates(destinations)
    flat = np.linalg.norm(grid_a[:, None] - grid_b, axis=2)
    halves = np.sin((angles_a[:, None] - angles_b) / 2) ** 2
    haversine = halves[..., 1] + np.cos(angles_a[:, 1:]) * np.cos(angles_b[:, 1]) * halves[..., 0]
    return np.where(np.isnan(flat), 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))), flat)
