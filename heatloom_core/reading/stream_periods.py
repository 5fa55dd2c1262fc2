"""A table with a row for each stream and period, made into one row for each stream with a value for each period."""

import re
from bisect import bisect
from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from heatloom_core.errors import InputError, suggest
from heatloom_core.reading.cells import as_text
from heatloom_core.reading.column_advice import lines_to_choose
from heatloom_core.reading.guessing import Rank
from heatloom_core.reading.header import IGNORE, Header
from heatloom_core.reading.shapes import Shape, fold
from heatloom_core.reading.stream_columns import PERIOD
from heatloom_core.reading.stream_values import Row, values_of
from heatloom_core.reading.table_file import Problem, TableFile
from heatloom_core.reading.vocabulary import read_words

_EVERY_PERIOD = ("all", "allyear", "both", "always", "yearround", "wholeyear", "alle", "alla", "kaikki")
_LOADS = ("cp", "duty", "flow")
_SEASON = re.compile(r"(?i)winter|summer|sommer|vinter|sommar|spring|autumn")
_MOST_PERIODS = 53
_Stream = tuple[Any, Any, int]
"""A zone, a name, and which of that stream's segments it is."""


def names_a_period(text: str, header: Header) -> bool:
    """Whether a row of this one cell, such as `Summer` or `Period 2`, heads the rows of a period."""
    if fold(text) in map(fold, header.choices.periods):
        return True
    said = read_words(text[:60])
    return bool(said.concepts & {"season", "period"}) and len(text.split()) <= 3


def give_periods(table: TableFile) -> None:
    """A period that stands only in its first row, or in a row of its own, holds for the rows below. So does a name."""
    if not (table.period_labels or table.column(PERIOD)):
        return
    starts = sorted(table.period_labels)
    period = None
    for number, record in zip(table.row_numbers, table.rows, strict=True):
        if at := bisect(starts, number - 1):
            period = table.period_labels[starts[at - 1]]
        period = record.get(PERIOD, period)
        if period is not None:
            record[PERIOD] = str(period)
    for above, record in pairwise(table.rows):
        if "name" not in record and "name" in above and record.get(PERIOD) != above.get(PERIOD):
            record |= {key: above[key] for key in ("name", "zone") if key in above and key not in record}


def gather_periods(table: TableFile, header: Header) -> None:
    """Rows of one stream in several periods never run together, so they are never added."""
    periods = [record.pop(PERIOD, None) for record in table.rows]
    column = table.column(PERIOD)
    names = [name for name in dict.fromkeys(periods) if name is not None and fold(name) not in _EVERY_PERIOD]
    streams = _by_stream(table, periods) if len(names) > 1 else {}
    is_meant = table.period_labels or (column and column.rank == Rank.NAMED)
    if streams and (is_meant or any(len(rows) > 1 for rows in streams.values())):
        _gather(table, header, streams, _in_order_of_case(table, header, names))
        return
    if column:
        table.leave_out(column, "no stream has rows for several periods")
    elif (PERIOD,) not in header.absent:
        _doubt_repeats(table)


def _by_stream(table: TableFile, periods: list[str | None]) -> dict[_Stream, dict[str | None, int]]:
    """The place in the table of each stream's row in each period."""
    streams: dict[_Stream, dict[str | None, int]] = defaultdict(dict)
    segments = Counter[Any]()
    for at, (record, period) in enumerate(zip(table.rows, periods, strict=True)):
        name = record.get("zone"), record.get("name")
        segments[name, period] += 1
        is_for_all = period is None or fold(period) in _EVERY_PERIOD
        streams[*name, segments[name, period]][None if is_for_all else period] = at
    return streams


def _in_order_of_case(table: TableFile, header: Header, names: list[str]) -> list[str]:
    """The table's periods, in the order of the case's if they have those names."""
    own = {fold(name): name for name in names}
    of_case = [fold(name) for name in header.choices.periods]
    if own.keys() <= set(of_case):
        return [own.get(name, name) for name in of_case]
    if own.keys() & set(of_case):
        stray = next(name for folded, name in own.items() if folded not in of_case)
        remedy = suggest(stray, header.choices.periods)
        table.add_problem(None, f'the case has no period "{stray}".', remedy, code="period_unknown")
    return names


