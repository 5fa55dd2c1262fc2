"""The chain: experiments on the steam plant, the sizing model, and the network, until their flows agree."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import cast

from fhen import NetworkResult
from heatloom.feasibility import exchangers
from heatloom.feasibility.case import FeasibilityCase
from heatloom.feasibility.exchangers import WATER, Periods
from heatloom.feasibility.result import FeasibilityResult, Iteration, SteamModel
from heatloom.feasibility.steam import steam_model, steam_offer
from heatloom.feasibility.steam_check import SteamCheck, check_steam
from heatloom.feasibility.warm_start import Solution, start_among
from heatloom.iteration import design_network, ending, exchanger_cost, mismatch
from heatloom.warm_start import Neighbours
from heatloom_core.notice import notice
from heatloom_core.options import BestSoFar, RunOptions
from heatloom_core.report import percent
from heatloom_core.result import Status
from townheat.inputs.horizon import YearCase
from townheat.model.design import Design
from townheat.model.offer import Offer, Steam
from townheat.model.planner import Planner
from townheat.model.sizing import GAP
from townheat.names import EXCHANGERS, SITE
from townheat.solve import conclude, size_alternative, size_link

TOLERANCE = 0.02
"""The flows agree when none moves by more than this share of the largest. The cost is flat over such a change."""
_NEAR = 0.05
"""A network this near to its plan's flows is kept if the next gives a dearer plan. Each could ask a little less."""
_MOST_NETWORKS = 6
_LEAST_SECONDS = 0.5
"""The time that is taken to be left when a network is designed, however late it is."""
_STREAMS_GAP = 1e-5
"""With streams a year takes ten times as long to run, so the sizing stops a little sooner."""
_FIRST_GAP = 1e-3
_FIRST_TIME = 0.5
"""The gap, and the share of the time left, for the plan that only gives the first network its flows."""


@dataclass
class _Loop:
    """`link` is the best plan with a pipeline, and `project` that or the nearest to paying. Both have `network`."""

    link: Design | None
    project: Design | None
    network: NetworkResult | None = None
    log: list[Iteration] = field(default_factory=list)
    ending: str = "flows agree"
    borrowed: NetworkResult | None = None
    """In a sweep, a neighbour's network that the first design starts from."""
    search: bool = True
    """If false, a design keeps the structure that it starts from."""


def assess_feasibility(case: FeasibilityCase, options: RunOptions | None = None) -> FeasibilityResult:
    """Whether the site should sell its waste heat, what to build, and the prices that all parties can accept."""
    return solve_from(case, options or RunOptions(), Neighbours())[0]


def solve_from(case: FeasibilityCase, options: RunOptions, neighbours: Neighbours) -> tuple[FeasibilityResult, str]:
    """A point of a sweep starts from a neighbour's network and sizes. Returns its own solution too, as JSON."""
    options.pick_solver(["highs"])
    planner = Planner(case, options)
    alone = size_alternative(planner)
    steam = None
    if case.offers_steam():
        options.progress("Running experiments on the site's steam plant")
        steam = steam_model(case.site, planner.horizon, options.seed)
    offer = offer_of(steam)
    loop = _from_neighbours(planner, offer, neighbours) or _iterate(planner, offer)
    solution = ""
    if loop.link and loop.network and loop.link.size(EXCHANGERS) and planner.pays(loop.link):
        solution = Solution.of(loop.link, loop.network).model_dump_json()
    return _result(case, planner, offer, steam, alone, loop), solution


