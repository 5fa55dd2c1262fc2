"""Charts of a site's targets."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from combsite.capital import cheapest
from combsite.case import TargetCase
from combsite.records import Profile, Structure
from combsite.result import TargetResult
from heatloom_core.report import number
from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED, new_figure, wrapped

ZONES_DRAWN = 6


def _draw(figure: Any, profile: Profile, name: str, sign: int = 1, **line: Any) -> None:
    """As arrays, which Plotly takes in without checking each number."""
    figure.add_scatter(
        x=sign * np.array(profile.heat), y=np.array(profile.temperature), mode="lines", name=name, line=line
    )


def _shifted_figure(case: TargetCase, **layout: Any) -> Any:
    return new_figure("Heat (kW)", f"Shifted temperature ({case.degree})", **layout)


def levels(rows: Sequence[tuple[str, float, float]]) -> Any:
    figure = new_figure("Heat (kW)", "", height=90 + 52 * len(rows), yaxis_autorange="reversed")
    for column, name, shade in ((1, "Heating", HOT), (2, "Cooling", COLD)):
        labels = [wrapped(row[0], 16) for row in rows]
        amounts = [row[column] for row in rows]
        figure.add_bar(y=labels, x=amounts, orientation="h", name=name, marker_color=shade)
    return figure


def composites(result: TargetResult) -> Any:
    figure = new_figure("Heat (kW)", f"Temperature ({result.case.degree})")
    _draw(figure, result.profiles.hot_composite, "Hot streams", color=HOT)
    _draw(figure, result.profiles.cold_composite, "Cold streams", color=COLD)
    return figure


def grand_composite(result: TargetResult) -> Any:
    figure = _shifted_figure(result.case, xaxis_rangemode="tozero", showlegend=True)
    _draw(figure, result.profiles.grand_composite, "Process", color=INK)
    if result.case.utilities:
        _draw(figure, result.profiles.placed_utilities, "Utilities", color=GOOD, dash="dot")
    marker = {"color": HOT, "size": 9}
    figure.add_scatter(x=[0] * len(result.pinches), y=result.pinches, mode="markers", marker=marker, name="Pinch")
    return figure.update_traces(cliponaxis=False)


def energy_by_approach(result: TargetResult) -> Any:
    figure = new_figure("Minimum approach (K)", "Heat (kW)", height=320)
    curve = result.approach_curve
    for key, name, shade in (("hot", "Heating", HOT), ("cold", "Cooling", COLD)):
        figure.add_scatter(
            x=[t.approach for t in curve], y=[getattr(t, key) for t in curve], name=name, line_color=shade
        )
    return figure.add_vline(result.pooled.approach, line={"color": MUTED, "dash": "dot"})


def cost_by_approach(result: TargetResult) -> Any:
    figure = new_figure("Minimum approach (K)", f"Cost ({result.case.currency}/year)", height=320)
    curve = result.approach_curve
    best = cheapest(result.approach_curve)
    for key, name, shade in (("total", "Total", INK), ("utility", "Utilities", HOT), ("capital", "Capital", COLD)):
        costs = [getattr(target, f"{key}_cost") for target in curve]
        figure.add_scatter(x=[target.approach for target in curve], y=costs, mode="lines", name=name, line_color=shade)
    if best:
        marker = {"color": GOOD, "size": 10}
        figure.add_scatter(x=[best.approach], y=[best.total_cost], mode="markers", marker=marker, name="Cheapest")
    return figure.add_vline(result.pooled.approach, line={"color": MUTED, "dash": "dot"})


def site_profiles(result: TargetResult) -> Any:
    figure = _shifted_figure(result.case, height=440)
    profiles = result.profiles
    _draw(figure, profiles.site_sources, "Sources", -1, color=HOT)
    _draw(figure, profiles.site_sinks, "Sinks", color=COLD)
    if result.case.utilities:
        _draw(figure, profiles.site_raised, "Raised", -1, color=GOOD, dash="dot")
        _draw(figure, profiles.site_drawn, "Drawn", color=INK, dash="dot")
    return figure


def zone_curves(result: TargetResult) -> Any:
    """The largest zones are drawn; the legend switches the others on."""
    figure = _shifted_figure(result.case, height=440, xaxis_rangemode="tozero")
    figure.update_layout(legend={"y": -0.2, "yanchor": "top"})
    for rank, zone in enumerate(sorted(result.zones, key=lambda zone: -zone.hot - zone.cold)[:30]):
        _draw(figure, zone.grand_composite, zone.name, width=1.5)
        figure.data[-1].visible = True if rank < ZONES_DRAWN else "legendonly"
    return figure


def site_plan(case: TargetCase, structure: Structure) -> Any | None:
    """The zones that have coordinates, with an arrow for each built link. None if fewer than two have."""
    places = {zone.name: (zone.x, zone.y) for zone in case.zones if zone.x is not None}
    if len(places) < 2:
        return None
    figure = new_figure("East (m)", "North (m)", height=420, yaxis_scaleanchor="x", showlegend=False)
    figure.update_xaxes(zeroline=False).update_yaxes(zeroline=False)
    built = [link for link in structure.links if link.built and link.source in places and link.sink in places]
    for link in built:
        tail_x, tail_y = places[link.source]
        x, y = places[link.sink]
        width = 1.5 + 2.5 * link.duty / max(other.duty for other in built)
        ends = {"x": x, "y": y, "ax": tail_x, "ay": tail_y, "axref": "x", "ayref": "y"}
        tip = f"{number(link.duty)} kW"
        figure.add_annotation(**ends, text="", hovertext=tip, arrowhead=2, arrowwidth=width, arrowcolor=HOT, standoff=8)
    east, north = zip(*places.values(), strict=True)
    figure.add_scatter(x=east, y=north, mode="markers", marker={"color": INK, "size": 11}, hovertext=list(places))
    for name in places:
        _label_zone(figure, name, places, built)
    return figure


def _label_zone(figure: Any, name: str, places: dict[str, Any], links: Sequence[Any]) -> None:
    """The name stands on the side that faces away from the zone's arrows."""
    x, y = places[name]
    partners = [link.sink for link in links if link.source == name]
    partners += [link.source for link in links if link.sink == name]
    side = {"yanchor": "bottom", "yshift": 7}
    if sum(places[partner][1] - y for partner in partners) > 0:
        side = {"yanchor": "top", "yshift": -7}
    figure.add_annotation(x=x, y=y, text=wrapped(name, 14), showarrow=False, bgcolor="rgba(255,255,255,.75)", **side)