def _gather(
    table: TableFile, header: Header, streams: dict[_Stream, dict[str | None, int]], periods: list[str]
) -> None:
    if header.row.fields["duty"].models:
        table.add_problem(
            None,
            f"the streams have rows for several periods ({', '.join(periods[:6])}), but here a stream has one row.",
            "Keep the rows of one period, or give the loads as time series.",
            code="periods_as_rows",
        )
        return
    kept = set()
    for places in streams.values():
        first = min(places.values())
        rows = [table.rows[at] if (at := places.get(name, places.get(None))) is not None else None for name in periods]
        table.rows[first] = _one_row(table, table.row_numbers[first], rows, header.row)
        kept.add(first)
    table.keep([at in kept for at in range(len(table.rows))])
    wording = (
        "its rows are for the periods {periods:quoted 12}, in this order. A stream has no load where it has no row."
    )
    table.warn("periods_as_rows", wording, periods=periods)


def _one_row(table: TableFile, number: int, rows: list[Row | None], shape: Shape) -> Row:
    """`rows` are a stream's in each period. Where it has none, it keeps its temperatures and has no load."""
    present = [row for row in rows if row is not None]
    loads = [key for key in _LOADS if all(key in row for row in present)]
    absent = present[0] | dict.fromkeys(loads, 0.0)
    keys = dict.fromkeys(key for row in present for key in row)
    merged = {}
    for key in keys:
        if key in _LOADS and loads and key not in loads:  # another load is there in every period
            continue
        try:
            merged[key] = _one_value([(row or absent).get(key) for row in rows], key, shape.fields[key])
        except InputError as error:
            table.problems.append(Problem.of(number - 1, None, error))
    return merged


def _one_value(values: list[Any], key: str, shape: Shape) -> Any:
    """A value that is the same in all periods stays one. But for a load, it may be given just once."""
    given = values if key in _LOADS else [value for value in values if value is not None]
    if all(value == given[0] for value in given):
        return given[0]
    if shape.item and not any(value is None or isinstance(value, list) for value in values):
        return values
    remedy = "Give one value in the row of each period." if shape.item else "Give it one value."
    raise InputError(f'"{key}" differs between this stream\'s periods.', remedy)


def _doubt_repeats(table: TableFile) -> None:
    """Where most names come again over the same temperatures, the rows may be of periods that no heading tells."""
    names = [(record.get("zone"), _SEASON.sub("", str(record.get("name")))) for record in table.rows]
    if 4 * len(set(names)) > 3 * len(names):
        return
    first_rows: dict[Any, Row] = {}
    again = []
    for number, name, record in zip(table.row_numbers, names, table.rows, strict=True):
        first = first_rows.setdefault(name, record)
        if first is not record and _overlap(first, record):
            again.append(number)
    if 3 * len(again) < len(names):
        return
    if (index := _column_that_tells_apart(table, names)) is None:
        wording = "streams that come again are added, as if they ran together: {rows:rows}. {case_advice}"
        advice = 'If the rows are for several periods, add a column "period".'
        table.warn("streams_repeated", wording, rows=again, case_advice=advice)
        return
    readings = (
        [{PERIOD: index}, {IGNORE: index}]
        if table.column("zone")
        else [{PERIOD: index}, {"zone": index}, {IGNORE: index}]
    )
    table.add_problem(
        index,
        "the same streams come again for each value of this column.",
        "Say whether it tells periods, which take turns, or zones or the like, which run together.",
        code="column_in_doubt",
        figures={"key": PERIOD, "columns": [index]},
        case_advice=lines_to_choose(table, readings),
    )


def _overlap(one: Row, other: Row) -> bool:
    """The segments of one stream do not."""
    first, second = (
        sorted(values_of(row, "t_in", "temperature")[:1] + values_of(row, "t_out", "temperature")[:1])
        for row in (one, other)
    )
    if len(first) < 2 or len(second) < 2:
        return False
    return first == second or min(first[1], second[1]) > max(first[0], second[0])


def _column_that_tells_apart(table: TableFile, names: list[Any]) -> int | None:
    """A left-out column of a few values, under each of which most of the streams come."""
    for index in table.unused:
        cells = [as_text(cell) for cell in table.cells(index)]
        count = len(set(cells))
        pairs = set(zip(names, cells, strict=True))
        is_a_grid = 4 * len(pairs) >= 3 * len(set(names)) * count and len(set(names)) > 1
        if 1 < count <= _MOST_PERIODS and all(cells) and is_a_grid:
            return index
    return None
