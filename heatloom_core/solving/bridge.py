"""The bridge from Pyomo. A linear model becomes arrays, and a nonlinear one goes to SCIP as it is."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving.arrays import Array, Arrays, Row
from heatloom_core.solving.outcome import Solution, UnboundedError, finite
from heatloom_core.solving.programme import Programme


class Columns:
    """The variables of a linear Pyomo model, numbered. Translating can take longer than solving, so do it once."""

    def __init__(self, model: Any) -> None:
        import pyomo.environ as pyo

        self._model = model
        self._variables = list(model.component_data_objects(pyo.Var))
        self._numbers = {id(variable): number for number, variable in enumerate(self._variables)}

    def of(self, blocks: Iterable[Any]) -> list[int]:
        """The columns of all variables in some blocks of the model."""
        import pyomo.environ as pyo

        return self.numbers(v for block in blocks for v in block.component_data_objects(pyo.Var))

    def numbers(self, variables: Iterable[Any]) -> list[int]:
        return [self._numbers[id(variable)] for variable in variables]

    def vector(self, expression: Any) -> Array:
        """An expression's coefficient for every column, without its constant."""
        terms = self.terms(expression)[0]
        vector = np.zeros(len(self._variables))
        vector[list(terms)] = list(terms.values())
        return vector

    def terms(self, expression: Any) -> tuple[dict[int, float], float]:
        """An expression's coefficients by column, and its constant."""
        from pyomo.repn import generate_standard_repn

        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"not linear: {expression}")
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return {self._numbers[id(variable)]: coefficient for variable, coefficient in pairs}, form.constant

    def arrays(self) -> Arrays:
        """The model's active constraints. Its objective is not read."""
        import pyomo.environ as pyo

        rows: list[Row] = []
        for constraint in self._model.component_data_objects(pyo.Constraint, active=True):
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms, constant = self.terms(body)
            rows.append((terms, _or(low, -math.inf) - constant, _or(high, math.inf) - constant))
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self._variables]
        lower = [_or(low, -math.inf) for low, _ in bounds]
        upper = [_or(high, math.inf) for _, high in bounds]
        programme = Programme()
        programme.columns(0, upper, lower, integer=[variable.is_integer() for variable in self._variables])
        return programme.arrays().extended(rows)

    def load(self, values: Array) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _or(limit: float | None, otherwise: float) -> float:
    return otherwise if limit is None else limit


def solve_model(
    model: Any,
    solver: Literal["scip"] = "scip",
    *,
    time_limit: float | None = None,
    gap: float = 1e-6,
    warm_start: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> Solution:
    """Solve a model and load its solution, if it has one. A variable in no constraint stays `None`."""
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import SolutionStatus
    from pyomo.contrib.solver.common.results import TerminationCondition as Ended

    results = SolverFactory(f"{solver}_direct").solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=time_limit,
        rel_gap=gap,
        warmstart_discrete_vars=warm_start,
        # SCIP's log goes through a pipe that nothing drains while it holds the interpreter lock.
        solver_options={"display/verblevel": 0, **(settings or {})},
    )
    ended = results.termination_condition
    bound = finite(results.objective_bound)
    if ended == Ended.interrupted:
        raise KeyboardInterrupt
    if ended == Ended.infeasibleOrUnbounded and any(model.component_data_objects(pyo.Objective, active=True)):
        aimless = model.clone()
        next(aimless.component_data_objects(pyo.Objective, active=True)).deactivate()
        if not (found := solve_model(aimless, time_limit=time_limit, settings=settings)).solved:
            return Solution(found.status)
        ended = Ended.unbounded
    if ended == Ended.unbounded:
        raise UnboundedError
    if ended in (Ended.provenInfeasible, Ended.infeasibleOrUnbounded):
        return Solution("infeasible")
    if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
        if ended in (Ended.maxTimeLimit, Ended.iterationLimit):
            return Solution("no solution", bound=bound)
        raise SolverError(f"SCIP stopped without an answer ({ended.name}).")
    results.solution_loader.load_vars()
    proved = ended == Ended.convergenceCriteriaSatisfied and bound is not None
    return Solution("optimal" if proved else "feasible", results.incumbent_objective, bound)
