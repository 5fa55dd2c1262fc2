"""Charts of a fuel plan."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from fuelopt.case import FOSSIL, Place
from fuelopt.records import PlantPeriod, SupplyCurve
from fuelopt.result import FuelResult
from fuelopt.roads import map_positions
from heatloom_core.report import number
from heatloom_core.report.charts import COLD, HOT, INK, MUTED, colour, new_figure, wrapped
from heatloom_core.report.sankey import sankey_figure

_LINE_WIDTHS = (0.7, 1.5, 3, 6)
_NAMED_SOURCES = 12


def _colours(result: FuelResult) -> dict[str, str]:
    return {fuel.name: colour(index) for index, fuel in enumerate(result.case.assortments)} | {FOSSIL: INK}


def _stacked_mix(result: FuelResult, groups: dict[str, Iterable[PlantPeriod]]) -> Any:
    height = 300 + 20 * len(result.case.assortments) + 16 * max(wrapped(name, 14).count("<br>") for name in groups)
    figure = new_figure("", "Fuel (GWh)", height=height, barmode="stack", xaxis_type="category", showlegend=True)
    for fuel, shade in _colours(result).items():
        amounts = [sum(period.mix.get(fuel, 0.0) for period in periods) for periods in groups.values()]
        if any(amounts):
            figure.add_bar(
                x=[wrapped(name, 14) for name in groups], y=amounts, name=wrapped(fuel, 40), marker_color=shade
            )
    return figure


def mix_by_plant(result: FuelResult) -> Any:
    return _stacked_mix(result, {plant.name: plant.periods for plant in result.plants})


def mix_by_period(result: FuelResult) -> Any:
    periods = enumerate(result.case.periods)
    return _stacked_mix(result, {p.name: [plant.periods[t] for plant in result.plants] for t, p in periods})


def supply_curve(curve: SupplyCurve, demand: float, currency: str) -> Any:
    figure = new_figure("Demand (GWh/year)", f"Price ({currency}/MWh)", height=320)
    corners = [p.demand for p in curve.points]
    marginal = [p.marginal_price for p in curve.points]
    figure.add_scatter(x=corners, y=marginal, mode="lines", line={"shape": "vh", "color": HOT}, name="Marginal")
    smooth = np.union1d(corners, np.linspace(0, corners[-1], 80)).tolist()
    figure.add_scatter(
        x=smooth, y=list(map(curve.average_price, smooth)), mode="lines", line_color=COLD, name="Average"
    )
    if 0 < demand <= corners[-1]:
        figure.add_scatter(
            x=[demand], y=[curve.average_price(demand)], mode="markers", marker_color=INK, name="As planned"
        )
    return figure


def stocks(result: FuelResult) -> Any:
    figure = new_figure("", "Stock (GWh)", height=300, barmode="stack", xaxis_type="category", showlegend=True)
    for terminal in result.case.terminals:
        rows = [row for row in result.terminals if row.terminal == terminal.name]
        figure.add_bar(x=[wrapped(row.period, 14) for row in rows], y=[row.stock for row in rows], name=terminal.name)
    return figure


def region_map(result: FuelResult) -> Any | None:
    """The places that have coordinates, and the flows between them. None if no source or no plant has any."""
    case = result.case
    ends: list[Place] = [*case.terminals, *case.plants]
    positions = map_positions([*case.sources, *ends]).round(2)
    sources = positions[: len(case.sources)]
    others = positions[len(case.sources) :]
    if np.isnan(sources).all() or np.isnan(others[len(case.terminals) :]).all():
        return None
    figure = new_figure("East (km)", "North (km)", height=620, yaxis_scaleanchor="x")
    figure.update_xaxes(zeroline=False).update_yaxes(zeroline=False)
    _draw_roads(figure, result, sources, dict(zip((place.name for place in ends), others, strict=True)))
    _draw_sources(figure, result, sources)
    split = len(case.terminals)
    for name, part, symbol in (("Terminal", slice(split), "diamond"), ("Plant", slice(split, None), "square")):
        x, y = others[part].T.tolist()
        marker = {"color": INK, "size": 10, "symbol": symbol, "line": {"color": "white", "width": 1}}
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, hovertext=[p.name for p in ends[part]], name=name)
    _label(figure, ends[split:], others[split:], float(np.nanmax(np.nanmax(positions, 0) - np.nanmin(positions, 0))))
    return figure


def _draw_sources(figure: Any, result: FuelResult, sources: Any) -> None:
    """The area of a marker shows the supply, and an open one is a source that is not used."""
    largest = max(source.supply for source in result.sources) or 1.0
    widest = 26 if len(sources) < 200 else 10
    for fuel, shade in _colours(result).items():
        rows = [row for row, source in enumerate(result.sources) if source.assortment == fuel]
        uses = [result.sources[row] for row in rows]
        marker: dict[str, Any] = {
            "color": shade,
            "size": [3 + widest * (use.supply / largest) ** 0.5 for use in uses],
            "symbol": ["circle" if use.used > 1e-6 else "circle-open" for use in uses],
        }
        tips = [f"{use.name}: {number(use.used, 3)} of {number(use.supply, 3)} GWh" for use in uses]
        x, y = sources[rows].T.tolist()
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, hovertext=tips, hoverinfo="text", name=fuel)


def _label(figure: Any, places: list[Place], positions: Any, span: float) -> None:
    """Name each plant above its mark, or below it if a neighbour's name is there."""
    for row, (place, (x, y)) in enumerate(zip(places, positions, strict=True)):
        if not np.isnan(x):
            crowded = (np.abs(positions[:row] - (x, y)) < (span / 4, span / 14)).all(axis=1).sum()
            label = wrapped(place.name, 26)
            shift = (-17 * crowded if crowded else 17) * (1 + label.count("<br>") / 2)
            figure.add_annotation(x=x, y=y, text=label, showarrow=False, yshift=shift, bgcolor="rgba(255,255,255,.75)")


