"""Solving arrays once, with HiGHS or SCIP. Solves share nothing, so they can run in threads."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving.arrays import Array, Arrays, rows_of
from heatloom_core.solving.highs import Highs
from heatloom_core.solving.outcome import Effort, Solution, UnboundedError, cost_scale, finite


def minimise(model: Arrays, effort: Effort, start: Array | None = None) -> Solution:
    """The solver's own answer, for callers that check it themselves. May raise `UnboundedError`."""
    return _by_scip(model, effort, start) if effort.solver == "scip" else Highs(effort).solve(model, start)


def maximise(model: Arrays, gains: Array, effort: Effort, start: Array | None = None) -> Solution:
    """Maximise gains x. The answer is checked against the rows, and is never worse than a feasible `start`."""
    model = replace(model, costs=-gains)
    if start is not None and not model.admits(start):
        start = None
    found = minimise(model, replace(effort, enough=effort.enough and -effort.enough), start)
    if start is not None and found.status == "no solution":
        found = replace(found, status="feasible", values=start)
    if found.solved and model.integer.any():
        # A binary that is 1e-6 off lets a trickle past a big-M row. Rounding it and solving the LP removes that.
        clean = minimise(model.with_integers_at(found.values), Effort(time_limit=30))
        found = replace(found, values=clean.values) if clean.solved else found
    if found.solved and not model.admits(found.values):
        raise SolverError(f"The answer of {effort.solver} breaks the model's constraints. Try another --solver.")
    objective = float(gains @ found.values) if found.solved else -math.inf
    return replace(found, objective=objective, bound=found.bound and -found.bound)


def _scip_model(model: Arrays, effort: Effort, scale: float, start: Array | None) -> tuple[Any, list[Any]]:
    """SCIP with the model loaded, and its variables."""
    import pyscipopt

    scip: Any = pyscipopt.Model()
    scip.hideOutput()
    seconds = 1e20 if effort.time_limit is None else effort.time_limit
    scip.setParams({"limits/gap": effort.gap, "limits/time": seconds, **effort.scip_settings})
    x = [
        scip.addVar(lb=max(low, -1e20), ub=min(high, 1e20), vtype="I" if whole else "C", obj=cost * scale)
        for low, high, whole, cost in zip(model.lower, model.upper, model.integer, model.costs, strict=True)
    ]
    scip.addObjoffset(model.offset * scale)
    for row, low, high in zip(rows_of(model.matrix), model.row_lower, model.row_upper, strict=True):
        body = pyscipopt.quicksum(entry * x[column] for column, entry in row.items())
        scip.addCons(pyscipopt.ExprCons(body, lhs=max(low, -1e20), rhs=min(high, 1e20)))
    if start is not None:
        guess = scip.createSol()
        for variable, value in zip(x, start, strict=True):
            scip.setSolVal(guess, variable, value)
        scip.addSol(guess)
    return scip, x


def _by_scip(model: Arrays, effort: Effort, start: Array | None) -> Solution:
    scale = cost_scale(model.costs)
    scip, x = _scip_model(model, effort, scale, start)
    scip.optimize()
    ended = scip.getStatus()
    if ended == "userinterrupt":
        raise KeyboardInterrupt
    if ended == "inforunbd" and model.costs.any():
        if not (without_costs := _by_scip(replace(model, costs=0 * model.costs), effort, None)).solved:
            return Solution(without_costs.status)
        ended = "unbounded"
    if ended == "unbounded":
        raise UnboundedError
    if ended in ("infeasible", "inforunbd"):
        return Solution("infeasible")
    if ended not in ("optimal", "gaplimit", "timelimit"):
        raise SolverError(f"SCIP stopped without an answer ({ended}).")
    if not scip.getNSols():
        return Solution("no solution", bound=finite(scip.getDualbound(), scale))
    values = np.array([scip.getVal(variable) for variable in x])
    status: Any = "feasible" if ended == "timelimit" else "optimal"
    return Solution(status, scip.getObjVal() / scale, finite(scip.getDualbound(), scale), values)
