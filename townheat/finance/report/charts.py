"""The parties' money and the network's figures, year by year."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from heatloom_core.report import Chart
from heatloom_core.report.charts import COLD, HOT, MUTED, colour, money_scale, new_figure
from townheat.finance.deal import Deal
from townheat.finance.ledger import Ledger
from townheat.finance.model import CashFlows
from townheat.finance.report.words import capital, year_label
from townheat.finance.result import CostBenefit, PartyStatement, Quantity


def equity_chart(deal: Deal, statements: Mapping[str, PartyStatement], currency: str) -> Chart:
    totals = {}
    for party in statements:
        flows = CashFlows(deal, party)
        totals[party] = list(accumulate(flows.equity * flows.discount_factors))
    scale, unit = money_scale((total for line in totals.values() for total in line), currency)
    figure = new_figure("End of year", unit, showlegend=True)
    for index, (party, statement) in enumerate(statements.items()):
        figure.add_scatter(
            x=[year_label(deal.ledger, row.year) for row in statement.years],
            y=[total / scale for total in totals[party]],
            name=capital(statement.name),
            mode="lines",
            line_color=colour(index),
        )
    has_loans = any(statement.debt for statement in statements.values())
    note = "Each line is discounted at that party's hurdle, and ends at its equity NPV."
    return Chart("Cash to equity so far", _with_years(figure), note, half_width=has_loans)


def dscr_chart(deal: Deal, statements: Mapping[str, PartyStatement]) -> Chart:
    figure = new_figure("Year", "DSCR", showlegend=True, yaxis_rangemode="tozero")
    for index, (party, statement) in enumerate(statements.items()):
        due = [row for row in statement.years if row.dscr is not None]
        debt = deal.finance.of(party).debt
        if not (due and debt):
            continue
        years = [year_label(deal.ledger, row.year) for row in due]
        name = capital(statement.name)
        figure.add_scatter(
            x=years, y=[row.dscr for row in due], name=name, mode="lines+markers", line_color=colour(index)
        )
        limit = {"color": colour(index), "dash": "dash", "width": 1}
        figure.add_scatter(x=years, y=[debt.min_dscr] * len(due), name=name, mode="lines", line=limit, showlegend=False)
    note = "Income less running cost and tax, over debt service. The dashed line is the least that the lender accepts."
    return Chart("Debt service cover by year", _with_years(figure), note, half_width=True)


def network_chart(ledger: Ledger, analysis: CostBenefit, quantity: Quantity) -> Chart:
    """One quantity with the link and without it, against its targets."""
    title, unit, scale = ("Renewable and waste heat", "% of the network's heat", 100)
    if quantity == "co2_intensity":
        title, unit, scale = ("CO₂ of the network's heat", "g/kWh", 1)
    years = [year_label(ledger, year) for year in range(1, ledger.years + 1)]
    figure = new_figure("Year", unit, showlegend=True, yaxis_rangemode="tozero")
    courses = [("With the link", analysis.project, COLD), ("Without it", analysis.alternative, MUTED)]
    for name, course, line_colour in courses:
        if course:
            values = [scale * getattr(year, quantity) for year in course]
            figure.add_scatter(x=years, y=values, name=name, mode="lines", line_color=line_colour)
    checks = [check for check in analysis.targets if check.quantity == quantity]
    for check in checks:
        figure.add_scatter(
            x=[check.first_year - 0.5, check.last_year + 0.5],
            y=[scale * check.limit] * 2,
            name="Target",
            mode="lines",
            line={"color": HOT, "dash": "dash"},
            showlegend=check is checks[0],
        )
    return Chart(title, _with_years(figure), half_width=True)


def _with_years(figure: Any) -> Any:
    """A year takes no thousands separator."""
    return figure.update_xaxes(separatethousands=False, tickformat="d")
