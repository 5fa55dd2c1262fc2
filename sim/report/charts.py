"""The flowsheet, drawn in layers from the boilers downwards."""

from collections import Counter
from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import NamedTuple

from heatloom_core.report import number
from heatloom_core.report.charts import COLD, HOT, INK, MUTED
from heatloom_core.report.svg import Canvas
from sim.case import PlantCase
from sim.components import ClosedHeater
from sim.report.layout import FONT, GAP, LINE, Link, Node, arrange, tracks
from sim.report.summary import megawatts
from sim.states import PlantState

_TRACK = 6
_ARROW = 6
_MARGIN = 8
_A4_WIDTH = 850
_A4_HEIGHT = 1072
"""The largest drawing whose text is still 7 pt on a printed page."""
_STEAM_SOURCES = ("boiler", "recovery_boiler", "gas_turbine")
_USUALLY_STEAM = (*_STEAM_SOURCES, "reheater", "turbine", "header", "valve")

Route = tuple[str, list[Node]]


class Part(NamedTuple):
    """What the drawing needs of a component, so that a plant can be drawn before it is valid."""

    type: str
    inflows: list[str]
    outflows: list[str]
    drains: list[str]


class _Picture(NamedTuple):
    layers: list[list[Node]]
    tops: list[float]
    """Of each layer, and last the height of the whole."""
    turns: dict[Link, float]
    """The height at which each bent link runs sideways."""

    @property
    def width(self) -> float:
        return max(layer[-1].x + layer[-1].width / 2 for layer in self.layers) + _MARGIN


def draw_flowsheet(case: PlantCase, state: PlantState) -> str:
    return draw_parts(_parts_of(case), state)


def draw_parts(parts: Mapping[str, Part], state: PlantState | None) -> str:
    """Without a state it shows the connections alone. Shapes carry `data-component` or `data-stream`."""
    picture = _picture(parts, state)
    return _draw(picture, state, 0, len(picture.layers) - 1)


def flowsheet_pages(case: PlantCase, state: PlantState) -> list[str]:
    """The flowsheet in pieces that each fit a page. The streams between two pieces are named on both."""
    picture = _picture(_parts_of(case), state)
    tops = picture.tops
    end = len(picture.layers) - 1
    cuts = [row for row in range(1, end) if not any(node.boxed for node in picture.layers[row])]
    pages = []
    first = 0
    while tops[-1] - tops[first] > _A4_HEIGHT:
        last = max(row for row in cuts if tops[row + 1] - tops[first] <= _A4_HEIGHT)
        pages.append(_draw(picture, state, first, last))
        first = last
    return [*pages, _draw(picture, state, first, end)]


def _parts_of(case: PlantCase) -> dict[str, Part]:
    return {
        name: Part(part.type, part.inflows(), part.outflows(), part.drains if isinstance(part, ClosedHeater) else [])
        for name, part in case.components.items()
    }


def _picture(parts: Mapping[str, Part], state: PlantState | None) -> _Picture:
    """A plant that is too tall for a page gets boxes of one line, if it then fits."""
    usual = _narrowed(parts, state, flat_boxes=False)
    if usual.tops[-1] <= _A4_HEIGHT:
        return usual
    flat = _narrowed(parts, state, flat_boxes=True)
    return flat if flat.tops[-1] <= _A4_HEIGHT and flat.width <= _A4_WIDTH else usual


def _narrowed(parts: Mapping[str, Part], state: PlantState | None, flat_boxes: bool) -> _Picture:
    """Labels are flat, and so save height. In rows too crowded for that, they are broken into narrower lines."""
    for room in (_A4_WIDTH, 0.6 * _A4_WIDTH, 0.3 * _A4_WIDTH):
        routes = _routes(parts, state, flat_boxes)
        _narrow_crowded_rows(routes, room)
        picture = _stacked(arrange(routes))
        if picture.width <= _A4_WIDTH:
            break
    return picture


def _routes(parts: Mapping[str, Part], state: PlantState | None, flat_boxes: bool) -> list[Route]:
    makers = {stream: name for name, part in parts.items() for stream in part.outflows}
    takers = {stream: name for name, part in parts.items() for stream in part.inflows}
    depth = _depths(parts, state, makers, takers)
    boxes = {name: _box(2 * depth[name] + 1, name, state, flat_boxes) for name in parts}
    routes = []
    for name in dict.fromkeys(stream for part in parts.values() for stream in part.outflows + part.inflows):
        values = _values(name, state)
        start = boxes.get(makers.get(name, ""))
        end = boxes.get(takers.get(name, ""))
        if start and end and start.layer < end.layer:
            passing = [Node(layer) for layer in range(start.layer + 2, end.layer)]
            routes.append((name, [start, _label(start.layer + 1, [name], values), *passing, end]))
            continue
        # A stream that runs back up is drawn as two stubs, each naming the other end.
        if start:
            routes.append((name, [start, _label(start.layer + 1, [name, f"→ {takers.get(name, 'out')}"], values)]))
        if end:
            routes.append((name, [_label(end.layer - 1, [f"{makers.get(name, 'in')} →", name], values), end]))
    return routes + [("", [box]) for box in boxes.values()]


def _values(name: str, state: PlantState | None) -> list[str]:
    if not state:
        return []
    stream = state.streams[name]
    return [f"{number(stream.flow, 3)} kg/s", f"{number(stream.pressure, 3)} bar, {stream.temperature:.0f} °C"]


def _label(layer: int, title: list[str], values: list[str]) -> Node:
    lines = (" ".join(title), ", ".join(values)) if values else (" ".join(title),)
    return Node(layer, lines, narrow_lines=(*title, *values))


