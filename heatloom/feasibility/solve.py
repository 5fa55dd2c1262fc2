"""The chain: experiments on the steam plant, the sizing model, and the network, until their flows agree."""

from dataclasses import dataclass, field, replace

from fhen import NetworkResult
from heatloom.feasibility import exchangers
from heatloom.feasibility.case import FeasibilityCase
from heatloom.feasibility.exchangers import WATER, Periods
from heatloom.feasibility.result import FeasibilityResult, Iteration
from heatloom.feasibility.steam import steam_model, steam_offer
from heatloom.feasibility.steam_check import SteamCheck, check_steam
from heatloom.iteration import design_network, ending, exchanger_cost, mismatch
from heatloom_core.options import BestSoFar, RunOptions
from heatloom_core.report import percent
from townheat.case import EXCHANGERS
from townheat.model.offer import Offer
from townheat.model.planner import Link, Planner
from townheat.model.sizing import GAP
from townheat.solve import conclude

TOLERANCE = 0.02
"""The flows agree when none moves by more than this share of the largest. The cost is flat over such a change."""
_NEAR = 0.05
"""A network this near to its plan's flows is kept if the next gives a dearer plan. Each could ask a little less."""
_MOST_NETWORKS = 6
_STREAMS_GAP = 1e-5
"""With streams a year takes ten times as long to run, so the sizing stops a little sooner."""


@dataclass
class _Loop:
    """`link` is the best plan with a pipeline, and `design` the network that it was offered."""

    link: Link | None
    design: NetworkResult | None = None
    log: list[Iteration] = field(default_factory=list)
    agreed: bool = True
    interrupted: bool = False


def assess_feasibility(case: FeasibilityCase, options: RunOptions | None = None) -> FeasibilityResult:
    """Whether the site should sell heat to the town, what to build, and the prices that both can accept."""
    options = options or RunOptions()
    options.pick_solver(["highs"])
    planner, steam, offer = Planner(case, options), None, Offer()
    if case.offers_steam():
        options.progress("Running experiments on the site's steam plant")
        steam = steam_model(case.site, planner.year, options.seed)
        offer = Offer(steam_offer(steam, case.site, planner.year, planner.defaults))
    loop = _iterate(planner, offer)
    fields = conclude(planner, offer, loop.link, analyse=not loop.interrupted)
    built = loop.link if fields["price_range"] else None
    design = loop.design if fields["plan"].size(EXCHANGERS) else None
    check = check_steam(steam, case.site, built.operation if built else None) if steam else SteamCheck(None, None, [])
    fields["warnings"] += check.warnings
    if design and not design.repeatable:
        fields["warnings"].append("The time limit cut the network search short, so the same seed may give another.")
    if loop.interrupted or not loop.agreed:
        fields["status"] = "interrupted" if loop.interrupted else "not converged"
    elif loop.design and fields["status"] != "interrupted":
        fields["status"] = "converged"
    return FeasibilityResult(
        **fields,
        converged=loop.agreed,
        iterations=loop.log,
        network=design and design.network,
        network_case=design and design.case,
        exchangers=built.offer.exchangers if built and design else None,
        steam=steam,
        surrogate_error=check.surrogate_error,
        steam_cost_error=check.cost_error,
    )


def _iterate(planner: Planner, offer: Offer) -> _Loop:
    """A plan that leaves the exchangers out has nothing to agree on, and nor has one that loses with their estimate."""
    planner.options.progress("Sizing the link to the site")
    gap = _STREAMS_GAP if planner.case.site.streams else GAP
    loop = _Loop(planner.link(offer, gap=gap))
    periods = _logged(planner, loop, None)
    if not (periods and loop.link and planner.pays(loop.link)):
        return loop
    worth = exchangers.worth_of_recovery(loop.link)
    while periods and loop.link:
        left = planner.deadline.remaining(1.0)
        planner.options.progress("Designing the exchangers")
        options = replace(planner.options, time_limit=left and left / 4, solver=None, progress=lambda message: None)
        try:
            design = design_network(exchangers.network_case(planner, periods, worth), options, loop.design)
            terms = exchangers.exchangers_of(design.case, design.network, periods)
            link = planner.link(replace(offer, exchangers=terms), loop.link, gap)
        except KeyboardInterrupt:
            loop.interrupted, loop.agreed = True, False
            break
        if (
            loop.design
            and (loop.log[-1].mismatch or 0.0) <= _NEAR
            and not (link and link.sized.cost < loop.link.sized.cost)
        ):
            break
        loop.link, loop.design = link, design
        periods = _logged(planner, loop, periods)
        designed = [{WATER: step.designed_for} for step in loop.log if step.designed_for]
        left_over = _MOST_NETWORKS - len(designed)
        if periods and (why := ending(designed, {WATER: periods.flows()}, TOLERANCE, left_over, planner.deadline)):
            loop.agreed = why == "flows agree"
            break
    return loop


def _logged(planner: Planner, loop: _Loop, designed_for: Periods | None) -> Periods | None:
    """Note the latest plan, and return its periods."""
    if loop.link is None:
        return None
    periods, design = exchangers.periods_of(planner, loop.link), loop.design
    flows, before = periods.flows() if periods else [], designed_for.flows() if designed_for else None
    step = Iteration(
        number=len(loop.log),
        cost=loop.link.sized.cost,
        flows=flows,
        designed_for=before,
        mismatch=mismatch({WATER: before}, {WATER: flows}) if before and flows else None,
        recovered=design and exchangers.recovered_heat(design.network).tolist(),
        network_cost=design and exchanger_cost(design.network),
    )
    loop.log.append(step)
    state = "" if step.mismatch is None else f"; the flows differ by {percent(step.mismatch, 2)}"
    message = f"With a pipeline the best costs {step.cost:,.0f} {planner.case.currency} a year{state}"
    planner.options.progress(BestSoFar(message, cost=step.cost))
    return periods
