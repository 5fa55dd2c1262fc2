"""Solving one block of equations."""

import numpy as np
from numpy.typing import NDArray

from heatloom_core.errors import InfeasibleError
from heatloom_core.report import listing
from sim.structure import Block
from sim.water import PropertyError


def solve_block(block: Block, values: list[float]) -> None:
    """Fill in the block's unknowns: directly where an equation allows it, else by damped Newton steps."""
    first, columns = block.equations[0], block.columns[0]
    reason = "the specifications cannot all be met"
    try:
        if first.explicit and block.unknowns == columns[:1] and columns[0] not in columns[1:]:
            values[columns[0]] = first.explicit(*(values[slot] for slot in columns[1:]))
            return
        if _iterate(block, values):
            return
    except (PropertyError, ZeroDivisionError) as error:
        reason = str(error)
    owners = sorted({equation.owner for equation in block.equations})
    raise InfeasibleError(
        f"The plant has no steady state at {listing(owners)}: {reason}. Check the values given there."
    )


def _iterate(block: Block, values: list[float]) -> bool:
    def residuals(point: NDArray[np.float64]) -> NDArray[np.float64]:
        for slot, value in zip(block.unknowns, point.tolist(), strict=True):
            values[slot] = value
        pairs = zip(block.equations, block.columns, strict=True)
        return np.array([equation.residual(*(values[slot] for slot in row)) for equation, row in pairs])

    point = np.array([values[slot] for slot in block.unknowns])
    for _ in range(60):
        size, misses = np.abs(point) + 1e-2, residuals(point)
        jacobian = np.array([residuals(point + nudge) - misses for nudge in np.diag(1e-6 * size)]).T / 1e-6
        scale = np.abs(jacobian).max(axis=1) + 1e-300
        if np.abs(misses / scale).max() < 1e-11:
            residuals(point)
            return True
        step = -size * np.linalg.lstsq(jacobian / scale[:, None], misses / scale)[0]
        for _ in range(30):
            try:
                if np.linalg.norm(residuals(point + step) / scale) < np.linalg.norm(misses / scale):
                    break
            except PropertyError:
                pass
            step /= 2
        point = point + step
    return False