def _draw_roads(figure: Any, result: FuelResult, sources: Any, others: dict[str, Any]) -> None:
    roads: dict[tuple[float, ...], float] = defaultdict(float)
    for flow in result.flows:
        start = others[flow.origin] if flow.leg == "from terminal" else sources[flow.origin_row]
        if flow.distance and not np.isnan(ends := (*start, *others[flow.destination])).any():
            roads[ends] += flow.energy
    largest = max(roads.values(), default=1.0)
    lines = defaultdict[float, list[Any]](list)
    for ends, energy in roads.items():
        width = _LINE_WIDTHS[min(int((energy / largest) ** 0.5 * len(_LINE_WIDTHS)), len(_LINE_WIDTHS) - 1)]
        lines[width if len(roads) < 300 else width / 4] += [ends[:2], ends[2:], (None, None)]
    for width, points in lines.items():
        x, y = zip(*points, strict=True)
        line = {"color": MUTED, "width": width}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, opacity=0.6, hoverinfo="skip", showlegend=False)


def flow_diagram(result: FuelResult) -> Any:
    """A Sankey diagram. Of many sources, the small ones are gathered by assortment."""
    sold = Counter[tuple[str, str]]()
    for flow in result.flows:
        sold.update({(flow.origin, flow.assortment): flow.energy * (flow.leg != "from terminal")})
    named = {source: ", ".join(source) for source, _ in sold.most_common(_NAMED_SOURCES)}
    bands = [(FOSSIL, plant.name, plant.fossil) for plant in result.plants]
    for flow in result.flows:
        source = named.get((flow.origin, flow.assortment), f"other {flow.assortment}")
        bands.append((flow.origin if flow.leg == "from terminal" else source, flow.destination, flow.energy))
    return sankey_figure(bands, "GWh")
