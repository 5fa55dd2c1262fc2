"""A plan for a site and a town in tables and charts."""

from heatloom_core.report import Chart, Section, Table, money, percent, rounded
from townheat.finance.report.cost_benefit import cost_benefit_section
from townheat.finance.report.financing import financing_section
from townheat.inputs.catalogue import INFLATION
from townheat.names import PIPELINE, SITE, TOWN, Party
from townheat.records import Analyses, Plan, Risk
from townheat.report import charts
from townheat.report.investments import Block, what_to_build
from townheat.report.summary import distance_sentence
from townheat.report.words import ITEMS, capital, energy, name_of, odds, per_mwh
from townheat.result import HeatResult

_MONTHS = "January February March April May June July August September October November December"
_TWO_WEEKS = 336
_ITEM_NAMES = {PIPELINE: "running the pipeline", "running": "variable O&M"}


def sections(result: HeatResult) -> list[Section]:
    return [*answer_sections(result), defaults_section(result)]


def answer_sections(result: HeatResult) -> list[Section]:
    case = result.case
    first = {
        "The year": _dispatch(result),
        "What to build": what_to_build(result),
        "Year by year": _years(result),
        "The deal": [*_deal(result), *_tariff(result)],
    }
    found = [Section(title, blocks) for title, blocks in first.items() if blocks]
    if case.has_terms and (deal := result.deal):
        found.append(financing_section(deal, result.finance, case.currency))
    found.append(Section("The plans compared", _comparison(result)))
    if result.analyses and (blocks := _analyses(result, result.analyses)):
        found.append(Section("What would change the answer", blocks))
    if result.ledger and result.cost_benefit:
        found.append(
            cost_benefit_section(result.ledger, case.society, result.cost_benefit, case.currency, case.pipeline.length)
        )
    return found


def _dispatch(result: HeatResult) -> list[Block]:
    hours = result.hours
    currency = result.case.currency
    note = "Heat above the load goes into storage." if hours.charges else ""
    blocks: list[Block] = []
    if "years" in result.cut_short:
        blocks.append("This is the dispatch of a mean year, since there was no time to run every year.")
    elif hours.year:
        year = hours.year if result.case.first_year else f"year {hours.year}"
        blocks.append(f"This is the dispatch of {year} that is cheapest for all parties together.")
    blocks += [
        Chart("Where the heat comes from", charts.year(hours), note),
        Chart("Duration curve", charts.duration_curve(hours), note),
    ]
    if len(hours.demand) * hours.step >= _TWO_WEEKS and max(hours.demand) > min(hours.demand):
        blocks.append(Chart("A winter week", charts.week(hours, currency, coldest=True), "The week of highest load."))
        blocks.append(Chart("A summer week", charts.week(hours, currency, coldest=False), "The week of lowest load."))
    span = f"The series are used from {hours.times[0][:16]} to {hours.times[-1][:16]}. " if hours.times else ""
    return [*blocks, f"{span}Every hour's flows, temperatures and prices are in hours.csv."]


def _years(result: HeatResult) -> list[Block]:
    """In the page only where the years differ."""
    years = result.plan.years
    if not years:
        return []
    currency = result.case.currency
    columns = ["Year", "Load (GWh)", "Heat from the site (GWh)", f"CAPEX ({currency})", f"Cost ({currency})", "CO₂ (t)"]
    rows = [
        [str(each.year), each.demand / 1e3, each.delivered / 1e3, each.capex, each.cost, each.co2] for each in years
    ]
    if result.builds and result.alternative:
        columns += [f"Cost without the site ({currency})", "CO₂ without the site (t)"]
        for row, without in zip(rows, result.alternative.years, strict=True):
            row += [without.cost, without.co2]
    differ = result.hours.year is not None
    note = "A year's cost is that of all parties, at today's prices, with the annuities of all that stands in it."
    table = Table("Heat, cost and CO₂ by year", columns, rows, note, in_page=differ)
    return [Chart("Heat by year", charts.heat_by_year(years)), table] if differ else [table]