def _result(
    case: FeasibilityCase, planner: Planner, offer: Offer, steam: SteamModel | None, alone: Design | None, loop: _Loop
) -> FeasibilityResult:
    cut_short = loop.ending == "time limit" or (loop.network is not None and not loop.network.repeatable)
    conclusion = conclude(
        planner,
        offer,
        alone,
        loop.link,
        loop.project,
        analyse=loop.ending != "interruption",
        cut_short=("exchangers",) if cut_short else (),
    )
    fields = conclusion.fields
    built = conclusion.project if conclusion.builds else None
    check = SteamCheck(None, None, [])
    if steam:
        check = check_steam(steam, case.site, built.shown if built else None)
    fields["notices"] += check.notices
    fields["status"] = _status(loop, fields["status"], fields["cut_short"])
    if cut_short and loop.network is None:
        fields["notices"].append(notice("exchangers_estimated", "The exchangers' cost is a low estimate."))
    network = loop.network if fields["plan"].size(EXCHANGERS) else None
    project_offer = conclusion.project.design.basis.offer if conclusion.project else None
    return FeasibilityResult(
        **fields,
        converged=loop.ending == "flows agree",
        iterations=loop.log,
        network=network and network.network,
        network_case=network and network.case,
        exchangers=project_offer and project_offer.exchangers,
        steam=steam and steam.model_copy(update={"peak": check.peak}),
        surrogate_error=check.surrogate_error,
        steam_cost_error=check.cost_error,
    )


def _status(loop: _Loop, concluded: Status, cut_short: list[str]) -> Status:
    """`concluded` is the status of the sizing and the analyses, and `cut_short` what the time limit stopped."""
    if loop.ending == "interruption":
        return "interrupted"
    if loop.ending not in ("flows agree", "time limit"):
        return "not converged"
    if concluded == "interrupted":
        return concluded
    if set(cut_short) - {"analyses"}:
        return "feasible"
    return "converged" if loop.network else concluded


def offer_of(steam: SteamModel | None) -> Offer:
    if steam is None:
        return Offer()

    @lru_cache(maxsize=4)
    def in_year(inputs: YearCase) -> Steam:
        site = cast(FeasibilityCase, inputs.case).site
        return replace(steam_offer(steam, site, inputs.year, inputs.defaults), owner=site.steam_owner_name() or SITE)

    return Offer(in_year)


def _iterate(planner: Planner, offer: Offer) -> _Loop:
    """A project that leaves the exchangers out has nothing to agree on."""
    site = planner.case.site
    gap = _STREAMS_GAP if site.streams else GAP
    may_exchange = bool(site.streams and site.exchanger_cost)
    with planner.clock.using(_FIRST_TIME if may_exchange else 1.0):
        loop = _Loop(*size_link(planner, offer, gap=_FIRST_GAP if may_exchange else gap))
    if loop.link and loop.link.sized.cut_short and not planner.pays(loop.link) and not planner.deadline.passed:
        # A plan that pays matters more than the network's design.
        loop = _Loop(*size_link(planner, offer, loop.link, _FIRST_GAP))
    periods = _logged(planner, loop, None)
    if periods is None and may_exchange:
        loop = _Loop(*size_link(planner, offer, loop.link, gap, loop.project))
        periods = _logged(planner, loop, None)
    if periods and loop.project:
        _redesign(planner, offer, loop, periods, exchangers.value_of_recovery(loop.project))
    return loop


def _from_neighbours(planner: Planner, offer: Offer, neighbours: Neighbours) -> _Loop | None:
    """Size the plan with a neighbour's network, which is designed again only if it does not suit the plan.

    None if no neighbour has a network, or if the plan with it does not pay, leaves it out or does not converge.
    """
    start, search = start_among(neighbours)
    if start is None:
        return None
    with_network = replace(offer, exchangers=start.exchangers)
    link = planner.link(with_network, start.design(planner, with_network), _STREAMS_GAP)
    if link is None or not planner.pays(link):
        return None
    loop = _Loop(link, link, borrowed=start.network, search=search)
    if (periods := _logged(planner, loop, None)) is None:
        return None
    value = exchangers.value_of_recovery(link)
    if start.suits(exchangers.network_case(planner, link, periods, value)):
        return replace(loop, network=start.network)
    _redesign(planner, offer, loop, periods, value)
    return None if loop.ending in ("cycling", "iteration limit") else loop


