"""From a case to a verified network, with proof of where it stays operable."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fhen.case import NetworkCase
from fhen.caveats import network_notices
from fhen.inputs.matches import GivenNetwork
from fhen.model.conditions import with_period
from fhen.model.targets import energy_targets, require_reachable, unreachable
from fhen.network import Network
from fhen.result import Miss, NetworkResult, ShortfallError
from fhen.retrofit.plan import plan_of, retrofit_plan
from fhen.verify import verify
from heatloom_core.errors import InfeasibleError, InputError, SolverError
from heatloom_core.notice import notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import counted

if TYPE_CHECKING:
    from fhen.rating.rater import Rater
    from fhen.search.design import Design
    from fhen.search.grassroots import Found
    from fhen.search.problem import Problem

DEFAULT_TIME_LIMIT = 60.0
MOST_ADDED_POINTS = 16
MOST_STREAMS = 1000
_MOST_WITH_ALTERNATIVES = 200  # streams
_NO_RULES = {"forbidden": [], "required": [], "splits": True, "max_units": None, "max_splits": None}
_NOT_FLEXIBLE = notice(
    "not_flexible", "The network does not serve every stated operating point. Raise --time-limit, or narrow the ranges."
)
_NO_MINLP = notice(
    "minlp_not_used",
    "SCIP was not used: the stage-wise MINLP has no retrofit layout, segments, free outlets or limits on size.",
)
_NO_MINLP_BOUND = notice("minlp_without_bound", "SCIP proved no bound in the time. Raise --time-limit.")


@dataclass(frozen=True)
class _Brief:
    """How to go about each design, and the rated network of today if there is one."""

    exact: bool
    effort: float
    search: bool
    today: Network | None


def synthesise(
    case: NetworkCase, options: RunOptions | None = None, start: Network | None = None, *, search: bool = True
) -> NetworkResult:
    """The cheapest network found that serves the periods, the uncertainty and the replay.

    `solver="scip"` goes on to the stage-wise MINLP and reports its bound. `start` is a network for the same streams at
    other flows, which the search adapts and tries to improve. With `search=False` only its duties and areas are
    adapted, if that serves. A case that gives a `network` is only rated.
    """
    options = options or RunOptions()
    exact = options.pick_solver(["search", "scip"]) == "scip"
    if case.network is not None:
        return rate(case, case.network)
    if (count := len(case.whole_streams())) > MOST_STREAMS:
        remedy = "Design one zone at a time, or find the targets with a case of kind target."
        raise InputError(f"there are {count:,} streams, and a network may have {MOST_STREAMS:,}.", remedy, ("streams",))
    require_reachable(case)
    _compile(options)
    today, misses = _run(case, case.today()) if case.retrofit else (None, [])
    effort = case.search_effort * max(1.0, (options.time_limit or 0.0) / DEFAULT_TIME_LIMIT)
    latest = None
    try:
        for latest in _designs(case, options, start, _Brief(exact, effort, search, today)):  # noqa: B007
            pass
    except KeyboardInterrupt:
        if latest is None:
            raise
        latest = latest[0].model_copy(update={"status": "interrupted", "repeatable": False}), latest[1]
    assert latest is not None
    (result, steps), count = latest, len(case.periods)
    network, steps = result.network.first_periods(count), {n: own.first_periods(count) for n, own in steps.items()}
    own_periods = {
        "network": network,
        "alternatives": [network.first_periods(count) for network in result.alternatives],
        "targets": result.targets[:count],
        "retrofit": today and retrofit_plan(case, today, misses, network, steps),
    }
    notices = [*case.notices(), *result.notices, *network_notices(case, network)]
    return result.model_copy(update={"case": case, **own_periods}).with_notices(notices)


def _designs(
    case: NetworkCase, options: RunOptions, start: Network | None, brief: _Brief
) -> Iterator[tuple[NetworkResult, dict[int, Network]]]:
    """Ever better answers, with a retrofit's steps. Each point that a design fails at becomes a period of the next."""
    from fhen.rating.rater import Rater

    varied = bool(case.replay or (case.uncertainty and case.flexibility_target))
    limit = options.time_limit or DEFAULT_TIME_LIMIT * (3 if varied else 1)
    # A little of the limit is left for starting up and for checking and writing the results.
    seconds = limit - min(5.0, 0.09 * limit) - min(0.4 * limit, 0.003 * len(case.streams) * len(case.periods) ** 0.5)
    deadline, added, repeatable = Deadline(seconds), list[dict[str, float]](), True
    while True:
        # A first design that fails is only a start, so most of the time is kept for those after it.
        seconds = (deadline.remaining(1.5) or 1.5) / 3 if varied else seconds
        result, steps = _design(case, replace(options, time_limit=seconds), start, brief)
        start, repeatable = result.network, repeatable and result.repeatable
        yield (result := result.model_copy(update={"added_points": [*added], "repeatable": repeatable})), steps
        if result.status == "interrupted" or not start.units or not (case.replay or case.uncertainty):
            return
        options.progress("Checking where the network stays operable")
        result, failing = _with_operability(result, Rater(case, _as_given(start), start))
        if failing is not None:
            result = result.model_copy(update={"status": "not converged"}).with_notices(
                [*result.notices, _NOT_FLEXIBLE]
            )
        yield result, steps
        if failing is None or failing in added or len(added) == MOST_ADDED_POINTS or deadline.passed:
            return
        added.append(failing)
        case = with_period(case, ", ".join(f"{key} = {value:.5g}" for key, value in failing.items()), failing)
        options.progress(f"Designing again for {counted(len(added), 'added operating point')}")


