"""Tables whose headings are times, such as a row for each day and a column for each hour, made into long ones."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

from heatloom_core.series.dates import match_date, month_number
from heatloom_core.series.sheets import Row
from heatloom_core.series.stamps import DAY, read_clock
from heatloom_core.series.words import folded, is_value

VALUE = "value"
"""The heading of the values, once they are in one column."""
_TOP_ROWS = 60
_FEWEST_DATES = 6
_HOUR_WORD = re.compile(r"(?i)^(hours?|hr|he|stunde|timme|time|tunti|klo)[ _.]*(?=\d)")
_YEAR = re.compile(r"(19|20)\d\d")


class _Across(NamedTuple):
    """The columns that are headed by times, and the time of each."""

    kind: Literal["hour", "month", "date"]
    times: dict[int, str]


class Unfolded(NamedTuple):
    rows: list[Row]
    note: str


def unfolded(rows: list[Row], column: str | None) -> Unfolded | None:
    """None if the table is a long one already, or if `column` asks for just one of its times."""
    for at, top in enumerate(rows[:_TOP_ROWS]):
        if across := _times_across(top):
            if column and folded(column) in (folded(top[index]) for index in across.times):
                return None
            body = [row for row in rows[at + 1 :] if row != top and any(is_value(row[i]) for i in across.times)]
            return _long_table(rows[:at], top, body, across) if body else None
    return None


def _long_table(titles: list[Row], top: Row, body: list[Row], across: _Across) -> Unfolded:
    first, last = min(across.times), max(across.times)
    beyond = range(last + 1, len(top))
    summaries = [index for index in beyond if is_value(body[0][index])]
    labels = [*range(first), *(index for index in beyond if index not in summaries and body[0][index])]
    if any(is_value(body[0][index]) or month_number(body[0][index]) for index in labels):
        corner = Row([" ".join(top[:first])], top.grid, top.number, [])
        table = [corner, *_stacked(top, body, across, labels)]
    else:
        table = list(_transposed(top, body, across, labels))
    note = f"The table has a column for each {across.kind}."
    if summaries:
        note += f" Left out beside them: {', '.join(top[index] or f'column {index + 1}' for index in summaries)}."
    width = len(table[-1])
    above = [Row(_fitted(row, width), row.grid, row.number, []) for row in (*titles, table[0]) if row.text.strip()]
    return Unfolded([*above, *table[1:]], note)


def _fitted(row: Row, width: int) -> list[str]:
    """A title that is wider than the long table becomes one cell."""
    cells = row[:width] if not any(row[width:]) else [row.text]
    return cells + [""] * (width - len(cells))


def _stacked(top: Row, body: list[Row], across: _Across, labels: list[int]) -> Iterator[Row]:
    """Each cell becomes a row, with its row's labels and its column's time, in the order of time."""
    headings = ["year" if _YEAR.fullmatch(body[0][index]) else top[index] for index in labels]
    yield Row([*headings, across.kind, VALUE], top.grid, top.number, [])
    rows_are_longer = across.kind == "hour" or "year" in headings
    cells = [(row, index) for row in body for index in across.times]
    if not rows_are_longer:
        cells.sort(key=lambda cell: cell[1])
    while not cells[-1][0][cells[-1][1]]:
        cells.pop()
    for row, index in cells:
        # A 31st day, or the hour that only the longest day has, is empty in most places.
        if row[index] or "year" in headings:
            kept = [row[label] for label in labels]
            source = [*kept, across.times[index], row.source_at(index)]
            yield Row([*kept, across.times[index], row[index]], row.grid, row.number, source)


def _transposed(top: Row, body: list[Row], across: _Across, labels: list[int]) -> Iterator[Row]:
    """Each row is a quantity, and its labels become its heading."""
    names = [" ".join(row[index] for index in labels).strip() or VALUE for row in body]
    yield Row([across.kind, *names], top.grid, top.number, [])
    for index, time in across.times.items():
        source = [time, *(row.source_at(index) for row in body)]
        yield Row([time, *(row[index] for row in body)], top.grid, body[0].number, source)


def _times_across(row: Row) -> _Across | None:
    if len(row) < _FEWEST_DATES:
        return None
    if _are_distinct_and_many(dates := _longest_run(row, match_date)):
        return _Across("date", dates)
    if _are_distinct_and_many(months := _longest_run(row, _is_month)):
        return _Across("month", months)
    if match_date(row[0]):
        return None
    clocks = _numbered_periods(row) or _clocks_of_a_day(row)
    return _Across("hour", clocks) if clocks else None


def _are_distinct_and_many(times: dict[int, str]) -> bool:
    return len(set(times.values())) == len(times) >= _FEWEST_DATES


def _is_month(cell: str) -> bool:
    return bool(month_number(re.sub(r"[-. ]+\d\d$", "", cell)))


def _longest_run(cells: list[str], test: Callable[[str], object]) -> dict[int, str]:
    runs = [dict(run) for passes, run in groupby(enumerate(cells), lambda cell: bool(test(cell[1]))) if passes]
    return max(runs, key=len, default={})


def _numbered_periods(row: Row) -> dict[int, str] | None:
    """Half hours counted from 1 to 48, or quarters from 1 to 96."""
    run = _longest_run(row, str.isdecimal)
    if len(run) not in (48, 96) or list(map(int, run.values())) != list(range(1, len(run) + 1)):
        return None
    step = DAY // len(run)
    return {index: "{}:{:02}".format(*divmod(at * step, 60)) for at, index in enumerate(run)}


def _clocks_of_a_day(row: Row) -> dict[int, str] | None:
    """Times at even steps that fill a day. A last `00:00` is the day's end."""
    run = _longest_run([_HOUR_WORD.sub("", cell) for cell in row], read_clock)
    if len(run) < 24:
        return None
    minutes = [clock.minutes for clock in map(read_clock, run.values()) if clock]
    if not minutes[-1]:
        minutes[-1] = DAY
        run[max(run)] = "24:00"
    step, count = Counter(after - before for before, after in pairwise(minutes)).most_common(1)[0]
    is_a_day = step > 0 and minutes[0] <= step and (count + 1) * step >= DAY and minutes == sorted(minutes)
    return run if is_a_day else None
