"""Solving the compact MINLP to a proved global optimum."""

from functools import cache
from typing import Any

from heatloom_core.options import Deadline
from heatloom_core.solvers import Outcome, solve_model

_TOLERANCE = {"limits/absgap": 1e-4}
_QUICK_NODES = 300


def solve(model: Any, time_limit: float | None) -> Outcome:
    """Plain branch and bound first, then SCIP with all its machinery if that has not closed the gap.

    Most of these models need a few nodes, and would spend nine tenths of their time in Ipopt's heuristics.
    """
    deadline = Deadline(time_limit)
    quick = solve_model(model, "scip", time_limit=time_limit, gap=1e-7, settings=_TOLERANCE | _lean_settings())
    if quick.status == "optimal" or deadline.passed:
        return quick
    full = solve_model(model, "scip", time_limit=deadline.remaining(0.01), gap=1e-7, settings=_TOLERANCE)
    return full if full.solved or not quick.solved else quick


@cache
def _lean_settings() -> dict[str, Any]:
    from pyscipopt import SCIP_PARAMSETTING, Model

    scip = Model()
    defaults = scip.getParams()
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.setPresolve(SCIP_PARAMSETTING.FAST)
    return {key: value for key, value in scip.getParams().items() if value != defaults[key]} | {
        "nlp/disable": True,
        "propagating/obbt/freq": -1,
        "separating/aggregation/freq": -1,
        "misc/usesymmetry": 0,
        "limits/totalnodes": _QUICK_NODES,
    }
