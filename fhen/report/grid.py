"""The grid diagram: hot streams run to the right, cold ones to the left, and each exchanger joins two of them."""

from itertools import pairwise
from typing import Any

from fhen.case import NetworkCase
from fhen.inputs.streams import Stream
from fhen.model.targets import energy_targets
from fhen.network import Exchanger, HeatPump, Network
from fhen.report.layout import LANE, RADIUS, Knot, Layout, font_size, lay_out
from heatloom_core.report import Drawing, number
from heatloom_core.report.charts import COLD, GOOD, HOT, INK, MUTED
from heatloom_core.report.svg import Canvas
from heatloom_core.schema import in_period

_MOST_UNITS = 250
_PINCH = "#7b5cb8"
_MARK_COLOURS = {"new": GOOD, "moved": "#c26f00", "repiped": "#c26f00", "enlarged": "#148585", "cleaned": "#148585"}
_FILLS = {"heater": HOT, "cooler": COLD}
_HALO: dict[str, Any] = {"stroke": "white", "stroke_width": 3, "paint_order": "stroke"}
Marks = dict[Knot, list[str]]
"""By unit and stream. Without a stream, a mark holds at both ends of the unit."""


def grid(title: str, case: NetworkCase, network: Network, marks: Marks | None = None) -> Drawing | str:
    """Of the period with the most heat."""
    names = case.period_names()
    if len(network.units) > _MOST_UNITS:
        return f"With more than {_MOST_UNITS} units, the network is too large to draw."
    members = _members(network)
    shown = max(range(len(names)), key=lambda period: sum(unit.periods[period].duty for unit in members))
    when = f', in "{names[shown]}"' if len(names) > 1 else ""
    legend = (
        f"Duties in kW and temperatures in {case.degree}{when}. Hot streams run to the right, cold ones to the left. "
        "A dashed arc is a bypass; a purple mark is where a stream passes the pinch."
    )
    if any(_peak(unit) > 0 >= unit.periods[shown].duty for unit in members):
        legend += " A duty in brackets is the highest of a unit that works only in other periods."
    if network.heat_pumps:
        legend += " A green unit is a heat pump."
    return Drawing(title, draw_grid(case, network, shown, energy_targets(case)[shown].pinch, marks), legend)


def _members(network: Network) -> list[Exchanger | HeatPump]:
    return [*network.units, *network.heat_pumps]


def _peak(unit: Exchanger | HeatPump) -> float:
    return max(state.duty for state in unit.periods)


def draw_grid(
    case: NetworkCase, network: Network, period: int, pinches: list[float], marks: Marks | None = None
) -> str:
    streams = sorted(case.whole_streams(), key=lambda stream: not stream.is_hot)
    layout = lay_out(streams, network)
    canvas = Canvas()
    profiles = {stream.name: _draw_stream(canvas, layout, network, stream, period) for stream in streams}
    for pinch in pinches:
        _draw_pinch(canvas, layout, case, profiles, pinch)
    for corners in layout.connectors().values():
        canvas.line(corners, MUTED)
    for unit in _members(network):
        for stream in (unit.hot, unit.cold):
            if (unit.name, stream) in layout.x:
                _draw_unit(canvas, layout, unit, stream, marks or {})
                _draw_duty(canvas, layout, unit, stream, period)
    return canvas.render(layout.right + 50, layout.bottom)


def _draw_stream(
    canvas: Canvas, layout: Layout, network: Network, stream: Stream, period: int
) -> list[tuple[float, float]]:
    """Returns (x, temperature) from the supply, before and after each stage."""
    states = network.states_on(stream.name, period)
    y = layout.stream_y[stream.name]
    colour, way = (HOT, 1) if stream.is_hot else (COLD, -1)
    start, end = (layout.left, layout.right)[::way]
    temperature = in_period(stream.t_in, period)
    passed = 0.0
    profile = [(start, temperature)]
    path = network.paths.get(stream.name, [])
    canvas.line([(start, y), (end - 4 * way, y)], colour, 2)
    canvas.arrow_head(end, y, way, 0, colour)
    for stage in path:
        names = [name for branch in stage for name in branch]
        first = min(layout.x[name, stream.name] for name in names) - 0.48 * layout.column
        last = max(layout.x[name, stream.name] for name in names) + 0.48 * layout.column
        for lane in range(1, len(stage)):
            low = y + lane * LANE
            canvas.line([(first, y), (first, low), (last, low), (last, y)], colour, 1.5)
        entry, leave = (first, last)[::way]
        profile.append((entry, temperature))
        passed += sum(states[name].duty for name in names)
        temperature = stream.temperature(period, passed)
        profile.append((leave, temperature))
        if stage is not path[-1]:
            canvas.text(leave + 0.02 * layout.column * way, y - 6, f"{temperature:.1f}", 10, fill=colour, **_HALO)
    profile.append((end, temperature))
    label = layout.stream_labels[stream.name]
    canvas.add("text", label, stream.name, x=4, y=y + 4, font_size=13, fill=colour, font_weight=600)
    left, right = (profile[0][1], temperature)[::way]
    canvas.text(layout.left - 5, y + 4, f"{left:.1f}", 11, "end", colour)
    canvas.text(layout.right + 5, y + 4, f"{right:.1f}", 11, "start", colour)
    return profile


