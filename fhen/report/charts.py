"""Charts of a network."""

from itertools import accumulate
from typing import Any

from fhen.case import NetworkCase
from fhen.model.targets import composite_curve
from fhen.network import Network
from fhen.result import EnergyTarget, Fouling, Replayed, Step
from heatloom_core.report.charts import COLD, GOOD, HOT, INK, money_scale, new_figure


def composite_curves(case: NetworkCase, targets: list[EnergyTarget]) -> Any:
    """The first three periods are drawn; the legend switches any others on."""
    figure = new_figure("Heat (kW)", f"Temperature ({case.degree})", showlegend=len(targets) > 1)
    for period, (name, target) in enumerate(zip(case.period_names(), targets, strict=True)):
        curves = {hot: composite_curve(case, period, hot) for hot in (True, False)}
        cooling = target.hot + curves[True].heat.max(initial=0.0) - curves[False].heat.max(initial=0.0)
        for hot, (temperature, above) in curves.items():
            figure.add_scatter(
                x=(above.max(initial=0.0) - above + (0 if hot else cooling)).tolist(),
                y=temperature.tolist(),
                mode="lines",
                line_color=HOT if hot else COLD,
                name=name,
                legendgroup=name,
                showlegend=hot,
                line_dash=("solid", "dash", "dot")[period % 3],
                visible=True if period < 3 else "legendonly",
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


def cost_against_target(
    case: NetworkCase, network: Network, alternatives: list[Network], targets: list[EnergyTarget]
) -> Any:
    shares = case.shares()
    figure = new_figure(
        "Mean heating (kW)",
        f"Cost ({case.currency}/year)",
        height=320,
        xaxis_rangemode="tozero",
        yaxis_rangemode="tozero",
    )
    for name, cost, colour in (
        ("Total", lambda n: n.tac, INK),
        ("Units", lambda n: n.capital_cost, COLD),
        ("Utilities", lambda n: n.utility_cost, HOT),
    ):
        everything = [network, *alternatives]
        figure.add_scatter(
            x=[n.mean_heat("heater", shares) for n in everything],
            y=[cost(n) for n in everything],
            text=["this network", *(f"alternative with {len(n.units)} units" for n in alternatives)],
            mode="markers",
            marker={
                "color": colour,
                "size": [13] + [8] * len(alternatives),
                "symbol": ["circle"] + ["circle-open"] * len(alternatives),
            },
            name=name,
        )
    least = sum(share * target.hot for share, target in zip(shares, targets, strict=True))
    top = 1.1 * max(n.tac for n in [network, *alternatives])
    return figure.add_scatter(
        x=[least] * 2, y=[0, top], mode="lines", line={"color": GOOD, "dash": "dot"}, name="Pinch target"
    )


def cost_by_units(network: Network, alternatives: list[Network], unit: str) -> Any:
    everything = sorted([network, *alternatives], key=lambda n: len(n.units))
    figure = new_figure("Units", f"Cost ({unit})", height=280, xaxis_dtick=1)
    sizes = [14 if n is network else 8 for n in everything]
    return figure.add_scatter(
        x=[len(n.units) for n in everything], y=[n.tac for n in everything], marker_size=sizes, name=""
    )


def saving_against_investment(steps: list[Step], currency: str) -> Any:
    scale, unit = money_scale([step.net_saving for step in steps], currency)
    figure = new_figure(
        f"Investment ({unit})", f"Saving ({unit}/year)", height=300, xaxis_rangemode="tozero", yaxis_rangemode="tozero"
    )
    return figure.add_scatter(
        x=[step.investment / scale for step in steps],
        y=[step.net_saving / scale for step in steps],
        text=[str(step.changes) for step in steps],
        mode="markers+text",
        marker={"size": 22, "color": COLD},
        textfont_color="white",
        cliponaxis=False,
        name="Changes",
    )


def replay(replayed: Replayed) -> Any:
    figure, edges = new_figure("Hour", "Heat (kW)", yaxis_rangemode="tozero"), [0.0, *accumulate(replayed.hours)]
    for key, colour in (("recovered", GOOD), ("heating", HOT), ("cooling", COLD), ("shortfall", INK)):
        if max(values := getattr(replayed, key)) > 1e-4 * max(replayed.recovered + replayed.heating):
            line = {"color": colour, "shape": "hv", "width": 1.5}
            figure.add_scatter(x=edges, y=[*values, values[-1]], mode="lines", line=line, name=key.capitalize())
    return figure


def coefficients(units: list[Fouling]) -> Any:
    figure = new_figure("", "U (% of clean)", height=320, xaxis_type="category", yaxis_rangemode="tozero")
    for unit in units:
        if not unit.at_least:
            shares = [100 * value / unit.clean_U for value in unit.by_period.values()]
            figure.add_scatter(x=list(unit.by_period), y=shares, name=unit.unit)
    return figure
