"""One design for a case's periods: the search, the MINLP if it is asked for, heat pumps, and the check."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

from fhen.case import NetworkCase
from fhen.model import kernel
from fhen.model.records import SHORTFALL
from fhen.model.targets import energy_targets, require_reachable, unreachable
from fhen.network import Network
from fhen.rating.rater import Rater
from fhen.rating.run import run_network
from fhen.result import NetworkResult
from fhen.retrofit.plan import Choice, choose
from fhen.search.annealing import Run, anneal, evaluate
from fhen.search.convert import adapted, to_design, to_network
from fhen.search.design import Design, plain_design
from fhen.search.grassroots import Found, is_complete, search
from fhen.search.heat_pumps import with_heat_pumps
from fhen.search.polish import polish
from fhen.search.problem import Problem, tabulate
from fhen.search.retrofit import search_retrofit
from fhen.verify import require_valid, verify
from heatloom_core.errors import InfeasibleError
from heatloom_core.notice import Notice, notice
from heatloom_core.options import RunOptions
from heatloom_core.result import is_proved

_MOST_WITH_ALTERNATIVES = 200  # streams
_NO_MINLP = notice(
    "minlp_not_used",
    "SCIP was not used: the stage-wise MINLP has no retrofit layout, segments, free outlets, heat pumps, or limits on "
    "size or pressure drop.",
)
_NO_MINLP_BOUND = notice("minlp_without_bound", "SCIP proved no bound in the time. Raise --time-limit.")


@dataclass(frozen=True)
class Brief:
    """How to go about each design, and the rated network of today if there is one."""

    exact: bool
    effort: float
    search: bool
    today: Network | None


class Designed(NamedTuple):
    result: NetworkResult
    choice: Choice
    """Of a retrofit. It has no steps otherwise."""


def load_kernel(options: RunOptions) -> None:
    """Before the clock starts. The first run after installing compiles it."""
    if not kernel.anneal.signatures:
        options.progress("Loading the network search (the first run compiles it)")
        stream = {"name": "any", "t_in": 1, "t_out": 2, "cp": 1}
        case = NetworkCase.model_validate({"streams": [stream], "utilities": [], "U": 1, "exchanger_cost": {}})
        problem = tabulate(case)
        anneal(Run(problem, plain_design(problem), seed=0, moves=1, hottest=1.0, coldest=1.0))


def design(case: NetworkCase, options: RunOptions, seconds: float, start: Network | None, brief: Brief) -> Designed:
    require_reachable(case)
    began = time.monotonic()
    problem = tabulate(case)
    exact = brief.exact and _suits_stages(case)
    for_search = seconds / 4 if exact else seconds
    left = max(0.1 * seconds, for_search - (time.monotonic() - began))
    found = _search(case, problem, replace(options, time_limit=left), start, brief)
    choice = _choice(case, problem, found, brief.today)
    if not choice.steps and (case.retrofit or not is_complete(problem, found.best)):
        raise KeyboardInterrupt if found.interrupted else _why_incomplete(case, problem, found.best)
    proof = _Proof(found, None, None, [_NO_MINLP] if brief.exact and not exact else [])
    if exact and found.best.paths and not found.interrupted:
        proof = _prove(problem, found, options, max(0.1, 0.9 * (seconds - found.seconds)))
    if choice.steps:
        networks = [choice.steps[max(choice.steps)]]
    else:
        networks = _cheapest_first(case, problem, [proof.found.best, *found.alternatives])
    return Designed(_result(case, options, networks, proof), choice)


class _Proof(NamedTuple):
    """What the MINLP adds to the search."""

    found: Found
    bound: float | None
    scope: str | None
    notices: list[Notice]


def _result(case: NetworkCase, options: RunOptions, networks: list[Network], proof: _Proof) -> NetworkResult:
    network = networks[0]
    bound = None if proof.bound is None else min(proof.bound, network.tac)
    # A MINLP that has not closed its gap was ended by the time limit.
    is_finished = proof.scope is None or is_proved(network.tac, bound, 2e-4)
    return NetworkResult(
        status="interrupted" if proof.found.interrupted else "optimal",
        objective=network.tac,
        bound=bound,
        bound_scope=proof.scope,
        notices=proof.notices,
        seed=options.seed,
        case=case,
        network=network,
        alternatives=sorted(networks[1:], key=lambda other: len(other.units)),
        targets=energy_targets(case),
        repeatable=proof.found.repeatable and is_finished,
    )


def _suits_stages(case: NetworkCase) -> bool:
    limits = case.max_shell_area, case.min_unit_area, case.min_unit_duty, case.pressure_drops
    is_simple = case.is_plain and not case.retrofit and not case.heat_pumps and not any(limits)
    return is_simple and all(unit.area and unit.max_area is None for unit in case.existing)


def _search(case: NetworkCase, problem: Problem, options: RunOptions, start: Network | None, brief: Brief) -> Found:
    first = adapted(case, problem, start) if start else None
    if brief.today and case.retrofit:
        today = brief.today
        if len(today.units[0].periods) < len(case.periods):
            today = run_network(Rater(case, case.today()))[0]
        payback = (case.retrofit.max_payback or 0.0) * case.annuity_factor
        problem = problem.under(payback=payback, today=brief.today.utility_cost - problem.rewards, strictness=1e4)
        starts = [to_design(problem, today)]
        if first:
            starts.append(first)
        return search_retrofit(problem, options, starts, case.retrofit.max_changes, brief.effort)
    if first and not brief.search:
        first = polish(problem, evaluate(problem, first), options.time_limit)
        if is_complete(problem, first):
            return Found(first, [], repeatable=True)
    alternatives = case.alternatives if problem.streams <= _MOST_WITH_ALTERNATIVES else 0
    return search(problem, options, first, brief.effort, alternatives)


def _choice(case: NetworkCase, problem: Problem, found: Found, today: Network | None) -> Choice:
    """Each plan of a retrofit is a candidate, as it is and with heat pumps. So is today's network with them."""
    if today is None:
        return Choice({})
    distinct = {id(own): own for own in found.steps.values()}
    candidates = [require_valid(case, to_network(case, problem, own)) for own in distinct.values()]
    if case.heat_pumps:
        bases = candidates if verify(case, today) else [today, *candidates]
        candidates = candidates + [network for base in bases for network in with_heat_pumps(case, base)]
    choice = choose(case, today, candidates, max(found.steps, default=0))
    for network in choice.steps.values():
        if network.heat_pumps:
            require_valid(case, network)
    return choice


