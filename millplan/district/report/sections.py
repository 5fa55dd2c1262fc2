"""The report: the studied configuration, the fronts, and other regions."""

from dataclasses import replace
from typing import Any

import numpy as np

from heatloom_core.report import Chart, Drawing, Section, Table
from heatloom_core.report.charts import HOT
from millplan.district.inputs.parts import Process
from millplan.district.report import charts
from millplan.district.report.data import data_section
from millplan.district.report.energy_chart import energy_chart
from millplan.district.report.formats import SCOPES, VERDICTS, money_unit, party, percent, sentence
from millplan.district.report.parallel_axes import Line, parallel_axes
from millplan.district.report.prices import FILTER_HINT, LINE_STYLES, party_section, price_section
from millplan.district.report.summary import difference
from millplan.district.result import DistrictResult

LEADERS = 5


def sections(result: DistrictResult) -> list[Section]:
    every = [
        configuration_section(result),
        party_section(result),
        front_section(result),
        price_section(result),
        region_section(result),
        data_section(result),
    ]
    return [
        Section(section.title, [_worded(result, b) if isinstance(b, Table) else b for b in section.blocks])
        for section in every
        if section.blocks
    ]


def _worded(result: DistrictResult, table: Table) -> Table:
    """Programs go by the headings, so the page gets the owner's name and the words through labels."""
    mill = result.case.parties()["mill"]
    words = {"/a)": "/year)", "Mill's limit": f"Cost limit of {party(mill)}", "TOPSIS score": "Score"}
    labels = {heading: heading for heading in table.columns}
    for old, new in words.items():
        labels = {heading: label.replace(old, new) for heading, label in labels.items()}
    return replace(table, labels=labels)


def front_section(result: DistrictResult) -> Section:
    scope = SCOPES[result.case.search.scope]
    note = f"Numbers name configurations. The {scope} of each front are set against today's operation in its sample."
    if result.status == "optimal" and (gap := result.case.search.gap):
        note += f" Each point is proved to be within {100 * gap:g} % of its least cost."
    tax_note = (
        "At this tax on the scope's emissions, a configuration costs as much as today's operation. Below zero it needs "
        "none. A scope whose emissions do not fall has no such tax."
    )
    blocks: list[Any] = [
        Chart("Cost against emissions", charts.fronts(result), note),
        *([_configuration_axes(result)] if len(result.configurations) > 1 else []),
        *_ranking(result),
        Chart("Break-even CO2 tax", charts.break_even_taxes(result), tax_note),
        _emissions(result),
        _front_points(result),
        _sizes(result),
    ]
    return Section("Fronts and ranking", blocks)


def _configuration_axes(result: DistrictResult) -> Drawing:
    every = result.configurations
    sums = money_unit(result)
    today = result.reference
    scope = result.case.search.scope
    columns = {
        f"Extra cost ({sums.unit}/year)": [sums(each.cost - today.cost) for each in every],
        f"Investment ({sums.unit})": [sums(sum(each.investments.values())) for each in every],
        "Emissions avoided (t/year)": [today.emissions.of(scope) - each.emissions.of(scope) for each in every],
        "Self-sufficiency (%)": [100 * (each.self_sufficiency or 0.0) for each in every],
        "Robustness (%)": [100 * each.robustness for each in every],
        "Score": [each.score for each in every],
    }
    lines = [Line(f"no. {each.number}", *LINE_STYLES[each.deal.verdict == "agreed"]) for each in every]
    lines[result.studied - 1] = Line(f"no. {result.studied}", HOT, 3.0)
    note = f"{FILTER_HINT} Red is configuration {result.studied}; blue ones have prices that all parties accept."
    return Drawing("Configurations side by side", parallel_axes(columns, lines), note)


