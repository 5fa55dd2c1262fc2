"""A linear Pyomo model as arrays, so that it is translated once and solved many times with other costs and bounds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from heatloom_core.errors import SolverError
from heatloom_core.solvers import solve_model
from millplan.district.profiles import Floats

Solver = Literal["highs", "scip"]
SolveStatus = Literal["optimal", "feasible", "infeasible", "no solution"]

# These models have few binaries, so branching finishes sooner than HiGHS's heuristics, cuts and restarts pay off.
HIGHS_SETTINGS = {
    "output_flag": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Answer(NamedTuple):
    """`optimal` is proved within the gap. `infeasible` includes unbounded, which presolve does not tell apart."""

    status: SolveStatus
    values: Floats | None = None
    bound: float | None = None


@dataclass(frozen=True)
class Matrix:
    """row_low <= rows x <= row_high and low <= x <= high, with some of x integer."""

    rows: Any
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    integer: NDArray[np.bool_]

    def with_rows(self, rows: ArrayLike, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> "Matrix":
        added = sparse.csr_array(np.atleast_2d(rows))
        return replace(
            self,
            rows=sparse.vstack([self.rows, added], format="csr"),
            row_low=np.append(self.row_low, np.broadcast_to(low, added.shape[0])),
            row_high=np.append(self.row_high, np.broadcast_to(high, added.shape[0])),
        )

    def without(self, columns: Iterable[int]) -> "Matrix":
        """These variables held at zero."""
        high = self.high.copy()
        high[list(columns)] = 0.0
        return replace(self, high=high)

    def with_integers_at(self, values: Floats) -> "Matrix":
        """The LP that is left."""
        low, high = (np.where(self.integer, values.round(), ends) for ends in (self.low, self.high))
        return replace(self, low=low, high=high, integer=np.zeros_like(self.integer))

    def minimise(self, costs: Floats, solver: Solver, time_limit: float | None, gap: float = 1e-9) -> Answer:
        return (_with_highs if solver == "highs" else _with_scip)(self, costs, time_limit, gap)


class Columns:
    """Numbers a Pyomo model's variables."""

    def __init__(self, model: Any) -> None:
        import pyomo.environ as pyo

        self._variables = list(model.component_data_objects(pyo.Var))
        self._constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        self._index = {id(variable): column for column, variable in enumerate(self._variables)}

    def of(self, variables: Iterable[Any]) -> list[int]:
        return [self._index[id(variable)] for variable in variables]

    def vector(self, expression: Any) -> Floats:
        """The coefficients of a linear expression, without its constant."""
        columns, coefficients, _ = self._linear(expression)
        vector = np.zeros(len(self._variables))
        vector[columns] = coefficients
        return vector

    def load(self, values: Floats) -> None:
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def matrix(self) -> Matrix:
        starts, columns, coefficients, ranges = [0], [], [], []
        for constraint in self._constraints:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            in_row, weights, constant = self._linear(body)
            columns += in_row
            coefficients += weights
            starts.append(len(columns))
            ranges.append([end - constant for end in _ends(low, high)])
        rows = sparse.csr_array((coefficients, columns, starts), (len(ranges), len(self._variables)), dtype=float)
        row_low, row_high = np.reshape(ranges, (-1, 2)).T
        low, high = np.array([_ends(*variable.bounds) for variable in self._variables]).T
        return Matrix(rows, row_low, row_high, low, high, np.array([v.is_integer() for v in self._variables]))

    def _linear(self, expression: Any) -> tuple[list[int], list[float], float]:
        from pyomo.repn import generate_standard_repn

        terms = generate_standard_repn(expression, quadratic=False)
        assert terms.is_linear()
        return self.of(terms.linear_vars), list(terms.linear_coefs), terms.constant


def _ends(low: float | None, high: float | None) -> tuple[float, float]:
    return -np.inf if low is None else float(low), np.inf if high is None else float(high)


def _with_highs(matrix: Matrix, costs: Floats, time_limit: float | None, gap: float) -> Answer:
    import highspy

    highs: Any = highspy.Highs()
    limits = {"mip_rel_gap": gap, "time_limit": np.inf if time_limit is None else float(time_limit)}
    for name, value in (HIGHS_SETTINGS | limits).items():
        highs.setOptionValue(name, value)
    rows, integer = matrix.rows, np.flatnonzero(matrix.integer).astype(np.int32)
    loaded = (
        highs.addVars(len(costs), matrix.low, matrix.high),
        highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs),
        highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), dtype=np.uint8)),
        highs.addRows(rows.shape[0], matrix.row_low, matrix.row_high, rows.nnz, rows.indptr, rows.indices, rows.data),
    )
    if highspy.HighsStatus.kError in loaded:
        raise SolverError("HiGHS refused the model. Check for sizes, prices or amounts of an extreme magnitude.")
    highs.cbMipInterrupt.subscribe(lambda event: None)  # Python notices Ctrl-C only while it runs
    highs.run()
    ended, info = highs.getModelStatus().name, highs.getInfo()
    if ended in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible"):
        return Answer("infeasible")
    if ended not in ("kOptimal", "kTimeLimit"):
        raise SolverError(f"HiGHS stopped without an answer ({ended[1:]}).")
    if ended == "kTimeLimit" and info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer("no solution")
    bound = info.mip_dual_bound if len(integer) else info.objective_function_value if ended == "kOptimal" else -np.inf
    values = np.array(highs.getSolution().col_value)
    return Answer("optimal" if ended == "kOptimal" else "feasible", values, bound if np.isfinite(bound) else None)


def _with_scip(matrix: Matrix, costs: Floats, time_limit: float | None, gap: float) -> Answer:
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(costs)),
        domain=lambda _, j: pyo.Integers if matrix.integer[j] else pyo.Reals,
        bounds=lambda _, j: (float(matrix.low[j]), float(matrix.high[j])),
    )
    model.rules, rows = pyo.ConstraintList(), matrix.rows
    for i, (low, high) in enumerate(zip(matrix.row_low.tolist(), matrix.row_high.tolist(), strict=True)):
        span = range(rows.indptr[i], rows.indptr[i + 1])
        if span:
            model.rules.add((low, pyo.quicksum(float(rows.data[k]) * model.x[rows.indices[k]] for k in span), high))
        elif not low <= 0 <= high:
            return Answer("infeasible")
    model.goal = pyo.Objective(expr=pyo.quicksum(cost * model.x[j] for j, cost in enumerate(costs.tolist())))
    outcome = solve_model(model, "scip", time_limit=time_limit, gap=gap, settings={"numerics/feastol": 1e-8})
    values = np.clip([variable.value or 0.0 for variable in model.x.values()], matrix.low, matrix.high)
    return Answer(outcome.status, values if outcome.solved else None, outcome.bound)
