"""Where the grid diagram puts its units, how it joins their two ends, and how it shortens long names."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from fhen.inputs.matches import units_on
from fhen.inputs.streams import Stream
from fhen.network import Network

LANE = 54
RADIUS = 12
_NARROWEST_COLUMN = 78
_LONGEST_UNIT_NAME = 18
_LONGEST_STREAM_NAME = 32
Knot = tuple[str, str]
"""A unit's name and the stream it sits on."""
Point = tuple[float, float]


@dataclass(frozen=True)
class Layout:
    x: dict[Knot, float]
    y: dict[Knot, float]
    stream_y: dict[str, float]
    unit_labels: dict[str, str]
    stream_labels: dict[str, str]
    column: float
    left: float
    right: float
    bottom: float

    def half_width(self, unit: str) -> float:
        return _half_width(self.unit_labels[unit])

    def connectors(self) -> dict[str, list[Point]]:
        """The corners of the line between the two ends of each unit that joins two streams."""
        ends: dict[str, list[Knot]] = defaultdict(list)
        for knot in sorted(self.y, key=self.y.__getitem__):
            ends[knot[0]].append(knot)
        joined = {name: knots for name, knots in ends.items() if len(knots) == 2}
        return {name: self._route(knots[0], knots[1], row % 3) for row, (name, knots) in enumerate(joined.items())}

    def _route(self, upper: Knot, lower: Knot, detour: int) -> list[Point]:
        """Straight down if nothing is in the way. Else between the lanes and the columns, where no unit stands."""
        (x0, y0), (x1, y1) = ((self.x[knot], self.y[knot]) for knot in (upper, lower))
        if x0 == x1 and not any(self.x[knot] == x0 and y0 < self.y[knot] < y1 for knot in self.x):
            return [(x0, y0), (x1, y1)]
        below = y0 + RADIUS + 16 + 2 * detour
        above = y1 - RADIUS - 8 - 2 * detour
        gutter = x1 + (self.column / 2 - 6 - 2 * detour) * (1 if x0 > x1 else -1)
        return [(x0, y0), (x0, below), (gutter, below), (gutter, above), (x1, above), (x1, y1)]


def font_size(label: str) -> int:
    return 10 if len(label) < 4 else 9


def _half_width(label: str) -> float:
    return max(RADIUS, 0.29 * font_size(label) * len(label) + 4)


def distinct_labels(names: Sequence[str], longest: int) -> dict[str, str]:
    """A long name loses its middle. Where that makes names alike, each shows the part in which they differ."""
    labels = {name: _shortened(name, longest, len(name)) for name in names}
    for label, count in Counter(labels.values()).items():
        alike = [name for name in names if labels[name] == label] if count > 1 else []
        if alike:
            shared = next(at for at in range(max(map(len, alike))) if len({name[at : at + 1] for name in alike}) > 1)
            labels |= {name: _shortened(name, longest, shared + longest // 3) for name in alike}
    counts = Counter(labels.values())
    for row, name in enumerate(names, 1):
        if counts[labels[name]] > 1:
            labels[name] = f"{labels[name][: longest - 4]} #{row}"
    return labels


def _shortened(name: str, longest: int, end: int) -> str:
    """The start of a name, and the part that comes before its character `end`."""
    if len(name) <= longest:
        return name
    head = (longest - 1) // 2
    end = min(end, len(name))
    start = max(head, end - (longest - 1 - head))
    return f"{name[:head]}…{name[start:end]}{'…' if end < len(name) else ''}"


def lay_out(streams: list[Stream], network: Network) -> Layout:
    y: dict[Knot, float] = {}
    after: dict[Knot, list[Knot]] = {}
    stream_y = {}
    top = 40.0
    for stream in streams:
        path = network.paths.get(stream.name, [])
        step = 1 if stream.is_hot else -1
        before: list[Knot] = []
        for stage in path[::step]:
            for lane, branch in enumerate(stage):
                waits = before
                for name in branch[::step]:
                    y[name, stream.name] = top + lane * LANE
                    after[name, stream.name] = waits
                    waits = [(name, stream.name)]
            before = [(name, stream.name) for name in units_on([stage])]
        stream_y[stream.name] = top
        top += LANE * max(map(len, path), default=1) + 6
    columns = _columns(y, after)
    count = max(columns.values(), default=0) + 1
    _align_last_coolers(network, columns, count - 1)
    unit_labels = distinct_labels(list(dict.fromkeys(name for name, _ in y)), _LONGEST_UNIT_NAME)
    stream_labels = distinct_labels([stream.name for stream in streams], _LONGEST_STREAM_NAME)
    width = max(_NARROWEST_COLUMN, 2 * max(map(_half_width, unit_labels.values()), default=0) + 36)
    left = 58 + 7.5 * max(map(len, stream_labels.values()))
    x = {knot: left + width * (column + 0.8) for knot, column in columns.items()}
    return Layout(x, y, stream_y, unit_labels, stream_labels, width, left, left + width * (count + 0.6), top - 14)


def _align_last_coolers(network: Network, columns: dict[Knot, int], last: int) -> None:
    for unit in network.units:
        if unit.kind == "cooler" and network.paths[unit.hot][-1] == [[unit.name]]:
            columns[unit.name, unit.hot] = last


def _columns(y: dict[Knot, float], after: dict[Knot, list[Knot]]) -> dict[Knot, int]:
    """Both ends of a unit share the first free column, unless the orders on its two streams conflict."""
    waiting: dict[str, list[Knot]] = defaultdict(list)
    for knot in y:
        waiting[knot[0]].append(knot)
    column: dict[Knot, int] = {}
    taken: dict[int, list[tuple[float, float]]] = defaultdict(list)
    while waiting:
        ready = {name: [k for k in knots if column.keys() >= set(after[k])] for name, knots in waiting.items()}
        name = max(ready, key=lambda n: (len(ready[n]) == len(waiting[n]), bool(ready[n]), -len(waiting[n])))
        low = min(y[knot] for knot in ready[name])
        high = max(y[knot] for knot in ready[name])
        place = max((column[earlier] + 1 for knot in ready[name] for earlier in after[knot]), default=0)
        while any(low <= bottom and top <= high for top, bottom in taken[place]):
            place += 1
        taken[place].append((low, high))
        column |= dict.fromkeys(ready[name], place)
        waiting[name] = [knot for knot in waiting[name] if knot not in column]
        if not waiting[name]:
            del waiting[name]
    return column
