"""Linear programmes built from arrays and kept inside HiGHS between solves.

This serves models with hundreds of thousands of columns, or that are solved hundreds of times: there an algebraic
layer costs more than the solver. Every programme minimises.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline

Array = NDArray[np.float64]
Index = NDArray[np.intp]
_PRICE_TOLERANCE = 1e-7


class Programme:
    """Collects columns, rows and coefficients. Indices come back in the shape of the arguments."""

    def __init__(self) -> None:
        self.width = self.height = 0
        self._columns: list[Array] = [np.empty((4, 0))]
        self._rows: list[Array] = [np.empty((2, 0))]
        self._entries: list[Array] = [np.empty((3, 0))]

    def columns(
        self, cost: ArrayLike, upper: ArrayLike = np.inf, lower: ArrayLike = 0.0, *, integer: bool = False
    ) -> Index:
        shape, block = _stacked(cost, lower, upper, integer)
        self._columns.append(block)
        self.width += block.shape[1]
        return np.arange(self.width - block.shape[1], self.width).reshape(shape)

    def rows(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Index:
        shape, block = _stacked(lower, upper)
        self._rows.append(block)
        self.height += block.shape[1]
        return np.arange(self.height - block.shape[1], self.height).reshape(shape)

    def equations(self, value: ArrayLike) -> Index:
        return self.rows(value, value)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients. The arguments are broadcast, and those at one position add up."""
        self._entries.append(_stacked(rows, columns, values)[1])

    def arrays(self) -> tuple[Array, Array, Index, Index, Array]:
        """Cost, bounds and integrality of the columns; bounds of the rows; and the entries, sorted by column."""
        row, column, value = np.hstack(self._entries)
        keys, position = np.unique(column.astype(np.int64) * self.height + row.astype(np.int64), return_inverse=True)
        value = np.bincount(position, value, len(keys))
        kept = np.abs(value) > 1e-12
        column, row = np.divmod(keys[kept], max(self.height, 1))
        return np.hstack(self._columns), np.hstack(self._rows), row, column, value[kept]


@dataclass(frozen=True)
class Solution:
    """`optimal` is proved within the gap asked for. `duals` and `reduced_costs` are empty with integers."""

    status: Literal["optimal", "feasible", "infeasible", "no solution"]
    values: Array
    objective: float
    bound: float | None
    duals: Array
    reduced_costs: Array

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")


