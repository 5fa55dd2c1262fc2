"""The charts of a steam result. A long year is drawn as daily means; duration curves keep every period."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from heatloom_core.report.charts import COLD, HOT, INK, colour, new_figure, wrapped
from millplan.steam.records import Dispatch, Flexibility
from millplan.steam.year import day_numbers

MOST_POINTS = 1500
Values = Sequence[float]


def _steps(dispatch: Dispatch, values: Values) -> dict[str, Any]:
    """A staircase over the days of operation."""
    hours = np.array(dispatch.hours)
    heights = np.array(values, dtype=float)
    if len(hours) > MOST_POINTS:
        day = np.unique(day_numbers(hours), return_inverse=True)[1]
        hours, heights = np.bincount(day, hours), np.bincount(day, hours * heights) / np.bincount(day, hours)
    return {"x": (np.r_[0, hours.cumsum()] / 24).round(3), "y": np.r_[heights, heights[-1]].round(2), "mode": "lines"}


def _legend_room(series: Mapping[str, Values]) -> int:
    """On a phone each entry of the legend takes a line, at the cost of the plot."""
    return 20 * max(0, len(series) - 2)


def _over_the_year(y_title: str, height: int = 380) -> Any:
    return new_figure("Day of operation", y_title, height=height, hovermode="x unified", legend_traceorder="normal")


def stacked(dispatch: Dispatch, series: Mapping[str, Values], y_title: str) -> Any:
    figure = _over_the_year(y_title, 380 + _legend_room(series))
    for index, (name, values) in enumerate(series.items()):
        style = {"stackgroup": "all", "fillcolor": colour(index), "line": {"width": 0, "shape": "hv"}}
        figure.add_scatter(name=name, **_steps(dispatch, values), **style)
    return figure.update_layout(showlegend=True)


def lines(dispatch: Dispatch, series: Mapping[str, Values], y_title: str) -> Any:
    figure = _over_the_year(y_title, 300 + _legend_room(series))
    for name, values in series.items():
        figure.add_scatter(name=name, line={"width": 1.3, "shape": "hv"}, **_steps(dispatch, values))
    return figure.update_layout(showlegend=True)


def duration_curves(dispatch: Dispatch, series: Mapping[str, Values], y_title: str) -> Any:
    figure = new_figure("Hours at or above", y_title, height=320 + _legend_room(series))
    hours = np.array(dispatch.hours)
    for name, values in series.items():
        order = np.argsort(values)[::-1]
        shown = np.unique(np.linspace(0, len(order) - 1, MOST_POINTS).round().astype(int))
        heights = np.array(values)[order][shown].round(2)
        x = np.r_[0, hours[order].cumsum()[shown]]
        y = np.r_[heights[0], heights]
        figure.add_scatter(x=x, y=y, name=name, mode="lines", line={"shape": "vh"})
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=len(series) > 1)


def balance_bars(headers: Sequence[str], flows: Sequence[tuple[str, Any]]) -> Any:
    """A kind of flow has one colour and one legend entry, whichever way it goes."""
    figure = new_figure("Steam (kg/s)", height=170 + 44 * len(headers), barmode="relative")
    labels = [wrapped(header, 16) for header in headers]
    colours = dict[str, str]()
    for kind, values in flows:
        if values.any():
            style = {"showlegend": kind not in colours, "marker_color": colours.setdefault(kind, colour(len(colours)))}
            figure.add_bar(y=labels, x=values, name=kind, legendgroup=kind, orientation="h", **style)
    return figure.update_yaxes(autorange="reversed", type="category")


def band(dispatch: Dispatch, flexibility: Flexibility) -> Any:
    figure = _over_the_year("Power (MW)")
    figure.add_scatter(
        name="At the low price", line={"color": COLD, "width": 1, "shape": "hv"}, **_steps(dispatch, flexibility.low)
    )
    figure.add_scatter(
        name="At the high price",
        line={"color": HOT, "width": 1, "shape": "hv"},
        fill="tonexty",
        fillcolor="rgba(224,138,30,0.3)",
        **_steps(dispatch, flexibility.high),
    )
    planned = {"mode": "markers", "marker": {"color": INK, "size": 3}}
    return figure.add_scatter(name="As planned", **_steps(dispatch, dispatch.power) | planned)
