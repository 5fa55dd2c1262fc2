"""Which columns of a table tell the time of the values that are wanted."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from heatloom_core.series.dates import TYPICAL_YEAR, day_of_year, from_serial, full_year, match_date, month_number
from heatloom_core.series.stamps import read_clock
from heatloom_core.series.words import folded

Rows = Sequence[Sequence[str]]
Parts = dict[str, int]
"""The column of each part of a date, such as `year` or `day of year`."""

_TIME_WORD = re.compile(r"date|time|datum|dato|zeit|aika|tid|stamp|epoch|mtu|utc|^$", re.IGNORECASE)
_CLOCK_WORD = re.compile(r"hour|time|stund|zeit|tim|klo|tunti")
_PARTS = {
    "year": "year y yy yyyy yr vuosi år jahr jaar",
    "month": "month m mm mo mon kk kuukausi månad måned monat maand",
    "day": "day d dd dy pv päivä dag tag",
    "day of month": "dayofmonth dayinmonth dom",
    "day of year": "doy dayofyear jday",
    "hour": "hour h hh hr hh24 stunde timme time tunti klo",
    "minute": "minute min mi mn mm minut minuutti",
}
_MONTH_OF_YEAR = re.compile(r"(\d\d?|[^\W\d]{3,9})[-./ ]+(\d{4}|\d\d)")
_SAMPLE = 50


class Times(NamedTuple):
    """The dates, the times of day if they have a column of their own, and all columns that tell the time."""

    dates: list[str] | None
    hours: list[str] | None
    columns: list[int]
    typical: bool = False


def columns_where(rows: Rows, test: Callable[[str], object]) -> list[int]:
    """The columns in which most filled cells pass, judged by a sample from below the top, or else by any."""
    lower = rows[len(rows) // 3 :]
    sample = [*lower[:_SAMPLE], *lower[:: max(1, len(lower) // _SAMPLE)]]
    sample = [row for row in sample if _has_a_digit_first(row)] or sample  # a legend below has none
    passing = []
    for index, column in enumerate(zip(*sample, strict=True)):
        cells = [cell for cell in column if cell] or _cells_at_the_top(rows, index)
        if cells and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells):
            passing.append(index)
    return passing


def _has_a_digit_first(row: Sequence[str]) -> bool:
    return any(cell.lstrip("-")[:1].isdigit() for cell in row)


def _cells_at_the_top(rows: Rows, index: int) -> list[str]:
    """Of a tag that has fewer rows than the others, without its heading."""
    cells = [row[index] for row in rows[: 4 * _SAMPLE] if row[index]]
    return cells[1:] if len(cells) > 2 else []


def own_dates(rows: Rows, headings: list[str], dated: list[int], asked: int | None) -> int:
    """The column of dates that belongs to the values. Of neighbouring ones, UTC and the start come first."""

    def is_utc(index: int) -> bool:
        return "utc" in folded(headings[index])

    group = dated if asked is None else _dates_of_tag(rows, headings, dated, asked)
    if not any(map(is_utc, group)):  # the same times on another clock
        group = [*group, *filter(is_utc, dated)]
    return min(group, key=lambda index: (not is_utc(index), says_end(headings[index]), index))


def _dates_of_tag(rows: Rows, headings: list[str], dated: list[int], asked: int) -> list[int]:
    """Where each tag has its own times, they stand to its left."""
    left = [index for index in dated if index < asked]
    if not left:
        return dated
    nearest = left[-1]
    if all(index in dated for index in range(dated[0], nearest)):
        return left
    times = [row[nearest] for row in rows if row[nearest]]
    is_a_log = 2 * len(set(times)) > len(times) or folded(headings[nearest]) == folded(headings[dated[0]])
    if not is_a_log:
        return dated
    return [index for index in left if set(range(index, nearest)) <= set(dated)]


def says_start(heading: str) -> bool:
    return bool(re.search(r"(?i)\b(start\w*|begin\w*|from|von|från|fra|alku\w*)\b", _spaced(heading)))


def says_end(heading: str) -> bool:
    words = r"(?i:\b(end|ending|ends|ende|endtime|bis|slut\w*|loppu\w*)\b)|\bHE\b"
    return not says_start(heading) and bool(re.search(words, _spaced(heading)))


def _spaced(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading)


def date_parts(headings: list[str]) -> Parts:
    """`MM` is the month before the hour, and the minute after it."""
    found: Parts = {}
    for index, heading in enumerate(headings):
        name = folded(re.sub(r"\s*[(\[].*", "", heading))
        parts = [part for part, words in _PARTS.items() if name in words.split() and part not in found]
        if "hour" not in found and "minute" in parts:
            parts.remove("minute")
        if parts:
            found[parts[0]] = index
    return found


def time_columns(
    data: Rows, headings: list[str], dated: list[int], chosen: int | None, asked: int | None, amounts: bool
) -> Times:
    """Months without days count as dates only for `amounts`, which need their length. Others are one value a period.

    `chosen` is the column of dates to use, if the table has any, and `asked` that of the values.
    """
    parts = _parts_in(data, headings, asked)
    if chosen is not None:
        times = Times([row[chosen] for row in data], None, [chosen])
    elif dates := _from_parts(data, parts, amounts):
        is_typical = "year" not in parts and not _MONTH_OF_YEAR.fullmatch(data[0][parts["month"]])
        used = sorted(index for part, index in parts.items() if part not in ("hour", "minute"))
        times = Times(dates, None, used, is_typical)
    elif asked != 0 and len(headings) > 1 and (dates := _in_first_column(data, headings[0])):
        times = Times(dates, None, [0])
    else:
        return Times(None, None, [])
    clock = _clock_column(data, headings, times, parts, dated, asked)
    if clock is not None:
        times = _with_hours(times, data, clock, parts)
    return times._replace(columns=[*times.columns, *dated])


def _parts_in(data: Rows, headings: list[str], asked: int | None) -> Parts:
    """The cells overrule the headings: names of months are months, and a day above 31 counts through the year."""
    parts = {part: index for part, index in date_parts(headings).items() if index != asked}
    if "month" not in parts and asked != 0 and all(_names_a_month(row[0]) for row in data[:_SAMPLE]):
        parts["month"] = 0
    if "month" in parts and "day" in parts and "day of month" not in parts:
        days = (row[parts["day"]] for row in data)
        if any(day.isdecimal() and int(day) > 31 for day in days):
            parts["day of year"] = parts.pop("day")
    return parts


def _names_a_month(cell: str) -> bool:
    dated = _MONTH_OF_YEAR.fullmatch(cell)
    return bool(month_number(dated[1] if dated else cell))


def _in_first_column(data: Rows, heading: str) -> list[str] | None:
    first = data[0][0]
    if _TIME_WORD.search(heading) and from_serial(first) != first:
        return [from_serial(row[0]) for row in data]
    if re.search(r"\d[-/:.]\w+[-/:. ]\d", first):  # unreadable times are refused later, never taken for labels
        return [row[0] for row in data]
    return None


def _clock_column(
    data: Rows, headings: list[str], times: Times, parts: Parts, dated: list[int], asked: int | None
) -> int | None:
    """Where dates repeat, the time of day stands beside them or under a heading that says so."""
    assert times.dates
    if 2 * len(set(times.dates)) > len(times.dates):
        return None

    def is_clock(index: int) -> bool:
        is_hour = index == parts.get("hour")
        is_near = is_hour or abs(index - times.columns[-1]) == 1 or _CLOCK_WORD.search(folded(headings[index]))
        varies = (is_hour and "minute" in parts) or any(row[index] != data[0][index] for row in data)
        return bool(is_near and varies)

    free = [index for index in columns_where(data, read_clock) if index not in (*times.columns, *dated, asked)]
    if len(dated) > 1:  # each tag has its own, to the right of its dates
        free.sort(key=lambda index: index < times.columns[0])
    else:
        free.sort(key=lambda index: index != parts.get("hour"))
    return next(filter(is_clock, free), None)


def _with_hours(times: Times, data: Rows, clock: int, parts: Parts) -> Times:
    """A date may stand only in the first row of its day."""
    dates = list(times.dates or ())
    for row in range(1, len(dates)):
        dates[row] = dates[row] or dates[row - 1]
    hours = [row[clock] for row in data]
    columns = [times.columns[0], clock, *times.columns[1:]]
    if clock == parts.get("hour") and "minute" in parts and all(hour.isdecimal() for hour in hours):
        hours = [f"{row[clock]}:{row[parts['minute']]:0>2}" for row in data]
        columns.append(parts["minute"])
    return Times(dates, hours, columns, times.typical)


def _from_parts(data: Rows, parts: Parts, amounts: bool) -> list[str] | None:
    """Dates as text from columns such as year, month and day."""
    cells = {part: [row[index].removesuffix(".0") for row in data] for part, index in parts.items()}
    days = cells.get("day of month") or cells.get("day")
    years = [str(full_year(year)) if year.isdecimal() else year for year in cells.get("year", ())]
    if "day of year" in cells and not (days and "month" in cells) and (years or "month" in cells):
        in_leap_year = "366" in cells["day of year"]
        return list(map(day_of_year, years or [str(TYPICAL_YEAR - in_leap_year)] * len(data), cells["day of year"]))
    if "month" not in cells or not (days or amounts):
        return None
    if years and days:
        return list(map(_as_date, years, cells["month"], days))
    dates = _from_months(years, cells["month"], days or ["1"] * len(data))
    is_a_day_of_each_month = not days and "hour" in cells
    return None if is_a_day_of_each_month else dates


def _from_months(years: list[str], months: list[str], days: list[str]) -> list[str] | None:
    """Without a year, numbers count as months only if they are in order."""
    if not years and all(dated := [_MONTH_OF_YEAR.fullmatch(month) for month in months]):
        years = [str(full_year(found[2])) for found in dated if found]
        months = [found[1] for found in dated if found]
    if not years:
        pairs = [(int(m), int(d)) for m, d in zip(months, days, strict=True) if m.isdecimal() and d.isdecimal()]
        if pairs != sorted(pairs):
            return None
        has_leap_day = any(
            d == "29" and (m in ("2", "02") or month_number(m) == 2) for m, d in zip(months, days, strict=True)
        )
        years = [str(TYPICAL_YEAR - has_leap_day)] * len(months)
    dates = list(map(_as_date, years, months, days))
    return dates if all(map(match_date, dates[:400])) else None


def _as_date(year: str, month: str, day: str) -> str:
    return (
        f"{year}-{month_number(month) or month}-{day}"
        if month_number(month) or month.isdecimal()
        else f"{day} {month} {year}"
    )
