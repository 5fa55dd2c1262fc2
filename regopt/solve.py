"""Fit, solve, and refit until the simulator agrees with the optimum."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from heatloom_core.errors import InfeasibleError, SolverError
from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import money
from heatloom_core.solving import Solution
from regopt import refit
from regopt.appraisal import Plan
from regopt.case import RegoptCase
from regopt.designs import today_point
from regopt.experiments import Bench
from regopt.optimum import SOLVERS, best_plan
from regopt.plant_costs import rejected_heat
from regopt.regression import Surrogate, fit_surrogate
from regopt.result import RegoptResult
from sim import PlantState
from sim.fit.notices import use_of_fit
from sim.fit.solve import calibrate

__all__ = ["best_plan", "optimise"]


class _Round(NamedTuple):
    surrogate: Surrogate
    plan: Plan
    outcome: Solution
    check: refit.Check


def optimise(case: RegoptCase, options: RunOptions | None = None, surrogate: Surrogate | None = None) -> RegoptResult:
    """The most profitable plan, with a proved bound. Pass an earlier result's `surrogate` to skip the experiments."""
    options = options or RunOptions()
    options.pick_solver(SOLVERS)
    deadline = Deadline(options.time_limit)
    states = []
    if surrogate is None:
        if case.simulated_responses():
            options.progress("Fitting the designed experiments")
        surrogate = fit_surrogate(case, options.seed)
    if surrogate.regressions and case.experiments.runs is None:
        surrogate, plan, outcome, check = _until_agreed(case, surrogate, options, deadline)
        states = [Bench(case).state(operation.factors) for operation in plan.operation]
        plan = _with_unpriced_cooling(case, plan, states)
    else:
        plan, outcome = best_plan(case, surrogate, options)
        check = refit.check_on_table(case, surrogate, plan) if surrogate.regressions else refit.Check([])
    return RegoptResult(
        status="optimal" if outcome.status == "optimal" else "feasible",
        objective=plan.profit,
        bound=None if outcome.bound is None else max(plan.profit, outcome.bound),
        notices=[
            *_fitted_plant_notices(case),
            *_plant_notices(plan, states),
            *_failure_notices(case, surrogate),
            *_fit_notices(case, surrogate, plan, check),
            *_fuel_notices(case, plan),
            *_search_notices(case, outcome),
        ],
        seed=options.seed,
        case=case,
        plan=plan,
        surrogate=surrogate,
        surrogate_error=check.miss,
        simulated_profit=check.profit,
        solver=options.pick_solver(SOLVERS),
        states=states,
    )


def _until_agreed(case: RegoptCase, surrogate: Surrogate, options: RunOptions, deadline: Deadline) -> _Round:
    """The last round whose plan the simulator could run, and if possible agreed with."""
    rounds: list[_Round] = []
    for left in range(case.experiments.max_refits, -1, -1):
        seconds = deadline.remaining(0.05)
        try:
            plan, outcome = best_plan(
                case, surrogate, replace(options, time_limit=seconds and seconds / (2 if left else 1))
            )
        except SolverError:
            if seconds is None or not rounds:
                raise
            break
        check = refit.check_on_simulator(case, surrogate, plan)
        rounds.append(_Round(surrogate, plan, outcome, check))
        better = refit.improved(case, surrogate, plan, check) if left and not deadline.passed else None
        if better is None:
            break
        surrogate = better
        options.progress(f"Refit {len(rounds)}: {len(surrogate.runs)} simulator runs")
    return _best_round(case, rounds)


def _best_round(case: RegoptCase, rounds: list[_Round]) -> _Round:
    runnable = [step for step in rounds if not step.check.failed]
    if not runnable:
        failed = rounds[-1].check.failed[0]
        raise InfeasibleError(
            f'The plant cannot run at the optimum of period "{failed.period}". {failed.failure} '
            "Narrow the factors, add a limit, or raise experiments.max_refits.",
            code="optimum_cannot_run",
            figures={"period": failed.period},
        )
    if runnable[-1].outcome.status != "optimal":  # an unproved search may end on a worse plan than an earlier one
        best = max(step.check.profit or 0.0 for step in runnable)
        least = best - case.experiments.tolerance * abs(best)
        runnable = [step for step in runnable if (step.check.profit or 0.0) >= least]
    agreeing = [step for step in runnable if step.check.agrees(case, step.plan)]
    return (agreeing or runnable)[-1]


