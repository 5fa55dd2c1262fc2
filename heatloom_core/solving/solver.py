"""A programme kept inside HiGHS, for one that is solved hundreds of times or has hundreds of thousands of columns."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline
from heatloom_core.solving.arrays import Array, Arrays, Index, matrix_of
from heatloom_core.solving.highs import Highs, check
from heatloom_core.solving.outcome import Effort, Solution, cost_scale
from heatloom_core.solving.programme import Programme

_PRICE_TOLERANCE = 1e-7
# The codes of HiGHS's options
_BY_BASIS = 0
_DUAL = 1
_DEVEX = 1


class Solver:
    """A solve after a change of bounds or costs, or after further rows, starts from the last basis.

    `optional` columns must have bounds of 0 and infinity, and the rest must be feasible without them. They join only
    when their reduced cost is negative, so the answer is that of the whole programme.
    """

    def __init__(
        self,
        programme: Programme,
        *,
        integers: bool = False,
        optional: ArrayLike = (),
        threads: int = 1,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        model = programme.arrays()
        self._model = replace(model, integer=model.integer & integers)
        self._effort = Effort(settings=settings or {}, threads=threads, own_thread=False)
        self._scale = cost_scale(model.costs)
        self._optional = np.isin(np.arange(programme.width), optional)
        self.restart()

    @property
    def costs(self) -> Array:
        return self._model.costs

    def restart(self, chosen: ArrayLike = ()) -> None:
        """Forget the basis, and all optional columns but the `chosen` ones."""
        self._inside = np.empty(0, dtype=np.intp)
        self._place = np.full(len(self.costs), -1)
        self._highs = Highs(self._effort)
        columns = np.union1d(np.flatnonzero(~self._optional), np.asarray(chosen, dtype=np.intp))
        self._highs.load(self._joined(columns), self._scale)

    def forks(self, solution: Solution) -> Callable[[], "Solver"]:
        """A maker of independent solvers that start from this one's last `solution`, for use in any thread.

        They keep only the most promising of the optional columns, as a pivot takes time in proportion to their number.
        """
        from highspy import HighsBasisStatus

        basis = self._highs.api.getBasis()
        prices = np.where(self._optional, solution.reduced_costs, -np.inf)
        statuses = dict(zip(self._inside.tolist(), basis.col_status, strict=True))
        prices[[column for column, status in statuses.items() if status == HighsBasisStatus.kBasic]] = -np.inf
        kept_count = np.isinf(prices).sum() + len(solution.duals) // 3
        columns = np.sort(np.argsort(prices, kind="stable")[:kept_count])
        basis.col_status = [statuses.get(column, HighsBasisStatus.kLower) for column in columns.tolist()]

        def fork() -> "Solver":
            twin = copy(self)
            changing = ("costs", "lower", "upper", "row_lower", "row_upper")
            twin._model = replace(self._model, **{name: getattr(self._model, name).copy() for name in changing})
            twin.restart(columns)
            twin._highs.set(simplex_dual_edge_weight_strategy=_DEVEX)  # it needs no set-up
            check(twin._highs.api.setBasis(basis))
            return twin

        return fork

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        index = np.ravel(columns)
        model = self._model
        model.lower[index] = lower
        model.upper[index] = upper
        check(self._highs.api.changeColsBounds(len(index), self._place[index], model.lower[index], model.upper[index]))

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        index = np.ravel(columns)
        self.costs[index] = cost
        check(self._highs.api.changeColsCost(len(index), self._place[index], self.costs[index] * self._scale))

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        index = np.ravel(rows)
        model = self._model
        model.row_lower[index] = lower
        model.row_upper[index] = upper
        check(self._highs.api.changeRowsBounds(len(index), index, model.row_lower[index], model.row_upper[index]))

    def add_rows(
        self, columns: ArrayLike, values: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Index:
        """Rows lower <= sum(values x[columns]) <= upper. `columns` and `values` are broadcast to one line a row."""
        at, entries = np.broadcast_arrays(np.atleast_2d(columns), np.asarray(values, dtype=float))
        first = len(self._model.row_lower)
        lines = np.indices(at.shape)[0]
        added = matrix_of(lines.ravel(), at.ravel(), entries.ravel(), (len(at), len(self.costs)))
        self._model = self._model.with_rows(added, lower, upper)
        inside = added[:, self._inside].tocsr()
        limits = self._model.row_lower[first:], self._model.row_upper[first:]
        check(self._highs.api.addRows(len(at), *limits, inside.nnz, inside.indptr, inside.indices, inside.data))
        return first + np.arange(len(at))

    def solve(self, deadline: Deadline | None = None, *, gap: float = 1e-6, start: Array | None = None) -> Solution:
        """`start` is a feasible point from which the search over integers begins."""
        self._highs.set(mip_rel_gap=gap)
        while True:
            solution = self.solve_as_it_stands(deadline, start)
            wanted = np.flatnonzero(solution.reduced_costs < -_PRICE_TOLERANCE / self._scale)
            wanted = wanted[self._place[wanted] < 0]
            if not len(wanted):
                return solution
            # Columns that share their first row compete, so one of them a round is enough.
            wanted = wanted[np.argsort(solution.reduced_costs[wanted], kind="stable")]
            matrix = self._model.matrix
            first_rows = matrix.indices[matrix.indptr[wanted]]
            _, best_of_each_row = np.unique(first_rows, return_index=True)
            new = self._joined(wanted[best_of_each_row])
            entries = new.matrix.nnz, new.matrix.indptr, new.matrix.indices, new.matrix.data
            check(self._highs.api.addCols(len(new.costs), new.costs * self._scale, new.lower, new.upper, *entries))
            # The basis is still feasible. From there the primal method takes in a few columns faster than the dual.
            self._highs.set(simplex_strategy=_BY_BASIS if len(wanted) < len(solution.duals) / 5 else _DUAL)

    def solve_as_it_stands(self, deadline: Deadline | None = None, start: Array | None = None) -> Solution:
        """The optimum over the columns that have joined so far, with the reduced costs of all."""
        seconds = deadline.remaining(0.01) if deadline else None
        found = self._highs.run(seconds, None if start is None else start[self._inside])
        if not found.solved:
            return found
        values = np.zeros(len(self.costs))
        values[self._inside] = found.values
        self._verify(values)
        if self._model.integer.any():
            return replace(found, values=values)
        duals = self._highs.duals()
        return replace(found, values=values, duals=duals, reduced_costs=self.costs - self._model.matrix.T @ duals)

    def _joined(self, columns: Index) -> Arrays:
        """The programme of these columns alone, which from now on count as inside HiGHS."""
        self._place[columns] = len(self._inside) + np.arange(len(columns))
        self._inside = np.concatenate([self._inside, columns])
        model = self._model
        parts = {name: getattr(model, name)[columns] for name in ("costs", "lower", "upper", "integer")}
        return replace(model, matrix=model.matrix[:, columns], **parts)

    def _verify(self, values: Array) -> None:
        model = self._model
        used = np.flatnonzero(values)
        part = model.matrix[:, used]
        activity = part @ values[used]
        terms = part.data * np.repeat(values[used], np.diff(part.indptr))
        excess = np.maximum(model.row_lower - activity, activity - model.row_upper).max(initial=0.0)
        if excess > 1e-5 + 1e-7 * np.abs(terms).max(initial=0.0):
            raise SolverError(f"The answer of HiGHS breaks a constraint by {excess:.3g}.")
