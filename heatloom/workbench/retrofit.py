"""Today's exchanger network while it is entered: the order of its units, and its grid diagram."""

from collections.abc import Iterator, Sequence
from typing import Any

from heatloom.workbench import previews
from heatloom.workbench.drafts import Draft
from heatloom.workbench.edits import value_at
from heatloom_core.report import number
from heatloom_core.report.charts import COLD, HOT, INK, MUTED
from heatloom_core.report.svg import Canvas

_COLUMN = 70
_LANE = 46
_RADIUS = 9
_LETTER = 7.5
_LONGEST_NAME = 24
_MOST_UNITS = 250

Knot = tuple[str, str]
"""A unit and the stream that it sits on."""


def layout(draft: Draft, path: Sequence[Any]) -> dict[str, Any]:
    """Each stream's existing units: in the order given at `path`, then those that it does not place yet.

    With them come the grid diagram, and the names that a unit's `hot` and `cold` side can have.
    """
    today = value_at(draft.data(), path) or {}
    utilities = {str(row.get("name")): row.get("kind") for row in _utilities(draft)}
    units = _units_by_stream(_rows(draft, "existing"), utilities)
    paths = {stream: _in_order(names, today.get(stream) or []) for stream, names in units.items()}
    case = previews.streams_alone(draft)
    streams = sorted(case.streams, key=lambda stream: not stream.is_hot) if case else []
    sides = {"hot": _side_names(streams, utilities, "hot"), "cold": _side_names(streams, utilities, "cold")}
    return {"paths": paths, "confirmed": paths == today, "sides": sides, "svg": _draw(streams, paths)}


def _units_by_stream(existing: list[dict[str, Any]], utilities: dict[str, Any]) -> dict[str, list[Any]]:
    units: dict[str, list[Any]] = {}
    for unit in existing:
        for stream in (unit.get("hot"), unit.get("cold")):
            if unit.get("name") and stream and str(stream) not in utilities:
                units.setdefault(str(stream), []).append(unit["name"])
    return units


def _side_names(streams: list[Any], utilities: dict[str, Any], side: str) -> list[str]:
    is_hot = side == "hot"
    opposite = "cold" if is_hot else "hot"
    names = [stream.name for stream in streams if stream.is_hot == is_hot]
    names += [name for name, kind in utilities.items() if kind != opposite]
    return list(dict.fromkeys(names))


def _rows(draft: Draft, key: str) -> list[dict[str, Any]]:
    given = draft.data().get(key) or []
    rows = given if isinstance(given, list) else previews.read_table(draft, [key]).records
    return [row for row in rows if isinstance(row, dict)]


def _utilities(draft: Draft) -> list[dict[str, Any]]:
    """A file of streams may hold the utilities too."""
    in_a_file = isinstance(draft.data().get("streams"), str | dict)
    return _rows(draft, "utilities") or (previews.read_table(draft, ["streams"]).utilities if in_a_file else [])


def _in_order(units: list[Any], given: list[Any]) -> list[Any]:
    """A path with a split is left as it was written."""
    if any(isinstance(step, list) for step in given):
        return given
    return [name for name in given if name in units] + [name for name in units if name not in given]


def _lanes(path: list[Any]) -> Iterator[tuple[str, int]]:
    """Each unit of a stream, from its supply on, with the number of its branch."""
    for step in path:
        for lane, branch in enumerate(step if isinstance(step, list) else [step]):
            yield from ((str(name), lane) for name in (branch if isinstance(branch, list) else [branch]))


def _columns(lanes: dict[str, dict[str, int]], cold_streams: set[str]) -> dict[Knot, int]:
    """A unit's two ends share a column if the orders on both its streams allow it.

    Heaters go as far left as they can, and coolers as far right.
    """
    queues = {stream: list(units) for stream, units in lanes.items()}  # from left to right
    on_cold_streams = set()
    for stream in cold_streams:
        queues[stream].reverse()
        on_cold_streams.update(queues[stream])
    columns: dict[Knot, int] = {}
    column = 0
    while heads := [queue[0] for queue in queues.values() if queue]:
        ready = [unit for unit in heads if not any(unit in queue[1:] for queue in queues.values())]
        unit = min(ready or heads[:1], key=lambda unit: (unit not in on_cold_streams, heads.count(unit)))
        for stream, queue in queues.items():
            if queue[:1] == [unit]:
                columns[queue.pop(0), stream] = column
        column += 1
    return columns


def _draw(streams: list[Any], paths: dict[str, list[Any]]) -> str | None:
    """Hot streams run to the right and cold ones to the left. The segments of one stream are drawn as one."""
    first = {stream.name: stream for stream in reversed(streams)}
    last = {stream.name: stream for stream in streams}
    lanes = {name: dict(_lanes(paths.get(name, []))) for name in last}
    if not streams or len(last) + sum(map(len, lanes.values())) > 2 * _MOST_UNITS:
        return None
    columns = _columns(lanes, cold_streams={name for name, stream in last.items() if not stream.is_hot})
    left = 50 + _LETTER * min(_LONGEST_NAME, max(map(len, last)))
    right = left + _COLUMN * (max(3, *columns.values(), 0) + 1.5)
    canvas = Canvas()
    ends: dict[str, list[tuple[float, float, bool]]] = {}
    y = 30.0
    for name, stream in last.items():
        _draw_stream(canvas, name, stream.is_hot, (first[name].t_in, stream.t_out), left, right, y)
        for unit, lane in lanes[name].items():
            x = left + _COLUMN * (columns[unit, name] + 0.75)
            ends.setdefault(unit, []).append((x, y + lane * _LANE, stream.is_hot))
            if lane:
                corners = [(-0.4, 0), (-0.4, lane), (0.4, lane), (0.4, 0)]
                canvas.line([(x + a * _COLUMN, y + b * _LANE) for a, b in corners], HOT if stream.is_hot else COLD)
        y += _LANE * (1 + max(lanes[name].values(), default=0))
    for unit, places in ends.items():
        _draw_unit(canvas, unit, places)
    return canvas.render(right + 50, y - 20)


def _draw_stream(
    canvas: Canvas, name: str, is_hot: bool, temperatures: tuple[Any, Any], left: float, right: float, y: float
) -> None:
    colour = HOT if is_hot else COLD
    way = 1 if is_hot else -1
    canvas.line([(left + 4, y), (right - 4, y)], colour, 2)
    canvas.arrow_head(right if is_hot else left, y, way, 0, colour)
    canvas.text(4, y + 4, name[:_LONGEST_NAME], 13, "start", colour, font_weight=600)
    at_left, at_right = (value[0] if isinstance(value, list) else value for value in temperatures[::way])
    canvas.text(left - 5, y + 4, number(at_left), 11, "end", colour)
    canvas.text(right + 5, y + 4, number(at_right), 11, "start", colour)


def _draw_unit(canvas: Canvas, name: str, places: list[tuple[float, float, bool]]) -> None:
    """A unit on one stream alone is a cooler or a heater."""
    x, y, on_hot_stream = places[0]
    fill = COLD if on_hot_stream else HOT
    if len(places) > 1:
        fill = "white"
        canvas.line([place[:2] for place in places], MUTED)
    for across, down, _ in places:
        canvas.add("circle", "", name, cx=across, cy=down, r=_RADIUS, fill=fill, stroke=INK)
    canvas.text(x, y - _RADIUS - 4, name if len(name) <= 11 else f"{name[:7]}…{name[-3:]}", 11)
