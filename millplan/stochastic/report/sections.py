"""The money and the steam of a mill's plan, for the report."""

from collections import defaultdict

import numpy as np

from heatloom_core.finance import net_present_value
from heatloom_core.report import Chart, Section, Table
from heatloom_core.report.sankey import sankey_figure
from millplan.scenarios.report import charts
from millplan.scenarios.report.sections import Block, analysis_sections, plan_sections
from millplan.stochastic import stages
from millplan.stochastic.result import StochasticResult


def money_section(result: StochasticResult) -> Section:
    case = result.case
    flows = result.cash_flows
    chances = np.array([path.probability for path in result.paths])
    parts = {
        "Revenue": (chances @ [flow.revenue for flow in flows]).tolist(),
        "Investment": (-chances @ [flow.investment for flow in flows]).tolist(),
        "Residual value": [0.0] * case.horizon + [float(chances @ [flow.residual_value for flow in flows])],
    }
    present: dict[str, float] = defaultdict(float)
    for operation, node in zip(result.operations, result.nodes[1:], strict=True):
        for name, revenue in operation.revenue.items():
            present[name] += node.probability * stages.revenue_weight(case, node.stage) * revenue
    present |= {name: net_present_value(case.interest, parts[name]) for name in ("Investment", "Residual value")}
    rows = [
        [flow.path, year, flow.revenue[year], flow.investment[year], flow.residual_value * (year == case.horizon), net]
        for flow in flows
        for year, net in enumerate(flow.net)
    ]
    amounts = [f"{name} ({case.currency})" for name in (*parts, "Net")]
    table = Table("Cash flows by path", ["Path", "Year", *amounts], rows)
    return Section(
        "Money", [charts.cash_flows(result, parts), charts.value_sankey(result, present), table, _curves(result)]
    )


def _curves(result: StochasticResult) -> Table:
    rows = []
    for technology in result.case.technologies:
        line = technology.cost.linearise(technology.max_size, technology.min_size)
        now = next((purchase for purchase in result.now if purchase.name == technology.name), None)
        factor = stages.cost_factor(result.case, technology.name, 1)
        costs = [now.cost, factor * technology.cost.cost(now.size or 0)] if now else [None, None]
        rows.append([technology.name, len(line.sizes) - 1, line.largest_miss, *costs])
    amounts = [f"{name} ({result.case.currency})" for name in ("Largest miss", "Charged now", "On the curve")]
    return Table(
        "Cost curves", ["Technology", "Pieces", *amounts], rows, "The model follows each curve in straight pieces."
    )


def operation_section(result: StochasticResult) -> Section:
    case = result.case
    used = [t.name for t in case.technologies if any(operation.output[t.name] for operation in result.operations)]
    by_stage = np.zeros((case.stages, len(used)))
    exports = []
    steam = []
    for operation, node in zip(result.operations, result.nodes[1:], strict=True):
        by_stage[node.stage - 1] += [node.probability * operation.output[name] for name in used]
        where = [node.node, node.stage, node.block]
        exports += [[*where, n, operation.capacity[n], operation.output[n], operation.revenue[n]] for n in used]
        steam += [[*where, n, h, flow] for n, flows in operation.steam.items() for h, flow in flows.items() if flow]
    years = [f"{stage * case.stage_years + 1}–{(stage + 1) * case.stage_years}" for stage in range(case.stages)]
    place = ["Node", "Stage", "Block"]
    blocks: list[Block] = [
        Table(
            "Mean exports (MW)",
            ["Technology", *(f"Years {span}" for span in years)],
            [[name, *by_stage[:, column].tolist()] for column, name in enumerate(used)],
            "Means over the year and the paths. Where equipment is replaced, only the added output counts.",
        ),
        *_steam_chart(result),
        Table(
            "Exports by node",
            [*place, "Technology", "Capacity (MW)", "Mean export (MW)", f"Revenue ({case.currency}/year)"],
            exports,
        ),
        Table("Steam by node", [*place, "Item", "Header", "Given to the header (t/h)"], steam, in_page=False),
    ]
    return Section("Exports and steam", blocks)


def _steam_chart(result: StochasticResult) -> list[Chart]:
    """What gives steam, the headers, and what takes it. A turbine can stand on both sides. Measures are summed."""
    case = result.case
    given: dict[tuple[str, str], float] = defaultdict(float)
    for operation, node in zip(result.operations, result.nodes[1:], strict=True):
        for name, flows in operation.steam.items():
            for header, flow in flows.items():
                share = node.probability * (node.stage == case.stages)
                given["" if name in operation.measures else name, header] += share * flow
    # The space keeps a taker apart from the same equipment as a giver.
    rows = [
        (name or "Measures", header, flow) if flow > 0 else (header, f"{name or 'Measures'} ", -flow)
        for (name, header), flow in given.items()
    ]
    rows += [(header, "Vented", sum(f for (_, h), f in given.items() if h == header)) for header in case.headers]
    if not any(abs(flow) > 1e-6 for _, _, flow in rows):
        return []
    note = (
        "Changes from today in t/h, as means over the year and the paths. Cooling water adds to steam that is let down."
    )
    return [Chart("Steam in the last stage", sankey_figure(rows, "t/h", wrap=18), note)]


def sections(result: StochasticResult) -> list[Section]:
    plan = plan_sections(result, result.case.stage_years)
    return [*plan, money_section(result), operation_section(result), *analysis_sections(result)]