def _deal(result: HeatResult) -> list[Block]:
    case = result.case
    prices = result.price_range
    if prices is None or result.heat_price is None or result.levelised_cost is None:
        return []
    currency = case.currency
    sellers = name_of(case, SITE) if len(case.parties()) == 2 else "the link's owners"
    lead = f"Below {per_mwh(prices.floor, currency)} {sellers} would not cover the added cost."
    if prices.ceiling is not None:
        lead += f" Above {per_mwh(prices.ceiling, currency)} {name_of(case, TOWN)} would do better on its own."
    lead += (
        f" Both are levelised, and hold any capacity fee. With the pipeline, the site's levelised cost of heat (LCOH) "
        f"is {per_mwh(result.levelised_cost, currency)}. The figures below are at "
        f"{per_mwh(result.heat_price, currency)}, against the town's best plan without the site, in real terms and "
        f"before tax, over {result.years} years at a discount rate of {100 * result.interest:g} %."
    )
    parties = [*result.parties.values(), result.project] if result.project else list(result.parties.values())
    columns = ["Party", f"Added investment ({currency})", f"Gain ({currency}/year)", f"NPV ({currency})", "IRR (%)"]
    rows = [[p.name, p.investment, p.gain, p.npv, p.irr and 100 * p.irr, p.payback] for p in parties]
    note = (
        "The gain is after annuities, and the NPV is at the party's own hurdle rate. A party whose investment is "
        "mostly offset by one that it avoids has no IRR or payback."
    )
    flows = [[year, *(party.cash_flows[year] for party in parties)] for year in range(result.years + 1)]
    last = "Not discounted. The last year includes any residual value."
    in_page = not case.has_terms  # the financing has its own
    return [
        lead,
        Table("Each party", [*columns, "Payback (years)"], rows, note),
        *(
            Chart(f"Cash flow of {party.name}", charts.cash_flows(party, currency), last, True, in_page)
            for party in result.parties.values()
        ),
        Table("Cash flows", ["Year", *(f"Of {p.name} ({currency})" for p in parties)], flows, last, in_page=False),
    ]


def _tariff(result: HeatResult) -> list[Block]:
    sale = result.contract
    if sale is None:
        return []
    currency = result.case.currency
    text = (
        f"Dispatching its plants for itself at these prices, {name_of(result.case, TOWN)} takes "
        f"{energy(sale.heat_taken)} in the first year of the sale, where the joint optimum has "
        f"{energy(sale.heat_planned)}. All parties together lose {money(sale.loss, currency)} a year by that."
    )
    tariff = sale.recommended
    if tariff is None:
        return [text]
    text += (
        f" It would choose the joint optimum if its energy price were the seller's variable cost of each hour. The "
        f"monthly prices below, with a capacity fee of {money(tariff.capacity_fee, currency)} a year, come near to "
        f"that: it then takes {energy(tariff.heat_taken)}, and the loss is {money(tariff.loss, currency)} a year."
    )
    rows = [[month, price] for month, price in zip(_MONTHS.split(), tariff.energy_prices, strict=True)]
    note = (
        "Both parts together cost the town what the planned heat would at the case's prices. To try them, give "
        "heat_price as these twelve numbers, and contract.capacity_fee."
    )
    return [text, Table("Recommended tariff", ["Month", f"Energy price ({currency}/MWh)"], rows, note)]


def _comparison(result: HeatResult) -> list[Block]:
    plans = {
        "Today": result.today,
        "Without the site": result.alternative,
        "With the site": result.plan if result.builds else result.rejected,
    }
    known = {title: plan for title, plan in plans.items() if plan}
    return [_totals(result, known), _costs_by_party(result, known)]


def _totals(result: HeatResult, plans: dict[str, Plan]) -> Table:
    currency = result.case.currency
    first_demand = result.plan.years[0].demand if result.plan.years else result.yearly_demand
    sources = dict.fromkeys(name for plan in plans.values() for name, heat in plan.heat.items() if heat)

    def figures(plan: Plan) -> dict[str, float]:
        demand = first_demand if plan is result.today else result.yearly_demand
        return {
            f"Cost ({currency}/year)": plan.cost,
            f"Cost of heat ({currency}/MWh)": plan.cost / demand if demand else 0.0,
            f"Investment ({currency})": plan.investment(),
            "CO₂ (t/year)": plan.co2,
            "Waste heat (%)": 100 * plan.waste_share,
            "Renewable heat (%)": 100 * plan.renewable_share,
            "Electricity bought, less sold (MWh/year)": plan.electricity,
            **{f"Heat from {name} (MWh/year)": plan.heat.get(name, 0.0) for name in sources},
        }

    columns = [figures(plan) for plan in plans.values()]
    rows = [[quantity, *(column[quantity] for column in columns)] for quantity in columns[0]]
    note = "A heat pump's electricity is not waste heat. CO₂ is that of all fuel, and of power bought less power sold."
    if result.hours.year:
        note += " Today is the first year, and the plans are levelised over all the years."
    return Table("Costs, heat and emissions", ["Quantity", *plans], rows, note)


