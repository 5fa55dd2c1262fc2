"""The flowsheet, laid out in layers from the boiler downwards."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import TYPE_CHECKING

from heatloom_core.charts import COLD, HOT, INK, MUTED
from heatloom_core.report import number
from heatloom_core.svg import Canvas
from sim.case import PlantCase

if TYPE_CHECKING:
    from sim.result import PlantState

_ROW, _BOX, _GAP, _LETTER = 52, 32, 14, 6.0


@dataclass(eq=False)
class _Node:
    """A component, a stream's label, or (without text) a point that a long stream passes through."""

    layer: int
    lines: tuple[str, ...] = ()
    boxed: bool = False
    x: float = 0.0

    @property
    def width(self) -> float:
        return _LETTER * max(map(len, self.lines), default=0) + (26 if self.boxed else 2)

    @property
    def y(self) -> float:
        return _ROW * (self.layer + 1)


def draw_flowsheet(case: PlantCase, state: "PlantState") -> str:
    makers = {stream: name for name, part in case.components.items() for stream in part.outflows()}
    takers = {stream: name for name, part in case.components.items() for stream in part.inflows()}
    depth, returning = _depths(case, takers)
    boxes = {name: _Node(2 * depth[name] + 1, _caption(name, state), boxed=True) for name in case.components}
    routes: list[tuple[str, list[_Node]]] = []
    for name, stream in state.streams.items():
        text = name, f"{number(stream.flow, 3)} kg/s, {number(stream.pressure, 3)} bar, {stream.temperature:.0f} °C"
        start, end = boxes.get(makers.get(name, "")), boxes.get(takers.get(name, ""))
        if start and end and name not in returning:
            passing = [_Node(layer) for layer in range(start.layer + 2, end.layer)]
            routes.append((name, [start, _Node(start.layer + 1, text), *passing, end]))
            continue
        # A stream that runs back up is drawn as two stubs, each naming the other end.
        if start:
            routes.append((name, [start, _Node(start.layer + 1, (f"{name} → {takers.get(name, 'out')}", text[1]))]))
        if end:
            routes.append((name, [_Node(end.layer - 1, text), end]))
    nodes = _place([route for _, route in routes])

    canvas = Canvas()
    for name, route in routes:
        stream = state.streams[name]
        colour = MUTED if not stream.flow else HOT if stream.enthalpy > 1500 else COLD
        for upper, lower in pairwise(route):
            top, bottom = (_BOX / 2 if node.lines else _ROW / 4 for node in (upper, lower))
            into = lower.x + max(-0.4 * lower.width, min(0.4 * lower.width, (upper.x - lower.x) / 5)) * lower.boxed
            points = [(upper.x, upper.y + (top if upper.lines else -top)), (upper.x, upper.y + top)]
            points += [(into, lower.y - bottom - 8 * lower.boxed), (into, lower.y - bottom)]
            canvas.line(points, colour, stroke_dasharray="none" if stream.flow else "4 3")
            if lower.boxed:
                canvas.arrow_head(into, lower.y - bottom, 0, 1, colour)
    for node in nodes:
        if node.boxed:
            corner = {"x": node.x - node.width / 2, "y": node.y - _BOX / 2}
            canvas.add("rect", "", "", **corner, width=node.width, height=_BOX, rx=5, fill="#eef2f6", stroke=INK)
        for row, line in enumerate(node.lines):
            weight = 600 if node.boxed and not row else 400
            canvas.text(node.x, node.y + 13 * row + 10.5 - 6.5 * len(node.lines), line, 11, font_weight=weight)
    return canvas.render(max(n.x + n.width / 2 for n in nodes) + _GAP, max(n.y for n in nodes) + _ROW / 2)


def _caption(name: str, state: "PlantState") -> tuple[str, ...]:
    values = state.components[name]
    return name, *(f"{number(round(values[key], 3))} MW" for key in ("power", "duty") if key in values)


def _depths(case: PlantCase, takers: dict[str, str]) -> tuple[dict[str, int], set[str]]:
    """Each component's longest distance from a boiler, and the streams that close a circuit."""
    returning: set[str] = set()
    finished: dict[str, None] = {}
    for root in sorted(case.components, key=lambda name: case.components[name].type != "boiler"):
        trail = {} if root in finished else {root: iter(case.components[root].outflows())}
        while trail:
            name = next(reversed(trail))
            stream = next(trail[name], None)
            if stream is None:
                finished[trail.popitem()[0]] = None
            elif (taker := takers.get(stream)) in trail:
                returning.add(stream)
            elif taker and taker not in finished:
                trail[taker] = iter(case.components[taker].outflows())
    depth = dict.fromkeys(case.components, 0)
    for name in reversed(finished):
        for stream in case.components[name].outflows():
            if stream in takers and stream not in returning:
                depth[takers[stream]] = max(depth[takers[stream]], depth[name] + 1)
    return depth, returning


def _place(routes: list[list[_Node]]) -> list[_Node]:
    """Sweep down and up, moving each node towards its neighbours without overlap."""
    from scipy.optimize import isotonic_regression

    above, below = defaultdict(list), defaultdict(list)
    for route in routes:
        for upper, lower in pairwise(route):
            above[lower].append(upper)
            below[upper].append(lower)
    nodes = list(dict.fromkeys(node for route in routes for node in route))
    layers = [[node for node in nodes if node.layer == layer] for layer in sorted({node.layer for node in nodes})]
    for sweep in range(40):
        for layer in layers:
            pull = {n: above[n] + (below[n] if sweep else []) or [n] for n in layer}
            wish = {node: fmean(other.x for other in pull[node]) for node in layer}
            if not sweep:
                layer.sort(key=wish.__getitem__)
            offsets = [0.0]
            for left, right in pairwise(layer):
                offsets.append(offsets[-1] + (left.width + right.width) / 2 + _GAP)
            fitted = isotonic_regression([wish[node] - offset for node, offset in zip(layer, offsets, strict=True)]).x
            for node, shift, offset in zip(layer, fitted, offsets, strict=True):
                node.x = float(shift + offset)
    margin = _GAP - min(node.x - node.width / 2 for node in nodes)
    for node in nodes:
        node.x += margin
    return nodes
