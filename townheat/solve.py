"""From a case to the recommended plan, the deal, and what would change them."""

import math
from contextlib import suppress
from typing import Any

from heatloom_core.notice import Notice
from heatloom_core.options import RunOptions
from townheat.appraisal import caveats, deal
from townheat.appraisal.accounts import ledger_of, plain_plan, plan_of
from townheat.appraisal.conclusion import Conclusion, outcomes_in_time
from townheat.appraisal.contract import Selling
from townheat.appraisal.options import longest_distance, weigh_options
from townheat.appraisal.risk import assess_risk
from townheat.appraisal.verdict import verdict_of
from townheat.case import HeatCase
from townheat.finance.cost_benefit import cost_benefit
from townheat.finance.deal import Deal
from townheat.finance.solve import appraise
from townheat.inputs.catalogue import Default
from townheat.model import evaluation
from townheat.model.build import build_system
from townheat.model.clock import OutOfTime
from townheat.model.design import Design
from townheat.model.least_loads import as_reported, cost_with_least_loads, new_units
from townheat.model.offer import Basis, Offer, Temperatures
from townheat.model.planner import Planner
from townheat.model.readout import hours_of, listed
from townheat.names import EXCHANGERS, PIPELINE
from townheat.records import Analyses, Emissions, Option, Plan, Representation, Reserve
from townheat.result import HeatResult

_ALTERNATIVES_TIME = 0.5
"""The share of the search's time that the town's alternative may take."""


def plan_heat(case: HeatCase, options: RunOptions | None = None) -> HeatResult:
    """The cheapest way to heat the town, with or without the site. The exchangers' cost is an estimate."""
    options = options or RunOptions()
    options.pick_solver(["highs"])
    planner = Planner(case, options)
    alone = size_alternative(planner)
    link, project = size_link(planner, Offer())
    return HeatResult(**conclude(planner, Offer(), alone, link, project).fields)


def defaults_of(case: HeatCase) -> list[Default]:
    """What the catalogue would fill in for the town, the site and the pipeline. Nothing is solved."""
    planner = Planner(case, RunOptions())
    build_system(planner.first_year, Basis(Offer()), Temperatures())
    return list(planner.defaults.used.values())


def size_alternative(planner: Planner) -> Design | None:
    """The town's best plan on its own, as it is reported. It comes first, since the gain is measured against it."""
    with planner.clock.using(_ALTERNATIVES_TIME):
        return as_reported(planner, planner.alternative)


def size_link(
    planner: Planner, offer: Offer, near: Design | None = None, gap: float = 1e-6, near_project: Design | None = None
) -> tuple[Design | None, Design | None]:
    """The best plan that has a pipeline, and the project: that plan if it pays, or else the nearest to paying.

    A plan whose search the time limit has cut short is the project in any case.
    """
    alternative = planner.alternative
    planner.options.progress("Sizing the link to the site")
    link = planner.link(offer, near or (alternative if alternative.works else None), gap)
    if link is None or planner.pays(link) or not alternative.works or link.sized.cut_short:
        return link, link
    return link, planner.nearest(link, near_project)


def conclude(
    planner: Planner,
    offer: Offer,
    alone: Design | None,
    link: Design | None,
    project: Design | None,
    *,
    analyse: bool = True,
    cut_short: tuple[str, ...] = (),
) -> Conclusion:
    """Run every year of the plan and the alternative, and appraise them. `cut_short` is what is unfinished."""
    if link:
        proved = planner.proved(link)
        project = proved if project is link or planner.pays(proved) else project
        link = proved
    link, project = _as_reported(planner, alone, link, project)
    planner.clock.end_search()
    conclusion = outcomes_in_time(planner, offer, project, alone)
    fields = conclusion.fields
    fields |= _plans(conclusion)
    fields |= _proof(conclusion, link, cut_short)
    fields["sizes"] = _sizes(conclusion, link)
    selling = _add_money(conclusion)
    fields["cut_short"] += ["stores"] if planner.clock.hurried_the_stores else []
    left_out = caveats.left_out_prices(planner, conclusion.outcomes)
    try:
        if planner.case.analyses and analyse:
            fields["analyses"] = _analyses(conclusion, selling, left_out)
            fields["cut_short"] += ["analyses"] if planner.deadline.passed else []
    except KeyboardInterrupt:
        fields["status"] = "interrupted"
    _note_defaults(conclusion, offer)
    fields["verdict"] = verdict_of(conclusion, link)
    fields["notices"] = _notices(conclusion, left_out)
    fields["defaults"] = list(planner.defaults.used.values())
    return conclusion


