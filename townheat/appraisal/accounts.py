"""An outcome as a result's `Plan`, and as an account of the financial model's ledger."""

from collections import defaultdict
from collections.abc import Sequence

from townheat.finance.ledger import Account, Ledger, Outlay
from townheat.inputs.horizon import Horizon
from townheat.model import capex
from townheat.model.assets import CostLine
from townheat.model.evaluation import Outcome
from townheat.model.stages import Stage
from townheat.model.totals import Totals
from townheat.names import FIXED_OM, PIPELINE, Party
from townheat.records import Built, CapexLine, PipelineUse, Plan, PlanYear


def plan_of(horizon: Horizon, outcome: Outcome) -> Plan:
    built = _built(outcome.built)
    plan = plain_plan(horizon, outcome.totals, built)
    years = [_plan_year(horizon, outcome, year) for year in range(horizon.count)]
    return plan.model_copy(update={"pipeline": _pipeline(outcome), "years": years})


def plain_plan(horizon: Horizon, totals: Totals, built: list[Built]) -> Plan:
    running: dict[Party, dict[str, float]] = {party: {} for party in horizon.case.parties()}
    for (party, item), cost in totals.costs.items():
        running[party][item] = cost
    return Plan(
        cost=totals.cost + sum(item.levelised for item in built),
        built=built,
        running=running,
        heat=totals.heat,
        delivered=totals.delivered,
        link_cost=totals.link_cost + sum(item.levelised for item in built if item.in_link),
        electricity=totals.electricity,
        co2=totals.co2,
        waste_share=totals.share(totals.waste),
        renewable_share=totals.share(totals.renewable),
    )


def ledger_of(
    horizon: Horizon,
    project: Outcome,
    alternative: Outcome | None,
    dispatched: Sequence[Totals],
    heat_price: float,
) -> Ledger:
    """`dispatched` are the project's years as they are run under the deal."""
    trend = horizon.factors_on(("heat_price",)).tolist()
    shapes = [year.billed / year.delivered if year.delivered > 0 else 1.0 for year in dispatched]
    return Ledger(
        first_year=horizon.case.first_year,
        names=horizon.case.parties(),
        project=_account(project, dispatched),
        alternative=_account(alternative, [year.totals for year in alternative.years]) if alternative else None,
        demand=[year.demand for year in dispatched],
        heat_planned=[year.totals.delivered for year in project.years],
        heat_taken=[max(year.delivered, 0.0) for year in dispatched],
        heat_price=heat_price,
        price_shape=[factor * shape for factor, shape in zip(trend, shapes, strict=True)],
        site_years=horizon.site_years,
        site_closes=horizon.site_closes,
    )


def _name(stage: Stage) -> str:
    return PIPELINE if stage.asset.pipe else stage.asset.name


def _built(stages: list[tuple[Stage, float]]) -> list[Built]:
    """A pipeline's pipes are listed with its station."""
    groups: dict[tuple[str, int], list[tuple[Stage, float]]] = defaultdict(list)
    for stage, size in stages:
        groups[_name(stage), stage.years.start].append((stage, size))
    built = []
    for (name, year), parts in groups.items():
        main, main_size = next(part for part in parts if not part[0].asset.pipe)
        investment = sum(stage.asset.capex(size) for stage, size in parts)
        item = Built(
            name=name,
            owner=main.asset.owner,
            size=main_size,
            unit=main.asset.unit,
            investment=investment,
            life=main.asset.life,
            annuity=investment * main.annuity,
            upkeep=sum(stage.asset.fixed_om * size for stage, size in parts),
            year=year,
            share=main.share,
            lines=_lines([(line, size) for stage, size in parts for line in stage.asset.lines]),
        )
        built.append(item)
    return built


def _lines(lines: list[tuple[CostLine, float]]) -> list[CapexLine]:
    """One for each kind and source, with engineering and contingency last."""
    merged: dict[tuple[str, str, str], list[tuple[CostLine, float]]] = defaultdict(list)
    for line, size in sorted(lines, key=lambda each: each[0].kind in (capex.ENGINEERING, capex.CONTINGENCY)):
        if amount := line.at(size):
            merged[line.kind, line.origin, line.source].append((line, amount))
    return [
        CapexLine(
            kind=kind,
            origin=origin,
            source=source,
            low=sum(amount * line.accuracy.low for line, amount in parts),
            expected=sum(amount for _, amount in parts),
            high=sum(amount * line.accuracy.high for line, amount in parts),
        )
        for (kind, origin, source), parts in merged.items()
    ]


def _pipeline(outcome: Outcome) -> PipelineUse | None:
    """The first year of delivery, with the highest figures of all the years."""
    uses = [year.pipeline for year in outcome.years if year.pipeline]
    if not uses:
        return None
    highest = ("highest_flow", "highest_velocity", "highest_pressure_drop", "boosters")
    shown = outcome.years[outcome.shown_year].pipeline or uses[0]
    return shown.model_copy(update={key: max(getattr(use, key) for use in uses) for key in highest})


def _plan_year(horizon: Horizon, outcome: Outcome, year: int) -> PlanYear:
    totals = outcome.years[year].totals
    return PlanYear(
        year=horizon.calendar(year),
        cost=totals.cost + sum(stage.yearly(size) for stage, size in outcome.built if year in stage.years),
        capex=sum(stage.asset.capex(size) for stage, size in outcome.built if stage.years.start == year),
        demand=totals.demand,
        delivered=totals.delivered,
        heat=totals.heat,
        co2=totals.co2,
        waste_share=totals.share(totals.waste),
        renewable_share=totals.share(totals.renewable),
    )


def _account(outcome: Outcome, years: Sequence[Totals]) -> Account:
    operating: dict[Party, dict[str, list[float]]] = defaultdict(lambda: defaultdict(lambda: [0.0] * len(years)))
    for year, totals in enumerate(years):
        for (party, item), cost in totals.costs.items():
            operating[party][item][year] = cost
    for stage, size in outcome.built:
        for year in stage.years if stage.asset.fixed_om else ():
            operating[stage.asset.owner][FIXED_OM][year] += stage.asset.fixed_om * size
    return Account(
        outlays=[outlay for stage, size in outcome.built if (outlay := _outlay(stage, size)).amount],
        operating=operating,
        co2=[year.co2 for year in years],
        fuel_co2=[year.fuel_co2 for year in years],
        waste_share=[year.share(year.waste) for year in years],
        renewable_share=[year.share(year.renewable) for year in years],
    )


def _outlay(stage: Stage, size: float) -> Outlay:
    asset = stage.asset
    step = ""
    if any(line.kind == capex.STATION for line in asset.lines):
        step = "feed-in"
    elif asset.in_link:
        step = "transport" if _name(stage) == PIPELINE else "extraction"
    return Outlay(
        name=_name(stage),
        party=asset.owner,
        year=stage.years.start,
        amount=asset.capex(size),
        life=asset.life,
        link=asset.in_link,
        stage=step,
    )
