"""Operate a network with fixed areas at many points: meet the targets if possible, at the least utility cost.

The controls are the bypasses and the split shares. A batch of points is one block-diagonal linear program. It is solved
with the shares free within a shrinking range, and last with the shares fixed, where it is exact. A point that passes
has a setting that proves it. The search is local in the shares and in which units rest, so a failure is tried again
from other settings before it is believed.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from fhen.case import NetworkCase
from fhen.conditions import Array, Conditions, conditions
from fhen.matches import GivenNetwork
from fhen.network import Network
from fhen.rating_equations import LIMITS, equations
from heatloom_core.errors import SolverError

TARGET_TOLERANCE = 0.001  # K; for a phase change, a hundredth of this as a share of the load
_BATCH = 96
_SHORTFALL_PRICE = 1e4
_MOVING_PRICE = 1e-3
_LEAST_SHARE = 1e-4
_REACHES = (2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 0.0)  # how much a share may change, relative to itself
_FINE_REACHES = (2.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.25, 0.25, 0.1, 0.05, 0.02, 0.005, 0.001, 0.0)


@dataclass
class Settings:
    """How a network runs, by point. `miss` is the worst stream's shortfall over its tolerance, so above 1 it fails."""

    duties: Array
    shares: Array
    temperatures: Array
    shortfall: Array
    miss: Array
    cost: Array
    """Of the utilities, if the point lasted all year."""
    pressure: Array
    """How much each of a unit's limits, and last its duty's floor of zero, holds the targets back."""

    @property
    def works(self) -> NDArray[np.bool_]:
        return self.miss <= 1

    def keep_better(self, rows: NDArray[np.int64], other: "Settings") -> None:
        """Take over from `other`, which holds the points `rows`, each setting that misses by less or costs less."""
        now, new = (miss.clip(1e-3) for miss in (self.miss[rows], other.miss))
        better = (new < now) | ((new == now) & (other.cost <= self.cost[rows]))
        for name, array in vars(self).items():
            array[rows[better]] = getattr(other, name)[better]

    def limit(self, point: int) -> tuple[int, str] | None:
        """The unit that holds a failing point back, and how. None if no unit could help."""
        unit, row = divmod(int(self.pressure[point].argmax()), len(LIMITS) + 1)
        return (unit, (*LIMITS, "no duty")[row]) if self.pressure[point].max() > 1e-6 * _SHORTFALL_PRICE else None


class Rater:
    """`design` is the same network with its states in the case's periods, which give the first settings to try."""

    def __init__(self, case: NetworkCase, network: GivenNetwork, design: Network | None = None) -> None:
        self.case, self.network, self.equations = case, network, equations(case, network)
        self.units, self.streams = len(network.units), len(case.streams)
        self._periods = conditions(case)
        even = [1 / len(split) for split in self.equations.splits for _ in split]
        self._starts = [(np.array(even), np.ones(self.units, bool))]
        if design is not None:
            self._starts += [self._start_from(design, period) for period in range(len(design.units[0].periods))]
        self._solver = highspy.Highs()
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        self._solver.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._bases: dict[int, Any] = {}

    def rate(self, points: Conditions, *, fine: bool = False) -> Settings:
        """`fine` tries every start at every point, for the least cost rather than only for operability."""
        settings = self._run(points, self._nearest_start(points), _FINE_REACHES if fine else _REACHES)
        for start in range(len(self._starts) if fine or len(points) <= _BATCH else 1):
            again = np.flatnonzero(~settings.works | fine)
            if len(again):
                settings.keep_better(again, self._run(points.take(again), np.full(len(again), start), _FINE_REACHES))
        return settings

    def _start_from(self, design: Network, period: int) -> tuple[Array, NDArray[np.bool_]]:
        flows = []
        for end, units in self.equations.branches:
            states = [design.units[unit].periods[period] for unit in units]
            change = sum(s.cold_out - s.cold_in if end else s.hot_in - s.hot_out for s in states)
            flows.append(sum(s.duty for s in states) / change if change > 0 else 0.0)
        shares = np.array(flows) + 1e-12
        for split in self.equations.splits:
            shares[split] = (shares[split] / shares[split].sum()).clip(_LEAST_SHARE)
            shares[split] /= shares[split].sum()
        return shares, np.array([unit.periods[period].duty > 0 for unit in design.units])

    def _nearest_start(self, points: Conditions) -> NDArray[np.int64]:
        if len(self._starts) == 1:
            return np.zeros(len(points), np.int64)
        known, own = self._periods.take(slice(len(self._starts) - 1)), slice(self.streams)
        scale = known.most[:, own].max(axis=0) + 1e-9
        distance = (np.abs(points.most[:, None, own] - known.most[:, own]) / scale).sum(axis=2)
        return 1 + (distance + np.abs(points.t_in[:, None] - known.t_in).sum(axis=2) / 100).argmin(axis=1)

    def _run(self, points: Conditions, starts: NDArray[np.int64], reaches: tuple[float, ...]) -> Settings:
        batches = [slice(first, first + _BATCH) for first in range(0, len(points), _BATCH)]
        parts = [self._solve(points.take(rows), starts[rows], reaches) for rows in batches]
        return Settings(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))

    def _solve(self, points: Conditions, starts: NDArray[np.int64], reaches: tuple[float, ...]) -> Settings:
        count, units, streams, ends = len(points), self.units, self.streams, self.equations.ends
        function = self.equations.margins.map(count)
        parameters = np.hstack([points.t_in, points.t_out, points.slope]).T

        def margins(x: Array) -> list[Array]:
            return [np.asarray(output.nonzeros()).reshape(count, -1) for output in function(x.T, parameters)]

        def open_ends(rows: Array) -> Array:
            return np.asarray(rows.reshape(count, units, 3)[..., :2].min(axis=2))

        x = np.hstack([np.zeros((count, units)), np.array([self._starts[start][0] for start in starts])])
        rows, slopes, temperatures = margins(x)
        capacity = points.most[:, ends].min(axis=2)
        possible = (open_ends(rows) > 0) & (capacity > 0)
        working = possible & np.array([self._starts[start][1] for start in starts])
        program = _Program(self, points, capacity)
        slope, load = np.abs(points.slope[:, :streams]), points.most[:, :streams].clip(1e-9)
        schedule, best = [0.0, 0.0, *(reaches if self.equations.splits else ())], None
        for step, reach in enumerate([*schedule, *[0.0] * 8]):
            x, shortfall, pressure = program.solve(x, rows, slopes, working, reach)
            rows, slopes, temperatures = margins(x)
            # Resting needs no approach, and a unit with room at both ends may as well work: neither can do harm.
            before, busy = working, x[:, :units] > 1e-9 * capacity
            working = possible & (busy | (open_ends(rows) > 1e-6))
            broken = ((rows.reshape(count, units, 3).min(axis=2) < -1e-6) & busy).any(axis=1)
            miss = (shortfall * np.where(slope > 0, slope, 100 / load)).max(axis=1) / TARGET_TOLERANCE
            duties = np.where(busy, x[:, :units], 0.0)
            cost = (duties * points.cost[:, ends.max(axis=1)]).sum(axis=1)
            states = duties, x[:, units:].copy(), temperatures.reshape(count, units, 4)
            found = Settings(*states, shortfall, np.where(broken, np.inf, miss), cost, pressure)
            best = best or found
            best.keep_better(np.arange(count), found)
            settled = not broken.any() and ((working == before).all() or step > len(schedule) + 2)
            if settled and step >= len(schedule) - 1:
                break
        assert best is not None
        return best