def _as_reported(
    planner: Planner, alone: Design | None, link: Design | None, project: Design | None
) -> tuple[Design | None, Design | None]:
    """A link that does not pay without least loads may do so with them. It then takes the rejected project's place."""
    if project is link:
        link = as_reported(planner, link)
        return link, link
    if link and alone and (alone.is_resized or new_units(alone) or new_units(link)):
        link = as_reported(planner, link)
        if link and link.delivers and cost_with_least_loads(link) < cost_with_least_loads(alone):
            return link, link
    return link, as_reported(planner, project)


def _plans(conclusion: Conclusion) -> dict[str, Any]:
    planner = conclusion.planner
    horizon = planner.horizon
    chosen = conclusion.chosen
    alternative = plan_of(horizon, conclusion.alternative) if conclusion.alternative else None
    project = plan_of(horizon, conclusion.project) if conclusion.project else None
    plan = project if conclusion.builds else alternative
    assert plan
    today = _today(conclusion)
    shown = chosen.shown
    times = [time.isoformat(" ", "minutes") for time in shown.year.times or ()] or None
    reserves = [year.reserve for year in chosen.years if year.reserve]
    no_shortfall = Reserve(hours_short=0, largest_shortfall=0, energy_short=0)
    return {
        "objective": plan.cost,
        "seed": planner.options.seed,
        "case": planner.case,
        "today_cost": today and today.cost,
        "alternative_cost": alternative and alternative.cost,
        "heat_delivered": plan.delivered,
        "co2": Emissions(today=today and today.co2, alternative=alternative and alternative.co2, plan=plan.co2),
        "pipeline": plan.pipeline,
        "yearly_demand": chosen.totals.demand,
        "plan": plan,
        "today": today,
        "alternative": alternative,
        "rejected": None if conclusion.builds else project,
        "link_investment": project and project.link_investment(),
        "reserve": max(reserves, key=lambda reserve: reserve.energy_short, default=no_shortfall),
        "interest": horizon.interest,
        "years": horizon.count,
        "analyses": None,
        "hours": listed(
            hours_of(shown),
            times=times,
            year=horizon.calendar(chosen.shown_year) if horizon.distinct_years[1:] else None,
        ),
    }


def _today(conclusion: Conclusion) -> Plan | None:
    horizon = conclusion.planner.horizon
    alternative = conclusion.alternative
    has_own_run = conclusion.planner.is_exact and not conclusion.planner.reports_mean_years
    if alternative and has_own_run and not any(0 in stage.years for stage, _ in alternative.built):
        return plain_plan(horizon, alternative.years[0].totals, [])
    operation = evaluation.today(conclusion.planner)
    return plain_plan(horizon, operation.totals(), []) if operation else None


def _proof(conclusion: Conclusion, link: Design | None, cut_short: tuple[str, ...]) -> dict[str, Any]:
    """The bound is that of the sizing, which leaves least loads out. Mean years in place of all give none."""
    planner = conclusion.planner
    chosen = conclusion.chosen
    designs = {"alternative": planner.alternative, "plan": link}
    sized = {part: design.sized for part, design in designs.items() if design and design.works}
    bound = min(chosen.cost, *(each.bound for each in sized.values()))
    is_exact = planner.is_exact and planner.reported_spans == planner.spans
    # A search that has hardly begun has a bound that says nothing.
    has_bound = is_exact and chosen.cost - bound <= 0.5 * abs(chosen.cost) + 1e-9
    alternative_bound = sized["alternative"].bound if conclusion.alternative and is_exact else -math.inf
    representation = None
    if not (planner.is_exact or planner.reports_mean_years):
        representation = Representation(count=len(planner.spans), error=chosen.design.sized.cost / chosen.cost - 1)
    years = ["years"] if planner.reports_mean_years else []
    unfinished = {part: each.cut_short for part, each in sized.items()}
    for part, outcome in (("alternative", conclusion.alternative), ("plan", conclusion.project)):
        unfinished[part] = unfinished.get(part, False) or bool(outcome and outcome.design.sized.cut_short)
    return {
        "status": "optimal",
        "bound": bound if has_bound else None,
        "alternative_bound": alternative_bound if alternative_bound > 0 else None,
        "representation": representation,
        "cut_short": [*(part for part in designs if unfinished[part]), *cut_short, *years],
    }


def _sizes(conclusion: Conclusion, link: Design | None) -> dict[str, float]:
    """Of every candidate, built or not."""
    planner = conclusion.planner
    names = [asset.name for design in (planner.alternative, link) if design for asset in design.plans.assets()]
    if planner.case.site.streams and planner.case.site.exchanger_cost:
        names.append(EXCHANGERS)
    return {name: conclusion.fields["plan"].size(name) for name in [*names, PIPELINE]}


