"""Polynomial regressions of the simulator's responses, with their diagnostics."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from heatloom_core.errors import InfeasibleError
from heatloom_core.result import Record
from regopt.case import RegoptCase
from regopt.experiments import Bench, Run, design_points


class Term(Record):
    """`coefficient` times the product of `factors`, in the factors' own units."""

    factors: list[str]
    coefficient: float
    standard_error: float


class Regression(Record):
    """One response's polynomial. The errors are in the response's unit."""

    terms: list[Term]
    r_squared: float
    rms_error: float
    cross_validation_error: float
    """The root mean square miss at each run when that run is left out of the fit."""

    def predict(self, factors: Mapping[str, Any]) -> Any:
        return sum(term.coefficient * math.prod(factors[name] for name in term.factors) for term in self.terms)

    def coefficient(self, *factors: str) -> float:
        return next((term.coefficient for term in self.terms if sorted(term.factors) == sorted(factors)), 0.0)


class Surrogate(Record):
    """The regressions that stand in for the simulator, and the runs behind them."""

    regressions: dict[str, Regression] = {}
    runs: list[Run] = []


def fit_surrogate(case: RegoptCase, seed: int = 0) -> Surrogate:
    """Run the designed experiments and regress every simulated response. A change of prices repeats neither."""
    if not any(response.reads for response in case.responses.values()):
        return Surrogate()
    points = design_points(case, seed)
    key = repr((case.plant, [f.sets for f in case.factors.values()], case.responses, points))
    if key not in _FITTED:
        _FITTED[key] = _run_and_fit(case, points)
    return _FITTED[key]


_FITTED: dict[str, Surrogate] = {}


def _run_and_fit(case: RegoptCase, points: list[dict[str, float]]) -> Surrogate:
    bench = Bench(case)
    runs = [bench.run(point) for point in points]
    good = [run for run in runs if not run.failure]
    if len(good) < len(bench.inputs) + 2:
        reason = next((run.failure for run in runs if run.failure), "Raise experiments.samples.")
        raise InfeasibleError(f"Only {len(good)} of {len(runs)} simulator runs succeeded, too few to fit. {reason}")
    return Surrogate(regressions={name: regress(good, name) for name in bench.outputs}, runs=runs)


def regress(runs: list[Run], response: str) -> Regression:
    """The simplest of a linear, an interaction and a quadratic model that cross-validates about as well as any."""
    names = list(runs[0].factors)
    linear = [[], *([name] for name in names)]
    interaction = linear + [list(pair) for pair in combinations(names, 2)]
    quadratic = interaction + [[name, name] for name in names]
    fits = [_fit(runs, response, terms) for terms in (linear, interaction, quadratic) if len(terms) < len(runs)]
    noise = 1e-9 * max(abs(run.responses[response]) for run in runs)
    best = min(fit.cross_validation_error for fit in fits)
    return next(fit for fit in fits if fit.cross_validation_error <= 1.05 * best + noise)


def _fit(runs: list[Run], response: str, terms: list[list[str]]) -> Regression:
    from statsmodels.regression.linear_model import OLS

    observed = np.array([run.responses[response] for run in runs])
    columns = np.array([[math.prod(run.factors[name] for name in term) for term in terms] for run in runs], float)
    scale = np.abs(columns).max(axis=0).clip(1e-30)
    fit = OLS(observed, columns / scale).fit()
    leverage = np.einsum("ij,ji->i", fit.model.exog, fit.model.pinv_wexog)
    left_out = fit.resid / (1 - leverage).clip(1e-12)
    # Coefficients at the level of rounding error would only burden the solver.
    kept = np.abs(fit.params) > 1e-9 * np.abs(observed).max()
    return Regression(
        terms=[
            Term(factors=term, coefficient=value, standard_error=error)
            for term, value, error, keep in zip(terms, fit.params / scale, fit.bse / scale, kept, strict=True)
            if keep
        ],
        r_squared=fit.rsquared if np.ptp(observed) > 1e-9 * np.abs(observed).max() else 1.0,
        rms_error=np.sqrt(np.mean(fit.resid**2)),
        cross_validation_error=np.sqrt(np.mean(left_out**2)),
    )