class _Program:
    """The linear program of a batch. A point's columns are its scaled duties, the changes of its shares and its shortfalls."""

    def __init__(self, rater: Rater, points: Conditions, capacity: Array) -> None:
        shape, units, streams = rater.equations, rater.units, rater.streams
        self.rater, self.count, self.shares = rater, len(points), len(shape.branches)
        self.load = points.most[:, :streams].clip(1e-9)
        self.scale = np.hstack([capacity.clip(1e-9), np.ones((self.count, self.shares))])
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
        price = points.cost[:, shape.ends.max(axis=1)] * self.scale[:, :units]
        price /= np.abs(price).max(axis=1, keepdims=True).clip(1e-12)
        others = np.r_[np.full(2 * self.shares, _MOVING_PRICE), np.full(streams, _SHORTFALL_PRICE)]
        self.price = np.hstack([price, np.tile(others, (self.count, 1))])

    def solve(self, x: Array, rows: Array, slopes: Array, working: Any, reach: float) -> tuple[Array, Array, Array]:
        """One step from `x`, where the margins are `rows`. Returns the new x, the shortfalls and the pressures."""
        rater, count, units = self.rater, self.count, self.rater.units
        shape, solver, shares = rater.equations, rater._solver, x[:, units:]
        floor = -rows
        np.add.at(floor.T, shape.rows, (slopes * x[:, shape.columns] * ~self.of_share).T)
        floor[~np.repeat(working, 3, axis=1)] = -np.inf
        values = np.hstack([slopes * self.scale[:, shape.columns], -slopes[:, self.of_share], self.fixed])[
            :, self.order
        ]
        rise, fall = reach * shares.clip(0.05), (shares - (shares / (1 + reach)).clip(_LEAST_SHARE)).clip(0)
        high = np.hstack([np.where(working, np.inf, 0), rise, fall, np.full_like(self.load, np.inf)])
        solver.passModel(
            *(count * self.width, count * self.height, values.size, 1, 1, 0.0),
            *(self.price.ravel(), np.zeros(high.size), high.ravel()),
            *(np.hstack([floor, self.low]).ravel(), np.hstack([np.full_like(floor, np.inf), self.high]).ravel()),
            *(self.starts, self.index, values.ravel(), np.zeros(count * self.width, np.int32)),
        )
        if count in rater._bases:
            solver.setBasis(rater._bases[count])
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            solver.clearSolver()
            solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"Rating the network failed ({solver.modelStatusToString(solver.getModelStatus())}).")
        rater._bases[count], solution = solver.getBasis(), solver.getSolution()
        found = np.reshape(solution.col_value, (count, self.width)).clip(0)
        row_prices = np.reshape(solution.row_dual, (count, -1))[:, : 3 * units].reshape(count, units, 3)
        floor_prices = np.abs(np.reshape(solution.col_dual, (count, -1))[:, :units, None])
        # A unit at one of its limits explains a failure better than an idle one, so it weighs far more.
        pressure = np.concatenate([100 * row_prices, 1e-3 * floor_prices], axis=2)
        duties, up, down, shortfall = np.split(found, np.cumsum([units, self.shares, self.shares]), axis=1)
        return np.hstack([duties * self.scale[:, :units], shares + up - down]), shortfall * self.load, pressure
