"""The chart style of every report."""

import math
import textwrap
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

HOT = "#c8412d"
COLD = "#2369b3"
GOOD = "#2e8b57"
MUTED = "#8a94a0"
INK = "#1d2733"
PALETTE = [COLD, "#e08a1e", GOOD, HOT, "#7b5cb8", "#1aa3a3", "#b5578f", "#8c6d46", MUTED, "#a3a31a"]
_DIGITS = {"separatethousands": True, "minexponent": 5, "ticklabelstandoff": 3}
"""On an axis in kW, `150k` would read as a second prefix."""


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def money_scale(amounts: Iterable[float], currency: str) -> tuple[float, str]:
    """What to divide a chart's money by, and the unit that it then has: millions only where there are millions."""
    return (1e6, f"million {currency}") if max(map(abs, amounts), default=0.0) >= 1e6 else (1.0, currency)


def wrapped(label: str, width: int = 22) -> str:
    """A long label broken into lines, so that it leaves room for the plot on a phone."""
    return "<br>".join(textwrap.wrap(label, width))


def new_figure(x_title: str = "", y_title: str = "", *, height: int = 380, **layout: Any) -> Any:
    """An empty Plotly figure in the house style. Its title belongs to the `Chart` that holds it."""
    import plotly.graph_objects as go

    axis = {"gridcolor": "#e6e9ed", "zerolinecolor": "#b9c0c9", "automargin": True, "title": {"standoff": 8}}
    axis |= _DIGITS
    style = {
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
        "colorway": PALETTE,
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 16, "t": 16, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "xaxis": axis,
        "yaxis": axis,
    }
    figure = go.Figure(layout={"template": {"layout": style}, "height": height})
    return figure.update_layout(xaxis_title_text=x_title, yaxis_title_text=y_title, **layout)


def is_flat(figure: Any) -> bool:
    """Whether a figure shows nothing: no data, bars or cells that are all alike, or only level lines of one length."""
    if all(map(_is_line, figure.data)):
        ends = [_values(trace.x)[:1] + _values(trace.x)[-1:] for trace in figure.data]
        return all(_all_alike(_values(trace.y)) for trace in figure.data) and _all_alike(ends)
    if any(map(_always_shows, figure.data)):
        return False
    return all(_all_alike(_gathered(figure, part)) for part in (_heights, _bases, _marker_places))


def _is_line(trace: Any) -> bool:
    return bool(trace.type == "scatter" and "lines" in (trace.mode or "lines"))


def _always_shows(trace: Any) -> bool:
    if trace.type == "sankey":
        return bool(_values(trace.link.value))
    return trace.type not in ("bar", "scatter", "heatmap")


def _gathered(figure: Any, part: Callable[[Any], list[Any]]) -> list[Any]:
    return [value for trace in figure.data for value in part(trace)]


def _heights(trace: Any) -> list[Any]:
    if trace.type == "heatmap":
        return [cell for row in _values(trace.z) for cell in _values(row)]
    if trace.type == "bar" and trace.orientation == "h":
        return _values(trace.x)
    return _values(trace.y) if trace.type in ("bar", "scatter") else []


def _bases(trace: Any) -> list[Any]:
    return _values(trace.base) if trace.type == "bar" else []


def _marker_places(trace: Any) -> list[Any]:
    return _values(trace.x) if trace.type == "scatter" and not _is_line(trace) else []


def _values(data: Any) -> list[Any]:
    return [value for value in (data if isinstance(data, Iterable) else [data]) if value is not None]


def _all_alike(values: list[Any]) -> bool:
    if not all(isinstance(value, Real) for value in values):
        return len(set(map(str, values))) == 1
    finite = [value for value in values if math.isfinite(value)]
    return not finite or math.isclose(min(finite), max(finite), rel_tol=1e-6, abs_tol=1e-12)
