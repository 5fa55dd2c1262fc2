"""Iterations on one block. Each leaves its last point in `values` and says whether that is a root."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from sim.block import UNDEFINED, Block, Vector

TOLERANCE = 1e-10
_BROYDEN_TOLERANCE = 1e-8
_DENSE_UP_TO = 80


class Linearised:
    """A block's Jacobian at one point, with unknowns in units of their `sizes` and rows divided by their `scales`."""

    def __init__(self, block: Block, values: list[float], misses: Vector) -> None:
        count = len(block.unknowns)
        self.sizes = np.abs(block.read(values)) + block.floor
        entries, rows, columns = map(np.array, block.slopes(values, misses, self.sizes))
        self.scales = np.bincount(rows, np.abs(entries), count) + 1e-300
        entries = entries / self.scales[rows]
        if count > _DENSE_UP_TO:
            self.matrix = csc_array((entries, (rows, columns)), shape=(count, count))
        else:
            self.matrix = np.zeros((count, count))
            self.matrix[rows, columns] = entries
        exact = _factorised(self.matrix, 1e-11)
        self.singular = exact is None
        self.solve = exact or self.damped(1e-12)

    def null_direction(self) -> Vector:
        """A unit move that changes no equation by more than the differences' noise, or zeros if there is none."""
        direction = np.cos(np.arange(len(self.sizes)))
        solve = self.damped(1e-15) if self.singular else self.solve
        for _ in range(3):
            direction = direction - solve(self.matrix @ direction) if self.singular else solve(direction)
            direction /= np.linalg.norm(direction) + 1e-300
        return direction * (np.linalg.norm(self.matrix @ direction) < 1e-8)

    def damped(self, damping: float) -> Callable[[Vector], Vector]:
        """Levenberg and Marquardt's step in place of Newton's."""
        count = len(self.sizes)
        identity = np.eye(count) if isinstance(self.matrix, np.ndarray) else eye_array(count)
        solve = _factorised(self.matrix.T @ self.matrix + damping * identity, 0)
        return lambda misses: solve(self.matrix.T @ misses) if solve else np.zeros_like(misses)


def _factorised(matrix: Vector | csc_array, least_pivot: float) -> Callable[[Vector], Vector] | None:
    if isinstance(matrix, np.ndarray):
        factors, pivots, _ = dgetrf(matrix)
        if np.abs(factors.diagonal()).min() > least_pivot:
            return lambda right: dgetrs(factors, pivots, right)[0]
        return None
    with suppress(RuntimeError):
        sparse = splu(csc_array(matrix))
        if np.abs(sparse.U.diagonal()).min() > least_pivot:
            return sparse.solve
    return None


@np.errstate(all="ignore")
def torn_inverse(block: Block, values: list[float]) -> Vector | None:
    """How the tears answer the misses of the closing equations, at a root. None if they are not determined there."""
    linear = Linearised(block, values, block.residuals(values))
    if linear.singular:
        return None
    tears = [block.position[slot] for slot in block.tears]
    unit = np.zeros((len(block.unknowns), len(tears)))
    unit[block.closing, range(len(tears))] = 1 / linear.scales[block.closing]
    return linear.solve(unit)[tears] * linear.sizes[tears, None]


def secant(block: Block, values: list[float]) -> bool:
    """For a block with one tear."""
    slot = block.tears[0]
    _, floor, lowest, highest, _, _ = block.kinds[block.position[slot]]
    point = values[slot]
    miss = block.sweep(values)[0]
    step = 1e-4 * (abs(point) + floor)
    for _ in range(12):
        if not miss:
            return True
        values[slot] = point = point + step
        before = miss
        miss = block.sweep(values)[0]
        if miss == before:
            return False
        last = step
        step = step * miss / (before - miss)
        if abs(step) < TOLERANCE * (abs(point) + floor) and abs(miss) <= abs(before):
            values[slot] = point + step
            block.sweep(values)
            return True
        if not lowest <= point + step <= highest or step == -last:
            return False
    return False


def broyden(block: Block, values: list[float], inverse: Vector) -> bool:
    """Broyden's method on the tears, from the inverse Jacobian of a known root. It takes no derivatives."""
    point = np.array([values[slot] for slot in block.tears])
    kinds = [block.kinds[block.position[slot]] for slot in block.tears]
    positive = [kind.lowest > 0 for kind in kinds]
    sizes = np.where(positive, point, np.abs(point) + [kind.floor for kind in kinds])
    scaled = list(zip(block.tears, sizes.tolist(), positive, strict=True))
    inverse = inverse / sizes[:, None]
    step = -inverse.dot(block.sweep(values))
    for _ in range(40):
        length = step.dot(step)
        if not length < 1e12:
            return False
        if length < _BROYDEN_TOLERANCE**2:
            return True
        for (slot, size, in_logarithms), move in zip(scaled, step.tolist(), strict=True):
            values[slot] = values[slot] * math.exp(move) if in_logarithms else values[slot] + size * move
        ahead = inverse.dot(block.sweep(values))
        progress = length + float(step.dot(ahead))
        if abs(progress) < 1e-6 * length:
            return False
        inverse -= ahead[:, None] * (step.dot(inverse) / progress)
        step = ahead * (-length / progress)
    return False


@np.errstate(all="ignore")
def newton(block: Block, values: list[float], iterations: int = 40) -> bool:
    """Newton's method on all unknowns. A step is shortened, and then bent downhill, until it makes progress."""
    misses = block.residuals(values)
    slow = 0
    for _ in range(iterations):
        point = block.read(values)
        linear = Linearised(block, values, misses)
        scaled = misses / linear.scales
        if not np.isfinite(scaled).all():
            return False
        step = -linear.solve(scaled)
        if np.abs(scaled).max() < TOLERANCE:
            if np.abs(step).max() < 1e-6:
                block.write(values, point + step * linear.sizes)
            return True
        found = _search(block, values, linear, point, step, scaled)
        if found is None:
            block.write(values, point)
            return False
        misses = found
        slow = slow + 1 if np.linalg.norm(misses / linear.scales) > 0.97 * np.linalg.norm(scaled) else 0
        if slow > 5:
            return False
    return False


def _search(
    block: Block, values: list[float], linear: Linearised, point: Vector, step: Vector, scaled: Vector
) -> Vector | None:
    # Pressures, efficiencies and enthalpies go at most most of the way to their bounds in one step.
    lowest, highest = point + 0.8 * (block.lowest - point), point + 0.8 * (block.highest - point)
    highest = np.where(block.lowest > 0, np.minimum(highest, 5 * point), highest)
    norm = np.linalg.norm(scaled)
    length = np.linalg.norm(step)

    def misses_at(move: Vector) -> Vector | None:
        block.write(values, np.clip(point + move * linear.sizes, lowest, highest))
        try:
            return block.residuals(values)
        except UNDEFINED:
            return None

    for share in (1, 0.5, 0.25, 0.1, 0.03):
        if (misses := misses_at(share * step)) is not None:
            after = misses / linear.scales
            # The second test is Deuflhard's: the next step would be shorter, whatever the scaling of the rows.
            if np.linalg.norm(after) < (1 - share / 20) * norm:
                return misses
            if not linear.singular and np.linalg.norm(linear.solve(after)) < (1 - share / 2) * length:
                return misses
    for damping in (1e-6, 1e-4, 1e-2, 1, 100):
        misses = misses_at(-linear.damped(damping)(scaled))
        if misses is not None and np.linalg.norm(misses / linear.scales) < norm:
            return misses
    return None
