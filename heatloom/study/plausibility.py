"""What a plan builds at a cost far from the usual, and what it would earn at the usual one."""

from contextlib import suppress
from typing import NamedTuple

from fhen import Network
from heatloom.study.case import StudyCase
from heatloom.study.cost_ranges import FAR, RANGES, CostRange, ranges_for
from heatloom_core.errors import InputError
from heatloom_core.input_warnings import PER_EURO
from heatloom_core.notice import Notice, notice
from heatloom_core.report import money, rounded
from heatloom_core.units import CURRENCY_SIGNS, convert
from regopt import Plan
from regopt.appraisal import Investment, inferred


class UnusualCost(NamedTuple):
    """An investment whose CAPEX is far outside the `usual` range. `size` is in that range's unit."""

    investment: Investment
    usual: CostRange
    size: float
    usual_capex: float
    """At the nearer end of the range, in the case's currency."""

    @property
    def is_low(self) -> bool:
        return self.investment.amount < self.usual_capex


def unusual_costs(case: StudyCase, plan: Plan, network: Network | None) -> list[UnusualCost]:
    """Costs in a currency without a known exchange rate are not judged."""
    if (per_euro := PER_EURO.get(case.currency.upper())) is None:
        return []
    found = []
    for investment in plan.investments:
        for usual, size in _sizes(case, investment, network):
            least = size * per_euro * usual.least
            most = size * per_euro * usual.most
            if size <= 0 or not investment.amount:
                continue
            if investment.amount < least / FAR:
                found.append(UnusualCost(investment, usual, size, least))
            elif investment.amount > most * FAR**2:  # a wider margin, because small units are dear for their size
                found.append(UnusualCost(investment, usual, size, most))
    return found


def profit_at_usual_costs(case: StudyCase, plan: Plan, costs: list[UnusualCost]) -> float:
    """The yearly profit of the same plan, with each of these costs at the nearer end of its usual range."""
    added_capex = sum(cost.usual_capex - cost.investment.amount for cost in costs)
    return plan.profit - added_capex * case.annuity.factor


def earning(profit: float, currency: str) -> str:
    """`earn 2 M€ a year` or `lose 2 M€ a year`."""
    return f"{'earn' if profit >= 0 else 'lose'} {money(abs(profit), currency)} a year"


def cost_notices(case: StudyCase, plan: Plan, network: Network | None) -> list[Notice]:
    return [_notice(case, plan, cost) for cost in unusual_costs(case, plan, network)]


def _sizes(case: StudyCase, investment: Investment, network: Network | None) -> list[tuple[CostRange, float]]:
    """The ranges that apply to an investment, each with the investment's size in its unit."""
    if network and investment.option == case.joint.option:
        area = sum(unit.area - unit.existing_area for unit in network.units if unit.kind == "exchanger")
        return [(RANGES["heat exchanger"], area)]
    sizes = []
    if investment.size and investment.size_unit:
        for usual in ranges_for(case.equipment.get(investment.option)):
            with suppress(InputError):  # the size is another quantity
                sizes.append((usual, convert(investment.size, investment.size_unit, usual.unit)))
    return sizes


def _notice(case: StudyCase, plan: Plan, cost: UnusualCost) -> Notice:
    investment = cost.investment
    usual = cost.usual
    ends = " to ".join(dict.fromkeys(map(rounded, (usual.least, usual.most))))
    profit = profit_at_usual_costs(case, plan, [cost])
    side, end = ("below", "low") if cost.is_low else ("above", "high")
    return notice(
        "unusual_cost",
        "The {what} of {label} comes to an investment of {price}/{unit}, far {side} the usual {range}/{unit} for "
        "{equipment} ({source}). At the {end} end of that range the same plan would {outcome}. Check its cost.",
        ("options", investment.option, "cost"),
        what="yearly cost" if investment in inferred(case, plan) else "cost",
        label=investment.label,
        capex_per_size=investment.amount / cost.size,
        price=money(investment.amount / cost.size, case.currency),
        unit=usual.unit.replace("2", "²"),
        side=side,
        range=f"{ends} {CURRENCY_SIGNS[usual.currency]}",
        equipment=usual.equipment,
        source=usual.source,
        end=end,
        profit_at_usual_cost=profit,
        outcome=earning(profit, case.currency),
    )