def _draw_pinch(
    canvas: Canvas, layout: Layout, case: NetworkCase, profiles: dict[str, list[tuple[float, float]]], pinch: float
) -> None:
    """A mark where each stream passes its pinch temperature. An economic network may well exchange across it."""
    for stream in case.whole_streams():
        level = pinch + case.shift(stream) * (1 if stream.is_hot else -1)
        y = layout.stream_y[stream.name]
        for (x0, t0), (x1, t1) in pairwise(profiles[stream.name]):
            if min(t0, t1) - 1e-6 <= level <= max(t0, t1) + 1e-6:
                # Inside a stage it is drawn at the nearer end, where no unit hides it.
                x = x0 if abs(level - t0) <= abs(level - t1) else x1
                canvas.line([(x, y - 3), (x, y + 13)], _PINCH, 3, stroke_opacity=0.7)
                break


def _draw_unit(canvas: Canvas, layout: Layout, unit: Exchanger | HeatPump, stream: str, marks: Marks) -> None:
    knot = unit.name, stream
    x, y = layout.x[knot], layout.y[knot]
    half = layout.half_width(unit.name)
    tip = f"{unit.name}: {unit.hot} to {unit.cold}, up to {number(_peak(unit))} kW"
    fill = GOOD
    if isinstance(unit, Exchanger):
        tip += f", {number(unit.area)} m²"
        fill = _FILLS.get(unit.kind, "white")
        if unit.bypass_side == ("hot" if stream == unit.hot else "cold"):
            arc = f"M{x - half - 3:.1f},{y:.1f} a{half + 3:.1f},18 0 0 1 {2 * half + 6:.1f},0"
            canvas.add("path", d=arc, fill="none", stroke=INK, stroke_dasharray="3 2")
    ink, edge = (INK, INK) if fill == "white" else ("white", fill)
    own = [*marks.get(knot, []), *marks.get((unit.name, ""), [])]
    if own:
        edge = _MARK_COLOURS[own[0]]
    box = {"x": x - half, "y": y - RADIUS, "width": 2.0 * half, "height": 2 * RADIUS, "rx": RADIUS}
    canvas.add("rect", "", tip, **box, fill=fill, stroke=edge, stroke_width=3 if own else 1)
    label = layout.unit_labels[unit.name]
    canvas.text(x, y + 3.5, label, font_size(label), fill=ink, pointer_events="none")
    for row, mark in enumerate(own, 0 if _is_joined(layout, unit) else 1):
        canvas.text(x - 3, y + RADIUS + 11 + 9 * row, mark, 8, "end", _MARK_COLOURS[mark], font_weight=700, **_HALO)


def _is_joined(layout: Layout, unit: Exchanger | HeatPump) -> bool:
    return (unit.name, unit.hot) in layout.x and (unit.name, unit.cold) in layout.x


def _draw_duty(canvas: Canvas, layout: Layout, unit: Exchanger | HeatPump, stream: str, period: int) -> None:
    duties = [state.duty for state in unit.periods]
    if isinstance(unit, HeatPump) and stream == unit.hot:
        duties = [state.duty - state.electricity for state in unit.periods]
    if duties[period] > 0:
        label = number(duties[period], 3)
    elif max(duties) > 0:
        label = f"({number(max(duties), 3)})"
    else:
        label = "idle"
    x, y = layout.x[unit.name, stream], layout.y[unit.name, stream] + RADIUS + 11
    if _is_joined(layout, unit):
        canvas.text(x + 3, y, label, 9, "start", **_HALO)  # beside the connector
    else:
        canvas.text(x, y, label, 9, "middle", **_HALO)