def rate(case: NetworkCase, network: GivenNetwork | Network) -> NetworkResult:
    """Run a network with fixed areas in the case's periods, and through its uncertainty and replay.

    If it misses a target in a period, the `InfeasibleError` has the rating as its `result`.
    """
    from fhen.rating.rater import Rater

    given = _as_given(network)
    case = NetworkCase.model_validate(dict(case) | {"network": given})
    designed = network if isinstance(network, Network) and len(network.units[0].periods) == len(case.periods) else None
    rated, misses = _run(case, given, designed)
    result = NetworkResult(
        status="infeasible" if misses else "solved",
        objective=None if misses else rated.tac,
        case=case,
        network=rated,
        targets=energy_targets(case),
        notices=[*case.notices(), *network_notices(case, rated)],
        misses=misses,
        retrofit=retrofit_plan(case, *_run(case, case.today()), rated, {}) if case.retrofit else None,
    )
    if misses:
        miss = misses[0]
        message = f'The given network cannot serve "{miss.period}": {miss}. {miss.shortfall:,.1f} kW are left over.'
        raise ShortfallError(message, result)
    return _with_operability(result, Rater(case, given, rated), find_failing=False)[0]


def _run(case: NetworkCase, given: GivenNetwork, designed: Network | None = None) -> tuple[Network, list[Miss]]:
    """A network at its least cost in the case's periods, and the targets that it misses."""
    from fhen.rating.flexibility import misses_of
    from fhen.rating.rater import Rater
    from fhen.search.convert import rated_network

    rater = Rater(case, given, designed)
    settings = rater.rate(rater.periods, fine=True)
    rated, misses = rated_network(rater, settings), misses_of(rater, settings)
    # The rules on what may be built do not apply to a network that is given.
    retrofit = case.retrofit and case.retrofit.model_copy(update={"max_changes": None})
    lenient = case.model_copy(update=_NO_RULES | {"network": given, "retrofit": retrofit})
    expected = tuple(f"{miss.period}: {miss.stream} exchanges" for miss in misses)
    _require_none([fault for fault in verify(lenient, rated) if not fault.startswith(expected)])
    return rated, misses


