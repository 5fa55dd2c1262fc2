"""Polynomials in named variables, and the coding that maps each factor's range to [-1, 1]."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Monomial = tuple[str, ...]
"""The product of these variables. A square names its variable twice, and the constant none."""
Polynomial = Mapping[Monomial, float]


def monomials(names: Sequence[str], degree: int) -> list[Monomial]:
    """Every product of up to `degree` variables, the lowest degrees first."""
    return [term for size in range(degree + 1) for term in combinations_with_replacement(names, size)]


def with_divisors(terms: Collection[Monomial], names: Sequence[str], least_degree: int = 0) -> list[Monomial]:
    """The terms, their divisors, and every term of up to `least_degree`, in the order of `monomials`."""

    def divides(term: Monomial, whole: Monomial) -> bool:
        return all(term.count(name) <= whole.count(name) for name in term)

    return [
        term
        for term in monomials(names, max([least_degree, *map(len, terms)]))
        if len(term) <= least_degree or any(divides(term, whole) for whole in terms)
    ]


def value_of(polynomial: Polynomial, values: Mapping[str, Any]) -> Any:
    return sum((size * math.prod(values[name] for name in term) for term, size in polynomial.items()), 0.0)


def substitute(polynomial: Polynomial, lines: Mapping[str, tuple[float, float]]) -> dict[Monomial, float]:
    """The polynomial multiplied out, after each variable x is replaced by offset + slope x."""
    found: dict[Monomial, float] = defaultdict(float)
    for term, size in polynomial.items():
        for kept in product((False, True), repeat=len(term)):
            if part := size * math.prod(lines[name][keep] for name, keep in zip(term, kept, strict=True)):
                found[tuple(name for name, keep in zip(term, kept, strict=True) if keep)] += part
    return dict(found)


class Coding(NamedTuple):
    """x = centre + half z. Fits and solvers work in z, where powers of a narrow range stay well conditioned."""

    names: list[str]
    centre: Floats
    half: Floats

    @classmethod
    def around(cls, points: Sequence[Mapping[str, float]]) -> "Coding":
        names = list(points[0])
        table = np.array([[point[name] for name in names] for point in points], float)
        low, high = table.min(axis=0), table.max(axis=0)
        return cls(names, (low + high) / 2, np.where(high > low, (high - low) / 2, 1.0))

    def coded(self, points: Sequence[Mapping[str, float]]) -> Floats:
        return (np.array([[point[name] for name in self.names] for point in points], float) - self.centre) / self.half

    def columns(self, coded: Floats, terms: Sequence[Monomial]) -> Floats:
        """One row per point and one column per term."""
        return np.column_stack([coded[:, [self.names.index(name) for name in term]].prod(axis=1) for term in terms])

    def to_natural(self, terms: Sequence[Monomial]) -> Floats:
        """The matrix that turns coefficients in z into those in x. `terms` must hold every divisor of its members."""
        lines = {name: (-c / h, 1 / h) for name, c, h in zip(self.names, self.centre, self.half, strict=True)}
        expanded = [substitute({term: 1.0}, lines) for term in terms]
        return np.array([[column.get(term, 0.0) for column in expanded] for term in terms])
