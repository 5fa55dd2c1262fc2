"""The section on the contract and the financing, with each party apart."""

from collections.abc import Mapping
from typing import Any

from heatloom_core.report import Chart, Section, Table, counted, listing, money, percent, rounded
from townheat.finance.case import PartyFinance
from townheat.finance.deal import Deal
from townheat.finance.report.charts import dscr_chart, equity_chart
from townheat.finance.report.words import capital, in_year, with_article, year_label
from townheat.finance.result import PartyStatement, StatementYear
from townheat.names import SITE

_TELLING_RESIDUAL_SHARE = 0.2
_COLUMNS = {
    "payments": "Payments",
    "savings": "Costs saved",
    "capex": "CAPEX",
    "grant": "Grant",
    "loan_drawn": "Loan drawn",
    "debt_service": "Debt service",
    "tax": "Tax",
    "residual_value": "Residual value",
    "equity": "To equity",
}
_OUTFLOWS = ("capex", "debt_service", "tax")


def financing_section(deal: Deal, statements: Mapping[str, PartyStatement], currency: str) -> Section:
    blocks: list[str | Table | Chart] = [_terms(deal, currency)]
    blocks += [party_paragraph(deal, party, statement, currency) for party, statement in statements.items()]
    blocks += [_overview(deal, statements, currency), equity_chart(deal, statements, currency)]
    if any(statement.debt for statement in statements.values()):
        blocks.append(dscr_chart(deal, statements))
    for party, statement in statements.items():
        is_financed = party in deal.finance.parties()
        blocks.append(_cash_flows(deal, statement, currency, in_page=is_financed))
    return Section("The contract and the financing", blocks)


def _terms(deal: Deal, currency: str) -> str:
    contract = deal.contract
    inflation = deal.finance.inflation
    price = f"{money(deal.ledger.heat_price, currency)}/MWh"
    if contract.capacity_fee:
        price += f" and a capacity fee of {money(contract.capacity_fee, currency)} a year"
    sentences = [f"The figures cover {counted(deal.years, 'year')}, at {price} in the first year."]
    rise = contract.yearly_rise(inflation)
    if rise or inflation:
        sentences.append(f"The price is indexed at {percent(rise)} a year, and inflation is {percent(inflation)}.")
    if contract.take_or_pay:
        sentences.append(f"Take-or-pay covers {percent(contract.take_or_pay)} of the planned heat.")
    if deal.finance.construction_years:
        sentences.append(f"Construction takes {counted(deal.finance.construction_years, 'year')}.")
    sentences.append(_end_of_period(deal))
    sentences.append("finance.xlsx has this model with live formulas.")
    return " ".join(sentences)


def _end_of_period(deal: Deal) -> str:
    share = deal.period.link_residual
    if share is None:
        return "No contract is stated, so every asset keeps the value of the life that it has left at the end."
    if share:
        return f"At the end the link is worth {percent(share)} of its CAPEX."
    return "The link must be paid off within these years, and has no residual value."


