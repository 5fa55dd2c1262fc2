"""A second opinion on the compact MINLP from APOPT, through GEKKO. It runs on this machine, and proves no bound."""

import functools
import operator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import numeric_expr as nodes

from heatloom_core.errors import InputError
from heatloom_core.options import Deadline
from heatloom_core.solvers import Outcome

_STARTS = (0.5, 1.0, 0.0, 0.75, 0.25)
"""APOPT finds local optima, so it starts with every variable at each of these shares of its range."""
_SETTINGS = ["minlp_gap_tol 1e-6", "minlp_maximum_iterations 5000", "minlp_max_iter_with_int_sol 2000"]
_ROOT_SHIFT = 1e-6
"""x^0.6 has no slope at zero, where every unbuilt size sits."""
_FEASIBLE = 1e-5


def solve(model: Any, time_limit: float | None) -> Outcome:
    """Load the best answer of several starts into `model`. Each is checked against the model's own constraints."""
    try:
        from gekko import GEKKO
    except ImportError:
        raise InputError("GEKKO is not installed.", 'Run: pip install "heatloom[apopt]"', place="--solver") from None

    deadline, answers = Deadline(time_limit), []
    variables = list(model.component_data_objects(pyo.Var))
    for share in _STARTS:
        if deadline.passed:
            break
        gekko = GEKKO(remote=False)
        try:
            values = _attempt(gekko, model, variables, share, deadline.remaining(0.1))
        finally:
            gekko.cleanup()
        if values is not None and _load(model, variables, values):
            answers.append((pyo.value(model.profit), values))
    if not answers:
        return Outcome("no solution")
    profit, values = max(answers)
    _load(model, variables, values)
    return Outcome("feasible", profit)


def _attempt(gekko: Any, model: Any, variables: list[Any], share: float, seconds: float | None) -> list[float] | None:
    twins = ComponentMap(
        (v, gekko.Var(v.lb + share * (v.ub - v.lb), v.lb, v.ub, integer=v.is_integer())) for v in variables
    )
    for rule in model.component_data_objects(pyo.Constraint):
        body = _translated(rule.body, gekko, twins)
        if isinstance(body, float):
            continue
        if rule.equality:
            gekko.Equation(body == rule.ub)
        else:
            gekko.Equation(body >= rule.lb if rule.has_lb() else body <= rule.ub)
    gekko.Maximize(_translated(model.profit.expr, gekko, twins))
    gekko.options.SOLVER, gekko.options.IMODE, gekko.solver_options = 1, 3, _SETTINGS
    gekko.options.MAX_TIME = seconds or 1e6
    try:
        gekko.solve(disp=False)
    except Exception:  # GEKKO raises nothing more specific for a failed start or a time limit
        return None
    return [float(twins[v].value[0]) for v in variables] if gekko.options.APPSTATUS == 1 else None


def _load(model: Any, variables: list[Any], values: list[float]) -> bool:
    """Whether the values meet every constraint."""
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(round(value) if variable.is_integer() else min(variable.ub, max(variable.lb, value)))
    rules = model.component_data_objects(pyo.Constraint)
    scale = max(1.0, *map(abs, values))
    return all(min(rule.lslack(), rule.uslack()) >= -_FEASIBLE * scale for rule in rules)


def _translated(node: Any, gekko: Any, twins: Any) -> Any:
    """A Pyomo expression as GEKKO's."""
    if pyo.is_constant(node):
        return float(pyo.value(node))
    if node.is_variable_type():
        return twins[node]
    parts = [_translated(argument, gekko, twins) for argument in node.args]
    match node:
        case nodes.SumExpression():
            total = functools.reduce(operator.add, parts, 0.0)
            # GEKKO writes each equation as one line, of at most 15,000 characters.
            return gekko.Intermediate(total) if len(str(total)) > 500 else total
        case nodes.ProductExpression():
            return parts[0] * parts[1]
        case nodes.DivisionExpression():
            return parts[0] / parts[1]
        case nodes.NegationExpression():
            return -parts[0]
        case nodes.PowExpression():
            root = isinstance(parts[1], float) and 0 < parts[1] < 1
            return (parts[0] + _ROOT_SHIFT if root else parts[0]) ** parts[1]
    return getattr(gekko, node.getname())(parts[0])
