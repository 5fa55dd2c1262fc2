"""The grid diagram: hot streams run to the right, cold ones to the left, and each exchanger joins two of them."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from fhen.case import NetworkCase
from fhen.inputs.streams import Stream
from fhen.model.targets import energy_targets
from fhen.network import Exchanger, Network
from heatloom_core.report import Drawing, number
from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED
from heatloom_core.report.svg import Canvas
from heatloom_core.schema import in_period

_COLUMN, _LANE, _RADIUS, _PINCH = 78, 54, 12, "#7b5cb8"
_LONGEST_NAME, _MOST_UNITS = 9, 250
_MARK_COLOURS = {"new": GOOD, "moved": "#c26f00", "enlarged": "#148585"}
_HALO: dict[str, Any] = {"stroke": "white", "stroke_width": 3, "paint_order": "stroke"}
Knot = tuple[str, str]
"""A unit's name and the stream it sits on."""
Marks = dict[Knot, list[str]]


@dataclass(frozen=True)
class _Layout:
    x: dict[Knot, float]
    y: dict[Knot, float]
    stream_y: dict[str, float]
    left: float
    right: float
    bottom: float


def grid(title: str, case: NetworkCase, network: Network, marks: Marks | None = None) -> Drawing | str:
    """Of the period with the most heat."""
    names = case.period_names()
    if len(network.units) > _MOST_UNITS:
        return f"With more than {_MOST_UNITS} units, the network is too large to draw."
    shown = max(range(len(names)), key=lambda period: sum(unit.periods[period].duty for unit in network.units))
    when = f', in "{names[shown]}"' if len(names) > 1 else ""
    legend = (
        f"Duties in kW and temperatures in {case.degree}{when}. Hot streams run to the right, cold ones to the left. "
        "A dashed arc is a bypass; a purple mark is where a stream passes the pinch."
    )
    return Drawing(title, draw_grid(case, network, shown, energy_targets(case)[shown].pinch, marks), legend)


def draw_grid(
    case: NetworkCase, network: Network, period: int, pinches: list[float], marks: Marks | None = None
) -> str:
    streams = sorted(case.whole_streams(), key=lambda stream: not stream.is_hot)
    layout, canvas = _lay_out(streams, network), Canvas()
    profiles = {stream.name: _draw_stream(canvas, layout, network, stream, period) for stream in streams}
    for pinch in pinches:
        _draw_pinch(canvas, layout, case, profiles, pinch)
    for unit in network.units:
        if unit.kind == "exchanger":
            canvas.line([(layout.x[k], layout.y[k]) for k in ((unit.name, unit.hot), (unit.name, unit.cold))], MUTED)
    for unit in network.units:
        _draw_unit(canvas, layout, unit, period, marks or {})
    return canvas.render(layout.right + 50, layout.bottom)


def _lay_out(streams: list[Stream], network: Network) -> _Layout:
    y: dict[Knot, float] = {}
    after: dict[Knot, list[Knot]] = {}
    stream_y, top = {}, 40.0
    for stream in streams:
        path, step, before = network.paths.get(stream.name, []), 1 if stream.is_hot else -1, list[Knot]()
        for stage in path[::step]:
            for lane, branch in enumerate(stage):
                waits = before
                for name in branch[::step]:
                    y[name, stream.name], after[name, stream.name] = top + lane * _LANE, waits
                    waits = [(name, stream.name)]
            before = [(name, stream.name) for branch in stage for name in branch]
        stream_y[stream.name] = top
        top += _LANE * max(map(len, path), default=1) + 6
    columns = _columns(y, after)
    count = max(columns.values(), default=0) + 1
    hot = {stream.name for stream in streams if stream.is_hot}
    followed = {knot for waits in after.values() for knot in waits}
    for unit in network.units:
        if unit.kind == "cooler" and unit.hot in hot and (unit.name, unit.hot) not in followed:
            alone = [[unit.name]] in network.paths[unit.hot]
            columns[unit.name, unit.hot] = count - 1 if alone else columns[unit.name, unit.hot]
    left = 58 + 7.5 * min(24, max(len(stream.name) for stream in streams))
    x = {knot: left + _COLUMN * (column + 0.8) for knot, column in columns.items()}
    return _Layout(x, y, stream_y, left, left + _COLUMN * (count + 0.6), top - 14)


def _columns(y: dict[Knot, float], after: dict[Knot, list[Knot]]) -> dict[Knot, int]:
    """Both ends of a unit share the first free column. Where the two streams' orders conflict, its link is slanted."""
    waiting: dict[str, list[Knot]] = defaultdict(list)
    for knot in y:
        waiting[knot[0]].append(knot)
    column: dict[Knot, int] = {}
    taken: dict[int, list[tuple[float, float]]] = defaultdict(list)
    while waiting:
        ready = {name: [k for k in knots if all(w in column for w in after[k])] for name, knots in waiting.items()}
        name = max(ready, key=lambda n: (len(ready[n]) == len(waiting[n]), bool(ready[n]), -len(waiting[n])))
        low, high = min(y[k] for k in ready[name]), max(y[k] for k in ready[name])
        place = max((column[w] + 1 for knot in ready[name] for w in after[knot]), default=0)
        while any(low <= bottom and top <= high for top, bottom in taken[place]):
            place += 1
        taken[place].append((low, high))
        column |= dict.fromkeys(ready[name], place)
        waiting[name] = [knot for knot in waiting[name] if knot not in column]
        if not waiting[name]:
            del waiting[name]
    return column


