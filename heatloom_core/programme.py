"""A MILP as matrices, for analyses that solve one model many times with other objectives and fixed decisions.

Translating a Pyomo model can take longer than solving it, so it is done once. Solves share nothing and release the
interpreter lock, so they can run in threads.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from threading import Event, Thread
from typing import Any, Literal

import numpy as np

from heatloom_core.errors import SolverError

Vector = np.ndarray[Any, np.dtype[Any]]
Row = tuple[Mapping[int, float], float, float]
"""Coefficients by column, the lower limit and the upper limit."""

_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Solution:
    """`optimal` means proved within the gap asked for; `feasible` is the best found in time."""

    status: Literal["optimal", "feasible", "infeasible", "no solution"]
    values: Vector = field(default_factory=lambda: np.empty(0))
    bound: float | None = None

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True)
class Effort:
    """How to solve. `settings` are HiGHS options, and setting `stop` ends a solve by HiGHS from another thread."""

    solver: str = "highs"
    gap: float = 1e-6
    time_limit: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    stop: Event | None = None
    enough: float = -math.inf
    """HiGHS also stops once its bound is down to this."""


class Matrix:
    """Sparse rows. SciPy's would do, but importing it beside Pyomo loads scipy.stats, which takes over a second."""

    def __init__(self, rows: Sequence[Mapping[int, float]], width: int) -> None:
        self.rows, self.width = rows, width
        self.starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        self.columns = np.array([column for row in rows for column in row], dtype=np.int32)
        self.entries = np.array([entry for row in rows for entry in row.values()], dtype=float)
        self._row_of = np.repeat(np.arange(len(rows)), np.diff(self.starts))

    def times(self, values: Vector, absolute: bool = False) -> Vector:
        products = self.entries * values[self.columns]
        return np.bincount(self._row_of, np.abs(products) if absolute else products, len(self.rows))

    def weighted(self, weights: Vector) -> Vector:
        """The sum of the rows, each times its weight."""
        return np.bincount(self.columns, self.entries * weights[self._row_of], self.width)


@dataclass(frozen=True)
class Programme:
    """row_lower <= matrix x <= row_upper and lower <= x <= upper, with some x whole. It must not be unbounded."""

    matrix: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: Vector

    @classmethod
    def of(cls, rows: Sequence[Row], lower: Any, upper: Any, integer: Any) -> "Programme":
        limits = np.array([row[1:] for row in rows], dtype=float).reshape(-1, 2).T
        bounds = np.array(lower, dtype=float), np.array(upper, dtype=float)
        return cls(Matrix([row[0] for row in rows], len(lower)), *limits, *bounds, np.array(integer, dtype=bool))

    def fixing(self, columns: Any, values: Any) -> "Programme":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def extended(self, rows: Sequence[Row], lower: Sequence[float], upper: Sequence[float]) -> "Programme":
        """With further rows, and further continuous columns between `lower` and `upper`."""
        present = zip(self.matrix.rows, self.row_lower, self.row_upper, strict=True)
        integer = [*self.integer, *[False] * len(lower)]
        return Programme.of([*present, *rows], [*self.lower, *lower], [*self.upper, *upper], integer)

    def admits(self, values: Vector) -> bool:
        """Whether `values` keep every row, bound and whole number."""
        levels, slack = self.matrix.times(values), _TOLERANCE * np.maximum(1, self.matrix.times(values, absolute=True))
        return bool(
            np.all((levels >= self.row_lower - slack) & (levels <= self.row_upper + slack))
            and np.all((values >= self.lower - _TOLERANCE) & (values <= self.upper + _TOLERANCE))
            and np.all(np.abs(values - np.round(values))[self.integer] <= _TOLERANCE)
        )

    def maximise(self, gains: Vector, effort: Effort, start: Vector | None = None) -> Solution:
        """Maximise gains x. The answer is checked against the rows, and is never worse than a feasible `start`."""
        if start is not None and not self.admits(start):
            start = None
        found = (_by_scip if effort.solver == "scip" else _by_highs)(self, gains, effort, start)
        if start is not None and found.status == "no solution":
            found = Solution("feasible", start, found.bound)
        if found.solved and self.integer.any():
            # A binary that is 1e-6 off lets a trickle past a big-M row. Rounding it and solving the LP removes that.
            rounded = self.fixing(self.integer, np.round(found.values[self.integer]))
            clean = _by_highs(replace(rounded, integer=self.integer & False), gains, Effort(time_limit=30), None)
            found = replace(found, values=clean.values) if clean.status == "optimal" else found
        if found.solved and not self.admits(found.values):
            raise SolverError(f"The answer of {effort.solver} breaks the model's constraints. Try another --solver.")
        return found


