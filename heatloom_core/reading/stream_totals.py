"""Rows of a stream table that are no streams: totals and subtotals, and spare rows without a load."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import dropwhile, starmap, takewhile
from typing import Any, NamedTuple

from heatloom_core.reading.remarks import is_plain_total, names_a_net, names_a_total
from heatloom_core.reading.stream_columns import PERIOD
from heatloom_core.reading.stream_values import Row, drops, load_of, side_of, values_of
from heatloom_core.reading.table_file import TableFile

_ROUNDING = 0.005
"""How far a total may be from the sum of rounded parts."""
_FEWEST_PARTS = 3
"""Of a sum that is not called one. Two loads add up to a third by chance."""


class _Load(NamedTuple):
    """A row, with the numbers that a total may add up."""

    number: int
    duty: float
    cp: float
    side: Any
    group: tuple[Any, Any]
    """Its zone and its period."""


def leave_out_idle_rows(table: TableFile) -> None:
    """A row with no load and no change of temperature can change nothing. An empty load beside a kind is unfinished."""
    idle = [number for number, record in zip(table.row_numbers, table.rows, strict=True) if _is_idle(record)]
    if idle and len(idle) < len(table.rows):
        table.drop_rows(idle)
        table.warn("idle_rows", "left out, having no load and no change of temperature: {rows:rows}.", rows=idle)


def _is_idle(record: Row) -> bool:
    if "fluid" in record or any(drops(record)):
        return False
    loads = [values_of(record, key, unit) for key, unit in (("cp", "kW/K"), ("duty", "kW")) if key in record]
    if not loads:
        return bool(drops(record)) and "kind" not in record
    is_zero = all(numbers and not any(numbers) for numbers in loads)
    return is_zero and (bool(drops(record)) or not record.keys() & {"t_in", "t_out"})


def leave_out_totals(table: TableFile) -> None:
    """A row that is called a total and adds up is left out. One that does only one of the two is counted, and told."""
    rows = dict(zip(table.row_numbers, table.rows, strict=True))
    named = {
        number: label
        for number, label in _labels(table)
        if names_a_total(label) or (names_a_net(label) and not _has_own_temperatures(number, rows))
    }
    if named:
        _leave_out_named_totals(table, named)
    _doubt_unnamed_sums(table, {number: record for number, record in rows.items() if number not in named})


def _has_own_temperatures(number: int, rows: dict[int, Row]) -> bool:
    """A total has none, or spans the others. A "Net" with its own may be a heating network that takes all the heat."""
    others = [record for other, record in rows.items() if other != number]
    return "t_in" in rows[number] and not _spans(rows[number], others)


def _leave_out_named_totals(table: TableFile, named: dict[int, str]) -> None:
    loads = [_load(number, record) for number, record in zip(table.row_numbers, table.rows, strict=True)]
    totals = []
    for at, (load, record) in enumerate(zip(loads, table.rows, strict=True)):
        if load.number in named:
            is_only_a_label = "t_in" not in record and is_plain_total(named[load.number])
            if is_only_a_label or any(_adds_up(load, parts) for parts in _possible_parts(loads, at, named)):
                totals.append(load.number)
    if totals:
        table.drop_rows(totals)
        table.warn("totals_left_out", "left out as totals of other rows: {rows:rows}.", rows=totals)
    if kept := [number for number in named if number not in totals]:
        wording = "counted as streams, though called totals, since no rows add up to them: {rows:rows}."
        table.warn("named_like_totals", wording, rows=kept)


def _labels(table: TableFile) -> Iterator[tuple[int, str]]:
    for number, record in zip(table.row_numbers, table.rows, strict=True):
        label = record.get("name") or record.get("zone") or record.get("kind") or table.grid.rows[number - 1][0]
        if isinstance(label, str):
            yield number, label


def _load(number: int, record: Row) -> _Load:
    duty = load_of(record) or [0.0]
    cp = values_of(record, "cp", "kW/K") or [0.0]
    return _Load(number, abs(duty[0]), abs(cp[0]), side_of(record), (record.get("zone"), record.get(PERIOD)))


def _possible_parts(loads: list[_Load], at: int, named: dict[int, str]) -> Iterator[list[_Load]]:
    """The rows up to the next total above or below, those of its zone, or all: each also by hot and cold alone."""
    streams = [load for load in loads if load.number not in named]
    above = _run_of_streams(loads[:at][::-1], named)
    below = _run_of_streams(loads[at + 1 :], named)
    for parts in (above, below, [load for load in streams if load.group == loads[at].group], streams):
        yield parts
        yield [load for load in parts if load.side == "hot"]
        yield [load for load in parts if load.side == "cold"]


def _run_of_streams(loads: list[_Load], named: dict[int, str]) -> list[_Load]:
    """Past any further totals, as `Total cold` may stand right below `Total hot`."""
    rest = dropwhile(lambda load: load.number in named, loads)
    return list(takewhile(lambda load: load.number not in named, rest))


def _adds_up(total: _Load, parts: list[_Load]) -> bool:
    net = sum(load.duty if load.side == "hot" else -load.duty for load in parts)
    sums = [
        (total.duty, sum(load.duty for load in parts)),
        (total.duty, abs(net)),
        (total.cp, sum(p.cp for p in parts)),
    ]
    return any(stated and math.isclose(stated, added, rel_tol=_ROUNDING) for stated, added in sums)


def _doubt_unnamed_sums(table: TableFile, rows: dict[int, Row]) -> None:
    sums = set(_sums_of_one_side(rows)) if table.column("duty") else set()
    if _ends_in_a_sum_of_both_sides(rows):
        sums.add(max(rows))
    if sums:
        wording = "counted, though their duty is the sum of other rows: {rows:rows}. If they are totals, delete them."
        table.warn("row_is_sum", wording, rows=sorted(sums))


def _ends_in_a_sum_of_both_sides(rows: dict[int, Row]) -> bool:
    """Whether the last row has the sum of the others' loads, or their hot less their cold load.

    It must also span their temperatures or be called a net. The load alone shows nothing:
    in a table whose heat balances, every stream is the net of the others.
    """
    if len(rows) < 3:
        return False
    *parts, last = rows.values()
    if not (_spans(last, parts) or names_a_net(str(last.get("name")))):
        return False
    *loads, total = starmap(_load, rows.items())
    return _adds_up(total._replace(cp=0.0), loads)


def _sums_of_one_side(rows: dict[int, Row]) -> Iterator[int]:
    """The largest duty of a side and a zone may be the sum of the others. Of two others, it must also span them."""
    groups = defaultdict(list)
    for number, record in rows.items():
        if duties := values_of(record, "duty", "kW"):
            groups[side_of(record), record.get("zone")].append((duties[0], number, record))
    for group in groups.values():
        duty, number, record = max(group, key=lambda entry: entry[0])
        parts = [other for _, own, other in group if own != number]
        is_the_sum = duty and math.isclose(2 * duty, sum(entry[0] for entry in group), rel_tol=1e-4)
        if is_the_sum and (len(parts) >= _FEWEST_PARTS or (len(parts) > 1 and _spans(record, parts))):
            yield number


def _spans(record: Row, parts: list[Row]) -> bool:
    def ends(rows: list[Row]) -> list[float]:
        return sorted(end for row in rows for key in ("t_in", "t_out") for end in values_of(row, key, "temperature"))

    own = ends([record])
    every = ends(parts)
    return own == every[:1] + every[-1:]
