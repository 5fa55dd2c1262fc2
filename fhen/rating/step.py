"""One step of a rating: a block-diagonal linear programme for a batch of operating points."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from fhen.model.conditions import Array, Conditions
from fhen.rating.equations import Equations
from heatloom_core.errors import SolverError
from heatloom_core.solving import Arrays, Effort, Highs, Solution

SHORTFALL_PRICE = 1e4
LEAST_SHARE = 1e-6
"""What leaks through a shut branch. The others may lose that share of their duty, and must still meet the targets."""
_MOVING_PRICE = 1e-3
EFFORT = Effort(settings={"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0})


@dataclass(frozen=True)
class Held(Conditions):
    """Operating points at which some controls are not free, because it is known how the plant runs."""

    duties: Array
    """[point, unit]: what a unit carries if it can, whatever that costs. It is infinite for a free unit."""
    shares: Array
    """[point, branch]. It is NaN for the branches of a free split."""


class Step:
    """The linear programme of a batch. A point's columns are its scaled duties, share changes and shortfalls."""

    def __init__(
        self, highs: Highs, shape: Equations, streams: int, points: Conditions, capacity: Array, prices: Array
    ) -> None:
        units = self.units = len(shape.ends)
        self.highs, self.shape, self.count, self.shares = highs, shape, len(points), len(shape.branches)
        self.load = points.most[:, :streams].clip(1e-9)
        self.scale = np.hstack([capacity.clip(1e-9), np.ones((self.count, self.shares))])
        self.most: Array | float = np.inf
        self.movable: Any = True
        if isinstance(points, Held):
            self.most = points.duties / self.scale[:, :units]
            self.movable = np.isnan(points.shares)
        on_unit, on_end = np.nonzero(shape.ends < streams)
        on_stream = shape.ends[on_unit, on_end]
        split_of = np.array([row for row, split in enumerate(shape.splits) for _ in split], np.int64)
        # Each share has one column for rising and one for falling. Their small price keeps it still unless that helps.
        self.of_share = shape.columns >= units
        gap_columns, split_rows = units + 2 * self.shares + np.arange(streams), 3 * units + streams + split_of
        rows = np.r_[shape.rows, shape.rows[self.of_share], 3 * units + on_stream, 3 * units + np.arange(streams)]
        columns = np.r_[shape.columns, shape.columns[self.of_share] + self.shares, on_unit, gap_columns]
        rows, columns = np.r_[rows, split_rows, split_rows], np.r_[columns, units + np.arange(2 * self.shares)]
        signs = np.tile(np.r_[np.ones(streams + self.shares), -np.ones(self.shares)], (self.count, 1))
        self.fixed = np.hstack([self.scale[:, on_unit] / self.load[:, on_stream], signs])
        self.height, self.width = 3 * units + streams + len(shape.splits), units + 2 * self.shares + streams
        self.order = np.argsort(columns, kind="stable")
        self.index = (rows[self.order] + self.height * np.arange(self.count)[:, None]).ravel().astype(np.int32)
        self.starts = np.r_[0, np.tile(np.bincount(columns, minlength=self.width), self.count).cumsum()].astype(
            np.int32
        )
        still = np.zeros((self.count, len(shape.splits)))
        self.low = np.hstack([points.least[:, :streams] / self.load, still])
        self.high = np.hstack([points.most[:, :streams] / self.load, still])
        price = prices * self.scale[:, :units]
        price /= np.abs(price).max(axis=1, keepdims=True).clip(1e-12)
        others = np.r_[np.full(2 * self.shares, _MOVING_PRICE), np.full(streams, SHORTFALL_PRICE)]
        self.price = np.hstack([price, np.tile(others, (self.count, 1))])

    def _least(self, high: Array, limits: tuple[Array, Array], matrix: csc_array) -> Solution:
        """The quick settings do without scaling, which an awkward batch may need."""
        zeros = np.zeros(high.size)
        arrays = Arrays(self.price.ravel(), zeros, high.ravel(), zeros > 0, *limits, matrix)
        try:
            return self.highs.solve(arrays)
        except SolverError:
            self.highs = Highs(Effort())
            return self.highs.solve(arrays)

    def solve(self, x: Array, rows: Array, slopes: Array, working: Any, reach: float) -> tuple[Array, Array, Array]:
        """One step from `x`, where the margins are `rows`. Returns the new x, the shortfalls and the pressures."""
        shape, count, units, shares = self.shape, self.count, self.units, x[:, self.units :]
        floor = -rows
        np.add.at(floor.T, shape.rows, (slopes * x[:, shape.columns] * ~self.of_share).T)
        floor[~np.repeat(working, 3, axis=1)] = -np.inf
        values = np.hstack([slopes * self.scale[:, shape.columns], -slopes[:, self.of_share], self.fixed])[
            :, self.order
        ]
        rise = self.movable * reach * shares.clip(0.05)
        fall = self.movable * (shares - (shares / (1 + reach)).clip(LEAST_SHARE)).clip(0)
        high = np.hstack([np.where(working, self.most, 0), rise, fall, np.full_like(self.load, np.inf)])
        limits = np.hstack([floor, self.low]).ravel(), np.hstack([np.full_like(floor, np.inf), self.high]).ravel()
        matrix = csc_array((values.ravel(), self.index, self.starts), shape=(count * self.height, count * self.width))
        solution = self._least(high, limits, matrix)
        if shape.curved and not solution.solved:
            # Past a bend the slopes may allow no duties at all. Units that overdo it are then halved instead.
            lost = ((floor > 0) & (rows < 0)).reshape(count, units, 3).any(axis=2)
            high[:, :units] = np.where(lost, x[:, :units] / self.scale[:, :units] / 2, high[:, :units])
            limits = np.hstack([floor.clip(max=0), self.low]).ravel(), limits[1]
            solution = self._least(high, limits, matrix)
        if not solution.solved:
            raise SolverError(f"Rating the network failed ({solution.status}).")
        found, duals = solution.values.reshape(count, self.width).clip(0), self.highs.duals()
        row_prices = duals.reshape(count, -1)[:, : 3 * units].reshape(count, units, 3)
        floor_prices = np.abs(self.price - (matrix.T @ duals).reshape(count, -1))[:, :units, None]
        # A unit at one of its limits explains a failure better than an idle one, so it weighs far more.
        pressure = np.concatenate([100 * row_prices, 1e-3 * floor_prices], axis=2)
        duties, up, down, shortfall = np.split(found, np.cumsum([units, self.shares, self.shares]), axis=1)
        return np.hstack([duties * self.scale[:, :units], shares + up - down]), shortfall * self.load, pressure
