"""Charts of the study's iteration and of its sensitivity to prices."""

from typing import Any

from heatloom.study.result import PricePoint
from heatloom_core.report.charts import INK, new_figure

_RATIO = "Electricity price / fuel price"


def flow_history(flows: list[list[float]], periods: list[str]) -> Any:
    figure = new_figure("Iteration", "Heat capacity flow (kW/K)", height=300, xaxis_dtick=1, yaxis_rangemode="tozero")
    for period, name in enumerate(periods):
        figure.add_scatter(y=[step[period] for step in flows], name=name)
    return figure


def investments(curve: list[PricePoint], own_ratio: float, unit: str) -> Any:
    figure = new_figure(_RATIO, f"Capital cost ({unit})", barmode="stack", showlegend=True)
    for label in dict.fromkeys(label for point in curve for label, cost in point.capital_costs.items() if cost):
        figure.add_bar(x=[p.price_ratio for p in curve], y=[p.capital_costs.get(label, 0) for p in curve], name=label)
    # Room above the bars for the mark's label.
    figure.update_yaxes(range=[0, 1.15 * max(sum(point.capital_costs.values()) for point in curve) or 1.0])
    return _mark(figure, own_ratio)


def income(curve: list[PricePoint], own_ratio: float, unit: str) -> Any:
    figure = new_figure(_RATIO, unit)
    ratios = [point.price_ratio for point in curve]
    figure.add_scatter(x=ratios, y=[point.income for point in curve], name="Income after fuel")
    figure.add_scatter(x=ratios, y=[point.profit for point in curve], name="Profit after capital")
    return _mark(figure, own_ratio)


def _mark(figure: Any, ratio: float) -> Any:
    return figure.add_vline(ratio, line={"color": INK, "dash": "dot", "width": 1}, annotation_text="this case")
