"""The cost-benefit analysis as a section, in the order of §§ 5 to 7 of Germany's KNV-V."""

from collections.abc import Iterator, Sequence
from statistics import fmean

from heatloom_core.report import Chart, Section, Table, counted, listing, money, percent, rounded
from townheat.finance.case import Society
from townheat.finance.cost_benefit import FINANCING, OTHER_PLANTS, stage_of
from townheat.finance.ledger import Account, Ledger
from townheat.finance.report.charts import network_chart
from townheat.finance.report.words import capital, with_article, year_label
from townheat.finance.result import CostAccount, CostBenefit, NetworkYear, TargetCheck
from townheat.names import CO2_COST, SITE, TOWN, VARIABLE_OM

Block = str | Table | Chart

_SCOPE = (
    "This section follows the order of §§ 5 to 7 of Germany's KNV-V, a complete form of the EU's cost-benefit "
    "analysis for an installation. It does not claim compliance with that or any other law."
)
_ITEMS = {
    ("capital", "extraction"): "CAPEX: extraction",
    ("capital", "transport"): "CAPEX: transport",
    ("capital", "feed-in"): "CAPEX: feed-in",
    ("capital", OTHER_PLANTS): "CAPEX: other plants and back-up",
    ("financing", FINANCING): "Financing: interest on that CAPEX",
    ("operating", VARIABLE_OM): "Variable O&M",
    ("operating", CO2_COST): "CO₂",
}
_QUANTITIES = {
    "renewable_and_waste_share": "Renewable and waste heat, at least (%)",
    "renewable_share": "Renewable heat, at least (%)",
    "waste_share": "Waste heat, at least (%)",
    "co2_intensity": "CO₂, at most (g/kWh)",
}


def cost_benefit_section(
    ledger: Ledger, society: Society, analysis: CostBenefit, currency: str, distance: float | None = None
) -> Section:
    """`distance` is the km to the town, if the case has it."""
    return Section(
        "Cost-benefit analysis",
        [
            _SCOPE,
            *_buyers(ledger, society, distance),
            *_with_and_without(ledger, currency),
            *_accounts(society, analysis, currency),
            _verdict(analysis, currency),
            *_network(ledger, analysis),
        ],
    )


def _buyers(ledger: Ledger, society: Society, distance: float | None) -> list[Block]:
    town = ledger.names[TOWN]
    site = with_article(ledger.names[SITE])
    text = f"§ 5, possible buyers. The heat of {site} is offered to {with_article(town)}."
    if not society.other_buyers:
        return [f"{text} The case names no other buyer. List any that were ruled out under society.other_buyers."]
    rows = [[capital(town), distance, ledger.demand[0], "Studied here"]]
    rows += [
        [buyer.name, buyer.distance, buyer.demand, f"Ruled out: {buyer.ruled_out}"] for buyer in society.other_buyers
    ]
    return [text, Table("Possible buyers", ["Buyer", "Distance (km)", "Demand (MWh/year)", "Finding"], rows)]


def _with_and_without(ledger: Ledger, currency: str) -> list[Block]:
    heat = fmean(ledger.heat_taken)
    share = percent(min(heat / fmean(ledger.demand), 1.0), 2)
    town = with_article(ledger.names[TOWN])
    site = with_article(ledger.names[SITE])
    text = (
        f"§ 6, with the link and without it. With the link, {town} takes {rounded(heat)} MWh a year from {site} on "
        f"average, which is {share} of its load. {_without_link(ledger.alternative)}"
    )
    rows = [["With", *row] for row in _investments(ledger, ledger.project)]
    if ledger.alternative:
        rows += [["Without", *row] for row in _investments(ledger, ledger.alternative)]
    columns = ["Link", "Purpose", "Asset", "Owner", "Year", f"CAPEX ({currency})", "Life (years)"]
    return [text, Table("Investments with the link and without it", columns, rows)]


def _investments(ledger: Ledger, account: Account) -> Iterator[list[str | float]]:
    for outlay in account.outlays:
        if outlay.amount:
            owner = capital(ledger.names[outlay.party])
            year = year_label(ledger, outlay.year + 1)
            yield [capital(stage_of(outlay)), outlay.name, owner, year, outlay.amount, outlay.life]


def _without_link(alternative: Account | None) -> str:
    if alternative is None:
        return "Without it, the town cannot meet its load."
    built = list(dict.fromkeys(outlay.name for outlay in alternative.outlays))
    if not built:
        return "Without it, the town runs the plants that it has."
    return f"Without it, the town follows its own best plan, and builds: {listing(built)}."


