"""Parallel coordinates that can be filtered. They are plain SVG, because Plotly's need WebGL, which not all have."""

import textwrap
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from heatloom_core.report import number
from heatloom_core.report.charts import COLD, INK, MUTED
from heatloom_core.report.svg import Canvas

SPACING = 125.0
TOP = 72.0
BOTTOM = 340.0
HALO = {"stroke": "white", "stroke_width": 3, "paint_order": "stroke", "pointer_events": "none"}


class Line(NamedTuple):
    name: str
    colour: str
    width: float
    """Wider lines are drawn on top."""


def parallel_axes(columns: Mapping[str, Sequence[float]], lines: Sequence[Line]) -> str:
    """One axis per column that varies, and one line per row."""
    columns = {title: values for title, values in columns.items() if len(_ticks(values)) > 1} or columns
    canvas = Canvas()
    places = [SPACING * (index + 0.5) for index in range(len(columns))]
    scales = [_ticks(values) for values in columns.values()]
    heights = [_heights(values, ticks) for values, ticks in zip(columns.values(), scales, strict=True)]
    for row, line in sorted(enumerate(lines), key=lambda pair: pair[1].width):
        points = " ".join(f"{x:.1f},{column[row]:.1f}" for x, column in zip(places, heights, strict=True))
        style = {"class": "case", "fill": "none", "stroke": line.colour, "stroke_width": line.width}
        canvas.add("polyline", "", line.name, points=points, data_name=line.name, **style)
    for x, title, ticks in zip(places, columns, scales, strict=True):
        _draw_axis(canvas, x, title, ticks)
    status = f"{len(lines)} of {len(lines)} shown"
    canvas.add("text", status, "", x=8, y=BOTTOM + 36, font_size=13, fill=INK, **{"class": "status"})
    script = files(__package__).joinpath("filter.js").read_text(encoding="utf-8")
    picture = canvas.render(max(SPACING * len(columns), 500), BOTTOM + 46)
    return picture.removesuffix("</svg>") + f"<script>//<![CDATA[\n{script}//]]></script></svg>"


def _draw_axis(canvas: Canvas, x: float, title: str, ticks: Sequence[float]) -> None:
    canvas.line([(x, TOP), (x, BOTTOM)], MUTED, 1.2)
    rows = textwrap.wrap(title, 18, max_lines=3, placeholder="…")
    for row, words in enumerate(rows):
        canvas.text(x, TOP - 20 - 15 * (len(rows) - 1 - row), words)
    for tick, y in zip(ticks, _heights(ticks, ticks), strict=True):
        canvas.line([(x - 4, y), (x, y)], MUTED, 1.2)
        canvas.add("text", number(tick, 5), "", x=x - 7, y=y + 4, font_size=11, text_anchor="end", fill=INK, **HALO)
    brush = {"class": "brush", "fill": COLD, "opacity": 0.4}
    canvas.add("rect", "", "", x=x - 6, y=TOP, width=12, height=0, **brush)
    grip = {"class": "grip", "fill": "transparent", "style": "cursor:crosshair;touch-action:none"}
    canvas.add("rect", "", "", x=x - 16, y=TOP - 14, width=32, height=BOTTOM - TOP + 28, **grip)


def _ticks(values: Sequence[float]) -> list[float]:
    """Round values that span the column."""
    low = min(values)
    high = max(values)
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return [low]
    magnitude = 10 ** np.floor(np.log10((high - low) / 5))
    step = next(magnitude * m for m in (1, 2, 5, 10) if (high - low) / (magnitude * m) <= 6)
    return [float(step * k) for k in range(int(np.floor(low / step + 1e-3)), int(np.ceil(high / step - 1e-3)) + 1)]


def _heights(values: Sequence[float], ticks: Sequence[float]) -> list[float]:
    if len(ticks) == 1:
        return [(TOP + BOTTOM) / 2] * len(values)
    return list(map(float, np.interp(values, [ticks[0], ticks[-1]], [BOTTOM, TOP])))