def _box(layer: int, name: str, state: PlantState | None, flat: bool) -> Node:
    values = state.components[name] if state else {}
    figures = [megawatts(values[key]) for key in ("power", "duty") if key in values]
    if len(figures) == 2:
        figures = [f"{figures[0]} power", f"{figures[1]} heat"]
    lines = (", ".join([name, *figures]),) if flat else (name, *figures)
    return Node(layer, lines, component=name)


def _narrow_crowded_rows(routes: list[Route], room: float) -> None:
    nodes = dict.fromkeys(node for _, route in routes for node in route)
    needed: Counter[int] = Counter()
    for node in nodes:
        needed[node.layer] += round(node.width + GAP)
    for node in nodes:
        if node.narrow_lines and needed[node.layer] > room:
            node.lines = node.narrow_lines


def _depths(
    parts: Mapping[str, Part], state: PlantState | None, makers: dict[str, str], takers: dict[str, str]
) -> dict[str, int]:
    """Each component's row."""
    after = _without_circuits(parts, state, makers, takers)
    upwards = list(TopologicalSorter({name: sorted(lower) for name, lower in after.items()}).static_order())
    depth = dict.fromkeys(parts, 0)
    fed = {name for name, part in parts.items() if part.type in _STEAM_SOURCES}
    for name in reversed(upwards):
        for lower in after[name]:
            depth[lower] = max(depth[lower], depth[name] + 1)
        if name in fed:
            fed |= after[name]
    # What no boiler feeds, such as a heat pump on the return water, moves down to what it feeds.
    for name in upwards:
        if name not in fed and after[name]:
            depth[name] = min(depth[lower] for lower in after[name]) - 1
    return depth


def _without_circuits(
    parts: Mapping[str, Part], state: PlantState | None, makers: dict[str, str], takers: dict[str, str]
) -> dict[str, set[str]]:
    """What each component feeds. Circuits are cut at the boilers' feed, else at a drain, else in a water line."""
    drains = {stream for part in parts.values() for stream in part.drains}

    def readiness_to_cut(stream: str) -> tuple[bool, bool, bool]:
        is_water = state.streams[stream].is_water if state else parts[makers[stream]].type not in _USUALLY_STEAM
        return parts[takers[stream]].type in _STEAM_SOURCES, stream in drains, is_water

    after: dict[str, set[str]] = {name: set() for name in parts}
    for stream in sorted((stream for stream in makers if stream in takers), key=readiness_to_cut):
        reached = [takers[stream]]
        for name in reached:
            reached += after[name].difference(reached)
        if makers[stream] not in reached:
            after[makers[stream]].add(takers[stream])
    return after


def _stacked(layers: list[list[Node]]) -> _Picture:
    tops = [4.0]
    turns: dict[Link, float] = {}
    for layer in layers:
        bottom = tops[-1] + max(node.height for node in layer)
        leaving = [link for node in layer for link in node.below]
        levels = tracks(leaving)
        turns |= {link: bottom + _TRACK * (level + 1) for link, level in levels.items()}
        arrow = _ARROW if any(link.lower.boxed for link in leaving) else 0
        tops.append(bottom + _TRACK * (max(levels.values(), default=-1) + 2) + arrow)
    return _Picture(layers, tops, turns)


def _draw(picture: _Picture, state: PlantState | None, first: int, last: int) -> str:
    """The layers from `first` to `last`."""
    canvas = Canvas()
    offset = picture.tops[first] - picture.tops[0]
    top = {node: picture.tops[row] - offset for row in range(first, last + 1) for node in picture.layers[row]}
    for link in (link for node in top for link in node.below if link.lower in top):
        turn = picture.turns[link] - offset if link in picture.turns else None
        _draw_link(canvas, link, state, top, turn)
    for node, y in top.items():
        _draw_node(canvas, node, y)
    height = picture.tops[last + 1] - offset
    for row, y, anchor in ((first, 0.0, "end"), (last, height - _TRACK, "start")):
        for node in picture.layers[row]:
            if not node.lines:  # a line that goes on from another page, or to one
                x = node.x - 2
                canvas.text(x, y, node.stream, FONT, anchor, transform=f"rotate(-90 {x:.0f} {y:.0f})")
    return canvas.render(picture.width, height)


def _draw_link(
    canvas: Canvas, link: Link, state: PlantState | None, top: dict[Node, float], turn: float | None
) -> None:
    stream = state.streams[link.stream] if state else None
    colour = MUTED
    if stream and stream.flow:
        colour = COLD if stream.is_water else HOT
    dashes = "4 3" if stream and not stream.flow else "none"
    start, end = link.span
    bend = [] if turn is None else [(start, turn), (end, turn)]
    tip = top[link.lower]
    points = [(start, top[link.upper] + link.upper.height), *bend, (end, tip - 4 * link.lower.boxed)]
    canvas.line(points, colour, stroke_dasharray=dashes, stroke_linejoin="round", data_stream=link.stream)
    if link.lower.boxed:
        canvas.arrow_head(end, tip, 0, 1, colour)


def _draw_node(canvas: Canvas, node: Node, top: float) -> None:
    owner = {"data_component": node.component} if node.boxed else {"data_stream": node.stream}
    if node.boxed:
        box = {"x": node.x - node.width / 2, "y": top, "width": node.width, "height": node.height}
        canvas.add("rect", "", "", **box, rx=5, fill="#eef2f6", stroke=INK, **owner)
    baseline = top + (node.height - LINE * len(node.lines)) / 2 + 0.85 * FONT
    for row, line in enumerate(node.lines):
        weight = 600 if node.boxed and not row else 400
        canvas.text(node.x, baseline + LINE * row, line, FONT, "middle", INK, font_weight=weight, **owner)
