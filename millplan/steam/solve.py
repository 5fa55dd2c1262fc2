"""The entry point: find the design, check it, and run the analyses that the case asks for."""

import time

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import number
from millplan.steam.accounts import Accounts, settle
from millplan.steam.analyses import agreement, cost_of_averaging, flexibility_band
from millplan.steam.case import SteamCase
from millplan.steam.diagnosis import failure
from millplan.steam.plant import Plant
from millplan.steam.records import SearchLog
from millplan.steam.result import SteamResult
from millplan.steam.search import Search, solve_whole
from millplan.steam.year import Year, year_of

_DEFAULT_SECONDS = 600.0
_YEAR_HOURS = (7000, 8784)


def size_steam_system(case: SteamCase, options: RunOptions | None = None) -> SteamResult:
    """Minimise annualised investment + fuel - lignin - electricity revenue over the case's year (eq. 1)."""
    options = options or RunOptions()
    started = time.perf_counter()
    options.pick_solver(["highs"])
    deadline = Deadline(options.time_limit or _DEFAULT_SECONDS)
    inputs = year_of(case, case.method == "average")
    year = inputs.year
    plant = Plant.of(case, inputs.year)
    options.progress(f"Choosing the design. Periods: {len(year):,}")
    interrupted = False
    if case.method == "clustered":
        search = Search(plant, year, options, deadline)
        try:
            found = search.run()
        except KeyboardInterrupt:
            if search.found.plan is None:
                raise
            found = search.found
            interrupted = True
            deadline = Deadline(0)
    else:
        found = solve_whole(
            plant, year, deadline, case.gap if case.method == "full" else case.gap / 100, options.workers
        )
    if (plan := found.plan) is None:
        if deadline.passed:
            raise SolverError("No design was found in time. Raise --time-limit; the clustered method is the quickest.")
        raise failure(plant, year, options.seed, proved=found.bound == np.inf)
    accounts = settle(plant, inputs, plan)
    objective = accounts.outcome.objective
    noise = 1e-5 * sum(map(abs, accounts.outcome.costs.values())) + 1e-9 * _money_at_stake(year)
    if not found.bound - noise <= objective <= plan.cost + noise:
        raise SolverError(f"The answer fails the check: it costs {number(objective)}, not {number(plan.cost)}.")
    bound = min(found.bound, objective) if np.isfinite(found.bound) else None
    gap = None if bound is None else (objective - bound) / (abs(objective) or noise or 1.0)
    log = SearchLog(
        designs_tried=found.designs_tried,
        groups=found.groups,
        added_periods=[period + 1 for period in sorted(found.added_periods)],
        seconds=round(time.perf_counter() - started, 2),
    )

    warnings = [*year.notes, *_cautions(case, year, accounts)]
    band = None
    averaging = None
    wants_average = case.compare_average and case.method != "average"
    try:
        if case.flexibility and case.turbines and not deadline.passed:
            options.progress("Finding the flexibility band")
            band = flexibility_band(plant, year, plan)
        if wants_average:
            options.progress("Designing for the annual average")
            averaging = None if deadline.passed else cost_of_averaging(plant, inputs, objective, options, deadline)
    except KeyboardInterrupt:
        interrupted = True
    for name, left_out in (
        ("flexibility band", case.flexibility and case.turbines and not band),
        ("annual-average design", wants_average and not averaging),
    ):
        if left_out and not interrupted:
            warnings.append(f"The {name} was not found{' within the time limit' if deadline.passed else ''}.")
    measured = inputs.measured_power
    power = np.array(accounts.dispatch.power)
    return SteamResult(
        status="interrupted" if interrupted else "optimal",
        objective=objective,
        bound=bound,
        gap=gap,
        warnings=warnings,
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
        averaging=averaging,
        flexibility=band,
        agreement=None if measured is None else agreement(power, measured, year.hours),
        dispatch=accounts.dispatch,
    )


def _money_at_stake(year: Year) -> float:
    """What one MW is worth in a year at the dearest price."""
    return max(float(year.hours @ np.abs(prices)) for prices in year.prices.values())


def _cautions(case: SteamCase, year: Year, accounts: Accounts) -> list[str]:
    notes = []
    if case.method == "average":
        notes.append("This is the design for the year's mean values. It may fail on real days: see compare_average.")
    if (case.investments or case.certificates) and not _YEAR_HOURS[0] <= year.total_hours <= _YEAR_HOURS[1]:
        notes.append(
            f"The periods add up to {number(year.total_hours)} h, which is taken as one year's operation: "
            "investments and the certificate baseline count once."
        )
    for option in case.investments:
        size = accounts.outcome.design.sizes.get(option.name, 0.0)
        if not case.design and max(option.min_size, option.at_least) < option.max_size <= size + 1e-6:
            notes.append(f'"{option.name}" is at its largest size, {option.max_size:g} MW. A larger one may pay.')
    if case.certificates and not case.certificates.never_negative:
        below = np.array(accounts.dispatch.power) < case.certificates.baseline * 1e3 / year.total_hours
        if accounts.outcome.costs["Certificates"] > 0 or year.hours @ below > 0.25 * year.total_hours:
            notes.append("Output is often below the certificate baseline and is charged for it: see never_negative.")
    return notes
