"""Weighted least squares on the plant as linearised at one set of values.

Each meter's noise is estimated from its own residuals. Steps and derivatives are in units of each parameter's size.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from sim.block import Vector
from sim.fit.screening import Flags

LEAST_NOISE = 3e-4
"""No meter counts as better than this share of its scale."""
_SPIKE = 5.0
"""Standard deviations."""
_BLOCKS = (10, 30)
"""The jackknife has this many stretches at least and at most. Between them, each is `_BLOCK_ROWS` long."""
_BLOCK_ROWS = 12
_RESOLUTION = 3e-3
"""Finite differences cannot tell apart effects on the meters that differ by less than this share."""


@dataclass(frozen=True)
class Linearised:
    """`residuals` are readings less `predicted`, as rows by meters, with NaN where there is nothing to compare."""

    residuals: Vector
    predicted: Vector
    jacobian: Vector
    """Rows by meters by parameters."""
    scales: Vector
    may_be_relative: Flags
    """The meters whose noise may grow with their reading."""
    to_start: Vector
    """The step that would lead back to the starting values."""

    def after(self, step: Vector) -> Vector:
        return self.residuals - self.jacobian @ step

    def without(self, rows: Flags) -> "Linearised":
        return replace(self, residuals=np.where(rows[:, None], np.nan, self.residuals))

    def noise(self, residuals: Vector, robust: bool) -> Vector:
        """The standard deviation of each reading: the same for all of a meter's, or in proportion to them."""
        found = np.ones_like(residuals)
        for meter, scale in enumerate(self.scales):
            known = ~np.isnan(residuals[:, meter])
            if not known.any():
                continue
            misses = np.abs(residuals[known, meter])
            shape = np.ones(len(residuals))
            if self.may_be_relative[meter]:
                relative = np.fmax(np.abs(self.predicted[:, meter]) / scale, 0.1)
                shape = min(shape, relative, key=lambda option: _unlikelihood(misses, option[known]))
            misses = misses / shape[known]
            level = 1.4826 * np.median(misses) if robust else np.sqrt(np.mean(misses**2))
            found[:, meter] = np.maximum(level * shape, LEAST_NOISE * scale)
        return found

    def robust_step(self) -> Vector:
        """With Cauchy's weights, under which a reading counts the less the further off it is."""
        step = np.zeros_like(self.to_start)
        for _ in range(30):
            residuals = self.after(step)
            variance = self.noise(residuals, robust=True) ** 2
            before = step
            step = Solution(self, np.nan_to_num(1 / (variance + (residuals / 2.4) ** 2))).step
            if np.abs(step - before).max(initial=0) < 1e-5:
                break
        return step

    def spikes(self, step: Vector) -> Flags:
        """The readings that are far from their meter's usual residual. In a short log that is less well known."""
        residuals = self.after(step)
        residuals = residuals - np.ma.median(np.ma.masked_invalid(residuals), axis=0).filled(0.0)
        limit = _SPIKE + 50 / len(residuals)
        return np.abs(residuals) > limit * np.maximum(self.noise(residuals, robust=True), 3 * LEAST_NOISE * self.scales)

    def solve(self, step: Vector, trusted: Flags) -> "Solution":
        """Least squares on the `trusted` meters, with their noise estimated in turn, beginning from `step`."""
        counts = ~np.isnan(self.residuals) & trusted
        for _ in range(6):
            solution = Solution(self, counts / self.noise(self.after(step), robust=False) ** 2)
            step = solution.step
        return solution


def _unlikelihood(misses: Vector, shape: Vector) -> float:
    """The negative log-likelihood for noise of this shape, with spikes cut down."""
    scaled = misses / shape
    return float(np.mean(np.log(shape)) + np.log(np.minimum(scaled, 4 * np.median(scaled)).mean() + 1e-300))


