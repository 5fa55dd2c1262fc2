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
        return [
            Segment(
                0.0, t_in, self.per_kilowatt(period) * (-1 if drop > 0 or (not drop and self.is_hot) else 1), self.h
            )
        ]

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
        own = chains[row.name]
        if before := next((chain for chain in own[::-1] if _follows(rows[chain[-1]], row, periods)), None):
            before.append(index)
        else:
            own.append(before := [index])
        for after in own:
            if after is not before and _follows(row, rows[after[0]], periods) and before[0] != after[0]:
                before += own.pop(own.index(after))
                break
    found = {}
    for name, own in chains.items():
        _refuse_gaps(rows, own)
        for chain, label in zip(own, _labels(name, [rows[chain[0]].zone for chain in own]), strict=True):
            found[min(chain)] = _one_stream(rows, chain, label, to_kelvin, periods)
    return [found[index] for index in sorted(found)]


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
    for row, zone in enumerate(zones):
        marks = [zone] * (bool(zone) and len(set(zones)) > 1) + [str(zones[: row + 1].count(zone))] * (
            zones.count(zone) > 1
        )
        yield f"{name} ({' '.join(marks)})" if marks else name


def _one_stream(rows: Sequence[Stream], chain: list[int], name: str, to_kelvin: float, periods: int) -> Stream:
    own = [rows[index] for index in chain]
    first, last = own[0], own[-1]
    if len(own) == 1 and first.fluid is None:
        update = {"name": name} | ({} if first.duty is None else {"cp": None})
        return (
            first
            if isinstance(first, Joined) or (name == first.name and None in (first.cp, first.duty))
            else first.model_copy(update=update)
        )
    for index in chain[:-1]:
        if rows[index].is_soft and (rows[index].t_limit, rows[index].target) != (last.t_limit, last.target):
            remedy = f'Put it on the last row of "{first.name}". Its "t_limit" may lie in any segment.'
            at = ("streams", index, "target" if rows[index].t_limit is None else "t_limit")
            raise InputError("only a stream's last segment can have a soft target.", remedy, at)
    by_period, loads, flows = [], [], []
    for period in range(periods):
        parts, load = list[Segment](), 0.0
        for index, row in zip(chain, own, strict=True):
            with within("streams", index):
                pieces = row.pieces(to_kelvin, period)
            if not any(heat for *_, heat in pieces) and row.t_in != row.t_out and any(r.heat(period) for r in own):
                problem = f'this segment has no heat in period {period + 1}, though others of "{first.name}" have.'
                if in_period(row.t_in, period) != in_period(row.t_out, period):
                    raise InputError(
                        problem, "Give it some, or make its two temperatures equal there.", ("streams", index)
                    )
            for t_in, t_out, heat in pieces:
                parts += [Segment(load, t_in, (t_out - t_in) / heat, row.h)] if heat else []
                load += heat
        by_period.append(parts or [Segment(0.0, in_period(first.t_in, period), 0.0, first.h)])
        span = abs(in_period(first.t_in, period) - in_period(last.t_out, period))
        loads.append(load)
        flows.append(load / span if span else 0.0)
    fields: dict[str, Any] = dict(first) | {key: getattr(last, key) for key in ("t_out", "t_limit", "target")}
    for key in ("dt_cont", "fouling"):
        fields[key] = max((getattr(row, key) for row in own if getattr(row, key) is not None), default=None)
    fields |= {
        "name": name,
        "kind": "hot" if first.is_hot else "cold",
        "duty": loads,
        "cp": flows if any(flows) else None,
    }
    return Joined.model_construct(**fields, by_period=by_period)


def completed(rows: Sequence[Utility], to_kelvin: float, periods: int) -> list[Utility]:
    """Each utility as hot or cold, with an inlet, an outlet and a cost. A main with a credit is one of each."""
    ends, found = [[row.ends(to_kelvin, p) for p in range(periods)] for row in rows], list[Utility]()
    for row, own in zip(rows, ends, strict=True):
        feeds = [u.cost for u, e in zip(rows, ends, strict=True) if u.is_hot and u.cost is not None and e >= own]
        fed = [min((in_period(cost, p) for cost in feeds if row.is_hot), default=0.0) for p in range(periods)]
        roles = [("hot" if row.is_hot else "cold", fed if row.cost is None else row.cost)]
        for kind, cost in roles + ([] if row.credit is None else [("cold", -row.credit)]):
            top, bottom = ([*t] if len(set(t)) > 1 else t[0] for t in zip(*own, strict=True))
            shared = kind == "cold" and any(other.is_hot and other.name == row.name for other in rows)
            update = {"t_in": top, "t_out": bottom} if kind == "hot" else {"t_in": bottom, "t_out": top}
            update |= {"name": row.name + " (raised)" * shared, "kind": kind, "cost": cost, "credit": None}
            found.append(row.model_copy(update=update | ({"outlet": "fixed"} if top == bottom else {})))
    return found


def unit_kind(hot: Side, cold: Side) -> Literal["heater", "cooler", "exchanger"]:
    return "heater" if isinstance(hot, Utility) else "cooler" if isinstance(cold, Utility) else "exchanger"