def _redesign(planner: Planner, offer: Offer, loop: _Loop, periods: Periods, value: float) -> None:
    """Design a network for the plan's flows and size the plan with it, until they agree.

    Where the plan swings between two sets of flows, one more network is designed for their mean.
    """
    tolerance = TOLERANCE
    while loop.project:
        if planner.deadline.passed:
            loop.ending = "time limit"
            break
        try:
            network = _designed(planner, loop, periods, value)
            designed = exchangers.exchangers_of(planner, network.case, network.network, periods)
            link, project = size_link(
                planner, replace(offer, exchangers=designed), loop.link, _STREAMS_GAP, loop.project
            )
        except KeyboardInterrupt:
            loop.ending = "interruption"
            break
        if _is_no_better(loop, link):
            break
        loop.link = link
        loop.project = project
        loop.network = network
        wanted = _logged(planner, loop, periods)
        if wanted is None or not planner.pays(link):  # one network tells what a rejected project would cost
            break
        why = _ending(planner, loop, wanted, tolerance)
        if why == "cycling" and tolerance < _NEAR and wanted.names == periods.names:
            wanted = replace(wanted, flow=(wanted.flow + periods.flow) / 2)
            tolerance = _NEAR
        elif why:
            loop.ending = why
            break
        periods = wanted


def _designed(planner: Planner, loop: _Loop, periods: Periods, value: float) -> NetworkResult:
    assert loop.project
    planner.options.progress("Designing the exchangers")
    seconds = planner.deadline.remaining(_LEAST_SECONDS)
    options = replace(planner.options, time_limit=seconds and seconds / 4, solver=None, progress=lambda message: None)
    case = exchangers.network_case(planner, loop.project, periods, value)
    previous = loop.network or loop.borrowed
    if previous and len(previous.case.periods) != len(case.periods):
        previous = None
    return design_network(case, options, previous, search=loop.search)


def _is_no_better(loop: _Loop, link: Design | None) -> bool:
    """Whether to keep the last network, though a new one has been tried."""
    if loop.network is None or loop.link is None:
        return False
    if link is None:
        return True
    return (loop.log[-1].mismatch or 0.0) <= _NEAR and link.sized.cost >= loop.link.sized.cost


def _ending(planner: Planner, loop: _Loop, periods: Periods, tolerance: float) -> str | None:
    wanted = periods.flows()
    designed = [step.designed_for for step in loop.log if step.designed_for]
    left = _MOST_NETWORKS - len(designed)
    if len(designed[-1]) != len(wanted):  # other sets of streams now take turns
        return None if left > 0 else "iteration limit"
    alike = [{WATER: flows} for flows in designed if len(flows) == len(wanted)]
    return ending(alike, {WATER: wanted}, tolerance, left, planner.deadline)


def _logged(planner: Planner, loop: _Loop, designed_for: Periods | None) -> Periods | None:
    """Note the latest plan, and return the periods of its project."""
    if loop.link is None:
        return None
    periods = exchangers.periods_of(loop.project) if loop.project else None
    flows = periods.flows() if periods else []
    before = designed_for.flows() if designed_for else []
    network = loop.network
    step = Iteration(
        number=len(loop.log),
        cost=loop.link.sized.cost,
        flows=flows,
        designed_for=before or None,
        mismatch=mismatch({WATER: before}, {WATER: flows}) if flows and len(before) == len(flows) else None,
        recovered=network and exchangers.recovered_heat(network.case, network.network).tolist(),
        network_cost=network and exchanger_cost(network.network),
    )
    loop.log.append(step)
    state = "" if step.mismatch is None else f"; the flows differ by {percent(step.mismatch, 2)}"
    message = f"With a pipeline the best costs {step.cost:,.0f} {planner.case.currency} a year{state}"
    planner.options.progress(BestSoFar(message, cost=step.cost))
    return periods
