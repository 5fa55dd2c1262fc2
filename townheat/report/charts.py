"""The dispatch, the years, the cash flows and the risks as charts."""

from collections.abc import Callable
from itertools import accumulate, cycle
from typing import Any

import numpy as np

from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED, money_scale, new_figure
from townheat.model.year import Floats
from townheat.names import EXCHANGERS, HEAT_PUMP, READY_HEAT, STEAM
from townheat.records import Hours, Party, PlanYear, Risk
from townheat.report.words import ITEMS, capital
from townheat.result import HeatResult

_SITE = {EXCHANGERS: "#2e8b57", HEAT_PUMP: "#7cc49a", STEAM: "#1aa3a3", READY_HEAT: "#4c9f70"}
_TOWN = ["#e08a1e", "#c8412d", "#8c6d46", "#b5578f", "#a3a31a", "#5b6673"]
_STORE = "#7b5cb8"
Layers = dict[str, tuple[Floats, str]]


def layers(hours: Hours) -> Layers:
    """MW that reach the town from each source, the steadiest first, each with its colour."""
    found = {}
    leaving = np.sum([*hours.site.values()], axis=0)
    for name, flow in hours.site.items():
        arrives = np.array(flow) * hours.link["delivered"] / np.maximum(leaving, 1e-12)
        found[_site_label(name)] = arrives, _SITE[name]
    colours = dict(zip(hours.plants, cycle(_TOWN), strict=False))
    for name, flow in sorted(hours.plants.items(), key=lambda item: -sum(item[1]) / (max(item[1]) or 1)):
        distinct = f"{capital(name)} " if capital(name) in found else capital(name)
        found[distinct] = np.array(flow), colours[name]
    return {name: layer for name, layer in found.items() if layer[0].max() > 1e-6}


def _site_label(name: str) -> str:
    return capital(name if name == HEAT_PUMP else f"site {name}")


def _stack(figure: Any, x: Any, hours: Hours, reduce: Callable[[Floats], Floats], shape: str) -> Any:
    """What goes into the stores stands above the load, and what comes out of them fills up to it.

    `reduce` turns the values of all steps into one for each of `x`.
    """
    stacked = {name: (reduce(values), colour) for name, (values, colour) in layers(hours).items()}
    if hours.charges:
        charge = reduce(np.sum([*hours.charges.values()], axis=0))
        stacked["From storage"] = np.maximum(-charge, 0), _STORE
    for name, (values, colour) in stacked.items():
        if values.max() > 1e-6:
            line = {"width": 0, "color": colour, "shape": shape}
            figure.add_scatter(
                x=x, y=values.round(3), name=name, stackgroup="heat", mode="lines", line=line, fillcolor=colour
            )
    line = {"color": INK, "width": 1.2, "shape": shape}
    return figure.add_scatter(x=x, y=reduce(np.array(hours.demand)).round(3), name="Load", mode="lines", line=line)


def _axis(hours: Hours, steps: Any) -> tuple[str, Any]:
    if hours.times:
        return "", [hours.times[step][:16] for step in steps]
    return "Day", 1 + steps * hours.step / 24


def year(hours: Hours) -> Any:
    """Daily means, or every step of a short series."""
    count = len(hours.demand)
    starts = np.arange(0, count, max(1, round(24 / hours.step)) if count * hours.step > 1000 else 1)

    def daily(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, starts) / np.diff([*starts, count]))

    title, x = _axis(hours, starts)
    return _stack(new_figure(title, "Heat (MW)", legend_traceorder="normal"), x, hours, daily, "linear")


def duration_curve(hours: Hours) -> Any:
    """The steps in order of load, as means of up to 120 groups."""
    groups = np.array_split(np.argsort(hours.demand, kind="stable")[::-1], min(120, len(hours.demand)))

    def means(values: Floats) -> Floats:
        return np.array([values[group].mean() for group in groups])

    x = np.cumsum([0, *map(len, groups[:-1])]) * hours.step
    figure = new_figure("Hours, from the highest load down", "Heat (MW)", legend_traceorder="normal")
    return _stack(figure, x, hours, means, "linear")


def week(hours: Hours, currency: str, *, coldest: bool) -> Any:
    """The seven days of highest load, or of lowest among those in which the site runs."""
    window = np.ones(round(168 / hours.step))
    sums = np.convolve(hours.demand, window, "valid")
    stopped = np.array(hours.link.get("flow", hours.demand)) <= 0
    idle = np.convolve(stopped, window, "valid") > 0.9 * len(window)
    steps = np.arange(len(window)) + int(sums.argmax() if coldest else (sums + idle * sums.max()).argmin())
    title, x = _axis(hours, steps)
    figure = new_figure(title, "Heat (MW)", height=360, legend_traceorder="normal")
    _stack(figure, x, hours, lambda values: values[steps], "hv")
    if np.ptp(prices := np.take(hours.electricity_price, steps)):
        line = {"color": INK, "width": 1, "dash": "dot"}
        figure.add_scatter(x=x, y=prices, name="Spot price", mode="lines", line=line, yaxis="y2")
        second = {"overlaying": "y", "side": "right", "showgrid": False, "title": f"Spot price ({currency}/MWh)"}
        figure.update_layout(yaxis2=second | {"rangemode": "tozero", "tickmode": "auto"})
    return figure


def heat_by_year(years: list[PlanYear]) -> Any:
    names = dict.fromkeys(name for each in years for name in each.heat)
    colours = dict(zip((name for name in names if name not in _SITE), cycle(_TOWN), strict=False)) | _SITE
    figure = new_figure("Year", "Heat (GWh)", barmode="relative", legend_traceorder="normal")
    for name in sorted(names, key=lambda name: name not in _SITE):
        heat = [each.heat.get(name, 0.0) / 1e3 for each in years]
        if np.abs(heat).max() > 1e-6:
            label = _site_label(name) if name in _SITE else capital(name)
            figure.add_bar(x=[each.year for each in years], y=heat, name=label, marker_color=colours[name])
    return figure.update_xaxes(tickformat="d", hoverformat="d")


def cash_flows(party: Party, currency: str) -> Any:
    scale, unit = money_scale(party.cash_flows, currency)
    flows = [flow / scale for flow in party.cash_flows]
    figure = new_figure("Year", unit, height=320)
    figure.add_bar(y=flows, name="In the year", marker_color=[GOOD if flow >= 0 else HOT for flow in flows])
    return figure.add_scatter(y=list(accumulate(flows)), name="So far", mode="lines", line_color=INK)


def tornado(result: HeatResult, risk: Risk) -> Any:
    gains = [gain for swing in risk.swings for gain in (swing.gain_at_low, swing.gain_at_high)]
    scale, unit = money_scale(gains, result.case.currency)
    centre = (result.project.gain if result.project else result.gain or 0.0) / scale
    swings = risk.swings[::-1]
    names = [f"{capital(ITEMS[swing.item])}<br>{100 * swing.low:.3g} to {100 * swing.high:.3g} %" for swing in swings]
    figure = new_figure(f"Gain of the project ({unit}/year)", height=130 + 46 * len(names), barmode="overlay")
    for end, colour in (("low", COLD), ("high", "#e08a1e")):
        moves = [getattr(swing, f"gain_at_{end}") / scale - centre for swing in swings]
        figure.add_bar(y=names, x=moves, base=centre, orientation="h", name=f"At the {end} end", marker_color=colour)
    return figure.add_vline(x=centre, line_color=MUTED).update_xaxes(rangemode="tozero")
