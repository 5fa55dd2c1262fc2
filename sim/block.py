"""Equations that must be solved together, prepared for fast evaluation on a list of values."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import itemgetter, mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heatloom_core.water import PropertyError
from sim.equations import Equation, Formula
from sim.typical import Typical

Vector = NDArray[np.float64]
Getter = Callable[[list[float]], Sequence[float]]
UNDEFINED = (PropertyError, ZeroDivisionError, OverflowError)
"""What an equation raises at a point where it has no value."""


class Step(NamedTuple):
    """`values[slot] = formula(*arguments(values))`."""

    slot: int
    formula: Formula
    arguments: Getter


def getter(slots: Sequence[int]) -> Getter:
    if len(slots) > 1:
        return itemgetter(*slots)
    return itemgetter(slice(slots[0], slots[0] + 1) if slots else slice(0))


class Block:
    """`columns[i]` are the slots of equation i's variables.

    The block is torn: once the `tears` have values, `steps` give the other unknowns one by one, and the equations
    `closing` are left to be met. A block without tears needs no iteration.
    """

    def __init__(
        self, equations: list[Equation], columns: list[list[int]], unknowns: list[int], kinds: Sequence[Typical]
    ) -> None:
        self.equations = equations
        self.columns = columns
        self.unknowns = unknowns
        self.position = {slot: i for i, slot in enumerate(unknowns)}
        self.knowns = sorted({slot for row in columns for slot in row} - self.position.keys())
        self.kinds = [kinds[slot] for slot in unknowns]
        self.terms = [(equation.residual, getter(row)) for equation, row in zip(equations, columns, strict=True)]
        self.steps: list[Step] = []
        self.tears: list[int] = []
        self.closing: list[int] = []
        self.ordered: list[tuple[int, int]] = []
        """Pairs of slots of which the first must not be below the second."""
        self._tear()
        self._closing_terms = [self.terms[row] for row in self.closing]
        if self.tears:
            _, self.floor, self.lowest, self.highest, _, _ = np.array(self.kinds).T

    def read(self, values: list[float]) -> Vector:
        return np.array([values[slot] for slot in self.unknowns])

    def write(self, values: list[float], point: Vector) -> None:
        for slot, value in zip(self.unknowns, point.tolist(), strict=True):
            values[slot] = value

    def residuals(self, values: list[float]) -> Vector:
        return np.array([residual(*arguments(values)) for residual, arguments in self.terms])

    def sweep(self, values: list[float]) -> list[float]:
        """Work out the other unknowns from the tears, and return the misses of the closing equations."""
        for slot, formula, arguments in self.steps:
            values[slot] = formula(*arguments(values))
        return [residual(*arguments(values)) for residual, arguments in self._closing_terms]

    def slopes(self, values: list[float], misses: Vector, sizes: Vector) -> tuple[list[float], list[int], list[int]]:
        """The Jacobian's entries, rows and columns for unknowns in units of `sizes`, by differences."""
        entries = []
        rows = []
        columns = []
        nudges = (1e-7 * sizes).tolist()
        for row, ((residual, arguments), miss) in enumerate(zip(self.terms, misses.tolist(), strict=True)):
            for slot in dict.fromkeys(self.columns[row]):
                if (column := self.position.get(slot)) is None:
                    continue
                value = values[slot]
                try:
                    values[slot] = value + nudges[column]
                    entries.append((residual(*arguments(values)) - miss) * 1e7)
                except UNDEFINED:
                    values[slot] = value - nudges[column]
                    entries.append((miss - residual(*arguments(values))) * 1e7)
                finally:
                    values[slot] = value
                rows.append(row)
                columns.append(column)
        return entries, rows, columns

    def is_plausible(self, values: list[float]) -> bool:
        """No flow runs backwards, no efficiency exceeds one, and no turbine or valve raises the pressure."""
        within = all(k.least <= values[slot] <= k.most for slot, k in zip(self.unknowns, self.kinds, strict=True))
        return within and all(values[high] >= values[low] * (1 - 1e-7) for high, low in self.ordered)

    def _tear(self) -> None:
        open_slots = [{slot for slot in row if slot in self.position} for row in self.columns]
        rows_of = defaultdict(list)
        for row, slots in enumerate(open_slots):
            for slot in slots:
                rows_of[slot].append(row)
        candidates = iter(self._tear_order(rows_of))
        left = set(self.unknowns)
        used = set()
        ready = [row for row, slots in enumerate(open_slots) if len(slots) == 1]
        while left:
            if not ready:
                slot = next(slot for slot in candidates if slot in left)
                self.tears.append(slot)
            elif len(open_slots[row := ready.pop(0)]) == 1 and (step := self._step(row, min(open_slots[row]))):
                slot = step.slot
                self.steps.append(step)
                used.add(row)
            else:
                continue
            left.remove(slot)
            for row in rows_of[slot]:
                open_slots[row].remove(slot)
                if len(open_slots[row]) == 1:
                    ready.append(row)
        self.closing = [row for row in range(len(self.equations)) if row not in used]

    def _tear_order(self, rows_of: dict[int, list[int]]) -> list[int]:
        """The best tears are unknowns that no formula or sum gives, and that occur in many equations."""
        pairs = list(zip(self.equations, self.columns, strict=True))
        defined = {row[0] for equation, row in pairs if equation.explicit}
        summed = {slot for equation, row in pairs if equation.coefficients for slot in row}
        return sorted(self.unknowns, key=lambda slot: (slot in defined, slot in summed, -len(rows_of[slot])))

    def _step(self, row: int, slot: int) -> Step | None:
        equation = self.equations[row]
        columns = self.columns[row]
        if columns.count(slot) > 1:
            return None
        others = getter([other for other in columns if other != slot])
        if equation.coefficients:
            own = equation.coefficients[columns.index(slot)]
            weights = [-sign / own for other, sign in zip(columns, equation.coefficients, strict=True) if other != slot]
            return Step(slot, lambda *values: _summed(weights, values), others)
        formula = equation.explicit if columns[0] == slot else equation.solved.get(columns.index(slot))
        return Step(slot, formula, others) if formula else None


def _summed(weights: list[float], values: Sequence[float]) -> float:
    """What is left of a difference by rounding alone is zero, so that a closed branch has no flow at all."""
    total: float = sum(map(mul, weights, values))
    return total if abs(total) > 1e-11 else 0.0
