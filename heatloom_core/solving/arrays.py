"""A finished programme as arrays, in the form that the solvers take. A change gives a new one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array, issparse, vstack

Array = NDArray[np.float64]
Index = NDArray[np.intp]
Row = tuple[Mapping[int, float], float, float]
"""Coefficients by column, the lower limit and the upper limit."""

_TOLERANCE = 1e-5


def matrix_of(rows: NDArray[Any], columns: NDArray[Any], entries: Array, shape: tuple[int, int]) -> csc_array:
    """A sparse matrix from its entries. Those at one position add up, and zeros are left out."""
    matrix = csc_array((entries, (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def matrix_of_rows(rows: Sequence[Mapping[int, float]], width: int) -> csc_array:
    """Each row gives its coefficients by column."""
    row_numbers = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
    columns = np.array([column for row in rows for column in row])
    entries = np.array([entry for row in rows for entry in row.values()], dtype=float)
    return matrix_of(row_numbers, columns, entries, (len(rows), width))


def rows_of(matrix: csc_array) -> list[dict[int, float]]:
    """The inverse of `matrix_of_rows`."""
    by_row = matrix.tolil()
    return [dict(zip(columns, entries, strict=True)) for columns, entries in zip(by_row.rows, by_row.data, strict=True)]


class Matrix(csc_array):
    """SciPy's sparse matrix, with the further names that released programs use. New code needs none of them."""

    def __init__(self, *given: Any, **options: Any) -> None:
        """As SciPy's, or from `starts`, `rows`, `entries` and `height`."""
        parts = [*given, *(options.pop(key) for key in ("starts", "rows", "entries", "height") if key in options)]
        if len(parts) == 4 and isinstance(parts[1], np.ndarray):
            starts, rows, entries, height = parts
            super().__init__((entries, rows, starts), shape=(height, len(starts) - 1))
        else:
            super().__init__(*given, **options)

    starts = property(lambda self: self.indptr)
    rows = property(lambda self: self.indices)
    entries = property(lambda self: self.data)
    height = property(lambda self: self.shape[0])
    width = property(lambda self: self.shape[1])
    columns = property(lambda self: np.repeat(np.arange(self.width), np.diff(self.indptr)))

    @classmethod
    def of(cls, rows: NDArray[Any], columns: NDArray[Any], entries: Array, height: int, width: int) -> "Matrix":
        return cls(matrix_of(rows, columns, entries, (height, width)))

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[int, float]], width: int) -> "Matrix":
        return cls(matrix_of_rows(rows, width))

    def by_row(self) -> list[dict[int, float]]:
        return rows_of(self)

    def take(self, columns: Index) -> "Matrix":
        return Matrix(self[:, columns])

    def above(self, other: "Matrix") -> "Matrix":
        wider = self.copy()
        wider.resize(self.height, other.width)
        return Matrix(vstack([wider, other], format="csc"))

    def times(self, values: Array, absolute: bool = False) -> Array:
        return np.asarray(abs(self) @ np.abs(values) if absolute else self @ values)

    def weighted(self, weights: Array) -> Array:
        """The sum of the rows, each times its weight."""
        return np.asarray(weights @ self)


@dataclass(frozen=True)
class Arrays:
    """Minimise costs x + offset, with lower <= x <= upper, some x whole, and row_lower <= matrix x <= row_upper."""

    costs: Array
    lower: Array
    upper: Array
    integer: NDArray[np.bool_]
    row_lower: Array
    row_upper: Array
    matrix: csc_array
    offset: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.matrix, Matrix):
            object.__setattr__(self, "matrix", Matrix(self.matrix))

    def fixing(self, columns: Any, values: Any) -> "Arrays":
        """With both bounds of these columns at `values`."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def without(self, columns: Iterable[int]) -> "Arrays":
        """With an upper bound of zero on these columns."""
        upper = self.upper.copy()
        upper[list(columns)] = 0.0
        return replace(self, upper=upper)

    def with_integers_at(self, values: Array) -> "Arrays":
        """The LP that is left when the whole numbers are those nearest to `values`."""
        return replace(self.fixing(self.integer, np.round(values[self.integer])), integer=self.integer & False)

    def with_rows(self, rows: Any, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> "Arrays":
        """With further rows: a sparse matrix, or one or more vectors over all columns."""
        if not issparse(rows):
            rows = csc_array(np.atleast_2d(rows), dtype=float)
        count = rows.shape[0]
        return replace(
            self,
            matrix=vstack([self.matrix, rows], format="csc"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, count)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )

    def extended(self, rows: Sequence[Row], lower: Sequence[float] = (), upper: Sequence[float] = ()) -> "Arrays":
        """With further rows, and further continuous columns between `lower` and `upper`."""
        width = len(self.costs) + len(lower)
        matrix = self.matrix.copy()
        matrix.resize(len(self.row_lower), width)
        wider = replace(
            self,
            costs=np.pad(self.costs, (0, len(lower))),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            integer=np.pad(self.integer, (0, len(lower))),
            matrix=matrix,
        )
        added = matrix_of_rows([row[0] for row in rows], width)
        return wider.with_rows(added, [row[1] for row in rows], [row[2] for row in rows])

    def admits(self, values: Array) -> bool:
        """Whether `values` keep every row, bound and whole number."""
        levels = self.matrix @ values
        slack = _TOLERANCE * np.maximum(1, abs(self.matrix) @ np.abs(values))
        return bool(
            np.all((levels >= self.row_lower - slack) & (levels <= self.row_upper + slack))
            and np.all((values >= self.lower - _TOLERANCE) & (values <= self.upper + _TOLERANCE))
            and np.all(np.abs(values - np.round(values))[self.integer] <= _TOLERANCE)
        )