def party_paragraph(deal: Deal, party: str, statement: PartyStatement, currency: str) -> str:
    """What one party puts in, what it gets, and what it would need."""
    terms = deal.finance.of(party)
    sentences = [
        _funding(statement, currency),
        _returns(statement, currency),
        _residual(statement, currency),
        _cover(deal, statement, terms),
        _lowest_price(statement, currency) if party == SITE else "",
        _funding_gap(statement, terms, currency),
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _funding(statement: PartyStatement, currency: str) -> str:
    name = capital(with_article(statement.name))
    text = f"{name} invests nothing for the project"
    if statement.investment:
        text = f"{name} invests {money(statement.investment, currency)} for the project"
    sources = {"a grant": statement.grant, "a loan": statement.debt}
    stated = [f"{source} of {money(amount, currency)}" for source, amount in sources.items() if amount]
    if stated:
        text += f", with {listing(stated)}"
    if statement.fee is not None:
        text += f", and the site pays it {money(statement.fee, currency)} a year"
    return f"{text}."


def _returns(statement: PartyStatement, currency: str) -> str:
    text = f"Its equity NPV is {money(statement.equity_npv, currency)} at a real hurdle of {percent(statement.hurdle)}"
    if statement.equity_irr is not None:
        text += f", its equity IRR {percent(statement.equity_irr)} (nominal)"
    if statement.discounted_payback:
        text += f", and its discounted payback {rounded(statement.discounted_payback, 2)} years"
    return f"{text}."


def _residual(statement: PartyStatement, currency: str) -> str:
    share = statement.residual_share
    if share is None or share < _TELLING_RESIDUAL_SHARE:
        return ""
    if share <= 1:
        return f"The residual value makes up {percent(share, 2)} of that NPV."
    loss = money(statement.residual_value - statement.equity_npv, currency)
    return f"The residual value carries that NPV: without it, {with_article(statement.name)} loses {loss}."


def _cover(deal: Deal, statement: PartyStatement, terms: PartyFinance) -> str:
    if statement.min_dscr is None or terms.debt is None:
        return ""
    worst = next(row for row in statement.years if row.dscr == statement.min_dscr)
    verdict = "meets" if statement.min_dscr >= terms.debt.min_dscr else "misses"
    return (
        f"Its least DSCR is {rounded(statement.min_dscr)}, {in_year(deal.ledger, worst.year)}, "
        f"which {verdict} the lender's {rounded(terms.debt.min_dscr)}."
    )


def _lowest_price(statement: PartyStatement, currency: str) -> str:
    if statement.lowest_price is None:
        return "No heat price was found at which it meets its terms, given what the town would then take."
    limit = "the lender's cover" if statement.lowest_price_set_by == "dscr" else "its hurdle"
    return f"The lowest price that it can accept is {money(statement.lowest_price, currency)}/MWh, set by {limit}."


def _funding_gap(statement: PartyStatement, terms: PartyFinance, currency: str) -> str:
    if statement.grant_needed is None or statement.funding_gap is None:
        return "At this price no grant would let it meet its terms." if statement.investment else ""
    needed = f"{percent(statement.grant_needed)} of its investment, or {money(statement.funding_gap, currency)}"
    if statement.grant_needed > terms.grant:
        return f"At this price a grant of {needed}, would close its funding gap."
    if not terms.grant:
        return ""
    if statement.grant_needed:
        return f"Its funding gap is only {needed}, and a scheme may cap the grant there."
    return "It has no funding gap even without the grant, and a scheme may refuse one for that reason."


def _overview(deal: Deal, statements: Mapping[str, PartyStatement], currency: str) -> Table:
    figures = [
        (f"Investment beyond the alternative's ({currency})", "investment", 1),
        (f"Grant ({currency})", "grant", 1),
        (f"Debt ({currency})", "debt", 1),
        (f"Fee from the site ({currency}/year)", "fee", 1),
        (f"Levelised gain, before tax and financing ({currency}/year)", "gain", 1),
        ("Hurdle rate, real (%)", "hurdle", 100),
        (f"NPV at the hurdle, before tax and financing ({currency})", "npv", 1),
        (f"Equity NPV ({currency})", "equity_npv", 1),
        (f"Of which residual value ({currency})", "residual_value", 1),
        ("Equity IRR, nominal (%)", "equity_irr", 100),
        ("Discounted payback (years)", "discounted_payback", 1),
        ("Least DSCR", "min_dscr", 1),
        (f"Lowest heat price ({currency}/MWh)", "lowest_price", 1),
        ("Grant needed (%)", "grant_needed", 100),
    ]
    rows = []
    for label, key, scale in figures:
        values = [getattr(statement, key) for statement in statements.values()]
        if any(values):
            rows.append([label, *(None if value is None else scale * value for value in values)])
    note = (
        "Each is against the town's best plan without the site. A party has no IRR or payback if it invests little "
        "beyond what it avoids, and no payback if that is not reached."
    )
    if deal.ledger.alternative:
        gain = money(deal.levelised(deal.project_flows()), currency)
        note += f" The gains add up to {gain} a year: the project's, with the heat that the town takes."
    return Table("Each party's figures", ["Figure", *(capital(each.name) for each in statements.values())], rows, note)


def _cash_flows(deal: Deal, statement: PartyStatement, currency: str, in_page: bool) -> Table:
    """Columns that are empty throughout are left out."""
    years = statement.years
    keys = [key for key in _COLUMNS if any(abs(getattr(row, key)) > 1e-6 for row in years)]
    in_thousands = any(abs(getattr(row, key)) >= 1e6 for row in years for key in keys)
    columns = ["End of year", *(_COLUMNS[key] for key in keys)]
    rows = [[str(year_label(deal.ledger, row.year)), *_amounts(row, keys, in_thousands)] for row in years]
    if statement.debt:
        columns.append("DSCR")
        for cells, row in zip(rows, years, strict=True):
            cells.append(row.dscr and round(row.dscr, 2))
    unit = f"thousand {currency}" if in_thousands else currency
    title = f"Cash flows of {with_article(statement.name)} ({unit})"
    note = "In the money of each year, against the alternative. What the party pays is negative."
    return Table(title, columns, rows, note, in_page=in_page)


def _amounts(row: StatementYear, keys: list[str], in_thousands: bool) -> list[Any]:
    amounts = [-getattr(row, key) if key in _OUTFLOWS else getattr(row, key) for key in keys]
    return [round(amount / 1e3) for amount in amounts] if in_thousands else amounts
