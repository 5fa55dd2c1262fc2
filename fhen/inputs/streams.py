"""The sides of a network: streams joined from their rows, and utilities with everything filled in."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from combsite import streams
from heatloom_core.errors import InputError, within
from heatloom_core.schema import in_period

_SAME_TEMPERATURE = 1e-3
_Ranges = list[tuple[float, float]]
"""A utility's top and bottom temperature in each period."""


class Segment(NamedTuple):
    """A straight part of a stream's curve. It begins `start` kW from the supply, and changes by `slope` K per kW."""

    start: float
    t_in: float
    slope: float
    h: float | None


class Stream(streams.Stream):
    """A process stream, or one segment of it. It is hot if it is to be cooled."""

    def load(self, period: int) -> float:
        """kW from supply to `t_out`."""
        return self.heat(period)

    def per_kilowatt(self, period: int) -> float:
        """Degrees that one kW changes the whole stream by. It is 0 if the stream changes phase or is absent."""
        if self.cp is not None and self.duty is None:
            return 1 / cp if (cp := in_period(self.cp, period)) else 0.0
        load = self.load(period)
        return abs(in_period(self.t_in, period) - in_period(self.t_out, period)) / load if load else 0.0

    def segments(self, period: int) -> list[Segment]:
        """From the supply on. The last runs on beyond `t_out`."""
        t_in = in_period(self.t_in, period)
        drop = t_in - in_period(self.t_out, period)
        cools = drop > 0 or (not drop and self.is_hot)
        slope = -self.per_kilowatt(period) if cools else self.per_kilowatt(period)
        return [Segment(0.0, t_in, slope, self.h)]

    def temperature(self, period: int, heat: float) -> float:
        """Once the whole stream has exchanged so many kW."""
        parts = self.segments(period)
        part = parts[max(0, bisect_right(parts, heat, key=lambda segment: segment.start) - 1)]
        return part.t_in + part.slope * (heat - part.start)

    def curve(self, period: int) -> tuple[list[float], list[float]]:
        """kW from the supply, and temperatures, at the ends of its segments."""
        parts = self.segments(period)
        return [*(p.start for p in parts), self.load(period)], [*(p.t_in for p in parts), in_period(self.t_out, period)]


class Joined(Stream):
    """A stream of several segments. Its `cp` is the mean over them, and its `duty` their sum."""

    by_period: list[list[Segment]]

    def segments(self, period: int) -> list[Segment]:
        return self.by_period[period]


class Utility(streams.Utility):
    """Heating or cooling bought from outside."""

    if TYPE_CHECKING:  # as `completed` returns it
        t_in: float | list[float]
        t_out: float | list[float]
        cost: float | list[float]

    def glide(self, period: int) -> float:
        return abs(in_period(self.t_in, period) - in_period(self.t_out, period))

    def bought(self, period: int, duty: float, leaves_at: float) -> float:
        """The kW that are paid for."""
        used = abs(in_period(self.t_in, period) - leaves_at)
        return duty * self.glide(period) / used if self.outlet == "wasted" and used and duty else duty


Side = Stream | Utility


def joined(rows: Sequence[Stream], to_kelvin: float, periods: int) -> list[Stream]:
    """Rows of one name and zone are one stream where each starts at the end of another. The rest get names apart."""
    chains: dict[str, list[list[int]]] = defaultdict(list)
    for index, row in enumerate(rows):
        _link(rows, index, chains[row.name], periods)
    by_first_row = {}
    for name, namesakes in chains.items():
        _refuse_gaps(rows, namesakes)
        labels = _labels(name, [rows[chain[0]].zone for chain in namesakes])
        for chain, label in zip(namesakes, labels, strict=True):
            by_first_row[min(chain)] = _one_stream(rows, chain, label, to_kelvin, periods)
    return [by_first_row[index] for index in sorted(by_first_row)]


def _link(rows: Sequence[Stream], index: int, chains: list[list[int]], periods: int) -> None:
    """Add a row to the chain of rows that it continues, and join to it a chain that continues the row."""
    row = rows[index]
    before = next((chain for chain in reversed(chains) if _follows(rows[chain[-1]], row, periods)), None)
    if before is None:
        before = []
        chains.append(before)
    before.append(index)
    for after in chains:
        if after is not before and _follows(row, rows[after[0]], periods):
            chains.remove(after)
            before.extend(after)
            break


def _follows(first: Stream, second: Stream, periods: int) -> bool:
    gaps = (in_period(first.t_out, p) - in_period(second.t_in, p) for p in range(periods))
    return (first.zone, first.is_hot) == (second.zone, second.is_hot) and max(map(abs, gaps)) <= _SAME_TEMPERATURE


def _refuse_gaps(rows: Sequence[Stream], chains: list[list[int]]) -> None:
    """A survey by zones may repeat a name. Otherwise a row that carries on from the one above is a broken segment."""
    for before, after in pairwise(chains):
        first, second = rows[before[-1]], rows[after[0]]
        way = -1 if first.is_hot else 1
        onward = way * (in_period(second.t_out, 0) - in_period(first.t_out, 0)) >= 0 and second.t_in != first.t_in
        if onward and first.is_hot == second.is_hot and not first.zone and not second.zone:
            raise InputError(
                f'this segment of "{first.name}" starts at {second.t_in}, but the one before ends at {first.t_out}.',
                "Rows of one name are segments of one stream. Make them meet, or give this row a name of its own.",
                ("streams", after[0], "name"),
            )