def _add_money(conclusion: Conclusion) -> Selling | None:
    """A rejected project has a ledger too, for its risks and the cost-benefit analysis, but no deal."""
    planner = conclusion.planner
    case = planner.case
    fields = conclusion.fields
    fields |= dict.fromkeys(("price_range", "heat_price", "levelised_cost", "project")) | {"parties": {}}
    project = conclusion.project
    if project is None:
        return None
    plan: Plan = fields["rejected"] or fields["plan"]
    prices = deal.price_range(plan, fields["alternative"])
    selling = Selling(planner, project, conclusion.alternative, prices)
    if conclusion.builds:
        ledger = selling.ledger
    else:
        years = [year.totals for year in project.years]
        ledger = ledger_of(planner.horizon, project, conclusion.alternative, years, selling.price)
    terms = Deal(ledger, case.contract, case.finance, planner.horizon.interest)
    fields |= {"ledger": ledger, "cost_benefit": cost_benefit(terms, case.society)}
    if not conclusion.builds:
        return None
    ledger_at = selling.ledger_at if case.has_terms else None
    fields |= {
        "price_range": prices,
        "heat_price": selling.price,
        "levelised_cost": plan.link_cost / plan.delivered,
        "parties": {ledger.names[key]: deal.party(terms, ledger.names[key], [key]) for key in terms.parties},
        "project": deal.party(terms, "all together", terms.all_parties) if conclusion.alternative else None,
        "finance": appraise(ledger, case.contract, case.finance, planner.horizon.interest, ledger_at),
    }
    if case.has_terms or (case.analyses and not planner.deadline.passed):
        fields["contract"] = selling.sale(recommend=case.analyses and not planner.deadline.passed)
    return selling


def _analyses(conclusion: Conclusion, selling: Selling | None, left_out: dict[str, tuple[float, float]]) -> Analyses:
    """The risks come first, since the verdict rests on them."""
    planner = conclusion.planner
    fields = conclusion.fields
    plan: Plan = fields["plan"]
    alternative: Plan | None = fields["alternative"]
    project = conclusion.project
    risk = None
    if project and conclusion.alternative and not planner.deadline.passed:
        planner.options.progress("Running the plan at other prices")
        case = planner.case
        terms = Deal(fields["ledger"], case.contract, case.finance, planner.horizon.interest)
        prices_in = selling.prices_in if selling and case.has_terms else None
        priced = {item: ends for item, ends in left_out.items() if ends[1]}
        with suppress(OutOfTime):
            alone = conclusion.alternative.design
            risk = assess_risk(planner, project.design, alone, terms, fields["link_investment"], prices_in, priced)
    options = weigh_options(planner, conclusion.chosen.design, plan)
    distance = None
    if project:
        size = (fields["rejected"] or plan).size(PIPELINE)
        adds = alternative.cost - project.cost if alternative else None
        options.insert(0, Option(name=PIPELINE, built=conclusion.builds, size=size, unit="MW", adds=adds))
        with suppress(OutOfTime):
            distance = longest_distance(planner, project.design.as_searched)
    stay = None
    repay = {}
    if conclusion.builds and alternative:
        interest = planner.horizon.interest
        stay = deal.years_to_stay(plan, alternative, fields["project"].gain, interest)
        owners = dict.fromkeys(item.owner for item in plan.built if item.in_link and item.investment)
        repay = {
            key: deal.years_to_stay(plan, alternative, fields["finance"][key].gain, interest, key) for key in owners
        }
    return Analyses(options=options, longest_distance=distance, years_to_stay=stay, risk=risk, years_to_repay=repay)


def _note_defaults(conclusion: Conclusion, offer: Offer) -> None:
    """Each model notes the catalogue's figures anew. Those of the alternative and then of the project are to stand."""
    planner = conclusion.planner
    unit_sizes: dict[str, float] = {}
    for outcome in reversed(conclusion.outcomes):
        design = outcome.design
        unit_sizes |= {name: size for name, size in design.basis.unit_sizes.items() if design.size(name)}
    if conclusion.project and conclusion.project.design.basis.offer:
        offer = conclusion.project.design.basis.offer
    build_system(planner.first_year, Basis(offer, unit_sizes=unit_sizes), Temperatures())


def _notices(conclusion: Conclusion, left_out: dict[str, tuple[float, float]]) -> list[Notice]:
    """Those that could change the answer come first."""
    planner = conclusion.planner
    fields = conclusion.fields
    return [
        *caveats.on_time(fields["cut_short"]),
        *caveats.on_prices(planner, fields["plan"], left_out),
        *caveats.on_sale(planner, fields.get("contract")),
        *caveats.on_horizon(planner),
        *caveats.of_years(conclusion.outcomes),
        *caveats.on_streams(planner),
        *caveats.on_limits(conclusion.chosen, fields["plan"]),
        *planner.horizon.notices,
    ]