def _costs_by_party(result: HeatResult, plans: dict[str, Plan]) -> Table:
    rows: list[list[object]] = []
    for party, name in result.case.parties().items():
        books = [_books(plan, party) for plan in plans.values()]
        items = dict.fromkeys(item for book in books for item, amount in book.items() if amount)
        rows += [[name, capital(item), *(book.get(item, 0.0) for book in books)] for item in items]
    headings = [f"{title} ({result.case.currency}/year)" for title in plans]
    return Table("Yearly costs by party", ["Party", "Item", *headings], rows, "Before any payment for heat.")


def _books(plan: Plan, party: Party) -> dict[str, float]:
    own = [item for item in plan.built if item.owner == party]
    capital_costs = {
        "annuities": sum(item.share * item.annuity for item in own),
        "fixed O&M": sum(item.share * item.upkeep for item in own),
    }
    return capital_costs | {_ITEM_NAMES.get(item, item): cost for item, cost in plan.running.get(party, {}).items()}


def _analyses(result: HeatResult, analyses: Analyses) -> list[Block]:
    blocks: list[Block] = []
    if analyses.options:
        blocks.append(_options(result, analyses))
    if analyses.longest_distance is not None:
        pro_rata = " The quoted cost is taken pro rata." if result.case.pipeline.stated_cost else ""
        blocks.append(distance_sentence(analyses.longest_distance) + pro_rata)
    if analyses.years_to_stay is not None:
        blocks.append(
            f"After {rounded(analyses.years_to_stay, 2)} years the gain of all parties together, with interest, covers "
            "what is still owed on all that the town would not have built on its own."
        )
    if result.builds and not result.reserve.hours_short:
        blocks.append(f"{capital(name_of(result.case, TOWN))} can meet its peak without the site.")
    if analyses.risk and analyses.risk.swings:
        blocks += _risks(result, analyses.risk)
    return blocks


def _options(result: HeatResult, analyses: Analyses) -> Table:
    rows = []
    for option in analyses.options:
        verdict = "chosen" if option.built else "rejected"
        rows.append(
            [capital(option.name), "needed" if option.adds is None else verdict, option.size, option.unit, option.adds]
        )
    note = (
        "A chosen option is left out, and a rejected one forced in at the size shown; all else is then sized afresh. "
        "Options stand in for each other, so the figures do not add up to the gain."
    )
    columns = ["Option", "Verdict", "Size", "Unit", f"Adds ({result.case.currency}/year)"]
    return Table("What each option adds", columns, rows, note)


def _risks(result: HeatResult, risk: Risk) -> list[Block]:
    currency = result.case.currency
    each = [f"{odds(chance)} for {name_of(result.case, party)}" for party, chance in risk.chances.items()]
    closure = f", and a chance of {percent(risk.closure, 2)} a year that the site closes" if risk.closure else ""
    text = (
        f"With what is built held, over the ranges below{closure}, the chance of a loss is {odds(risk.chance_of_loss)} "
        f"for all parties together. In nine cases out of ten their gain lies between {money(risk.gains[1], currency)} "
        f"and {money(risk.gains[-2], currency)} a year."
    )
    if result.builds:
        text += f" At the price of heat, and each at its own hurdle rate, the chance is {' and '.join(each)}."
    columns = ["Item", "Low (%)", "High (%)", f"Gain at low ({currency}/year)", f"Gain at high ({currency}/year)"]
    rows = [[ITEMS[s.item], 100 * s.low, 100 * s.high, s.gain_at_low, s.gain_at_high] for s in risk.swings]
    return [
        text,
        Chart("The gain at the ends of each range", charts.tornado(result, risk)),
        Table("Ranges", columns, rows, in_page=False),
    ]


def defaults_section(result: HeatResult) -> Section:
    rows = []
    for default in result.defaults:
        source = f"{default.source}; prices of {default.price_year}" if default.price_year else default.source
        rows.append([default.key, default.value, default.unit, default.origin, source])
    if not rows:
        return Section("What the catalogue filled in", ["The case states every figure itself."])
    lead = f"The case left these to the catalogue. To override one, give its key in the case or with --set. {INFLATION}"
    table = Table("Defaults used", ["Key", "Value", "Unit", "Origin", "Source"], rows)
    return Section("What the catalogue filled in", [lead, table])