def _cheapest_first(case: NetworkCase, problem: Problem, designs: list[Design]) -> list[Network]:
    """With heat pumps, an alternative may become the cheapest."""
    networks = [to_network(case, problem, own) for own in designs]
    if case.heat_pumps:
        networks = sorted(([own, *with_heat_pumps(case, own)][-1] for own in networks), key=lambda own: own.tac)
    return [require_valid(case, network) for network in networks]


def _prove(problem: Problem, found: Found, options: RunOptions, seconds: float) -> _Proof:
    from fhen.search.stagewise import solve_stagewise

    options.progress("Bounding the cost with the stage-wise MINLP")
    try:
        other, bound, scope = solve_stagewise(problem, found.best, seconds)
        if other is not None:
            other = polish(problem, evaluate(problem, other))
            if other.cost < found.best.cost - 1e-6 * abs(found.best.cost) and is_complete(problem, other):
                found = replace(found, best=other)
    except KeyboardInterrupt:
        return _Proof(replace(found, interrupted=True, repeatable=False), None, None, [])
    return _Proof(found, bound, scope, [_NO_MINLP_BOUND] if bound is None else [])


def _why_incomplete(case: NetworkCase, problem: Problem, nearest: Design) -> InfeasibleError:
    shortfalls = (nearest.roles(problem) == SHORTFALL).nonzero()[0]
    if len(shortfalls):
        worst = shortfalls[nearest.duties[shortfalls].max(axis=1).argmax()]
        stream = case.whole_streams()[problem.matches["side"][nearest.matches[worst]].min()]
        missing = nearest.duties[worst]
        return unreachable(case, stream, int(missing.argmax()), missing.max(), proved=False)
    faults = "; ".join(verify(case, to_network(case, problem, nearest))) or 'the payback is longer than "max_payback"'
    message = f"No network was found within the rules. In the nearest, {faults}.\nEase that rule."
    return InfeasibleError(message, code="no_network_found")