def _accounts(society: Society, analysis: CostBenefit, currency: str) -> list[Block]:
    if analysis.parties is None or analysis.society is None:
        return []
    accounts = [analysis.parties, analysis.society]
    lines = [{(line.kind, line.item): line for line in account.lines} for account in accounts]
    rows = []
    for key in lines[0] | lines[1]:
        row: list[str | float | None] = [_ITEMS.get(key) or capital(key[1])]
        for own in lines:
            row += [own[key].project, own[key].alternative] if key in own else [None, None]
        rows.append(row)
    rows.append(["Total", *(total for account in accounts for total in (account.with_link, account.without_link))])
    columns = ["Cost", "Parties, with the link", "Parties, without", "Society, with the link", "Society, without"]
    co2 = "what the parties pay for it, since the case has no society.co2_price"
    if society.co2_price is not None:
        co2 = f"{money(society.co2_price, currency)}/t"
    note = (
        f"Levelised, at today's prices: the parties' {_basis(analysis.parties)}, "
        f"and society's {_basis(analysis.society)}. "
        "An income is negative. Payments for heat cancel, and grants and taxes on profit are in neither account. "
        f"For society the taxes on fuel are transfers too, and the CO₂ of fuels costs {co2}. Power is at its price, "
        "which holds the power stations' cost of CO₂."
    )
    return [Table(f"Yearly cost of heating the town ({currency}/year)", columns, rows, note)]


def _basis(account: CostAccount) -> str:
    return f"over {counted(account.years, 'year')} at {percent(account.discount_rate)}"


def _verdict(analysis: CostBenefit, currency: str) -> str:
    if analysis.parties is None or analysis.society is None:
        return "§ 7, result. The town has no plan without the link, so there is no cost to compare with."
    return (
        f"§ 7, result. For the parties together it is {_outcome(analysis.parties, currency)}. "
        f"For society it is {_outcome(analysis.society, currency)}."
    )


def _outcome(account: CostAccount, currency: str) -> str:
    saving = account.without_link - account.with_link
    verdict, direction = ("positive", "lower") if saving > 0 else ("negative", "higher")
    return (
        f"{verdict}: the total cost with the link is {money(abs(saving), currency)} a year {direction}, "
        f"an NPV of {money(account.npv, currency)}"
    )


def _network(ledger: Ledger, analysis: CostBenefit) -> list[Block]:
    blocks: list[Block] = []
    if analysis.targets:
        blocks += [_targets_met(analysis.targets), _targets(analysis.targets)]
    is_steady = all(course == course[:1] * len(course) for course in (analysis.project, analysis.alternative or []))
    if analysis.targets or not is_steady:
        blocks.append(network_chart(ledger, analysis, "renewable_and_waste_share"))
        blocks.append(network_chart(ledger, analysis, "co2_intensity"))
    return [*blocks, _network_by_year(ledger, analysis, is_steady)]


def _targets_met(checks: Sequence[TargetCheck]) -> str:
    met = sum(check.met for check in checks) or "none"
    text = f"With the link the network meets {met} of the {counted(len(checks), 'dated target')} within the horizon"
    if checks[0].met_without_link is None:
        return f"{text}."
    met_without = sum(bool(check.met_without_link) for check in checks) or "none"
    return f"{text}, and without it {met_without}."


def _targets(checks: Sequence[TargetCheck]) -> Table:
    rows = []
    for check in checks:
        scale = 1 if check.quantity == "co2_intensity" else 100
        without = None if check.alternative is None else scale * check.alternative
        limit = [check.name, _QUANTITIES[check.quantity], check.first_year, check.last_year, scale * check.limit]
        rows.append([*limit, scale * check.project, check.met, without, check.met_without_link])
    columns = ["Target", "Quantity", "From", "To", "Limit", "With the link", "Met", "Without it", "Met without it"]
    return Table("Dated targets", columns, rows, "Each figure is the worst of those years.")


def _network_by_year(ledger: Ledger, analysis: CostBenefit, is_steady: bool) -> Table:
    courses = {"": analysis.project}
    if analysis.alternative:
        courses[" without the link"] = analysis.alternative
    columns = ["Year"]
    for words in courses:
        columns += [f"Waste heat{words} (%)", f"Renewable{words} (%)", f"CO₂{words} (g/kWh)"]
    rows: list[list[float | str]] = []
    for year, states in enumerate(zip(*courses.values(), strict=True), 1):
        rows.append([year_label(ledger, year), *(figure for state in states for figure in _figures(state))])
    if is_steady:
        rows = [["Every year", *rows[0][1:]]]
    note = "CO₂ is that of all fuels burnt for the network, with a CHP unit's whole fuel, over the heat sent out."
    return Table("The network by year", columns, rows, note)


def _figures(year: NetworkYear) -> list[float]:
    return [100 * year.waste_share, 100 * year.renewable_share, year.co2_intensity]
