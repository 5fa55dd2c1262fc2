"""The cost-benefit analysis: the parties' account, society's, and the network against its dated targets."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from townheat.finance.capex import Period, discount_factors
from townheat.finance.case import Society
from townheat.finance.deal import Deal
from townheat.finance.ledger import Account, Ledger, Outlay
from townheat.finance.result import CostAccount, CostBenefit, CostLine, NetworkYear, Quantity, TargetCheck
from townheat.names import CO2_COST, FUEL_TAX

STAGES = ("extraction", "transport", "feed-in")
OTHER_PLANTS = "other plants"
FINANCING = "financing"
"""Items of a `CostAccount`, besides the ledger's own."""
_ROUNDING = 1e-9

_Costs = dict[tuple[Literal["capital", "financing", "operating"], str], float]


def cost_benefit(deal: Deal, society: Society) -> CostBenefit:
    """The parties count the contract's years. Society counts the whole horizon, and every asset's technical life."""
    ledger = deal.ledger
    rate = deal.interest if society.discount_rate is None else society.discount_rate
    project = _network(ledger.project, ledger.demand)
    alternative = _network(ledger.alternative, ledger.demand) if ledger.alternative else None
    return CostBenefit(
        parties=_account(ledger, deal.period, None),
        society=_account(ledger, Period.of(ledger, ledger.years, rate), society),
        project=project,
        alternative=alternative,
        targets=list(_checks(society, ledger.first_year, project, alternative)),
    )


def _account(ledger: Ledger, period: Period, society: Society | None) -> CostAccount | None:
    if ledger.alternative is None:
        return None
    with_link = _costs(ledger.project, period, society)
    without = _costs(ledger.alternative, period, society)
    lines = [
        CostLine(kind=kind, item=item, project=with_link[kind, item], alternative=without[kind, item])
        for kind, item in list(with_link | without)
    ]
    total_with = sum(with_link.values())
    total_without = sum(without.values())
    return CostAccount(
        discount_rate=period.interest,
        years=period.years,
        lines=[line for line in lines if line.project or line.alternative],
        with_link=total_with,
        without_link=total_without,
        npv=(total_without - total_with) * discount_factors(period.interest, period.years)[1:].sum(),
    )


def _costs(account: Account, period: Period, society: Society | None) -> _Costs:
    """Levelised. The annuity of an investment is split into its straight-line cost and the interest on top."""
    factors = discount_factors(period.interest, period.years)
    weights = factors[1:] / factors[1:].sum()
    costs: _Costs = defaultdict(float, {("capital", item): 0.0 for item in (*STAGES, OTHER_PLANTS)})
    costs["financing", FINANCING] = 0.0
    for outlay in account.outlays:
        if outlay.year < period.years:
            annuity = period.net_cost(outlay) @ factors / factors[1:].sum()
            straight_line = replace(period, interest=0.0).net_cost(outlay).sum() / (period.years - outlay.year)
            straight_line *= weights[outlay.year :].sum()
            costs["capital", stage_of(outlay)] += straight_line
            costs["financing", FINANCING] += annuity - straight_line
    for items in account.operating.values():
        for item, yearly in items.items():
            costs["operating", item] += weights @ yearly[: period.years]
    if society:
        costs["operating", FUEL_TAX] = 0.0
        if society.co2_price is not None:
            costs["operating", CO2_COST] = society.co2_price * (weights @ account.fuel_co2[: period.years])
    return costs


def stage_of(outlay: Outlay) -> str:
    return (outlay.stage or STAGES[0]) if outlay.link else OTHER_PLANTS


def _network(account: Account, demand: list[float]) -> list[NetworkYear]:
    """A tonne for each MWh is 1,000 g for each kWh."""
    intensity = 1e3 * np.array(account.fuel_co2) / np.maximum(demand, _ROUNDING)
    return [
        NetworkYear(waste_share=waste, renewable_share=renewable, co2_intensity=grams)
        for waste, renewable, grams in zip(account.waste_share, account.renewable_share, intensity, strict=True)
    ]


def _checks(
    society: Society, first_year: int | None, project: list[NetworkYear], alternative: list[NetworkYear] | None
) -> Iterator[TargetCheck]:
    """A limit holds from its year until a later target of the same name sets another on that quantity."""
    if first_year is None:
        return
    end = first_year + len(project)
    for quantity in get_args(Quantity):
        targets = [target for target in society.targets if getattr(target, quantity) is not None]
        for target in sorted(targets, key=lambda target: target.year):
            later = [other.year for other in targets if other.name == target.name and other.year > target.year]
            years = range(max(target.year, first_year), min([*later, end]))
            if not years:
                continue
            held = slice(years.start - first_year, years.stop - first_year)
            limit = getattr(target, quantity)
            with_link = _worst(project[held], quantity)
            without = _worst(alternative[held], quantity) if alternative else None
            yield TargetCheck(
                name=target.name,
                quantity=quantity,
                limit=limit,
                first_year=years[0],
                last_year=years[-1],
                project=with_link,
                alternative=without,
                met=_meets(with_link, limit, quantity),
                met_without_link=None if without is None else _meets(without, limit, quantity),
            )


def _worst(years: list[NetworkYear], quantity: Quantity) -> float:
    values: list[float] = [getattr(year, quantity) for year in years]
    return max(values) if quantity == "co2_intensity" else min(values)


def _meets(value: float, limit: float, quantity: Quantity) -> bool:
    return value <= limit + _ROUNDING if quantity == "co2_intensity" else value >= limit - _ROUNDING