def _compile(options: RunOptions) -> None:
    """Load the kernel before the clock starts. The first run after installing compiles it."""
    from fhen.model import kernel
    from fhen.search.annealing import Run, anneal
    from fhen.search.design import plain_design
    from fhen.search.problem import tabulate

    if not kernel.anneal.signatures:
        options.progress("Loading the network search (the first run compiles it)")
        stream = {"name": "any", "t_in": 1, "t_out": 2, "cp": 1}
        problem = tabulate(
            NetworkCase.model_validate({"streams": [stream], "utilities": [], "U": 1, "exchanger_cost": {}})
        )
        anneal(Run(problem, plain_design(problem), seed=0, moves=1, hottest=1.0, coldest=1.0))


def _design(
    case: NetworkCase, options: RunOptions, start: Network | None, brief: _Brief
) -> tuple[NetworkResult, dict[int, Network]]:
    """One search for the case's periods."""
    require_reachable(case)
    from fhen.search.convert import to_network
    from fhen.search.grassroots import is_complete
    from fhen.search.problem import tabulate

    seconds, began, warnings = options.time_limit or DEFAULT_TIME_LIMIT, time.monotonic(), []
    problem, exact = tabulate(case), brief.exact
    if exact and not _suits_stages(case):
        exact = False
        warnings.append(_NO_MINLP)
    left = max(0.1 * seconds, seconds / (4 if exact else 1) - (time.monotonic() - began))
    found = _search(case, problem, replace(options, time_limit=left), start, brief)
    design, bound, scope, interrupted = found.best, None, None, found.interrupted
    steps = {n: _checked(case, to_network(case, problem, own)) for n, own in found.steps.items()}
    if case.retrofit:
        steps = _no_dearer(case, steps, brief.today)
    if not steps and (case.retrofit or not is_complete(problem, design)):
        raise KeyboardInterrupt if interrupted else _why_incomplete(case, problem, design)
    if exact and design.paths and not interrupted:
        options.progress("Bounding the cost with the stage-wise MINLP")
        try:
            design, bound, scope = _bounded(problem, design, max(0.1, 0.9 * (seconds - found.seconds)))
        except KeyboardInterrupt:
            interrupted = True
    network = steps[max(steps)] if steps else _checked(case, to_network(case, problem, design))
    bound = None if bound is None else min(bound, network.tac)
    warnings += [_NO_MINLP_BOUND] if scope and bound is None else []
    result = NetworkResult(
        status="interrupted" if interrupted else "optimal",
        objective=network.tac,
        bound=bound,
        bound_scope=scope,
        notices=warnings,
        seed=options.seed,
        case=case,
        network=network,
        alternatives=[_checked(case, to_network(case, problem, other)) for other in found.alternatives],
        targets=energy_targets(case),
    )
    return result.model_copy(
        update={"repeatable": found.repeatable and (result.status == "optimal" or not exact)}
    ), steps


def _suits_stages(case: NetworkCase) -> bool:
    limited = case.retrofit or case.max_shell_area or case.min_unit_area or case.min_unit_duty
    return case.is_plain and not limited and all(unit.area for unit in case.existing)


def _search(
    case: NetworkCase, problem: "Problem", options: RunOptions, start: Network | None, brief: _Brief
) -> "Found":
    from fhen.search.annealing import evaluate
    from fhen.search.convert import adapted, to_design
    from fhen.search.grassroots import Found, is_complete, search
    from fhen.search.polish import polish
    from fhen.search.retrofit import search_retrofit

    first = adapted(case, problem, start) if start else None
    if brief.today and case.retrofit:
        today = brief.today
        if len(today.units[0].periods) < len(case.periods):
            today = _run(case, case.today())[0]
        payback = (case.retrofit.max_payback or 0.0) * case.annuity_factor
        problem = problem.under(payback=payback, today=today.tac - problem.rewards, strictness=1e4)
        starts = [to_design(problem, today), *([first] if first else [])]
        return search_retrofit(problem, options, starts, case.retrofit.max_changes, brief.effort)
    if first and not brief.search:
        first = polish(problem, evaluate(problem, first), options.time_limit)
        if is_complete(problem, first):
            return Found(first, [], repeatable=True)
    return search(
        problem, options, first, brief.effort, case.alternatives if problem.streams <= _MOST_WITH_ALTERNATIVES else 0
    )


