"""From a case to a verified network, with a bound on its cost and proof of where it stays operable.

The search and the rating load Numba and CasADi, so they are imported only when they are used.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fhen.case import NetworkCase
from fhen.caveats import network_notices, today_notices
from fhen.inputs.matches import GivenNetwork
from fhen.model.conditions import with_period
from fhen.model.targets import energy_targets, require_reachable
from fhen.network import Network
from fhen.result import NetworkResult, ShortfallError
from fhen.retrofit.plan import Choice, Today, retrofit_plan
from heatloom_core.errors import InputError
from heatloom_core.notice import Notice, notice
from heatloom_core.options import Deadline, RunOptions
from heatloom_core.report import counted
from heatloom_core.result import is_proved

if TYPE_CHECKING:
    from fhen.search.designing import Brief, Designed

DEFAULT_TIME_LIMIT = 60.0
MOST_ADDED_POINTS = 16
MOST_STREAMS = 1000
_NOT_FLEXIBLE = notice(
    "not_flexible", "The network does not serve every stated operating point. Raise --time-limit, or narrow the ranges."
)


def synthesise(
    case: NetworkCase,
    options: RunOptions | None = None,
    start: Network | None = None,
    *,
    search: bool = True,
    bound: bool = True,
) -> NetworkResult:
    """The cheapest network found that serves the periods, the uncertainty and the replay.

    `solver="scip"` goes on to the stage-wise MINLP and reports its bound. `start` is a network for the same streams at
    other flows, which the search adapts and tries to improve. With `search=False` only its duties and areas are
    adapted, if that serves. `bound=False` saves the time of the `lower_bound`. A case that gives a `network` is only
    rated.
    """
    options = options or RunOptions()
    exact = options.pick_solver(["search", "scip"]) == "scip"
    result = rate(case, case.network) if case.network else _designed(case, options, start, exact, search)
    if bound and result.status != "interrupted":
        return _with_bound(result)
    return result


def _designed(
    case: NetworkCase, options: RunOptions, start: Network | None, exact: bool, search: bool
) -> NetworkResult:
    if (count := len(case.whole_streams())) > MOST_STREAMS:
        remedy = "Design one zone at a time, or find the targets with a case of kind target."
        raise InputError(f"there are {count:,} streams, and a network may have {MOST_STREAMS:,}.", remedy, ("streams",))
    require_reachable(case)
    from fhen.search.designing import Brief, load_kernel

    load_kernel(options)
    case, today, surveyed = _survey(case)
    effort = case.search_effort * max(1.0, (options.time_limit or 0.0) / DEFAULT_TIME_LIMIT)
    brief = Brief(exact, effort, search, today.network if today else None)
    result, choice = _last(_designs(case, options, start, brief))

    # The points that were added as periods have sized the units, but are no part of the result.
    periods = len(case.periods)
    network = result.network.first_periods(periods)
    steps = {most: own.first_periods(periods) for most, own in choice.steps.items()}
    own_periods = {
        "case": case,
        "network": network,
        "alternatives": [other.first_periods(periods) for other in result.alternatives],
        "targets": result.targets[:periods],
        "retrofit": retrofit_plan(case, today, network, choice._replace(steps=steps)) if today else None,
    }
    notices = [*case.notices(), *surveyed, *result.notices, *network_notices(case, network)]
    return result.model_copy(update=own_periods).with_notices(notices)


def _survey(case: NetworkCase) -> tuple[NetworkCase, Today | None, list[Notice]]:
    """Of a retrofit: the case with what its readings say, and today's network."""
    if case.retrofit is None:
        return case, None, []
    from fhen.retrofit.today import survey

    case, today, notices = survey(case)
    return case, today, [*notices, *today_notices(case, today.misses)]


def _last(designs: "Iterator[Designed]") -> "Designed":
    """Ctrl-C keeps the latest."""
    latest = next(designs)
    try:
        for designed in designs:
            latest = designed
    except KeyboardInterrupt:
        return latest._replace(result=latest.result.model_copy(update={"status": "interrupted", "repeatable": False}))
    return latest