def _ranking(result: DistrictResult) -> list[Table]:
    sums = money_unit(result)
    today = result.reference
    scope = result.case.search.scope
    columns = [
        "Rank",
        "Configuration",
        "All accept",
        "TOPSIS score",
        "Robustness (%)",
        "Self-sufficiency (%)",
        f"Extra cost ({sums.yearly})",
        f"5th percentile ({sums.yearly})",
        f"95th percentile ({sums.yearly})",
        "Avoided (t/a)",
        f"Avoidance cost ({sums.sign}/t)",
    ]
    ranked = sorted(result.configurations, key=lambda each: each.rank)
    rows = [
        [
            each.rank,
            each.number,
            VERDICTS[each.deal.verdict],
            round(each.score, 3),
            percent(each.robustness),
            percent(each.self_sufficiency),
            sums(each.cost - today.cost),
            *map(sums, each.cost_range),
            today.emissions.of(scope) - each.emissions.of(scope),
            each.avoidance_cost,
        ]
        for each in ranked
    ]
    weights = ", ".join(f"{name.replace('_', '-')} {weight:g}" for name, weight in result.case.ranking.weights.items())
    note = "Against today's operation; the percentiles are those of the extra cost. "
    note += f"The score (TOPSIS) weighs {weights}; it does not decide the recommendation."
    if len(rows) <= 4 * LEADERS:
        return [Table("Ranking", columns, rows, note)]
    accepted = [row for row, each in zip(rows, ranked, strict=True) if each.deal.verdict == "agreed"]
    leaders = [row for row in rows if row in rows[:LEADERS] or row in accepted[:LEADERS]]
    return [
        Table("The best, and the best accepted", columns, leaders, note),
        Table("Ranking", columns, rows, in_page=False),
    ]


def _emissions(result: DistrictResult) -> Table:
    sums = money_unit(result)
    services = sorted({name for each in result.configurations for name in each.services})
    columns = ["Configuration", f"Cost ({sums.yearly})", "Direct (t/a)", "Indirect (t/a)"]
    columns += [f"Tax on {scope} ({sums.sign}/t)" for scope in SCOPES] + [f"Own {name} (%)" for name in services]
    plans: list[Any] = [("today", result.reference, {}), ("best alone", result.alone, {})]
    rows = [
        [name, sums(each.cost), round(each.emissions.direct, 3), round(each.emissions.indirect, 3)]
        + [taxes.get(scope) for scope in SCOPES]
        + [percent(each.services.get(service)) for service in services]
        for name, each, taxes in [*plans, *((c.number, c, c.break_even_tax) for c in result.configurations)]
    ]
    return Table("Emissions, taxes and own supply", columns, rows)


def _front_points(result: DistrictResult) -> Table:
    sums = money_unit(result)
    columns = ["Sample", "Configuration", f"Cost ({sums.yearly})", f"Bound ({sums.yearly})", "Emissions (t/a)", "Proof"]
    rows = [
        [front.scenario.name, p.configuration, sums(p.cost), p.bound and sums(p.bound), p.emissions, p.status]
        for front in result.fronts
        for p in front.points
    ]
    return Table("Points of the fronts", columns, rows, "At each sample's own prices and emission factors.")


def _sizes(result: DistrictResult) -> Table:
    names = [item.name for item in result.case.equipment() if not item.existing]
    rows = [[each.number, *(each.plan.sizes.get(name) for name in names)] for each in result.configurations]
    return Table("Sizes in every configuration", ["Configuration", *names], rows, in_page=False)


def configuration_section(result: DistrictResult) -> Section:
    studied = result.configuration
    blocks: list[Any] = [_built(result), *_rivals(result)]
    if result.energy_flows:
        figure, unit = energy_chart(result)
        title = f"Energy between the parties ({unit}/a)"
        blocks.append(Chart(title, figure, label=f"Energy between the parties ({unit}/year)"))
    blocks += [_trade(result), _dispatch(result)]
    recommended = studied.deal.verdict == "agreed" and not result.case.pricing.configuration
    return Section(f"The {'recommended' if recommended else 'studied'} plan: configuration {studied.number}", blocks)


