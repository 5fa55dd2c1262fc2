"""A roadmap in tables and charts."""

from collections import defaultdict
from itertools import groupby

import numpy as np

from heatloom_core.finance import internal_rate_of_return, net_present_value, payback_years
from heatloom_core.report import Section, Table, money
from millplan.roadmap.accounts import Accounts, keep_accounts
from millplan.roadmap.report.flows import flow_section
from millplan.roadmap.result import RoadmapResult
from millplan.scenarios.report import charts
from millplan.scenarios.report.sections import Block, analysis_sections, plan_sections


def idle_spans(result: RoadmapResult) -> list[charts.Span]:
    spans = []
    for line in result.case.lines:
        chances = [0.0] * result.case.horizon
        for year in result.years:
            chances[year.year - 1] += result.nodes[year.node].probability * (line.name in year.idle)
        for chance, run in groupby(enumerate(chances), lambda entry: round(entry[1], 6)):
            if chance:
                years = [year for year, _ in run]
                spans.append(charts.Span(f"{line.name} stands idle", years[0], years[-1] + 1, chance))
    return spans


def money_section(result: RoadmapResult) -> Section:
    case = result.case
    books = _expected_books(result)
    parts = {
        "Operating profit": books.operating_profit,
        "Tax": [-tax for tax in books.tax],
        "Investment": [-amount for amount in books.investment],
        "Book value at the end": [0.0] * case.horizon + [books.book_value],
    }
    present = _present_values(result)
    present |= {name: net_present_value(case.interest, flows) for name, flows in list(parts.items())[1:]}
    blocks: list[Block] = [
        "The charts follow the conventional NPV, in which a plant is paid for when it is bought.",
        charts.cash_flows(result, parts),
        charts.value_sankey(result, present),
        _valuations(result, books),
        _yearly_books(result),
    ]
    if other := result.best_by_npv:
        rows = [
            [node.stage * case.cycle_years, p.name, p.size, p.unit, p.cost, 100 * node.probability]
            for node in other.nodes
            for p in node.purchases
        ]
        columns = ["After (years)", "Investment", "Size", "Unit", f"Cost ({case.currency})", "Probability (%)"]
        found = "" if other.status == "optimal" else " It is the best found."
        note = f"Its conventional NPV is {money(other.npv, case.currency)}.{found}"
        blocks.append(Table("The plan by conventional NPV", columns, rows, note))
    return Section("Money", blocks)


def _expected_books(result: RoadmapResult) -> Accounts:
    case = result.case
    chances = np.array([path.probability for path in result.paths])
    spending = chances @ [books.investment[: case.horizon : case.cycle_years] for books in result.accounts]
    profits = chances @ [books.operating_profit[1:] for books in result.accounts]
    return keep_accounts(case, spending.tolist(), profits.tolist())


def _present_values(result: RoadmapResult) -> dict[str, float]:
    present: dict[str, float] = defaultdict(float)
    for year in result.years:
        weight = result.nodes[year.node].probability / (1 + result.case.interest) ** year.year
        for market, revenue in year.revenue.items():
            present[f"{market} sales"] += weight * revenue
        present["Supplies"] -= weight * sum(year.supply_cost.values())
        present["Production"] -= weight * sum(year.production_cost.values())
        present["Fixed and idle costs"] -= weight * (year.fixed_cost + year.idle_cost)
    return present


def _valuations(result: RoadmapResult, books: Accounts) -> Table:
    flows = books.cash_flows()
    rate = internal_rate_of_return(flows)
    payback = payback_years([*flows[:-1], flows[-1] - books.book_value])
    amounts = {
        "Total investment": books.total_investment,
        "Repaid by the horizon": books.repaid,
        "Debt at the horizon": books.debt,
        "Depreciation in the books": books.book_depreciation,
        "Cash flow with instalments, discounted": books.net_cash_flow,
        "Book value less debt, discounted": books.salvage_value,
        "Value with instalments": books.value("instalments"),
        "Conventional NPV": books.npv,
    }
    rows: list[list[object]] = [[name, amount, result.case.currency] for name, amount in amounts.items()]
    rows += [["Internal rate of return", rate and 100 * rate, "%"], ["Payback", payback, "years"]]
    note = "All figures are for the whole site, with its existing lines."
    return Table("Valuation", ["Figure", "Value", "Unit"], rows, note + " Flows are expected ones." * result.uncertain)


def _yearly_books(result: RoadmapResult) -> Table:
    fields = {
        "Investment": "investment",
        "Operating profit": "operating_profit",
        "Fiscal depreciation": "fiscal_depreciation",
        "Tax": "tax",
        "Instalments": "instalments",
        "Interest after tax": "interest_after_tax",
    }
    rows = [
        [path.name, year, *(getattr(books, field)[year] for field in fields.values()), flow]
        for path, books in zip(result.paths, result.accounts, strict=True)
        for year, flow in enumerate(books.cash_flows())
    ]
    amounts = [f"{name} ({result.case.currency})" for name in (*fields, "Cash flow")]
    note = "The cash flow is profit less tax and investment, with the book value in the last year."
    return Table("Cash flows by path", ["Path", "Year", *amounts], rows, note)


def sections(result: RoadmapResult) -> list[Section]:
    plan = plan_sections(result, result.case.cycle_years, idle_spans(result))
    return [*plan, money_section(result), flow_section(result), *analysis_sections(result)]