def _resolved(jacobian: Vector, weights: Vector) -> Vector:
    """Without the combinations of parameters whose effect is only the error of the derivatives.

    In a long log, that error would otherwise seem to tell apart two efficiencies that act as their product.
    """
    information = np.tensordot(jacobian * weights[:, :, None], jacobian, ((0, 1), (0, 1)))
    lengths = np.sqrt(information.diagonal()) + 1e-30
    strengths, directions = np.linalg.eigh(information / np.outer(lengths, lengths))
    unresolved = directions[:, strengths < _RESOLUTION**2]
    if not unresolved.size:
        return jacobian
    return jacobian - (jacobian / lengths) @ unresolved @ unresolved.T * lengths


class Solution:
    """The step that minimises the weighted squares, and its uncertainty.

    A weak prior, as wide as each parameter's size, holds what the log says nothing of at its starting value.
    """

    def __init__(self, problem: Linearised, weights: Vector) -> None:
        self.problem = problem
        self.weights = weights
        self._jacobian = _resolved(problem.jacobian, weights)
        self._weighted = self._jacobian * weights[:, :, None]
        self._information = self._information_in(slice(None))
        self._prior = np.eye(len(problem.to_start))
        self._inverse = np.linalg.inv(self._information + self._prior)
        self.step: Vector = self._inverse @ (self._scores(problem.residuals).sum(axis=0) + problem.to_start)

    def _information_in(self, rows: slice | np.ndarray) -> Vector:
        return np.tensordot(self._weighted[rows], self._jacobian[rows], ((0, 1), (0, 1)))

    def _scores(self, residuals: Vector) -> Vector:
        """Each row's pull on each parameter."""
        return np.einsum("rmp,rm->rp", self._weighted, np.nan_to_num(residuals))

    @cached_property
    def residuals(self) -> Vector:
        return self.problem.after(self.step)

    def response_to(self, misses: Vector, rows: Flags) -> Vector:
        """How the parameters would move if the readings in all rows changed as those in these `rows` do."""
        pull = np.einsum("rmp,rm->p", self._weighted[rows], np.nan_to_num(misses))
        return np.linalg.solve(self._information_in(rows) + self._prior, pull)

    @cached_property
    def row_covariance(self) -> Vector:
        """The sandwich estimate for independent rows. A row's meters may err together, as a noisy input makes them."""
        scores = self._scores(self.residuals)
        return self._inverse @ (scores.T @ scores + self._prior) @ self._inverse

    @cached_property
    def _blocks(self) -> list[np.ndarray]:
        used = np.flatnonzero(self.weights.any(axis=1))
        return np.array_split(used, np.clip(len(used) // _BLOCK_ROWS, *_BLOCKS))

    @cached_property
    def covariance(self) -> Vector:
        """The jackknife over stretches of time, which allows for errors that last from one row to the next."""
        scores = self._scores(self.residuals)
        moves = []
        for rows in self._blocks:
            others = self._information - self._information_in(rows)
            moves.append(np.linalg.solve(others + self._prior, scores[rows].sum(axis=0)))
        jackknife = np.transpose(moves) @ np.array(moves) * (len(moves) - 1) / len(moves)
        return jackknife + self._inverse @ self._prior @ self._inverse

    @cached_property
    def half_widths(self) -> Vector:
        """Of the 95 % intervals. The jackknife is blind to a value that rests on one stretch, hence the floor."""
        variances = np.maximum(self.covariance.diagonal(), 0.3 * self.row_covariance.diagonal())
        return stdtrit(len(self._blocks) - 1, 0.975) * np.sqrt(variances)

    @property
    def has_no_effect(self) -> Flags:
        return self._information.diagonal() < 1e-3

    @property
    def is_vague(self) -> Flags:
        """The readings tell little more than the prior."""
        return self._inverse.diagonal() > 0.1

    def partners(self, parameter: int) -> list[int]:
        """The parameters whose errors go nearly hand in hand with its own."""
        deviations = np.sqrt(self._inverse.diagonal())
        correlation = self._inverse[parameter] / deviations / deviations[parameter]
        return [other for other in np.flatnonzero(np.abs(correlation) > 0.7).tolist() if other != parameter]
