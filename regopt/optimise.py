"""Fit, solve, and check the optimum against the simulator."""

from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.options import RunOptions
from heatloom_core.solvers import Outcome
from regopt import scip
from regopt.appraisal import Plan, appraise, broken_rules
from regopt.case import RegoptCase
from regopt.experiments import Bench
from regopt.regression import Surrogate, fit_surrogate
from regopt.result import RegoptResult
from sim import PlantState

_TRUSTED_MISS = 0.01


def optimise(case: RegoptCase, options: RunOptions | None = None, surrogate: Surrogate | None = None) -> RegoptResult:
    """The most profitable plan, with a proved bound. Pass an earlier result's `surrogate` to skip the experiments."""
    options = options or RunOptions()
    options.pick_solver(["scip"])
    if surrogate is None:
        options.progress("Running the designed experiments")
        surrogate = fit_surrogate(case, options.seed)
    plan, outcome = best_plan(case, surrogate, options)
    states, miss = _simulate(case, surrogate, plan) if surrogate.regressions else ([], None)
    return RegoptResult(
        status="optimal" if outcome.status == "optimal" else "feasible",
        objective=plan.profit,
        bound=None if outcome.bound is None else max(plan.profit, outcome.bound),
        warnings=_warnings(case, surrogate, plan, states, miss),
        seed=options.seed,
        case=case,
        plan=plan,
        surrogate=surrogate,
        surrogate_error=miss,
        states=states,
    )


def best_plan(case: RegoptCase, surrogate: Surrogate, options: RunOptions) -> tuple[Plan, Outcome]:
    """Solve the MINLP and appraise its answer afresh. The outcome's objective and bound are yearly profits."""
    from regopt.model import MONEY_SCALE, build

    model = build(case, surrogate)
    outcome = scip.solve(model, options.time_limit)
    if not outcome.solved or outcome.objective is None:
        if outcome.status == "no solution":
            raise SolverError("No plan was found in time. Raise --time-limit.")
        periods = case.operating_periods()
        broken = broken_rules(case, surrogate, [], [{n: f.today for n, f in case.factors.items()}] * len(periods))
        raise InfeasibleError(f"No plan meets every limit. Today's operation breaks {', '.join(broken)}.")

    built = [name for name in case.options if (model.built[name].value or 0) > 0.5]
    factors = [
        {name: _tidy(case, name, model.factor[name, index].value, built) for name in case.factors}
        for index in range(len(case.operating_periods()))
    ]
    plan = _without_idle_options(case, surrogate, built, factors)
    if broken := broken_rules(case, surrogate, plan.built, factors):
        raise SolverError(f"The solver's plan breaks {', '.join(broken)}.")
    turnover = sum(map(abs, plan.income.values())) + plan.capital_cost
    if plan.profit < outcome.objective * MONEY_SCALE - 1e-4 * turnover - 100:
        raise SolverError(
            f"The solver's profit of {outcome.objective * MONEY_SCALE:,.0f} is really {plan.profit:,.0f}."
        )
    bound = None if outcome.bound is None else outcome.bound * MONEY_SCALE
    return plan, Outcome(outcome.status, plan.profit, bound)


def _tidy(case: RegoptCase, name: str, value: float, built: list[str]) -> float:
    """Remove the solver's tolerance from a value that sits on a bound."""
    factor = case.factors[name]
    if factor.needs and factor.needs not in built:
        return factor.today
    return next((end for end in factor.span if abs(value - end) < 1e-7 * (factor.high - factor.low)), value)


def _without_idle_options(
    case: RegoptCase, surrogate: Surrogate, built: list[str], factors: list[dict[str, float]]
) -> Plan:
    """An option that costs nothing at zero size may be switched on without being used. It is not recommended."""
    plan = appraise(case, surrogate, built, factors)
    for name in built:
        others = [other for other in built if other != name]
        if broken_rules(case, surrogate, others, factors):
            continue
        if appraise(case, surrogate, others, factors).profit >= plan.profit - 1e-6:
            return _without_idle_options(case, surrogate, others, factors)
    return plan


def _simulate(case: RegoptCase, surrogate: Surrogate, plan: Plan) -> tuple[list[PlantState], float]:
    """The plant at the optimum, and the regressions' largest relative miss there.

    A response near zero is measured against 1 % of its largest value in the experiments.
    """
    bench, states, miss = Bench(case), [], 0.0
    for operation in plan.operation:
        try:
            states.append(bench.state(operation.factors))
        except InfeasibleError as error:
            raise InfeasibleError(
                f'The plant cannot run at the optimum of period "{operation.period}". {error} Narrow the factors.'
            ) from None
        for name, source in bench.outputs.items():
            simulated = states[-1].read(source)
            floor = 0.01 * max(abs(run.responses.get(name, 0.0)) for run in surrogate.runs)
            miss = max(miss, abs(operation.responses[name] - simulated) / max(abs(simulated), floor, 1e-9))
    return states, miss


def _warnings(
    case: RegoptCase, surrogate: Surrogate, plan: Plan, states: list[PlantState], miss: float | None
) -> list[str]:
    found = [
        f"{op.period}: {text}" for op, state in zip(plan.operation, states, strict=False) for text in state.warnings
    ]
    if failed := [run for run in surrogate.runs if run.failure]:
        found.append(f"{len(failed)} of {len(surrogate.runs)} simulator runs failed. The first: {failed[0].failure}")
    if miss is not None and miss > _TRUSTED_MISS:
        found.append(f"The regressions miss the simulator by {miss:.1%} at the optimum. Narrow the factors' ranges.")
    points = case.fuel_curve().points
    if len(points) > 1 and plan.fuel_use > points[-1].use:
        found.append(f"Fuel use of {plan.fuel_use:,.0f} GWh is beyond the price curve, whose last line was continued.")
    return found
