"""Charts of a network."""

from typing import Any

from fhen.case import NetworkCase
from fhen.network import Network
from fhen.targets import EnergyTarget, composite_curve
from heatloom_core.charts import COLD, GOOD, HOT, new_figure


def composite_curves(case: NetworkCase, targets: list[EnergyTarget]) -> Any:
    """The first period is drawn; the legend switches the others on."""
    figure = new_figure("Heat (kW)", f"Temperature ({case.degree})", showlegend=len(targets) > 1)
    for period, (name, target) in enumerate(zip(case.period_names(), targets, strict=True)):
        for hot in (True, False):
            temperature, above = composite_curve(case, period, hot)
            figure.add_scatter(
                x=(above.max(initial=0.0) - above + (0 if hot else target.cold)).tolist(),
                y=temperature.tolist(),
                mode="lines",
                line_color=HOT if hot else COLD,
                name=name,
                legendgroup=name,
                showlegend=hot,
                visible=True if period == 0 else "legendonly",
            )
    return figure


def period_loads(case: NetworkCase, network: Network) -> Any:
    figure, names = new_figure("", "Heat (kW)", barmode="stack", xaxis_type="category"), case.period_names()
    for kind, label, colour in (
        ("exchanger", "Recovered", GOOD),
        ("heater", "Heating", HOT),
        ("cooler", "Cooling", COLD),
    ):
        figure.add_bar(x=names, y=[network.heat(kind, p) for p in range(len(names))], name=label, marker_color=colour)
    return figure