def _built(result: DistrictResult) -> Table | str:
    studied = result.configuration
    sums = money_unit(result)
    hours = np.array([period.hours for period in result.periods])
    units = {resource.name: resource.unit for resource in result.case.resources}
    rows = []
    for item in result.case.equipment():
        size = studied.plan.sizes.get(item.name)
        if not size:
            continue
        measure = item.basis if isinstance(item, Process) else units[item.resource]
        full_load_hours = None
        if item.name in studied.plan.loads:
            full_load_hours = round(hours @ studied.plan.loads[item.name] / size)
        rows.append([item.name, item.owner, size, measure, sums(studied.investments[item.name]), full_load_hours])
    if not rows:
        return "Nothing is built."
    columns = ["Unit", "Owner", "Size", "Measured in", f"Investment ({sums.unit})", "Full-load hours"]
    return Table("What is built", columns, rows, "Yearly costs count the annuity of this CAPEX, and the O&M.")


def _trade(result: DistrictResult) -> Table:
    hours = np.array([period.hours for period in result.periods])
    units = {resource.name: resource.unit for resource in result.case.resources}
    trades = zip(result.case.markets, result.reference.plan.trades, result.configuration.plan.trades, strict=True)
    rows = [
        [market.owner, market.direction + "s", market.resource, hours @ before, hours @ after, units[market.resource]]
        for market, before, after in trades
        if any(before) or any(after)
    ]
    return Table("Trade with the outside", ["Owner", "Trade", "Resource", "Today", "Then", "A year, in"], rows)


def _dispatch(result: DistrictResult) -> Table:
    plan = result.configuration.plan
    units = {resource.name: resource.unit for resource in result.case.resources}
    bases = {unit.name: unit.basis for unit in result.case.units}
    rows = [[name, bases[name], *loads] for name, loads in plan.loads.items()]
    for tank in result.case.tanks:
        if tank.name in plan.charges:
            rows.append([tank.name, f"{units[tank.resource]}/h into it", *plan.charges[tank.name]])
    columns = ["Unit", "Measured in", *(period.name for period in result.periods)]
    return Table("Load in each period", columns, rows, "The dispatch of units and storage.")


def _rivals(result: DistrictResult) -> list[Table]:
    if not (result.choice and result.choice.rivals):
        return []
    sums = money_unit(result)
    scope = result.case.search.scope
    finer = result.choice.finer
    columns = ["Other plant", "All accept", f"Investment ({sums.unit})", f"Extra cost ({sums.yearly})"]
    columns += [f"On {finer.periods} periods ({sums.yearly})"] if finer else []
    rows = [
        [sentence(difference(result, rival))[:-1], VERDICTS[rival.verdict], sums(sum(rival.investments.values()))]
        + [extra and sums(extra) for extra in (rival.extra_cost, rival.finer_extra_cost)[: 2 if finer else 1]]
        + [rival.emissions.of(scope) - result.configuration.emissions.of(scope)]
        for rival in result.choice.rivals
    ]
    note = "The cheapest plan found with each other plant. It may differ in small units too, or run cleaner."
    return [Table("What it was weighed against", [*columns, "Extra emissions (t/a)"], rows, note)]


def region_section(result: DistrictResult) -> Section:
    if not result.regions or not result.case.extrapolation:
        return Section("Other regions", [])
    sums = money_unit(result)
    social = result.case.extrapolation.social_cost
    columns = [
        "Region",
        "Mills like this",
        f"Extra cost ({sums.yearly})",
        "Direct avoided (kt/a)",
        "All avoided (kt/a)",
        "Of the region's emissions (%)",
        f"Avoidance cost ({sums.sign}/t)",
        *([f"Below the social cost of {social:g}"] if social is not None else []),
    ]
    rows = [
        [r.name, r.mills, sums(r.extra_cost), r.avoided.direct / 1e3, r.avoided.total / 1e3, percent(r.share_of_region)]
        + [r.avoidance_cost]
        + ([r.avoidance_cost is not None and r.avoidance_cost < social] if social is not None else [])
        for r in result.regions
    ]
    text = (
        f"Every mill of a region adopts configuration {result.studied}, has a town like this one, and runs as it does "
        "here. Only the mean prices and emission factors change, so the figures show an order of magnitude."
    )
    chart = Chart("Emissions avoided by region", charts.regions(result))
    return Section("Other regions", [text, chart, Table("Regions", columns, rows)])