def _no_dearer(case: NetworkCase, steps: dict[int, Network], today: Network | None) -> dict[int, Network]:
    """Each step is the cheapest of itself, those before it, and today's network if that serves."""
    assert case.retrofit is not None and today is not None
    best, kept = None if verify(case, today) else today, {}
    for most in range(max(steps, default=0) + 1):
        own = steps.get(most)
        if own and (best is None or own.tac < best.tac - 1e-6 * abs(best.tac)):
            plan = plan_of(case, today, own)
            limit = case.retrofit.max_payback
            best = own if not limit or plan.investment <= limit * max(plan.saving, 0) * (1 + 1e-5) else best
        if best:
            kept[most] = best
    return kept


def _bounded(problem: "Problem", design: "Design", seconds: float) -> tuple["Design", float | None, str]:
    from fhen.search.annealing import evaluate
    from fhen.search.grassroots import is_complete
    from fhen.search.polish import polish
    from fhen.search.stagewise import solve_stagewise

    other, bound, scope = solve_stagewise(problem, design, seconds)
    if other is not None:
        other = polish(problem, evaluate(problem, other))
        design = other if other.cost < design.cost - 1e-6 * abs(design.cost) and is_complete(problem, other) else design
    return design, bound, scope


def _with_operability(
    result: NetworkResult, rater: "Rater", *, find_failing: bool = True
) -> tuple[NetworkResult, dict[str, float] | None]:
    """The result with its flexibility and replay, and the worst point that the network should serve but does not."""
    from fhen.rating.flexibility import flexibility_index, worst_point
    from fhen.rating.replay import replay_network, replay_steps

    case = rater.case
    wanted = find_failing and bool(case.uncertainty) and case.flexibility_target > 0
    flexibility = flexibility_index(rater) if case.uncertainty else None
    replayed = replay_network(rater) if case.replay else None
    failing = None
    if wanted and flexibility and flexibility.index < case.flexibility_target - 2e-4:
        failing = worst_point(rater, case.flexibility_target) or flexibility.limiting_point
    elif case.replay and replayed and replayed.worst_step:
        failing = {key: float(steps[replayed.worst_step - 1]) for key, steps in replay_steps(case)[0].items()}
    return result.model_copy(update={"flexibility": flexibility, "replay": replayed}), failing


def _as_given(network: GivenNetwork | Network) -> GivenNetwork:
    return network if isinstance(network, GivenNetwork) else GivenNetwork.model_validate(network.model_dump())


def _checked(case: NetworkCase, network: Network) -> Network:
    _require_none(verify(case, network))
    return network


def _require_none(faults: list[str]) -> None:
    if faults:
        raise SolverError(f"The network failed its check: {'; '.join(faults[:5])}.")


def _why_incomplete(case: NetworkCase, problem: "Problem", design: "Design") -> InfeasibleError:
    from fhen.model.records import SHORTFALL
    from fhen.search.convert import to_network

    for unit in (design.roles(problem) == SHORTFALL).nonzero()[0]:
        stream, missing = case.whole_streams()[problem.matches["side"][design.matches[unit]].min()], design.duties[unit]
        return unreachable(case, stream, int(missing.argmax()), missing.max(), proved=False)
    faults = "; ".join(verify(case, to_network(case, problem, design))) or 'the payback is longer than "max_payback"'
    return InfeasibleError(f"No network was found within the rules. In the nearest, {faults}.\nEase that rule.")