class Solver:
    """A programme in HiGHS. A solve after a change of bounds or costs starts from the last basis.

    Columns marked `held_back` must have bounds of 0 and infinity, and the rest must be feasible without them. They
    join only when their reduced cost is negative, so the answer is that of the whole programme.
    """

    def __init__(self, programme: Programme, *, integers: bool = False, held_back: ArrayLike = ()) -> None:
        import highspy

        (self._cost, self._lower, self._upper, integer), self._limits, self._row, self._column, self._value = (
            programme.arrays()
        )
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._inside = np.empty(0, dtype=np.intp)
        self._place = np.full(programme.width, -1)
        self._check(self._highs.addRows(programme.height, *self._limits, 0, [], [], []))
        self._admit(np.setdiff1d(np.arange(programme.width), np.asarray(held_back, dtype=np.intp)))
        whole = self._place[np.flatnonzero(integer)] if integers else np.empty(0, dtype=np.intp)
        self._has_integers = len(whole) > 0
        if self._has_integers:
            self._check(self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8)))
            # Python notices Ctrl-C only while it runs code of its own.
            self._highs.cbMipInterrupt.subscribe(lambda event: None)

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        index = np.ravel(columns)
        self._lower[index], self._upper[index] = lower, upper
        self._check(
            self._highs.changeColsBounds(len(index), self._place[index], self._lower[index], self._upper[index])
        )

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        index = np.ravel(columns)
        self._cost[index] = cost
        self._check(self._highs.changeColsCost(len(index), self._place[index], self._cost[index]))

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        index = np.ravel(rows)
        self._limits[0, index], self._limits[1, index] = lower, upper
        for row in index:
            self._check(self._highs.changeRowBounds(int(row), *self._limits[:, row]))

    def solve(self, deadline: Deadline | None = None, *, gap: float = 1e-6, start: Array | None = None) -> Solution:
        """`start` is a feasible point from which the search over integers begins."""
        self._highs.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            self._highs.setSolution(len(self._inside), np.arange(len(self._inside)), start[self._inside])
        while True:
            solution = self._run(deadline.remaining(0.01) if deadline else None)
            if solution.status != "optimal" or self._has_integers:
                return solution
            wanted = np.flatnonzero((solution.reduced_costs < -_PRICE_TOLERANCE) & (self._place < 0))
            if not len(wanted):
                return solution
            self._admit(self._best_of_each_row(wanted, solution.reduced_costs))

    def _best_of_each_row(self, wanted: Index, reduced_costs: Array) -> Index:
        """Columns that share their first row compete, so one of them a round is enough."""
        wanted = wanted[np.argsort(reduced_costs[wanted], kind="stable")]
        first_rows = self._row[np.searchsorted(self._column, wanted)]
        return np.sort(wanted[np.unique(first_rows, return_index=True)[1]])

    def _admit(self, columns: Index) -> None:
        before = len(self._inside)
        self._place[columns] = before + np.arange(len(columns))
        self._inside = np.concatenate([self._inside, columns])
        entries = np.flatnonzero(self._place[self._column] >= before)
        starts = np.searchsorted(self._column[entries], columns)
        sizes = self._cost[columns], self._lower[columns], self._upper[columns]
        self._check(
            self._highs.addCols(len(columns), *sizes, len(entries), starts, self._row[entries], self._value[entries])
        )

    def _run(self, seconds: float | None) -> Solution:
        highs, nothing = self._highs, np.empty(0)
        # The limit is set against a clock that keeps running from solve to solve.
        highs.setOptionValue("time_limit", np.inf if seconds is None else highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus().name in ("kUnknown", "kNotset", "kSolveError"):  # a stale basis can stall it
            highs.clearSolver()
            highs.run()
        ended, info = highs.getModelStatus().name, highs.getInfo()
        if ended in ("kInfeasible", "kUnboundedOrInfeasible"):
            return Solution("infeasible", nothing, np.inf, None, nothing, nothing)
        if ended not in ("kOptimal", "kTimeLimit"):
            raise SolverError(f"HiGHS stopped without an answer ({ended[1:]}).")
        if ended == "kTimeLimit" and not (self._has_integers and info.primal_solution_status == 2):
            return Solution("no solution", nothing, np.inf, None, nothing, nothing)
        found, values = highs.getSolution(), np.zeros(len(self._place))
        values[self._inside] = found.col_value
        self._verify(values)
        objective = float(self._cost @ values)
        if self._has_integers:
            bound = float(info.mip_dual_bound) if abs(info.mip_dual_bound) < 1e19 else None
            return Solution(
                "optimal" if ended == "kOptimal" else "feasible", values, objective, bound, nothing, nothing
            )
        duals = np.array(found.row_dual)
        reduced_costs = self._cost - np.bincount(self._column, self._value * duals[self._row], len(values))
        return Solution("optimal", values, objective, objective, duals, reduced_costs)

    def _verify(self, values: Array) -> None:
        terms, height = self._value * values[self._column], self._limits.shape[1]
        activity = np.bincount(self._row, terms, height)
        excess = np.maximum(self._limits[0] - activity, activity - self._limits[1])
        if excess.max(initial=0.0) > 1e-5 + 1e-7 * np.abs(terms).max(initial=0.0):
            raise SolverError(f"The answer of HiGHS breaks a constraint by {excess.max():.3g}.")

    @staticmethod
    def _check(status: Any) -> None:
        if status.name == "kError":
            raise SolverError("HiGHS refused the model. Look for an extremely large or small number in the case.")


def _stacked(*parts: ArrayLike) -> tuple[tuple[int, ...], Array]:
    arrays = np.broadcast_arrays(*(np.asarray(part, dtype=float) for part in parts))
    return arrays[0].shape, np.array([array.ravel() for array in arrays])