def _labels(name: str, zones: list[str]) -> Iterator[str]:
    """Streams of one name are told apart by their zone, and within a zone by a number."""
    for row, zone in enumerate(zones):
        marks = []
        if zone and len(set(zones)) > 1:
            marks.append(zone)
        if zones.count(zone) > 1:
            marks.append(str(zones[: row + 1].count(zone)))
        yield f"{name} ({' '.join(marks)})" if marks else name


def _one_stream(rows: Sequence[Stream], chain: list[int], name: str, to_kelvin: float, periods: int) -> Stream:
    own = [rows[index] for index in chain]
    first, last = own[0], own[-1]
    if len(own) == 1 and first.fluid is None:
        return _straight_stream(first, name)
    _refuse_inner_soft_targets(rows, chain)
    by_period: list[list[Segment]] = []
    loads: list[float] = []
    flows: list[float] = []
    for period in range(periods):
        segments, load = _segments(rows, chain, to_kelvin, period)
        span = abs(in_period(first.t_in, period) - in_period(last.t_out, period))
        by_period.append(segments)
        loads.append(load)
        flows.append(load / span if span else 0.0)
    fields: dict[str, Any] = dict(first)
    for key in ("t_out", "t_limit", "target"):
        fields[key] = getattr(last, key)
    for key in ("dt_cont", "fouling"):
        fields[key] = max((getattr(row, key) for row in own if getattr(row, key) is not None), default=None)
    fields["name"] = name
    fields["kind"] = "hot" if first.is_hot else "cold"
    fields["duty"] = loads
    fields["cp"] = flows if any(flows) else None
    return Joined.model_construct(**fields, by_period=by_period)


def _straight_stream(row: Stream, name: str) -> Stream:
    """Where a row gives both `cp` and `duty`, the duty counts."""
    if isinstance(row, Joined) or (name == row.name and None in (row.cp, row.duty)):
        return row
    cp = row.cp if row.duty is None else None
    return row.model_copy(update={"name": name, "cp": cp})


def _refuse_inner_soft_targets(rows: Sequence[Stream], chain: list[int]) -> None:
    last = rows[chain[-1]]
    for index in chain[:-1]:
        row = rows[index]
        if row.is_soft and (row.t_limit, row.target) != (last.t_limit, last.target):
            remedy = f'Put it on the last row of "{row.name}". Its "t_limit" may lie in any segment.'
            key = "target" if row.t_limit is None else "t_limit"
            raise InputError("only a stream's last segment can have a soft target.", remedy, ("streams", index, key))


def _segments(rows: Sequence[Stream], chain: list[int], to_kelvin: float, period: int) -> tuple[list[Segment], float]:
    """The segments of a chain of rows in one period, and their kW together."""
    first = rows[chain[0]]
    is_present = any(rows[index].heat(period) for index in chain)
    segments = []
    load = 0.0
    for index in chain:
        row = rows[index]
        with within("streams", index):
            pieces = [piece for piece in row.pieces(to_kelvin, period) if piece[2]]
        if is_present and not pieces and in_period(row.t_in, period) != in_period(row.t_out, period):
            raise InputError(
                f'this segment has no heat in period {period + 1}, though others of "{first.name}" have.',
                "Give it some, or make its two temperatures equal there.",
                ("streams", index),
            )
        for t_in, t_out, heat in pieces:
            segments.append(Segment(load, t_in, (t_out - t_in) / heat, row.h))
            load += heat
    return segments or [Segment(0.0, in_period(first.t_in, period), 0.0, first.h)], load


def completed(rows: Sequence[Utility], to_kelvin: float, periods: int) -> list[Utility]:
    """Each utility as hot or cold, with an inlet, an outlet and a cost. A main with a credit is one of each."""
    ranges = [[row.ends(to_kelvin, period) for period in range(periods)] for row in rows]
    hot_names = {row.name for row in rows if row.is_hot}
    utilities = []
    for row, own in zip(rows, ranges, strict=True):
        cost = _feeding_cost(row, own, rows, ranges) if row.cost is None else row.cost
        cold_name = f"{row.name} (raised)" if row.name in hot_names else row.name
        if row.is_hot:
            utilities.append(_as_kind(row, "hot", row.name, own, cost))
        else:
            utilities.append(_as_kind(row, "cold", cold_name, own, cost))
        if row.credit is not None:
            utilities.append(_as_kind(row, "cold", cold_name, own, -row.credit))
    return utilities


def _feeding_cost(row: Utility, own: _Ranges, rows: Sequence[Utility], ranges: list[_Ranges]) -> list[float]:
    """A hot utility without a cost is fed from the cheapest hotter one. A cold one is free."""
    if not row.is_hot:
        return [0.0] * len(own)
    hotter = [other for other, theirs in zip(rows, ranges, strict=True) if other.is_hot and theirs >= own]
    costs = [other.cost for other in hotter if other.cost is not None]
    return [min((in_period(cost, period) for cost in costs), default=0.0) for period in range(len(own))]


def _as_kind(row: Utility, kind: str, name: str, own: _Ranges, cost: float | list[float]) -> Utility:
    top, bottom = (list(levels) if len(set(levels)) > 1 else levels[0] for levels in zip(*own, strict=True))
    t_in, t_out = (top, bottom) if kind == "hot" else (bottom, top)
    update = {"name": name, "kind": kind, "t_in": t_in, "t_out": t_out, "cost": cost, "credit": None}
    if top == bottom:
        update["outlet"] = "fixed"
    return row.model_copy(update=update)


def unit_kind(hot: Side, cold: Side) -> Literal["heater", "cooler", "exchanger"]:
    if isinstance(hot, Utility):
        return "heater"
    return "cooler" if isinstance(cold, Utility) else "exchanger"
