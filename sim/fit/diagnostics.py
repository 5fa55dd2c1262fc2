"""What the residuals say of the meters, and of the values over time."""

from dataclasses import dataclass, replace

import numpy as np

from sim.block import Vector
from sim.fit.estimation import Linearised, Solution
from sim.fit.screening import Flags

_CLEAR = 4.5
"""Standard errors by which a mean residual must differ from zero."""
_WINDOWS = 12
_LEAST_WINDOW = 20
"""Rows."""


@dataclass(frozen=True)
class Reconciled:
    """The fit without the meters that disagree with it."""

    solution: Solution
    trusted: Flags
    rivals: dict[int, dict[int, Solution]]
    """For a meter that disagrees, each other one that could be at fault in its place, with the fit if it were."""


def mean_and_error(values: Vector) -> tuple[float, float]:
    """The standard error comes from the means of stretches of time, as a meter's errors often last."""
    known = values[~np.isnan(values)]
    if len(known) < 4:
        return 0.0, np.inf
    means = [part.mean() for part in np.array_split(known, min(20, len(known)))]
    return float(known.mean()), float(np.std(means, ddof=1) / np.sqrt(len(means)))


def reconcile(problem: Linearised, step: Vector, tolerances: Vector) -> Reconciled:
    """Take out the meter with the clearest bias and fit again, until none has one above its tolerance."""
    trusted = np.ones(len(tolerances), bool)
    solution = problem.solve(step, trusted)
    while (biases := _biases(solution, tolerances) * trusted).any():
        fewer = _with(trusted, {int(biases.argmax()): False})
        candidate = problem.solve(solution.step, fewer)
        if _loses_a_value(solution, candidate):
            break
        trusted = fewer
        solution = candidate
    rivals = {meter: _rivals(solution, trusted, meter, tolerances) for meter in np.flatnonzero(~trusted).tolist()}
    return Reconciled(solution, trusted, rivals)


def _biases(solution: Solution, tolerances: Vector) -> Vector:
    """Each meter's mean residual in standard errors, or zero if that is within chance or within its tolerance."""
    means, errors = np.transpose([mean_and_error(column) for column in solution.residuals.T])
    clarity = np.abs(means) / (errors + 1e-3 * tolerances)
    return np.where((clarity > _CLEAR) & (np.abs(means) > tolerances), clarity, 0.0)


def _with(trusted: Flags, changes: dict[int, bool]) -> Flags:
    changed = trusted.copy()
    changed[list(changes)] = list(changes.values())
    return changed


def _loses_a_value(before: Solution, after: Solution) -> bool:
    return bool((after.is_vague & ~before.is_vague).any())


def _rivals(solution: Solution, trusted: Flags, meter: int, tolerances: Vector) -> dict[int, Solution]:
    found = {}
    for other in np.flatnonzero(trusted).tolist():
        swapped = _with(trusted, {meter: True, other: False})
        candidate = solution.problem.solve(solution.step, swapped)
        if not (_biases(candidate, tolerances) * swapped).any() and not _loses_a_value(solution, candidate):
            found[other] = candidate
    return found


def windows(problem: Linearised, reconciled: Reconciled, free: Flags) -> list[tuple[np.ndarray, Solution]]:
    """The `free` parameters fitted to each stretch of the log, as steps from the fit to all of it.

    `problem` may hold rows that the fit set aside, since a lasting deviation may be a true change of the plant.
    """
    whole = reconciled.solution
    residuals = problem.after(whole.step)
    weights = (~np.isnan(residuals) & reconciled.trusted) / problem.noise(whole.residuals, robust=False) ** 2
    used = np.flatnonzero(weights.any(axis=1))
    count = min(_WINDOWS, len(used) // _LEAST_WINDOW)
    found = []
    for rows in np.array_split(used, count) if count > 2 else []:
        part = replace(
            problem,
            residuals=residuals[rows],
            predicted=problem.predicted[rows],
            jacobian=problem.jacobian[rows] * free,
            to_start=np.zeros(len(free)),
        )
        found.append((rows, Solution(part, weights[rows])))
    return found
