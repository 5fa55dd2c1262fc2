"""Polynomial regression: cross-validation chooses the terms, and statsmodels fits them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from heatloom_core.result import Record
from regopt.experiments import Run
from regopt.polynomial import Coding, Floats, Monomial, monomials, value_of, with_divisors

_NEARLY_AS_GOOD = 1.05
_CLOSE_ENOUGH = 2e-4
"""Of the response's range. Terms that only improve on this would slow the solver and change no decision."""
_MOST_TERMS = 80


class Term(Record):
    """`coefficient` times the product of `factors`, in the factors' own units."""

    factors: list[str]
    coefficient: float
    standard_error: float
    low: float | None = None
    """With `high`, the coefficient's 95 % confidence interval. Results of the first release have none."""
    high: float | None = None


class Regression(Record):
    """One response's polynomial. The errors are in the response's unit."""

    terms: list[Term]
    r_squared: float
    rms_error: float
    cross_validation_error: float
    """The root mean square miss at each run when that run is left out of the fit."""

    def polynomial(self) -> dict[Monomial, float]:
        return {tuple(term.factors): term.coefficient for term in self.terms}

    def predict(self, factors: Mapping[str, Any]) -> Any:
        return value_of(self.polynomial(), factors)

    def coefficient(self, *factors: str) -> float:
        return next((term.coefficient for term in self.terms if sorted(term.factors) == sorted(factors)), 0.0)


def regress(runs: Sequence[Run], response: str, degree: int = 3) -> Regression:
    """The smallest polynomial of up to `degree` that cross-validates about as well as any tried."""
    return fit(runs, response, choose_terms(runs, response, degree))


def choose_terms(runs: Sequence[Run], response: str, degree: int) -> list[Monomial]:
    """Add terms one by one, keep the shortest model near the least leave-one-out error, then drop what it can spare.

    A term enters only after its divisors, so the choice does not depend on the factors' units or zero points.
    """
    search = _TermSearch(runs, response, degree)
    chosen, errors = search.forward()
    allowed = max(_NEARLY_AS_GOOD * min(errors), search.small_error)
    count = 1 + next(step for step, error in enumerate(errors) if error <= allowed)
    return [search.pool[index] for index in sorted(search.backward(chosen[:count], allowed))]


class _TermSearch:
    """Stepwise selection among the `pool` of terms, each known by its index. The constant is number 0."""

    def __init__(self, runs: Sequence[Run], response: str, degree: int) -> None:
        points = [run.factors for run in runs]
        coding = Coding.around(points)
        self.degree = degree
        self.pool = monomials(coding.names, degree)
        self.columns = coding.columns(coding.coded(points), self.pool)
        self.observed = np.array([run.responses[response] for run in runs])
        self.small_error = _CLOSE_ENOUGH * np.ptp(self.observed) + 1e-9 * np.abs(self.observed).max()
        index_of = {term: index for index, term in enumerate(self.pool)}
        self.divisors = [{index_of[term[:i] + term[i + 1 :]] for i in range(len(term))} for term in self.pool]

    def forward(self) -> tuple[list[int], list[float]]:
        """The terms in the order of entry, and the leave-one-out error after each."""
        chosen = [0]
        errors = [self._error(chosen)]
        while len(chosen) < min(len(self.observed) - 1, _MOST_TERMS):
            ready = self._ready(chosen, errors[-1])
            trials = _errors_with_each(self.columns[:, chosen], self.columns[:, ready], self.observed)
            if not np.isfinite(trials).any():
                break
            chosen.append(ready[int(trials.argmin())])
            errors.append(float(trials.min()))
        return chosen, errors

    def backward(self, chosen: list[int], allowed: float) -> list[int]:
        """Without the terms that no other needs and whose loss keeps the error within `allowed`."""
        while spare := [i for i in chosen[1:] if not any(i in self.divisors[other] for other in chosen)]:
            error, least_useful = min((self._error([j for j in chosen if j != i]), i) for i in spare)
            if error > allowed:
                break
            chosen.remove(least_useful)
        return chosen

    def _ready(self, chosen: list[int], error: float) -> list[int]:
        """Cubic terms wait for two runs a term: with fewer, the best of many cross-validates well by luck."""
        if error <= self.small_error:
            degree = 1
        elif 2 * len(chosen) < len(self.observed):
            degree = self.degree
        else:
            degree = 2
        taken = set(chosen)
        return [
            index
            for index, term in enumerate(self.pool)
            if len(term) <= degree and index not in taken and self.divisors[index] <= taken
        ]

    def _error(self, chosen: list[int]) -> float:
        return _left_out_error(self.columns[:, chosen], self.observed)


