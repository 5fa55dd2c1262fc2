"""The builder of linear programmes, a whole array of columns or rows at a time.

Pyomo makes a Python object of every term, which for an hourly year or a region's roads costs more than the solve.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from heatloom_core.solving.arrays import Array, Arrays, Index, matrix_of


class Linear:
    """A linear expression, or an array of them. Operators broadcast as in NumPy."""

    __array_ufunc__ = None

    def __init__(self, terms: "list[tuple[Any, Any]] | None" = None, constant: Any = 0.0) -> None:
        self.terms = terms or []
        self.constant = constant

    def __add__(self, other: Any) -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.terms + other.terms, self.constant + other.constant)
        return Linear(self.terms, self.constant + other)

    def __mul__(self, factor: Any) -> "Linear":
        return Linear([(columns, values * factor) for columns, values in self.terms], self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: Any) -> "Linear":
        return self * -1.0 + other

    def __getitem__(self, index: Any) -> "Linear":
        def pick(part: Any) -> Any:
            return np.broadcast_to(part, len(self))[index]

        return Linear([(pick(columns), pick(values)) for columns, values in self.terms], pick(self.constant))

    def __len__(self) -> int:
        return max(np.size(part) for term in [*self.terms, (self.constant,)] for part in term)

    def value(self, solution: Array) -> Array:
        return np.atleast_1d(self.constant + sum(solution[columns] * values for columns, values in self.terms))


class Programme:
    """A cost to minimise, written in either or both of two ways.

    `columns`, `rows` and `put` work with indices, which come back in the shape of the arguments. `variables`,
    `at_least`, `equal` and `charge` work with `Linear` expressions.
    """

    def __init__(self) -> None:
        self.width = self.height = 0
        self._columns: list[Array] = [np.empty((4, 0))]
        self._rows: list[Array] = [np.empty((2, 0))]
        self._entries: list[Array] = [np.empty((3, 0))]
        self._charges: list[Linear] = []

    def columns(
        self, cost: ArrayLike, upper: ArrayLike = np.inf, lower: ArrayLike = 0.0, *, integer: ArrayLike = False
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

    def variables(self, count: int, lower: Any = 0.0, upper: Any = np.inf, whole: bool = False) -> Linear:
        return Linear([(self.columns(np.zeros(count), upper, lower, integer=whole), 1.0)])

    def at_least(self, left: Any, right: Any) -> None:
        self._compare(Linear() + left - right, np.inf)

    def equal(self, left: Any, right: Any, groups: Index | None = None) -> None:
        """With `groups`, one row for the sum over each group."""
        self._compare(Linear() + left - right, 0.0, groups)

    def _compare(self, excess: Linear, most: float, groups: Index | None = None) -> None:
        groups = np.arange(len(excess)) if groups is None else groups
        constant = np.bincount(groups, np.broadcast_to(excess.constant, len(groups)))
        rows = self.rows(-constant, most - constant)[groups]
        for term in excess.terms:
            self.put(rows, *term)

    def charge(self, cost: Any) -> None:
        """Add to the objective. An array is summed."""
        self._charges.append(Linear() + cost)

    def arrays(self) -> Arrays:
        costs, lower, upper, integer = np.hstack(self._columns)
        for term in (term for charge in self._charges for term in charge.terms):
            np.add.at(costs, *np.broadcast_arrays(*term))
        offset = float(sum(np.sum(charge.constant) for charge in self._charges))
        row_lower, row_upper = np.hstack(self._rows)
        rows, columns, entries = np.hstack(self._entries)
        matrix = matrix_of(rows, columns, entries, (self.height, self.width))
        return Arrays(costs, lower, upper, integer > 0, row_lower, row_upper, matrix, offset)


def _stacked(*parts: ArrayLike) -> tuple[tuple[int, ...], Array]:
    shape = np.broadcast(*parts).shape
    block = np.empty((len(parts), *shape))
    for layer, part in enumerate(parts):
        block[layer] = part
    return shape, block.reshape(len(parts), -1)
