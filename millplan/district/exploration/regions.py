"""A configuration carried to other regions: the same plan at their prices, once for each mill's worth of output."""

from heatloom_core.errors import InputError
from millplan.district.model.accounts import Ledger, cost_per_tonne
from millplan.district.model.system import System
from millplan.district.records import Emissions, Plan, RegionOutcome, Scenario


def mill_output(system: System, plan: Plan) -> float:
    """The yearly sales of the extrapolation's product."""
    assert system.case.extrapolation
    product = system.case.extrapolation.product
    trades = zip(system.case.markets, plan.trades, strict=True)
    sold = sum(system.timeline.yearly(rates) for m, rates in trades if (m.resource, m.direction) == (product, "sell"))
    if sold <= 0:
        problem = f'no "{product}" is sold today, so it cannot measure the output.'
        raise InputError(problem, "Name the mill's main product.", ("extrapolation", "product"))
    return sold


def extrapolate(system: System, plan: Plan, reference: Plan) -> list[RegionOutcome]:
    if not (extrapolation := system.case.extrapolation):
        return []
    new = Ledger(system, plan)
    old = Ledger(system, reference)
    output = mill_output(system, reference)
    outcomes = []
    for region in extrapolation.regions:
        rows = [row for row in extrapolation.values if row.region == region.name]
        prices = {row.resource: row.price for row in rows if row.price is not None}
        factors = {row.resource: row.indirect_emission for row in rows if row.indirect_emission is not None}
        conditions = system.conditions([Scenario(name=region.name, prices=prices, emissions=factors)])
        mills = region.output / output
        extra = float(new.cost(conditions)[0] - old.cost(conditions)[0])
        before = old.emissions_by_scope(conditions)
        after = new.emissions_by_scope(conditions)
        avoided = Emissions(**{scope: mills * (value - getattr(after, scope)) for scope, value in before})
        outcomes.append(
            RegionOutcome(
                name=region.name,
                mills=mills,
                extra_cost=mills * extra,
                avoided=avoided,
                share_of_region=avoided.total / region.emissions if region.emissions else None,
                avoidance_cost=cost_per_tonne(extra, before.total, after.total),
            )
        )
    return outcomes