class Prediction(NamedTuple):
    """A response by its regression, and the 95 % prediction interval for a further run there."""

    value: float
    low: float
    high: float


class LeastSquares:
    """A fit by statsmodels in coded factors. `terms` must hold every divisor of its members."""

    def __init__(
        self, runs: Sequence[Run], response: str, terms: Sequence[Monomial], weights: Floats | None = None
    ) -> None:
        from statsmodels.regression.linear_model import WLS  # the import takes half a second

        self.terms = terms
        self.coding = Coding.around([run.factors for run in runs])
        self.observed = np.array([run.responses[response] for run in runs])
        columns = self.columns_at([run.factors for run in runs])
        self.results = WLS(self.observed, columns, 1.0 if weights is None else weights, hasconst=True).fit()

    @classmethod
    def behind(cls, regression: Regression, runs: Sequence[Run], response: str) -> "LeastSquares":
        """The unweighted fit that gave `regression`. A result stores the runs, and not the covariance."""
        return cls(runs, response, with_divisors(regression.polynomial(), list(runs[0].factors)))

    def columns_at(self, points: Sequence[Mapping[str, float]]) -> Floats:
        return self.coding.columns(self.coding.coded(points), self.terms)

    def predict(self, point: Mapping[str, float]) -> Prediction:
        prediction = self.results.get_prediction(self.columns_at([point]))
        low, high = prediction.conf_int(obs=True)[0]
        return Prediction(float(prediction.predicted_mean[0]), float(low), float(high))

    def regression(self) -> Regression:
        """In the factors' own units. The diagnostics count every run alike, whatever its weight."""
        model = self.results.model
        residuals = self.results.resid
        leverage = np.einsum("ij,ji->i", model.wexog, model.pinv_wexog)
        rounding = 1e-9 * np.abs(self.observed).max()
        varies = np.ptp(self.observed) > rounding
        return Regression(
            terms=self._natural_terms(rounding),
            r_squared=1 - np.mean(residuals**2) / self.observed.var() if varies else 1.0,
            rms_error=np.sqrt(np.mean(residuals**2)),
            cross_validation_error=np.sqrt(np.mean((residuals / (1 - leverage).clip(1e-12)) ** 2)),
        )

    def _natural_terms(self, rounding: float) -> list[Term]:
        """Each is a linear combination of the coded coefficients. Those at the level of `rounding` are left out."""
        coding = self.coding
        contrasts = self.results.t_test(coding.to_natural(self.terms))
        largest = coding.columns((np.abs(coding.centre) + coding.half)[None, :], self.terms)[0]
        errors = np.nan_to_num(np.ravel(contrasts.sd))
        rows = zip(self.terms, np.ravel(contrasts.effect), errors, contrasts.conf_int(), largest, strict=True)
        return [
            Term(factors=list(term), coefficient=value, standard_error=error, low=low, high=high)
            for term, value, error, (low, high), size in rows
            if abs(value) * size > rounding
        ]


def fit(runs: Sequence[Run], response: str, terms: Sequence[Monomial], weights: Floats | None = None) -> Regression:
    """Weighted least squares on these terms."""
    return LeastSquares(runs, response, terms, weights).regression()


def _residuals(columns: Floats, observed: Floats) -> tuple[Floats, Floats, Floats]:
    """An orthonormal basis of the columns, the least-squares residuals, and one less each run's leverage."""
    basis = np.linalg.qr(columns)[0]
    return basis, observed - basis @ (basis.T @ observed), 1 - (basis**2).sum(axis=1)


def _left_out_error(columns: Floats, observed: Floats) -> float:
    """Leaving out run i changes its residual to e / (1 - leverage), so no fit is repeated."""
    _, residuals, slack = _residuals(columns, observed)
    return float(np.sqrt(np.mean((residuals / slack.clip(1e-9)) ** 2)))


def _errors_with_each(columns: Floats, candidates: Floats, observed: Floats) -> Floats:
    """The leave-one-out error with each candidate added. It is infinite for one that the runs cannot tell apart."""
    basis, residuals, slack = _residuals(columns, observed)
    new = candidates - basis @ (basis.T @ candidates)
    lengths = np.linalg.norm(new, axis=0)
    new = new / lengths.clip(1e-12)
    left_out = (residuals[:, None] - new * (residuals @ new)) / (slack[:, None] - new**2).clip(1e-9)
    return np.where(lengths > 1e-6, np.sqrt(np.mean(left_out**2, axis=0)), np.inf)
