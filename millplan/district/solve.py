"""The whole method: generate configurations, compare them, price them, and carry one to other regions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.parallel import Pool
from millplan.district.case import DistrictCase
from millplan.district.exploration.comparison import compare
from millplan.district.exploration.fronts import Found, Generator, efficient, merge_duplicates
from millplan.district.exploration.regions import extrapolate, mill_output
from millplan.district.exploration.sampling import costing_samples, design_samples
from millplan.district.inputs.balances import BALANCE_WORDING, unit_balances
from millplan.district.model.accounts import Ledger, appraise
from millplan.district.model.effort import Solver
from millplan.district.model.energy import energy_flows
from millplan.district.model.optimum import Solved, Task
from millplan.district.model.system import System
from millplan.district.records import Appraisal, Configuration, Front, FrontPoint, Plan, Scenario
from millplan.district.result import DistrictResult

SEARCH_SHARE = 0.6
"""The part of a time limit that the fronts may use. The rest is kept for the choice and the prices."""


def explore_district(case: DistrictCase, options: RunOptions | None = None) -> DistrictResult:
    """Find what the parties could build together, how robust each choice is, and at which prices they would agree."""
    # These import Pyomo, which neither a check of the case nor a worker needs.
    from millplan.district.exploration.bargaining import Bargaining
    from millplan.district.exploration.choice import Chooser, choice_of
    from millplan.district.exploration.reference import solve_reference
    from millplan.district.model.superstructure import build

    options = options or RunOptions()
    deadline = Deadline(options.time_limit)
    solver = cast(Solver, options.pick_solver(("highs", "scip")))
    options.progress("Choosing the periods and solving today's operation")
    system = System(case)
    superstructure = build(system)
    today = solve_reference(system, superstructure, solver)
    notices = [*system.timeline.notices, *_doubts_on_data(system)]
    if case.extrapolation:
        mill_output(system, today)
    design = design_samples(system, options.seed)
    costing = costing_samples(system, options.seed)
    scenarios = [Scenario(), *design]
    with Pool(options) as pool:
        key = f"{options.time_limit} {case.model_dump_json()}"
        generator = Generator(system, superstructure, solver, pool, options, key, _time_for_fronts(deadline))
        found, alone = generator.fronts(scenarios)
        cheapest = _cheapest(found[0])
        notices += _mend_fronts(system, found, cheapest, alone, today, generator.unproved)
        found = [efficient(front) for front in found]

        options.progress("Choosing a plan")
        fallback = alone.plan or today
        bargaining = Bargaining(system, today, fallback, solver)
        chooser = Chooser(system, superstructure, solver, pool, deadline)
        chosen, others = chooser.choose([solved.plan for _, solved in found[0] if solved.plan], bargaining)
        choice = None if case.pricing.configuration else choice_of(chosen, others)
        if choice and system.timeline.errors:
            options.progress("Checking it on finer periods")
            choice, doubts = chooser.on_finer_periods(case, chosen, choice)
            notices += doubts

    options.progress("Ranking the configurations")
    appraisals, fronts, recommended = _number(system, scenarios, found, today, chosen.appraisal.plan)
    reference = appraise(system, today)
    deals = [bargaining.deal(appraisal.plan, number) for number, appraisal in enumerate(appraisals, 1)]
    configurations = compare(system, appraisals, reference, (design or scenarios, costing), deals)
    studied = _studied(case.pricing.configuration or recommended, configurations)

    options.progress("Setting the internal prices")
    price_map = list(bargaining.over_limits([studied], deadline))
    market_map = list(bargaining.over_markets(studied, deadline))
    choice_map = list(bargaining.over_limits(configurations, deadline))
    if len(choice_map) < math.prod(map(len, bargaining.limits())):
        notices.append(notice("no_time_for_price_maps", "The time ran out before the price maps were whole."))
    objective = min(configuration.cost for configuration in configurations)
    return DistrictResult(
        status="feasible" if generator.unproved else "optimal",
        objective=objective,
        bound=None if cheapest.bound is None else min(objective, cheapest.bound),
        notices=notices,
        seed=options.seed,
        case=case,
        periods=system.timeline.records(),
        aggregation_errors=system.timeline.errors,
        reference=reference,
        alone=appraise(system, fallback),
        fronts=[fronts[0], *(front for front in fronts[1:] if front.points)],
        configurations=configurations,
        costing_samples=len(costing),
        studied=studied.number,
        choice=choice,
        energy_flows=energy_flows(system, studied.plan),
        price_map=price_map,
        choice_map=choice_map,
        market_map=market_map,
        regions=extrapolate(system, studied.plan, today),
    )


def _time_for_fronts(deadline: Deadline) -> float | None:
    left = deadline.remaining()
    return None if left is None else SEARCH_SHARE * left


def _cheapest(front: Found) -> Solved:
    """The end of a front that has no limit on emissions."""
    return next((solved for task, solved in front if task.emission_limit is None), Solved("no solution"))


def _doubts_on_data(system: System) -> Iterator[Notice]:
    case = system.case
    hours = system.timeline.hours.sum()
    if hours < 8000:
        wording = "The periods add up to {hours:,.0f} h. They bear a whole year's annuities."
        yield notice("periods_are_no_year", wording, ("periods",), hours=hours)
    rows = {unit.name: row for row, unit in enumerate(case.units)}
    for balance in unit_balances(case, system.timeline.profiles):
        if balance.entering and balance.miss > case.balance_tolerance:
            wording = f"Unit {BALANCE_WORDING}. Check its flows."
            yield notice("unit_out_of_balance", wording, ("units", rows[balance.unit]), **balance.figures())


def _mend_fronts(
    system: System, found: list[Found], cheapest: Solved, alone: Solved, today: Plan, unproved: int
) -> list[Notice]:
    """Gives the first front what a wide gap or a time limit left it without, and says so."""
    notices = []
    if cheapest.plan and alone.plan and alone.cost < cheapest.cost:
        # Within its gap, the search can end on a plan that costs more than no exchange at all.
        found[0].append((Task(Scenario()), replace(alone, status=cheapest.status, bound=cheapest.bound)))
    if unproved:
        wording = "{count:counted solve} ended without proof or had no turn. Allow more time."
        notices.append(notice("solves_unproved", wording, count=unproved))
    if not found[0]:
        wording = "No configuration was found in time, so today's operation stands in for one."
        notices.append(notice("no_configuration_in_time", wording))
        kept = Ledger(system, today)
        base = system.conditions([Scenario()])
        cost = float(kept.cost(base)[0])
        emitted = float(kept.emissions(base, system.case.search.scope)[0])
        found[0] = [(Task(Scenario()), Solved("feasible", today, cost, emitted))]
    if not alone.plan:
        wording = "What the parties could do alone was not found in time, so they compare with today."
        notices.append(notice("no_fallback_in_time", wording))
    return notices


def _number(
    system: System, scenarios: Sequence[Scenario], found: Sequence[Found], today: Plan, chosen: Plan
) -> tuple[list[Appraisal], list[Front], int]:
    """The distinct configurations, from the most emitting to the least; the fronts in terms of their numbers; and the
    chosen plan's number. That plan comes first, so that it is never replaced by one that is nearly the same."""
    scope = system.case.search.scope
    plans = [chosen, *(solved.plan for front in found for _, solved in front if solved.plan)]
    firsts = merge_duplicates(system, plans)
    appraisals = {first: appraise(system, plans[first]) for first in dict.fromkeys(firsts)}
    order = sorted(appraisals, key=lambda first: (-appraisals[first].emissions.of(scope), appraisals[first].cost))
    numbers = {first: number for number, first in enumerate(order, 1)}
    ledger = Ledger(system, today)
    conditions = system.conditions(scenarios)
    remaining = iter(firsts[1:])
    fronts = []
    for scenario, front, cost, emissions in zip(
        scenarios, found, ledger.cost(conditions), ledger.emissions(conditions, scope), strict=True
    ):
        points: dict[int, FrontPoint] = {}
        for task, solved in front:
            point = FrontPoint(
                configuration=numbers[next(remaining)],
                cost=solved.cost,
                emissions=solved.emissions,
                emission_limit=task.emission_limit,
                bound=solved.bound,
                status="optimal" if solved.status == "optimal" else "feasible",
            )
            points.setdefault(point.configuration, point)
        fronts.append(
            Front(scenario=scenario, reference_cost=cost, reference_emissions=emissions, points=list(points.values()))
        )
    return [appraisals[first] for first in order], fronts, numbers[0]


def _studied(number: int, configurations: Sequence[Configuration]) -> Configuration:
    if number > len(configurations):
        problem = f"there is no configuration {number}: this run found {len(configurations)}."
        raise InputError(problem, "Give a number from the report, or leave it out.", ("pricing", "configuration"))
    return configurations[number - 1]
