"""Solving the MINLP once, and appraising its answer afresh."""

from importlib import import_module
from typing import Any

from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.options import RunOptions
from heatloom_core.report import number
from heatloom_core.solving import Solution
from regopt import formula
from regopt.appraisal import Plan, appraise, broken_rules, money_scale
from regopt.case import RegoptCase
from regopt.regression import Surrogate

SOLVERS = ["scip", "apopt"]


def best_plan(case: RegoptCase, surrogate: Surrogate, options: RunOptions) -> tuple[Plan, Solution]:
    """The outcome's objective and bound are yearly profits."""
    from regopt.model import build

    solver = options.pick_solver(SOLVERS)
    model = build(case, surrogate)
    outcome = import_module(f".{solver}", __package__).solve(model, options.time_limit)
    if outcome.status == "no solution":
        raise SolverError(
            "No plan was found in time. Raise --time-limit."
            if solver == "scip"
            else "APOPT found no plan from any start. Leave out --solver to learn whether there is one."
        )
    if not outcome.solved:
        raise InfeasibleError(f"No plan meets every limit. {_why_infeasible(case, surrogate)}")

    built = [name for name in case.options if (model.built[name].value or 0) > 0.5]
    factors = _chosen_factors(case, model, built)
    plan = _without_idle_options(case, surrogate, built, factors)
    if broken := broken_rules(case, surrogate, plan.built, factors):
        raise SolverError(f"The solver's plan breaks {', '.join(broken)}.")
    scale = money_scale(case)
    claimed = outcome.objective * scale
    if plan.profit < claimed - 1e-4 * plan.turnover - 0.1 * scale:
        raise SolverError(f"The solver's profit of {number(claimed)} is really {number(plan.profit)}.")
    return plan, Solution(outcome.status, plan.profit, None if outcome.bound is None else outcome.bound * scale)


def _why_infeasible(case: RegoptCase, surrogate: Surrogate) -> str:
    today = [{name: case.today(period)[name] for name in case.factors} for period in case.operating_periods()]
    broken = broken_rules(case, surrogate, [], today)
    reasons = [f"Today's operation breaks {', '.join(broken)}."] if broken else []
    if surrogate.boundaries:
        reasons.append(f"Failed simulator runs bound the factors too. The first: {surrogate.boundaries[0].reason}")
    return " ".join(reasons)


def _chosen_factors(case: RegoptCase, model: Any, built: list[str]) -> list[dict[str, float]]:
    """Without the solver's tolerance: a value near a bound or its formula is put on it."""
    found = []
    switches = {name: float(name in built) for name in case.options}
    for index, period in enumerate(case.operating_periods()):
        chosen: dict[str, float] = {}
        for name, factor in case.factors.items():
            value = model.factor[name, 0 if factor.constant else index].value
            if factor.equals is not None:
                value = formula.evaluate(factor.equals, case.constants(period) | switches | chosen)
            elif factor.needs and factor.needs not in built:
                value = factor.today
            else:
                value = min(factor.high, max(factor.low, value))
                ends = (factor.low, factor.high)
                value = next((end for end in ends if abs(value - end) < 1e-7 * (factor.high - factor.low)), value)
            chosen[name] = value
        found.append(chosen)
    return found


def _without_idle_options(
    case: RegoptCase, surrogate: Surrogate, built: list[str], factors: list[dict[str, float]]
) -> Plan:
    """An option that costs nothing at zero size may be switched on without being used. It is not recommended."""
    plan = appraise(case, surrogate, built, factors)
    for name in built:
        others = [other for other in built if other != name]
        if broken_rules(case, surrogate, others, factors):
            continue
        if appraise(case, surrogate, others, factors).profit >= plan.profit - 1e-9 * money_scale(case):
            return _without_idle_options(case, surrogate, others, factors)
    return plan
