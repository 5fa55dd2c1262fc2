"""Charts of the fronts, the parties' costs, the prices, the regions and the periods."""

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np

from heatloom_core.report import number, rounded
from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED, colour, new_figure, wrapped
from millplan.district.inputs.profiles import Floats
from millplan.district.inputs.settings import Scope
from millplan.district.records import Deal
from millplan.district.report.formats import money_unit, party
from millplan.district.result import DistrictResult

MOST_FRONTS = 40


def fronts(result: DistrictResult) -> Any:
    """Each front is set against today's operation in its own sample."""
    sums = money_unit(result)
    studied = result.configuration
    scope = result.case.search.scope
    figure = new_figure("Emissions avoided (t/year)", f"Extra cost ({sums.unit}/year)", height=440, showlegend=True)
    for index, front in reversed(list(enumerate(result.fronts[:MOST_FRONTS]))):
        figure.add_scatter(
            x=[front.reference_emissions - point.emissions for point in front.points],
            y=[sums(point.cost - front.reference_cost) for point in front.points],
            text=[str(point.configuration) for point in front.points],
            mode="lines+markers" if index else "lines+markers+text",
            textposition="bottom right",
            cliponaxis=False,
            name="Samples" if index else "The case's own prices",
            legendgroup="samples" if index else "base",
            showlegend=index < 2,
            line={"color": MUTED, "width": 1} if index else {"color": COLD, "width": 2.5},
            marker_size=5 if index else 8,
            hovertemplate=f"Configuration %{{text}}<br>%{{x:,.0f}} t, %{{y:,.3~f}}<extra>{front.scenario.name}</extra>",
        )
    figure.add_scatter(x=[0], y=[0], mode="markers", name="Today", marker={"color": INK, "size": 9, "symbol": "square"})
    return figure.add_scatter(
        x=[result.reference.emissions.of(scope) - studied.emissions.of(scope)],
        y=[sums(studied.cost - result.reference.cost)],
        mode="markers",
        name=f"Configuration {studied.number}",
        marker={"color": HOT, "size": 15, "symbol": "circle-open", "line": {"width": 3}},
    )


def break_even_taxes(result: DistrictResult) -> Any:
    figure = new_figure("Avoided in the scope (t/year)", f"Tax ({money_unit(result).sign}/t)", showlegend=True)
    scopes: tuple[Scope, ...] = get_args(Scope)
    for index, scope in enumerate(scopes):
        shown = [each for each in result.configurations if each.break_even_tax[scope] is not None]
        figure.add_scatter(
            x=[result.reference.emissions.of(scope) - each.emissions.of(scope) for each in shown],
            y=[each.break_even_tax[scope] for each in shown],
            text=[f"Configuration {each.number}" for each in shown],
            mode="markers",
            name=scope.capitalize(),
            marker={"color": colour(index), "size": 8 + 5 * index, "symbol": "circle-open" if index else "circle"},
        )
    return figure


def party_costs(result: DistrictResult) -> Any:
    sums = money_unit(result)
    studied = result.configuration
    bars = {"Today": (result.reference.party_costs, MUTED), "Best alone": (result.alone.party_costs, colour(1))}
    if studied.deal.costs:
        bars["With the deal"] = studied.deal.costs, COLD
    else:
        bars["Before internal payments"] = studied.party_costs, COLD
    figure = new_figure(f"Cost ({sums.unit}/year)", height=130 + 70 * len(studied.party_costs))
    figure.update_yaxes(type="category", autorange="reversed", ticksuffix=" ")
    for name, (costs, fill) in bars.items():
        values = [sums(cost) for cost in costs.values()]
        labels = [number(value, 3) for value in values]
        figure.add_bar(
            y=list(map(wrapped, costs)),
            x=values,
            name=name,
            marker_color=fill,
            text=labels,
            insidetextfont_color="white" if fill == COLD else INK,
        )
    return figure.update_traces(orientation="h", textposition="auto", constraintext="none", textfont_size=11)


def price_map(result: DistrictResult, deals: Sequence[Deal], *, name_choice: bool = False) -> Any:
    """The town's gain over both limits."""
    town = result.case.parties()["town"]
    people = result.case.inhabitants
    paybacks = sorted({d.payback_limit for d in deals})
    changes = sorted({d.mill_change_limit for d in deals})
    gains: list[list[float | None]] = [[None] * len(paybacks) for _ in changes]
    roles = result.case.parties()
    across = f"Longest payback of {party(roles['operator'])} (years)" if "operator" in roles else ""
    figure = new_figure(across, f"Cost limit of {party(roles['mill'])} (% change)", height=360)
    for deal in deals:
        row = changes.index(deal.mill_change_limit)
        column = paybacks.index(deal.payback_limit)
        label = "none"
        if deal.costs:
            gain = deal.fallbacks[town] - deal.costs[town]
            gains[row][column] = gain = (
                gain / people if people and money_unit(result)(gain) else money_unit(result)(gain)
            )
            label = rounded(gain) + (f"<br>no. {deal.configuration}" if name_choice else "")
        figure.add_annotation(x=column, y=row, text=label, showarrow=False, font_size=12)
    colours = [[0, "#e8998c"], [0.5, "#fafafa"], [1, "#7cc49b"]]
    figure.add_heatmap(z=gains, colorscale=colours, zmid=0, showscale=False, xgap=2, ygap=2, hoverinfo="skip")
    for update, ticks in ((figure.update_xaxes, paybacks), (figure.update_yaxes, [100 * c for c in changes])):
        labels = [f"{tick:g}" if across or ticks is not paybacks else "" for tick in ticks]
        axis = {"showgrid": False, "zeroline": False, "range": [-0.5, len(ticks) - 0.5]}
        update(tickvals=list(range(len(ticks))), ticktext=labels, **axis)
    return figure


def regions(result: DistrictResult) -> Any:
    avoided = [region.avoided.total / 1e3 for region in result.regions]
    figure = new_figure("Avoided (kt/year)", height=110 + 44 * len(avoided), yaxis_autorange="reversed", xaxis_nticks=4)
    return figure.update_yaxes(type="category").add_bar(
        y=[wrapped(region.name) for region in result.regions],
        x=avoided,
        orientation="h",
        marker_color=[GOOD if amount >= 0 else HOT for amount in avoided],
    )


def duration_curve(result: DistrictResult, name: str, series: Floats) -> Any:
    figure = new_figure("Hours a year", height=260, showlegend=True)
    periods = sorted(result.periods, key=lambda period: -period.values[name])
    edges = np.cumsum([0.0, *(period.hours for period in periods)])
    shares = np.linspace(0, 1, 150)
    curve = np.quantile(series, 1 - shares)
    figure.add_scatter(x=(shares * edges[-1]).round(1).tolist(), y=curve.tolist(), name="Series", line_color=MUTED)
    steps = [period.values[name] for period in [*periods, periods[-1]]]
    return figure.add_scatter(x=edges.tolist(), y=steps, name="Periods", mode="lines", line_shape="hv", line_color=COLD)