def _with_unpriced_cooling(case: RegoptCase, plan: Plan, states: list[PlantState]) -> Plan:
    """Cooling without a price is not regressed. The simulator tells how much goes uncosted."""
    parts = case.cooled_parts()
    bench = Bench(case)
    if case.cooling_formula() or not parts:
        return plan
    try:
        today = [rejected_heat(bench.state(today_point(case, period)), parts) for period in case.operating_periods()]
    except (InfeasibleError, SolverError):
        return plan
    rows = zip(plan.operation, states, today, strict=True)
    operation = [op.model_copy(update={"cooling": rejected_heat(state, parts) - before}) for op, state, before in rows]
    return plan.model_copy(update={"operation": operation})


def _fitted_plant_notices(case: RegoptCase) -> list[Notice]:
    if not (case.plant and case.plant.fit and case.simulated_responses() and case.experiments.runs is None):
        return []
    return [each.within("plant") for each in use_of_fit(calibrate(case.plant).fit)]


def _plant_notices(plan: Plan, states: list[PlantState]) -> Iterator[Notice]:
    for operation, state in zip(plan.operation, states, strict=False):
        for each in state.notices:
            at = ("plant", *each.at)
            yield notice("plant_in_period", "{cause}", at, place=operation.period, cause=each, period=operation.period)


def _failure_notices(case: RegoptCase, surrogate: Surrogate) -> Iterator[Notice]:
    failed = [run for run in surrogate.runs if run.failure]
    if not failed:
        return
    wording = "{failed} of {runs} simulator runs failed, and the plan keeps clear of them. The first: {reason}"
    reason = failed[0].failure
    yield notice("failed_runs", wording, ("factors",), failed=len(failed), runs=len(surrogate.runs), reason=reason)
    today = [today_point(case, period) for period in case.operating_periods()]
    if run := next((run for run in failed if run.factors in today), None):
        wording = "Today's operation cannot be simulated, so the profit is a guess. Check each base. {reason}"
        yield notice("today_cannot_run", wording, ("factors",), reason=run.failure)


def _fit_notices(case: RegoptCase, surrogate: Surrogate, plan: Plan, check: refit.Check) -> Iterator[Notice]:
    if not surrogate.regressions:
        return
    at = ("experiments",)
    remedy = "Narrow the factors' ranges, or raise experiments.samples or experiments.max_refits."
    if case.experiments.runs is not None:
        remedy = "Add its runs to the table with `heatloom experiments CASE --at-optimum`, and run the case again."
        yield from _extrapolations(case, surrogate, plan)
    if check.miss is None:
        yield notice("optimum_unchecked", "No run of the other simulator checks this plan. " + remedy, at)
    elif not check.agrees(case, plan):
        wording = "The regressions miss the simulator by {miss:percent 2} at the optimum"
        earns = None
        if check.profit is not None:
            wording += ", where the plan earns {earns} a year"
            earns = money(check.profit, case.currency)
        yield notice("surrogate_misses", f"{wording}. {remedy}", at, miss=check.miss, profit=check.profit, earns=earns)


def _extrapolations(case: RegoptCase, surrogate: Surrogate, plan: Plan) -> Iterator[Notice]:
    for name in case.simulated_factors():
        tried = [run.factors[name] for run in surrogate.runs if not run.failure]
        low, high = min(tried), max(tried)
        if any(not low - 1e-6 <= operation.factors[name] <= high + 1e-6 for operation in plan.operation):
            wording = "The plan takes {name} beyond the runs, which cover {low:g} to {high:g}."
            yield notice("beyond_the_runs", wording, ("factors", name), name=name, low=low, high=high)


def _fuel_notices(case: RegoptCase, plan: Plan) -> Iterator[Notice]:
    points = case.fuel_curve().points
    if len(points) > 1 and plan.fuel_use > points[-1].use:
        wording = "Fuel use of {use:,.0f} GWh is beyond the price curve, whose last line was continued."
        yield notice("beyond_fuel_curve", wording, ("fuel_price",), use=plan.fuel_use)


def _search_notices(case: RegoptCase, outcome: Solution) -> Iterator[Notice]:
    if outcome.status == "optimal":
        return
    if outcome.bound is None:
        yield notice("no_bound", "The solver proved no bound, so another plan may earn more.")
        return
    wording = (
        "The time ran out before this plan was proved best: another may earn up to {most} a year. "
        "Raise --time-limit, or use fewer periods."
    )
    yield notice("time_limit", wording, bound=outcome.bound, most=money(outcome.bound, case.currency))
