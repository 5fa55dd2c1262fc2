"""The charts of a plan on a tree."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, cycle
from typing import NamedTuple

from heatloom_core.report import Chart, number
from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED, colour, money_scale, new_figure, wrapped
from heatloom_core.report.sankey import sankey_figure
from millplan.scenarios.records import Analysis
from millplan.scenarios.result import TreeResult


class Span(NamedTuple):
    """A bar of the timeline, in years from now."""

    row: str
    start: int
    end: int
    probability: float
    text: str = ""


def timeline(result: TreeResult, stage_years: int, idle: Sequence[Span] = ()) -> Chart:
    spans = _standing(result, stage_years)
    rows = list(dict.fromkeys(span.row for span in (*spans, *idle)))
    letters = min(40, max(20, *(len(row) // 2 + 4 for row in rows)))
    lines = max(wrapped(row, letters).count("<br>") for row in rows) + 1
    figure = new_figure("Years from now", height=90 + max(34, 17 * lines + 4) * len(rows), barmode="overlay")
    for group, rgb in ((spans, "35,105,179"), (idle, "200,65,45")):
        figure.add_bar(
            orientation="h",
            y=[rows.index(span.row) for span in group],
            base=[span.start for span in group],
            x=[span.end - span.start for span in group],
            width=0.7,
            text=[span.text for span in group],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            textfont={"color": ["white" if span.probability > 0.7 else INK for span in group]},
            hovertext=[f"{span.row} {span.text}: {100 * span.probability:.0f} % likely" for span in group],
            hoverinfo="text",
            marker_color=[f"rgba({rgb},{0.12 + 0.88 * min(1, span.probability):.2f})" for span in group],
            marker_line={"color": "white", "width": 1.5},
            showlegend=False,
        )
    ticks = {"tickvals": list(range(len(rows))), "ticktext": [wrapped(row, letters) for row in rows]}
    figure.update_yaxes(range=[len(rows) - 0.5, -0.5], showgrid=False, zeroline=False, **ticks)
    figure.update_xaxes(range=[0, result.nodes[-1].stage * stage_years], dtick=stage_years, showgrid=True)
    note = "Figures are the capacity in place."
    if any(span.probability < 0.999 for span in (*spans, *idle)):
        note += " A paler bar is less likely."
    return Chart("Timeline", figure, note)


class _Presence(NamedTuple):
    """An investment in place in one node."""

    probability: float
    size: float


def _standing(result: TreeResult, stage_years: int) -> list[Span]:
    """What is in place in each stage, how likely and how large. Equipment with a size comes first."""
    in_place = _in_place(result)
    units = {purchase.name: purchase.unit for node in result.nodes for purchase in node.purchases}
    spans = []
    for name in sorted(in_place, key=lambda name: not units[name]):
        spans += _spans_of(name, units[name], in_place[name], stage_years)
    return spans


def _in_place(result: TreeResult) -> dict[str, dict[int, list[_Presence]]]:
    """By investment and stage."""
    sizes_after: dict[int | None, dict[str, float]] = {None: {}}
    found: dict[str, dict[int, list[_Presence]]] = defaultdict(lambda: defaultdict(list))
    for node in result.nodes:
        before = sizes_after[node.parent]
        for name, size in before.items():
            found[name][node.stage].append(_Presence(node.probability, size))
        after = {name: size for name, size in before.items() if name not in node.retirements}
        for purchase in node.purchases:
            after[purchase.name] = after.get(purchase.name, 0.0) + (purchase.size or 0.0)
        sizes_after[node.node] = after
    return found


def _spans_of(name: str, unit: str, by_stage: dict[int, list[_Presence]], stage_years: int) -> list[Span]:
    """Consecutive stages that look the same are one span."""
    scale = 1.0
    if max(presence.size for presences in by_stage.values() for presence in presences) >= 1e6:
        scale = 1e6
        unit = f"million {unit}"
    row = f"{name} ({unit})" if unit else name
    spans: list[Span] = []
    for stage, presences in by_stage.items():
        sizes = [presence.size / scale for presence in presences]
        text = "–".join(dict.fromkeys([number(min(sizes), 3), number(max(sizes), 3)])) if unit else ""
        probability = round(sum(presence.probability for presence in presences), 6)
        span = Span(row, (stage - 1) * stage_years, stage * stage_years, probability, text)
        if spans and (spans[-1].end, spans[-1].probability, spans[-1].text) == (span.start, probability, text):
            span = span._replace(start=spans.pop().start)
        spans.append(span)
    return spans


def distribution(result: TreeResult) -> Chart:
    paths = sorted(result.paths, key=lambda path: path.value)
    scale, unit = money_scale((path.value for path in paths), result.case.currency)
    values = [path.value / scale for path in paths]
    reached = list(accumulate(100 * path.probability for path in paths))
    figure = new_figure(f"Value ({unit})", "Chance of this or less (%)", height=340)
    figure.add_scatter(
        x=[values[0], *values],
        y=[0, *reached],
        hovertext=["", *(path.name for path in paths)],
        mode="lines+markers",
        marker_size=[0, *[8 if len(paths) < 30 else 3] * len(paths)],
        line={"shape": "hv", "color": COLD},
        name="Paths",
    )
    tail = f"CVaR (worst {100 * result.case.risk.tail:g} %)"
    for name, value, ink in (("Expected", result.expected_value, GOOD), (tail, result.cvar, HOT)):
        figure.add_scatter(
            x=[value / scale] * 2, y=[0, 100], mode="lines", line={"color": ink, "dash": "dash"}, name=name
        )
    return Chart("Distribution of the value", figure, in_page=not math.isclose(values[0], values[-1], rel_tol=1e-6))


def frontier(result: TreeResult, analysis: Analysis) -> Chart:
    scale, unit = money_scale((v for p in analysis.plans for v in (p.cvar, p.expected_value)), result.case.currency)
    figure = new_figure(f"CVaR ({unit})", f"Expected value ({unit})", height=340)
    figure.add_scatter(
        x=[plan.cvar / scale for plan in analysis.plans],
        y=[plan.expected_value / scale for plan in analysis.plans],
        text=[plan.label for plan in analysis.plans],
        mode="markers+text",
        textposition="top center",
        marker={"color": MUTED, "size": 8},
        name="Plans compared",
        cliponaxis=False,
    )
    figure.add_scatter(
        x=[point.cvar / scale for point in analysis.frontier],
        y=[point.expected_value / scale for point in analysis.frontier],
        mode="lines+markers",
        marker={"color": COLD, "size": 10},
        name="Frontier",
    )
    note = f"The CVaR is the mean of the worst {100 * result.case.risk.tail:g} % of outcomes. Up and right is better."
    return Chart("Risk frontier", figure, note)


def cash_flows(result: TreeResult, parts: Mapping[str, Sequence[float]]) -> Chart:
    """Stacked yearly flows, the first of them today, and their discounted running total."""
    years = list(range(len(next(iter(parts.values())))))
    scale, unit = money_scale((flow for flows in parts.values() for flow in flows), result.case.currency)
    figure = new_figure("Year", f"Cash flow ({unit})", barmode="relative", height=420)
    earned = cycle([COLD, GOOD])
    spent = cycle([HOT, colour(1)])
    for name, flows in parts.items():
        if any(flows):
            figure.add_bar(
                x=years,
                y=[flow / scale for flow in flows],
                name=name,
                marker_color=next(earned if sum(flows) > 0 else spent),
            )
    present = [
        sum(flows[year] for flows in parts.values()) / (1 + result.case.interest) ** year / scale for year in years
    ]
    figure.add_scatter(x=years, y=list(accumulate(present)), name="Discounted total", line_color=INK, mode="lines")
    return Chart("Expected cash flows" if result.uncertain else "Cash flows", figure)


def value_sankey(result: TreeResult, present_values: Mapping[str, float]) -> Chart:
    """Earnings (positive) and costs (negative) by name, and the net present value that they leave."""
    net = sum(present_values.values())
    parts = {**present_values, "Net present value" if net >= 0 else "Net loss": -net}
    colours = {name: COLD if value > 0 else HOT for name, value in parts.items()}
    colours |= {"Net present value": GOOD, "": MUTED}
    scale, unit = money_scale(parts.values(), result.case.currency)
    figure = sankey_figure([(name, "", value / scale) for name, value in parts.items()], colours=colours, wrap=28)
    note = f"{'Expected present' if result.uncertain else 'Present'} values in {unit}."
    return Chart("Where the money comes from and goes", figure, note)