def _draw_stream(
    canvas: Canvas, layout: _Layout, network: Network, stream: Stream, period: int
) -> list[tuple[float, float]]:
    """Returns (x, temperature) from the supply, before and after each stage."""
    duties = {unit.name: unit.periods[period].duty for unit in network.units}
    y, colour, way = layout.stream_y[stream.name], HOT if stream.is_hot else COLD, 1 if stream.is_hot else -1
    start, end = (layout.left, layout.right)[::way]
    temperature, passed = in_period(stream.t_in, period), 0.0
    profile, path = [(start, temperature)], network.paths.get(stream.name, [])
    canvas.line([(start, y), (end - 4 * way, y)], colour, 2)
    canvas.arrow_head(end, y, way, 0, colour)
    for stage in path:
        xs = [layout.x[name, stream.name] for branch in stage for name in branch]
        first, last = min(xs) - 0.48 * _COLUMN, max(xs) + 0.48 * _COLUMN
        for lane in range(1, len(stage)):
            low = y + lane * _LANE
            canvas.line([(first, y), (first, low), (last, low), (last, y)], colour, 1.5)
        entry, leave = (first, last)[::way]
        profile.append((entry, temperature))
        passed += sum(duties[name] for branch in stage for name in branch)
        temperature = stream.temperature(period, passed)
        profile.append((leave, temperature))
        if stage is not path[-1]:
            canvas.text(leave + 0.02 * _COLUMN * way, y - 6, f"{temperature:.1f}", 10, fill=colour, **_HALO)
    profile.append((end, temperature))
    short = stream.name if len(stream.name) <= 24 else stream.name[:23] + "…"
    canvas.text(4, y + 4, short, 13, "start", colour, font_weight=600)
    left, right = (profile[0][1], temperature)[::way]
    canvas.text(layout.left - 5, y + 4, f"{left:.1f}", 11, "end", colour)
    canvas.text(layout.right + 5, y + 4, f"{right:.1f}", 11, "start", colour)
    return profile


def _draw_pinch(
    canvas: Canvas, layout: _Layout, case: NetworkCase, profiles: dict[str, list[tuple[float, float]]], pinch: float
) -> None:
    """A mark where each stream passes its pinch temperature. An economic network may well exchange across it."""
    for stream in case.whole_streams():
        level, y = pinch + case.shift(stream) * (1 if stream.is_hot else -1), layout.stream_y[stream.name]
        for (x0, t0), (x1, t1) in pairwise(profiles[stream.name]):
            if min(t0, t1) - 1e-6 <= level <= max(t0, t1) + 1e-6:
                # Inside a stage it is drawn at the nearer end, where no unit hides it.
                x = x0 if abs(level - t0) <= abs(level - t1) else x1
                canvas.line([(x, y - 3), (x, y + 13)], _PINCH, 3, stroke_opacity=0.7)
                break


def _draw_unit(canvas: Canvas, layout: _Layout, unit: Exchanger, period: int, marks: Marks) -> None:
    fill, ink = {"heater": (HOT, "white"), "cooler": (COLD, "white")}.get(unit.kind, ("white", INK))
    duty, name = unit.periods[period].duty, unit.name
    tip = f"{name}: {unit.hot} to {unit.cold}, {number(duty)} kW, {number(unit.area)} m²"
    label = name if len(name) <= _LONGEST_NAME else f"{name[:4]}…{name[-3:]}"
    size = 10 if len(label) < 4 else 9 if len(label) < 7 else 8
    half = max(_RADIUS, 0.29 * size * len(label) + 3)
    for side, stream in (("hot", unit.hot), ("cold", unit.cold)):
        if (knot := (name, stream)) not in layout.x:
            continue
        x, y, own = layout.x[knot], layout.y[knot], [*marks.get(knot, []), *marks.get((name, ""), [])]
        if unit.bypass_side == side:
            arc = f"M{x - half - 3:.1f},{y:.1f} a{half + 3:.1f},18 0 0 1 {2 * half + 6:.1f},0"
            canvas.add("path", d=arc, fill="none", stroke=INK, stroke_dasharray="3 2")
        edge = _MARK_COLOURS[own[0]] if own else INK if ink == INK else fill
        box = {"x": x - half, "y": y - _RADIUS, "width": 2.0 * half, "height": 2 * _RADIUS, "rx": _RADIUS}
        canvas.add("rect", "", tip, **box, fill=fill, stroke=edge, stroke_width=3 if own else 1)
        canvas.text(x, y + 3.5, label, size, fill=ink, pointer_events="none")
        # Beside the line that joins the two ends of an exchanger.
        beside = unit.kind == "exchanger"
        canvas.text(
            x + 3 * beside, y + _RADIUS + 11, number(round(duty, 2), 3), 9, "start" if beside else "middle", **_HALO
        )
        for row, mark in enumerate(own):
            canvas.text(
                x - 3,
                y + _RADIUS + 11 + 9 * (row + (not beside)),
                mark,
                8,
                "end",
                _MARK_COLOURS[mark],
                font_weight=700,
                **_HALO,
            )
