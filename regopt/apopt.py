"""A second opinion on the compact MINLP from APOPT, through GEKKO. It runs on this machine, and proves no bound."""

import functools
import io
import operator
from contextlib import redirect_stdout
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import numeric_expr as nodes

from heatloom_core.errors import InputError
from heatloom_core.options import Deadline
from heatloom_core.solving import Solution
from heatloom_core.solving.interrupts import interruptible

_STARTS = (0.5, 1.0, 0.0, 0.75, 0.25)
"""APOPT finds local optima, so it starts with every variable at each of these shares of its range,
and then from the best answer with each option reversed."""
_SETTINGS = ["minlp_gap_tol 1e-6", "minlp_maximum_iterations 5000", "minlp_max_iter_with_int_sol 2000"]
_ROOT_SHIFT = 1e-6
"""x^0.6 has no slope at zero, where every unbuilt size sits."""
_FEASIBLE = 1e-5


@interruptible()
def solve(model: Any, time_limit: float | None) -> Solution:
    """Load the best answer of several starts into `model`. Each is checked against the model's own constraints."""
    try:
        from gekko import GEKKO
    except ImportError:
        raise InputError("GEKKO is not installed.", 'Run: pip install "heatloom[apopt]"', place="--solver") from None

    _require_running(GEKKO)
    deadline = Deadline(time_limit)
    variables = list(model.component_data_objects(pyo.Var))
    answers: list[tuple[float, list[float]]] = []

    def attempt(start: list[float], held: dict[int, float]) -> None:
        if deadline.passed:
            return
        gekko = GEKKO(remote=False)
        twins = [
            gekko.Var(held.get(i, start[i]), held.get(i, v.lb), held.get(i, v.ub), integer=v.is_integer())
            for i, v in enumerate(variables)
        ]
        try:
            solved = _run(gekko, model, ComponentMap(zip(variables, twins, strict=True)), deadline.remaining(0.1))
        finally:
            gekko.cleanup()
        if solved and _load(model, variables, values := [float(twin.value[0]) for twin in twins]):
            answers.append((pyo.value(model.profit), values))

    for share in _STARTS:
        attempt([v.lb + share * (v.ub - v.lb) for v in variables], {})
    if not answers:
        return Solution("no solution")
    options = [i for i, v in enumerate(variables) if v.parent_component() is model.built]
    for reversed_option in options:
        best = max(answers)[1]
        attempt(best, {i: 1 - round(best[i]) if i == reversed_option else round(best[i]) for i in options})
    profit, values = max(answers)
    _load(model, variables, values)
    return Solution("feasible", profit)


def _require_running(gekko_type: Any) -> None:
    """GEKKO fails alike when its program cannot start and when a model has no solution. So solve x = 1 first."""
    try:
        gekko = gekko_type(remote=False)
        gekko.Equation(gekko.Var() == 1)
        gekko.options.SOLVER = 1
        try:
            with redirect_stdout(said := io.StringIO()):
                gekko.solve(disp=False)
        except Exception as error:
            raise OSError(said.getvalue().strip().removeprefix("Error: ") or error) from None
        finally:
            gekko.cleanup()
    except OSError as error:
        raise InputError(
            f"GEKKO's program does not run on this computer ({' '.join(str(error).split())[:300]}).",
            "Leave out --solver apopt to use the default solver, or install GEKKO again.",
            place="--solver",
        ) from None


def _run(gekko: Any, model: Any, twins: Any, seconds: float | None) -> bool:
    for rule in model.component_data_objects(pyo.Constraint):
        body = _translated(rule.body, gekko, twins)
        if isinstance(body, float):
            continue
        if rule.equality:
            gekko.Equation(body == rule.ub)
        else:
            gekko.Equation(body >= rule.lb if rule.has_lb() else body <= rule.ub)
    gekko.Maximize(_translated(model.profit.expr, gekko, twins))
    gekko.options.SOLVER = 1
    gekko.options.IMODE = 3
    gekko.solver_options = _SETTINGS
    gekko.options.MAX_TIME = seconds or 1e6
    try:
        gekko.solve(disp=False)
    except Exception:  # GEKKO raises nothing more specific for a failed start or a time limit
        return False
    return bool(gekko.options.APPSTATUS == 1)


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
