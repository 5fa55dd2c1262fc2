"""The report's parts on each party's costs and on the internal prices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from heatloom_core.report import Chart, Drawing, Section, Table, listing
from heatloom_core.report.charts import COLD, MUTED
from millplan.district.records import Deal
from millplan.district.report import charts
from millplan.district.report.formats import VERDICTS, money_unit, party, percent, sentence
from millplan.district.report.parallel_axes import Line, parallel_axes
from millplan.district.result import DistrictResult

FILTER_HINT = "On the screen, drag along one or more axes to filter, and click an axis to clear it."
LINE_STYLES = {True: (COLD, 1.6), False: (MUTED, 1.0)}
FALLBACKS = {"today": "today's operation", "alone": "the best that it can do alone"}


def party_section(result: DistrictResult) -> Section:
    studied = result.configuration
    sums = money_unit(result)
    case = result.case
    deal = studied.deal
    parts = [result.reference.party_costs, result.alone.party_costs, studied.party_costs]
    titles = ["Today", "Best alone", "Before internal payments"]
    if deal.costs:
        parts += [deal.payments, deal.costs, {name: deal.fallbacks[name] - cost for name, cost in deal.costs.items()}]
        titles += ["Internal payments", "With the deal", "Gain"]
    rows = [[owner.name, *(sums(part[owner.name]) for part in parts)] for owner in case.owners]
    rows.append(["all together", *(sums(sum(part.values())) for part in parts)])
    roles = case.parties()
    mill = FALLBACKS[case.pricing.mill_fallback]
    town = FALLBACKS[case.pricing.town_fallback]
    over = (
        f"Each gains over {mill}"
        if mill == town
        else sentence(f"{party(roles['mill'])} gains over {mill}, and {party(roles['town'])} over {town}")[:-1]
    )
    note = f"A cost below zero is a profit, and investments count as annuities. {over}."
    hours = np.array([period.hours for period in result.periods])
    units = {r.name: r.unit for r in case.resources}
    deliveries = [
        [e.resource, e.seller, e.buyer, amount, units[e.resource], e.price, price, price and sums(price * amount)]
        for e, rates in zip(case.exchanges, studied.plan.deliveries, strict=True)
        if (amount := float(hours @ rates))
        for price in [_price(deal, e.price)]
    ]
    columns = ["Resource", "From", "To", "A year", "Unit", "Priced as", f"Price ({sums.sign})", f"Paid ({sums.yearly})"]
    blocks: list[Any] = [
        Chart("Yearly cost of each party", charts.party_costs(result)),
        Table("Each party's costs", ["Party", *(f"{title} ({sums.yearly})" for title in titles)], rows, note),
    ]
    fees = "Fees to outsiders come on top of these prices."
    return Section("The parties", blocks + ([Table("Deliveries", columns, deliveries, fees)] if deliveries else []))


def _price(deal: Deal, name: str) -> float | None:
    noise = 1e-5 * max(map(abs, deal.prices.values()), default=0.0)
    return None if name not in deal.prices else float(f"{deal.prices[name]:.5g}") * (abs(deal.prices[name]) > noise)


def price_section(result: DistrictResult) -> Section:
    if not result.price_map:
        return Section("Internal prices", [])
    sums = money_unit(result)
    given = f"configuration {result.studied}"
    unit = f"{sums.sign} per inhabitant and year" if result.case.inhabitants else f"{sums.unit} a year"
    names = {role: party(name) for role, name in result.case.parties().items()}
    limits = [
        f"the cost limit of {names['mill']}",
        *([f"the payback of {names['operator']}"] if "operator" in names else []),
    ]
    blocks: list[Any] = [
        f"The prices give {names['town']} the least cost within {listing(limits)}. "
        f"The maps show its gain in {unit}. Where it is below zero, or reads none, no price suits all parties. "
        + _count(result.price_map, f"With {given}", "pairs of limits"),
        Chart(f"Price map for {given}", charts.price_map(result, result.price_map), half_width=True),
    ]
    if result.choice_map:
        figure = charts.price_map(result, result.choice_map, name_choice=True)
        blocks.append(Chart("With the configuration best for the town", figure, half_width=True))
    blocks += _deal_axes(result, result.price_map, f"Prices for {given} side by side")
    blocks += [_deals(result, result.price_map, "Prices over the limits")]
    blocks += [_deals(result, result.choice_map, "Prices with a free choice")] if result.choice_map else []
    if result.market_map:
        moved = (
            f"The limit of {names['mill']} stays fixed."
            if result.case.pricing.fixed_fallback
            else "The fallbacks move too."
        )
        blocks += [
            _count(result.market_map, f"With {given}", "combinations of market prices") + f" {moved}",
            *_deal_axes(result, result.market_map, "Prices in other markets side by side"),
            _deals(result, result.market_map, "Prices in other markets"),
        ]
    return Section("Internal prices", blocks)


def _count(deals: Sequence[Deal], opening: str, what: str) -> str:
    agreed = sum(deal.verdict == "agreed" for deal in deals)
    return f"{opening}, all parties agree at {agreed or 'none'} of {len(deals)} {what}."


def _causes(deal: Deal) -> dict[str, float | None]:
    """What sets this deal apart from the others of its sweep."""
    limits = {"Longest payback (years)": deal.payback_limit, "Mill's limit (%)": percent(deal.mill_change_limit)}
    return {f"Market for {name} (factor)": factor for name, factor in deal.market.items()} or limits


def _price_titles(result: DistrictResult, deals: Sequence[Deal]) -> dict[str, str]:
    units = {r.name: r.unit for r in result.case.resources}
    per = {exchange.price: units[exchange.resource] for exchange in result.case.exchanges}
    names = [price.name for price in result.case.internal_prices() if any(price.name in d.prices for d in deals)]
    return {name: f"Price of {name} ({money_unit(result).sign}/{per[name]})" for name in names}


def _deal_axes(result: DistrictResult, deals: Sequence[Deal], title: str) -> list[Drawing]:
    priced = [deal for deal in deals if deal.costs]
    sums = money_unit(result)
    town = result.case.parties()["town"]
    if len(priced) < 2:
        return []
    columns = {cause: [_causes(deal)[cause] or 0.0 for deal in priced] for cause in _causes(priced[0])}
    columns |= {text: [deal.prices[name] for deal in priced] for name, text in _price_titles(result, priced).items()}
    columns[f"Gain of {party(town)} ({sums.unit}/year)"] = [
        sums(deal.fallbacks[town] - deal.costs[town]) for deal in priced
    ]
    lines = [
        Line(", ".join(f"{value:g}" for value in _causes(deal).values()), *LINE_STYLES[deal.verdict == "agreed"])
        for deal in priced
    ]
    return [Drawing(title, parallel_axes(columns, lines), f"{FILTER_HINT} Blue lines suit all parties.")]


def _deals(result: DistrictResult, deals: Sequence[Deal], title: str) -> Table:
    sums = money_unit(result)
    prices = _price_titles(result, deals)
    owners = [owner.name for owner in result.case.owners]
    columns = [*_causes(deals[0]), "All accept", "Configuration", *prices.values(), "Payback (years)"]
    rows = [
        [*_causes(deal).values(), VERDICTS[deal.verdict], deal.configuration]
        + [_price(deal, name) for name in prices]
        + [deal.payback]
        + [sums(deal.fallbacks[owner] - deal.costs[owner]) if deal.costs else None for owner in owners]
        for deal in deals
    ]
    return Table(title, columns + [f"Gain of {owner} ({sums.yearly})" for owner in owners], rows)
