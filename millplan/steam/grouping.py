"""A short year whose optimum is a lower bound on the real one's.

Periods are linked only by the design, and the model is linear. So the mean of several periods' operation is feasible at
their mean demands, and if they have the same prices it costs the same. Real prices differ. So the prices are put
on a grid, and each period's hours are split among the neighbouring nodes, in shares that keep its mean price. Only then
are the periods at each node clustered on their demands. Any dispatch of the real year then gives one of the short
year at the same cost.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from heatloom_core.solving import Array, Index
from heatloom_core.typical_periods import typical_periods
from millplan.steam.year import Year


def extreme_periods(year: Year) -> set[int]:
    """Where each flow and the steam surplus are highest and lowest, and where each season's surplus is lowest."""
    signs = {"reference": 1, "fixed flow": 1, "demand": -1}
    flows = [signs[what] * values for (what, _), values in year.amounts.items() if what in signs]
    surplus = np.sum(flows, axis=0)
    varying = [values for values in (*flows, surplus) if np.ptp(values) > 1e-9]
    leanest = {int(np.where(year.season == season, surplus, np.inf).argmin()) for season in range(year.seasons)}
    return (leanest if np.ptp(surplus) > 1e-9 else set()) | {
        int(pick(values)) for values in varying for pick in (np.argmax, np.argmin)
    }


def grouped(year: Year, count: int, kept: Iterable[int], seed: int) -> Year:
    """About `count` groups, and the `kept` periods as they are. A year that is hardly longer comes back whole."""
    alone = np.array(sorted(kept), dtype=np.intp)
    if len(year) <= count + len(alone):
        return year
    parts = [year.take(alone)]
    others = np.setdiff1d(np.arange(len(year)), alone)
    for season in np.unique(year.season[others]):
        members = year.take(others[year.season[others] == season])
        groups = list(_groups(members, max(3, count * len(members) / len(others)), seed))
        parts += groups if sum(map(len, groups)) < len(members) else [members]
    return joined(parts)


def joined(parts: list[Year]) -> Year:
    first = parts[0]
    return replace(
        first,
        hours=np.concatenate([part.hours for part in parts]),
        season=np.concatenate([part.season for part in parts]),
        amounts={key: np.concatenate([part.amounts[key] for part in parts]) for key in first.amounts},
        prices={key: np.concatenate([part.prices[key] for part in parts]) for key in first.prices},
        in_order=False,
    )


def _groups(year: Year, count: float, seed: int) -> Iterator[Year]:
    spread = {str(key): float(values.std()) for key, values in year.amounts.items()}
    # The loss to the price grid falls as 1 / nodes^2, and that to the clusters as nodes / count.
    nodes = 2 * count ** (1 / 3) if max(spread.values()) > 1e-9 else count
    for prices, rows, shares in _price_nodes(np.column_stack(list(year.prices.values())), nodes):
        hours = year.hours[rows] * shares
        series = {str(key): values[rows] for key, values in year.amounts.items()}
        wanted = max(1, round(count * hours.sum() / year.hours.sum()))
        typical = typical_periods(series, wanted, weights=hours, importance=spread, seed=seed)
        yield replace(
            year,
            hours=typical.weights,
            season=np.full(len(typical), year.season[0]),
            amounts={key: typical.values[str(key)] for key in year.amounts},
            prices={key: np.full(len(typical), price) for key, price in zip(year.prices, prices, strict=True)},
        )


def _price_nodes(prices: Array, count: float) -> Iterator[tuple[Array, Index, Array]]:
    """Each node's prices, the periods that have a share in it, and those shares.

    The grid lies along the prices' principal axes, so prices that move together need one axis. Its cells are cut into
    simplices (Kuhn's triangulation), and a period's shares are its barycentric coordinates.
    """
    centre = prices.mean(axis=0)
    _, sizes, axes = np.linalg.svd(prices - centre, full_matrices=False)
    axes = axes[sizes > 1e-9 * len(prices) ** 0.5 * np.abs(prices).max()]
    if not len(axes):
        yield centre, np.arange(len(prices)), np.ones(len(prices))
        return
    places = (prices - centre) @ axes.T
    grids = [_grid(along, round(count * size / sizes.sum())) for along, size in zip(places.T, sizes, strict=False)]
    positions = np.column_stack([np.interp(a, g, np.arange(len(g))) for a, g in zip(places.T, grids, strict=True)])
    corner = np.minimum(positions.astype(np.intp), [len(grid) - 2 for grid in grids])
    order = np.argsort(corner - positions, axis=1)
    rows = np.arange(len(prices))
    falling = np.take_along_axis(positions - corner, order, axis=1)
    shares = -np.diff(falling, axis=1, prepend=1.0, append=0.0).T.ravel()
    corners = [corner]
    for step in order.T:
        corners.append(corners[-1] + np.eye(len(axes), dtype=np.intp)[step])
    used = shares > 1e-12
    nodes, labels = np.unique(np.concatenate(corners)[used], axis=0, return_inverse=True)
    rows = np.tile(rows, len(corners))[used]
    shares = shares[used]
    for label, node in enumerate(nodes):
        own = labels.ravel() == label
        yield centre + np.array([grid[i] for grid, i in zip(grids, node, strict=True)]) @ axes, rows[own], shares[own]


def _grid(values: Array, count: int) -> Array:
    """Nodes from the lowest value to the highest: halfway between even spacing and even filling."""
    distinct = np.unique((values / (size := np.abs(values).max())).round(12)) * size
    if len(distinct) <= max(2, count):
        return distinct
    level = (distinct - distinct[0]) / np.ptp(distinct) + np.linspace(0, 1, len(distinct))
    return np.interp(np.linspace(0, 2, max(2, count)), level, distinct)
