"""The entry point: find the design, check it, and run the analyses that the case asks for."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import number
from millplan.steam.accounts import Accounts, settle
from millplan.steam.analyses import agreement, cost_of_averaging, flexibility_band
from millplan.steam.case import SteamCase
from millplan.steam.diagnosis import failure
from millplan.steam.dispatch import Plan
from millplan.steam.plant import Plant
from millplan.steam.records import Averaging, Flexibility, SearchLog
from millplan.steam.result import SteamResult
from millplan.steam.search import Found, Search, solve_whole
from millplan.steam.year import Inputs, Year, year_of

_DEFAULT_SECONDS = 600.0
_YEAR_HOURS = (7000, 8784)


def size_steam_system(case: SteamCase, options: RunOptions | None = None) -> SteamResult:
    """Minimise annualised CAPEX + fuel - lignin - electricity revenue over the case's year (eq. 1)."""
    options = options or RunOptions()
    started = time.perf_counter()
    options.pick_solver(["highs"])
    deadline = Deadline(options.time_limit or _DEFAULT_SECONDS)
    inputs = year_of(case, case.method == "average")
    year = inputs.year
    plant = Plant.of(case, inputs.year)
    options.progress(f"Choosing the design. Periods: {len(year):,}")
    found, interrupted = _find_design(plant, year, options, deadline)
    plan = found.plan
    if plan is None:
        if deadline.passed:
            raise SolverError("No design was found in time. Raise --time-limit; the clustered method is the quickest.")
        raise failure(plant, year, options.seed, proved=found.bound == np.inf)

    accounts = settle(plant, inputs, plan)
    objective = accounts.outcome.objective
    noise = 1e-5 * sum(map(abs, accounts.outcome.costs.values())) + 1e-9 * _money_at_stake(year)
    if not found.bound - noise <= objective <= plan.cost + noise:
        raise SolverError(f"The answer fails the check: it costs {number(objective)}, not {number(plan.cost)}.")
    bound = gap = None
    if np.isfinite(found.bound):
        bound = min(found.bound, objective)
        gap = (objective - bound) / (abs(objective) or noise or 1.0)
    log = SearchLog(
        designs_tried=found.designs_tried,
        groups=found.groups,
        added_periods=[period + 1 for period in sorted(found.added_periods)],
        seconds=round(time.perf_counter() - started, 2),
    )

    analyses = _Analyses()
    if not interrupted:
        analyses = _analyse(plant, inputs, plan, objective, options, deadline)
    measured = inputs.measured_power
    power = np.array(accounts.dispatch.power)
    return SteamResult(
        status="interrupted" if interrupted or analyses.interrupted else "optimal",
        objective=objective,
        bound=bound,
        gap=gap,
        notices=[*year.notices, *_doubts(case, year, accounts), *analyses.notices],
        seed=options.seed,
        case=case,
        design=accounts.outcome.design,
        purchases=accounts.purchases,
        totals=accounts.outcome.totals,
        costs=accounts.outcome.costs,
        turbine_lines=plant.lines,
        header_enthalpies=plant.enthalpies,
        balance_error=accounts.balance_error,
        search=log,
        averaging=analyses.averaging,
        flexibility=analyses.band,
        agreement=None if measured is None else agreement(power, measured, year.hours),
        dispatch=accounts.dispatch,
    )


def _find_design(plant: Plant, year: Year, options: RunOptions, deadline: Deadline) -> tuple[Found, bool]:
    """What was found, and whether Ctrl-C cut the search short after its first plan."""
    case = plant.case
    if case.method == "full":
        return solve_whole(plant, year, deadline, case.gap, options.workers), False
    if case.method == "average":
        return solve_whole(plant, year, deadline, case.gap / 100, options.workers), False
    search = Search(plant, year, options, deadline)
    try:
        return search.run(), False
    except KeyboardInterrupt:
        if search.found.plan is None:
            raise
        return search.found, True


@dataclass
class _Analyses:
    """What follows the design, as far as the time limit and Ctrl-C allowed."""

    band: Flexibility | None = None
    averaging: Averaging | None = None
    interrupted: bool = False
    notices: list[Notice] = field(default_factory=list)


def _analyse(
    plant: Plant, inputs: Inputs, plan: Plan, objective: float, options: RunOptions, deadline: Deadline
) -> _Analyses:
    case = plant.case
    wants_band = case.flexibility and case.turbines
    wants_average = case.compare_average and case.method != "average"
    done = _Analyses()
    try:
        if wants_band and not deadline.passed:
            options.progress("Finding the flexibility band")
            done.band = flexibility_band(plant, inputs.year, plan)
        if wants_average and not deadline.passed:
            options.progress("Designing for the annual average")
            done.averaging = cost_of_averaging(plant, inputs, objective, options, deadline)
    except KeyboardInterrupt:
        done.interrupted = True
        return done
    ending = " within the time limit." if deadline.passed else "."
    if wants_band and not done.band:
        wording = "The flexibility band was not found" + ending
        done.notices.append(notice("no_flexibility_band", wording, ("flexibility",)))
    if wants_average and not done.averaging:
        wording = "The annual-average design was not found" + ending
        done.notices.append(notice("no_average_design", wording, ("compare_average",)))
    return done


def _money_at_stake(year: Year) -> float:
    """What one MW is worth in a year at the dearest price."""
    return max(float(year.hours @ np.abs(prices)) for prices in year.prices.values())


def _doubts(case: SteamCase, year: Year, accounts: Accounts) -> Iterator[Notice]:
    if case.method == "average":
        wording = "This is the design for the year's mean values. It may fail on real days: see compare_average."
        yield notice("designed_for_mean_values", wording, ("method",))
    if (case.investments or case.certificates) and not _YEAR_HOURS[0] <= year.total_hours <= _YEAR_HOURS[1]:
        wording = (
            "The periods add up to {hours:number} h, which is taken as one year's operation: "
            "investments and the certificate baseline count once."
        )
        yield notice("periods_are_no_year", wording, ("period_length",), hours=year.total_hours)
    for row, option in enumerate(case.investments):
        size = accounts.outcome.design.sizes.get(option.name, 0.0)
        if not case.design and max(option.min_size, option.at_least) < option.max_size <= size + 1e-6:
            wording = '"{name}" is at its largest size, {size:g} MW. A larger one may pay.'
            at = ("investments", row, "max_size")
            yield notice("at_largest_size", wording, at, name=option.name, size=option.max_size)
    if case.certificates and not case.certificates.never_negative:
        below = np.array(accounts.dispatch.power) < case.certificates.baseline * 1e3 / year.total_hours
        if accounts.outcome.costs["Certificates"] > 0 or year.hours @ below > 0.25 * year.total_hours:
            wording = "Output is often below the certificate baseline and is charged for it: see never_negative."
            yield notice("below_certificate_baseline", wording, ("certificates", "baseline"))
