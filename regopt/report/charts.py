"""Charts of a plan and of its regressions."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED, new_figure, wrapped
from regopt.appraisal import Plan
from regopt.case import RegoptCase
from regopt.experiments import Run
from regopt.fitting import Regression


def profit_waterfall(items: Sequence[tuple[str, float]], unit: str) -> Any:
    least = 1e-6 * max(abs(amount) for _, amount in items)
    shown = sorted((item for item in items if abs(item[1]) > least), key=lambda item: item[1] < 0)
    figure = new_figure(unit, height=110 + 38 * len(shown), yaxis_autorange="reversed", yaxis_type="category")
    return figure.add_waterfall(
        orientation="h",
        y=[*(wrapped(name) for name, _ in shown), "Profit"],
        x=[*(amount for _, amount in shown), 0],
        measure=["relative"] * len(shown) + ["total"],
        increasing_marker_color=GOOD,
        decreasing_marker_color=HOT,
        totals_marker_color=COLD,
        connector_line={"color": MUTED, "width": 1},
    )


def duration_curve(case: RegoptCase, plan: Plan) -> Any:
    periods = sorted(plan.operation, key=lambda operation: -operation.heat_demand)
    edges = [0.0, *accumulate(operation.hours for operation in periods)]
    figure = new_figure("Hours a year", "Heat (MW)", yaxis_rangemode="tozero", showlegend=True)
    steps = {"x": edges, "mode": "lines", "line_shape": "hv"}
    added, today, demand = (
        [getattr(op, key) for op in [*periods, periods[-1]]] for key in ("heat", "heat_today", "heat_demand")
    )
    sold = [before + more for before, more in zip(today, added, strict=True)]
    figure.add_scatter(y=sold, name="Heat sold", fill="tozeroy", line={"color": HOT, "width": 0}, **steps)
    figure.add_scatter(y=demand, name="Demand in each period", line={"color": INK, "width": 1.5}, **steps)
    if any(today):
        figure.add_scatter(y=today, name="Sold today", line={"color": HOT, "width": 1.5, "dash": "dash"}, **steps)
    curve = [(point.hours, point.heat_demand) for point in case.duration_curve]
    if case.series:
        aligned = case.series.aligned()
        loads = sorted(aligned["series", "heat_demand"].tolist(), reverse=True)
        curve = [((row + 0.5) * aligned.step, load) for row, load in enumerate(loads)]
    if curve:
        hours, load = zip(*curve[:: 1 + len(curve) // 400], curve[-1], strict=True)
        line = {"color": COLD, "dash": "dot"}
        figure.add_scatter(x=list(hours), y=list(load), name="Duration curve", mode="lines", line=line)
    return figure


def parity(runs: Sequence[Run], regression: Regression, response: str, unit: str) -> Any:
    simulated = [run.responses[response] for run in runs]
    predicted = [regression.predict(run.factors) for run in runs]
    ends = [min(simulated), max(simulated)]
    figure = new_figure(f"Simulator ({unit})", f"Regression ({unit})", height=260, showlegend=False)
    figure.add_scatter(x=ends, y=ends, mode="lines", line={"color": MUTED, "width": 1}, hoverinfo="skip")
    return figure.add_scatter(x=simulated, y=predicted, mode="markers", name=response, marker_color=COLD)


def residuals(runs: Sequence[Run], regression: Regression, response: str, unit: str) -> Any:
    predicted = [regression.predict(run.factors) for run in runs]
    misses = [run.responses[response] - value for run, value in zip(runs, predicted, strict=True)]
    figure = new_figure(f"Regression ({unit})", f"Residual ({unit})", height=260, showlegend=False)
    return figure.add_scatter(x=predicted, y=misses, mode="markers", name=response, marker_color=COLD)
