"""Where a drawing's nodes go: in layers, with few crossings and with long lines straight."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from statistics import fmean

import numpy as np

from heatloom_core.errors import SolverError
from heatloom_core.solving import Effort, Programme, minimise

FONT = 12
LINE = 13.0
GAP = 13
"""The least room between two nodes. All sizes are in pixels."""
_LETTER = 0.54 * FONT
_PORT = 16
_SWEEPS = 12
_WIDTH_COST = 8.0
"""Of a pixel of the drawing's width, where one of sideways travel at a component costs 1."""


@dataclass(eq=False)
class Node:
    """A component, a stream's label, or (without text) a point that a long stream passes through."""

    layer: int
    lines: tuple[str, ...] = ()
    component: str | None = None
    x: float = 0.0
    above: list["Link"] = field(default_factory=list)
    below: list["Link"] = field(default_factory=list)
    narrow_lines: tuple[str, ...] = ()
    """A label's text for a crowded row."""

    @property
    def boxed(self) -> bool:
        return self.component is not None

    @property
    def stream(self) -> str:
        """Of a node that is no component."""
        return (self.above or self.below)[0].stream

    @property
    def height(self) -> float:
        return LINE * len(self.lines) + (3 if self.boxed else 0)

    @property
    def width(self) -> float:
        text = _LETTER * max(map(len, self.lines), default=0)
        if not self.boxed:
            return text + 2
        ports = max(len(self.above), len(self.below))
        return max(1.12 * text + 14, _PORT * (1 + ports))


@dataclass(eq=False)
class Link:
    """A stream's way from one layer to the next. It leaves and enters the nodes off their middles."""

    stream: str
    upper: Node
    lower: Node
    leaves: float = 0.0
    enters: float = 0.0

    @property
    def span(self) -> tuple[float, float]:
        return self.upper.x + self.leaves, self.lower.x + self.enters


def arrange(routes: list[tuple[str, list[Node]]]) -> list[list[Node]]:
    """Place the nodes of all routes. Returns them by layer, from left to right."""
    links = [Link(stream, *pair) for stream, route in routes for pair in pairwise(route)]
    by_layer = defaultdict(list)
    for node in dict.fromkeys(node for _, route in routes for node in route):
        by_layer[node.layer].append(node)
    for link in links:
        link.upper.below.append(link)
        link.lower.above.append(link)
    layers = _uncross([by_layer[layer] for layer in sorted(by_layer)])
    for node in (node for layer in layers for node in layer):
        for rank, link in enumerate(sorted(node.above, key=lambda link: link.upper.x)):
            link.enters = node.width * ((rank + 1) / (len(node.above) + 1) - 0.5)
        for rank, link in enumerate(sorted(node.below, key=lambda link: link.lower.x)):
            link.leaves = node.width * ((rank + 1) / (len(node.below) + 1) - 0.5)
    _straighten(layers, links)
    return layers


def tracks(links: list[Link]) -> dict[Link, int]:
    """A level for the horizontal part of each link between two layers, so that none lies on another."""
    bent = [link for link in links if abs(link.span[1] - link.span[0]) > 0.5]
    levels: dict[Link, int] = {}
    for link in sorted(bent, key=lambda link: -link.span[0] if link.span[1] > link.span[0] else link.span[0]):
        left, right = sorted(link.span)
        taken = [level for other, level in levels.items() if min(other.span) < right + 6 and max(other.span) > left - 6]
        levels[link] = max(taken, default=-1) + 1
    return levels


def _uncross(layers: list[list[Node]]) -> list[list[Node]]:
    """Sweep down and up, sorting each layer by where its neighbours are. `x` is a node's rank meanwhile."""
    for layer in layers:
        _rank(layer)
    tried = []
    for sweep in range(_SWEEPS):
        upwards = sweep % 2 == 1
        for layer in reversed(layers) if upwards else layers:
            # Ties fall the other way in every second round, which lets the order leave a dead end.
            if sweep % 4 > 1:
                layer.reverse()
            layer.sort(key=lambda node: _neighbours_place(node, upwards))
            _rank(layer)
        tried.append((sum(map(_crossings, layers)), [list(layer) for layer in layers]))
    _, best = min(tried, key=lambda order: order[0])
    for layer in best:
        _rank(layer)
    return best


def _rank(layer: list[Node]) -> None:
    for position, node in enumerate(layer):
        node.x = position - len(layer) / 2


def _neighbours_place(node: Node, below: bool) -> float:
    neighbours = [link.lower for link in node.below] if below else [link.upper for link in node.above]
    return fmean(neighbour.x for neighbour in neighbours or [node])


def _crossings(layer: list[Node]) -> int:
    pairs = combinations([link for node in layer for link in node.below], 2)
    return sum((a.upper.x - b.upper.x) * (a.lower.x - b.lower.x) < 0 for a, b in pairs)


def _straighten(layers: list[list[Node]], links: list[Link]) -> None:
    """Minimise the links' sideways travel, of which that within a long line costs most (Gansner et al., 1993).

    The columns are each node's x, each link's travel, and the whole width. Each row is a sum with its upper limit.
    """
    nodes = [node for layer in layers for node in layer]
    x = {node: column for column, node in enumerate(nodes)}
    width = len(nodes) + len(links)
    rows: list[tuple[dict[int, float], float]] = []
    for layer in layers:
        for left, right in pairwise(layer):
            rows.append(({x[left]: 1, x[right]: -1}, -(left.width + right.width) / 2 - GAP))
        rows.append(({x[layer[-1]]: 1, width: -1}, -layer[-1].width / 2))
    for travel, link in enumerate(links, len(nodes)):
        for sign in (1, -1):
            rows.append(({x[link.upper]: sign, x[link.lower]: -sign, travel: -1}, sign * (link.enters - link.leaves)))
    programme = Programme()
    programme.columns([0.0] * len(nodes), lower=[GAP + node.width / 2 for node in nodes])
    programme.columns([*map(_travel_cost, links), _WIDTH_COST], lower=0)
    found = minimise(programme.arrays().extended([(terms, -np.inf, limit) for terms, limit in rows]), Effort())
    if not found.solved:
        raise SolverError("The flowsheet could not be laid out.")
    for node in nodes:
        node.x = float(found.values[x[node]])


def _travel_cost(link: Link) -> float:
    return 1.0 if link.upper.boxed or link.lower.boxed else 12.0