def _designs(case: NetworkCase, options: RunOptions, start: Network | None, brief: "Brief") -> "Iterator[Designed]":
    """Ever better answers. Each point that a design fails at becomes a period of the next."""
    from fhen.rating.rater import Rater
    from fhen.rating.run import as_given, with_operability, worst_failing_point
    from fhen.search.designing import Designed, design

    varied = bool(case.replay or (case.uncertainty and case.flexibility_target))
    seconds = _search_seconds(case, options, varied)
    deadline = Deadline(seconds)
    added: list[dict[str, float]] = []
    repeatable = True
    while True:
        if varied:
            # A first design that fails is only a start, so most of the time is kept for those after it.
            seconds = (deadline.remaining(1.5) or 1.5) / 3
        result, choice = design(case, options, seconds, start, brief)
        start = result.network
        repeatable &= result.repeatable
        result = result.model_copy(update={"added_points": list(added), "repeatable": repeatable})
        yield Designed(result, choice)
        if result.status == "interrupted" or not start.units or not (case.replay or case.uncertainty):
            return
        options.progress("Checking where the network stays operable")
        rater = Rater(case, as_given(start), start)
        result = with_operability(result, rater)
        failing = worst_failing_point(result, rater)
        if failing is not None:
            result = result.with_notices([*result.notices, _NOT_FLEXIBLE]).model_copy(
                update={"status": "not converged"}
            )
        yield Designed(result, choice)
        if failing is None or failing in added or len(added) == MOST_ADDED_POINTS or deadline.passed:
            return
        added.append(failing)
        case = with_period(case, ", ".join(f"{key} = {value:.5g}" for key, value in failing.items()), failing)
        options.progress(f"Designing again for {counted(len(added), 'added operating point')}")


def _search_seconds(case: NetworkCase, options: RunOptions, varied: bool) -> float:
    """A little of the limit is left for starting up, and for bounding, checking and writing the results."""
    limit = options.time_limit or DEFAULT_TIME_LIMIT * (3 if varied else 1)
    starting = min(5.0, 0.09 * limit)
    finishing = min(0.4 * limit, 0.004 * len(case.streams) * len(case.periods) ** 0.5)
    return limit - starting - finishing


def _with_bound(result: NetworkResult) -> NetworkResult:
    from fhen.search.bound import lower_bound

    case = result.case
    if case.network is not None:
        case = case.model_copy(update={"forbidden": [], "required": []})
    least = lower_bound(case)
    if least is None or result.objective is None:
        return result
    update: dict[str, object] = {"lower_bound": least}
    if result.bound is None or result.bound < least.total:
        bound = min(least.total, result.objective)
        update |= {"bound": bound, "bound_scope": None}
        if result.status == "feasible" and is_proved(result.objective, bound, *result.allowed_gap()):
            update["status"] = "optimal"
    return result.model_copy(update=update)


def rate(case: NetworkCase, network: GivenNetwork | Network) -> NetworkResult:
    """Run a network with fixed areas in the case's periods, and through its uncertainty and replay.

    If it misses a target in a period, the `InfeasibleError` has the rating as its `result`.
    """
    from fhen.rating.rater import Rater
    from fhen.rating.run import as_given, run_network, with_operability

    given = as_given(network)
    case, today, surveyed = _survey(NetworkCase.model_validate(dict(case) | {"network": given}))
    has_states = isinstance(network, Network) and len(network.units[0].periods) == len(case.periods)
    rated, misses = run_network(Rater(case, given, network if isinstance(network, Network) and has_states else None))
    final = rated if misses else _with_heat_pumps(case, rated)
    result = NetworkResult(
        status="infeasible" if misses else "solved",
        objective=None if misses else final.tac,
        case=case,
        network=final,
        targets=energy_targets(case),
        notices=[*case.notices(), *surveyed, *network_notices(case, final)],
        misses=misses,
        retrofit=retrofit_plan(case, today, final, Choice({})) if today else None,
    )
    if misses:
        worst = misses[0]
        message = f'The given network cannot serve "{worst.period}": {worst}. {worst.shortfall:,.1f} kW are left over.'
        raise ShortfallError(message, result)
    if not case.uncertainty and not case.replay:
        return result
    return with_operability(result, Rater(case, given, rated))


def _with_heat_pumps(case: NetworkCase, network: Network) -> Network:
    if not case.heat_pumps:
        return network
    from fhen.search.heat_pumps import with_heat_pumps

    return [network, *with_heat_pumps(case, network)][-1]