class Columns:
    """The variables of a linear Pyomo model, numbered."""

    def __init__(self, model: Any) -> None:
        import pyomo.environ as pyo

        self._model = model
        self._variables = list(model.component_data_objects(pyo.Var))
        self._numbers = {id(variable): number for number, variable in enumerate(self._variables)}

    def of(self, blocks: Iterable[Any]) -> list[int]:
        """The columns of all variables in some blocks of the model."""
        import pyomo.environ as pyo

        return [self._numbers[id(v)] for block in blocks for v in block.component_data_objects(pyo.Var)]

    def terms(self, expression: Any) -> tuple[dict[int, float], float]:
        """An expression's coefficients by column, and its constant."""
        from pyomo.repn import generate_standard_repn

        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise ValueError(f"not linear: {expression}")
        pairs = zip(form.linear_vars, form.linear_coefs, strict=True)
        return {self._numbers[id(variable)]: coefficient for variable, coefficient in pairs}, form.constant

    def programme(self) -> Programme:
        """The model's active constraints. Its objective is not read."""
        import pyomo.environ as pyo

        rows: list[Row] = []
        for constraint in self._model.component_data_objects(pyo.Constraint, active=True):
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms, constant = self.terms(body)
            rows.append((terms, _or(low, -math.inf) - constant, _or(high, math.inf) - constant))
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self._variables]
        lower, upper = [_or(low, -math.inf) for low, _ in bounds], [_or(high, math.inf) for _, high in bounds]
        return Programme.of(rows, lower, upper, [variable.is_integer() for variable in self._variables])

    def load(self, values: Vector) -> None:
        """Put a solution into the model's variables."""
        for variable, value in zip(self._variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _or(limit: float | None, otherwise: float) -> float:
    return otherwise if limit is None else limit


def _by_highs(programme: Programme, gains: Vector, effort: Effort, start: Vector | None) -> Solution:
    import highspy

    highs: Any = highspy.Highs()
    limit = _or(effort.time_limit, math.inf)
    options = {"output_flag": False, "mip_rel_gap": effort.gap, "time_limit": float(limit), **effort.settings}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    model: Any = highspy.HighsLp()
    model.num_row_, model.num_col_ = len(programme.matrix.rows), programme.matrix.width
    model.sense_, model.col_cost_ = highspy.ObjSense.kMaximize, gains
    model.col_lower_, model.col_upper_ = programme.lower, programme.upper
    model.row_lower_, model.row_upper_ = programme.row_lower, programme.row_upper
    table, matrix = model.a_matrix_, programme.matrix
    table.format_ = highspy.MatrixFormat.kRowwise
    table.start_, table.index_, table.value_ = matrix.starts, matrix.columns, matrix.entries
    if mixed := bool(programme.integer.any()):
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[whole] for whole in programme.integer.tolist()]
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model. Look for a number in the case that is far too large.")
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _run(highs, effort)
    ended, info, states = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if ended in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return Solution("infeasible")
    if ended not in (states.kOptimal, states.kTimeLimit, states.kInterrupt, states.kSolutionLimit):
        raise SolverError(f"HiGHS stopped without an answer ({highs.modelStatusToString(ended)}).")
    proved = ended == states.kOptimal
    bound = info.mip_dual_bound if mixed else info.objective_function_value if proved else math.inf
    bound = bound if math.isfinite(bound) else None
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Solution("no solution", bound=bound)
    status: Any = "optimal" if proved and bound is not None else "feasible"
    return Solution(status, np.array(highs.getSolution().col_value), bound)


def _run(highs: Any, effort: Effort) -> None:
    """HiGHS gets a thread of its own, because it would swallow a Ctrl-C that arrived inside its callback."""
    stop, finished = effort.stop or Event(), Event()
    highs.cbMipInterrupt.subscribe(lambda e: e.interrupt(stop.is_set() or e.data_out.mip_dual_bound < effort.enough))

    def work() -> None:
        try:
            highs.run()
        finally:
            finished.set()

    Thread(target=work).start()
    try:
        while not finished.wait(0.25):
            continue
    except BaseException:
        stop.set()
        raise


def _by_scip(programme: Programme, gains: Vector, effort: Effort, start: Vector | None) -> Solution:
    import pyscipopt

    scip: Any = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/gap": effort.gap, "limits/time": _or(effort.time_limit, 1e20)})
    columns = zip(programme.lower, programme.upper, programme.integer, gains, strict=True)
    x = [
        scip.addVar(lb=max(low, -1e20), ub=min(high, 1e20), vtype="I" if whole else "C", obj=gain)
        for low, high, whole, gain in columns
    ]
    for row, low, high in zip(programme.matrix.rows, programme.row_lower, programme.row_upper, strict=True):
        body = pyscipopt.quicksum(entry * x[column] for column, entry in row.items())
        scip.addCons(pyscipopt.ExprCons(body, lhs=max(low, -1e20), rhs=min(high, 1e20)))
    scip.setMaximize()
    if start is not None:
        guess = scip.createSol()
        for variable, value in zip(x, start, strict=True):
            scip.setSolVal(guess, variable, value)
        scip.addSol(guess)
    scip.optimize()
    ended = scip.getStatus()
    if ended == "userinterrupt":
        raise KeyboardInterrupt
    if ended in ("infeasible", "inforunbd"):
        return Solution("infeasible")
    if ended not in ("optimal", "gaplimit", "timelimit"):
        raise SolverError(f"SCIP stopped without an answer ({ended}).")
    bound = scip.getDualbound() if abs(scip.getDualbound()) < 1e19 else None
    if not scip.getNSols():
        return Solution("no solution", bound=bound)
    values = np.array([scip.getVal(variable) for variable in x])
    return Solution("feasible" if ended == "timelimit" else "optimal", values, bound)
