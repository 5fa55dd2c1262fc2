"""Which columns of a table tell the time of the values that are wanted."""

import re
from collections.abc import Callable
from typing import NamedTuple

from heatloom_core.series.dates import TYPICAL_YEAR, day_of_year, from_serial, match_date
from heatloom_core.series.stamps import read_clock

_TIME_WORD = re.compile(r"date|time|datum|dato|zeit|aika|tid|stamp|epoch|mtu|utc|^$", re.IGNORECASE)
_PARTS = {
    "year": "year y yy yyyy yr vuosi år jahr",
    "month": "month m mm mo mon kk kuukausi månad måned monat",
    "day": "day d dd dy pv päivä dag tag",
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


def folded(heading: str) -> str:
    return re.sub(r"[\s_-]", "", heading).casefold()


def columns_where(rows: list[list[str]], test: Callable[[str], object]) -> list[int]:
    """The columns in which most filled cells pass, judged by a sample from below the top, or else by any."""
    lower = rows[len(rows) // 3 :]
    sample = lower[:_SAMPLE] + lower[:: max(1, len(lower) // _SAMPLE)]
    sample = [row for row in sample if any(cell.lstrip("-")[:1].isdigit() for cell in row)] or sample  # no legend
    filled = [[cell for cell in cells if cell] for cells in zip(*sample, strict=True)]
    for index in [index for index, cells in enumerate(filled) if not cells]:  # a tag with fewer rows than the others
        cells = [row[index] for row in rows[: 4 * _SAMPLE] if row[index]]
        filled[index] = cells[1:] if len(cells) > 2 else []
    return [i for i, cells in enumerate(filled) if cells and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)]


def own_dates(rows: list[list[str]], headings: list[str], dated: list[int], asked: int | None) -> int:
    """Where each tag has its own times, they stand to its left. Of neighbouring ones, UTC and the start come first."""
    left = [index for index in dated if asked is not None and index < asked]
    group = dated
    if left and any(index > dated[0] and index not in dated for index in range(left[-1])):
        times = [row[left[-1]] for row in rows if row[left[-1]]]
        if 2 * len(set(times)) > len(times) or folded(headings[left[-1]]) == folded(headings[dated[0]]):
            group = [index for index in left if all(i in dated for i in range(index, left[-1]))]
    elif left and asked is not None and any(index > asked for index in dated):
        group = left
    if not any("utc" in folded(headings[index]) for index in group):  # the same times on another clock
        group = [*group, *(index for index in dated if "utc" in folded(headings[index]))]
    return min(group, key=lambda index: ("utc" not in folded(headings[index]), says_end(headings[index]), index))


def says_end(heading: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading)
    if re.search(r"(?i)\b(start|begin\w*|from|von|från|fra)\b", words):
        return False
    return bool(re.search(r"(?i:\b(end|ending|ends|ende|endtime|bis|slut\w*|loppu\w*)\b)|\bHE\b", words))


def date_parts(headings: list[str]) -> dict[str, int]:
    """`MM` is the month before the hour, and the minute after it."""
    found: dict[str, int] = {}
    for index, heading in enumerate(headings):
        name = folded(re.sub(r"\s*[(\[].*", "", heading))
        parts = [part for part, words in _PARTS.items() if name in words.split() and part not in found]
        if parts := [part for part in parts if part != "minute" or "hour" in found]:
            found[parts[-1] if "hour" in found and "month" in found else parts[0]] = index
    return found


def time_columns(
    data: list[list[str]], headings: list[str], dated: list[int], chosen: int | None, asked: int | None, amounts: bool
) -> Times:
    """Months without days count as dates only for `amounts`, which need their length. Others are one value a period."""
    parts, typical = {part: at for part, at in date_parts(headings).items() if at != asked}, False
    is_first_free = asked != 0 and len(headings) > 1
    if chosen is not None:
        dates, used = [row[chosen] for row in data], [chosen]
    elif built := _from_parts(data, parts, amounts):
        dates, typical = built, "year" not in parts and not _MONTH_OF_YEAR.fullmatch(data[0][parts["month"]])
        used = sorted(at for part, at in parts.items() if part not in ("hour", "minute"))
    elif is_first_free and _TIME_WORD.search(headings[0]) and from_serial(data[0][0]) != data[0][0]:
        dates, used = [from_serial(row[0]) for row in data], [0]
    elif is_first_free and re.search(r"\d[-/:.]\w+[-/:. ]\d", data[0][0]):
        dates, used = [row[0] for row in data], [0]  # unreadable times are refused later, never taken for labels
    else:
        return Times(None, None, [])
    if len(set(dates)) * 2 <= len(dates):
        clocks = columns_where(data, read_clock)
        for i in sorted(
            clocks, key=lambda i: (i < used[0] and len(dated) > 1, i != parts.get("hour") or len(dated) > 1)
        ):
            beside = abs(i - used[-1]) == 1 or re.search(r"hour|time|stund|zeit|tim|klo|tunti", folded(headings[i]))
            if (beside or i == parts.get("hour")) and i not in (*used, *dated, asked) and _varies(data, i, parts):
                for row in range(1, len(dates)):
                    dates[row] = dates[row] or dates[row - 1]
                hours, more = [row[i] for row in data], []
                if i == parts.get("hour") and "minute" in parts and all(hour.isdecimal() for hour in hours):
                    more = [parts["minute"]]
                    hours = [f"{row[i]}:{row[more[0]]:0>2}" for row in data]
                return Times(dates, hours, [used[0], i, *used[1:], *more, *dated], typical)
    return Times(dates, None, [*used, *dated], typical)


def _varies(data: list[list[str]], index: int, parts: dict[str, int]) -> bool:
    return len({row[index] for row in data}) > 1 or (index == parts.get("hour") and "minute" in parts)


def _from_parts(data: list[list[str]], parts: dict[str, int], amounts: bool) -> list[str] | None:
    def column(part: str, default: str) -> list[str]:
        return [row[parts[part]].removesuffix(".0") for row in data] if part in parts else [default] * len(data)

    years = [year if len(year) != 2 else ("20" if year < "70" else "19") + year for year in column("year", "")]
    if {"year", "day of year"} <= parts.keys() and "month" not in parts:
        return list(map(day_of_year, years, column("day of year", "")))
    if "month" not in parts or not ("day" in parts or amounts):
        return None
    months, days = column("month", ""), column("day", "1")
    if "year" not in parts and all(dated := [_MONTH_OF_YEAR.fullmatch(month) for month in months]):
        return [f"1 {m[1]} {m[2]}" if m[1].isalpha() else f"1.{m[1]}.{m[2]}" for m in dated if m]
    if "year" not in parts:
        years = [str(TYPICAL_YEAR - (("2", "29") in zip(months, days, strict=True)))] * len(data)
    dates = [f"{y}-{m}-{d}" if m.isdecimal() else f"{d} {m} {y}" for y, m, d in zip(years, months, days, strict=True)]
    if "year" in parts and "day" in parts:
        return dates
    order = [(int(m), int(d)) for m, d in zip(months, days, strict=True) if m.isdecimal() and d.isdecimal()]
    return dates if all(map(match_date, dates[:400])) and ("year" in parts or order == sorted(order)) else None
